//! The value of a numeric metatag: `5`, `>5`, `5..9`, `5...9` (excluding 9), `..9` or `5,7`.

use std::ops::Bound::{self, Excluded, Included, Unbounded};
use std::ops::RangeBounds;

#[derive(Clone, Debug)]
pub struct Comparison(Vec<(Bound<f64>, Bound<f64>)>);

impl Comparison {
    /// Parses `text`, using `read` to convert each value to a number. A single value matches within
    /// `tolerance`, which is a fraction of that value.
    pub fn parse(text: &str, read: fn(&str) -> Option<f64>, tolerance: f64) -> Option<Self> {
        let end = |value: &str, bound: fn(f64) -> Bound<f64>| {
            if value.is_empty() { Some(Unbounded) } else { read(value).map(bound) }
        };
        let range = |text: &str| {
            Some(match text {
                _ if let Some(value) = text.strip_prefix(">=") => {
                    (Included(read(value)?), Unbounded)
                }
                _ if let Some(value) = text.strip_prefix("<=") => {
                    (Unbounded, Included(read(value)?))
                }
                _ if let Some(value) = text.strip_prefix('>') => {
                    (Excluded(read(value)?), Unbounded)
                }
                _ if let Some(value) = text.strip_prefix('<') => {
                    (Unbounded, Excluded(read(value)?))
                }
                _ if let Some((from, to)) = text.split_once("...") => {
                    (end(from, Included)?, end(to, Excluded)?)
                }
                _ if let Some((from, to)) = text.split_once("..") => {
                    (end(from, Included)?, end(to, Included)?)
                }
                _ => {
                    let value = read(text)?;
                    (Included(value * (1.0 - tolerance)), Included(value * (1.0 + tolerance)))
                }
            })
        };
        text.split(',').map(range).collect::<Option<_>>().map(Self)
    }

    pub fn accepts(&self, value: f64) -> bool {
        self.0.iter().any(|range| range.contains(&value))
    }
}
