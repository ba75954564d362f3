//! Which of a thread's files the user wants saved: `--media`, `--type` and `--max-file-size`.

use serde::{Deserialize, Deserializer, Serialize};

use crate::content::MediaKind;
use crate::model::Attachment;

/// How much of a file is wanted. `All` is the file and its thumbnail.
#[derive(
    Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, clap::ValueEnum,
)]
#[serde(rename_all = "lowercase")]
pub enum Wanted {
    #[default]
    None,
    Thumbnails,
    All,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct MediaChoice {
    pub wanted: Wanted,
    /// The only kinds of file to save. An empty list allows all.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub kinds: Vec<MediaKind>,
    /// Of a larger file, only the thumbnail is saved.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_bytes: Option<u64>,
}

impl Wanted {
    pub(super) fn is_none(&self) -> bool {
        *self == Self::None
    }
}

impl MediaChoice {
    pub fn everything() -> Self {
        Self { wanted: Wanted::All, kinds: Vec::new(), max_bytes: None }
    }

    pub fn wants_any(&self) -> bool {
        self.wanted != Wanted::None
    }

    /// Returns how much of `file` to save, going by the size that its site states.
    pub(super) fn wanted_of(&self, file: &Attachment) -> Wanted {
        if !self.kinds.is_empty() && !self.kinds.contains(&file.kind()) {
            Wanted::None
        } else if file.size_bytes.is_some_and(|bytes| !self.allows_size(bytes)) {
            self.wanted.min(Wanted::Thumbnails)
        } else {
            self.wanted
        }
    }

    pub(super) fn allows_size(&self, bytes: u64) -> bool {
        self.max_bytes.is_none_or(|max_bytes| bytes <= max_bytes)
    }

    /// Returns a choice that takes at least what either takes, for a thread that two rules match.
    pub(super) fn widened(self, other: Self) -> Self {
        if !self.wants_any() {
            return other;
        }
        if !other.wants_any() {
            return self;
        }
        let mut kinds = Vec::new();
        if !self.kinds.is_empty() && !other.kinds.is_empty() {
            kinds = [self.kinds, other.kinds].concat();
        }
        // A choice of thumbnails has no say in the size of full files.
        let max_bytes = match self.wanted.cmp(&other.wanted) {
            std::cmp::Ordering::Greater => self.max_bytes,
            std::cmp::Ordering::Less => other.max_bytes,
            std::cmp::Ordering::Equal => self.max_bytes.zip(other.max_bytes).map(|(a, b)| a.max(b)),
        };
        Self { wanted: self.wanted.max(other.wanted), kinds, max_bytes }
    }
}

/// Before format version 4, files were either all wanted or not asked for.
#[derive(Deserialize)]
#[serde(untagged)]
enum FlagOr<T> {
    Flag(bool),
    Value(T),
}

pub(super) fn read_wanted<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Wanted, D::Error> {
    Ok(match FlagOr::deserialize(deserializer)? {
        FlagOr::Flag(true) => Wanted::All,
        FlagOr::Flag(false) => Wanted::None,
        FlagOr::Value(wanted) => wanted,
    })
}

pub(super) fn read_choice<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Option<MediaChoice>, D::Error> {
    Ok(match FlagOr::deserialize(deserializer)? {
        FlagOr::Flag(true) => Some(MediaChoice::everything()),
        FlagOr::Flag(false) => None,
        FlagOr::Value(choice) => choice,
    })
}
