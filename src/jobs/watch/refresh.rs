//! Asking the site for a watched thread, or for its new posts alone, and saving the answer.

use std::cell::Cell;
use std::time::Duration;

use anyhow::Result;

use super::death;
use super::seen::is_announced;
use crate::jobs::{Session, archives, save};
use crate::library::{self, Library, PollLog, Record, Seen, ThreadKey, now, now_ms};
use crate::model::{Receipt, Thread};
use crate::net::Validators;
use crate::site::{self, Site};

pub struct Refresh<'a> {
    pub session: &'a Session,
    pub library: &'a Library,
    pub site: &'a Site,
    pub key: &'a ThreadKey,
    /// Of this watcher's latest answer. Without one, the whole thread is asked for.
    pub receipt: &'a Cell<Option<Receipt>>,
    pub record: &'a mut Option<Record>,
    pub seen: &'a mut Seen,
    pub log: &'a mut PollLog,
}

enum Whole {
    Unchanged,
    Fresh(Box<Thread>),
    Gone,
}

impl Refresh<'_> {
    /// Brings `record` up to date.
    pub fn run(mut self) -> Result<()> {
        if self.record.as_ref().is_some_and(|record| !record.head.dead) {
            self.log.absence = None;
            self.log.is_filled = false;
        }
        wait_for_turn(self.site, self.log);
        let Some(held) = self.take_held() else {
            self.ask_for_whole()?;
            return Ok(());
        };

        let attempt = self.session.tails.attempt(&*self.site.source, &held);
        if let Some(extended) = &attempt.extended {
            if extended.posts().len() > held.posts().len() {
                *self.record = self.library.threads.append(self.key, extended)?;
            }
            if attempt.is_enough() {
                self.receipt.set(Some(extended.receipt));
                self.note_success();
                return Ok(());
            }
        }
        let whole = match self.ask_for_whole()? {
            Whole::Gone => return Ok(()),
            Whole::Unchanged => None,
            Whole::Fresh(thread) => Some(thread),
        };
        let tails = &self.session.tails;
        if let Some(warning) = tails.conclude(&self.key.site, &attempt, &held, whole.as_deref()) {
            self.session.warn(&warning);
        }
        Ok(())
    }

    /// What a tail may be added to. After a poll that fails, there is nothing.
    fn take_held(&self) -> Option<Thread> {
        let receipt = self.receipt.take()?;
        let record = self.record.as_ref()?;
        let lags_behind_catalog = self.log.listing.as_ref().is_some_and(|last| last.tries_left > 0);
        if record.head.needs_whole_answer() || lags_behind_catalog {
            return None;
        }
        let mut held = record.as_on_site()?;
        held.receipt = receipt;
        Some(held)
    }

    fn ask_for_whole(&mut self) -> Result<Whole> {
        let asked_at_ms = now_ms();
        let whole = match self.site.source.ask(&self.key.id, &self.known_version()) {
            Ok(None) => Whole::Unchanged,
            Ok(Some((thread, validators))) => {
                self.store(&thread)?;
                self.log.version_of_thread =
                    self.record.as_ref().map(|record| (validators.clone(), record.head.posts));
                self.seen.validators = validators;
                Whole::Fresh(Box::new(thread))
            }
            Err(gone @ site::Error::NoThread { .. }) => {
                self.note_death(gone)?;
                return Ok(Whole::Gone);
            }
            Err(error) => return Err(error.into()),
        };
        self.receipt.set(Some(Receipt { asked_at_ms, ..Receipt::default() }));
        self.note_success();
        Ok(whole)
    }

    /// Blank where "not modified" would not do.
    fn known_version(&self) -> Validators {
        let Some(Record { head, .. }) = &*self.record else { return Validators::default() };
        // A post that came in a tail and was deleted leaves the thread as it was.
        let has_tail = head.tail_posted_at.is_some();
        if head.needs_whole_answer() || has_tail || !is_announced(head, self.seen) {
            return Validators::default();
        }
        self.seen.validators.clone()
    }

    fn store(&mut self, thread: &Thread) -> Result<()> {
        let (merged, changes) = match self.library.threads.save(&self.key.site, thread) {
            Err(another @ library::Error::AnotherThread) => {
                self.note_absence()?;
                return Err(another.into());
            }
            outcome => outcome?,
        };
        let was_in_doubt = self.record.as_ref().is_some_and(|record| record.head.is_in_doubt());
        if changes.doubted && !was_in_doubt {
            self.session.warn(&save::doubt_message(&self.key.id));
        }
        *self.record = Some(merged);
        Ok(())
    }

    fn note_success(&mut self) {
        self.log.last_success = Some(now());
        self.log.last_error = None;
        // An archive whose copy is never believed must not be asked for ever.
        let is_unsettled = self
            .record
            .as_ref()
            .is_some_and(|record| record.head.dead && record.head.needs_check());
        self.log.absence =
            if is_unsettled { Some(death::one_more_miss(self.log.absence, now())) } else { None };
    }

    /// It is an error only if nothing of the thread is saved.
    fn note_death(&mut self, gone: site::Error) -> Result<()> {
        self.note_absence()?;
        if !self.log.is_filled
            && let Ok(archived) = archives::thread(self.session, self.site, &self.key.id)
        {
            *self.record = Some(self.library.threads.fill(self.key, &archived.value)?.0);
            self.log.is_filled = true;
        }
        if self.record.is_none() {
            return Err(gone.into());
        }
        self.log.last_error = Some(self.session.explain(&gone.into()).message);
        Ok(())
    }

    fn note_absence(&mut self) -> Result<()> {
        self.log.absence = Some(death::one_more_miss(self.log.absence, now()));
        *self.record = save::mark_dead(self.library, self.key)?;
        Ok(())
    }
}

/// Keeps to the site's least time between polls, even across runs.
pub fn wait_for_turn(site: &Site, log: &mut PollLog) {
    let gap = site.source.profile().poll_gap;
    if let Some(then) = log.asked_at_ms
        && let Ok(since) = now_ms().saturating_sub(then).try_into()
    {
        std::thread::sleep(gap.saturating_sub(Duration::from_millis(since)));
    }
    log.asked_at_ms = Some(now_ms());
}
