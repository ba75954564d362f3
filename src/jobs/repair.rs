//! Repairs everything in the library that can be repaired.

use anyhow::Result;

use super::download::downloader;
use super::{Session, watch};
use crate::download::Progress;
use crate::library::{self, Head, Library, Thoroughness, ThreadKey, Watch};
use crate::site::Site;

#[derive(Default)]
pub struct Repaired {
    pub conflict_copies: usize,
    pub fetched_files: usize,
    /// A message for each repair that failed. All others were made.
    pub problems: Vec<String>,
}

/// Repairs the library. With `--offline`, a missing or damaged file is only marked for download.
pub fn library(session: &Session, progress: &dyn Progress) -> Result<Repaired> {
    let library = session.library()?;
    library.mend_marker()?;
    let folded = library::fold_conflict_copies(&library)?;
    let mut repaired = Repaired {
        conflict_copies: folded.conflict_copies,
        fetched_files: 0,
        problems: folded.problems,
    };
    repaired.problems.extend(library.enforce_blocks()?.problems);
    for key in library.threads.keys()? {
        match mend_thread(session, &library, &key, progress) {
            Ok(files) => repaired.fetched_files += files,
            Err(error) => repaired.problems.push(session.explain(&error).message),
        }
    }
    for key in library.watches.keys()? {
        if let Err(error) = watch::mend_seen(&library, &key) {
            repaired.problems.push(error.to_string());
        }
    }
    library.resume_removal()?;
    Ok(repaired)
}

/// Returns how many files were fetched.
fn mend_thread(
    session: &Session,
    library: &Library,
    key: &ThreadKey,
    progress: &dyn Progress,
) -> Result<usize> {
    let watch = watch::of(session, key);
    let choice = watch.as_ref().and_then(|watch| watch.media.as_ref());
    let stock = Thoroughness { choice, ignore_pauses: false, read_all: true };
    let Some(record) = library.media.take_stock(key, stock)? else { return Ok(0) };
    if record.head.files_due_at.is_none() || session.settings.offline {
        return Ok(0);
    }
    let site = site_of(session, &record.head, watch.as_ref())?;
    let fetching = Thoroughness { choice, ignore_pauses: true, read_all: false };
    Ok(library.media.fetch(key, &downloader(session, &site, progress), fetching)?.files)
}

/// Opens a thread's site. Files have absolute URLs, so the site matters only for its rate limit and
/// cookie.
fn site_of(session: &Session, head: &Head, watch: Option<&Watch>) -> Result<Site> {
    if let Some(watch) = watch {
        return Ok(session.connector.reconnect(&watch.origin)?);
    }
    session.site_at_url(&head.place.url)
}
