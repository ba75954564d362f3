//! Full-text search over every saved post.
//!
//! `words` splits text into words, `query` turns what the user typed into an FTS5 expression, and
//! `index` keeps the SQLite index in step with the thread files. The index stores only where each
//! post is, so [`Searcher`] reads every hit from its thread.

mod index;
mod query;
pub mod words;

pub use query::Terms;

use std::collections::HashMap;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::error::At;
use super::folder::{Folder, Stamp, THREADS, lock_file};
use super::record::SavedPost;
use super::store::Store;
use super::{Error, Head, Record, Result, SavedMedia, ThreadKey, Threads, version1};
use crate::model::Post;
use index::{Index, Row};

/// The threads with journals that have been loaded for their hits.
type LoadedThreads = HashMap<ThreadKey, Option<Record>>;

#[derive(Default)]
pub struct Search {
    pub terms: Terms,
    pub board: Option<String>,
    pub since: Option<i64>,
    pub only_deleted: bool,
    /// The threads to search, or `None` for all.
    pub within: Option<Vec<ThreadKey>>,
    pub limit: usize,
    /// Another thread sets this to end the search early, with no hits.
    pub is_cancelled: Arc<AtomicBool>,
}

pub struct Hit {
    pub site: String,
    pub post: Post,
    pub replies: Vec<u64>,
    /// The post's files that the library holds.
    pub media: SavedMedia,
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
    /// Brings the index up to date, and returns the hits, best first.
    pub fn find(&self, search: &Search, indexing: &dyn Indexing) -> Result<Vec<Hit>> {
        if !self.folder.root.join(THREADS).is_dir() {
            return Ok(Vec::new());
        }
        let is_cancelled = || search.is_cancelled.load(Ordering::Relaxed);
        self.with_index(|index| {
            // A save between indexing and reading moves a thread's posts, so the search is retried.
            let mut hits = Vec::new();
            for _ in 0..5 {
                if is_cancelled() {
                    return Ok(Vec::new());
                }
                index.synchronise(&self.threads, indexing)?;
                let rows = if is_cancelled() { Vec::new() } else { index.find(search)? };
                let mut loaded = LoadedThreads::new();
                hits = rows
                    .iter()
                    .take_while(|_| !is_cancelled())
                    .filter_map(|row| self.read_hit(row, &mut loaded).transpose())
                    .collect::<Result<_>>()?;
                if hits.len() == rows.len() {
                    break;
                }
            }
            Ok(hits)
        })
    }

    /// Builds the index afresh, and returns how many threads there are.
    pub fn reindex(&self, indexing: &dyn Indexing) -> Result<usize> {
        let _lock =
            self.index_lock().and_then(|file| file.lock().at(&self.folder.root).map(|()| file))?;
        Index::create(&self.index_path())?.synchronise(&self.threads, indexing)?;
        Ok(self.threads.keys()?.len())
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
        if let Err(error @ (Error::Index(_) | Error::Damaged { .. })) = &outcome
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

    /// Reads one hit. Returns `None` if its thread has changed since it was indexed.
    fn read_hit(&self, row: &Row, loaded: &mut LoadedThreads) -> Result<Option<Hit>> {
        let head: Head = serde_json::from_str(&row.head).map_err(|cause| self.damaged(&cause))?;
        let post = if row.bytes.is_empty() {
            let thread = loaded.entry(head.key()).or_insert_with_key(|key| self.load(key, row));
            thread.as_ref().and_then(|record| record.posts.get(row.position)).cloned()
        } else {
            self.read_post(&head.key(), row)?
        };
        let Some(post) = post else { return Ok(None) };
        let mut record = Record { head, posts: vec![post] };
        version1::upgrade(&mut record);
        let media = SavedMedia::default();
        media.add_from(&self.store, &record);
        let Some((head, mut post)) = record.into_opening() else { return Ok(None) };
        post.index = row.position;
        Ok(Some(Hit { site: head.site, post, replies: row.replies.clone(), media }))
    }

    /// Reads only the row's post, from a thread that has no journal.
    fn read_post(&self, key: &ThreadKey, row: &Row) -> Result<Option<SavedPost>> {
        let path = self.threads.path(key);
        let is_unchanged =
            |file: &File| file.metadata().is_ok_and(|metadata| Stamp::of(&metadata) == row.stamp);
        let Some(mut file) = File::open(&path).ok().filter(is_unchanged) else { return Ok(None) };
        let mut bytes = Vec::new();
        file.seek(SeekFrom::Start(row.bytes.start))
            .and_then(|_| file.take(row.bytes.end - row.bytes.start).read_to_end(&mut bytes))
            .at(&path)?;
        serde_json::from_slice(&bytes).map(Some).map_err(|cause| self.damaged(&cause))
    }

    /// Loads the row's whole thread, unless it has changed.
    fn load(&self, key: &ThreadKey, row: &Row) -> Option<Record> {
        let stored = self.threads.stored(key);
        let record = stored.load().ok()?;
        if stored.stamp().ok()? == row.stamp { record } else { None }
    }

    fn damaged(&self, cause: &serde_json::Error) -> Error {
        Error::Damaged { path: self.index_path(), cause: cause.to_string() }
    }

    fn index_path(&self) -> PathBuf {
        self.folder.root.join("index.sqlite")
    }

    fn index_lock(&self) -> Result<File> {
        lock_file(&self.folder.root.join("locks/index"))
    }
}
