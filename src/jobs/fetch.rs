//! Gets a thread from its site, the library or an outside archive, or the fullest merge of them.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use anyhow::{Result, bail};

use super::Session;
use super::archives::{self, Answer, Silence};
use super::hint::{with_hint, without_hints};
use super::tail::{self, Request, Whole};
use crate::content::PostLink;
use crate::lang::tr;
use crate::library::ThreadKey;
use crate::model::{Selection, Thread, ThreadId};
use crate::site::{self, Site};

/// A cache of threads that their sites do not allow us to request again yet, with each one's
/// expiry.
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
    /// The response of the site or an outside archive, before merging. Only this can be saved.
    pub answer: Option<Arc<Thread>>,
    /// True if the site no longer has the thread.
    pub is_lost: bool,
    /// Why the saved copy could not be merged in. If set, `thread` is the site's response alone.
    pub library_failure: Option<anyhow::Error>,
}

impl Fullest {
    fn of(thread: Arc<Thread>) -> Self {
        Self { thread, answer: None, is_lost: false, library_failure: None }
    }
}

/// Requests a thread, or returns the cached response if the site does not allow another request
/// yet.
pub fn ask(session: &Session, site: &Site, id: &ThreadId) -> site::Result<Arc<Thread>> {
    unless_recent(session, site, id, || site.source.thread(id).map(Arc::new))
}

fn unless_recent(
    session: &Session,
    site: &Site,
    id: &ThreadId,
    request: impl FnOnce() -> site::Result<Arc<Thread>>,
) -> site::Result<Arc<Thread>> {
    let profile = site.source.profile();
    if profile.poll_gap.is_zero() {
        return request();
    }
    let key = ThreadKey::new(&profile.name, id);
    if let Some((_, thread)) = session.recent.current().get(&key) {
        return Ok(thread.clone());
    }
    let thread = request()?;
    session.recent.current().insert(key, (Instant::now() + profile.poll_gap, thread.clone()));
    Ok(thread)
}

/// Returns a thread from its site, or from an outside archive if the site has lost it.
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

/// Returns a thread to choose posts from, and warns if it lacks what `selection` asks about. The
/// site no longer has deleted posts, so for those the saved copy is merged in.
pub fn for_selection(
    session: &Session,
    site: &Site,
    id: &ThreadId,
    selection: &Selection,
) -> Result<Arc<Thread>> {
    let thread = if selection.deleted == Some(true) {
        with_deleted_posts(session, site, id)?
    } else {
        thread(session, site, id)?
    };
    if selection.needs_dates() && thread.posts().iter().all(|post| post.posted_at().is_none()) {
        session.warn(&tr!(
            "the posts of {id} have no dates, so --since and --until match none of them",
            "у постов {id} нет дат, поэтому --since и --until не подходят ни к одному"
        ));
    }
    let files = || thread.posts().iter().flat_map(|post| &post.files);
    if !selection.md5.is_empty() && files().count() > 0 && files().all(|file| file.md5.is_none()) {
        session.warn(&tr!(
            "the site gives no checksums for the files of {id}, so --md5 matches none of them",
            "сайт не даёт контрольных сумм файлов {id}, поэтому --md5 не подходит ни к одному"
        ));
    }
    Ok(thread)
}

fn with_deleted_posts(session: &Session, site: &Site, id: &ThreadId) -> Result<Arc<Thread>> {
    let fullest = fullest(session, site, id, None)?;
    if let Some(error) = fullest.library_failure {
        return Err(error);
    }
    if !is_saved(session, site, id) && !fullest.thread.posts().iter().any(|post| post.deleted) {
        session.warn(&tr!(
            "{id} is not in the library, so none of its deleted posts are known",
            "{id} нет в библиотеке, поэтому его удалённые посты неизвестны"
        ));
    }
    Ok(fullest.thread)
}

/// Returns the number of the thread that holds post `num`.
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

pub fn is_lost_thread(error: &anyhow::Error) -> bool {
    matches!(without_hints(error).downcast_ref(), Some(site::Error::NoThread { .. }))
}

/// Returns true if [`thread_holding`] failed only because there is no such post.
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

/// Returns true if [`thread`] failed only because the response has no posts.
pub fn is_empty_thread(error: &anyhow::Error) -> bool {
    matches!(error.downcast_ref(), Some(site::Error::NoPosts { .. }))
}

/// Returns the live thread merged with its saved copy. If the site has lost the thread, `earlier`
/// (a previous response) or an outside archive's copy takes its place. Nothing is written.
pub fn fullest(
    session: &Session,
    site: &Site,
    id: &ThreadId,
    earlier: Option<Arc<Thread>>,
) -> Result<Fullest> {
    fullest_of(session, site, id, ask(session, site, id), earlier)
}

