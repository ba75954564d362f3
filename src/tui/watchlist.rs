//! The watch list as every screen shares it, which the watcher in the background keeps up to date.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::message::Message;
use super::task::{self, Task, TaskKind};
use crate::jobs::watch::background::{self, Polling, Update};
use crate::jobs::watch::{Watched, WatchedBoard, WatchedThread};
use crate::library::{BoardKey, ThreadKey};
use crate::render::View;

#[derive(Clone, Default)]
pub struct Watchlist(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    threads: BTreeMap<ThreadKey, Arc<WatchedThread>>,
    boards: BTreeMap<BoardKey, WatchedBoard>,
    troubles: HashMap<Watched, String>,
}

/// Of all the watches together.
#[derive(Default)]
pub struct Badge {
    pub unread: usize,
    pub replies: usize,
    pub failing: usize,
}

pub fn watcher(polling: Polling, view: View) -> Task {
    Task::speaking(TaskKind::Background, move |session, send| {
        let outcome =
            background::run(session, polling, &view, &|update| send(Message::Watch(update)));
        task::report(outcome.map(|()| None), session, send);
    })
}

/// Polls every watch once, whatever its timer says.
pub fn check_now(view: View) -> Task {
    Task::speaking(TaskKind::Background, move |session, send| {
        send(Message::Checking(true));
        watcher(Polling::Once, view).perform(session, send);
        send(Message::Checking(false));
    })
}

impl Watchlist {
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
            badge.unread += thread.unread().len();
            badge.replies += thread.unread_replies().len();
        }
        badge
    }

    /// One with a reply to the user comes first, and else the next in the list's order, round the end.
    pub fn next_unread(&self, current: Option<&ThreadKey>) -> Option<Arc<WatchedThread>> {
        let mut threads = self.threads();
        threads.retain(|thread| !thread.unread().is_empty());
        let order = |thread: &Arc<WatchedThread>| {
            let key = Some(&thread.key);
            (key == current, thread.unread_replies().is_empty(), key < current)
        };
        threads.into_iter().min_by_key(order)
    }

    /// What has been read here may not have reached the library yet.
    pub fn put(&self, mut thread: WatchedThread) {
        let mut state = self.state();
        if let Some(known) = state.threads.get(&thread.key) {
            thread.watch.read = thread.watch.read.max(known.watch.read);
        }
        state.threads.insert(thread.key.clone(), Arc::new(thread));
    }

    pub fn mark_read(&self, key: &ThreadKey, num: u64) {
        if let Some(thread) = self.state().threads.get_mut(key)
            && thread.watch.read < Some(num)
        {
            Arc::make_mut(thread).watch.read = Some(num);
        }
    }

    pub fn remove(&self, watched: &Watched) {
        let mut state = self.state();
        state.troubles.remove(watched);
        match watched {
            Watched::Board(key) => drop(state.boards.remove(key)),
            Watched::Thread(key) => drop(state.threads.remove(key)),
        }
    }

    pub fn apply(&self, update: Update) {
        match update {
            Update::Listed(thread) | Update::Polled(thread) => self.put(*thread),
            Update::Board(board) => drop(self.state().boards.insert(board.key.clone(), board)),
            Update::Removed(watched) => self.remove(&watched),
            Update::Trouble(watched, Some(trouble)) => {
                drop(self.state().troubles.insert(watched, trouble))
            }
            Update::Trouble(watched, None) => drop(self.state().troubles.remove(&watched)),
            Update::Rollover { .. } => {}
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
