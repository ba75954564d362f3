//! How each watch is going. No request is made, and nothing is written.

use anyhow::Result;

use super::Watched;
use crate::jobs::Session;
use crate::library::{BoardKey, FileCount, Library, Rule, ThreadKey};

pub struct Status {
    pub watched: Watched,
    /// Of a board.
    pub rules: Vec<Rule>,
    /// Unix time.
    pub last_success: Option<i64>,
    /// Of the latest poll, else of a file that is still missing.
    pub last_error: Option<String>,
    pub files: FileCount,
    pub is_dead: bool,
    pub is_in_doubt: bool,
}

pub fn status(session: &Session) -> Result<Vec<Status>> {
    let library = session.library()?;
    let mut rows = Vec::new();
    for watched in super::list(&library)? {
        let log = match &watched {
            Watched::Board(key) => library.boards.log(key),
            Watched::Thread(key) => library.watches.log(key),
        };
        let mut status = Status {
            watched: watched.clone(),
            rules: Vec::new(),
            last_success: log.last_success,
            last_error: log.last_error,
            files: FileCount::default(),
            is_dead: log.absence.is_some(),
            is_in_doubt: false,
        };
        let outcome = match &watched {
            Watched::Board(key) => status.add_rules(&library, key),
            Watched::Thread(key) => status.add_saved(&library, key),
        };
        if let Err(error) = outcome {
            status.last_error = Some(error.to_string());
        }
        rows.push(status);
    }
    Ok(rows)
}

impl Status {
    fn add_rules(&mut self, library: &Library, key: &BoardKey) -> Result<()> {
        self.rules = library.boards.get(key)?.map(|watch| watch.rules).unwrap_or_default();
        Ok(())
    }

    fn add_saved(&mut self, library: &Library, key: &ThreadKey) -> Result<()> {
        let want_all = library.watches.get(key)?.is_some_and(|watch| watch.media);
        let Some(record) = library.threads.load(key)? else { return Ok(()) };
        // A save has found it since the watcher last missed it.
        if self.is_dead && !record.head.dead {
            self.last_error = None;
        }
        self.is_dead = record.head.dead;
        self.is_in_doubt = record.head.is_in_doubt();
        // A change shows a success too: someone's save, or a poll from before there was a log.
        if record.head.changed_at > 0 {
            self.last_success = self.last_success.max(Some(record.head.changed_at));
        }
        self.files = library.media.count(&record, want_all);
        if self.last_error.is_none() {
            self.last_error.clone_from(&self.files.error);
        }
        library.watches.seen(key)?;
        Ok(())
    }
}
