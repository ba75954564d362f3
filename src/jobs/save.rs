//! Saving a thread to the library.

use anyhow::Result;

use super::download::{USUAL_WORKERS, downloader};
use super::{Session, fetch};
use crate::download::{self, Progress};
use crate::lang::tr;
use crate::library::{Changes, Library, Record, ThreadKey};
use crate::model::{Thread, ThreadId};
use crate::site::{self, Site};

/// What the library holds after a site's answer.
pub enum Stored {
    Merged(Record, Changes),
    /// The site has lost the thread, and its saved copy is now marked dead.
    Gone(Record),
}

pub struct FetchedMedia {
    pub files: usize,
    /// By address.
    pub failures: Vec<(String, download::Error)>,
}

/// Fetches a thread, merges it into its saved copy, and indexes that.
pub fn thread(session: &Session, site: &Site, id: &ThreadId) -> Result<Stored> {
    let library = session.library()?;
    let key = ThreadKey::new(&site.name(), id);
    let stored = match fetch::ask(session, site, id) {
        Ok(thread) => store_thread(&library, &key, &thread)?,
        Err(error) => store_failure(&library, &key, error)?,
    };
    if matches!(&stored, Stored::Merged(_, changes) if changes.any) {
        library.index_soon(&key);
    }
    Ok(stored)
}

/// What to tell the user of [`Stored::Gone`].
pub fn gone_message(id: &ThreadId) -> String {
    tr!(
        "{id} is gone from the site (404); its saved copy is marked dead",
        "{id} пропал с сайта (404); копия помечена как утонувшая"
    )
}

/// Fetches the files and thumbnails that a saved thread lacks.
pub fn media(
    session: &Session,
    site: &Site,
    record: &Record,
    progress: &dyn Progress,
) -> Result<FetchedMedia> {
    let downloader = downloader(site, USUAL_WORKERS, progress);
    let (files, failures) = session.library()?.save_media(record, &downloader)?;
    Ok(FetchedMedia { files, failures })
}

pub(super) fn store_thread(library: &Library, key: &ThreadKey, thread: &Thread) -> Result<Stored> {
    let (record, changes) = library.save(&key.site, thread)?;
    Ok(Stored::Merged(record, changes))
}

/// Only the loss of a thread that is saved is worth storing; any other failure is passed on.
pub(super) fn store_failure(
    library: &Library,
    key: &ThreadKey,
    error: site::Error,
) -> Result<Stored> {
    if matches!(error, site::Error::NoThread { .. })
        && let Some(record) = library.amend(key, |head| head.dead = true)?
    {
        return Ok(Stored::Gone(record));
    }
    Err(error.into())
}
