//! Reads the items of a command's `-` argument from stdin, as they arrive.
//!
//! Stdin may hold lines of text, JSON objects and JSON arrays, in any mix. A separate thread reads
//! it, so that the writer never waits for a download.

use std::io::{self, BufRead, BufReader, Read};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::JoinHandle;

use anyhow::{Result, anyhow};
use encoding_rs_io::DecodeReaderBytesBuilder;
use serde::Deserialize;
use serde_json::value::RawValue;

use crate::text_file;

pub enum Item {
    /// A line of text, or a string or a number from a JSON array.
    Line(String),
    Object(Box<RawValue>),
}

pub struct Input {
    items: Receiver<Vec<Item>>,
    reader: Option<JoinHandle<Result<()>>>,
}

impl Input {
    pub fn start() -> Self {
        let (sender, items) = mpsc::channel();
        Self { items, reader: Some(std::thread::spawn(move || read(&sender))) }
    }

    /// Waits for input, then returns all the items that have arrived. Returns `None` at the end of
    /// the input, or an error if it had malformed JSON.
    pub fn next_batch(&mut self) -> Result<Option<Vec<Item>>> {
        if let Ok(mut batch) = self.items.recv() {
            batch.extend(self.items.try_iter().flatten());
            return Ok(Some(batch));
        }
        if let Some(reader) = self.reader.take() {
            reader.join().unwrap_or_else(|_| Err(anyhow!("the reader failed")))?;
        }
        Ok(None)
    }

    /// Returns true if stdin is still being read.
    pub fn is_open(&self) -> bool {
        self.reader.as_ref().is_some_and(|reader| !reader.is_finished())
    }
}

impl Item {
    fn of_json(json: Box<RawValue>) -> Option<Self> {
        if json.get().starts_with('{') {
            Some(Self::Object(json))
        } else {
            Self::of_line(json.get())
        }
    }

    /// Reads a line, which may be in quotes, as `jq` prints a string. Returns `None` for the `null`
    /// of a post that was not found.
    fn of_line(line: &str) -> Option<Self> {
        match line.trim() {
            "" | "null" => None,
            line => {
                Some(Self::Line(serde_json::from_str(line).unwrap_or_else(|_| line.to_owned())))
            }
        }
    }
}

fn read(sender: &Sender<Vec<Item>>) -> Result<()> {
    let mut input = BufReader::new(as_utf8(io::stdin().lock())?);
    while let Some(first) = next_byte(&mut input)? {
        let mut json = serde_json::Deserializer::from_reader(&mut input);
        let items = match first {
            b'[' => Vec::deserialize(&mut json)?.into_iter().filter_map(Item::of_json).collect(),
            b'{' => vec![Item::Object(Box::deserialize(&mut json)?)],
            _ => {
                let mut line = Vec::new();
                input.read_until(b'\n', &mut line)?;
                Vec::from_iter(Item::of_line(&String::from_utf8_lossy(&line)))
            }
        };
        if sender.send(items).is_err() {
            break;
        }
    }
    Ok(())
}

/// Skips whitespace, and returns the next byte without consuming it.
fn next_byte(input: &mut impl BufRead) -> io::Result<Option<u8>> {
    loop {
        match input.fill_buf()?.first() {
            Some(byte) if byte.is_ascii_whitespace() => input.consume(1),
            first => return Ok(first.copied()),
        }
    }
}

/// Wraps `input` to yield UTF-8. PowerShell writes UTF-16, and some editors put a byte-order mark
/// before UTF-8.
fn as_utf8(mut input: impl Read) -> io::Result<impl Read> {
    let mut start = Vec::new();
    input.by_ref().take(2).read_to_end(&mut start)?;
    Ok(DecodeReaderBytesBuilder::new()
        .encoding(text_file::utf16_of(&start))
        .strip_bom(true)
        .build(io::Cursor::new(start).chain(input)))
}
