//! One pass over a watched board: requests its catalog, and watches every thread that a rule
//! matches and the user has not unwatched.

use std::collections::BTreeSet;

use anyhow::{Result, anyhow, bail};

use super::catalog::{Catalog, Listing};
use super::fetch::{is_refusal, wait_for_poll_gap};
use super::plan::{Occasion, pauses};
use super::seen;
use crate::lang::tr;
use crate::library::{
    BoardKey, BoardLog, BoardWatch, Library, Listed, Patterns, ThreadKey, Watch, now, now_ms,
};
use crate::model::{Entry, Pattern};
use crate::net::Validators;
use crate::site::{Extent, Site};

/// How many finds to remember beyond those still listed, since a stale catalog may list one again.
const REMEMBERED_FINDS: usize = 5000;

pub struct BoardPass<'a> {
    pub library: &'a Library,
    pub site: &'a Site,
    pub key: &'a BoardKey,
    pub watch: &'a BoardWatch,
    pub occasion: Occasion,
}

#[derive(Default)]
pub struct Passed {
    pub has_changed: bool,
    /// The threads that this pass was the first to find, oldest first.
    pub finds: Vec<ThreadKey>,
    /// The first error in watching a matching thread. The other threads were not held up.
    pub trouble: Option<anyhow::Error>,
}

struct Matcher<'a> {
    written: &'a Patterns,
    patterns: Vec<Pattern>,
}

