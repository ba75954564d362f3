//! When each watched board and thread is polled.
//!
//! Each has a timer of its own, but for a thread that its board's catalog lists: that gets its turn
//! after each pass over the catalog.

use std::cell::{Cell, RefCell};
use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};

use super::board::BoardPass;
use super::listing::Listing;
use super::media::{MediaQueue, Order};
use super::poll::{Failure, Outcome, Poll};
use super::seen::Ledger;
use super::{Listener, Watched};
use crate::jobs::Session;
use crate::lang::tr;
use crate::library::{BoardKey, Library, PollLog, ThreadKey, now_ms};
use crate::model::Receipt;
use crate::program::Program;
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
    /// It works for the reader, and leaves every event for a `watch` command to tell as well.
    pub is_private: bool,
}

/// The part of the list that a watcher keeps to.
pub enum Scope {
    Everything,
    /// By its name in the library.
    Site(String),
    /// With its threads.
    Board(BoardKey),
    /// The thread that the user named, then its successors.
    Chain(Vec<ThreadKey>),
}

pub struct Watcher<'a> {
    session: &'a Session,
    options: Options,
    library: Library,
    media: MediaQueue,
    sites: HashMap<Origin, Site>,
    scope: Scope,
    ledger: Ledger,
    turns: HashMap<Watched, Turn>,
    /// Of the boards whose latest pass succeeded.
    listings: HashMap<BoardKey, Listing>,
    /// Of each thread's latest answer, unless its poll failed.
    receipts: HashMap<ThreadKey, Receipt>,
    summary: Summary,
}

struct Turn {
    due: Due,
    pause: Duration,
    /// Unix milliseconds.
    ended_at_ms: i64,
    /// It gets its turns for as long as something else keeps the watcher running.
    is_finished: bool,
}

#[derive(Clone, Copy)]
enum Due {
    At(Instant),
    /// When its board has had another pass than this one.
    AfterPass(u64),
    /// A single pass has polled it.
    Never,
}

/// How a run went.
#[derive(Default)]
pub struct Summary {
    pub turns: usize,
    pub failures: usize,
}

impl Scope {
    fn has(&self, watched: &Watched) -> bool {
        match (self, watched) {
            (Self::Everything, _) => true,
            (Self::Site(name), _) => name == watched.site(),
            (Self::Board(key), _) => key.site == watched.site() && key.board == watched.board(),
            (Self::Chain(chain), Watched::Thread(key)) => chain.contains(key),
            (Self::Chain(_), Watched::Board(_)) => false,
        }
    }

    /// Whether the user has just named it.
    fn starts_with(&self, watched: &Watched) -> bool {
        match (self, watched) {
            (Self::Board(named), Watched::Board(key)) => named == key,
            (Self::Chain(chain), Watched::Thread(key)) => chain.first() == Some(key),
            _ => false,
        }
    }
}

impl<'a> Watcher<'a> {
    pub fn new(session: &'a Arc<Session>, options: Options) -> Result<Self> {
        Ok(Self {
            session,
            ledger: if options.is_private {
                Ledger::Private(RefCell::default())
            } else {
                Ledger::Shared
            },
            options,
            library: session.library()?,
            media: MediaQueue::new(session.clone()),
            sites: HashMap::new(),
            scope: Scope::Everything,
            turns: HashMap::new(),
            listings: HashMap::new(),
            receipts: HashMap::new(),
            summary: Summary::default(),
        })
    }

    /// `site` is one that is open already.
    pub fn restrict_to(&mut self, scope: Scope, site: Site) {
        self.scope = scope;
        self.sites.insert(site.origin.clone(), site);
    }

    /// Returns when nothing is left to poll, and no file is on its way. The reader's goes on for ever,
    /// unless it is to make one pass.
    pub fn run(mut self, listener: &mut dyn Listener) -> Result<Summary> {
        let is_endless = self.options.is_private && !self.options.once;
        let longest_sleep = if is_endless { self.options.interval } else { LONGEST_SLEEP };
        loop {
            let turns = self.coming_turns(listener)?;
            let is_finished =
                |watched| self.turns.get(watched).is_some_and(|turn| turn.is_finished);
            if !is_endless && turns.iter().all(|(watched, _)| is_finished(watched)) {
                break;
            }
            let now = Instant::now();
            let waits = turns.iter().map(|(_, due)| due.saturating_duration_since(now));
            let mut sleep = waits.fold(longest_sleep, Duration::min);
            while let Some(report) = self.media.wait(sleep) {
                self.report(&Watched::Thread(report.key), &report.troubles, listener)?;
                sleep = Duration::ZERO;
            }
            for (watched, _) in turns.iter().filter(|(_, due)| *due <= now) {
                self.take_turn(watched, listener)?;
            }
        }
        while !self.media.is_idle() {
            if let Some(report) = self.media.wait(LONGEST_SLEEP) {
                self.report(&Watched::Thread(report.key), &report.troubles, listener)?;
            }
        }
        Ok(self.summary)
    }

