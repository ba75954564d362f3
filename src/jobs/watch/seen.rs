//! Telling what is news from what has been announced.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};

use super::{Event, rollover};
use crate::lang::tr;
use crate::library::{
    self, Head, Library, PollLog, PreparedSeen, Record, Seen, ThreadKey, identities,
};
use crate::model::Thread;
use crate::net::Validators;

/// As if all of a saved thread's posts had been announced.
pub(super) fn posts_of(record: &Record) -> Seen {
    let mut seen = Seen::default();
    let identities = identities(record.posts.iter().map(|post| &post.fields));
    for (identity, post) in identities.zip(&record.posts) {
        seen.posts.insert(identity);
        if post.deleted {
            seen.deleted.insert(identity);
        }
    }
    seen
}

/// As if all that is known of a saved thread had been announced.
fn all_of(record: &Record) -> Seen {
    let Head { summary, dead, previous, next, .. } = &record.head;
    Seen {
        closed: summary.closed,
        dead: *dead,
        ending: *dead || summary.closed,
        previous: *previous,
        successor: *next,
        ..posts_of(record)
    }
}

/// False when someone else's save has added or deleted posts.
pub(super) fn is_announced(head: &Head, seen: &Seen) -> bool {
    head.posts <= seen.posts.len() && head.deleted_posts == seen.deleted.len()
}

/// Where a watcher keeps what it has announced.
pub enum Ledger {
    /// In the library, so that each event is told once across all runs.
    Shared,
    /// The reader's own, which leaves every event for a `watch` command to tell.
    Private(RefCell<HashMap<ThreadKey, Seen>>),
}

impl Ledger {
    pub fn is_private(&self) -> bool {
        matches!(self, Self::Private(_))
    }

    /// The thread's lock must be held.
    pub(super) fn load(
        &self,
        library: &Library,
        key: &ThreadKey,
        head: Option<&Head>,
        log: &PollLog,
    ) -> library::Result<Option<Seen>> {
        let Self::Private(threads) = self else { return load(library, key) };
        let known = threads.borrow().get(key).cloned();
        let mut seen = match known {
            Some(seen) => seen,
            None => {
                let Some(record) = library.threads.load_mended(key)? else { return Ok(None) };
                let previous =
                    library.watches.seen(key).ok().flatten().and_then(|shared| shared.previous);
                Seen { previous, ..all_of(&record) }
            }
        };
        // Another watcher may have gone on meanwhile.
        seen.successor = head.and_then(|head| head.next);
        seen.validators = match &log.version_of_thread {
            Some((validators, posts)) if head.is_some_and(|head| head.posts == *posts) => {
                validators.clone()
            }
            _ => Validators::default(),
        };
        threads.borrow_mut().insert(key.clone(), seen.clone());
        Ok(Some(seen))
    }

    /// `None` if it is in force already.
    pub(super) fn prepare(
        &self,
        library: &Library,
        key: &ThreadKey,
        seen: &Seen,
    ) -> library::Result<Option<PreparedSeen>> {
        match self {
            Self::Shared => library.watches.prepare_seen(key, seen).map(Some),
            Self::Private(threads) => {
                threads.borrow_mut().insert(key.clone(), seen.clone());
                Ok(None)
            }
        }
    }
}

/// Rebuilds the record of what was announced, if it is damaged.
pub fn mend_seen(library: &Library, key: &ThreadKey) -> library::Result<()> {
    // A program that is run for an event may save, while its watcher holds the lock.
    if let Err(library::Error::Damaged { .. }) = library.watches.seen(key) {
        let _lock = library.watches.lock_seen(key)?;
        load(library, key)?;
    }
    Ok(())
}

/// One that is damaged is rebuilt from the saved thread. Its lock must be held.
fn load(library: &Library, key: &ThreadKey) -> library::Result<Option<Seen>> {
    let damage = match library.watches.seen(key) {
        Err(damage @ library::Error::Damaged { .. }) => damage,
        outcome => return outcome,
    };
    let seen = match library.threads.load_mended(key)? {
        Some(record) => all_of(&record),
        None => Seen::default(),
    };
    library.watches.prepare_seen(key, &seen)?.commit()?;
    library.warn(&tr!(
        "{damage}; it is rebuilt, and what is saved counts as announced",
        "{damage}; он восстановлен, а всё сохранённое считается объявленным"
    ));
    Ok(Some(seen))
}

/// What `seen` lacks of the thread, which it then has.
pub(super) fn unseen_events<'a>(
    thread: &'a Thread,
    is_dead: bool,
    is_first: bool,
    seen: &mut Seen,
) -> Vec<Event<'a>> {
    let mut events = Vec::new();
    if seen.dead && !is_dead {
        events.push(Event::Revived);
    }
    let mut deleted = BTreeSet::new();
    let identities = identities(thread.posts().iter().map(|post| &**post));
    for (identity, post) in identities.zip(thread.posts()) {
        if seen.posts.insert(identity) {
            events.push(Event::Post(post));
        }
        if post.deleted {
            deleted.insert(identity);
            if !seen.deleted.contains(&identity) {
                events.push(Event::Deleted(post));
            }
        }
    }
    if is_first {
        events = vec![Event::Started];
    }
    let is_closed = thread.summary.closed;
    if is_closed && !seen.closed {
        events.push(Event::Closed);
    }
    if is_dead && !seen.dead {
        events.push(Event::Dead);
    }
    seen.deleted = deleted;
    seen.closed = is_closed;
    seen.dead = is_dead;
    seen.ending = is_closed || is_dead || rollover::is_near_bump_limit(thread);
    events
}
