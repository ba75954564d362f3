//! The watched boards: the rules that find threads on each, and what its catalog last showed.
//!
//! As for a watched thread, the user's options are kept apart from the announced events, so that an
//! `--exec` program can change them.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::choice::{MediaChoice, read_choice};
use super::error::At;
use super::folder::{BOARDS, Folder, WATCH, remove_if_there};
use super::watchlist::read_log;
use super::{Error, Lock, PreparedSeen, Result, ThreadKey, format};
use crate::lang::tr;
use crate::model::{Entry, ThreadId};
use crate::net::Validators;
use crate::program::Program;
use crate::site::Origin;

/// Identifies a board across all sites.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BoardKey {
    pub site: String,
    pub board: String,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct BoardWatch {
    pub origin: Origin,
    pub rules: Vec<Rule>,
    /// The threads that the user unwatched, which neither a rule nor a rollover adds again.
    #[serde(default)]
    pub dismissed: BTreeSet<u64>,
}

/// Regular expressions, of which one has to match. If there are none, every thread matches. A rule
/// is identified by these.
pub type Patterns = BTreeSet<String>;

/// Which threads to watch, and how.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Rule {
    pub patterns: Patterns,
    pub follow: bool,
    #[serde(deserialize_with = "read_choice")]
    pub media: Option<MediaChoice>,
    pub program: Option<Program>,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct BoardSeen {
    /// The threads that a rule has found, so that none is found twice.
    pub found: BTreeSet<u64>,
}

/// How polling a catalog has gone. Times are Unix times.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct BoardLog {
    pub asked_at_ms: Option<i64>,
    pub last_success: Option<i64>,
    pub last_error: Option<String>,
    /// When the latest request was sent, if it got a 429 or 503.
    pub refused_at_ms: Option<i64>,
    /// How many times the catalog has been polled successfully.
    pub passes: u64,
    /// The latest catalog, with its ETag and Last-Modified, and the rules that it was matched against.
    pub listed: BTreeMap<u64, Listed>,
    pub validators: Validators,
    pub matched: Vec<Patterns>,
}

/// The parts of a catalog's entry that change when its thread does.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Listed {
    pub posts: Option<i64>,
    pub files: Option<i64>,
    pub modified: Option<String>,
    pub closed: bool,
}

impl BoardKey {
    pub fn of(key: &ThreadKey) -> Self {
        Self { site: key.site.clone(), board: key.id.board.clone() }
    }

    pub fn thread(&self, num: u64) -> ThreadKey {
        ThreadKey::new(&self.site, &ThreadId::new(&self.board, num))
    }

    /// Returns the key of the board's thread 0. A board's files are stored under it, to share the
    /// code for threads.
    pub(super) fn filed_as(&self) -> ThreadKey {
        self.thread(0)
    }
}

impl Listed {
    pub fn of(entry: &Entry) -> Self {
        Self {
            posts: entry.posts_count,
            files: entry.files_count,
            modified: entry.modified.clone(),
            closed: entry.post.marks.closed,
        }
    }

    /// Returns false if the entry would look the same after a new reply.
    pub fn shows_replies(&self) -> bool {
        self.posts.is_some() || self.modified.is_some()
    }

    pub fn count(&self) -> Option<usize> {
        self.posts?.try_into().ok()
    }
}

impl BoardWatch {
    pub fn new(origin: Origin) -> Self {
        Self { origin, rules: Vec::new(), dismissed: BTreeSet::new() }
    }

    /// Adds a rule. If a rule with the same patterns exists, their options are combined.
    pub fn add(&mut self, rule: Rule) {
        match self.rules.iter_mut().find(|known| known.patterns == rule.patterns) {
            Some(known) => {
                known.follow |= rule.follow;
                known.media = rule.media.or(known.media.take());
                known.program = rule.program.or(known.program.take());
            }
            None => self.rules.push(rule),
        }
    }

    pub(super) fn joined_with(mut self, other: Self) -> Self {
        for rule in other.rules {
            self.add(rule);
        }
        self.dismissed.extend(other.dismissed);
        self
    }
}

#[derive(Clone)]
pub struct Boards {
    pub(super) folder: Folder,
}

impl Boards {
    pub fn keys(&self) -> Result<Vec<BoardKey>> {
        Ok(self.folder.keys_in(BOARDS)?.iter().map(BoardKey::of).collect())
    }

