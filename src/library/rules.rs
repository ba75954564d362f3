//! Watched boards: the rules that find threads on them, and what their catalogs last showed.
//!
//! As for a thread, what the user asked for is apart from what has been announced, so that a program
//! that is run for an event can change it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::error::At;
use super::folder::{BOARDS, Folder, WATCH, remove_if_there};
use super::watchlist::{PollLog, read_log};
use super::{Error, PreparedSeen, Result, ThreadKey, format};
use crate::lang::tr;
use crate::model::ThreadId;
use crate::net::Validators;
use crate::program::Program;
use crate::site::Origin;

/// A board among those of all sites.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BoardKey {
    pub site: String,
    pub board: String,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct BoardWatch {
    pub origin: Origin,
    pub rules: Vec<Rule>,
    /// Threads that the user took off the list, which no rule puts back.
    #[serde(default)]
    pub dismissed: BTreeSet<u64>,
}

/// Which threads to watch, and how.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Rule {
    /// Regular expressions, of which one has to match. With none, every thread does.
    pub patterns: BTreeSet<String>,
    pub follow: bool,
    pub media: bool,
    pub program: Option<Program>,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct BoardSeen {
    pub found: BTreeSet<u64>,
    /// Found by the reader, and still to be announced by a `watch` command.
    pub untold: BTreeSet<u64>,
    /// The catalog that `validators` mark, and the rules that it was held against.
    pub listed: BTreeMap<u64, Listed>,
    pub rules: Vec<Rule>,
    pub validators: Validators,
    /// How many times the catalog has answered.
    pub passes: u64,
}

/// What a catalog says of a thread, as far as that changes with it.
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

    /// A board's files are laid out as those of its thread 0 would be, and so share their handling.
    pub(super) fn filed_as(&self) -> ThreadKey {
        self.thread(0)
    }
}

impl BoardWatch {
    /// A rule with the same patterns as one that is there adds to its options.
    pub fn add(&mut self, rule: Rule) {
        match self.rules.iter_mut().find(|known| known.patterns == rule.patterns) {
            Some(known) => {
                known.follow |= rule.follow;
                known.media |= rule.media;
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

    pub fn get(&self, key: &BoardKey) -> Result<Option<BoardWatch>> {
        format::read(&self.path(key, "json"))
    }

    /// Like [`super::Watches::update`], for a board.
    pub fn update(
        &self,
        key: &BoardKey,
        change: impl FnOnce(Option<BoardWatch>) -> Option<BoardWatch>,
    ) -> Result<()> {
        self.folder.update_file(&key.filed_as(), &self.path(key, "json"), change)
    }

    /// False if it was not watched. The threads that it found stay on the list.
    pub fn remove(&self, key: &BoardKey) -> Result<bool> {
        if let Err(newer @ Error::Newer { .. }) = self.get(key) {
            return Err(newer);
        }
        let was_watched = remove_if_there(&self.path(key, "json"))?;
        remove_if_there(&self.path(key, "seen"))?;
        remove_if_there(&self.path(key, "log"))?;
        Ok(was_watched)
    }

    /// Keeps the board's rules, if it has any, from ever finding this thread again.
    pub(super) fn dismiss(&self, thread: &ThreadKey) -> Result<()> {
        let key = BoardKey::of(thread);
        if !self.path(&key, "json").exists() {
            return Ok(());
        }
        self.update(&key, |watch| {
            let mut watch = watch?;
            watch.dismissed.insert(thread.id.num);
            Some(watch)
        })
    }

    /// Held for the whole of a pass over the catalog.
    pub fn lock_seen(&self, key: &BoardKey) -> Result<File> {
        self.folder.lock(&key.filed_as(), "cursor")
    }

    /// One that is damaged is set aside and rebuilt. Its lock must be held.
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
        let seen = BoardSeen {
            found: watched.map(|thread| thread.id.num).collect(),
            ..BoardSeen::default()
        };
        self.prepare_seen(key, &seen)?.commit()?;
        Ok(seen)
    }

    pub fn prepare_seen(&self, key: &BoardKey, seen: &BoardSeen) -> Result<PreparedSeen> {
        self.folder.prepare_file(self.path(key, "seen"), seen)
    }

    pub fn log(&self, key: &BoardKey) -> PollLog {
        read_log(&self.path(key, "log"))
    }

    pub fn write_log(&self, key: &BoardKey, log: &PollLog) -> Result<()> {
        self.folder.write_log(&self.path(key, "log"), log)
    }

    pub(super) fn path(&self, key: &BoardKey, extension: &str) -> PathBuf {
        self.folder.path_in(BOARDS, &key.filed_as(), extension)
    }
}
