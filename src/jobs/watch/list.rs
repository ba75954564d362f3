//! Reads and changes the watch list.

use anyhow::Result;

use super::plan::{self, Fetched, Held, Occasion, Situation};
use super::{Candidate, Watched, mend_seen, rollover};
use crate::jobs::Session;
use crate::library::{BoardKey, BoardWatch, Library, ReadMarks, Rule, ThreadKey, Watch};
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
            None => BoardWatch::new(origin),
        };
        watch.add(rule);
        Some(watch)
    })?;
    Ok(key)
}

pub fn has_rules(session: &Session, key: &BoardKey) -> Result<bool> {
    Ok(session.library()?.boards.get(key)?.is_some_and(|watch| !watch.rules.is_empty()))
}

/// Stops watching a thread, and returns false if it was not watched. The saved copy stays, and
/// neither a rule nor a rollover adds the thread again.
pub fn remove(session: &Session, key: &ThreadKey) -> Result<bool> {
    Ok(session.library()?.dismiss(key)?)
}

/// Returns how many of the board's threads stay on the list, or `None` if it had no rule.
pub fn remove_rules(session: &Session, key: &BoardKey) -> Result<Option<usize>> {
    let library = session.library()?;
    let mut threads = library.watches.keys()?;
    threads.retain(|thread| BoardKey::of(thread) == *key);
    // The threads keep the options that they had from the rules.
    if let Ok(Some(board)) = library.boards.get(key) {
        for thread in &threads {
            library.watches.update(thread, |watch| {
                let mut watch = watch?.with_options_of(&board.rules);
                watch.rules.clear();
                Some(watch)
            })?;
        }
    }
    Ok(if library.boards.remove(key)? { Some(threads.len()) } else { None })
}

/// Returns a thread's options, or `None` if it is not watched or the library cannot be read.
pub fn of(session: &Session, key: &ThreadKey) -> Option<Watch> {
    session.library().ok()?.watch_with_rules(key).ok()?
}

pub fn mark_read(session: &Session, key: &ThreadKey, read: &ReadMarks) -> Result<()> {
    let advance = |mut watch: Watch| {
        watch.read.join(read);
        watch
    };
    Ok(session.library()?.watches.update(key, |known| known.map(advance))?)
}

/// Saves a response that the reader got for a watched thread, which spares a watcher its next
/// request.
pub fn save_response(session: &Session, key: &ThreadKey, answer: &Thread) -> Result<()> {
    let library = session.library()?;
    mend_seen(&library, key)?;
    let (record, _) = library.threads.save(&key.site, answer)?;
    let mut log = library.watches.log(key);
    let situation = Situation {
        held: Held::of(Some(&record.head)),
        log: &log,
        pass: None,
        listed: None,
        occasion: Occasion::First,
    };
    let receipt = answer.receipt.clone();
    let reply = Fetched::Received { receipt, live_posts: answer.posts().len(), has_changed: false };
    log = plan::apply(&situation, reply, answer.receipt.asked_at_ms);
    Ok(library.watches.write_log(key, &log)?)
}

pub fn is_list_empty(session: &Session) -> bool {
    session
        .library()
        .and_then(|library| everything(&library))
        .ok()
        .is_none_or(|list| list.is_empty())
}

/// Returns the threads that may continue this one, the likeliest first.
pub fn successors(site: &Site, thread: &Thread) -> Result<Vec<Candidate>> {
    Ok(rollover::rank(thread, &site.source.catalog(&thread.id().board)?))
}

/// Returns the next thread of the series, as the library has it.
pub fn known_successor(session: &Session, key: &ThreadKey) -> Option<u64> {
    session.library().ok()?.threads.head(key).ok()??.next
}

/// Returns the boards that have rules, and then the threads.
pub(super) fn everything(library: &Library) -> Result<Vec<Watched>> {
    let boards = library.boards.with_rules()?.into_iter().map(Watched::Board);
    Ok(boards.chain(library.watches.keys()?.into_iter().map(Watched::Thread)).collect())
}
