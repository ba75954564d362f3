//! Prints errors, warnings, hints and notes on stderr.

use std::io::{IsTerminal, Write};

use crate::jobs::{Explanation, Notice};
use crate::lang::label;
use crate::render::Line;
use crate::render::style::{self, Style};
use crate::settings::When;

/// The writer of messages on stderr. Send warnings and errors through the session, which removes
/// secrets from them first.
#[derive(Clone, Copy)]
pub struct Console {
    color: bool,
}

pub fn takes_color(stream: &impl IsTerminal) -> bool {
    let is_dumb = std::env::var_os("TERM").is_some_and(|term| term == "dumb");
    // On Windows, escape sequences must be enabled first.
    stream.is_terminal()
        && !anstyle_query::no_color()
        && !is_dumb
        && anstyle_query::windows::enable_ansi_colors() != Some(false)
}

impl Console {
    pub fn new(color: When) -> Self {
        Self { color: color.decide(|| takes_color(&std::io::stderr())) }
    }

    pub fn explain(&self, error: &Explanation) {
        self.say(label("error: ", "ошибка: "), &error.message, style::RED);
        for hint in &error.hints {
            self.hint(hint);
        }
    }

    pub fn notice(&self, notice: Notice) {
        match notice {
            Notice::Warning(message) => {
                self.say(label("warning: ", "внимание: "), &message, style::YELLOW)
            }
            Notice::Progress(message) => self.note(&message),
        }
    }

    pub fn hint(&self, message: &str) {
        self.say(label("hint: ", "подсказка: "), message, style::PLAIN);
    }

    pub fn note(&self, message: &str) {
        self.say("", message, style::DIM);
    }

    fn say(&self, prefix: &str, message: &str, style: Style) {
        let mut text = String::new();
        for line in format!("{prefix}{message}").lines() {
            Line::new(line, style).write(self.color, false, &mut text);
            text.push('\n');
        }
        // If stderr is closed, there is nowhere to report the error.
        let _ = std::io::stderr().write_all(text.as_bytes());
    }
}
