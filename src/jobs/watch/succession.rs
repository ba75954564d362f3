//! Follows a watched thread into its successor, and changes course when that was a mistake.
//!
//! Ranking a catalog is the dearest thing that a turn can do, and a board has many dead threads.
//! So a search is repeated only when it could end differently, and ever more rarely.

use std::collections::HashSet;

use anyhow::Result;

use super::catalog::Catalog;
use super::plan::{Occasion, pauses};
use super::poll::Poll;
use super::rollover::{self, Candidate};
use super::{Event, seen};
use crate::library::{Head, Next, SearchLog, Seen, ThreadKey, Watch, now_ms};
use crate::model::Thread;

pub struct Succession<'a> {
    pub poll: &'a Poll<'a>,
    pub head: &'a Head,
    pub may_request: bool,
}

/// Returns true if the thread's successor is wanted and is still to be settled.
pub fn is_unsettled(watch: &Watch, seen: &Seen) -> bool {
    match watch.next.unwrap_or(Next::Auto) {
        Next::Auto => watch.follow && seen.ending && seen.successor.is_none(),
        Next::None => seen.successor.is_some(),
        Next::Thread(num) => seen.successor != Some(num),
    }
}

/// Returns true if the catalog alone may still overturn the choice of a successor. After a day, or
/// once the thread is dead, only a new post in it can.
fn is_on_probation(seen: &Seen, now_ms: i64) -> bool {
    let is_recent = |found_at: i64| {
        !pauses::time_left(pauses::DAY, found_at.saturating_mul(1000), now_ms).is_zero()
    };
    !seen.dead && seen.successor_found_at.is_some_and(is_recent)
}

