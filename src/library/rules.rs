//! Watched boards: the rules that find threads on them, and what their catalogs last showed.
//!
//! As for a thread, what the user asked for is apart from what has been announced, so that a program
//! that is run for an event can change it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::error::At;
use super::layout::{BOARDS, remove_if_there};
use super::watchlist::{PollLog, PreparedSeen, read_log};
use super::{Error, Library, Result, ThreadKey, format};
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

impl Library {
    pub fn watched_boards(&self) -> Result<Vec<BoardKey>> {
        Ok(self.keys_in(BOARDS)?.iter().map(BoardKey::of).collect())
    }

    pub fn board_watch(&self, key: &BoardKey) -> Result<Option<BoardWatch>> {
        format::read(&self.board_path(key, "json"))
    }

    /// Like [`Self::update_watch`], for a board.
    pub fn update_board_watch(
        &self,
        key: &BoardKey,
        change: impl FnOnce(Option<BoardWatch>) -> Option<BoardWatch>,
    ) -> Result<()> {
        self.update_file(&key.filed_as(), &self.board_path(key, "json"), change)
    }

    /// False if it was not watched. The threads that it found stay on the list.
    pub fn unwatch_board(&self, key: &BoardKey) -> Result<bool> {
        if let Err(newer @ Error::Newer { .. }) = self.board_watch(key) {
            return Err(newer);
        }
        let was_watched = remove_if_there(&self.board_path(key, "json"))?;
        remove_if_there(&self.board_path(key, "seen"))?;
        remove_if_there(&self.board_path(key, "log"))?;
        Ok(was_watched)
    }

    /// Takes a thread off the list for good. False if it was not watched.
    pub fn dismiss(&self, key: &ThreadKey) -> Result<bool> {
        let board = BoardKey::of(key);
        if self.board_path(&board, "json").exists() {
            self.update_board_watch(&board, |watch| {
                let mut watch = watch?;
                watch.dismissed.insert(key.id.num);
                Some(watch)
            })?;
        }
        self.unwatch(key)
    }

    /// Held for the whole of a pass over the catalog.
    pub fn lock_board_seen(&self, key: &BoardKey) -> Result<File> {
        self.lock_seen(&key.filed_as())
    }

    /// One that is damaged is set aside and rebuilt. Its lock must be held.
    pub fn board_seen(&self, key: &BoardKey) -> Result<BoardSeen> {
        let path = self.board_path(key, "seen");
        let damage = match format::read(&path) {
            Err(damage @ Error::Damaged { .. }) => damage,
            outcome => return Ok(outcome?.unwrap_or_default()),
        };
        self.set_aside(&key.filed_as(), "seen", &fs::read(&path).at(&path)?)?;
        self.warn(&tr!(
            "{damage}; it is rebuilt, and the watched threads count as found",
            "{damage}; он восстановлен, а отслеживаемые треды считаются найденными"
        ));
        let watched = self.watched()?.into_iter().filter(|thread| BoardKey::of(thread) == *key);
        let seen = BoardSeen {
            found: watched.map(|thread| thread.id.num).collect(),
            ..BoardSeen::default()
        };
        self.prepare_board_seen(key, &seen)?.commit()?;
        Ok(seen)
    }

    pub fn prepare_board_seen(&self, key: &BoardKey, seen: &BoardSeen) -> Result<PreparedSeen> {
        self.prepare_file(self.board_path(key, "seen"), seen)
    }

    pub fn board_log(&self, key: &BoardKey) -> PollLog {
        read_log(&self.board_path(key, "log"))
    }

    pub fn write_board_log(&self, key: &BoardKey, log: &PollLog) -> Result<()> {
        self.write_log(&self.board_path(key, "log"), log)
    }

    pub(super) fn board_path(&self, key: &BoardKey, extension: &str) -> PathBuf {
        self.path_in(BOARDS, &key.filed_as(), extension)
    }
}
