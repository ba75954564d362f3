//! The watch list: what the user asked for, and how far the watcher has got.
//!
//! These are two files for each thread, so that a program run for an event can change the list.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use tempfile::NamedTempFile;

use super::error::At;
use super::{FORMAT_VERSION, Library, Result, ThreadKey, make_parent, read_json};
use crate::atomic;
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
pub struct Seen {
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

/// A new [`Seen`] on the disk, which only a rename keeps from being in force.
pub struct PreparedSeen {
    file: NamedTempFile,
    path: PathBuf,
}

impl PreparedSeen {
    pub fn commit(self) -> Result<()> {
        self.file.persist(&self.path).map_err(io::Error::from).at(&self.path)?;
        Ok(())
    }
}

impl Watch {
    pub fn new(origin: Origin) -> Self {
        Self { origin, follow: false, media: false, mine: Vec::new(), read: None }
    }
}

fn to_bytes(content: &impl Serialize) -> Vec<u8> {
    #[derive(Serialize)]
    struct Stored<T> {
        version: u32,
        #[serde(flatten)]
        content: T,
    }
    // Plain structs of numbers and strings always serialise.
    serde_json::to_vec(&Stored { version: FORMAT_VERSION, content }).unwrap_or_default()
}

impl Library {
    pub fn watched(&self) -> Result<Vec<ThreadKey>> {
        self.keys_in("watch")
    }

    pub fn watch(&self, key: &ThreadKey) -> Result<Option<Watch>> {
        read_json(&self.path_in("watch", key, "json"))
    }

    /// Adds, changes or (by returning `None`) leaves alone a thread's watch.
    pub fn update_watch(
        &self,
        key: &ThreadKey,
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
    pub fn unwatch(&self, key: &ThreadKey) -> Result<bool> {
        if let Err(newer @ super::Error::Newer { .. }) = self.watch(key) {
            return Err(newer);
        }
        let remove = |path: PathBuf| match fs::remove_file(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(false),
            outcome => outcome.at(&path).map(|()| true),
        };
        let was_watched = remove(self.path_in("watch", key, "json"))?;
        remove(self.seen_path(key)).map(|_| was_watched)
    }

    /// Held for the whole of a poll, so that no two watchers announce the same thing.
    pub fn lock_seen(&self, key: &ThreadKey) -> Result<File> {
        self.lock(key, "cursor")
    }

    pub fn prepare_seen(&self, key: &ThreadKey, seen: &Seen) -> Result<PreparedSeen> {
        let path = self.seen_path(key);
        make_parent(&path)?;
        let file = atomic::prepare(&path, &to_bytes(seen)).at(&path)?;
        Ok(PreparedSeen { file, path })
    }

    pub fn seen(&self, key: &ThreadKey) -> Result<Option<Seen>> {
        read_json(&self.seen_path(key))
    }

    fn seen_path(&self, key: &ThreadKey) -> PathBuf {
        self.path_in("watch", key, "seen")
    }
}