    /// The list is read anew each time, since other processes change it.
    fn coming_turns(&mut self, listener: &mut dyn Listener) -> Result<Vec<(Watched, Instant)>> {
        let mut list = super::list(&self.library)?;
        listener.listed(&list);
        list.retain(|watched| self.scope.has(watched));
        let still_watched: HashSet<_> = list.iter().collect();
        self.turns.retain(|watched, _| still_watched.contains(watched));
        self.receipts.retain(|key, _| still_watched.contains(&Watched::Thread(key.clone())));
        self.listings.retain(|key, _| still_watched.contains(&Watched::Board(key.clone())));

        let now = Instant::now();
        let with_time = |watched: Watched| {
            let due = match self.turns.get(&watched).map_or(Due::At(now), |turn| turn.due) {
                Due::At(time) => time,
                Due::AfterPass(pass) if self.pass_listing(&watched) != Some(pass) => now,
                Due::AfterPass(_) | Due::Never => return None,
            };
            Some((watched, due))
        };
        Ok(list.into_iter().filter_map(with_time).collect())
    }

    /// The latest pass of a thread's board, if that listed it.
    fn pass_listing(&self, watched: &Watched) -> Option<u64> {
        let Watched::Thread(key) = watched else { return None };
        let listing = self.listings.get(&BoardKey::of(key))?;
        if listing.listed.contains_key(&key.id.num) { Some(listing.pass) } else { None }
    }

    fn take_turn(&mut self, watched: &Watched, listener: &mut dyn Listener) -> Result<()> {
        self.summary.turns += 1;
        let is_named = self.scope.starts_with(watched);
        let mut shortest = self.options.interval;
        let outcome = match watched {
            Watched::Board(key) => self.pass_over(key, &mut shortest, listener),
            Watched::Thread(key) => {
                let recheck = is_named && !self.turns.contains_key(watched);
                self.poll(key, recheck, &mut shortest, listener)
            }
        };
        let outcome = match outcome {
            Ok(outcome) => outcome,
            Err(Failure::Thread(error)) => Outcome { troubles: vec![error], ..Outcome::default() },
            Err(Failure::Listener(error)) => return Err(error.into()),
        };
        self.report(watched, &outcome.troubles, listener)?;
        if outcome.troubles.is_empty() {
            listener.succeeded(watched);
        }
        if is_named {
            self.drop_if_missing(watched, &outcome.troubles)?;
        }
        self.plan_next_turn(watched, &outcome, shortest);
        if let Some(successor) = outcome.successor
            && let Scope::Chain(chain) = &mut self.scope
            && !chain.contains(&successor)
        {
            chain.push(successor);
        }
        Ok(())
    }

