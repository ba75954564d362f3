//! Works out a thread's events, as the difference between its saved copy and what has been
//! announced, and keeps the record of the latter.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};

use super::Event;
use crate::lang::tr;
use crate::library::{
    self, Head, Library, PreparedSeen, Record, Seen, ThreadKey, Watch, identities,
};
use crate::model::Thread;

/// Returns true once new posts are events. A successor's posts are events from the first.
pub fn has_baseline(seen: &Seen) -> bool {
    !seen.posts.is_empty() || seen.previous.is_some()
}

pub fn is_find_untold(seen: &Seen, watch: &Watch) -> bool {
    watch.is_found && !seen.found
}

/// Returns true if there may be events, judging by the head alone.
pub fn lags_behind(seen: &Seen, head: &Head, watch: &Watch) -> bool {
    let posts_differ = head.posts > seen.posts.len() || head.deleted_posts != seen.deleted.len();
    (posts_differ && !head.is_from_catalog)
        || head.dead != seen.dead
        || head.summary.closed != seen.closed
        || is_find_untold(seen, watch)
}

pub fn unseen_events<'a>(seen: &Seen, thread: &'a Thread, head: &Head) -> Vec<Event<'a>> {
    let mut events = Vec::new();
    if seen.dead && !head.dead {
        events.push(Event::Revived);
    }
    // A catalog's version of the opening post may be shortened, so it is never an event.
    if !head.is_from_catalog {
        for (identity, post) in identities_of(thread).into_iter().zip(thread.posts()) {
            if !seen.posts.contains(&identity) {
                events.push(Event::Post(post));
            }
            if post.deleted && !seen.deleted.contains(&identity) {
                events.push(Event::Deleted(post));
            }
        }
    }
    if thread.summary.closed && !seen.closed {
        events.push(Event::Closed);
    }
    if head.dead && !seen.dead {
        events.push(Event::Dead);
    }
    events
}

/// Returns the record after `events` have been announced, at the Unix time `now`.
pub fn with_events(seen: &Seen, thread: &Thread, events: &[Event], now: i64) -> Seen {
    let mut seen = seen.clone();
    let identities = identities_of(thread);
    for event in events {
        match event {
            Event::Found { .. } => seen.found = true,
            Event::Started => {}
            Event::Post(post) => seen.posts.extend(identities.get(post.index)),
            Event::Deleted(post) => seen.deleted.extend(identities.get(post.index)),
            Event::Closed => seen.closed = true,
            Event::Dead => seen.dead = true,
            Event::Revived => seen.dead = false,
            Event::Rollover { next, .. } => {
                seen.successor = Some(next.num);
                seen.successor_found_at = Some(now);
            }
            Event::Unlinked(_) => seen.successor = None,
            Event::Undecided(candidates) => {
                seen.candidates = candidates.iter().map(|candidate| candidate.num).collect();
            }
        }
    }
    // A reopened thread and a restored post are no events, but they can be closed or deleted again.
    seen.closed &= thread.summary.closed;
    for (identity, post) in identities.iter().zip(thread.posts()) {
        if !post.deleted {
            seen.deleted.remove(identity);
        }
    }
    seen
}

fn identities_of(thread: &Thread) -> Vec<(u64, usize)> {
    identities(thread.posts().iter().map(|post| &**post)).collect()
}

/// Counts all of a saved thread's posts and deletions as announced.
pub fn add_posts(seen: &mut Seen, record: &Record) {
    let identities = identities(record.posts.iter().map(|post| &post.fields));
    for (identity, post) in identities.zip(&record.posts) {
        seen.posts.insert(identity);
        if post.deleted {
            seen.deleted.insert(identity);
        }
    }
    pass_over_hidden(seen, record);
}

/// Counts the posts that were taken down as announced, so that [`lags_behind`] expects no event.
pub fn pass_over_hidden(seen: &mut Seen, record: &Record) {
    let identities = identities(record.posts.iter().map(|post| &post.fields));
    for (identity, post) in identities.zip(&record.posts) {
        if record.head.hides(post) {
            seen.posts.insert(identity);
            seen.deleted.remove(&identity);
        }
    }
}

