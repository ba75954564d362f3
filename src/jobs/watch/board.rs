//! One pass over a watched board: ask for its catalog, and watch the threads that its rules find.

use std::collections::BTreeSet;

use anyhow::{Result, anyhow};

use super::listing::{self, Listing, PASSES_BETWEEN_CHECKS};
use super::poll::{Failure, announce, was_asked_since};
use super::refresh::wait_for_turn;
use super::{Event, Listener, News};
use crate::library::{BoardKey, BoardSeen, BoardWatch, Library, Rule, Watch, now};
use crate::model::{Entry, Pattern, Summary, Thread};
use crate::net::Validators;
use crate::site::{Extent, Site};

/// Beyond those still listed. An old copy of a catalog may list a thread again.
const REMEMBERED_FINDS: usize = 5000;

pub struct BoardPass<'a> {
    pub library: &'a Library,
    pub site: &'a Site,
    pub key: &'a BoardKey,
    pub watch: &'a BoardWatch,
    /// For the reader, whose finds are left for a `watch` command to announce too.
    pub is_private: bool,
    /// Another process's request since this Unix time, in milliseconds, will do for ours.
    pub shares_since_ms: Option<i64>,
}

pub struct Passed {
    pub listing: Listing,
    pub has_changed: bool,
    /// Of finds that are still to be announced.
    pub troubles: Vec<anyhow::Error>,
}

struct Matcher<'a> {
    rule: &'a Rule,
    patterns: Vec<Pattern>,
}

