//! Saved threads. The files are the truth, and each is replaced whole or not at all.
//!
//! Two ideas run through it. A site's answer is evidence, to be weighed against what is saved, and
//! can take nothing away (`evidence`, `merge`). A file belongs to its post, whatever its address is
//! today (`files`). `docs/storage.md` describes the folder and its formats.

mod error;
mod evidence;
mod files;
mod fill;
mod fold;
mod format;
mod import;
mod journal;
mod layout;
mod media;
mod memory;
mod merge;
mod record;
mod rules;
pub mod salvage;
mod saved_media;
pub mod search;
mod store;
mod verify;
mod version1;
mod watchlist;

pub use error::Error;
pub use files::download_of;
pub use fill::Filled;
pub use import::Imported;
pub use layout::folder_name;
pub use media::{FetchedMedia, FileCount, Thoroughness};
pub use memory::{BoardMemory, Change, Visit};
pub use merge::Changes;
pub use record::{Head, Record, identities};
pub use rules::{BoardKey, BoardSeen, BoardWatch, Listed, Rule};
pub use saved_media::SavedMedia;
pub use verify::Verdict;
pub use watchlist::{Absence, ListingLog, Next, PollLog, PreparedSeen, Seen, Watch};

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::model::{Thread, ThreadId};
use error::At;
use layout::{THREADS, remove_if_there};

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Clone)]
pub struct Library {
    root: PathBuf,
    /// Told of damage that was mended or passed over.
    warn: Arc<dyn Fn(&str) + Send + Sync>,
}

/// A thread among those of all sites.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ThreadKey {
    pub site: String,
    pub id: ThreadId,
}

impl ThreadKey {
    pub fn new(site: &str, id: &ThreadId) -> Self {
        Self { site: site.to_owned(), id: id.clone() }
    }

    /// Another thread of the same board.
    pub fn sibling(&self, num: u64) -> Self {
        Self::new(&self.site, &ThreadId::new(&self.id.board, num))
    }
}

impl Library {
    /// Writes nothing: the folder is made by the first save.
    pub fn open(root: &Path, warn: Arc<dyn Fn(&str) + Send + Sync>) -> Result<Self> {
        let library = Self { root: root.to_owned(), warn };
        match library.version() {
            // Each file names its own version, and the next write puts this one right.
            Ok(_) | Err(Error::Damaged { .. }) => Ok(library),
            Err(error) => Err(error),
        }
    }

    pub fn load(&self, key: &ThreadKey) -> Result<Option<Record>> {
        // Read first: it is deleted only after the thread's file has taken it in.
        let journal = journal::read(&self.journal_path(key))?;
        let mut record = Record::read(&self.thread_path(key))?;
        if let Some(record) = &mut record {
            journal::apply(journal, record);
        }
        Ok(record)
    }

    /// The thread with its opening post alone, for a listing. One that cannot be read is warned of.
    pub fn opening(&self, key: &ThreadKey) -> Option<Record> {
        self.or_warn(Record::read_opening(&self.thread_path(key)))?
    }

    /// What is known of a thread, without reading its posts.
    pub fn head(&self, key: &ThreadKey) -> Result<Option<Head>> {
        Ok(Record::read_opening(&self.thread_path(key))?.map(|record| record.head))
    }

    pub fn warn(&self, message: &str) {
        (self.warn)(message);
    }

    /// For a listing, which one bad file must not break.
    pub fn or_warn<T>(&self, outcome: Result<T>) -> Option<T> {
        outcome.inspect_err(|error| self.warn(&error.to_string())).ok()
    }

    pub fn has(&self, key: &ThreadKey) -> bool {
        self.thread_path(key).is_file()
    }

    pub fn keys(&self) -> Result<Vec<ThreadKey>> {
        self.keys_in(THREADS)
    }

    /// Weighs the site's answer against the saved copy, and merges it in.
    pub fn save(&self, site: &str, thread: &Thread) -> Result<(Record, Changes)> {
        let key = ThreadKey::new(site, thread.id());
        let _lock = self.lock(&key, "thread")?;
        let (mut record, changes) = merge::merge(self.load_or_salvage(&key)?, site, thread)?;
        if changes.any {
            self.write_record(&key, &mut record)?;
        }
        Ok((record, changes))
    }

