//! The watcher's loop, which gives each watched board and thread its turns.
//!
//! A thread whose catalog entry shows its replies gets a turn after each pass over that catalog.
//! Everything else has a timer of its own, which runs on the monotonic clock. A turn need not make
//! a request: `plan` decides that.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};

use super::board::{BoardPass, Passed};
use super::catalog::Catalog;
use super::fetch::is_refusal;
use super::media::{MediaQueue, Order, Report};
use super::plan::{Occasion, pauses};
use super::poll::{Failure, Outcome, Poll, Reception};
use super::seen::Ledger;
use super::{Listener, Options, Scope, Watched, list};
use crate::jobs::Session;
use crate::jobs::hint::request_error;
use crate::lang::tr;
use crate::library::{BoardKey, BoardLog, Library, PollLog, ThreadKey, now_ms};
use crate::net;
use crate::program::Program;
use crate::site::{self, Origin, Site};

/// How soon a change to the watch list is noticed.
const LONGEST_SLEEP: Duration = Duration::from_secs(10);

pub struct Watcher<'a> {
    session: &'a Session,
    options: Options,
    scope: Scope,
    library: Library,
    ledger: Ledger,
    media: MediaQueue,
    sites: HashMap<Origin, Site>,
    catalogs: HashMap<BoardKey, Catalog>,
    /// The sites that have refused a request and accepted none since, by name.
    rests: HashMap<String, Rest>,
    /// The latest turn of each watch.
    turns: HashMap<Watched, Turn>,
    summary: Summary,
}

struct Turn {
    ended_at_ms: i64,
    /// The catalog's pass that the turn followed, if the thread is driven by passes.
    pass: Option<u64>,
    /// When the next turn is due otherwise, and the pause that led to that.
    due: Instant,
    pause: Duration,
    is_refused: bool,
    /// A finished watch gets its turns only while something else keeps the watcher running.
    is_finished: bool,
}

struct Rest {
    until: Instant,
    pause: Duration,
}

