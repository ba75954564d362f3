//! The library as a [`Source`]: one site's saved threads, read with no request.

use std::cmp::Reverse;
use std::sync::Arc;
use std::time::Duration;

use super::Session;
use crate::library::{self, Head, Library, Record, SavedMedia, ThreadKey};
use crate::model::{Board, Entry, Thread, ThreadId};
use crate::net::{self, Client, Validators};
use crate::site::{
    ArchivePage, Capability, Error, Extent, Hits, OnArchivePage, Origin, Polled, Profile, Result,
    Site, Source,
};

pub struct Offline {
    library: Library,
    profile: Profile,
    media: SavedMedia,
}

/// Returns a client that serves the saved media and refuses everything else.
pub fn client(session: &Session) -> Arc<Client> {
    Arc::new(Client::new(net::Options {
        fallback: net::Fallback::Offline,
        ..session.connector.net.clone()
    }))
}

impl Offline {
    /// Opens the library's copy of a site.
    pub fn site(session: &Session, profile: Profile, origin: Origin) -> anyhow::Result<Site> {
        let source = Self {
            library: session.library()?,
            profile: Profile { poll_gap: Duration::ZERO, media_gap: Duration::ZERO, ..profile },
            media: session.saved_media.clone(),
        };
        Ok(Site { source: Arc::new(source), client: client(session), origin, offline: true })
    }

    fn keys(&self) -> Result<Vec<ThreadKey>> {
        let mut keys = self.library.threads.keys().map_err(unreadable)?;
        keys.retain(|key| key.site == self.profile.name);
        Ok(keys)
    }

    /// Returns the board's saved threads, or an error if there are none.
    fn threads_of(&self, board: &str) -> Result<Vec<(Head, Entry)>> {
        let mut threads = Vec::new();
        for key in self.keys()?.iter().filter(|key| key.id.board == board) {
            let Some(record) = self.library.threads.opening(key) else { continue };
            self.media.add(&self.library, &record);
            let Some((head, post)) = record.into_opening() else { continue };
            let entry = Entry {
                posts_count: head.shown_posts().try_into().ok(),
                files_count: head.summary.files_count,
                tags: head.summary.tags.clone(),
                ..Entry::new(post)
            };
            threads.push((head, entry));
        }
        if threads.is_empty() { Err(self.not_saved(format!("/{board}/"))) } else { Ok(threads) }
    }

    fn not_saved(&self, what: String) -> Error {
        Error::NotSaved { what, site: self.profile.name.clone() }
    }
}

fn unreadable(error: library::Error) -> Error {
    Error::Library(error.into())
}

impl Source for Offline {
    fn profile(&self) -> Profile {
        self.profile.clone()
    }

    fn list_boards(&self, _: Extent) -> Result<Vec<Board>> {
        let mut keys = self.keys()?;
        keys.dedup_by(|later, earlier| later.id.board == earlier.id.board);
        Ok(keys.into_iter().map(|key| Board { id: key.id.board, ..Board::default() }).collect())
    }

    fn poll_catalog(&self, board: &str, _: Extent, _: &Validators) -> Result<Polled<Vec<Entry>>> {
        let mut threads = self.threads_of(board)?;
        threads.sort_by_key(|(head, entry)| Reverse((head.changed_at, entry.post.num)));
        let entries = threads.into_iter().map(|(_, entry)| entry).collect();
        Ok(Some((entries, Validators::default())))
    }

    /// Lists the saved threads that are dead, as the board's archive.
    fn read_archive(&self, board: &str, on_page: OnArchivePage) -> Result<()> {
        let dead = self.threads_of(board)?.into_iter().filter(|(head, _)| head.dead);
        let _ =
            on_page(ArchivePage { entries: dead.map(|(_, entry)| entry).collect(), is_last: true });
        Ok(())
    }

    fn search(&self, _: &str, _: &str, _: usize) -> Result<Hits> {
        Err(Error::Lacks {
            site: self.profile.name.clone(),
            recipe: "--offline".to_owned(),
            what: Capability::Search,
        })
    }

    fn thread_holding(&self, board: &str, num: u64) -> Result<u64> {
        // A post's number is above its thread's, so the nearest thread below it is the likeliest.
        let mut candidates =
            self.keys()?.into_iter().rev().filter(|key| key.id.board == board && key.id.num <= num);
        let holds_it = |key: &ThreadKey| {
            let record = self.library.or_warn(self.library.threads.load(key)).flatten();
            record.is_some_and(|record| record.posts.iter().any(|post| post.fields.num == num))
        };
        let key = candidates
            .find(holds_it)
            .ok_or_else(|| self.not_saved(format!(">>>/{board}/{num}")))?;
        Ok(key.id.num)
    }

    fn poll(&self, id: &ThreadId, _: &Validators) -> Result<Polled<Thread>> {
        let record = self
            .library
            .threads
            .load(&ThreadKey::new(&self.profile.name, id))
            .map_err(unreadable)?;
        let thread = record
            .inspect(|record| self.media.add(&self.library, record))
            .and_then(Record::into_thread);
        Ok(Some((thread.ok_or_else(|| self.not_saved(id.to_string()))?, Validators::default())))
    }
}
