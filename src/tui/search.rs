//! A page's search text, and which of its items match.

use std::cell::RefCell;

use crate::model::Query;

/// What a screen does with the search text.
#[derive(Clone, Copy, PartialEq)]
pub enum SearchMode {
    /// Lists only the rows that match.
    Filter,
    /// Moves the cursor to the rows that match.
    Find,
    /// Reloads the screen on every key, passing the text to its route.
    Load,
    /// Like `Load`, but only on Enter, because each load is a request to the site.
    Submit,
}

#[derive(Default)]
pub struct Search {
    pub typed: String,
    pub query: Option<Query>,
    /// A cache of whether each item matches, by index. `None` has not been tested yet.
    cache: RefCell<Vec<Option<bool>>>,
}

impl SearchMode {
    pub fn loads(self) -> bool {
        matches!(self, Self::Load | Self::Submit)
    }
}

impl Search {
    pub fn new(typed: &str) -> Self {
        let query = if typed.is_empty() { None } else { Query::with_yo_optional(typed).ok() };
        Self { typed: typed.to_owned(), query, cache: RefCell::default() }
    }

    /// Returns the cached result for item `index`, calling `test` if there is none. Returns false
    /// if there is no search.
    pub fn matches(&self, index: usize, test: impl FnOnce(&Query) -> bool) -> bool {
        let Some(query) = &self.query else { return false };
        let mut cache = self.cache.borrow_mut();
        if cache.len() <= index {
            cache.resize(index + 1, None);
        }
        *cache[index].get_or_insert_with(|| test(query))
    }

    pub fn clear_cache(&mut self) {
        self.cache.get_mut().clear();
    }
}
