//! Messages on stderr.

use std::io::{IsTerminal, Write};
use std::sync::{Arc, OnceLock};

use super::args::When;
use crate::lang::label;
use crate::net::Secret;
use crate::render::Line;
use crate::render::style::{self, Style};
use crate::tui::Reporter;

#[derive(Clone)]
pub struct Console {
    color: bool,
    secrets: Vec<Secret>,
    diverted: Arc<OnceLock<Reporter>>,
}

pub fn takes_color(stream: &impl IsTerminal) -> bool {
    let is_dumb = std::env::var_os("TERM").is_some_and(|term| term == "dumb");
    // Windows has to be asked before it understands escape sequences.
    stream.is_terminal()
        && !anstyle_query::no_color()
        && !is_dumb
        && anstyle_query::windows::enable_ansi_colors() != Some(false)
}

impl Console {
    pub fn new(color: When, secrets: Vec<Secret>) -> Self {
        Self {
            color: color.decide(|| takes_color(&std::io::stderr())),
            secrets,
            diverted: Arc::default(),
        }
    }

    pub fn error(&self, message: &str) {
        self.say(label("error: ", "ошибка: "), message, style::RED);
    }

    pub fn warn(&self, message: &str) {
        match self.diverted.get() {
            Some(report) => report(self.scrub(message)),
            None => self.say(label("warning: ", "внимание: "), message, style::YELLOW),
        }
    }

    pub fn divert_warnings(&self, reporter: Reporter) {
        self.diverted.get_or_init(|| reporter);
    }

    pub fn hint(&self, message: &str) {
        self.say(label("hint: ", "подсказка: "), message, style::PLAIN);
    }

    pub fn note(&self, message: &str) {
        self.say("", message, style::DIM);
    }

    pub fn scrub(&self, message: &str) -> String {
        self.secrets.iter().fold(message.to_owned(), |message, secret| secret.scrub(&message))
    }

    fn say(&self, prefix: &str, message: &str, style: Style) {
        let message = self.scrub(message);
        let mut text = String::new();
        for line in format!("{prefix}{message}").lines() {
            Line::new(line, style).write(self.color, false, &mut text);
            text.push('\n');
        }
        // With stderr gone there is nobody left to tell.
        let _ = std::io::stderr().write_all(text.as_bytes());
    }
}
