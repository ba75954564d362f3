//! Saves a thread to the library.

use anyhow::Result;

use super::archives::{self, Answer};
use super::download::downloader;
use super::{Session, fetch, watch};
use crate::download::Progress;
use crate::lang::tr;
use crate::library::{
    Changes, FetchedMedia, Filled, Library, MediaChoice, Record, Thoroughness, ThreadKey,
};
use crate::model::{Thread, ThreadId};
use crate::site::{self, Site};

/// Which of a thread's files to fetch.
#[derive(Clone, Copy)]
pub enum Media<'a> {
    None,
    /// Only files that were requested before, and are missing or damaged.
    Wanted,
    Chosen(&'a MediaChoice),
}

pub struct Saved {
    pub posts: usize,
    /// What the save changed, or `None` if the site has lost the thread, which is then marked dead.
    pub changes: Option<Changes>,
    /// What an outside archive added.
    pub filling: Option<Answer<Filled>>,
    pub media: FetchedMedia,
}

/// Fetches a thread, merges it into its saved copy, fills its gaps from an outside archive if that is
/// allowed, fetches its files, and indexes it.
pub fn thread(
    session: &Session,
    site: &Site,
    id: &ThreadId,
    media: Media,
    progress: &dyn Progress,
) -> Result<Saved> {
    let library = session.library()?;
    let key = ThreadKey::new(&site.name(), id);
    // This comes first, or the posts that this save adds would count as announced.
    watch::mend_seen(&library, &key)?;
    let (record, changes) = match fetch::ask(session, site, id) {
        Ok(thread) => {
            let (record, changes) = library.threads.save(&key.site, &thread)?;
            (Ok(record), Some(changes))
        }
        Err(gone @ site::Error::NoThread { .. }) => (mark_dead(&library, &key)?.ok_or(gone), None),
        Err(error) => return Err(error.into()),
    };
    let (record, filling) = match (archives::thread(session, site, id), record) {
        (Ok(Answer { archive, value: archived }), _) => {
            let (record, filled) = library.threads.fill(&key, &archived)?;
            (record, Some(Answer { archive, value: filled }))
        }
        (Err(silence), Ok(record)) => {
            if let Some(explanation) = silence.explanation(&id.board) {
                session.warn(&format!("{id}: {explanation}"));
            }
            (record, None)
        }
        (Err(silence), Err(gone)) => return Err(silence.added_to(gone.into(), &id.board)),
    };
    let mut saved = Saved {
        posts: record.head.shown_posts(),
        changes,
        filling,
        media: FetchedMedia::default(),
    };

    let (needs_files, choice) = match media {
        Media::None => (false, None),
        Media::Wanted => (library.media.is_lacking(&record, None), None),
        Media::Chosen(choice) => (true, Some(choice)),
    };
    if needs_files {
        let thoroughness =
            Thoroughness { choice, ignore_pauses: choice.is_some(), read_all: false };
        let downloader = downloader(session, site, progress);
        saved.media = library.media.fetch(&key, &downloader, thoroughness)?;
    }
    let has_changed =
        saved.filling.is_some() || saved.changes.as_ref().is_some_and(|changes| changes.any);
    if needs_files || has_changed {
        library.search.index_if_free(&key);
    }
    Ok(saved)
}

/// Saves a response that is already in memory. Returns how many posts the saved copy has.
pub fn answer(session: &Session, site: &Site, answer: &Thread, is_lost: bool) -> Result<usize> {
    let library = session.library()?;
    let key = ThreadKey::new(&site.name(), answer.id());
    watch::mend_seen(&library, &key)?;
    let posts = if answer.opening_post().archive.is_some() {
        mark_dead(&library, &key)?;
        library.threads.fill(&key, answer)?.0.head.shown_posts()
    } else {
        library.threads.save(&key.site, answer)?.0.head.shown_posts()
    };
    if is_lost {
        mark_dead(&library, &key)?;
    }
    library.search.index_if_free(&key);
    Ok(posts)
}

pub fn gone_message(id: &ThreadId) -> String {
    tr!(
        "{id} is gone from the site (404); its saved copy is marked dead",
        "{id} пропал с сайта (404); копия помечена как утонувшая"
    )
}

pub fn doubt_message(id: &ThreadId) -> String {
    tr!(
        "the answer for {id} may be an old copy; it deletes nothing until the site confirms it",
        "ответ по {id} может быть устаревшим; он ничего не удалит, пока сайт его не подтвердит"
    )
}

/// Marks a saved thread as dead. Returns `None` if it is not saved.
pub(super) fn mark_dead(library: &Library, key: &ThreadKey) -> Result<Option<Record>> {
    Ok(library.threads.amend(key, |record| record.head.dead = true)?)
}
