//! The watch list: what the user asked for, what has been announced, and how polling goes.
//!
//! These are three files for each thread. So a program that is run for an event can change the
//! list, and a failure can be noted without anything counting as announced.

use std::collections::BTreeSet;
use std::fs::File;
use std::ops::Not;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::folder::{Folder, WATCH, remove_if_there};
use super::{Error, Listed, PreparedSeen, Result, ThreadKey, format};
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
    /// `None` until the user says.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub next: Option<Next>,
    /// A rollover put it on the list, and a corrected one may take it off.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub adopted: bool,
    /// A board's rule put it on the list, so it comes off by itself once it is over.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub by_rule: bool,
    /// Those of the rules that found it, which are given its events.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub programs: Vec<Program>,
}

/// The user's word on a thread's successor.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Next {
    Auto,
    None,
    Thread(u64),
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
    pub successor_found_at: Option<i64>,
    /// The candidates for that which were last shown.
    pub candidates: Vec<u64>,
    pub validators: Validators,
}

/// How asking for the thread has gone. Times are Unix times.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct PollLog {
    pub asked_at_ms: Option<i64>,
    pub last_success: Option<i64>,
    /// Of the latest poll.
    pub last_error: Option<String>,
    /// Since the site last had the thread.
    pub absence: Option<Absence>,
    /// An outside archive has given what the thread had when it died.
    #[serde(skip_serializing_if = "Not::not")]
    pub is_filled: bool,
    /// The marks of the latest answer, and how many posts were saved after it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub version_of_thread: Option<(Validators, usize)>,
    /// On a watched board.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub listing: Option<ListingLog>,
}

/// What the catalog said of a thread when that was last asked for.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct ListingLog {
    pub listed: Listed,
    /// Which of the board's passes that was.
    pub pass: u64,
    /// How many more times to ask, since the answer lagged behind the catalog.
    pub tries_left: u8,
}

/// How often in a row the site has said that a thread is gone, and when.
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

    /// All that either asks for. Where they differ, this one's word stands.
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

    /// Adds, changes or (by returning `None`) leaves alone a thread's watch. A damaged one counts
    /// as none, and is set aside if another takes its place.
    pub fn update(
        &self,
        key: &ThreadKey,
        change: impl FnOnce(Option<Watch>) -> Option<Watch>,
    ) -> Result<()> {
        self.folder.update_file(key, &self.path(key), change)
    }

    /// False if it was not watched. The saved copy stays.
    pub fn remove(&self, key: &ThreadKey) -> Result<bool> {
        if let Err(newer @ Error::Newer { .. }) = self.get(key) {
            return Err(newer);
        }
        let was_watched = remove_if_there(&self.path(key))?;
        remove_if_there(&self.seen_path(key))?;
        remove_if_there(&self.log_path(key))?;
        Ok(was_watched)
    }

    /// Held for the whole of a poll, so that no two watchers announce the same thing.
    pub fn lock_seen(&self, key: &ThreadKey) -> Result<File> {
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

/// One that cannot be read counts as empty, which costs only a few polls.
pub(super) fn read_log(path: &Path) -> PollLog {
    format::read(path).ok().flatten().unwrap_or_default()
}
