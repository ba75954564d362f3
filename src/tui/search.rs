//! What a page is being searched for.

use std::cell::RefCell;

use crate::model::Query;

/// What a screen does with the text.
#[derive(Clone, Copy, PartialEq)]
pub enum SearchMode {
    /// Lists only the rows that match.
    Filter,
    /// Moves the cursor to them.
    Find,
    /// Loads anew with each key: the text is what the screen is about.
    Load,
    /// The same, but only on Enter, since it asks a site.
    Submit,
}

#[derive(Default)]
pub struct Search {
    pub typed: String,
    pub query: Option<Query>,
    /// For each item, whether it matches, once that has been worked out.
    verdicts: RefCell<Vec<Option<bool>>>,
}

impl SearchMode {
    pub fn loads(self) -> bool {
        matches!(self, Self::Load | Self::Submit)
    }
}

impl Search {
    pub fn new(typed: &str) -> Self {
        let query = if typed.is_empty() { None } else { Query::new(typed).ok() };
        Self { typed: typed.to_owned(), query, verdicts: RefCell::default() }
    }

    /// False when nothing is being searched for.
    pub fn matches(&self, index: usize, judge: impl FnOnce(&Query) -> bool) -> bool {
        let Some(query) = &self.query else { return false };
        let mut verdicts = self.verdicts.borrow_mut();
        if verdicts.len() <= index {
            verdicts.resize(index + 1, None);
        }
        *verdicts[index].get_or_insert_with(|| judge(query))
    }

    pub fn forget_verdicts(&mut self) {
        self.verdicts.get_mut().clear();
    }
}
