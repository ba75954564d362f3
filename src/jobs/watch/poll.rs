//! One turn of one watched thread: plan, fetch, apply, and then the steps that follow.
//!
//! The later steps are independent, so a failing `--exec` stops neither saving nor downloads. A
//! turn with nothing to do reads only small files, and never the thread's posts. A turn does not
//! index what it saves, since the next search does that, and it leaves files to `media`.

use std::io;
use std::time::Duration;

use anyhow::Result;

use super::catalog::Catalog;
use super::fetch::{Fetch, wait_for_poll_gap};
use super::plan::{self, Fetched, Held, Life, Occasion, Situation, pauses};
use super::seen::{self, Ledger};
use super::succession::{self, Succession};
use super::{Event, Listener, News, Obstacle, rollover};
use crate::jobs::Session;
use crate::lang::tr;
use crate::library::{Head, Library, Listed, PollLog, Record, Seen, ThreadKey, Watch, now, now_ms};
use crate::model::Thread;
use crate::site::Site;

pub struct Poll<'a> {
    pub session: &'a Session,
    pub library: &'a Library,
    pub site: &'a Site,
    pub key: &'a ThreadKey,
    /// The thread's options, with those of its rules and of this run.
    pub watch: &'a Watch,
    pub ledger: &'a Ledger,
    pub occasion: Occasion,
    /// False while the site is refusing requests.
    pub may_request: bool,
}

#[derive(Default)]
pub struct Outcome {
    /// True if there was news, or a death that is still to be confirmed.
    pub is_lively: bool,
    /// True if the thread is no reason to keep the watcher running.
    pub is_finished: bool,
    /// How long the thread will certainly have nothing to do, unless the catalog lists it again.
    pub idle_for: Duration,
    pub lacks_media: bool,
    pub successor: Option<ThreadKey>,
    /// How the site took the turn's request, if one was made and got through or was refused.
    pub reception: Option<Reception>,
    /// The errors that did not end the turn.
    pub troubles: Vec<anyhow::Error>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Reception {
    Accepted,
    Refused,
}

pub enum Failure {
    /// The turn failed, and will be tried again.
    Turn(anyhow::Error),
    /// The listener failed, which ends the watching.
    Listener(io::Error),
}

impl<E: Into<anyhow::Error>> From<E> for Failure {
    fn from(error: E) -> Self {
        Self::Turn(error.into())
    }
}

/// What a turn has read of its thread, kept current as the turn goes on.
struct State {
    head: Option<Head>,
    /// The saved thread, if the turn has needed to load it.
    record: Option<Record>,
    log: PollLog,
    seen: Seen,
    /// True if this turn saved the thread's first response.
    has_started: bool,
    outcome: Outcome,
}

impl Poll<'_> {
    pub fn run(
        &self,
        catalog: &mut Catalog,
        listener: &mut dyn Listener,
    ) -> Result<Outcome, Failure> {
        // A second watcher waits here, and then finds nothing left to announce.
        let _lock = self.library.watches.lock_seen(self.key)?;
        let mut state = self.load()?;
        let situation = self.situation(&state, catalog);
        if self.may_request
            && let Some(request) = plan::request(&situation, now_ms())
        {
            self.fetch(request, &mut state, catalog)?;
        }

        let failed_request = state.outcome.troubles.pop();
        if let Some(counted) = catalog.listed(self.key.id.num).and_then(Listed::count)
            && state.head.as_ref().is_some_and(|head| head.posts < counted)
        {
            self.library.threads.note_count(self.key, counted)?;
        }
        if let Some(head) = state.head.clone() {
            state.outcome.lacks_media = self.may_request && self.lacks_media(&head, &state);
            // A site that has just failed is asked for nothing more.
            let may_request = self.may_request && failed_request.is_none();
            self.tell_news(&head, may_request, &mut state, catalog, listener)?;
        }
        let step_error =
            state.outcome.troubles.first().map(|error| self.session.explain_to_watcher(error));
        // The reader runs no programs, so it cannot tell that such an error is over.
        if step_error != state.log.step_error && !self.ledger.is_private() {
            state.log.step_error = step_error;
            self.library.watches.write_log(self.key, &state.log)?;
        }
        state.outcome.troubles.splice(0..0, failed_request);
        self.conclude(state, catalog)
    }

    /// Announces only that a rule has found the thread, so that a pass's finds come first.
    pub fn announce_find(
        &self,
        catalog: &Catalog,
        listener: &mut dyn Listener,
    ) -> Result<(), Failure> {
        let _lock = self.library.watches.lock_seen(self.key)?;
        let state = self.load()?;
        if seen::is_find_untold(&state.seen, self.watch)
            && let Some(thread) =
                self.library.threads.opening(self.key).and_then(Record::into_thread)
        {
            let events = vec![self.found(&thread, catalog)];
            self.announce(&thread, events, &state.seen, &state.seen, listener)?;
        }
        Ok(())
    }