impl BoardPass<'_> {
    pub fn run(&self, catalog: &mut Catalog) -> Result<Passed> {
        let _lock = self.library.boards.lock_seen(self.key)?;
        let mut log = self.library.boards.log(self.key);
        let mut seen = self.library.boards.seen(self.key)?;
        let rules: Vec<Patterns> =
            self.watch.rules.iter().map(|rule| rule.patterns.clone()).collect();
        let has_same_rules = log.matched == rules;
        if let Occasion::Since(since_ms) = self.occasion
            && has_same_rules
            && log.last_error.is_none()
            && pauses::is_between(log.asked_at_ms, since_ms, now_ms())
        {
            catalog.note_pass(Listing { pass: log.passes, listed: log.listed }, None);
            return Ok(Passed::default());
        }

        let mut passed = Passed::default();
        let entries = self.request(&mut log, has_same_rules)?;
        if let Some(entries) = &entries {
            let listed = entries.iter().map(|entry| (entry.post.num, Listed::of(entry))).collect();
            passed.has_changed = log.listed != listed;
            log.listed = listed;
            let known = seen.found.len();
            self.watch_matches(entries, &mut seen.found, &mut passed)?;
            if seen.found.len() > known {
                forget_old_finds(&mut seen.found, &log);
                self.library.boards.prepare_seen(self.key, &seen)?.commit()?;
            }
            // After an error, the next pass has to see the catalog again.
            log.matched = if passed.trouble.is_none() { rules } else { Vec::new() };
        }
        self.library.boards.write_log(self.key, &log)?;
        catalog.note_pass(Listing { pass: log.passes, listed: log.listed }, entries);
        Ok(passed)
    }

    /// Returns the catalog, or `None` if it has not changed. Only a failure is written to disk.
    fn request(&self, log: &mut BoardLog, has_same_rules: bool) -> Result<Option<Vec<Entry>>> {
        // A server may wrongly say "not modified", so now and then it is not given the chance.
        let is_conditional =
            has_same_rules && !log.passes.is_multiple_of(pauses::PASSES_BETWEEN_CHECKS);
        let known = if is_conditional { log.validators.clone() } else { Validators::default() };
        wait_for_poll_gap(self.site, log.asked_at_ms);
        log.asked_at_ms = Some(now_ms());
        log.refused_at_ms = None;
        let response = match self.site.source.poll_catalog(&self.key.board, Extent::Whole, &known) {
            Ok(response) => response,
            Err(error) => {
                let error = anyhow::Error::from(error);
                if is_refusal(&error) {
                    log.refused_at_ms = log.asked_at_ms;
                }
                self.library.boards.write_log(self.key, log)?;
                return Err(error);
            }
        };
        let is_own = |entry: &Entry| entry.board() == self.key.board;
        if let Some((entries, _)) = &response
            && let Some(entry) = entries.first()
            && !entries.iter().any(is_own)
        {
            self.library.boards.write_log(self.key, log)?;
            bail!(tr!(
                "/{}/ lists threads of other boards, such as /{}/; unwatch it, and watch those boards",
                "в /{}/ собраны треды других досок, например /{}/; следите не за ней, а за самими досками",
                self.key.board,
                entry.board()
            ));
        }
        log.last_success = Some(now());
        log.last_error = None;
        log.passes = log.passes.wrapping_add(1);
        let Some((mut entries, validators)) = response else { return Ok(None) };
        entries.retain(is_own);
        log.validators = validators;
        Ok(Some(entries))
    }

    fn watch_matches(
        &self,
        entries: &[Entry],
        found: &mut BTreeSet<u64>,
        passed: &mut Passed,
    ) -> Result<()> {
        let matchers = self.watch.rules.iter().map(|rule| Matcher::new(&rule.patterns));
        let matchers = matchers.collect::<Result<Vec<_>>>()?;
        for entry in entries {
            let num = entry.post.num;
            let matching = matchers.iter().filter(|matcher| matcher.accepts(entry));
            let rules: BTreeSet<Patterns> =
                matching.map(|matcher| matcher.written.clone()).collect();
            if rules.is_empty() || num == 0 || self.watch.dismissed.contains(&num) {
                continue;
            }
            let is_new = !found.contains(&num);
            match self.watch_thread(entry, rules, is_new) {
                Ok(()) if is_new => {
                    found.insert(num);
                    passed.finds.push(self.key.thread(num));
                }
                Ok(()) => {}
                Err(error) => {
                    passed.trouble.get_or_insert(error);
                }
            }
        }
        passed.finds.sort();
        Ok(())
    }

    /// Makes sure that a matching thread is watched under `rules`, and has its opening post saved.
    fn watch_thread(&self, entry: &Entry, rules: BTreeSet<Patterns>, is_new: bool) -> Result<()> {
        let library = self.library;
        let key = self.key.thread(entry.post.num);
        let known = library.watches.get(&key).ok().flatten();
        if !is_new && known.as_ref().is_some_and(|known| known.rules.is_superset(&rules)) {
            return Ok(());
        }
        // The user may have unwatched the thread while the catalog was on its way.
        if library.boards.is_dismissed(&key) {
            return Ok(());
        }
        if !is_new && !library.watches.has(&key) {
            // The thread left the list as dead, and its past is not to be announced again.
            library.watches.prepare_seen(&key, &seen::all_saved(library, &key)?)?.commit()?;
        }
        library.watches.update(&key, |known| {
            let mut watch = known.unwrap_or_else(|| Watch {
                by_rule: true,
                ..Watch::new(self.watch.origin.clone())
            });
            if !is_new && watch.by_rule && watch.rules.is_empty() {
                // Format version 2 copied the rules' programs here.
                watch.programs.clear();
            }
            watch.rules.extend(rules);
            watch.is_found |= is_new;
            watch.adopted = false;
            Some(watch)
        })?;
        Ok(library.threads.save_opening(&key, entry)?)
    }
}

impl<'a> Matcher<'a> {
    fn new(written: &'a Patterns) -> Result<Self> {
        let patterns =
            written.iter().map(|pattern| pattern.parse().map_err(|cause: String| anyhow!(cause)));
        Ok(Self { written, patterns: patterns.collect::<Result<_>>()? })
    }

    fn accepts(&self, entry: &Entry) -> bool {
        let is_in_entry = |pattern: &Pattern| {
            let texts =
                [entry.post.subject.as_deref(), Some(entry.post.text()), entry.tags.as_deref()];
            texts.iter().flatten().any(|text| pattern.is_in(text))
        };
        self.patterns.is_empty() || self.patterns.iter().any(is_in_entry)
    }
}

fn forget_old_finds(found: &mut BTreeSet<u64>, log: &BoardLog) {
    if let Some(&oldest_kept) = found.iter().nth_back(REMEMBERED_FINDS) {
        found.retain(|num| *num >= oldest_kept || log.listed.contains_key(num));
    }
}
