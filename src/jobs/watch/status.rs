//! Reports how each watch is going. No request is made, and the library is not changed.

use anyhow::Result;

use super::{Watched, list};
use crate::jobs::Session;
use crate::library::{BoardKey, FileCount, Library, Rule, ThreadKey};

pub struct Status {
    pub watched: Watched,
    /// A board's rules.
    pub rules: Vec<Rule>,
    /// The Unix time of the last successful poll.
    pub last_poll: Option<i64>,
    /// The Unix time of the last successful poll or of anyone's last save, whichever is later.
    pub last_success: Option<i64>,
    pub last_error: Option<String>,
    pub files: FileCount,
    pub posts_missing: usize,
    pub is_dead: bool,
    pub is_in_doubt: bool,
    /// True if `last_error` is a fault, and not just what became of a dead thread.
    is_failing: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum State {
    Failing,
    Dead,
    InDoubt,
    NotAskedYet,
    Ok,
}

pub fn status(session: &Session) -> Result<Vec<Status>> {
    let library = session.library()?;
    // A watcher cannot record that the disk is full, so we have to find that out for ourselves.
    let space = library.check_space();
    let mut rows = Vec::new();
    for watched in list::everything(&library)? {
        let mut status = Status::new(watched.clone());
        let outcome = match &watched {
            Watched::Board(key) => status.read_board(&library, key),
            Watched::Thread(key) => status.read_thread(&library, key),
        };
        if let Err(error) = outcome {
            status.fail(error.to_string());
        }
        if let Err(error) = &space {
            status.fail(error.to_string());
        }
        rows.push(status);
    }
    Ok(rows)
}

impl Status {
    pub fn state(&self) -> State {
        if self.is_failing {
            State::Failing
        } else if self.is_dead {
            State::Dead
        } else if self.is_in_doubt {
            State::InDoubt
        } else if self.last_success.is_none() {
            State::NotAskedYet
        } else {
            State::Ok
        }
    }

    fn new(watched: Watched) -> Self {
        Self {
            watched,
            rules: Vec::new(),
            last_poll: None,
            last_success: None,
            last_error: None,
            files: FileCount::default(),
            posts_missing: 0,
            is_dead: false,
            is_in_doubt: false,
            is_failing: false,
        }
    }

    fn fail(&mut self, message: String) {
        self.last_error = Some(message);
        self.is_failing = true;
    }

    fn read_board(&mut self, library: &Library, key: &BoardKey) -> Result<()> {
        let log = library.boards.log(key);
        self.last_poll = log.last_success;
        self.last_success = log.last_success;
        if let Some(message) = log.last_error {
            self.fail(message);
        }
        self.rules = library.boards.get(key)?.map(|watch| watch.rules).unwrap_or_default();
        Ok(())
    }

    fn read_thread(&mut self, library: &Library, key: &ThreadKey) -> Result<()> {
        let log = library.watches.log(key);
        self.last_poll = log.last_success;
        self.last_success = log.last_success;
        self.last_error = log.last_error;
        self.is_dead = log.absence.is_some();

        let choice = library.watch_with_rules(key)?.and_then(|watch| watch.media);
        if let Some(mut record) = library.threads.load(key)? {
            if let Some(choice) = &choice {
                record.choose_files(choice);
            }
            let head = &record.head;
            if self.is_dead && !head.dead {
                // A save has found the thread since the watcher's last 404.
                self.last_error = None;
            }
            self.is_dead = head.dead;
            self.is_in_doubt = head.is_in_doubt();
            self.posts_missing = head.posts_missing();
            if head.changed_at > 0 && !head.is_from_catalog {
                self.last_success = self.last_success.max(Some(head.changed_at));
            }
            self.files = library.media.count(&record);
        }
        if self.last_error.is_none() {
            self.last_error.clone_from(&self.files.error);
        }
        let lacks_posts = self.posts_missing > 0 || !library.threads.has(key);
        // A thread that its catalog still lists has not died: the site fails to serve it.
        let is_unserved = self.is_dead && lacks_posts && is_listed(library, key)?;
        self.is_failing = self.last_error.is_some() && (!self.is_dead || is_unserved);
        if let Some(message) = log.step_error {
            self.fail(message);
        }
        library.watches.seen(key)?;
        Ok(())
    }
}

/// Returns true if the thread's board is being polled, and its latest catalog has the thread.
fn is_listed(library: &Library, key: &ThreadKey) -> Result<bool> {
    let board = BoardKey::of(key);
    let is_polled = library.boards.get(&board)?.is_some_and(|watch| !watch.rules.is_empty());
    Ok(is_polled && library.boards.log(&board).listed.contains_key(&key.id.num))
}
