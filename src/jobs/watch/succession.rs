//! Following a watched thread into its successor, and changing course when that was a mistake.

use std::collections::HashSet;

use anyhow::Result;

use super::Event;
use super::poll::Poll;
use super::rollover::{self, Candidate};
use crate::library::{Head, Library, Next, Seen, ThreadKey, Watch, now};
use crate::model::{Entry, Thread};

/// For so long after a choice, the catalog alone may overturn it. Later it takes a new post.
const PROBATION_SECONDS: i64 = 24 * 3600;

/// Whether the thread's successor is wanted and still to be settled.
pub fn is_open(watch: &Watch, seen: &Seen) -> bool {
    match watch.next.unwrap_or(Next::Auto) {
        Next::Auto => watch.follow && seen.ending && seen.successor.is_none(),
        Next::None => seen.successor.is_some(),
        Next::Thread(num) => seen.successor != Some(num),
    }
}

/// Brings the series into line with the user's word, or else with the evidence.
pub fn advance(
    poll: &Poll,
    thread: &Thread,
    head: &Head,
    seen: &mut Seen,
    had_news: bool,
    may_ask: bool,
) -> Result<Option<Event<'static>>> {
    link_to_predecessor(poll, head, seen)?;
    let current = seen.successor.or(head.next);
    match poll.watch.next.unwrap_or(Next::Auto) {
        Next::Thread(num) if seen.successor != Some(num) => {
            follow(poll, Candidate::chosen(num), current, seen).map(Some)
        }
        Next::None if let Some(wrong) = current => {
            abandon(poll.library, poll.key, wrong)?;
            seen.successor = None;
            Ok(Some(Event::Unlinked(wrong)))
        }
        Next::Auto
            if may_ask && (is_open(poll.watch, seen) || may_correct(poll, seen, had_news)) =>
        {
            let fetched;
            let catalog = match poll.listing.map(|listing| &listing.entries) {
                Some(Some(entries)) => entries,
                // Neither the catalog nor the thread has changed since they were last compared.
                Some(None) if !had_news => return Ok(None),
                _ => {
                    fetched = poll.site.source.catalog(&poll.key.id.board)?;
                    &fetched
                }
            };
            search(poll, thread, catalog, current, seen)
        }
        _ => Ok(None),
    }
}

/// A successor is adopted before it has a file to hold the link.
fn link_to_predecessor(poll: &Poll, head: &Head, seen: &Seen) -> Result<()> {
    if head.previous.is_none()
        && let Some(previous) = seen.previous
        && next_of(poll.library, &poll.key.sibling(previous)) == Some(poll.key.id.num)
    {
        poll.library.threads.amend(poll.key, |record| record.head.previous = Some(previous))?;
    }
    Ok(())
}

fn may_correct(poll: &Poll, seen: &Seen, had_news: bool) -> bool {
    let Some(successor) = seen.successor else { return false };
    let is_recent =
        seen.successor_found_at.is_some_and(|then| now().saturating_sub(then) < PROBATION_SECONDS);
    poll.watch.follow
        && (had_news || (!seen.dead && (is_recent || poll.recheck)))
        // One that has rolled over in its turn has proved itself.
        && next_of(poll.library, &poll.key.sibling(successor)).is_none()
}

fn search(
    poll: &Poll,
    thread: &Thread,
    catalog: &[Entry],
    current: Option<u64>,
    seen: &mut Seen,
) -> Result<Option<Event<'static>>> {
    let candidates = rollover::rank(thread, catalog);
    if let Some(winner) = rollover::clear_winner(&candidates)
        && seen.successor != Some(winner.num)
    {
        return follow(poll, winner.clone(), current, seen).map(Some);
    }
    let numbers: Vec<_> = candidates.iter().map(|candidate| candidate.num).collect();
    let is_told = numbers == seen.candidates && !poll.recheck;
    if seen.successor.is_some() || numbers.is_empty() || is_told {
        return Ok(None);
    }
    seen.candidates = numbers;
    Ok(Some(Event::Undecided(candidates)))
}

fn follow(
    poll: &Poll,
    next: Candidate,
    current: Option<u64>,
    seen: &mut Seen,
) -> Result<Event<'static>> {
    let replaces = current.filter(|current| *current != next.num);
    if let Some(wrong) = replaces {
        abandon(poll.library, poll.key, wrong)?;
    }
    adopt(poll, &poll.key.sibling(next.num))?;
    seen.successor = Some(next.num);
    seen.successor_found_at = Some(now());
    Ok(Event::Rollover { next, replaces })
}

/// Puts the successor on the list, with all of its posts still to be announced.
fn adopt(poll: &Poll, next: &ThreadKey) -> Result<()> {
    let Poll { library, key, watch, .. } = *poll;
    if let Ok(None) = library.watches.seen(next) {
        library
            .watches
            .prepare_seen(next, &Seen { previous: Some(key.id.num), ..Seen::default() })?
            .commit()?;
    }
    library.threads.amend(next, |record| record.head.previous = Some(key.id.num))?;
    library.threads.amend(key, |record| record.head.next = Some(next.id.num))?;
    library.watches.update(next, |known| {
        let known = known.unwrap_or_else(|| Watch {
            mine: watch.mine.clone(),
            adopted: true,
            by_rule: watch.by_rule,
            programs: watch.programs.clone(),
            ..Watch::new(watch.origin.clone())
        });
        Some(Watch { follow: true, media: known.media || watch.media, ..known })
    })?;
    Ok(())
}

/// Cuts the series after `key`, and stops watching what was watched only for its sake. The saved
/// copies stay.
fn abandon(library: &Library, key: &ThreadKey, wrong: u64) -> Result<()> {
    let mut passed = HashSet::from([key.id.num]);
    let mut next = Some(wrong);
    while let Some(num) = next
        && passed.insert(num)
    {
        let later = key.sibling(num);
        if !library.watches.get(&later).is_ok_and(|watch| watch.is_some_and(|watch| watch.adopted))
        {
            break;
        }
        library.watches.remove(&later)?;
        next = next_of(library, &later);
    }
    library.threads.amend(&key.sibling(wrong), |record| {
        record.head.previous.take_if(|previous| *previous == key.id.num);
    })?;
    library.threads.amend(key, |record| record.head.next = None)?;
    Ok(())
}

fn next_of(library: &Library, key: &ThreadKey) -> Option<u64> {
    library.threads.head(key).ok()??.next
}