/// Returns a record in which everything that is saved of a thread counts as announced.
pub fn all_saved(library: &Library, key: &ThreadKey) -> library::Result<Seen> {
    let mut seen = Seen { found: true, ..Seen::default() };
    let Some(record) = library.threads.load_mended(key)? else { return Ok(seen) };
    let head = &record.head;
    seen.closed = head.summary.closed;
    seen.dead = head.dead;
    seen.ending = head.dead || head.summary.closed;
    seen.previous = head.previous;
    seen.successor = head.next;
    if !head.is_from_catalog {
        add_posts(&mut seen, &record);
    }
    Ok(seen)
}

/// Where a watcher records what it has announced. The caller must hold the thread's `lock_seen`.
pub enum Ledger {
    /// The record is in the library, so that each event is announced once across all runs.
    Shared,
    /// The record is in the reader's memory, so that a `watch` command still gets every event.
    Private(RefCell<HashMap<ThreadKey, Seen>>),
}

impl Ledger {
    pub fn is_private(&self) -> bool {
        matches!(self, Self::Private(_))
    }

    pub fn load(
        &self,
        library: &Library,
        key: &ThreadKey,
        head: Option<&Head>,
    ) -> library::Result<Seen> {
        let Self::Private(threads) = self else { return load_shared(library, key) };
        let known = threads.borrow().get(key).cloned();
        let mut seen = match known {
            Some(seen) => seen,
            None => {
                let previous =
                    library.watches.seen(key).ok().flatten().and_then(|shared| shared.previous);
                Seen { previous, ..all_saved(library, key)? }
            }
        };
        // Another watcher may have followed the rollover meanwhile.
        seen.successor = head.and_then(|head| head.next);
        threads.borrow_mut().insert(key.clone(), seen.clone());
        Ok(seen)
    }

    /// Writes a record that takes effect with [`Self::commit`]. A private one takes effect at once.
    pub fn prepare(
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

    pub fn commit(
        &self,
        library: &Library,
        key: &ThreadKey,
        prepared: Option<PreparedSeen>,
    ) -> library::Result<()> {
        match prepared {
            // An `--exec` program may have unwatched the thread, which must leave no file behind.
            Some(prepared) if library.watches.has(key) => prepared.commit(),
            _ => Ok(()),
        }
    }

    pub fn store(&self, library: &Library, key: &ThreadKey, seen: &Seen) -> library::Result<()> {
        self.commit(library, key, self.prepare(library, key, seen)?)
    }
}

/// Counts as announced each saved post that is older than the newest announced one. An import adds
/// such posts, and they are no news.
pub fn pass_over_old_posts(library: &Library, key: &ThreadKey) -> library::Result<()> {
    if library.watches.seen(key)?.is_none() {
        return Ok(());
    }
    let _lock = library.watches.lock_seen(key)?;
    let mut seen = load_shared(library, key)?;
    let Some(mut record) = library.threads.load(key)? else { return Ok(()) };
    let newest = seen.posts.last().map_or(0, |(num, _)| *num);
    let announced: HashSet<u64> = seen.posts.iter().map(|(num, _)| *num).collect();
    record.posts.retain(|post| post.fields.num < newest && !announced.contains(&post.fields.num));
    add_posts(&mut seen, &record);
    library.watches.prepare_seen(key, &seen)?.commit()
}

/// Rebuilds the record of what was announced, if it is damaged.
pub fn mend_seen(library: &Library, key: &ThreadKey) -> library::Result<()> {
    // The lock is taken only when needed, since an `--exec` program may save while it is held.
    if let Err(library::Error::Damaged { .. }) = library.watches.seen(key) {
        let _lock = library.watches.lock_seen(key)?;
        load_shared(library, key)?;
    }
    Ok(())
}

fn load_shared(library: &Library, key: &ThreadKey) -> library::Result<Seen> {
    let damage = match library.watches.seen(key) {
        Err(damage @ library::Error::Damaged { .. }) => damage,
        outcome => return Ok(outcome?.unwrap_or_default()),
    };
    let seen = all_saved(library, key)?;
    library.watches.prepare_seen(key, &seen)?.commit()?;
    library.warn(&tr!(
        "{damage}; it is rebuilt, and what is saved counts as announced",
        "{damage}; он восстановлен, а всё сохранённое считается объявленным"
    ));
    Ok(seen)
}