    fn load(&self) -> Result<State> {
        let head = match self.library.threads.head(self.key) {
            Ok(head) => head,
            Err(_) => self.library.threads.load_mended(self.key)?.map(|record| record.head),
        };
        let mut log = self.library.watches.log(self.key);
        if head.as_ref().is_some_and(|head| !head.dead) {
            log.absence = None;
        }
        let seen = self.ledger.load(self.library, self.key, head.as_ref())?;
        let mut state = State {
            head,
            record: None,
            log,
            seen,
            has_started: false,
            outcome: Outcome::default(),
        };
        self.start_counting_news(&mut state)?;
        Ok(state)
    }

    /// Counts the first saved copy of a thread as announced, and returns true if it did so now.
    fn start_counting_news(&self, state: &mut State) -> Result<bool> {
        if seen::has_baseline(&state.seen)
            || state.head.as_ref().is_none_or(|head| head.is_from_catalog)
        {
            return Ok(false);
        }
        self.load_record(state)?;
        let Some(record) = &state.record else { return Ok(false) };
        seen::add_posts(&mut state.seen, record);
        self.ledger.store(self.library, self.key, &state.seen)?;
        Ok(true)
    }

    fn load_record(&self, state: &mut State) -> Result<()> {
        if state.record.is_none() {
            state.record = self.library.threads.load_mended(self.key)?;
            state.head = state.record.as_ref().map(|record| record.head.clone());
        }
        Ok(())
    }

    fn situation<'a>(&self, state: &'a State, catalog: &'a Catalog) -> Situation<'a> {
        Situation {
            held: Held::of(state.head.as_ref()),
            log: &state.log,
            pass: catalog.pass(),
            listed: catalog.listed(self.key.id.num),
            occasion: self.occasion,
        }
    }

    fn fetch(&self, request: plan::Request, state: &mut State, catalog: &Catalog) -> Result<()> {
        self.load_record(state)?;
        wait_for_poll_gap(self.site, state.log.asked_at_ms);
        let asked_at_ms = now_ms();
        let mut record = state.record.take();
        let posts_before = record.as_ref().map_or(0, |record| record.posts.len());
        let before = self.situation(state, catalog);
        let Self { session, library, site, key, .. } = *self;
        let (fetched, trouble) = Fetch {
            session,
            library,
            site,
            key,
            is_catalog_failing: catalog.is_failing(),
            record: &mut record,
        }
        .run(request, &before);

        if let Some(new_post) =
            record.iter().flat_map(|record| &record.posts).skip(posts_before).last()
            && let Some(posted_at) = new_post.fields.timestamp
            && plan::is_catalog_stale(&before, posted_at, asked_at_ms)
        {
            let id = &key.id;
            session.warn(&tr!(
                "the catalog did not show the new posts of {id}; if it is stale, new threads are missed too",
                "каталог не показал новых постов в {id}; если он устарел, теряются и новые треды"
            ));
        }
        state.head = record.as_ref().map(|record| record.head.clone());
        state.record = record;
        state.outcome.reception = match fetched {
            Fetched::Received { .. } | Fetched::Gone { .. } => Some(Reception::Accepted),
            Fetched::Refused(_) => Some(Reception::Refused),
            Fetched::Failed(_) => None,
        };
        state.log = plan::apply(&self.situation(state, catalog), fetched, asked_at_ms);
        state.outcome.troubles.extend(trouble);
        library.watches.write_log(key, &state.log)?;
        state.has_started = self.start_counting_news(state)?;
        Ok(())
    }

    /// Returns true if a wanted file is missing. Held files are checked only on a turn that has
    /// loaded the thread anyway.
    fn lacks_media(&self, head: &Head, state: &State) -> bool {
        let choice = self.watch.media.as_ref();
        match &state.record {
            Some(record) => self.library.media.is_lacking(record, choice),
            None => head.lacks_files(choice, now()),
        }
    }

    /// Looks for a successor if that is due, and announces all that has not been announced.
    fn tell_news(
        &self,
        head: &Head,
        may_request: bool,
        state: &mut State,
        catalog: &mut Catalog,
        listener: &mut dyn Listener,
    ) -> Result<(), Failure> {
        let succession = Succession { poll: self, head, may_request };
        let has_work = succession.has_work(&state.seen, catalog).unwrap_or_else(|trouble| {
            state.outcome.troubles.push(trouble);
            false
        });
        if has_work || seen::lags_behind(&state.seen, head, self.watch) {
            self.load_record(state)?;
        }
        let Some(record) = state.record.take() else { return Ok(()) };
        let mut next = state.seen.clone();
        seen::pass_over_hidden(&mut next, &record);
        let Some(mut thread) = record.into_thread() else { return Ok(()) };
        if may_request
            && self.watch.follow
            && !head.dead
            && let Some(limit) = self.site.source.bump_limit(&self.key.id.board)
        {
            thread.summary.bump_limit = Some(limit);
        }

        let mut events = Vec::new();
        if seen::is_find_untold(&state.seen, self.watch) {
            events.push(self.found(&thread, catalog));
        }
        if state.has_started {
            events.push(Event::Started);
        }
        events.extend(seen::unseen_events(&state.seen, &thread, head));
        let has_news = !events.is_empty();
        next.ending = head.dead || thread.summary.closed || rollover::is_near_bump_limit(&thread);
        match succession.advance(&thread, has_news, &mut next, catalog) {
            Ok(event) => events.extend(event),
            Err(trouble) => state.outcome.troubles.push(trouble),
        }

        match self.announce(&thread, events, &state.seen, &next, listener) {
            Ok(seen) => {
                if seen.dead && !state.seen.dead {
                    self.warn_of_missing_posts(head);
                }
                state.seen = seen;
                state.outcome.is_lively = has_news;
            }
            Err(Failure::Turn(trouble)) => state.outcome.troubles.push(trouble),
            Err(failure) => return Err(failure),
        }
        Ok(())
    }

