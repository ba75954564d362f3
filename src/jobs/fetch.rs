//! Getting a thread: from its site, from the library, or the fullest of the two.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use anyhow::Result;

use super::Session;
use super::hint::with_hint;
use crate::lang::tr;
use crate::library::ThreadKey;
use crate::model::{Thread, ThreadId};
use crate::site::{self, Site};

/// Threads fetched too lately for their site to be asked again, and until when.
#[derive(Default)]
pub(super) struct RecentThreads(Mutex<HashMap<ThreadKey, (Instant, Arc<Thread>)>>);

impl RecentThreads {
    fn current(&self) -> MutexGuard<'_, HashMap<ThreadKey, (Instant, Arc<Thread>)>> {
        let mut threads = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        threads.retain(|_, (until, _)| *until > Instant::now());
        threads
    }
}

/// All that the site and the library know of a thread.
pub struct Fullest {
    pub thread: Arc<Thread>,
    /// The library's copy of the site, when the site itself no longer has the thread.
    pub saved_site: Option<Site>,
    /// Why the saved copy could not be added, so that this is the site's answer alone.
    pub library_failure: Option<anyhow::Error>,
}

/// The site's answer. A site is never asked for a thread sooner than it allows.
pub(super) fn ask(session: &Session, site: &Site, id: &ThreadId) -> site::Result<Arc<Thread>> {
    let profile = site.source.profile();
    if profile.poll_gap.is_zero() {
        return site.source.thread(id).map(Arc::new);
    }
    let key = ThreadKey::new(&profile.name, id);
    if let Some((_, thread)) = session.recent.current().get(&key) {
        return Ok(thread.clone());
    }
    let thread = Arc::new(site.source.thread(id)?);
    session.recent.current().insert(key, (Instant::now() + profile.poll_gap, thread.clone()));
    Ok(thread)
}

/// The thread as its site has it.
pub fn thread(session: &Session, site: &Site, id: &ThreadId) -> Result<Arc<Thread>> {
    ask(session, site, id).map_err(|error| mention_saved_copy(session, site, id, error))
}

/// Whether [`thread`] failed only because the site's answer has no posts in it.
pub fn is_empty_thread(error: &anyhow::Error) -> bool {
    matches!(error.downcast_ref(), Some(site::Error::NoPosts { .. }))
}

/// The live thread with the posts that only the library has, else the saved copy. Writes nothing.
pub fn fullest(session: &Session, site: &Site, id: &ThreadId) -> Result<Fullest> {
    match ask(session, site, id) {
        Ok(thread) if site.offline || session.settings.library.is_none() => {
            Ok(Fullest { thread, saved_site: None, library_failure: None })
        }
        Ok(live) => Ok(match with_saved_posts(session, site, &live) {
            Ok(merged) => Fullest {
                thread: merged.map_or(live, Arc::new),
                saved_site: None,
                library_failure: None,
            },
            Err(error) => Fullest { thread: live, saved_site: None, library_failure: Some(error) },
        }),
        Err(site::Error::NoThread { .. }) if is_saved(session, site, id) => {
            let saved = session.saved_site(&site.name(), site.origin.clone())?;
            Ok(Fullest {
                thread: Arc::new(saved.source.thread(id)?),
                saved_site: Some(saved),
                library_failure: None,
            })
        }
        Err(error) => Err(mention_saved_copy(session, site, id, error)),
    }
}

/// `None` if the thread is not saved.
fn with_saved_posts(session: &Session, site: &Site, live: &Thread) -> Result<Option<Thread>> {
    let library = session.library()?;
    let key = ThreadKey::new(&site.name(), live.id());
    if !library.has(&key) {
        return Ok(None);
    }
    let record = library.merged(&key.site, live)?;
    session.saved_media.add(&library, &record);
    Ok(record.into_thread())
}

fn is_saved(session: &Session, site: &Site, id: &ThreadId) -> bool {
    session.library().is_ok_and(|library| library.has(&ThreadKey::new(&site.name(), id)))
}

fn mention_saved_copy(
    session: &Session,
    site: &Site,
    id: &ThreadId,
    error: site::Error,
) -> anyhow::Error {
    if site.offline || matches!(error, site::Error::NoPosts { .. }) || !is_saved(session, site, id)
    {
        return error.into();
    }
    let hint = tr!(
        "you have a saved copy; add --offline",
        "у вас есть сохранённая копия; добавьте --offline"
    );
    with_hint(error.into(), hint)
}
