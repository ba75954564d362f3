//! The reader's copy of the watch list, shared by all screens and updated by the background
//! watcher.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::message::Message;
use super::task::{self, Task, TaskKind};
use crate::jobs::watch::background::{self, Polling, Update};
use crate::jobs::watch::{Summariser, Watched, WatchedBoard, WatchedThread};
use crate::library::{BoardKey, ReadMarks, ThreadKey, Watch};
use crate::model::Thread;

#[derive(Clone)]
pub struct Watchlist {
    state: Arc<Mutex<State>>,
    pub summariser: Arc<Summariser>,
}

#[derive(Default)]
struct State {
    threads: BTreeMap<ThreadKey, Arc<WatchedThread>>,
    boards: BTreeMap<BoardKey, WatchedBoard>,
    /// The current error of each watch that is failing.
    troubles: HashMap<Watched, String>,
}

/// The counts that the title bar shows, summed over all watches.
#[derive(Default)]
pub struct Badge {
    pub unread: usize,
    pub replies: usize,
    pub failing: usize,
}

impl Watchlist {
    pub fn new(summariser: Summariser) -> Self {
        Self { state: Arc::default(), summariser: Arc::new(summariser) }
    }

    pub fn watcher(&self, polling: Polling) -> Task {
        let summariser = self.summariser.clone();
        Task::speaking(TaskKind::Background, move |session, send| {
            let relay = |update| send(Message::Watch(update));
            let outcome = background::run(session, polling, &summariser, &relay);
            task::report(outcome.map(|()| None), session, send);
        })
    }

    /// Returns the task that polls every watch once, whether or not it is due.
    pub fn check_now(&self) -> Task {
        let pass = self.watcher(Polling::Once);
        Task::speaking(TaskKind::Background, move |session, send| {
            send(Message::Checking(true));
            pass.perform(session, send);
            send(Message::Checking(false));
        })
    }

    pub fn thread(&self, key: &ThreadKey) -> Option<Arc<WatchedThread>> {
        self.state().threads.get(key).cloned()
    }

    pub fn threads(&self) -> Vec<Arc<WatchedThread>> {
        self.state().threads.values().cloned().collect()
    }

    pub fn boards(&self) -> Vec<WatchedBoard> {
        self.state().boards.values().cloned().collect()
    }

    pub fn trouble(&self, watched: &Watched) -> Option<String> {
        self.state().troubles.get(watched).cloned()
    }

    pub fn badge(&self) -> Badge {
        let state = self.state();
        let mut badge = Badge { failing: state.troubles.len(), ..Badge::default() };
        for thread in state.threads.values() {
            badge.unread += thread.unread_count();
            badge.replies += thread.unread_replies().len();
        }
        badge
    }

    /// Returns the next thread with unread posts. Threads with a reply to the user come first;
    /// otherwise the order is the list's, starting after `current` and wrapping around.
    pub fn next_unread(&self, current: Option<&ThreadKey>) -> Option<Arc<WatchedThread>> {
        let mut threads = self.threads();
        threads.retain(|thread| thread.unread_count() > 0);
        let order = |thread: &Arc<WatchedThread>| {
            let key = Some(&thread.key);
            (key == current, thread.unread_replies().is_empty(), key < current)
        };
        threads.into_iter().min_by_key(order)
    }

    pub fn put_thread(&self, key: &ThreadKey, watch: Watch, thread: &Thread, dead: bool) {
        self.put(self.summariser.summarise(key, watch, Some(thread), dead));
    }

    /// Adds or replaces a thread. Its read marks are kept, since they may not have been written to
    /// the library yet.
    fn put(&self, mut thread: WatchedThread) {
        let mut state = self.state();
        if let Some(known) = state.threads.get(&thread.key) {
            thread.watch.read.join(&known.watch.read);
        }
        state.threads.insert(thread.key.clone(), Arc::new(thread));
    }

    pub fn mark_read(&self, key: &ThreadKey, read: &ReadMarks) {
        if let Some(thread) = self.state().threads.get_mut(key) {
            Arc::make_mut(thread).watch.read.join(read);
        }
    }

    pub fn remove(&self, watched: &Watched) {
        let mut state = self.state();
        state.troubles.remove(watched);
        match watched {
            Watched::Board(key) => {
                state.boards.remove(key);
            }
            Watched::Thread(key) => {
                state.threads.remove(key);
            }
        }
    }

    pub fn apply(&self, update: Update) {
        match update {
            Update::Listed(thread) | Update::Polled(thread) => self.put(*thread),
            Update::Board(board) => {
                self.state().boards.insert(board.key.clone(), board);
            }
            Update::Removed(watched) => self.remove(&watched),
            Update::Trouble(watched, Some(trouble)) => {
                self.state().troubles.insert(watched, trouble);
            }
            Update::Trouble(watched, None) => {
                self.state().troubles.remove(&watched);
            }
            Update::Rollover { .. } => {}
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
