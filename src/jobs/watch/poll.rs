//! One poll of one watched thread: ask, save, and announce what is new.
//!
//! A poll does not index what it saves, which would mean the whole thread for each new post. The
//! next search does that.

use std::collections::BTreeSet;
use std::io;
use std::time::Duration;

use anyhow::Result;

use super::{Event, Listener, News, rollover};
use crate::jobs::Session;
use crate::jobs::save::{self, Stored};
use crate::library::{Library, Record, Seen, ThreadKey, Watch, identities};
use crate::model::Thread;
use crate::net::Validators;
use crate::site::Site;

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
    pub had_news: bool,
    /// Nothing more will ever come of this thread.
    pub finished: bool,
    pub successor: Option<ThreadKey>,
    /// What failed beside the thread itself: its files, or the catalog.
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
        let before = self.library.seen(self.key)?;
        let mut seen = match &before {
            Some(seen) => seen.clone(),
            None => self.seen_before_watching()?,
        };
        let is_first = before.is_none() && seen.posts.is_empty();
        let mut outcome = Outcome::default();

        let mut record = self.refresh(&mut seen)?;
        if self.watch.media
            && let Some(record) = &record
        {
            outcome.troubles = self.fetch_media(record, &mut seen);
        }
        if record.is_none() && self.seeks_successor(&seen) {
            record = self.library.load(self.key)?;
        }

        let is_dead = record.as_ref().is_some_and(|record| record.head.dead);
        let thread = record.and_then(Record::into_thread);
        let mut news = None;
        if let Some(thread) = &thread {
            let mut events = unseen_events(thread, is_dead, is_first, &mut seen);
            outcome.had_news = !events.is_empty();
            if self.seeks_successor(&seen) {
                events.extend(self.seek_successor(thread, &mut seen, &mut outcome.troubles)?);
            }
            if !events.is_empty() {
                news = Some(News { key: self.key, watch: self.watch, thread, events });
            }
        }
        let changed = if before.as_ref() == Some(&seen) { None } else { Some(&seen) };
        let announced = self.announce(news, changed, listener);
        listener.settled();
        announced?;

        outcome.finished = seen.dead && !self.seeks_successor(&seen);
        outcome.successor = seen.successor.map(|num| self.key.sibling(num));
        Ok(outcome)
    }

    /// What was saved before the watch began is not news.
    fn seen_before_watching(&self) -> Result<Seen> {
        let mut seen = Seen::default();
        if let Some(thread) = self.library.load(self.key)?.and_then(Record::into_thread) {
            unseen_events(&thread, false, true, &mut seen);
        }
        Ok(Seen { closed: false, ..seen })
    }

    /// Asks the site and saves its answer. `None` if nothing has changed.
    fn refresh(&self, seen: &mut Seen) -> Result<Option<Record>> {
        if seen.dead && !self.recheck {
            return Ok(None);
        }
        self.wait_for_turn(seen);
        let known = if self.library.has(self.key) && !seen.dead {
            seen.validators.clone()
        } else {
            Validators::default()
        };
        let stored = match self.site.source.poll(&self.key.id, &known) {
            Ok(None) => return Ok(None),
            Ok(Some((thread, validators))) => {
                seen.validators = validators;
                save::store_thread(self.library, self.key, &thread)?
            }
            Err(error) => save::store_failure(self.library, self.key, error)?,
        };
        let (Stored::Merged(record, _) | Stored::Gone(record)) = stored;
        if record.head.previous.is_none() && seen.previous.is_some() {
            return Ok(self.library.amend(self.key, |head| head.previous = seen.previous)?);
        }
        Ok(Some(record))
    }

    /// Keeps to the site's least time between polls, even across runs.
    fn wait_for_turn(&self, seen: &mut Seen) {
        let gap = self.site.source.profile().poll_gap;
        if gap.is_zero() {
            return;
        }
        let now = || jiff::Timestamp::now().as_millisecond();
        if let Some(then) = seen.polled_at_ms
            && let Ok(since) = now().saturating_sub(then).try_into()
        {
            std::thread::sleep(gap.saturating_sub(Duration::from_millis(since)));
        }
        seen.polled_at_ms = Some(now());
    }

    /// Returns what failed.
    fn fetch_media(&self, record: &Record, seen: &mut Seen) -> Vec<anyhow::Error> {
        let troubles: Vec<_> = match save::media(self.session, self.site, record, &()) {
            Ok(media) => media.failures.into_iter().map(|(_, error)| error.into()).collect(),
            Err(error) => vec![error],
        };
        // Or a 304 would keep the missing files from being tried again.
        if !troubles.is_empty() {
            seen.validators = Validators::default();
        }
        troubles
    }

    fn seeks_successor(&self, seen: &Seen) -> bool {
        self.watch.follow && seen.ending && seen.successor.is_none()
    }

    fn seek_successor(
        &self,
        thread: &Thread,
        seen: &mut Seen,
        troubles: &mut Vec<anyhow::Error>,
    ) -> Result<Option<Event<'static>>> {
        let catalog = match self.site.source.catalog(&self.key.id.board) {
            Ok(catalog) => catalog,
            Err(error) => {
                troubles.push(error.into());
                return Ok(None);
            }
        };
        let candidates = rollover::rank(thread, &catalog);
        if let Some(winner) = rollover::clear_winner(&candidates) {
            self.adopt(&self.key.sibling(winner.num))?;
            seen.successor = Some(winner.num);
            return Ok(Some(Event::Rollover(winner.clone())));
        }
        let numbers: Vec<_> = candidates.iter().map(|candidate| candidate.num).collect();
        if numbers.is_empty() || (numbers == seen.candidates && !self.recheck) {
            return Ok(None);
        }
        seen.candidates = numbers;
        Ok(Some(Event::Undecided(candidates)))
    }

    /// Puts the successor on the list, with all of its posts still to be announced.
    fn adopt(&self, next: &ThreadKey) -> Result<()> {
        let Self { library, key, watch, .. } = *self;
        if library.seen(next)?.is_none() {
            library
                .prepare_seen(next, &Seen { previous: Some(key.id.num), ..Seen::default() })?
                .commit()?;
        }
        library.update_watch(next, |known| {
            let known = known.unwrap_or_else(|| Watch {
                mine: watch.mine.clone(),
                ..Watch::new(watch.origin.clone())
            });
            Some(Watch { follow: true, media: known.media || watch.media, ..known })
        })?;
        library.amend(next, |head| head.previous = Some(key.id.num))?;
        library.amend(key, |head| head.next = Some(next.id.num))?;
        Ok(())
    }

    /// `seen` is written out beforehand, so that only a rename stands between telling and having told.
    fn announce(
        &self,
        news: Option<News>,
        seen: Option<&Seen>,
        listener: &mut dyn Listener,
    ) -> Result<(), Failure> {
        let prepared = seen.map(|seen| self.library.prepare_seen(self.key, seen)).transpose()?;
        if let Some(news) = news {
            listener.announce(&news).map_err(Failure::Listener)?;
        }
        if let Some(prepared) = prepared {
            prepared.commit()?;
        }
        Ok(())
    }
}

/// What `seen` lacks of the thread, which it then has.
fn unseen_events<'a>(
    thread: &'a Thread,
    is_dead: bool,
    is_first: bool,
    seen: &mut Seen,
) -> Vec<Event<'a>> {
    let mut events = Vec::new();
    let mut deleted = BTreeSet::new();
    let identities = identities(thread.posts().iter().map(|post| post.num));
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
