//! A list to choose from, over the screen.

use super::command::Command;
use super::keys::{Action, Hint, Keymap};
use super::pane::Pane;
use crate::lang::label;
use crate::render::{Line, style};

pub struct Menu {
    pub title: String,
    pub entries: Vec<(Line, Command)>,
    pub pane: Pane,
}

impl Menu {
    pub fn new(title: &str, entries: Vec<(Line, Command)>) -> Self {
        Self { title: title.to_owned(), pane: Pane::of(0..entries.len()), entries }
    }

    pub fn of_keys(keymap: &Keymap) -> Self {
        let entry = |(keys, what, name)| {
            let line = Line::new(&format!("{keys:22}"), style::NUMBER)
                .and(&format!("{what:33}"), style::PLAIN)
                .and(name, style::DIM);
            (line, Command::Nothing)
        };
        Self::new(label("Keys", "Клавиши"), keymap.help().map(entry).collect())
    }

    /// `None` while the menu stays open.
    pub fn act(&mut self, action: Action) -> Option<Command> {
        match action {
            Action::Enter | Action::Right => {
                Some(self.entries.swap_remove(self.pane.selected()?).1)
            }
            Action::Help => Some(Command::Nothing),
            _ => None,
        }
    }

    pub fn hints() -> Vec<Hint> {
        vec![Hint::open(), Hint::back()]
    }
}
