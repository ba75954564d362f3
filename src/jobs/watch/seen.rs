//! Telling what is news from what has been announced.

use std::collections::BTreeSet;

use super::{Event, rollover};
use crate::lang::tr;
use crate::library::{self, Library, Record, Seen, ThreadKey, identities};
use crate::model::Thread;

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

/// Rebuilds the record of what was announced, if it is damaged.
pub fn mend_seen(library: &Library, key: &ThreadKey) -> library::Result<()> {
    // A program that is run for an event may save, while its watcher holds the lock.
    if let Err(library::Error::Damaged { .. }) = library.seen(key) {
        let _lock = library.lock_seen(key)?;
        load(library, key)?;
    }
    Ok(())
}

/// One that is damaged is rebuilt from the saved thread. Its lock must be held.
pub(super) fn load(library: &Library, key: &ThreadKey) -> library::Result<Option<Seen>> {
    let damage = match library.seen(key) {
        Err(damage @ library::Error::Damaged { .. }) => damage,
        outcome => return outcome,
    };
    let seen = match library.load_mended(key)? {
        Some(record) => Seen {
            closed: record.head.summary.closed,
            dead: record.head.dead,
            previous: record.head.previous,
            successor: record.head.next,
            ..posts_of(&record)
        },
        None => Seen::default(),
    };
    library.prepare_seen(key, &seen)?.commit()?;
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
