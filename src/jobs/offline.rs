//! The library as a source: one site's saved threads, with no request.

use std::cmp::Reverse;
use std::sync::Arc;
use std::time::Duration;

use super::Session;
use crate::library::{self, Library, Record, SavedMedia, ThreadKey};
use crate::model::{Board, Entry, Thread, ThreadId};
use crate::net::{self, Client, Validators};
use crate::site::{Error, Extent, Origin, Profile, Result, Site, Source};

pub struct Offline {
    library: Library,
    profile: Profile,
    media: SavedMedia,
}

/// Serves the saved media and nothing else.
pub fn client(session: &Session) -> Arc<Client> {
    Arc::new(Client::new(net::Options {
        fallback: net::Fallback::Offline,
        ..session.connector.net.clone()
    }))
}

impl Offline {
    /// The saved copy of a site.
    pub fn site(session: &Session, profile: Profile, origin: Origin) -> anyhow::Result<Site> {
        let source = Self {
            library: session.library()?,
            profile: Profile { poll_gap: Duration::ZERO, media_gap: Duration::ZERO, ..profile },
            media: session.saved_media.clone(),
        };
        Ok(Site { source: Arc::new(source), client: client(session), origin, offline: true })
    }

    fn keys(&self) -> Result<Vec<ThreadKey>> {
        let mut keys = self.library.keys().map_err(unreadable)?;
        keys.retain(|key| key.site == self.profile.name);
        Ok(keys)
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

    fn list_threads(&self, board: &str, _: Extent) -> Result<Vec<Entry>> {
        let mut entries = Vec::new();
        for key in self.keys()?.iter().filter(|key| key.id.board == board) {
            let Some(record) = self.library.opening(key) else { continue };
            self.media.add(&self.library, &record);
            let Some((head, post)) = record.into_opening() else { continue };
            let posts_count = head.posts.try_into().ok();
            let files_count = head.summary.files_count;
            entries.push((
                head.changed_at,
                Entry { post, posts_count, files_count, views: None, tags: head.summary.tags },
            ));
        }
        if entries.is_empty() {
            return Err(self.not_saved(format!("/{board}/")));
        }
        entries.sort_by_key(|(changed_at, entry)| Reverse((*changed_at, entry.post.num)));
        Ok(entries.into_iter().map(|(_, entry)| entry).collect())
    }

    fn thread_holding(&self, board: &str, num: u64) -> Result<u64> {
        // A post's number is above its thread's, so the nearest thread below it is the likeliest.
        let mut candidates =
            self.keys()?.into_iter().rev().filter(|key| key.id.board == board && key.id.num <= num);
        let holds_it = |key: &ThreadKey| {
            let record = self.library.or_warn(self.library.load(key)).flatten();
            record.is_some_and(|record| record.posts.iter().any(|post| post.fields.num == num))
        };
        let key = candidates
            .find(holds_it)
            .ok_or_else(|| self.not_saved(format!(">>>/{board}/{num}")))?;
        Ok(key.id.num)
    }

    fn poll(&self, id: &ThreadId, _: &Validators) -> Result<Option<(Thread, Validators)>> {
        let record =
            self.library.load(&ThreadKey::new(&self.profile.name, id)).map_err(unreadable)?;
        let thread = record
            .inspect(|record| self.media.add(&self.library, record))
            .and_then(Record::into_thread);
        Ok(Some((thread.ok_or_else(|| self.not_saved(id.to_string()))?, Validators::default())))
    }
}
