//! One poll of one watched thread: ask, save, and announce what is new.
//!
//! A poll does not index what it saves, which would mean the whole thread for each new post. The
//! next search does that. Nor does it fetch files: it only says that some are lacking.

use std::io;
use std::time::Duration;

use anyhow::Result;

use super::death::{self, Life};
use super::{Listener, News, seen, succession};
use crate::jobs::{Session, save};
use crate::library::{self, Head, Library, PollLog, Record, Seen, ThreadKey, Watch, now};
use crate::model::Thread;
use crate::net::Validators;
use crate::site::{self, Site};

pub struct Poll<'a> {
    pub session: &'a Session,
    pub library: &'a Library,
    pub site: &'a Site,
    pub key: &'a ThreadKey,
    pub watch: &'a Watch,
    /// The user has just named the thread, so it is asked for even if it is dead.
    pub recheck: bool,
}

#[derive(Default)]
pub struct Outcome {
    /// It had news, or a death that is still to be confirmed.
    pub is_lively: bool,
    /// It is not worth keeping a watcher running for.
    pub is_finished: bool,
    pub lacks_media: bool,
    pub successor: Option<ThreadKey>,
    /// What failed without ending the poll: the request, or the search for a successor.
    pub troubles: Vec<anyhow::Error>,
}

pub enum Failure {
    /// Of the site or the library. The thread is polled again later.
    Thread(anyhow::Error),
    Listener(io::Error),
}

impl<E: Into<anyhow::Error>> From<E> for Failure {
    fn from(error: E) -> Self {
        Self::Thread(error.into())
    }
}

