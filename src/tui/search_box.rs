//! The text typed after `/`.

use ratatui::crossterm::event::KeyCode;

use super::keys::KeyPress;
use crate::model::Query;

/// What a screen does with the text.
#[derive(Clone, Copy, PartialEq)]
pub enum SearchMode {
    /// Lists only the rows that match.
    Filter,
    /// Moves the cursor to them.
    Find,
    /// Loads anew with it: the text is what the screen is about.
    Load,
}

#[derive(Default)]
pub struct SearchBox {
    pub typed: String,
    pub query: Option<Query>,
    /// While it is being typed, the row that the cursor started from.
    pub typing_from: Option<usize>,
}

/// What a key did to a box that was being typed in.
pub enum Edit {
    Changed,
    Accepted,
    Cancelled,
    /// It means nothing here, and is for the screen.
    Ignored,
}

impl SearchBox {
    pub fn press(&mut self, key: KeyPress) -> Edit {
        match key.code {
            KeyCode::Char(character) if !key.control => self.typed.push(character),
            KeyCode::Char('u') => self.typed.clear(),
            KeyCode::Backspace => {
                self.typed.pop();
            }
            KeyCode::Enter => return Edit::Accepted,
            KeyCode::Esc => return Edit::Cancelled,
            _ => return Edit::Ignored,
        }
        self.query = if self.typed.is_empty() { None } else { Query::new(&self.typed).ok() };
        Edit::Changed
    }

    pub fn clear(&mut self) {
        self.typed.clear();
        self.query = None;
    }
}