impl Succession<'_> {
    /// Returns true if [`Self::advance`] has work even though the thread has no news.
    pub fn has_work(&self, seen: &Seen, catalog: &mut Catalog) -> Result<bool> {
        match self.poll.watch.next.unwrap_or(Next::Auto) {
            Next::Auto => self.should_search(seen, false, catalog),
            Next::None | Next::Thread(_) => Ok(is_unsettled(self.poll.watch, seen)),
        }
    }

    /// Brings the series into line with the user's choice, or else with the evidence.
    pub fn advance(
        &self,
        thread: &Thread,
        has_news: bool,
        seen: &mut Seen,
        catalog: &mut Catalog,
    ) -> Result<Option<Event<'static>>> {
        self.link_to_predecessor(seen)?;
        if has_news {
            seen.search = None;
        }
        let current = seen.successor.or(self.head.next);
        match self.poll.watch.next.unwrap_or(Next::Auto) {
            Next::Thread(num) if seen.successor != Some(num) => {
                self.follow(Candidate::chosen(num), current).map(Some)
            }
            Next::None if let Some(wrong) = current => {
                self.abandon(wrong)?;
                seen.search = None;
                Ok(Some(Event::Unlinked(wrong)))
            }
            Next::Auto if self.should_search(seen, has_news, catalog)? => {
                self.search(thread, seen, catalog)
            }
            _ => Ok(None),
        }
    }

    fn should_search(&self, seen: &Seen, has_news: bool, catalog: &mut Catalog) -> Result<bool> {
        let Poll { watch, site, key, occasion, .. } = *self.poll;
        let now_ms = now_ms();
        let is_named = occasion == Occasion::Named;
        let may_correct = |successor: u64| {
            (has_news || is_on_probation(seen, now_ms) || (is_named && !seen.dead))
                // A successor that has rolled over in its turn has proved itself.
                && self.next_of(&key.sibling(successor)).is_none()
        };
        if !self.may_request || !watch.follow || !seen.successor.map_or(seen.ending, may_correct) {
            return Ok(false);
        }
        let Some(last) = seen.search else { return Ok(true) };
        if is_named {
            return Ok(true);
        }
        if !pauses::time_left(pauses::after_searches(last.count), last.at_ms, now_ms).is_zero() {
            return Ok(false);
        }
        // Between known rivals, post counts can decide. Otherwise only a new thread can.
        let has_rivals = seen.successor.is_some() || last.has_rivals;
        Ok(has_rivals || catalog.newest(site, &key.id.board)?.is_some_and(|num| num != last.newest))
    }

    fn search(
        &self,
        thread: &Thread,
        seen: &mut Seen,
        catalog: &mut Catalog,
    ) -> Result<Option<Event<'static>>> {
        let Some(entries) = catalog.entries(self.poll.site, &self.poll.key.id.board)? else {
            return Ok(None);
        };
        let candidates = rollover::rank(thread, entries);
        let numbers: Vec<u64> = candidates.iter().map(|candidate| candidate.num).collect();
        let has_rivals = rollover::has_rivals(&candidates);
        let is_told = numbers == seen.candidates && self.poll.occasion != Occasion::Named;
        let event = if let Some(winner) = rollover::clear_winner(&candidates)
            && seen.successor != Some(winner.num)
        {
            Some(self.follow(winner.clone(), seen.successor.or(self.head.next))?)
        } else if seen.successor.is_some() || numbers.is_empty() || is_told {
            None
        } else {
            Some(Event::Undecided(candidates))
        };
        seen.search = Some(SearchLog {
            count: seen.search.map_or(0, |last| last.count).saturating_add(1),
            at_ms: now_ms(),
            newest: entries.iter().map(|entry| entry.post.num).max().unwrap_or(0),
            has_rivals,
        });
        Ok(event)
    }

    fn follow(&self, next: Candidate, current: Option<u64>) -> Result<Event<'static>> {
        let Poll { library, key, watch, .. } = *self.poll;
        let replaces = current.filter(|current| *current != next.num);
        if let Some(wrong) = replaces {
            self.abandon(wrong)?;
        }
        let successor = key.sibling(next.num);
        library.threads.amend(&successor, |record| record.head.previous = Some(key.id.num))?;
        library.threads.amend(key, |record| record.head.next = Some(next.num))?;
        let is_chosen = watch.next == Some(Next::Thread(next.num));
        if is_chosen || library.watches.has(&successor) || !library.boards.is_dismissed(&successor)
        {
            self.adopt(&successor)?;
        }
        Ok(Event::Rollover { next, replaces })
    }

    /// Watches the successor with this thread's options. If it is not saved yet, all of its posts
    /// will be events.
    fn adopt(&self, successor: &ThreadKey) -> Result<()> {
        let Poll { library, key, watch, .. } = *self.poll;
        let is_saved = library
            .threads
            .head(successor)
            .is_ok_and(|head| head.is_some_and(|head| !head.is_from_catalog));
        if !is_saved
            && let Ok(seen) = library.watches.seen(successor).map(Option::unwrap_or_default)
            && !seen::has_baseline(&seen)
        {
            let seen = Seen { previous: Some(key.id.num), ..seen };
            library.watches.prepare_seen(successor, &seen)?.commit()?;
        }
        // The successor looks up its rules' options for itself, so it inherits only the rest.
        let Some(own) = library.watches.get(key)? else { return Ok(()) };
        library.watches.update(successor, |known| {
            let mut next = known.unwrap_or_else(|| Watch {
                mine: own.mine,
                adopted: true,
                by_rule: own.by_rule,
                rules: own.rules.clone(),
                programs: own.programs,
                ..Watch::new(own.origin)
            });
            next.follow = true;
            let has_same_rules = own.rules.is_subset(&next.rules);
            next.media =
                next.media.or(if has_same_rules { own.media } else { watch.media.clone() });
            Some(next)
        })?;
        Ok(())
    }

    /// Adds the link that a successor could not hold when it was adopted, having no file yet.
    fn link_to_predecessor(&self, seen: &Seen) -> Result<()> {
        let Poll { library, key, .. } = *self.poll;
        if self.head.previous.is_none()
            && let Some(previous) = seen.previous
            && self.next_of(&key.sibling(previous)) == Some(key.id.num)
        {
            library.threads.amend(key, |record| record.head.previous = Some(previous))?;
        }
        Ok(())
    }

    /// Cuts the series before `wrong`, and stops watching the threads that were watched only as
    /// its part. Their saved copies stay.
    fn abandon(&self, wrong: u64) -> Result<()> {
        let Poll { library, key, .. } = *self.poll;
        let mut passed = HashSet::from([key.id.num]);
        let mut next = Some(wrong);
        while let Some(num) = next
            && passed.insert(num)
        {
            let later = key.sibling(num);
            if !library
                .watches
                .get(&later)
                .is_ok_and(|watch| watch.is_some_and(|watch| watch.adopted))
            {
                break;
            }
            library.watches.remove(&later)?;
            next = self.next_of(&later);
        }
        library.threads.amend(&key.sibling(wrong), |record| {
            record.head.previous.take_if(|previous| *previous == key.id.num);
        })?;
        library.threads.amend(key, |record| record.head.next = None)?;
        Ok(())
    }

    fn next_of(&self, key: &ThreadKey) -> Option<u64> {
        self.poll.library.threads.head(key).ok()??.next
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_choice_is_on_probation_for_a_day_while_the_thread_lives() {
        for (hours, dead, expected) in [(23, false, true), (24, false, false), (1, true, false)] {
            let seen = Seen { successor_found_at: Some(0), dead, ..Seen::default() };
            assert_eq!(is_on_probation(&seen, hours * 3_600_000), expected);
        }
    }
}