    /// Returns the boards that have rules, or whose file cannot be read.
    pub fn with_rules(&self) -> Result<Vec<BoardKey>> {
        let mut keys = self.keys()?;
        keys.retain(|key| !matches!(self.get(key), Ok(Some(watch)) if watch.rules.is_empty()));
        Ok(keys)
    }

    pub fn get(&self, key: &BoardKey) -> Result<Option<BoardWatch>> {
        format::read(&self.path(key, "json"))
    }

    /// Adds or changes a board's rules, unless `change` returns `None`. A damaged file counts as no
    /// rules.
    pub fn update(
        &self,
        key: &BoardKey,
        change: impl FnOnce(Option<BoardWatch>) -> Option<BoardWatch>,
    ) -> Result<()> {
        self.folder.update_file(&key.filed_as(), &self.path(key, "json"), change)
    }

    /// Removes a board's rules, and returns false if it had none. Its watched threads stay watched,
    /// and its unwatched ones are remembered.
    pub fn remove(&self, key: &BoardKey) -> Result<bool> {
        let had_rules = match self.get(key) {
            Err(newer @ Error::Newer { .. }) => return Err(newer),
            Ok(Some(watch)) if !watch.dismissed.is_empty() => {
                self.update(key, |watch| Some(BoardWatch { rules: Vec::new(), ..watch? }))?;
                !watch.rules.is_empty()
            }
            _ => remove_if_there(&self.path(key, "json"))?,
        };
        remove_if_there(&self.path(key, "seen"))?;
        remove_if_there(&self.path(key, "log"))?;
        Ok(had_rules)
    }

    pub fn is_dismissed(&self, thread: &ThreadKey) -> bool {
        let watch = self.get(&BoardKey::of(thread)).ok().flatten();
        watch.is_some_and(|watch| watch.dismissed.contains(&thread.id.num))
    }

    /// Keeps rules and rollovers from ever watching this thread again. If the board has no file
    /// yet, one with no rules is made for `origin`.
    pub(super) fn dismiss(&self, thread: &ThreadKey, origin: Option<Origin>) -> Result<()> {
        let key = BoardKey::of(thread);
        let exists = self.path(&key, "json").exists();
        if !exists && origin.is_none() {
            return Ok(());
        }
        self.update(&key, |watch| {
            // A damaged file is left alone, since it may hold rules.
            let mut watch = if exists { watch? } else { watch.unwrap_or(BoardWatch::new(origin?)) };
            watch.dismissed.insert(thread.id.num);
            Some(watch)
        })
    }

    /// Takes the lock that is held for a whole pass over the catalog.
    pub fn lock_seen(&self, key: &BoardKey) -> Result<Lock> {
        self.folder.lock(&key.filed_as(), "cursor")
    }

    /// Reads what has been announced of a board, and rebuilds a damaged file. The caller must hold
    /// its lock.
    pub fn seen(&self, key: &BoardKey) -> Result<BoardSeen> {
        let path = self.path(key, "seen");
        let damage = match format::read(&path) {
            Err(damage @ Error::Damaged { .. }) => damage,
            outcome => return Ok(outcome?.unwrap_or_default()),
        };
        self.folder.set_aside(&key.filed_as(), "seen", &fs::read(&path).at(&path)?)?;
        self.folder.warn(&tr!(
            "{damage}; it is rebuilt, and the watched threads count as found",
            "{damage}; он восстановлен, а отслеживаемые треды считаются найденными"
        ));
        let watched =
            self.folder.keys_in(WATCH)?.into_iter().filter(|thread| BoardKey::of(thread) == *key);
        let seen = BoardSeen { found: watched.map(|thread| thread.id.num).collect() };
        self.prepare_seen(key, &seen)?.commit()?;
        Ok(seen)
    }

    pub fn prepare_seen(&self, key: &BoardKey, seen: &BoardSeen) -> Result<PreparedSeen> {
        self.folder.prepare_file(self.path(key, "seen"), seen)
    }

    pub fn log(&self, key: &BoardKey) -> BoardLog {
        read_log(&self.path(key, "log"))
    }

    pub fn write_log(&self, key: &BoardKey, log: &BoardLog) -> Result<()> {
        self.folder.write_log(&self.path(key, "log"), log)
    }

    pub(super) fn path(&self, key: &BoardKey, extension: &str) -> PathBuf {
        self.folder.path_in(BOARDS, &key.filed_as(), extension)
    }
}