impl Poll<'_> {
    pub fn run(&self, listener: &mut dyn Listener) -> Result<Outcome, Failure> {
        // A second watcher waits here, and then finds nothing left to announce.
        let _lock = self.library.lock_seen(self.key)?;
        let before = seen::load(self.library, self.key)?;
        let mut log = self.library.poll_log(self.key);
        if let Some(seen) = &before
            && self.is_at_rest(seen, &log)
        {
            return Ok(Outcome {
                is_finished: true,
                successor: self.successor(seen),
                ..Outcome::default()
            });
        }

        let mut record = self.library.load_mended(self.key)?;
        let is_first = before.is_none() && record.is_none();
        // What was saved before the watch began is not news.
        let mut seen =
            before.clone().or_else(|| record.as_ref().map(seen::posts_of)).unwrap_or_default();
        let mut outcome = Outcome::default();
        let life = |record: &Option<Record>, log: &PollLog| {
            Life::of(record.as_ref().map(|record| &record.head), log)
        };
        if self.recheck || life(&record, &log).is_due(now()) {
            if let Err(trouble) = self.refresh(&mut record, &mut seen, &mut log) {
                outcome.troubles.push(trouble);
            }
            self.library.write_poll_log(self.key, &log)?;
        }
        let life = life(&record, &log);
        let Some(record) = record else {
            outcome.is_finished = life.is_confirmed_dead();
            return Ok(outcome);
        };
        outcome.lacks_media = self.library.lacks_media(&record, self.watch.media);
        let head = record.head.clone();
        let Some(mut thread) = record.into_thread() else { return Ok(outcome) };
        // A site that has just failed is asked for nothing more.
        let may_ask = outcome.troubles.is_empty();
        if may_ask
            && self.watch.follow
            && !head.dead
            && let Some(limit) = self.site.source.bump_limit(&self.key.id.board)
        {
            thread.summary.bump_limit = Some(limit);
        }

        let mut events = seen::unseen_events(&thread, head.dead, is_first, &mut seen);
        let had_news = !events.is_empty();
        match succession::advance(self, &thread, &head, &mut seen, had_news, may_ask) {
            Ok(event) => events.extend(event),
            Err(trouble) => outcome.troubles.push(trouble),
        }
        let news = News { key: self.key, watch: self.watch, thread: &thread, events };
        let changed = if before.as_ref() == Some(&seen) { None } else { Some(&seen) };
        let announced = self.announce(&news, changed, listener);
        listener.settled();
        announced?;

        outcome.is_lively = had_news || (life == Life::Unconfirmed && may_ask);
        outcome.is_finished = life.is_confirmed_dead() && !succession::is_open(self.watch, &seen);
        outcome.successor = self.successor(&seen);
        Ok(outcome)
    }

    /// Whether the thread's head alone shows that there is nothing to do. Dead threads pile up on
    /// the list, and reading each on every pass would be slow.
    fn is_at_rest(&self, seen: &Seen, log: &PollLog) -> bool {
        let Ok(Some(head)) = self.library.head(self.key) else { return false };
        let now = now();
        let has_work = self.recheck
            || Life::of(Some(&head), log).is_due(now)
            || head.files_due_at.is_some_and(|due| due <= now)
            || (self.watch.media && !head.has_all_files_wanted)
            || succession::is_open(self.watch, seen);
        seen.dead && is_announced(&head, seen) && !has_work
    }

    fn successor(&self, seen: &Seen) -> Option<ThreadKey> {
        seen.successor.map(|num| self.key.sibling(num))
    }

    /// Asks the site, and brings `record` up to date with its answer.
    fn refresh(
        &self,
        record: &mut Option<Record>,
        seen: &mut Seen,
        log: &mut PollLog,
    ) -> Result<()> {
        let head = record.as_ref().map(|record| &record.head);
        if head.is_some_and(|head| !head.dead) {
            log.absence = None;
        }
        let known = match head {
            Some(head) if !head.needs_whole_answer() && is_announced(head, seen) => {
                seen.validators.clone()
            }
            _ => Validators::default(),
        };
        self.wait_for_turn(log);
        match self.site.source.ask(&self.key.id, &known) {
            Ok(None) => {}
            Ok(Some((thread, validators))) => {
                self.store(&thread, record, log)?;
                seen.validators = validators;
            }
            Err(gone @ site::Error::NoThread { .. }) => {
                self.note_absence(record, log)?;
                if record.is_none() {
                    return Err(gone.into());
                }
                log.last_error = Some(self.session.explain(&gone.into()).message);
                return Ok(());
            }
            Err(error) => return Err(error.into()),
        }
        log.last_success = Some(now());
        log.last_error = None;
        // An archive whose copy is never believed must not be asked for ever.
        let is_unsettled =
            record.as_ref().is_some_and(|record| record.head.dead && record.head.needs_check());
        log.absence =
            if is_unsettled { Some(death::one_more_miss(log.absence, now())) } else { None };
        Ok(())
    }

    fn store(&self, thread: &Thread, record: &mut Option<Record>, log: &mut PollLog) -> Result<()> {
        let (merged, changes) = match self.library.save(&self.key.site, thread) {
            Err(another @ library::Error::AnotherThread) => {
                self.note_absence(record, log)?;
                return Err(another.into());
            }
            outcome => outcome?,
        };
        if changes.doubted && !record.as_ref().is_some_and(|record| record.head.is_in_doubt()) {
            self.session.warn(&save::doubt_message(&self.key.id));
        }
        *record = Some(merged);
        Ok(())
    }

    fn note_absence(&self, record: &mut Option<Record>, log: &mut PollLog) -> Result<()> {
        log.absence = Some(death::one_more_miss(log.absence, now()));
        *record = save::mark_dead(self.library, self.key)?;
        Ok(())
    }

    /// Keeps to the site's least time between polls, even across runs.
    fn wait_for_turn(&self, log: &mut PollLog) {
        let gap = self.site.source.profile().poll_gap;
        let now = || jiff::Timestamp::now().as_millisecond();
        if let Some(then) = log.asked_at_ms
            && let Ok(since) = now().saturating_sub(then).try_into()
        {
            std::thread::sleep(gap.saturating_sub(Duration::from_millis(since)));
        }
        log.asked_at_ms = Some(now());
    }

    /// `seen` is written out beforehand, so that only a rename stands between telling and having told.
    fn announce(
        &self,
        news: &News,
        seen: Option<&Seen>,
        listener: &mut dyn Listener,
    ) -> Result<(), Failure> {
        let prepared = seen.map(|seen| self.library.prepare_seen(self.key, seen)).transpose()?;
        if !news.events.is_empty() {
            listener.announce(news).map_err(Failure::Listener)?;
        }
        if let Some(prepared) = prepared {
            prepared.commit()?;
        }
        Ok(())
    }
}

/// False when someone else's save has added or deleted posts.
fn is_announced(head: &Head, seen: &Seen) -> bool {
    head.posts <= seen.posts.len() && head.deleted_posts == seen.deleted.len()
}
