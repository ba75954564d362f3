//! The events that a watcher gives to its listener.

use std::{fmt, io};

use super::Candidate;
use crate::library::{BoardKey, ThreadKey, Watch};
use crate::model::{Post, Thread};
use crate::program::Program;

/// An item of the watch list. Boards sort first, since a catalog decides which threads to request.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Watched {
    Board(BoardKey),
    Thread(ThreadKey),
}

impl Watched {
    pub fn site(&self) -> &str {
        match self {
            Self::Board(key) => &key.site,
            Self::Thread(key) => &key.site,
        }
    }

    pub fn board(&self) -> &str {
        match self {
            Self::Board(key) => &key.board,
            Self::Thread(key) => &key.id.board,
        }
    }

    pub fn board_key(&self) -> BoardKey {
        BoardKey { site: self.site().to_owned(), board: self.board().to_owned() }
    }

    pub fn thread(&self) -> Option<u64> {
        match self {
            Self::Board(_) => None,
            Self::Thread(key) => Some(key.id.num),
        }
    }
}

impl fmt::Display for Watched {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Board(key) => write!(formatter, "/{}/", key.board),
            Self::Thread(key) => key.id.fmt(formatter),
        }
    }
}

pub enum Event<'a> {
    /// A board's rule has found the thread.
    Found {
        posts_count: Option<i64>,
    },
    /// The thread's first response has been saved. Its posts are not events.
    Started,
    Post(&'a Post),
    Deleted(&'a Post),
    Closed,
    Dead,
    Revived,
    Rollover {
        next: Candidate,
        /// The thread that was wrongly taken for the successor before.
        replaces: Option<u64>,
    },
    /// The user has said that this thread is not the successor after all.
    Unlinked(u64),
    /// Possible successors, of which none is a clear winner.
    Undecided(Vec<Candidate>),
}

/// The events of one turn.
pub struct News<'a> {
    pub key: &'a ThreadKey,
    pub watch: &'a Watch,
    pub thread: &'a Thread,
    pub events: Vec<Event<'a>>,
}

/// Says that only some of a turn's events were delivered. The rest are announced again later.
pub struct Undelivered {
    /// The index of the first event that was not delivered.
    pub first: usize,
    pub obstacle: Obstacle,
}

pub enum Obstacle {
    /// An `--exec` program could not be run. That holds up only this thread's events.
    Program(io::Error),
    /// The listener cannot go on, which ends the watching.
    Fatal(io::Error),
}

pub trait Listener {
    /// Delivers the events, in order.
    fn announce(&mut self, news: &News) -> Result<(), Undelivered>;

    /// Receives the watch list, which is read before each round of turns.
    fn listed(&mut self, _list: &[Watched]) {}

    /// Runs when a watch's turn has ended with no error.
    fn succeeded(&mut self, _watched: &Watched) {}

    /// Runs once the outcome of [`Self::announce`] is on record, so that it is safe to exit.
    fn settled(&mut self) {}

    /// Reports an error. `programs` are those of the watch's rules. Returning an error ends the
    /// watching.
    fn failed(&mut self, watched: &Watched, programs: &[Program], message: &str) -> io::Result<()>;
}