fn fullest_of(
    session: &Session,
    site: &Site,
    id: &ThreadId,
    response: site::Result<Arc<Thread>>,
    earlier: Option<Arc<Thread>>,
) -> Result<Fullest> {
    match response {
        Ok(thread) if site.offline => Ok(Fullest::of(thread)),
        Ok(answer) => Ok(around_answer(session, site, answer)),
        Err(site::Error::NoThread { .. }) if let Some(earlier) = earlier => {
            Ok(Fullest { is_lost: true, ..around_answer(session, site, earlier) })
        }
        Err(gone @ site::Error::NoThread { .. }) => match from_archive(session, site, id) {
            Ok(archived) => around_archived(session, site, archived),
            Err(_) if is_saved(session, site, id) => {
                let saved = session.saved_site(&site.name(), site.origin.clone())?;
                let thread = Arc::new(saved.source.thread(id)?);
                Ok(Fullest { is_lost: true, ..Fullest::of(thread) })
            }
            Err(silence) => Err(silence.added_to(gone.into(), &id.board)),
        },
        Err(error) => Err(mention_saved_copy(session, site, id, error)),
    }
}

/// Refreshes a thread as [`fullest`] does, but requests only its new posts when that is enough.
pub fn updated(session: &Session, site: &Site, earlier: Arc<Thread>) -> Result<Fullest> {
    let id = earlier.id();
    let mut latest = earlier.clone();
    let response = unless_recent(session, site, id, || {
        let refreshed = tail::refresh(session, site, Request::NewPosts(&earlier));
        if let Some(extended) = refreshed.extended {
            latest = Arc::new(extended);
        }
        Ok(match refreshed.whole.transpose()? {
            None => latest.clone(),
            Some(Whole::Fresh(thread)) => Arc::from(thread),
            Some(Whole::Unchanged(receipt)) => {
                let mut same = Thread::clone(&latest);
                same.receipt = receipt;
                Arc::new(same)
            }
        })
    });
    fullest_of(session, site, id, response, Some(latest))
}

/// Gets a thread from an outside archive, whatever the settings say, because the user has just
/// asked for that.
pub fn archived(session: &Session, site: &Site, id: &ThreadId) -> Result<Fullest> {
    match archives::thread_by_consent(session, site, id) {
        Ok(answer) => around_archived(session, site, answer.value),
        Err(silence) => bail!(silence.explanation(&id.board).unwrap_or_default()),
    }
}

/// Loads the saved copy of a thread, which a watcher has just updated.
pub fn saved(session: &Session, site: &Site, id: &ThreadId) -> Result<Fullest> {
    let thread = session.saved_site(&site.name(), site.origin.clone())?.source.thread(id)?;
    let head = session.library()?.threads.head(&ThreadKey::new(&site.name(), id))?;
    let is_lost = head.is_some_and(|head| head.dead && !head.summary.archived);
    Ok(Fullest { is_lost, ..Fullest::of(Arc::new(thread)) })
}

/// Returns the thread that a link points into. If the link does not name it, the site is asked.
pub fn linked_thread(session: &Session, site: &Site, link: &PostLink) -> Result<Arc<Thread>> {
    let num = match link.thread {
        Some(num) => num,
        None => thread_holding(session, site, &link.board, link.num)?,
    };
    Ok(fullest(session, site, &ThreadId::new(&link.board, num), None)?.thread)
}

fn around_answer(session: &Session, site: &Site, answer: Arc<Thread>) -> Fullest {
    let mut fullest = Fullest { answer: Some(answer.clone()), ..Fullest::of(answer) };
    if session.settings.library.is_some() {
        match with_saved_posts(session, site, &fullest.thread) {
            Ok(Some(merged)) => fullest.thread = Arc::new(merged),
            Ok(None) => {}
            Err(error) => fullest.library_failure = Some(error),
        }
    }
    fullest
}

fn around_archived(session: &Session, site: &Site, archived: Thread) -> Result<Fullest> {
    let archived = Arc::new(archived);
    let mut thread = archived.clone();
    if is_saved(session, site, archived.id()) {
        let library = session.library()?;
        let record =
            library.threads.filled(&ThreadKey::new(&site.name(), archived.id()), &archived)?;
        session.saved_media.add(&library, &record);
        thread = record.into_thread().map_or(thread, Arc::new);
    }
    Ok(Fullest { answer: Some(archived), is_lost: true, ..Fullest::of(thread) })
}

/// Merges the saved copy into `live`. Returns `None` if the thread is not saved.
fn with_saved_posts(session: &Session, site: &Site, live: &Thread) -> Result<Option<Thread>> {
    let library = session.library()?;
    let key = ThreadKey::new(&site.name(), live.id());
    if !library.threads.has(&key) {
        return Ok(None);
    }
    let record = library.threads.merged(&key.site, live)?;
    session.saved_media.add(&library, &record);
    Ok(record.into_thread())
}

fn is_saved(session: &Session, site: &Site, id: &ThreadId) -> bool {
    session.library().is_ok_and(|library| library.threads.has(&ThreadKey::new(&site.name(), id)))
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