/// How a run went.
#[derive(Default)]
pub struct Summary {
    pub turns: usize,
    pub failures: usize,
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
            scope: Scope::Everything,
            library: session.library()?,
            media: MediaQueue::new(session.clone()),
            sites: HashMap::new(),
            catalogs: HashMap::new(),
            rests: HashMap::new(),
            turns: HashMap::new(),
            summary: Summary::default(),
        })
    }

    /// Watches only `scope`, whose site the caller has already opened.
    pub fn restrict_to(&mut self, scope: Scope, site: Site) {
        self.scope = scope;
        self.sites.insert(site.origin.clone(), site);
    }

    /// Returns when nothing is left to poll and no file is on its way. The reader's watcher goes on
    /// for ever, unless it is to make one pass.
    pub fn run(mut self, listener: &mut dyn Listener) -> Result<Summary> {
        let is_endless = self.options.is_private && !self.options.once;
        let longest_sleep = if is_endless { self.options.interval } else { LONGEST_SLEEP };
        // The reader shares its pacer with the user's own requests, which should not wait for this.
        if !self.options.is_private {
            self.library.recall_waits(&self.session.connector.net.pacer);
        }
        loop {
            let list = self.read_list(listener)?;
            let now = Instant::now();
            let coming: Vec<(&Watched, Instant)> = list
                .iter()
                .filter_map(|watched| Some((watched, self.next_turn(watched, now)?)))
                .collect();
            let is_finished =
                |watched| self.turns.get(watched).is_some_and(|turn| turn.is_finished);
            if !is_endless && coming.iter().all(|(watched, _)| is_finished(watched)) {
                break;
            }
            let waits = coming.iter().map(|(_, due)| due.saturating_duration_since(now));
            let mut sleep = waits.fold(longest_sleep, Duration::min);
            while let Some(report) = self.media.wait(sleep) {
                self.report_media(report, listener)?;
                sleep = Duration::ZERO;
            }
            let now = Instant::now();
            let due = coming.into_iter().filter(|(_, due)| *due <= now).map(|(watched, _)| watched);
            let mut due: Vec<&Watched> = due.collect();
            self.defer_early_passes(&mut due);
            self.sort_by_refusal(&mut due);
            for watched in due {
                self.take_turn(watched, now, listener)?;
            }
        }
        while !self.media.is_idle() {
            if let Some(report) = self.media.wait(LONGEST_SLEEP) {
                self.report_media(report, listener)?;
            }
        }
        self.store_waits();
        Ok(self.summary)
    }

    fn store_waits(&self) {
        if !self.options.is_private {
            self.library.or_warn(self.library.store_waits(&self.session.connector.net.pacer));
        }
    }

    /// Reads the watch list anew, since other processes change it.
    fn read_list(&mut self, listener: &mut dyn Listener) -> Result<Vec<Watched>> {
        let mut list = list::everything(&self.library)?;
        listener.listed(&list);
        list.retain(|watched| self.scope.has(watched));
        let still_watched: HashSet<&Watched> = list.iter().collect();
        self.turns.retain(|watched, _| still_watched.contains(watched));
        for (key, catalog) in &mut self.catalogs {
            if !still_watched.contains(&Watched::Board(key.clone())) {
                catalog.note_no_rules();
            }
        }
        Ok(list)
    }

    /// Returns when a watch's next turn is due, or `None` if it waits for its board's next pass or
    /// has had its only turn.
    fn next_turn(&self, watched: &Watched, now: Instant) -> Option<Instant> {
        let Some(turn) = self.turns.get(watched) else { return Some(now) };
        let pass = self.driving_pass(watched);
        if self.options.once || (pass.is_some() && pass == turn.pass) {
            None
        } else if pass != turn.pass {
            Some(now)
        } else {
            Some(turn.due)
        }
    }

    /// Returns the latest pass of a thread's board, if that pass would have shown a new reply.
    fn driving_pass(&self, watched: &Watched) -> Option<u64> {
        let Watched::Thread(key) = watched else { return None };
        let catalog = self.catalogs.get(&BoardKey::of(key))?;
        if catalog.listed(key.id.num)?.shows_replies() { catalog.pass() } else { None }
    }

    /// Leaves out each board whose threads have not yet had their turns after its last pass. A
    /// thread that only that pass showed growing would otherwise go unnoticed.
    fn defer_early_passes(&self, due: &mut Vec<&Watched>) {
        let driven = due.iter().filter(|watched| self.driving_pass(watched).is_some());
        let busy: HashSet<BoardKey> = driven.map(|watched| watched.board_key()).collect();
        due.retain(|watched| !matches!(watched, Watched::Board(key) if busy.contains(key)));
    }

    /// Puts the watches that were refused last, in the order of their refusals, so that one URL
    /// that is always refused cannot end each round early. A rule's threads stay behind their board.
    fn sort_by_refusal(&self, due: &mut [&Watched]) {
        let Library { boards, watches, .. } = &self.library;
        let mut of_boards: HashMap<BoardKey, Option<i64>> = HashMap::new();
        due.sort_by_cached_key(|watched| {
            let of_board = *of_boards
                .entry(watched.board_key())
                .or_insert_with_key(|key| boards.log(key).refused_at_ms);
            match watched {
                Watched::Board(_) => of_board,
                Watched::Thread(key) => {
                    let waits_for_board = of_board.is_some()
                        && matches!(watches.get(key), Ok(Some(watch)) if watch.by_rule);
                    let own = watches.log(key).refused_at_ms;
                    if waits_for_board { own.max(of_board) } else { own }
                }
            }
        });
    }

    fn take_turn(
        &mut self,
        watched: &Watched,
        round: Instant,
        listener: &mut dyn Listener,
    ) -> Result<()> {
        self.summary.turns += 1;
        // A refusal holds for the rest of its round, however short the interval is.
        let rest = self.rests.get(watched.site()).map(|rest| rest.until);
        let may_request = rest.is_none_or(|until| until <= round && !self.options.once);
        let outcome = match watched {
            Watched::Board(_) if !may_request => Ok(Outcome::default()),
            Watched::Board(key) => self.pass_over(key, listener),
            Watched::Thread(key) => self.poll(key, may_request, listener),
        };
        let outcome = match outcome {
            Ok(outcome) => outcome,
            Err(Failure::Turn(error)) => {
                self.record_failure(watched, &error);
                let reception = if is_refusal(&error) { Some(Reception::Refused) } else { None };
                Outcome { reception, troubles: vec![error], ..Outcome::default() }
            }
            Err(Failure::Listener(error)) => return Err(error.into()),
        };
        self.report(watched, &outcome.troubles, listener)?;
        if outcome.troubles.is_empty() && may_request {
            listener.succeeded(watched);
        }
        self.drop_if_mistyped(watched, &outcome.troubles)?;
        self.schedule_after(watched, &outcome);
        // A turn that had to do without its request is repeated as soon as the site may be asked.
        if !may_request
            && let Some(until) = rest
            && let Some(turn) = self.turns.get_mut(watched)
        {
            turn.due = until;
        }
        if let Some(successor) = outcome.successor {
            self.scope.extend_chain(successor);
        }
        Ok(())
    }

    fn pass_over(
        &mut self,
        key: &BoardKey,
        listener: &mut dyn Listener,
    ) -> Result<Outcome, Failure> {
        let mut catalog = self.take_catalog(key);
        let passed = self.run_pass(key, &mut catalog);
        if let Err(error) = &passed {
            catalog.note_failed_pass(is_refusal(error));
        }
        self.catalogs.insert(key.clone(), catalog);
        let passed = passed?;
        for find in &passed.finds {
            // Any other failure will recur, and be reported, on the thread's own turn.
            let told =
                self.with_poll(find, false, |poll, catalog| poll.announce_find(catalog, listener));
            if let Err(failure @ Failure::Listener(_)) = told {
                return Err(failure);
            }
        }
        match passed.trouble {
            Some(trouble) => Err(Failure::Turn(trouble)),
            None => Ok(Outcome {
                is_lively: passed.has_changed,
                reception: Some(Reception::Accepted),
                ..Outcome::default()
            }),
        }
    }

    fn run_pass(&mut self, key: &BoardKey, catalog: &mut Catalog) -> Result<Passed> {
        let Some(watch) = self.library.boards.get(key)? else { return Ok(Passed::default()) };
        let site = self.site_at(&watch.origin)?;
        let occasion = self.occasion(&Watched::Board(key.clone()));
        BoardPass { library: &self.library, site: &site, key, watch: &watch, occasion }.run(catalog)
    }

    fn poll(
        &mut self,
        key: &ThreadKey,
        may_request: bool,
        listener: &mut dyn Listener,
    ) -> Result<Outcome, Failure> {
        let mut order = None;
        let outcome = self.with_poll(key, may_request, |poll, catalog| {
            let outcome = poll.run(catalog, listener)?;
            if outcome.lacks_media {
                order = Some(Order {
                    key: key.clone(),
                    site: poll.site.clone(),
                    choice: poll.watch.media.clone(),
                });
            }
            Ok(outcome)
        })?;
        if let Some(order) = order {
            self.media.add(order);
        }
        Ok(outcome)
    }

    /// Runs `work` with a thread's current options, unless the thread has been unwatched.
    fn with_poll<T: Default>(
        &mut self,
        key: &ThreadKey,
        may_request: bool,
        work: impl FnOnce(&Poll, &mut Catalog) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let Some(mut watch) = self.library.watch_with_rules(key)? else { return Ok(T::default()) };
        watch.follow |= self.options.follow;
        watch.media = self.options.media.clone().or(watch.media);
        let site = self.site_at(&watch.origin)?;
        let board = BoardKey::of(key);
        let mut catalog = self.take_catalog(&board);
        let poll = Poll {
            session: self.session,
            library: &self.library,
            site: &site,
            key,
            watch: &watch,
            ledger: &self.ledger,
            occasion: self.occasion(&Watched::Thread(key.clone())),
            may_request: may_request && !(watch.by_rule && catalog.is_refused()),
        };
        let outcome = work(&poll, &mut catalog);
        self.catalogs.insert(board, catalog);
        outcome
    }

    fn take_catalog(&mut self, key: &BoardKey) -> Catalog {
        let interval = if self.options.once { Duration::MAX } else { self.interval_of(&key.site) };
        self.catalogs.remove(key).unwrap_or_else(|| Catalog::new(interval))
    }

    fn occasion(&self, watched: &Watched) -> Occasion {
        match self.turns.get(watched) {
            Some(turn) => Occasion::Since(turn.ended_at_ms),
            None if self.scope.starts_with(watched) => Occasion::Named,
            // Opening the reader does not repeat what a running watcher has just requested.
            None if self.options.is_private && !self.options.once => {
                let interval_ms = self.options.interval.as_millis().try_into().unwrap_or(i64::MAX);
                Occasion::Since(now_ms().saturating_sub(interval_ms))
            }
            None => Occasion::First,
        }
    }

    fn site_at(&mut self, origin: &Origin) -> Result<Site> {
        if let Some(site) = self.sites.get(origin) {
            return Ok(site.clone());
        }
        let site = self.session.connector.reconnect(origin)?;
        self.sites.insert(origin.clone(), site.clone());
        Ok(site)
    }

    /// Returns the user's interval, or the site's own minimum if that is longer.
    fn interval_of(&self, site_name: &str) -> Duration {
        let profiles = self.sites.values().map(|site| site.source.profile());
        let gaps =
            profiles.filter(|profile| profile.name == site_name).map(|profile| profile.poll_gap);
        gaps.fold(self.options.interval, Duration::max)
    }

    fn schedule_after(&mut self, watched: &Watched, outcome: &Outcome) {
        let now = Instant::now();
        let site = watched.site();
        let interval = self.interval_of(site);
        let last = self.turns.get(watched);
        let previous = last.filter(|turn| turn.pass.is_none() && !outcome.is_lively);
        let pause = pauses::between_turns(previous.map(|turn| turn.pause), interval);
        let is_refused = outcome.reception == Some(Reception::Refused);
        let mut due = now + pause.max(outcome.idle_for);

        // One URL that is refused again while the site accepts others is no reason for them to wait.
        let is_its_own_fault =
            last.is_some_and(|turn| turn.is_refused) && !self.rests.contains_key(site);
        if outcome.reception == Some(Reception::Accepted) {
            self.rests.remove(site);
        } else if is_refused && !is_its_own_fault {
            let previous = self.rests.get(site).map_or(Duration::ZERO, |rest| rest.pause);
            let asked =
                outcome.troubles.iter().filter_map(request_error).find_map(net::Error::asked_wait);
            let rest = pauses::after_refusal(previous, interval, asked.unwrap_or_default());
            self.rests.insert(site.to_owned(), Rest { until: now + rest, pause: rest });
            due = due.max(now + rest);
            self.session.warn(&tr!(
                "{site} is refusing requests, so its other watches have to wait",
                "{site} отклоняет запросы, так что остальное слежение за ним отложено"
            ));
        }
        let pass = self.driving_pass(watched);
        let is_finished = outcome.is_finished;
        let turn = Turn { ended_at_ms: now_ms(), pass, due, pause, is_refused, is_finished };
        self.turns.insert(watched.clone(), turn);
    }

    /// Takes what the user has just added off the list again, if the site has no such thing.
    fn drop_if_mistyped(&self, watched: &Watched, troubles: &[anyhow::Error]) -> Result<()> {
        use site::Error::{Lacks, NoBoard, NoThread};
        if self.occasion(watched) != Occasion::Named {
            return Ok(());
        }
        for error in troubles.iter().filter_map(|trouble| trouble.downcast_ref()) {
            match (watched, error, &self.scope) {
                (Watched::Thread(key), NoThread { .. }, _) => {
                    self.library.watches.remove(key)?;
                    bail!(tr!(
                        "{watched} is not watched: there is no such thread",
                        "{watched} не отслеживается: такого треда нет"
                    ));
                }
                (
                    Watched::Board(key),
                    NoBoard { .. } | Lacks { .. },
                    Scope::Board { is_new: true, .. },
                ) => {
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

    /// Leaves an error on record for `library status`, until the watch's next successful turn.
    fn record_failure(&self, watched: &Watched, error: &anyhow::Error) {
        let message = Some(self.session.explain_to_watcher(error));
        let Library { boards, watches, .. } = &self.library;
        // If this write fails, the library is most likely the cause of the error itself.
        let _ = match watched {
            Watched::Board(key) => {
                boards.write_log(key, &BoardLog { last_error: message, ..boards.log(key) })
            }
            Watched::Thread(_) if self.options.is_private => Ok(()),
            Watched::Thread(key) => {
                watches.write_log(key, &PollLog { step_error: message, ..watches.log(key) })
            }
        };
    }

    fn report_media(&mut self, report: Report, listener: &mut dyn Listener) -> Result<()> {
        let watched = Watched::Thread(report.key);
        // A single file's failure is on record with that file.
        let troubles = report.failures.unwrap_or_else(|error| {
            self.record_failure(&watched, &error);
            vec![error]
        });
        self.report(&watched, &troubles, listener)
    }

    fn report(
        &mut self,
        watched: &Watched,
        troubles: &[anyhow::Error],
        listener: &mut dyn Listener,
    ) -> Result<()> {
        if troubles.iter().any(is_refusal) {
            self.store_waits();
        }
        for trouble in troubles {
            let is_postponed = request_error(trouble)
                .is_some_and(|error| matches!(error.failure, net::Failure::Postponed(_)));
            // The wait was announced when the site asked for it.
            if is_postponed && !self.options.once {
                continue;
            }
            self.summary.failures += 1;
            let programs = self.programs_of(watched).unwrap_or_default();
            listener.failed(watched, &programs, &self.session.explain_to_watcher(trouble))?;
        }
        Ok(())
    }

    fn programs_of(&self, watched: &Watched) -> Option<Vec<Program>> {
        match watched {
            Watched::Thread(key) => Some(self.library.watch_with_rules(key).ok()??.programs),
            Watched::Board(key) => {
                let rules = self.library.boards.get(key).ok()??.rules;
                Some(rules.into_iter().filter_map(|rule| rule.program).collect())
            }
        }
    }
}