impl BoardPass<'_> {
    pub fn run(&self, listener: &mut dyn Listener) -> Result<Passed, Failure> {
        let _lock = self.library.boards.lock_seen(self.key)?;
        let mut seen = self.library.boards.seen(self.key)?;
        if self.is_done_with(&seen)
            && was_asked_since(&self.library.boards.log(self.key), self.shares_since_ms)
        {
            let listing = Listing { pass: seen.passes, listed: seen.listed, entries: None };
            return Ok(Passed { listing, has_changed: false, troubles: Vec::new() });
        }
        let answer = self.ask(&seen)?;
        seen.passes = seen.passes.wrapping_add(1);
        let mut has_changed = false;
        let mut troubles = Vec::new();
        if let Some((entries, validators)) = &answer {
            let listed = entries
                .iter()
                .filter_map(|entry| Some((entry.post.num, listing::listed(entry)?)))
                .collect();
            has_changed = seen.listed != listed;
            seen.listed = listed;
            // Until every find is announced, the next pass has to see the catalog again.
            seen.validators = Validators::default();
            troubles = self.find(entries, &mut seen, listener)?;
            if troubles.is_empty() {
                seen.validators = validators.clone();
                seen.rules.clone_from(&self.watch.rules);
                seen.untold.retain(|num| {
                    self.is_private && entries.iter().any(|entry| entry.post.num == *num)
                });
            }
            forget_old_finds(&mut seen.found, entries);
        }
        self.library.boards.prepare_seen(self.key, &seen)?.commit()?;
        let entries = answer.map(|(entries, _)| entries);
        Ok(Passed {
            listing: Listing { pass: seen.passes, listed: seen.listed, entries },
            has_changed,
            troubles,
        })
    }

    /// Whether the catalog, as it last was, has nothing more to give this watcher.
    fn is_done_with(&self, seen: &BoardSeen) -> bool {
        seen.rules == self.watch.rules && (self.is_private || seen.untold.is_empty())
    }

    fn ask(&self, seen: &BoardSeen) -> Result<Option<(Vec<Entry>, Validators)>> {
        // A server may say "not modified" of a catalog that has changed.
        let may_trust =
            self.is_done_with(seen) && !seen.passes.is_multiple_of(PASSES_BETWEEN_CHECKS);
        let known = if may_trust { seen.validators.clone() } else { Validators::default() };
        let mut log = self.library.boards.log(self.key);
        wait_for_turn(self.site, &mut log);
        let answer = self.site.source.poll_catalog(&self.key.board, Extent::Whole, &known);
        if answer.is_ok() {
            log.last_success = Some(now());
            log.last_error = None;
        }
        self.library.boards.write_log(self.key, &log)?;
        Ok(answer?)
    }

    /// Oldest first. Returns why any find could not be announced.
    fn find(
        &self,
        entries: &[Entry],
        seen: &mut BoardSeen,
        listener: &mut dyn Listener,
    ) -> Result<Vec<anyhow::Error>, Failure> {
        let matchers = self.watch.rules.iter().map(Matcher::new).collect::<Result<Vec<_>>>()?;
        let mut entries: Vec<_> = entries.iter().collect();
        entries.sort_by_key(|entry| entry.post.num);
        let mut troubles = Vec::new();
        for entry in entries {
            let num = entry.post.num;
            let is_known =
                seen.found.contains(&num) || (self.is_private && seen.untold.contains(&num));
            if num == 0 || is_known || self.watch.dismissed.contains(&num) {
                continue;
            }
            let matching = matchers.iter().filter(|matcher| matcher.accepts(entry));
            let Some(wanted) =
                matching.map(|matcher| self.watch_for(matcher.rule)).reduce(Watch::joined_with)
            else {
                continue;
            };
            match self.adopt(entry, wanted, seen, listener) {
                Err(Failure::Thread(trouble)) => {
                    seen.found.remove(&num);
                    troubles.push(trouble);
                }
                outcome => outcome?,
            }
        }
        troubles.truncate(1);
        Ok(troubles)
    }

    fn watch_for(&self, rule: &Rule) -> Watch {
        Watch {
            follow: rule.follow,
            media: rule.media,
            programs: Vec::from_iter(rule.program.clone()),
            by_rule: true,
            ..Watch::new(self.watch.origin.clone())
        }
    }

    /// The thread is on the list before it is announced, so that a program can take it off again.
    fn adopt(
        &self,
        entry: &Entry,
        wanted: Watch,
        seen: &mut BoardSeen,
        listener: &mut dyn Listener,
    ) -> Result<(), Failure> {
        let key = self.key.thread(entry.post.num);
        let Some(thread) = Thread::new(Summary::default(), vec![entry.post.clone()]) else {
            return Ok(());
        };
        self.library.watches.update(&key, |known| {
            Some(known.map_or(wanted.clone(), |known| known.joined_with(wanted.clone())))
        })?;
        let finds = if self.is_private { &mut seen.untold } else { &mut seen.found };
        finds.insert(key.id.num);
        let prepared = self.library.boards.prepare_seen(self.key, seen)?;
        let news =
            News { key: &key, watch: &wanted, thread: &thread, events: vec![Event::Found(entry)] };
        announce(&news, Some(prepared), listener)
    }
}

impl<'a> Matcher<'a> {
    fn new(rule: &'a Rule) -> Result<Self> {
        let patterns = rule
            .patterns
            .iter()
            .map(|pattern| pattern.parse().map_err(|cause: String| anyhow!(cause)));
        Ok(Self { rule, patterns: patterns.collect::<Result<_>>()? })
    }

    fn accepts(&self, entry: &Entry) -> bool {
        let texts = [entry.post.subject.as_deref(), Some(entry.post.text()), entry.tags.as_deref()];
        let is_found = |pattern: &Pattern| texts.iter().flatten().any(|text| pattern.is_in(text));
        self.patterns.is_empty() || self.patterns.iter().any(is_found)
    }
}

fn forget_old_finds(found: &mut BTreeSet<u64>, entries: &[Entry]) {
    if let Some(&oldest_kept) = found.iter().nth_back(REMEMBERED_FINDS) {
        let listed: BTreeSet<_> = entries.iter().map(|entry| entry.post.num).collect();
        found.retain(|num| *num >= oldest_kept || listed.contains(num));
    }
}
