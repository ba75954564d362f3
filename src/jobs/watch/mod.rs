//! Watching threads and boards: keeping the list, and polling what is on it.

pub mod background;
mod board;
mod death;
mod event;
mod listing;
mod media;
mod overview;
mod poll;
mod refresh;
pub mod rollover;
mod schedule;
mod seen;
mod status;
mod succession;

pub use event::{Event, Listener, News, Refusal, Watched};
pub use overview::{WatchedBoard, WatchedThread};
pub use rollover::Candidate;
pub use schedule::{Options, Scope, Watcher};
pub(super) use seen::mend_seen;
pub use status::{Status, status};

use std::collections::BTreeSet;

use anyhow::Result;

use super::Session;
use crate::library::{BoardKey, BoardWatch, Library, PollLog, Rule, ThreadKey, Watch, now};
use crate::model::{Thread, ThreadId};
use crate::site::Site;

/// Puts a thread on the list. If it is there already, `wanted` adds to its options.
pub fn add(session: &Session, site: &Site, id: &ThreadId, wanted: Watch) -> Result<ThreadKey> {
    let key = ThreadKey::new(&site.name(), id);
    session.library()?.watches.update(&key, |known| {
        Some(match known {
            Some(known) => wanted.joined_with(known),
            None => wanted,
        })
    })?;
    Ok(key)
}

/// Puts a board on the list, or gives it one more rule.
pub fn add_rule(session: &Session, site: &Site, board: &str, rule: Rule) -> Result<BoardKey> {
    let key = BoardKey { site: site.name(), board: board.to_owned() };
    session.library()?.boards.update(&key, |known| {
        let origin = site.origin.clone();
        let mut watch = match known {
            Some(known) => BoardWatch { origin, ..known },
            None => BoardWatch { origin, rules: Vec::new(), dismissed: BTreeSet::new() },
        };
        watch.add(rule);
        Some(watch)
    })?;
    Ok(key)
}

pub fn has_rules(session: &Session, key: &BoardKey) -> Result<bool> {
    Ok(session.library()?.boards.get(key)?.is_some())
}

/// False if it was not watched. The saved copy stays, and no rule finds it again.
pub fn remove(session: &Session, key: &ThreadKey) -> Result<bool> {
    Ok(session.library()?.dismiss(key)?)
}

/// Returns how many of the board's threads stay on the list, or `None` if it had no rule.
pub fn remove_rules(session: &Session, key: &BoardKey) -> Result<Option<usize>> {
    let library = session.library()?;
    if !library.boards.remove(key)? {
        return Ok(None);
    }
    Ok(Some(library.watches.keys()?.iter().filter(|thread| BoardKey::of(thread) == *key).count()))
}

/// `None` also when the library cannot be read.
pub fn of(session: &Session, key: &ThreadKey) -> Option<Watch> {
    session.library().ok()?.watches.get(key).ok()?
}

/// Records that a watched thread has been read as far as the post `num`.
pub fn mark_read(session: &Session, key: &ThreadKey, num: u64) -> Result<()> {
    let advance = |watch: Watch| Watch { read: watch.read.max(Some(num)), ..watch };
    Ok(session.library()?.watches.update(key, |known| known.map(advance))?)
}

/// Saves an answer that the reader got for a watched thread, which spares a watcher its next request.
pub fn take_answer(session: &Session, key: &ThreadKey, answer: &Thread) -> Result<()> {
    let library = session.library()?;
    mend_seen(&library, key)?;
    library.threads.save(&key.site, answer)?;
    let asked_at_ms = Some(answer.receipt.asked_at_ms);
    let log = PollLog {
        asked_at_ms,
        last_success: Some(now()),
        last_error: None,
        ..library.watches.log(key)
    };
    Ok(library.watches.write_log(key, &log)?)
}

pub fn is_list_empty(session: &Session) -> bool {
    session.library().and_then(|library| list(&library)).ok().is_none_or(|list| list.is_empty())
}

/// The threads that may continue this one, the likeliest first.
pub fn successors(site: &Site, thread: &Thread) -> Result<Vec<Candidate>> {
    Ok(rollover::rank(thread, &site.source.catalog(&thread.id().board)?))
}

/// The next in its series, as the library has it.
pub fn known_successor(session: &Session, key: &ThreadKey) -> Option<u64> {
    session.library().ok()?.threads.head(key).ok()??.next
}

/// The boards, then the threads.
fn list(library: &Library) -> Result<Vec<Watched>> {
    let boards = library.boards.keys()?.into_iter().map(Watched::Board);
    Ok(boards.chain(library.watches.keys()?.into_iter().map(Watched::Thread)).collect())
}
