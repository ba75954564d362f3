//! When each watched thread is polled.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};

use super::Listener;
use super::media::{MediaQueue, Order};
use super::poll::{Failure, Outcome, Poll};
use crate::jobs::Session;
use crate::lang::tr;
use crate::library::{Library, PollLog, ThreadKey};
use crate::site::{self, Origin, Site};
use crate::{download, net};

/// A quiet or failing thread is asked less and less often, down to this many intervals.
const SLOWEST: u32 = 10;
/// How soon a change to the watch list is noticed.
const LONGEST_SLEEP: Duration = Duration::from_secs(10);

pub struct Options {
    /// The pause for a lively thread.
    pub interval: Duration,
    /// Poll each thread once, and stop.
    pub once: bool,
    /// For this run, as if every thread had been added with these.
    pub follow: bool,
    pub media: bool,
}

pub struct Watcher<'a> {
    session: &'a Session,
    options: Options,
    library: Library,
    media: MediaQueue,
    sites: HashMap<Origin, Site>,
    turns: HashMap<ThreadKey, Turn>,
    /// The thread that the user named, then its successors. Empty for the whole list.
    chain: Vec<ThreadKey>,
    failures: usize,
}

struct Turn {
    /// `None` once a single pass has polled it.
    due: Option<Instant>,
    pause: Duration,
    /// It gets its turns for as long as another thread keeps the watcher running.
    is_finished: bool,
}

/// How a run went.
pub struct Summary {
    pub threads: usize,
    pub failures: usize,
}

impl<'a> Watcher<'a> {
    pub fn new(session: &'a Arc<Session>, options: Options) -> Result<Self> {
        Ok(Self {
            session,
            options,
            library: session.library()?,
            media: MediaQueue::new(session.clone()),
            sites: HashMap::new(),
            turns: HashMap::new(),
            chain: Vec::new(),
            failures: 0,
        })
    }

    /// Keeps to one thread of the list, and its successors.
    pub fn restrict_to(&mut self, key: ThreadKey, site: Site) {
        self.chain = vec![key];
        self.sites.insert(site.origin.clone(), site);
    }

    /// Returns when no thread is left to poll, and no file is on its way.
    pub fn run(mut self, listener: &mut dyn Listener) -> Result<Summary> {
        loop {
            let turns = self.coming_turns()?;
            let is_finished =
                |key: &ThreadKey| self.turns.get(key).is_some_and(|turn| turn.is_finished);
            if turns.iter().all(|(key, _)| is_finished(key)) {
                break;
            }
            let now = Instant::now();
            let next = turns.iter().map(|(_, due)| *due).min().unwrap_or(now);
            let mut sleep = next.saturating_duration_since(now).min(LONGEST_SLEEP);
            while let Some(report) = self.media.wait(sleep) {
                self.report(&report.key, &report.troubles, listener)?;
                sleep = Duration::ZERO;
            }
            for (key, _) in turns.iter().filter(|(_, due)| *due <= now) {
                self.take_turn(key, listener)?;
            }
        }
        while !self.media.is_idle() {
            if let Some(report) = self.media.wait(LONGEST_SLEEP) {
                self.report(&report.key, &report.troubles, listener)?;
            }
        }
        Ok(Summary { threads: self.turns.len(), failures: self.failures })
    }

    /// The list is read anew each time, since other processes change it.
    fn coming_turns(&self) -> Result<Vec<(ThreadKey, Instant)>> {
        let now = Instant::now();
        let mut keys = self.library.watched()?;
        keys.retain(|key| self.chain.is_empty() || self.chain.contains(key));
        let with_time = |key: ThreadKey| {
            let due = self.turns.get(&key).map_or(Some(now), |turn| turn.due)?;
            Some((key, due))
        };
        Ok(keys.into_iter().filter_map(with_time).collect())
    }

