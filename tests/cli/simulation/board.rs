//! Watches a whole board with `watch b --all --media`, and checks that nothing of it is lost.
//!
//! Each request for the catalog starts a pass, and the board changes only then. So a seed fixes
//! what every pass can see, however fast the watcher runs.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex};

use serde_json::Value;

use super::check::{self, Check, Faults};
use super::host::{Host, Route, status_of};
use super::life::Life;
use super::served::ServedThread;
use super::site::Fate;
use super::{Outcome, run_seeds};
use crate::support::running::Running;
use crate::support::server::Request;
use crate::support::{Reply, Server, User, wait_until};
use crate::watch::events;

const WATCH: &str = "watch b --all --media --json";
const BUSY_PASSES: usize = 30;
/// Every listed thread is requested within 50 passes. The rest confirm deletions and fetch files.
const CALM_PASSES: usize = 55;
const PASSES: usize = BUSY_PASSES + CALM_PASSES;
/// The client sends a refused request this many times before it gives up.
const ATTEMPTS: usize = 4;

/// A run of 429s or 503s. Each costs the client a real pause, so a seed has only two runs.
struct Refusal {
    status: u16,
    /// If false, requests for threads are refused.
    is_of_catalog: bool,
    length: usize,
    sent: usize,
}

/// What has happened in the current pass.
#[derive(Default)]
struct Pass {
    /// The threads that the catalog showed to have grown, and that have not been requested.
    grown: BTreeSet<u64>,
    /// The catalog was refused, and the next request for it belongs to this pass.
    expects_retry: bool,
    /// A refusal has outlasted the client's retries.
    is_refused: bool,
    requested_after_refusal: Vec<u64>,
    /// A request for the catalog or a whole thread has failed.
    has_failed: bool,
    /// Some response had an error status, which the client may have recovered from.
    has_error_status: bool,
}

struct Board {
    seed: u64,
    host: Host,
    life: Life,
    refusal: Option<Refusal>,
    passes_begun: usize,
    pass: Pass,
    faults: Faults,
}

impl Board {
    fn new(seed: u64) -> Self {
        let (life, site) = Life::start(seed);
        Self {
            seed,
            host: Host::new(seed, site),
            life,
            refusal: None,
            passes_begun: 0,
            pass: Pass::default(),
            faults: Faults::default(),
        }
    }

    fn respond(&mut self, request: &Request) -> Reply {
        let route = Route::of(request);
        if route == Route::Catalog && !std::mem::take(&mut self.pass.expects_retry) {
            self.begin_pass();
        }
        if let Route::Thread(num) | Route::Tail { thread: num, .. } = route {
            self.pass.grown.remove(&num);
            if self.pass.is_refused {
                self.pass.requested_after_refusal.push(num);
            }
        }
        let reply = match self.refuse(route) {
            Some(refusal) => refusal,
            None if route == Route::Catalog => self.serve_catalog(request),
            None => self.host.respond(request),
        };
        let status = status_of(&reply);
        self.pass.has_error_status |= status >= 400;
        self.pass.has_failed |=
            matches!((route, status), (Route::Catalog, 404 | 500) | (Route::Thread(_), 500));
        reply
    }

    fn begin_pass(&mut self) {
        let ended = std::mem::take(&mut self.pass);
        if !ended.is_refused {
            for num in ended.grown {
                self.faults.add("a thread grew in the catalog and was not requested", num);
            }
        }
        self.passes_begun += 1;
        // The first pass is calm, since a rule for a board that has never answered is not kept.
        self.host.is_calm = !(2..=BUSY_PASSES).contains(&self.passes_begun);
        if self.host.is_calm {
            self.life.end_outages(&mut self.host.site);
        } else {
            self.life.advance(&mut self.host.site);
        }
        if let Some(refusal) = self.planned_refusal() {
            self.refusal = Some(refusal);
        }
    }

    /// One refusal is over after a retry, and a later one outlasts all the retries.
    fn planned_refusal(&self) -> Option<Refusal> {
        let is_of_catalog = self.seed % 3 != 1;
        let (status, length) = match self.passes_begun {
            10 => (if self.seed.is_multiple_of(3) { 503 } else { 429 }, 1),
            BUSY_PASSES => (if self.seed.is_multiple_of(3) { 429 } else { 503 }, ATTEMPTS),
            _ => return None,
        };
        Some(Refusal { status, is_of_catalog, length, sent: 0 })
    }

    fn refuse(&mut self, route: Route) -> Option<Reply> {
        let refusal = self.refusal.as_mut()?;
        let applies = match route {
            Route::Catalog => refusal.is_of_catalog,
            Route::Thread(_) | Route::Tail { .. } => !refusal.is_of_catalog,
            _ => false,
        };
        if !applies {
            return None;
        }
        let mut reply = Reply::new(refusal.status, "");
        if refusal.status == 429 && refusal.length == ATTEMPTS {
            // With no stated wait, the pauses would add up to half a minute.
            reply = reply.with("Retry-After", "0");
        }
        refusal.sent += 1;
        if refusal.sent == ATTEMPTS {
            self.pass.is_refused = true;
            self.pass.has_failed = true;
        } else {
            self.pass.expects_retry = refusal.is_of_catalog;
        }
        if refusal.sent == refusal.length {
            self.refusal = None;
        }
        Some(reply)
    }

    /// Serves the catalog, and notes which threads it shows to have more posts than ever came.
    fn serve_catalog(&mut self, request: &Request) -> Reply {
        let threads = self.host.served.threads.iter();
        let counts_before: BTreeMap<_, _> =
            threads.map(|(num, served)| (*num, served.highest_count)).collect();
        let reply = self.host.respond(request);
        for (num, served) in &self.host.served.threads {
            let count_before = counts_before.get(num).copied().unwrap_or(0);
            let is_live = self.host.site.threads[num].fate == Fate::Live;
            if is_live && served.highest_count > count_before.max(served.posts.len()) {
                self.pass.grown.insert(*num);
            }
        }
        reply
    }

