//! A case-insensitive search for literal text.

use std::ops::Range;
use std::sync::Arc;

use regex::{Regex, RegexBuilder};

use super::Pattern;

#[derive(Clone, Debug)]
pub struct Query(Arc<Regex>);

impl Query {
    /// Fails only on text too long to compile.
    pub fn new(text: &str) -> Result<Self, regex::Error> {
        Self::of_pattern(&regex::escape(text))
    }

    /// Like [`Self::new`], but takes `е` and `ё` for each other, as Russian writers do.
    pub fn with_yo_optional(text: &str) -> Result<Self, regex::Error> {
        Self::of_pattern(&regex::escape(text).replace(['е', 'ё', 'Е', 'Ё'], "[её]"))
    }

    pub fn to_pattern(&self) -> Option<Pattern> {
        self.0.as_str().parse().ok()
    }

    fn of_pattern(pattern: &str) -> Result<Self, regex::Error> {
        RegexBuilder::new(pattern).case_insensitive(true).build().map(Arc::new).map(Self)
    }

    pub fn is_in(&self, text: &str) -> bool {
        self.0.is_match(text)
    }

    pub fn find_in(&self, text: &str) -> Vec<Range<usize>> {
        self.0.find_iter(text).filter(|hit| !hit.is_empty()).map(|hit| hit.range()).collect()
    }
}

impl std::str::FromStr for Query {
    type Err = regex::Error;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Self::new(text)
    }
}