    fn found(&self, thread: &Thread, catalog: &Catalog) -> Event<'static> {
        let listed = catalog.listed(self.key.id.num).and_then(|listed| listed.posts);
        Event::Found { posts_count: listed.or(thread.summary.posts_count) }
    }

    /// Gives events to the listener, and records those that it took. `stored` is the record so far.
    /// The new record is built on `next` if every event is taken, and is then returned.
    fn announce(
        &self,
        thread: &Thread,
        events: Vec<Event>,
        stored: &Seen,
        next: &Seen,
        listener: &mut dyn Listener,
    ) -> Result<Seen, Failure> {
        let next = seen::with_events(next, thread, &events, now());
        if next == *stored && events.is_empty() {
            return Ok(next);
        }
        // The new record is written first, so that after the events are sent only a rename remains.
        let prepared = self.ledger.prepare(self.library, self.key, &next)?;
        let news = News { key: self.key, watch: self.watch, thread, events };
        let delivery = if news.events.is_empty() { Ok(()) } else { listener.announce(&news) };
        let recorded = match &delivery {
            Ok(()) => self.ledger.commit(self.library, self.key, prepared),
            Err(undelivered) if undelivered.first == 0 => Ok(()),
            Err(undelivered) => {
                drop(prepared);
                let delivered = &news.events[..undelivered.first];
                // The search is forgotten, so that an undelivered rollover is found again.
                let base = Seen { ending: next.ending, search: None, ..stored.clone() };
                let partial = seen::with_events(&base, thread, delivered, now());
                self.ledger.store(self.library, self.key, &partial)
            }
        };
        listener.settled();
        recorded?;
        match delivery.map_err(|undelivered| undelivered.obstacle) {
            Ok(()) => Ok(next),
            Err(Obstacle::Program(error)) => Err(error.into()),
            Err(Obstacle::Fatal(error)) => Err(Failure::Listener(error)),
        }
    }

    fn warn_of_missing_posts(&self, head: &Head) {
        let id = &self.key.id;
        let missing = head.posts_missing();
        if missing > 0 {
            self.session.warn(&tr!(
                "{id} died with posts that the catalog counted and we never received: {missing}",
                "{id} утонул; постов, которые насчитал каталог, а мы не получили: {missing}"
            ));
        }
    }

    /// Works out what is left to do for the thread, and stops watching it if nothing ever will be.
    fn conclude(&self, state: State, catalog: &Catalog) -> Result<Outcome, Failure> {
        let now_ms = now_ms();
        let situation = self.situation(&state, catalog);
        let life = situation.life(now_ms);
        let is_listed = situation.listed.is_some();
        let misses = state.log.absence.map_or(0, |absence| absence.misses);
        let counts_passes = pauses::passes_after_404s(misses).is_some();
        let seeks_successor = succession::is_unsettled(self.watch, &state.seen);

        let mut outcome = state.outcome;
        outcome.successor = state.seen.successor.map(|num| self.key.sibling(num));
        outcome.is_lively |= life == Life::Unconfirmed && outcome.troubles.is_empty();
        outcome.is_finished =
            matches!(life, Life::Dormant(_) | Life::Over) && !is_listed && !seeks_successor;

        // Only a rule's threads pile up by the thousand, so only they are put to sleep or dropped.
        let has_work_left = is_listed
            || !self.may_request
            || outcome.lacks_media
            || !outcome.troubles.is_empty()
            || state.head.as_ref().is_some_and(|head| head.files_due_at.is_some());
        if !self.watch.by_rule || has_work_left {
            return Ok(outcome);
        }
        let is_long_dead = state.head.is_some_and(|head| {
            pauses::time_left(pauses::DAY, head.changed_at.saturating_mul(1000), now_ms).is_zero()
        });
        let may_drop = if self.ledger.is_private() {
            // The reader gives a `watch` command a day to announce the last events.
            is_long_dead && self.watch.programs.is_empty()
        } else {
            is_long_dead || !seeks_successor
        };
        match life {
            Life::Over if may_drop => {
                self.library.watches.remove(self.key)?;
            }
            Life::Dormant(time_left) if !seeks_successor && !counts_passes => {
                outcome.idle_for = time_left
            }
            _ => {}
        }
        Ok(outcome)
    }
}
