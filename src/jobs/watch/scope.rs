//! What a run of the watcher covers, and with which options.

use std::time::Duration;

use super::Watched;
use crate::library::{BoardKey, MediaChoice, ThreadKey};

pub struct Options {
    /// The pause between polls of a lively board or thread.
    pub interval: Duration,
    /// Give each watch one turn, and stop.
    pub once: bool,
    /// For this run, act as if every thread had been added with `--follow`.
    pub follow: bool,
    /// For this run, use this in place of each thread's own choice of files.
    pub media: Option<MediaChoice>,
    /// True for the reader's watcher, which leaves every event for a `watch` command to announce.
    pub is_private: bool,
}

/// The part of the watch list that a watcher keeps to.
pub enum Scope {
    Everything,
    /// One site, by its name in the library.
    Site(String),
    /// A board and its threads. `is_new` is true if the board had no rule before this command.
    Board {
        key: BoardKey,
        is_new: bool,
    },
    /// The thread that the user named, and then its successors.
    Chain(Vec<ThreadKey>),
}

impl Scope {
    pub(super) fn has(&self, watched: &Watched) -> bool {
        match (self, watched) {
            (Self::Everything, _) => true,
            (Self::Site(name), _) => name == watched.site(),
            (Self::Board { key, .. }, _) => *key == watched.board_key(),
            (Self::Chain(chain), Watched::Thread(key)) => chain.contains(key),
            (Self::Chain(_), Watched::Board(_)) => false,
        }
    }

    /// Returns true if `watched` is what the user named on the command line.
    pub(super) fn starts_with(&self, watched: &Watched) -> bool {
        match (self, watched) {
            (Self::Board { key: named, .. }, Watched::Board(key)) => named == key,
            (Self::Chain(chain), Watched::Thread(key)) => chain.first() == Some(key),
            _ => false,
        }
    }

    pub(super) fn extend_chain(&mut self, successor: ThreadKey) {
        if let Self::Chain(chain) = self
            && !chain.contains(&successor)
        {
            chain.push(successor);
        }
    }
}
