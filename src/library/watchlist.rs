//! The watched threads. Each has three files: the user's options ([`Watch`]), the events announced
//! so far ([`Seen`]), and how polling has gone ([`PollLog`]).
//!
//! They are separate so that an `--exec` program can change the options while its event is being
//! announced, and so that a failure can be recorded without any event counting as announced.

use std::collections::BTreeSet;
use std::ops::Not;
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::choice::{MediaChoice, read_choice};
use super::folder::{Folder, WATCH, remove_if_there};
use super::read_marks::ReadMarks;
use super::{Error, Listed, Lock, Patterns, PreparedSeen, Result, Rule, ThreadKey, format};
use crate::model::Receipt;
use crate::program::Program;
use crate::site::Origin;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Watch {
    pub origin: Origin,
    pub follow: bool,
    /// The thread's own choice of files, which overrides that of its rules.
    #[serde(deserialize_with = "read_choice")]
    pub media: Option<MediaChoice>,
    /// The user's own posts.
    pub mine: Vec<u64>,
    #[serde(flatten)]
    pub read: ReadMarks,
    /// The user's choice of successor, if they have made one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub next: Option<Next>,
    /// True if a rollover added the watch, so a corrected rollover may remove it.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub adopted: bool,
    /// True if a board's rule added the watch, so it is removed once the thread has ended.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub by_rule: bool,
    /// The board's rules that apply to the thread. Their options are looked up on each turn.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub rules: BTreeSet<Patterns>,
    /// True if a rule found the thread, and so it has a `found` event.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub is_found: bool,
    /// The `--exec` programs of rules that have since been removed.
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
    pub found: bool,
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
    /// The latest search for the successor, unless the thread has had news since.
    pub search: Option<SearchLog>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct SearchLog {
    /// How many searches there have been since the thread last had news.
    pub count: u32,
    pub at_ms: i64,
    /// The number of the newest thread in the catalog that was searched.
    pub newest: u64,
    /// True if more than one candidate could have won.
    #[serde(default)]
    pub has_rivals: bool,
}

/// How polling a thread has gone. Times are Unix times.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct PollLog {
    pub asked_at_ms: Option<i64>,
    pub last_success: Option<i64>,
    /// The error of the latest request, if it failed.
    pub last_error: Option<String>,
    /// When the latest request was sent, if it got a 429 or 503.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub refused_at_ms: Option<i64>,
    /// The error of the latest turn's other steps, such as running an `--exec` program.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub step_error: Option<String>,
    /// The 404s since the site last had the thread.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub absence: Option<Absence>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub last_response: Option<LastResponse>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub listing: Option<ListingLog>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct LastResponse {
    pub receipt: Receipt,
    /// How many posts the saved copy had after that response.
    pub posts: usize,
}

/// What the catalog said of a thread when the thread was last requested.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct ListingLog {
    pub listed: Listed,
    /// The number of the board's pass at that time.
    pub pass: u64,
    /// How many requests in a row have failed to bring what this entry promised.
    #[serde(default)]
    pub shortfalls: u32,
}

/// A run of 404s for a thread.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Absence {
    pub misses: u32,
    /// The Unix time of the latest 404, and the number of the board's pass at that time.
    pub last_at: i64,
    pub pass: Option<u64>,
    /// True once an outside archive has supplied the thread's last posts.
    pub is_filled: bool,
}

impl Watch {
    pub fn new(origin: Origin) -> Self {
        Self {
            origin,
            follow: false,
            media: None,
            mine: Vec::new(),
            read: ReadMarks::default(),
            next: None,
            adopted: false,
            by_rule: false,
            rules: BTreeSet::new(),
            is_found: false,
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
        self.media = self.media.or(other.media);
        self.read.join(&other.read);
        self.next = self.next.or(other.next);
        self.adopted &= other.adopted;
        self.by_rule &= other.by_rule;
        self.rules.extend(other.rules);
        self.is_found |= other.is_found;
        for program in other.programs {
            self.add_program(program);
        }
        self.mine.extend(other.mine);
        self.mine.sort_unstable();
        self.mine.dedup();
        self
    }

    /// Adds the options of those of the board's `rules` that apply to this thread.
    pub fn with_options_of(mut self, rules: &[Rule]) -> Self {
        let mut choices = Vec::new();
        for rule in rules {
            if self.rules.contains(&rule.patterns) {
                self.follow |= rule.follow;
                choices.extend(rule.media.clone());
                if let Some(program) = &rule.program {
                    self.add_program(program.clone());
                }
            }
        }
        self.media = self.media.or(choices.into_iter().reduce(MediaChoice::widened));
        self
    }

    fn add_program(&mut self, program: Program) {
        if !self.programs.contains(&program) {
            self.programs.push(program);
        }
    }
}

impl Seen {
    pub(super) fn joined_with(mut self, other: Self) -> Self {
        self.posts.extend(other.posts);
        self.deleted.extend(other.deleted);
        self.found |= other.found;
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

    pub fn has(&self, key: &ThreadKey) -> bool {
        self.path(key).exists()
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
        // The user may have unwatched the thread during its turn.
        if !self.has(key) {
            return Ok(());
        }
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
pub(super) fn read_log<Log: Default + DeserializeOwned>(path: &Path) -> Log {
    format::read(path).ok().flatten().unwrap_or_default()
}
