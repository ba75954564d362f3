//! What the reader remembers of boards and threads, as every screen shares it.
//!
//! All of it is kept while the reader runs. What the user did on purpose is also written to the
//! library. What comes of mere looking is written only for a favourite board, or with `history`.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::task::{Task, TaskKind};
use crate::jobs::memory;
use crate::library::{BoardKey, BoardMemory, Change, Visit};
use crate::site::{Origin, Site};

#[derive(Clone, Default)]
pub struct Memory(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    boards: BTreeMap<BoardKey, BoardMemory>,
    keeps_history: bool,
    /// By site, for completion. Never written.
    board_names: HashMap<String, Vec<String>>,
    writes: Vec<Task>,
}

/// The part of the memory that is about one board.
#[derive(Clone)]
pub struct Notes {
    memory: Memory,
    pub key: BoardKey,
    origin: Origin,
}

pub struct VisitedThread {
    pub notes: Notes,
    pub num: u64,
    pub visit: Visit,
}

impl Memory {
    pub fn new(boards: BTreeMap<BoardKey, BoardMemory>, keeps_history: bool) -> Self {
        Self(Arc::new(Mutex::new(State { boards, keeps_history, ..State::default() })))
    }

    pub fn keeps_history(&self) -> bool {
        self.state().keeps_history
    }

    pub fn of_board(&self, site: &Site, board: &str) -> Notes {
        let key = BoardKey { site: site.name(), board: board.to_owned() };
        Notes { memory: self.clone(), key, origin: site.origin.clone() }
    }

    pub fn boards(&self) -> Vec<Notes> {
        let notes = |(key, board): (&BoardKey, &BoardMemory)| Notes {
            memory: self.clone(),
            key: key.clone(),
            origin: board.origin.clone(),
        };
        self.state().boards.iter().map(notes).collect()
    }

    /// The latest first.
    pub fn visits(&self) -> Vec<VisitedThread> {
        let mut visits = Vec::new();
        for notes in self.boards() {
            for (num, visit) in notes.read(|board| board.visits.clone()) {
                visits.push(VisitedThread { notes: notes.clone(), num, visit });
            }
        }
        visits.sort_by_key(|visited| std::cmp::Reverse(visited.visit.at_ms));
        visits
    }

    /// `None` until the site's list has been asked for.
    pub fn board_names(&self, site: &str) -> Option<Vec<String>> {
        self.state().board_names.get(site).cloned()
    }

    pub fn learn_board_names(&self, site: String, names: Vec<String>) {
        self.state().board_names.insert(site, names);
    }

    /// What is still to be written to the library.
    pub fn take_writes(&self) -> Vec<Task> {
        std::mem::take(&mut self.state().writes)
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Notes {
    pub fn origin(&self) -> &Origin {
        &self.origin
    }

    /// The default for a board of which nothing is remembered.
    pub fn read<T: Default>(&self, read: impl FnOnce(&BoardMemory) -> T) -> T {
        self.memory.state().boards.get(&self.key).map(read).unwrap_or_default()
    }

    pub fn is_favourite(&self) -> bool {
        self.read(|board| board.favourite)
    }

    pub fn keeps_history(&self) -> bool {
        self.memory.keeps_history()
    }

    /// Whether what comes of looking at it outlasts this run.
    pub fn is_kept(&self) -> bool {
        self.memory.keeps_history() || self.is_favourite()
    }

    /// For what the user did on purpose.
    pub fn change(&self, change: Change) {
        self.apply(change.clone());
        let key = self.key.clone();
        let origin = self.origin.clone();
        let write = Task::new(TaskKind::Remember, move |session| {
            memory::record(session, &key, origin, change).map(|()| None)
        });
        self.memory.state().writes.push(write);
    }

    /// For what comes of looking.
    pub fn notice(&self, change: Change) {
        if self.is_kept() {
            self.change(change);
        } else {
            self.apply(change);
        }
    }

    /// Returns whether it is a favourite now.
    pub fn toggle_favourite(&self) -> bool {
        let is_favourite = !self.is_favourite();
        self.change(Change::Favourite(is_favourite));
        if !self.is_kept() {
            self.change(Change::ForgetLooking);
        }
        is_favourite
    }

    fn apply(&self, change: Change) {
        let mut state = self.memory.state();
        state
            .boards
            .entry(self.key.clone())
            .or_insert_with(|| BoardMemory::new(self.origin.clone()))
            .apply(change);
    }
}
