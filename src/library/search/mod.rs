//! Full-text search over every saved post.
//!
//! `words` splits text into words, `query` turns what the user typed into an FTS5 expression, and
//! `index` keeps the SQLite index in step with the thread files. The index only narrows the
//! candidates: `hits` reads each from its thread, and the [`Selection`] has the last word.

mod hits;
mod index;
mod query;
pub mod words;

pub use hits::{Hit, Hits};
pub use query::Terms;

use std::fs::File;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::error::At;
use super::folder::{Folder, THREADS, lock_file};
use super::store::Store;
use super::{Error, Result, SavedMedia, ThreadKey, Threads};
use crate::model::Selection;
use index::Index;

#[derive(Default)]
pub struct Search {
    pub terms: Terms,
    pub selection: Selection,
    /// The name of the only site to search.
    pub site: Option<String>,
    /// The threads to search, or `None` for all.
    pub within: Option<Vec<ThreadKey>>,
    /// If set, this is told of the files that the library holds for each post that is read.
    pub media: Option<SavedMedia>,
    /// Another thread sets this to end the search early.
    pub is_cancelled: Arc<AtomicBool>,
}

impl Search {
    fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Ordering::Relaxed)
    }
}

/// Receives the progress of indexing, since a first run takes a while.
pub trait Indexing {
    fn begins(&self, threads: usize);
    fn skipped(&self, error: &Error);
}

#[derive(Clone)]
pub struct Searcher {
    pub(super) folder: Folder,
    pub(super) threads: Threads,
    pub(super) store: Store,
}

impl Searcher {
    /// Brings the index up to date, and returns the hits: best first if the search has words to
    /// find, and otherwise newest first.
    pub fn find<'a>(&self, search: &'a Search, indexing: &dyn Indexing) -> Result<Hits<'a>> {
        let mut candidates = Vec::new();
        if self.folder.root.join(THREADS).is_dir() {
            candidates = self.with_index(|index| {
                // The wait for the index's lock may have been long.
                if search.is_cancelled() {
                    return Ok(Vec::new());
                }
                index.synchronise(&self.threads, indexing)?;
                index.find(search)
            })?;
        }
        Ok(Hits::new(self.clone(), search, candidates))
    }

    /// Builds the index afresh, and returns how many threads there are.
    pub fn reindex(&self, indexing: &dyn Indexing) -> Result<usize> {
        let _lock = self.wait_for_index()?;
        Index::create(&self.index_path())?.synchronise(&self.threads, indexing)?;
        Ok(self.threads.keys()?.len())
    }

    /// Deletes the index, since SQLite keeps deleted words in its free pages.
    pub(super) fn delete_index(&self) -> Result<()> {
        let _lock = self.wait_for_index()?;
        index::delete(&self.index_path())
    }

    /// Indexes one thread now, if the index is free, to spare the next search the wait.
    pub fn index_if_free(&self, key: &ThreadKey) {
        // A failure only leaves the work to that search.
        if let Some(_lock) = self.index_lock().ok().filter(|file| file.try_lock().is_ok()) {
            let _ = Index::open(&self.index_path())
                .and_then(|mut index| index.refresh(&self.threads, key));
        }
    }

    fn with_index<T>(&self, work: impl Fn(&mut Index) -> Result<T>) -> Result<T> {
        let Some(_lock) = self.index_lock().ok().filter(|file| file.lock().is_ok()) else {
            // A read-only library can still be searched, only slowly.
            return work(&mut Index::in_memory()?);
        };
        let mut outcome = Index::open(&self.index_path()).and_then(|mut index| work(&mut index));
        if let Err(error @ Error::Index(_)) = &outcome
            && !error.is_lack_of_space()
        {
            outcome = Index::create(&self.index_path()).and_then(|mut index| work(&mut index));
        }
        match outcome {
            // SQLite reports a full disk or quota under several codes.
            Err(Error::Index(_)) => work(&mut Index::in_memory()?),
            outcome => outcome,
        }
    }

    fn index_path(&self) -> PathBuf {
        self.folder.root.join("index.sqlite")
    }

    fn wait_for_index(&self) -> Result<File> {
        let file = self.index_lock()?;
        file.lock().at(&self.folder.root)?;
        Ok(file)
    }

    fn index_lock(&self) -> Result<File> {
        lock_file(&self.folder.root.join("locks/index"))
    }
}