    /// Adds the new posts of a thread that was extended from [`Record::as_on_site`]. `None` if it
    /// has been removed since.
    pub fn append(&self, key: &ThreadKey, extended: &Thread) -> Result<Option<Record>> {
        let _lock = self.lock(key, "thread")?;
        let Some(saved) = self.load_or_salvage(key)? else { return Ok(None) };
        let (mut record, changes) = merge::append(saved, &key.site, extended);
        if changes.any {
            self.write_record(key, &mut record)?;
        }
        Ok(Some(record))
    }

    /// The saved copy, if there is one, with `thread` merged in. Nothing is written.
    pub fn merged(&self, site: &str, thread: &Thread) -> Result<Record> {
        Ok(merge::merge(self.load(&ThreadKey::new(site, thread.id()))?, site, thread)?.0)
    }

    /// Like [`Self::load`], but a damaged file is set aside and salvaged.
    pub fn load_mended(&self, key: &ThreadKey) -> Result<Option<Record>> {
        match self.load(key) {
            Err(Error::Damaged { .. }) => self.amend(key, |_| {}),
            outcome => outcome,
        }
    }

    /// Changes a saved thread. `None` if it is not saved.
    pub fn amend(
        &self,
        key: &ThreadKey,
        change: impl FnOnce(&mut Record),
    ) -> Result<Option<Record>> {
        if !self.has(key) {
            return Ok(None);
        }
        let _lock = self.lock(key, "thread")?;
        let Some(mut record) = self.load_or_salvage(key)? else { return Ok(None) };
        let before = record.to_bytes();
        change(&mut record);
        record.recount();
        if record.to_bytes() != before || self.journal_path(key).exists() {
            self.write_record(key, &mut record)?;
        }
        Ok(Some(record))
    }

    /// Removes a thread, its watch, and the media that nothing else needs. False if it was not saved.
    pub fn remove(&self, key: &ThreadKey) -> Result<bool> {
        if !self.has(key) {
            return Ok(false);
        }
        if let Err(newer @ Error::Newer { .. }) = self.head(key) {
            return Err(newer);
        }
        self.dismiss(key)?;
        let lock = self.lock(key, "thread")?;
        let mut media = BTreeSet::new();
        for path in [self.journal_path(key), self.thread_path(key)] {
            media.extend(store::names_in(&path)?);
            remove_if_there(&path)?;
        }
        drop(lock);
        // These are only unfinished downloads.
        let _ = fs::remove_dir_all(self.incoming_folder(key));
        self.remove_unless_needed(media)?;
        Ok(true)
    }

    /// The saved threads of the chain that `key` belongs to, oldest first.
    pub fn series(&self, key: &ThreadKey) -> Vec<ThreadKey> {
        let mut chain = BTreeSet::new();
        let mut pending = vec![key.clone()];
        while let Some(key) = pending.pop() {
            if !chain.contains(&key)
                && let Some(Record { head, .. }) = self.opening(&key)
            {
                pending.extend(
                    [head.previous, head.next].into_iter().flatten().map(|num| key.sibling(num)),
                );
                chain.insert(key);
            }
        }
        chain.into_iter().collect()
    }

    /// The thread's lock must be held, and `record` must have taken in its journal.
    fn write_record(&self, key: &ThreadKey, record: &mut Record) -> Result<()> {
        record.recount();
        self.write(&self.thread_path(key), &record.to_bytes())?;
        remove_if_there(&self.journal_path(key))?;
        Ok(())
    }

    fn write(&self, path: &Path, content: &[u8]) -> Result<()> {
        self.make_room_for(path)?;
        crate::atomic::replace(path, content).at(path)
    }
}

/// Unix time.
pub fn now() -> i64 {
    jiff::Timestamp::now().as_second()
}

pub fn now_ms() -> i64 {
    jiff::Timestamp::now().as_millisecond()
}
