//! What the reader remembers about boards and threads, shared by all screens.
//!
//! Everything is kept in memory while the reader runs. Deliberate changes, such as hiding a post,
//! are also written to the library. Traces of browsing, such as visits, are written only for a
//! favourite board or when the `history` setting is on.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::task::{Task, TaskKind};
use crate::jobs::memory;
use crate::library::{BoardKey, BoardMemory, Change, Hiding, Visit};
use crate::model::{Filter, Thread};
use crate::site::{Origin, Site};

#[derive(Clone, Default)]
pub struct Memory(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    boards: BTreeMap<BoardKey, BoardMemory>,
    keeps_history: bool,
    /// The board names of each site, for completion. They are never written to the library.
    board_names: HashMap<String, Vec<String>>,
    /// The result of the home screen's request for each favourite's catalog. It is dropped when the
    /// user opens that catalog.
    unseen_catalogs: HashMap<BoardKey, Result<PostCounts, String>>,
    writes: Vec<Task>,
}

/// The post count of each thread of a catalog, by number.
type PostCounts = BTreeMap<u64, i64>;

/// What has appeared on a board since its catalog was last viewed.
#[derive(Default)]
pub struct News {
    pub threads: usize,
    /// New posts in the threads that were there already.
    pub posts: i64,
}

/// A handle to the part of the [`Memory`] that is about one board.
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

    /// Starts keeping the history, and writes what there is of it.
    pub fn keep_history(&self) {
        let unkept: Vec<Notes> =
            self.boards().into_iter().filter(|notes| !notes.is_kept()).collect();
        self.state().keeps_history = true;
        for notes in unkept {
            notes.write_history();
        }
    }

    /// Returns, for each post of a thread on `board`, whether the user hides it.
    pub fn hidden_in(&self, board: &BoardKey, thread: &Thread) -> Vec<bool> {
        let mut hidden = self.filter_of(board).hidden_posts(thread);
        if let Some(memory) = self.state().boards.get(board) {
            for post in thread.posts() {
                hidden[post.index] |= memory.hidden_posts.contains(&post.num);
            }
        }
        hidden
    }

    pub fn own_posts(&self, board: &BoardKey) -> Vec<u64> {
        self.state().boards.get(board).iter().flat_map(|memory| &memory.mine).copied().collect()
    }

    fn filter_of(&self, board: &BoardKey) -> Filter {
        let hidings = self.state().boards.get(board).map(|memory| memory.hidings.clone());
        let rules = hidings.iter().flatten().filter_map(Hiding::to_rule).collect();
        Filter { rules, ..Filter::default() }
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

    /// Returns the visited threads of all boards, the latest first.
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

    /// Returns the site's board names, or `None` if they have not been requested yet.
    pub fn board_names(&self, site: &str) -> Option<Vec<String>> {
        self.state().board_names.get(site).cloned()
    }

    pub fn learn_board_names(&self, site: String, names: Vec<String>) {
        self.state().board_names.insert(site, names);
    }

    /// Takes the queued tasks that write changes to the library.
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

    /// Calls `read` on the board's memory, or returns the default value if the board has none.
    pub fn read<T: Default>(&self, read: impl FnOnce(&BoardMemory) -> T) -> T {
        self.memory.state().boards.get(&self.key).map(read).unwrap_or_default()
    }

    pub fn hidden_in(&self, thread: &Thread) -> Vec<bool> {
        self.memory.hidden_in(&self.key, thread)
    }

    /// Returns the rules that the user has made for this board.
    pub fn filter(&self) -> Filter {
        self.memory.filter_of(&self.key)
    }

    pub fn learn_catalog(&self, counts: Result<PostCounts, String>) {
        self.memory.state().unseen_catalogs.insert(self.key.clone(), counts);
    }

    /// Returns what is new on the board, or why its catalog could not be fetched.
    pub fn news(&self) -> Result<News, String> {
        let state = self.memory.state();
        let mut news = News::default();
        let Some(counts) = state.unseen_catalogs.get(&self.key) else { return Ok(news) };
        let counts = counts.as_ref().map_err(String::clone)?;
        let Some(board) = state.boards.get(&self.key) else { return Ok(news) };
        let Some(seen) = &board.catalog else { return Ok(news) };
        for (num, count) in counts.iter().filter(|(num, _)| !board.hidden_threads.contains(num)) {
            let when_visited = board.visits.get(num).map(|visit| visit.posts);
            match seen.get(num).copied().max(when_visited) {
                Some(before) => {
                    news.posts = news.posts.saturating_add(count.saturating_sub(before).max(0))
                }
                None => news.threads += 1,
            }
        }
        Ok(news)
    }

    pub fn is_favourite(&self) -> bool {
        self.read(|board| board.favourite)
    }

    pub fn keeps_history(&self) -> bool {
        self.memory.keeps_history()
    }

    /// Returns true if traces of browsing this board are written to the library.
    pub fn is_kept(&self) -> bool {
        self.memory.keeps_history() || self.is_favourite()
    }

    /// Applies a deliberate change, and queues its write to the library.
    pub fn change(&self, change: Change) {
        self.apply(change.clone());
        let key = self.key.clone();
        let origin = self.origin.clone();
        let write = Task::new(TaskKind::Remember, move |session| {
            memory::record(session, &key, origin, change).map(|()| None)
        });
        self.memory.state().writes.push(write);
    }

    /// Applies a trace of browsing, and queues its write only if [`Self::is_kept`].
    pub fn add_to_history(&self, change: Change) {
        if self.is_kept() {
            self.change(change);
        } else {
            self.apply(change);
        }
    }

    /// Returns true if the board has become a favourite.
    pub fn toggle_favourite(&self) -> bool {
        let is_favourite = !self.is_favourite();
        let was_kept = self.is_kept();
        self.change(Change::Favourite(is_favourite));
        if !self.is_kept() {
            self.change(Change::ForgetHistory);
        } else if !was_kept {
            self.write_history();
        }
        is_favourite
    }

    fn write_history(&self) {
        for change in self.read(BoardMemory::history) {
            self.change(change);
        }
    }

    fn apply(&self, change: Change) {
        let mut state = self.memory.state();
        if matches!(change, Change::SeeCatalog { .. }) {
            state.unseen_catalogs.remove(&self.key);
        }
        state
            .boards
            .entry(self.key.clone())
            .or_insert_with(|| BoardMemory::new(self.origin.clone()))
            .apply(change);
    }
}
