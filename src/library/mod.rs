//! The library: saved threads, their files, and the watch list, on disk.
//!
//! [`Library`] is a set of parts, each of which owns one folder: [`Threads`], [`Media`],
//! [`Watches`], [`Boards`], [`Memories`] and the search index. They share a `Folder`, which knows
//! the paths and locks and replaces each file atomically. [`combine`] and [`verify`] cross them
//! all.
//!
//! A saved thread is a [`Record`]. A response from the site may be stale, so `evidence` decides how
//! far to trust it before `merge` applies it, and nothing saved is ever dropped. `fill` does the
//! same for an outside archive's copy, `fold` for another saved copy, and `import` for a file from
//! elsewhere. `files` follows a post's files when their URLs change. `stored` keeps a record as a
//! file and a journal of later changes.
//!
//! Content leaves in two ways: `removal` frees space, and `takedown` clears what `blocklist` names.
//! `docs/storage.md` describes the folder and its formats.

mod blocklist;
mod checksums;
mod choice;
mod combine;
mod error;
mod evidence;
mod files;
mod fill;
mod fold;
mod folder;
mod format;
mod hiding;
mod import;
mod import_media;
mod journal;
mod lock;
mod media;
mod memory;
mod merge;
mod opening;
mod purge;
mod read_marks;
mod recognise;
mod record;
mod removal;
mod replay;
mod rules;
pub mod salvage;
mod saved_media;
pub mod search;
mod store;
mod stored;
mod takedown;
mod threads;
mod usage;
mod verify;
mod version1;
mod waits;
mod watchlist;
mod write;

pub use blocklist::checksum;
pub use choice::{MediaChoice, Wanted};
pub use combine::{Combined, combine, fold_conflict_copies};
pub use error::Error;
pub use evidence::is_another_thread;
pub use files::download_of;
pub use fill::Filled;
pub use folder::folder_name;
pub use hiding::Hiding;
pub use import::{Coverage, Gain};
pub use import_media::OnDisk;
pub use lock::Lock;
pub use media::{FetchedMedia, FileCount, Media, Thoroughness};
pub use memory::{BoardMemory, CatalogView, Change, Memories, Visit};
pub use merge::Changes;
pub use read_marks::ReadMarks;
pub use record::{Head, Record, identities};
pub use rules::{BoardKey, BoardLog, BoardSeen, BoardWatch, Boards, Listed, Patterns, Rule};
pub use saved_media::{SavedMedia, is_playable};
pub use takedown::Takedown;
pub use threads::Threads;
pub use usage::Usage;
pub use verify::{Verification, verify};
pub use watchlist::{
    Absence, LastResponse, ListingLog, Next, PollLog, SearchLog, Seen, Watch, Watches,
};
pub use write::PreparedSeen;

use std::path::Path;
use std::sync::Arc;

use crate::model::ThreadId;
use folder::Folder;
use search::Searcher;
use store::Store;

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Clone)]
pub struct Library {
    pub threads: Threads,
    pub media: Media,
    pub watches: Watches,
    pub boards: Boards,
    pub memories: Memories,
    pub search: Searcher,
    store: Store,
    folder: Folder,
}

/// Identifies a thread across all sites.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ThreadKey {
    pub site: String,
    pub id: ThreadId,
}

impl ThreadKey {
    pub fn new(site: &str, id: &ThreadId) -> Self {
        Self { site: site.to_owned(), id: id.clone() }
    }

    /// Returns the key of another thread on the same board.
    pub fn sibling(&self, num: u64) -> Self {
        Self::new(&self.site, &ThreadId::new(&self.id.board, num))
    }
}

impl Library {
    /// Opens the library at `root`. Nothing is written: the first save creates the folder.
    pub fn open(root: &Path, warnings: Arc<dyn Fn(&str) + Send + Sync>) -> Result<Self> {
        let folder = Folder { root: root.to_owned(), warnings };
        match folder.version() {
            // Each file names its own version, and the next write repairs a damaged marker.
            Ok(_) | Err(Error::Damaged { .. }) => {}
            Err(error) => return Err(error),
        }
        let threads = Threads { folder: folder.clone() };
        let store = Store { folder: folder.clone() };
        Ok(Self {
            media: Media { folder: folder.clone(), threads: threads.clone(), store: store.clone() },
            search: Searcher {
                folder: folder.clone(),
                threads: threads.clone(),
                store: store.clone(),
            },
            watches: Watches { folder: folder.clone() },
            boards: Boards { folder: folder.clone() },
            memories: Memories { folder: folder.clone() },
            threads,
            store,
            folder,
        })
    }

    pub fn warn(&self, message: &str) {
        self.folder.warn(message);
    }

    /// Turns an error into a warning, for a listing that one bad file must not break.
    pub fn or_warn<T>(&self, outcome: Result<T>) -> Option<T> {
        self.folder.or_warn(outcome)
    }

    /// Rewrites `library.json` if it is damaged.
    pub fn mend_marker(&self) -> Result<()> {
        match self.folder.version() {
            Err(Error::Damaged { .. }) => self.folder.make_room_for(&self.folder.marker()),
            _ => Ok(()),
        }
    }

    /// Stops watching a thread, and keeps rules and rollovers from adding it again. Returns false
    /// if it was not watched.
    pub fn dismiss(&self, key: &ThreadKey) -> Result<bool> {
        let watch = self.watches.get(key).ok().flatten();
        self.boards.dismiss(key, watch.map(|watch| watch.origin))?;
        self.watches.remove(key)
    }

    /// Returns a thread's watch with the current options of its rules. If the rules cannot be read,
    /// that is the board's error, and the thread has only its own options.
    pub fn watch_with_rules(&self, key: &ThreadKey) -> Result<Option<Watch>> {
        let Some(watch) = self.watches.get(key)? else { return Ok(None) };
        if !watch.rules.is_empty()
            && let Ok(Some(board)) = self.boards.get(&BoardKey::of(key))
        {
            return Ok(Some(watch.with_options_of(&board.rules)));
        }
        Ok(Some(watch))
    }

    /// Fails if the disk or the user's quota is full, and for no other reason.
    pub fn check_space(&self) -> Result<()> {
        match self.folder.probe() {
            Err(error) if error.is_lack_of_space() => Err(error),
            _ => Ok(()),
        }
    }
}

/// Returns the Unix time in seconds.
pub fn now() -> i64 {
    jiff::Timestamp::now().as_second()
}

pub fn now_ms() -> i64 {
    jiff::Timestamp::now().as_millisecond()
}
