//! What a watcher tells its listener.

use std::io;

use super::Candidate;
use crate::library::{ThreadKey, Watch};
use crate::model::{Post, Thread};

pub enum Event<'a> {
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

/// An error from any of these ends the watching.
pub trait Listener {
    /// If this fails, the same events are announced again next time.
    fn announce(&mut self, news: &News) -> io::Result<()>;

    /// The announcement is on record, or has failed.
    fn settled(&mut self) {}

    fn failed(&mut self, key: &ThreadKey, message: &str) -> io::Result<()>;
}
