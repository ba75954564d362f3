//! The watched threads. Each has three files: the user's options ([`Watch`]), the events announced
//! so far ([`Seen`]), and how polling has gone ([`PollLog`]).
//!
//! They are separate so that an `--exec` program can change the options while its event is being
//! announced, and so that a failure can be recorded without any event counting as announced.

use std::collections::BTreeSet;
use std::ops::Not;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::folder::{Folder, WATCH, remove_if_there};
use super::{Error, Listed, Lock, PreparedSeen, Result, ThreadKey, format};
use crate::net::Validators;
use crate::program::Program;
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
    /// The user's choice of successor, if they have made one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub next: Option<Next>,
    /// True if a rollover added the watch, so a corrected rollover may remove it.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub adopted: bool,
    /// True if a board's rule added the watch, so it is removed once the thread has ended.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub by_rule: bool,
    /// The `--exec` programs of the rules that found the thread.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub programs: Vec<Program>,
}

/// The user's choice of a thread's successor.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Next {
    Auto,
    None,
    Thread(u64),
}

/// The events announced so far. This is kept apart from the saved thread, which any `save` may
/// advance.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Seen {
    pub posts: BTreeSet<(u64, usize)>,
    pub deleted: BTreeSet<(u64, usize)>,
    pub closed: bool,
    pub dead: bool,
    /// True if the thread is closed, dead or near its bump limit.
    pub ending: bool,
    /// The thread that this one was found to succeed.
    pub previous: Option<u64>,
    pub successor: Option<u64>,
    pub successor_found_at: Option<i64>,
    /// The candidates for successor that were last shown.
    pub candidates: Vec<u64>,
    pub validators: Validators,
}

/// How polling has gone. Times are Unix times.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct PollLog {
    pub asked_at_ms: Option<i64>,
    pub last_success: Option<i64>,
    /// The error of the latest poll, if it failed.
    pub last_error: Option<String>,
    /// The 404s since the site last had the thread.
    pub absence: Option<Absence>,
    /// True once an outside archive has supplied the dead thread's last posts.
    #[serde(skip_serializing_if = "Not::not")]
    pub is_filled: bool,
    /// The latest response's ETag and Last-Modified, and how many posts were saved after it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub version_of_thread: Option<(Validators, usize)>,
    /// What the catalog said of the thread, if its board is watched.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub listing: Option<ListingLog>,
}

/// What the catalog said of a thread when the thread was last requested.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct ListingLog {
    pub listed: Listed,
    /// The number of the board's pass at that time.
    pub pass: u64,
    /// How many more requests to make, because the response lagged behind the catalog.
    pub tries_left: u8,
}

/// A run of 404s for a thread: how many, and the times of the first and the last.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Absence {
    pub misses: u32,
    pub first_at: i64,
    pub last_at: i64,
}

impl Watch {
    pub fn new(origin: Origin) -> Self {
        Self {
            origin,
            follow: false,
            media: false,
            mine: Vec::new(),
            read: None,
            next: None,
            adopted: false,
            by_rule: false,
            programs: Vec::new(),
        }
    }

    pub fn mark_mine(&mut self, num: u64, is_mine: bool) {
        self.mine.retain(|own| *own != num);
        if is_mine {
            self.mine.push(num);
        }
    }

    /// Combines two watches' options. Where they conflict, `self` wins.
    pub fn joined_with(mut self, other: Self) -> Self {
        self.follow |= other.follow;
        self.media |= other.media;
        self.read = self.read.max(other.read);
        self.next = self.next.or(other.next);
        self.adopted &= other.adopted;
        self.by_rule &= other.by_rule;
        for program in other.programs {
            if !self.programs.contains(&program) {
                self.programs.push(program);
            }
        }
        self.mine.extend(other.mine);
        self.mine.sort_unstable();
        self.mine.dedup();
        self
    }
}

impl Seen {
    pub(super) fn joined_with(mut self, other: Self) -> Self {
        self.posts.extend(other.posts);
        self.deleted.extend(other.deleted);
        self.closed |= other.closed;
        self.previous = self.previous.or(other.previous);
        self.successor = self.successor.or(other.successor);
        self
    }
}

#[derive(Clone)]
pub struct Watches {
    pub(super) folder: Folder,
}

impl Watches {
    pub fn keys(&self) -> Result<Vec<ThreadKey>> {
        self.folder.keys_in(WATCH)
    }

    pub fn get(&self, key: &ThreadKey) -> Result<Option<Watch>> {
        format::read(&self.path(key))
    }

    /// Adds or changes a thread's watch, unless `change` returns `None`. A damaged file counts as
    /// no watch.
    pub fn update(
        &self,
        key: &ThreadKey,
        change: impl FnOnce(Option<Watch>) -> Option<Watch>,
    ) -> Result<()> {
        self.folder.update_file(key, &self.path(key), change)
    }

    /// Stops watching a thread, and keeps its saved copy. Returns false if it was not watched.
    pub fn remove(&self, key: &ThreadKey) -> Result<bool> {
        if let Err(newer @ Error::Newer { .. }) = self.get(key) {
            return Err(newer);
        }
        let was_watched = remove_if_there(&self.path(key))?;
        remove_if_there(&self.seen_path(key))?;
        remove_if_there(&self.log_path(key))?;
        Ok(was_watched)
    }

    /// Takes the lock that is held for a whole poll, so that no two watchers announce the same
    /// event.
    pub fn lock_seen(&self, key: &ThreadKey) -> Result<Lock> {
        self.folder.lock(key, "cursor")
    }

    pub fn seen(&self, key: &ThreadKey) -> Result<Option<Seen>> {
        format::read(&self.seen_path(key))
    }

    pub fn prepare_seen(&self, key: &ThreadKey, seen: &Seen) -> Result<PreparedSeen> {
        self.folder.prepare_file(self.seen_path(key), seen)
    }

    pub fn log(&self, key: &ThreadKey) -> PollLog {
        read_log(&self.log_path(key))
    }

    pub fn write_log(&self, key: &ThreadKey, log: &PollLog) -> Result<()> {
        self.folder.write_log(&self.log_path(key), log)
    }

    pub(super) fn path(&self, key: &ThreadKey) -> PathBuf {
        self.folder.path_in(WATCH, key, "json")
    }

    pub(super) fn seen_path(&self, key: &ThreadKey) -> PathBuf {
        self.folder.path_in(WATCH, key, "seen")
    }

    fn log_path(&self, key: &ThreadKey) -> PathBuf {
        self.folder.path_in(WATCH, key, "log")
    }
}

/// Reads a poll log. An unreadable one counts as empty, which costs only a few requests.
pub(super) fn read_log(path: &Path) -> PollLog {
    format::read(path).ok().flatten().unwrap_or_default()
}