    /// What the user named and the site has never had is a slip, and does not stay on the list.
    fn drop_if_missing(&self, watched: &Watched, troubles: &[anyhow::Error]) -> Result<()> {
        use site::Error::{Lacks, NoBoard, NoThread};
        for error in troubles.iter().filter_map(|trouble| trouble.downcast_ref()) {
            match (watched, error) {
                (Watched::Thread(key), NoThread { .. }) => {
                    self.library.watches.remove(key)?;
                    bail!(tr!(
                        "{watched} is not watched: there is no such thread",
                        "{watched} не отслеживается: такого треда нет"
                    ));
                }
                (Watched::Board(key), NoBoard { .. } | Lacks { .. })
                    if self.library.boards.log(key).last_success.is_none() =>
                {
                    self.library.boards.remove(key)?;
                    bail!(tr!(
                        "{watched} is not watched: there is no such catalog",
                        "{watched} не отслеживается: такого каталога нет"
                    ));
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Tells the listener, and leaves the first trouble on record for `library status`.
    fn report(
        &mut self,
        watched: &Watched,
        troubles: &[anyhow::Error],
        listener: &mut dyn Listener,
    ) -> Result<()> {
        let Some(first) = troubles.first() else { return Ok(()) };
        let last_error = Some(self.session.explain(first).message);
        let library = &self.library;
        // A library that cannot be written to is most likely the trouble itself.
        let _ = match watched {
            Watched::Board(key) => {
                library.boards.write_log(key, &PollLog { last_error, ..library.boards.log(key) })
            }
            Watched::Thread(key) => {
                library.watches.write_log(key, &PollLog { last_error, ..library.watches.log(key) })
            }
        };
        let programs = self.programs_of(watched).unwrap_or_default();
        for trouble in troubles {
            let is_postponed = request_error(trouble)
                .is_some_and(|error| matches!(error.failure, net::Failure::Postponed(_)));
            // The wait was announced when the site asked for it.
            if is_postponed && !self.options.once {
                continue;
            }
            self.summary.failures += 1;
            listener.failed(watched, &programs, &self.session.explain(trouble).message)?;
        }
        Ok(())
    }

    fn programs_of(&self, watched: &Watched) -> Option<Vec<Program>> {
        Some(match watched {
            Watched::Thread(key) => self.library.watches.get(key).ok()??.programs,
            Watched::Board(key) => {
                let rules = self.library.boards.get(key).ok()??.rules;
                rules.into_iter().filter_map(|rule| rule.program).collect()
            }
        })
    }

    /// If it fails, the board's threads are polled one by one until it next succeeds.
    fn pass_over(
        &mut self,
        key: &BoardKey,
        shortest: &mut Duration,
        listener: &mut dyn Listener,
    ) -> Result<Outcome, Failure> {
        let earlier = self.listings.remove(key);
        let Some(watch) = self.library.boards.get(key)? else { return Ok(Outcome::default()) };
        let site = self.site_at(&watch.origin, shortest)?;
        let mut passed = BoardPass {
            library: &self.library,
            site: &site,
            key,
            watch: &watch,
            is_private: self.options.is_private,
            shares_since_ms: self.shares_since_ms(&Watched::Board(key.clone())),
        }
        .run(listener)?;
        // Another watcher may have been given a newer catalog in between.
        if passed.listing.entries.is_none()
            && let Some(earlier) = earlier
            && earlier.listed == passed.listing.listed
        {
            passed.listing.entries = earlier.entries;
        }
        self.listings.insert(key.clone(), passed.listing);
        Ok(Outcome {
            is_lively: passed.has_changed,
            troubles: passed.troubles,
            ..Outcome::default()
        })
    }

    fn poll(
        &mut self,
        key: &ThreadKey,
        recheck: bool,
        shortest: &mut Duration,
        listener: &mut dyn Listener,
    ) -> Result<Outcome, Failure> {
        let Some(mut watch) = self.library.watches.get(key)? else { return Ok(Outcome::default()) };
        watch.follow |= self.options.follow;
        watch.media |= self.options.media;
        let site = self.site_at(&watch.origin, shortest)?;
        let receipt = Cell::new(self.receipts.remove(key));
        let poll = Poll {
            session: self.session,
            library: &self.library,
            site: &site,
            key,
            watch: &watch,
            recheck,
            listing: self.listings.get(&BoardKey::of(key)),
            ledger: &self.ledger,
            receipt: &receipt,
            shares_since_ms: self.shares_since_ms(&Watched::Thread(key.clone())),
        };
        let outcome = poll.run(listener)?;
        if poll.is_spent(&outcome) {
            self.library.watches.remove(key)?;
        }
        if let Some(receipt) = receipt.get() {
            self.receipts.insert(key.clone(), receipt);
        }
        if outcome.lacks_media {
            self.media.add(Order { key: key.clone(), site, want_all: watch.media });
        }
        Ok(outcome)
    }

    /// Whoever has asked since our last turn has done this one's work. A command always makes its first.
    fn shares_since_ms(&self, watched: &Watched) -> Option<i64> {
        match self.turns.get(watched) {
            Some(turn) => Some(turn.ended_at_ms),
            None if self.options.is_private && !self.options.once => {
                Some(now_ms().saturating_sub(self.options.interval.as_millis().try_into().ok()?))
            }
            None => None,
        }
    }

    /// Raises `shortest` to the least pause that the site allows.
    fn site_at(&mut self, origin: &Origin, shortest: &mut Duration) -> Result<Site> {
        let site = match self.sites.get(origin) {
            Some(site) => site.clone(),
            None => self.session.connector.reconnect(origin)?,
        };
        self.sites.insert(origin.clone(), site.clone());
        *shortest = site.source.profile().poll_gap.max(*shortest);
        Ok(site)
    }

    fn plan_next_turn(&mut self, watched: &Watched, outcome: &Outcome, shortest: Duration) {
        let failed_requests = outcome.troubles.iter().filter_map(request_error);
        let asked_wait =
            failed_requests.filter_map(net::Error::asked_wait).max().unwrap_or_default();
        let pause = match self.turns.get(watched) {
            Some(Turn { due: Due::At(_), pause, .. }) if !outcome.is_lively => {
                (*pause * 3 / 2).min(shortest * SLOWEST)
            }
            _ => shortest,
        };
        let due = match self.pass_listing(watched) {
            _ if self.options.once => Due::Never,
            Some(pass) if outcome.troubles.is_empty() => Due::AfterPass(pass),
            _ => Due::At(Instant::now() + pause.max(asked_wait)),
        };
        self.turns.insert(
            watched.clone(),
            Turn { due, pause, ended_at_ms: now_ms(), is_finished: outcome.is_finished },
        );
    }
}

fn request_error(trouble: &anyhow::Error) -> Option<&net::Error> {
    match trouble.downcast_ref() {
        Some(download::Error::Net(error)) => Some(error),
        _ => trouble.downcast_ref::<site::Error>()?.request_error(),
    }
}
