//! An external command that the user configured: a pager, an opener or `--exec`. It runs without a
//! shell.

use std::path::Path;
use std::process::Command;

use serde::{Deserialize, Serialize};

use crate::lang::tr;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Program {
    pub name: String,
    pub arguments: Vec<String>,
}

impl Program {
    /// Splits `line` into words as a shell would, unless the whole line is the path of a file.
    /// Returns `None` for an empty line.
    pub fn parse(line: &str) -> Result<Option<Self>, String> {
        if Path::new(line).is_file() {
            return Ok(Some(Self { name: line.to_owned(), arguments: Vec::new() }));
        }
        let words =
            if cfg!(windows) { split_keeping_backslashes(line) } else { shlex::split(line) };
        let Some(words) = words else {
            return Err(tr!("a quote is not closed in `{line}`", "в `{line}` не закрыта кавычка"));
        };
        let mut words = words.into_iter();
        Ok(words.next().map(|name| Self { name, arguments: words.collect() }))
    }

    /// Makes a relative path to the program absolute, so that it runs from any working directory. A
    /// bare name is still looked up on the `PATH`.
    pub fn anchored(mut self) -> Self {
        let path = Path::new(&self.name);
        if path.components().count() > 1
            && let Ok(absolute) = std::path::absolute(path)
        {
            self.name = absolute.display().to_string();
        }
        self
    }

    pub fn words(&self) -> Vec<&str> {
        [&self.name].into_iter().chain(&self.arguments).map(String::as_str).collect()
    }

    pub fn command(&self) -> Command {
        let mut command = Command::new(&self.name);
        command.args(&self.arguments);
        command
    }
}

/// Splits `line` for Windows, where a backslash is part of a path and escapes nothing.
fn split_keeping_backslashes(line: &str) -> Option<Vec<String>> {
    // No argument can hold a NUL, so it can stand in while the line is split.
    let words = shlex::split(&line.replace('\\', "\0"))?;
    Some(words.iter().map(|word| word.replace('\0', "\\")).collect())
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_windows_path_keeps_its_backslashes_in_or_out_of_quotes() {
        let line = r#"C:\mpv\mpv.exe "D:\My Files\" '\\host\share'"#;
        let words = super::split_keeping_backslashes(line).unwrap();
        assert_eq!(words, [r"C:\mpv\mpv.exe", r"D:\My Files\", r"\\host\share"]);
    }
}