    fn take_turn(&mut self, key: &ThreadKey, listener: &mut dyn Listener) -> Result<()> {
        let is_named = self.chain.first() == Some(key);
        let mut shortest = self.options.interval;
        let outcome = match self.poll(
            key,
            is_named && !self.turns.contains_key(key),
            &mut shortest,
            listener,
        ) {
            Ok(outcome) => outcome,
            Err(Failure::Thread(error)) => Outcome { troubles: vec![error], ..Outcome::default() },
            Err(Failure::Listener(error)) => return Err(error.into()),
        };
        self.report(key, &outcome.troubles, listener)?;
        let is_missing = |trouble: &anyhow::Error| {
            matches!(trouble.downcast_ref(), Some(site::Error::NoThread { .. }))
        };
        if is_named && outcome.troubles.iter().any(is_missing) {
            self.library.unwatch(key)?;
            bail!(tr!(
                "{} is not watched: there is no such thread",
                "{} не отслеживается: такого треда нет",
                key.id
            ));
        }
        self.plan_next_turn(key, &outcome, shortest);
        if let Some(successor) = outcome.successor
            && !self.chain.is_empty()
            && !self.chain.contains(&successor)
        {
            self.chain.push(successor);
        }
        Ok(())
    }

    /// Tells the listener, and leaves the first trouble on record for `library status`.
    fn report(
        &mut self,
        key: &ThreadKey,
        troubles: &[anyhow::Error],
        listener: &mut dyn Listener,
    ) -> Result<()> {
        if let Some(first) = troubles.first() {
            let last_error = Some(self.session.explain(first).message);
            // A library that cannot be written to is most likely the trouble itself.
            let _ = self
                .library
                .write_poll_log(key, &PollLog { last_error, ..self.library.poll_log(key) });
        }
        for trouble in troubles {
            let is_postponed = request_error(trouble)
                .is_some_and(|error| matches!(error.failure, net::Failure::Postponed(_)));
            // The wait was announced when the site asked for it.
            if is_postponed && !self.options.once {
                continue;
            }
            self.failures += 1;
            listener.failed(key, &self.session.explain(trouble).message)?;
        }
        Ok(())
    }

    /// Raises `shortest` to the least pause that the thread's site allows.
    fn poll(
        &mut self,
        key: &ThreadKey,
        recheck: bool,
        shortest: &mut Duration,
        listener: &mut dyn Listener,
    ) -> Result<Outcome, Failure> {
        let Some(mut watch) = self.library.watch(key)? else { return Ok(Outcome::default()) };
        watch.follow |= self.options.follow;
        watch.media |= self.options.media;
        let site = self.site_at(&watch.origin)?;
        *shortest = site.source.profile().poll_gap.max(*shortest);
        let poll = Poll {
            session: self.session,
            library: &self.library,
            site: &site,
            key,
            watch: &watch,
            recheck,
        };
        let outcome = poll.run(listener)?;
        if outcome.lacks_media {
            self.media.add(Order { key: key.clone(), site, want_all: watch.media });
        }
        Ok(outcome)
    }

    fn site_at(&mut self, origin: &Origin) -> Result<Site> {
        if let Some(site) = self.sites.get(origin) {
            return Ok(site.clone());
        }
        let site = self.session.connector.reconnect(origin)?;
        self.sites.insert(origin.clone(), site.clone());
        Ok(site)
    }

    fn plan_next_turn(&mut self, key: &ThreadKey, outcome: &Outcome, shortest: Duration) {
        let failed_requests = outcome.troubles.iter().filter_map(request_error);
        let asked_wait =
            failed_requests.filter_map(net::Error::asked_wait).max().unwrap_or_default();
        let pause = match self.turns.get(key) {
            Some(last) if !outcome.is_lively => (last.pause * 3 / 2).min(shortest * SLOWEST),
            _ => shortest,
        };
        let due =
            if self.options.once { None } else { Some(Instant::now() + pause.max(asked_wait)) };
        self.turns.insert(key.clone(), Turn { due, pause, is_finished: outcome.is_finished });
    }
}

fn request_error(trouble: &anyhow::Error) -> Option<&net::Error> {
    match trouble.downcast_ref() {
        Some(download::Error::Net(error)) => Some(error),
        _ => trouble.downcast_ref::<site::Error>()?.request_error(),
    }
}
