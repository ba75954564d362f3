//! Queries outside archives, but only when the user has allowed it.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use anyhow::{Result, ensure};

use super::Session;
use super::hint::with_hint;
use crate::lang::tr;
use crate::library::ThreadKey;
use crate::model::{Thread, ThreadId};
use crate::net::Base;
use crate::site::{self, OutsideArchive, Site};

/// The archives opened so far, kept so that each one's rate limit holds across requests.
#[derive(Default)]
pub(super) struct OpenArchives(Mutex<HashMap<Base, Site>>);

pub struct Answer<T> {
    pub archive: String,
    pub value: T,
}

/// Why no archive gave an answer.
pub struct Silence {
    /// The archives that were asked, or `None` if asking is not allowed.
    asked: Option<Vec<String>>,
}

impl Silence {
    /// Returns a hint for the user, or `None` if asking is not allowed.
    pub fn explanation(&self, board: &str) -> Option<String> {
        let asked = self.asked.as_ref()?;
        if asked.is_empty() {
            return Some(tr!(
                "no outside archive is known to keep /{board}/ of this site; `[[archive]]` in the config names one",
                "внешний архив для /{board}/ этого сайта неизвестен; его задаёт `[[archive]]` в настройках"
            ));
        }
        let names = asked.join(", ");
        Some(tr!(
            "no outside archive gave it; asked: {names}",
            "внешние архивы его не выдали; опрошены: {names}"
        ))
    }

    /// Adds the outcome of asking the archives to the site's own error, as a hint.
    pub fn added_to(&self, error: anyhow::Error, board: &str) -> anyhow::Error {
        match self.explanation(board) {
            Some(hint) => with_hint(error, hint),
            None => error,
        }
    }
}

/// Runs `question` on each archive that keeps the board, and returns the first success.
pub fn ask<T>(
    session: &Session,
    site: &Site,
    board: &str,
    question: impl FnMut(&Site) -> Result<T>,
) -> Result<Answer<T>, Silence> {
    check_permission(session, site)?;
    ask_each(session, site, board, question)
}

fn check_permission(session: &Session, site: &Site) -> Result<(), Silence> {
    if session.settings.archives && !site.offline { Ok(()) } else { Err(Silence { asked: None }) }
}

fn ask_each<T>(
    session: &Session,
    site: &Site,
    board: &str,
    mut question: impl FnMut(&Site) -> Result<T>,
) -> Result<Answer<T>, Silence> {
    let mut asked = Vec::new();
    for archive in session.connector.archives_of(site, board) {
        let name = archive.base.name().to_owned();
        match open(session, &archive).and_then(|archive| question(&archive)) {
            Ok(value) => return Ok(Answer { archive: name, value }),
            Err(error) if is_plain_no(&error) => log::debug!("{name} does not have it: {error}"),
            Err(error) => {
                let cause = session.explain(&error).message;
                session.warn(&tr!(
                    "the archive {name} is passed over: {cause}",
                    "архив {name} пропущен: {cause}"
                ));
            }
        }
        asked.push(name);
    }
    Err(Silence { asked: Some(asked) })
}

/// Returns the first archive's copy of a thread, with each post marked as coming from there.
pub fn thread(session: &Session, site: &Site, id: &ThreadId) -> Result<Answer<Thread>, Silence> {
    check_permission(session, site)?;
    thread_by_consent(session, site, id)
}

/// Works like [`thread`] but ignores the settings, for a user who has just asked for this thread.
pub fn thread_by_consent(
    session: &Session,
    site: &Site,
    id: &ThreadId,
) -> Result<Answer<Thread>, Silence> {
    ask_each(session, site, &id.board, |archive| {
        let mut thread = archive.source.thread(id)?;
        ensure!(
            thread.opening_post().num == id.num,
            tr!("it gave another thread than {id}", "он выдал не {id}, а другой тред")
        );
        if let Ok(library) = session.library() {
            library.threads.check_copy(&ThreadKey::new(&site.name(), id), &thread)?;
        }
        thread.credit_to_archive(archive.origin.base.name());
        Ok(thread)
    })
}

fn open(session: &Session, archive: &OutsideArchive) -> Result<Site> {
    let mut open = session.archives.0.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(site) = open.get(&archive.base) {
        return Ok(site.clone());
    }
    let site = session.connector.open_archive(archive)?;
    open.insert(archive.base.clone(), site.clone());
    Ok(site)
}

fn is_plain_no(error: &anyhow::Error) -> bool {
    use site::Error::{Lacks, NoPost, NoThread};
    matches!(error.downcast_ref(), Some(NoThread { .. } | NoPost { .. } | Lacks { .. }))
}
