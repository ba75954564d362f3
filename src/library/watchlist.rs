//! The watch list: what the user asked for, and how far the watcher has got.
//!
//! These are two files for each thread, so that a program run for an event can change the list.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::{fs, io};

use serde::{Deserialize, Serialize};

use super::error::At;
use super::{FORMAT_VERSION, Key, Library, Result, read_json};
use crate::net::Validators;
use crate::site::Origin;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Watch {
    pub origin: Origin,
    pub follow: bool,
    pub media: bool,
    /// The user's own posts.
    pub mine: Vec<u64>,
    /// The last post read in the full-screen reader.
    pub read: Option<u64>,
}

/// What has been announced. It is apart from the saved thread, which anyone's save may advance.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Cursor {
    pub posts: BTreeSet<(u64, usize)>,
    pub deleted: BTreeSet<(u64, usize)>,
    pub closed: bool,
    pub dead: bool,
    /// Closed, dead or near its bump limit.
    pub ending: bool,
    /// The thread that this one was found to succeed.
    pub previous: Option<u64>,
    pub successor: Option<u64>,
    /// The candidates for that which were last shown.
    pub candidates: Vec<u64>,
    pub validators: Validators,
    /// Kept only for a site that limits how often it is polled.
    pub polled_at_ms: Option<i64>,
}

impl Watch {
    pub fn new(origin: Origin) -> Self {
        Self { origin, follow: false, media: false, mine: Vec::new(), read: None }
    }
}

pub(super) fn to_bytes(content: &impl Serialize) -> Vec<u8> {
    #[derive(Serialize)]
    struct File<T> {
        version: u32,
        #[serde(flatten)]
        content: T,
    }
    // Plain structs of numbers and strings always serialise.
    serde_json::to_vec(&File { version: FORMAT_VERSION, content }).unwrap_or_default()
}

impl Library {
    pub fn watched(&self) -> Result<Vec<Key>> {
        self.keys_in("watch")
    }

    pub fn watch(&self, key: &Key) -> Result<Option<Watch>> {
        read_json(&self.path_in("watch", key, "json"))
    }

    /// Adds, changes or (by returning `None`) leaves alone a thread's watch.
    pub fn update_watch(
        &self,
        key: &Key,
        change: impl FnOnce(Option<Watch>) -> Option<Watch>,
    ) -> Result<()> {
        let _lock = self.lock(key, "watch")?;
        let before = self.watch(key)?;
        match change(before.clone()) {
            Some(watch) if Some(&watch) != before.as_ref() => {
                self.write(&self.path_in("watch", key, "json"), &to_bytes(&watch))
            }
            _ => Ok(()),
        }
    }

    /// False if it was not watched. The saved copy stays.
    pub fn unwatch(&self, key: &Key) -> Result<bool> {
        if let Err(newer @ super::Error::Newer { .. }) = self.watch(key) {
            return Err(newer);
        }
        let remove = |path: PathBuf| match fs::remove_file(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(false),
            outcome => outcome.at(&path).map(|()| true),
        };
        let was_watched = remove(self.path_in("watch", key, "json"))?;
        remove(self.cursor_path(key)).map(|_| was_watched)
    }

    pub(super) fn cursor(&self, key: &Key) -> Result<Option<Cursor>> {
        read_json(&self.cursor_path(key))
    }

    pub(super) fn cursor_path(&self, key: &Key) -> PathBuf {
        self.path_in("watch", key, "seen")
    }
}
