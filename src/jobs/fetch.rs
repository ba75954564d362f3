//! Getting a thread: from its site, the library or an outside archive, or the fullest of them.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use anyhow::Result;

use super::Session;
use super::archives::{self, Answer, Silence};
use super::hint::{with_hint, without_hints};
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

/// The thread as its site has it, else as an outside archive does.
pub fn thread(session: &Session, site: &Site, id: &ThreadId) -> Result<Arc<Thread>> {
    match ask(session, site, id) {
        Ok(thread) => Ok(thread),
        Err(gone @ site::Error::NoThread { .. }) => match from_archive(session, site, id) {
            Ok(thread) => Ok(Arc::new(thread)),
            Err(silence) => {
                Err(silence.added_to(mention_saved_copy(session, site, id, gone), &id.board))
            }
        },
        Err(error) => Err(mention_saved_copy(session, site, id, error)),
    }
}

/// The number of the thread that the post `num` is in.
pub fn thread_holding(session: &Session, site: &Site, board: &str, num: u64) -> Result<u64> {
    let error = match site.source.thread_holding(board, num) {
        Err(error @ (site::Error::NoPost { .. } | site::Error::Lacks { .. })) => error,
        outcome => return Ok(outcome?),
    };
    match archives::ask(session, site, board, |archive| {
        Ok(archive.source.thread_holding(board, num)?)
    }) {
        Ok(answer) => Ok(answer.value),
        Err(silence) => Err(silence.added_to(error.into(), board)),
    }
}

/// Whether [`thread_holding`] failed only because there is no such post.
pub fn is_unknown_post(error: &anyhow::Error) -> bool {
    matches!(without_hints(error).downcast_ref(), Some(site::Error::NoPost { .. }))
}

fn from_archive(session: &Session, site: &Site, id: &ThreadId) -> Result<Thread, Silence> {
    let Answer { archive, value } = archives::thread(session, site, id)?;
    session.warn(&tr!(
        "{id} is gone from the site, and comes from the archive {archive}",
        "{id} пропал с сайта и взят из архива {archive}"
    ));
    Ok(value)
}

/// Whether [`thread`] failed only because the site's answer has no posts in it.
pub fn is_empty_thread(error: &anyhow::Error) -> bool {
    matches!(error.downcast_ref(), Some(site::Error::NoPosts { .. }))
}

/// The live thread with the posts that only the library has, else the saved copy with those that only
/// an outside archive has. Writes nothing.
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
        Err(gone @ site::Error::NoThread { .. }) => fullest_of_lost(session, site, id, gone),
        Err(error) => Err(mention_saved_copy(session, site, id, error)),
    }
}

fn fullest_of_lost(
    session: &Session,
    site: &Site,
    id: &ThreadId,
    gone: site::Error,
) -> Result<Fullest> {
    let is_saved = is_saved(session, site, id);
    let (thread, saved_site) = match from_archive(session, site, id) {
        Ok(archived) if is_saved => {
            let library = session.library()?;
            let record = library.filled(&ThreadKey::new(&site.name(), id), &archived)?;
            session.saved_media.add(&library, &record);
            (record.into_thread().unwrap_or(archived), None)
        }
        Ok(archived) => (archived, None),
        Err(_) if is_saved => {
            let saved = session.saved_site(&site.name(), site.origin.clone())?;
            (saved.source.thread(id)?, Some(saved))
        }
        Err(silence) => return Err(silence.added_to(gone.into(), &id.board)),
    };
    Ok(Fullest { thread: Arc::new(thread), saved_site, library_failure: None })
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
