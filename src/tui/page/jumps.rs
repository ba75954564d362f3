//! The places on one page that the user has jumped from, to go back and forward through.

use super::Bookmark;

const MOST_JUMPS: usize = 100;

#[derive(Default)]
pub struct Jumps {
    behind: Vec<Bookmark>,
    ahead: Vec<Bookmark>,
}

impl Jumps {
    pub fn leave(&mut self, here: Bookmark) {
        self.behind.push(here);
        if self.behind.len() > MOST_JUMPS {
            self.behind.remove(0);
        }
        self.forget_ahead();
    }

    pub fn forget_ahead(&mut self) {
        self.ahead.clear();
    }

    /// Takes back the last [`Self::leave`], for a jump that was cancelled.
    pub fn cancel(&mut self) -> Option<Bookmark> {
        self.behind.pop()
    }

    pub fn back(&mut self, here: Bookmark) -> Option<Bookmark> {
        step(&mut self.behind, &mut self.ahead, here)
    }

    pub fn forward(&mut self, here: Bookmark) -> Option<Bookmark> {
        step(&mut self.ahead, &mut self.behind, here)
    }
}

fn step(from: &mut Vec<Bookmark>, to: &mut Vec<Bookmark>, here: Bookmark) -> Option<Bookmark> {
    // A jump that led nowhere, such as a search with no match, is passed over.
    let there = std::iter::from_fn(|| from.pop()).find(|there| !there.is_on_item_of(&here))?;
    to.push(here);
    Some(there)
}
