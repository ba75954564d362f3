//! What a watcher tells its listener.

use std::{fmt, io};

use super::Candidate;
use crate::library::{BoardKey, ThreadKey, Watch};
use crate::model::{Entry, Post, Thread};
use crate::program::Program;

/// What can be on the watch list. A board comes first, since its catalog speaks for its threads.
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
    /// By a board's rule. The news has only the thread's opening post.
    Found(&'a Entry),
    /// The first poll, whose posts are not news.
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
    /// On the user's word, this thread is not the successor after all.
    Unlinked(u64),
    /// Possible successors, of which none is a clear winner.
    Undecided(Vec<Candidate>),
}

/// The events of one poll.
pub struct News<'a> {
    pub key: &'a ThreadKey,
    pub watch: &'a Watch,
    pub thread: &'a Thread,
    pub events: Vec<Event<'a>>,
}

pub enum Refusal {
    /// Ends the watching.
    Fatal(io::Error),
    /// Holds up only this thread's news.
    OfThread(io::Error),
}

pub trait Listener {
    /// If this fails, the same events are announced again next time.
    fn announce(&mut self, news: &News) -> Result<(), Refusal>;

    /// The list has been read, as it is before each round of turns.
    fn listed(&mut self, _list: &[Watched]) {}

    /// Its turn has ended with no trouble.
    fn succeeded(&mut self, _watched: &Watched) {}

    /// The announcement is on record, or has failed.
    fn settled(&mut self) {}

    /// `programs` are those of the rules that concern it. An error ends the watching.
    fn failed(&mut self, watched: &Watched, programs: &[Program], message: &str) -> io::Result<()>;
}
