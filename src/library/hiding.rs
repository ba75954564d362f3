//! The rules that the user makes in the reader to hide posts on one board.

use serde::{Deserialize, Serialize};

use crate::model::{HideRule, Pattern, Query, Selection};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Hiding {
    /// A post, its replies, and the replies to those.
    Chain(u64),
    PosterId(String),
    Trip(String),
    Name(String),
    Md5(String),
    /// The name of a file whose site gives no checksum.
    FileName(String),
    Word(String),
}

impl Hiding {
    /// Returns `None` if the rule is not valid, which only an edited file can cause.
    pub fn to_rule(&self) -> Option<HideRule> {
        let exactly = |text: &str| format!("^{}$", regex::escape(text)).parse::<Pattern>().ok();
        let mut selection = Selection::default();
        match self {
            Self::Chain(num) => selection.num = Some(*num),
            Self::PosterId(id) => selection.poster_id = Some(exactly(id)?),
            Self::Trip(trip) => selection.trip = Some(exactly(trip)?),
            Self::Name(name) => selection.name = Some(exactly(name)?),
            Self::Md5(md5) => selection.md5 = vec![md5.parse().ok()?],
            Self::FileName(name) => selection.file_name = Some(exactly(name)?),
            Self::Word(word) => {
                selection.text = Some(Query::with_yo_optional(word).ok()?.to_pattern()?)
            }
        }
        Some(HideRule { selection, hide_replies: matches!(self, Self::Chain(_)) })
    }
}
