//! The line that the user types after `/` or `:`, with a shell's editing keys.

use ratatui::crossterm::event::KeyCode;
use tui_input::{Input, InputRequest};

use super::keys::KeyPress;
use super::memory::Notes;

pub const MOST_COMPLETIONS: usize = 6;

#[derive(Clone)]
pub enum Purpose {
    /// A search, with the row that the cursor was on when it began.
    Search(usize),
    GoTo,
    /// A word to hide on a board.
    Word(Notes),
}

pub struct Prompt {
    pub purpose: Purpose,
    pub input: Input,
    pub completions: Vec<Completion>,
    /// The index of the completion that has been put in the line.
    pub chosen: Option<usize>,
}

pub struct Completion {
    pub text: String,
    pub note: String,
}

/// What a key did to the prompt.
pub enum Edit {
    Changed,
    Moved,
    Accepted,
    Cancelled,
    /// The key means nothing to the prompt, so the screen gets it.
    Ignored,
}

impl Prompt {
    pub fn new(purpose: Purpose) -> Self {
        Self { purpose, input: Input::default(), completions: Vec::new(), chosen: None }
    }

    pub fn text(&self) -> &str {
        self.input.value()
    }

    pub fn is_going(&self) -> bool {
        matches!(self.purpose, Purpose::GoTo)
    }

    pub fn offer(&mut self, completions: Vec<Completion>) {
        self.completions = completions;
        self.chosen = None;
    }

    pub fn press(&mut self, key: KeyPress) -> Edit {
        match key.code {
            KeyCode::Enter => Edit::Accepted,
            KeyCode::Esc => Edit::Cancelled,
            KeyCode::Tab | KeyCode::Down if self.is_going() => self.complete(1),
            KeyCode::Up if self.is_going() => self.complete(-1),
            _ => match request(key).map(|request| self.input.handle(request)) {
                Some(Some(change)) if change.value => Edit::Changed,
                Some(_) => Edit::Moved,
                None => Edit::Ignored,
            },
        }
    }

    pub fn insert(&mut self, text: &str) {
        for character in text.chars() {
            self.input.handle(InputRequest::InsertChar(character));
        }
    }

    fn complete(&mut self, step: isize) -> Edit {
        let count = self.completions.len() as isize;
        if count == 0 {
            return Edit::Moved;
        }
        let chosen =
            self.chosen.map_or(step.min(0), |chosen| chosen as isize + step).rem_euclid(count)
                as usize;
        self.input = Input::new(self.completions[chosen].text.clone());
        self.chosen = Some(chosen);
        // A sole completion may have completions of its own, as a site's name has its boards.
        if count == 1 { Edit::Changed } else { Edit::Moved }
    }
}

fn request(KeyPress { code, control, alt }: KeyPress) -> Option<InputRequest> {
    use InputRequest::*;
    let by_word = control || alt;
    Some(match code {
        KeyCode::Left if by_word => GoToPrevWord,
        KeyCode::Right if by_word => GoToNextWord,
        KeyCode::Backspace if by_word => DeletePrevWord,
        KeyCode::Left => GoToPrevChar,
        KeyCode::Right => GoToNextChar,
        KeyCode::Backspace => DeletePrevChar,
        KeyCode::Delete => DeleteNextChar,
        KeyCode::Home => GoToStart,
        KeyCode::End => GoToEnd,
        KeyCode::Char('b') if alt => GoToPrevWord,
        KeyCode::Char('f') if alt => GoToNextWord,
        KeyCode::Char('d') if alt => DeleteNextWord,
        KeyCode::Char(character) if !control => InsertChar(character),
        KeyCode::Char('a') => GoToStart,
        KeyCode::Char('e') => GoToEnd,
        KeyCode::Char('b') => GoToPrevChar,
        KeyCode::Char('f') => GoToNextChar,
        KeyCode::Char('h') => DeletePrevChar,
        KeyCode::Char('d') => DeleteNextChar,
        KeyCode::Char('w') => DeletePrevWord,
        KeyCode::Char('u') => DeleteFromStart,
        KeyCode::Char('k') => DeleteTillEnd,
        KeyCode::Char('y') => Yank,
        _ => return None,
    })
}
