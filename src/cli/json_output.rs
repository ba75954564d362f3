//! Prints JSON on stdout: as one value or as one object a line, whole or with only some keys.

use std::io::{self, BufWriter, IsTerminal, StdoutLock, Write};

use anyhow::Result;
use clap::Args;
use serde::Serialize;
use serde_json::{Map, Value};

use crate::content::is_unsafe;
use crate::lang::{label, tr};
use crate::mistake::mistake;

#[derive(Args, Default)]
pub struct JsonArgs {
    #[arg(help = label("Print JSON in dvach's own schema", "Вывести JSON в схеме dvach"))]
    #[arg(long)]
    json: bool,
    #[arg(help = label("The same, with one object a line", "То же, по объекту в строке"))]
    #[arg(long)]
    jsonl: bool,
    #[arg(help = label(
        "Keep only these keys of the JSON, in this order, such as num,text",
        "Оставить в JSON только эти ключи и в этом порядке, например num,text"
    ))]
    #[arg(long, value_name = "KEYS", value_delimiter = ',')]
    fields: Vec<String>,
}

#[derive(Default)]
pub struct JsonOutput {
    one_a_line: bool,
    /// The keys to keep. If it is empty, all are kept.
    fields: Vec<String>,
}

impl JsonArgs {
    /// Returns how to print JSON, or `None` if the user did not ask for it. `keys` are those that
    /// the command's objects can have.
    pub fn output(&self, keys: &[&str]) -> Result<Option<JsonOutput>> {
        if !self.json && !self.jsonl && self.fields.is_empty() {
            return Ok(None);
        }
        let fields: Vec<String> = self.fields.iter().map(|field| field.trim().to_owned()).collect();
        if let Some(unknown) = fields.iter().find(|field| !keys.contains(&field.as_str())) {
            return Err(mistake(tr!(
                "--fields: there is no key `{unknown}`; there are: {}",
                "--fields: ключа `{unknown}` нет; есть: {}",
                keys.join(", ")
            )));
        }
        Ok(Some(JsonOutput { one_a_line: self.jsonl, fields }))
    }
}

impl JsonOutput {
    /// Prints the items as they come, without holding them.
    pub fn print_all(&self, items: impl IntoIterator<Item: Serialize>) -> io::Result<()> {
        let mut list = self.list()?;
        for item in items {
            list.push(&item)?;
        }
        list.finish()
    }

    /// Prints an object. A missing one is `null`, or no line at all with `--jsonl`.
    pub fn print_one(&self, item: Option<impl Serialize>) -> io::Result<()> {
        match item {
            Some(item) if self.fields.is_empty() => print_json(&item),
            Some(item) => print_json(&self.fields_of(&item)?),
            None if self.one_a_line => Ok(()),
            None => print_json(&Value::Null),
        }
    }

    /// Starts a list, for items that cannot outlive the step that makes them.
    pub fn list(&self) -> io::Result<JsonList<'_>> {
        let mut writer = Writer::new();
        if !self.one_a_line {
            writer.text("[")?;
        }
        Ok(JsonList { output: self, writer, is_empty: true })
    }

    /// Returns the chosen keys of `item`. One that it lacks is `null`, so that all rows are alike.
    fn fields_of(&self, item: &impl Serialize) -> io::Result<Map<String, Value>> {
        let whole = serde_json::to_value(item)?;
        Ok(self.fields.iter().map(|field| (field.clone(), whole[field].clone())).collect())
    }
}

pub struct JsonList<'a> {
    output: &'a JsonOutput,
    writer: Writer,
    is_empty: bool,
}

impl JsonList<'_> {
    pub fn push(&mut self, item: &impl Serialize) -> io::Result<()> {
        if !self.output.one_a_line && !self.is_empty {
            self.writer.text(",")?;
        }
        self.is_empty = false;
        if self.output.fields.is_empty() {
            self.writer.value(item)?;
        } else {
            self.writer.value(&self.output.fields_of(item)?)?;
        }
        if self.output.one_a_line {
            self.writer.text("\n")?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<()> {
        if !self.output.one_a_line {
            self.writer.text("]\n")?;
        }
        self.writer.stdout.flush()
    }
}

/// Prints one JSON value and a newline.
pub fn print_json(value: &impl Serialize) -> io::Result<()> {
    let mut writer = Writer::new();
    writer.value(value)?;
    writer.text("\n")?;
    writer.stdout.flush()
}

/// Prints a document that is JSON already.
pub fn print_json_text(json: &str) -> io::Result<()> {
    let mut writer = Writer::new();
    writer.text(json)?;
    writer.stdout.flush()
}

/// The one way for JSON to reach stdout. JSON leaves C1 controls and direction characters
/// unescaped, and a terminal would act on them, so for a terminal this escapes them.
struct Writer {
    stdout: BufWriter<StdoutLock<'static>>,
    is_terminal: bool,
}

impl Writer {
    fn new() -> Self {
        let stdout = io::stdout().lock();
        Self {
            is_terminal: stdout.is_terminal(),
            stdout: BufWriter::with_capacity(64 * 1024, stdout),
        }
    }

    fn value(&mut self, value: &impl Serialize) -> io::Result<()> {
        if self.is_terminal {
            self.text(&serde_json::to_string(value)?)
        } else {
            Ok(serde_json::to_writer(&mut self.stdout, value)?)
        }
    }

    fn text(&mut self, json: &str) -> io::Result<()> {
        const DIRECTION_MARKS: [char; 3] = ['\u{61c}', '\u{200e}', '\u{200f}'];
        if !self.is_terminal {
            return self.stdout.write_all(json.as_bytes());
        }
        for character in json.chars() {
            // In valid JSON, whatever is above ASCII's printable range is inside a string.
            if character > '~' && (is_unsafe(character) || DIRECTION_MARKS.contains(&character)) {
                write!(self.stdout, "\\u{:04x}", u32::from(character))?;
            } else {
                write!(self.stdout, "{character}")?;
            }
        }
        Ok(())
    }
}