    fn check_single_pass(&mut self, code: Option<i32>) {
        // A running watcher may go on once its interval is over, which here is at once.
        for num in &self.pass.requested_after_refusal {
            self.faults.add("a thread is requested after a 429 or 503", num);
        }
        let is_right = match code {
            Some(0) => !self.pass.has_failed,
            Some(1) => self.pass.has_error_status,
            _ => false,
        };
        if !is_right {
            let subject = format!("{code:?} in pass {}", self.passes_begun);
            self.faults.add("`--once` has a wrong exit code", subject);
        }
    }

    /// Returns the threads that the site still has and the watcher has no excuse to lack.
    fn reachable_threads(&self) -> Vec<u64> {
        let mut reachable = Vec::new();
        for (num, served) in &self.host.served.threads {
            let fate = self.host.site.threads[num].fate;
            if fate == Fate::Live || (fate == Fate::Archived && !check::is_written_off(served)) {
                reachable.push(*num);
            }
        }
        reachable
    }

    /// Returns the pictures that the library must end with, keyed by post.
    fn due_pictures(&self) -> BTreeMap<u64, u64> {
        let mut pictures = self.host.served.files.clone();
        for num in self.reachable_threads() {
            for post in self.host.site.threads[&num].posts() {
                if self.host.served.threads[&num].posts.contains(&post.num)
                    && let Some(picture) = check::wanted_picture(&self.host, post)
                {
                    pictures.insert(post.num, picture);
                }
            }
        }
        pictures
    }

    fn check(&mut self, user: &User, events: &[Value]) -> Faults {
        let faults = std::mem::take(&mut self.faults);
        let mut check = Check::new(user, &self.host, events, faults);
        check.all_that_was_served_is_saved();
        check.nothing_is_invented();
        check.edits_and_deletions_are_recorded();
        for num in self.reachable_threads() {
            check.thread_is_complete(num);
        }

        let served = &self.host.served;
        let mut news = BTreeSet::new();
        for (num, thread) in &served.threads {
            check_listed_thread(&mut check, *num, thread);
            news.extend(thread.posts.difference(&thread.first_response));
        }
        check.events_are("found", &served.threads.keys().copied().collect());
        check.events_are("post", &news);
        if served.unchanged_catalogs < CALM_PASSES - 5 {
            check.faults.add("too few catalog requests got a 304", served.unchanged_catalogs);
        }
        check.faults
    }
}

/// Checks what the catalog alone gives of a thread: its opening post, and the count of lost posts.
fn check_listed_thread(check: &mut Check, num: u64, served: &ServedThread) {
    let Some(saved) = check.saved.get(&num) else {
        check.faults.add("a listed thread's opening post is not saved", num);
        return;
    };
    let received = served.posts.len().max(1);
    let missing = served.highest_count.saturating_sub(received);
    let reported = &saved.row["posts_missing"];
    if reported.as_u64().unwrap_or(0) != missing as u64 {
        check.faults.add("`posts_missing` is wrong", format!("{num} has {reported} for {missing}"));
    }
    // A catalog may shorten the text, so the thread's own response replaces it without a trace.
    let listed_text = served.first_listed_text.as_ref().unwrap();
    let is_kept = saved.posts.get(&num).is_some_and(|opening| opening.has_had_text(listed_text));
    if served.posts.is_empty() && !is_kept {
        check.faults.add("an opening post's text in the catalog is not kept", num);
    }
}

/// Runs the watcher through all the passes, and returns its events.
type Watching = fn(&User, &Mutex<Board>) -> Vec<Value>;

fn by_single_passes(user: &User, board: &Mutex<Board>) -> Vec<Value> {
    let mut all_events = Vec::new();
    for pass in 1..=PASSES {
        let run = user.run(&format!("{WATCH} --once"));
        let mut board = board.lock().unwrap();
        assert_eq!(board.passes_begun, pass, "a pass must request the catalog once: {run:#?}");
        board.check_single_pass(run.code);
        all_events.extend(events(run));
    }
    all_events
}

fn by_one_process(user: &User, board: &Mutex<Board>) -> Vec<Value> {
    let mut watcher = Running::of(user.command(&format!("{WATCH} --interval 0.002")));
    for pass in 1..=PASSES {
        wait_until(|| board.lock().unwrap().passes_begun > pass || watcher.has_exited());
    }
    assert!(!watcher.has_exited(), "the watcher exited: {}", watcher.stderr());
    check::wait_for_files(user, || board.lock().unwrap().due_pictures());
    watcher.stop();
    watcher.events()
}

fn simulate(seed: u64, watching: Watching) -> Outcome {
    let board = Arc::new(Mutex::new(Board::new(seed)));
    let server = Server::start();
    let shared = board.clone();
    server.handle("*", move |request| shared.lock().unwrap().respond(request));
    let user = User::of(&server.url);
    let events = watching(&user, &board);

    let mut board = board.lock().unwrap();
    println!("seed {seed}: {}", board.host.served);
    let faults = board.check(&user, &events);
    Outcome { faults, new_posts_in_tails: board.host.served.new_posts_in_tails }
}

#[test]
fn single_passes_keep_all_of_a_board() {
    assert_eq!(run_seeds(|seed| simulate(seed, by_single_passes)), 0);
}

#[test]
fn a_running_watcher_that_requests_tails_keeps_all_of_a_board() {
    assert!(run_seeds(|seed| simulate(seed, by_one_process)) > 0);
}
