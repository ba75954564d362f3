//! Follows one thread through its rollovers with `watch --follow --media`, while `save` also runs.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use fastrand::Rng;
use serde_json::Value;

use super::check::{self, Check, Faults};
use super::host::{BUMP_LIMIT, Host};
use super::site::{FIRST_THREAD, Fate, Site};
use super::{Outcome, run_seeds};
use crate::support::running::Running;
use crate::support::{Server, User, wait_until};
use crate::watch::events;

const PASSES: usize = 40;
/// Enough to follow the last rollovers, confirm a deletion and retry a file.
const CALM_PASSES: usize = 5;

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    SinglePasses,
    OneProcess,
}

struct Simulation {
    mode: Mode,
    host: Arc<Mutex<Host>>,
    server: Server,
    user: User,
    watcher: Option<Running>,
    /// The events of the processes that have ended.
    events: Vec<Value>,
}

fn start_next_thread(site: &mut Site) {
    site.start_thread(&format!("Tea thread #{}", site.threads.len() + 1), "All about tea");
}

fn change(site: &mut Site) {
    let num = site.random_live_thread();
    let is_newest = site.threads.keys().last() == Some(&num);
    let is_full = site.threads[&num].posts().len() >= BUMP_LIMIT;
    match site.dice.u8(..20) {
        0..=2 => site.delete_a_reply(num),
        3 => site.remove_a_file(num),
        4 => site.edit_a_post(num),
        5 => {
            let decoy = site.new_post("Nothing to do with it");
            site.reply(num, &format!("ПЕРЕКАТ >>{}", decoy.num));
            site.decoy = Some(decoy);
        }
        6..=8 if !is_newest => site.thread_mut(num).fate = Fate::Archived,
        9 if !is_newest => site.thread_mut(num).fate = Fate::Gone,
        _ if is_newest && is_full => start_next_thread(site),
        _ => site.reply(num, "reply"),
    }
}

impl Simulation {
    fn start(seed: u64, mode: Mode) -> Self {
        let mut site = Site::new(seed);
        start_next_thread(&mut site);
        let host = Arc::new(Mutex::new(Host::new(seed, site)));
        let server = Server::start();
        let shared = host.clone();
        server.handle("*", move |request| shared.lock().unwrap().respond(request));
        let user = User::of(&server.url);
        let first_pass = format!("watch b {FIRST_THREAD} --follow --media --once --json");
        let events = events(user.run(&first_pass).ok());
        Self { mode, host, server, user, watcher: None, events }
    }

    fn run_with_faults(&mut self, dice: &mut Rng) {
        self.host.lock().unwrap().is_calm = false;
        for _ in 0..PASSES {
            for _ in 0..dice.u8(1..5) {
                change(&mut self.host.lock().unwrap().site);
            }
            if dice.u8(..5) == 0 {
                let watched = self.user.run("library status --json").each("thread");
                self.user.run(&format!("save b {}", dice.choice(watched).unwrap()));
            } else if self.mode == Mode::SinglePasses {
                self.make_single_pass();
            } else {
                self.let_the_watcher_poll();
            }
        }
    }

    fn settle(&mut self) {
        self.host.lock().unwrap().is_calm = true;
        if self.watcher.is_some() {
            // Otherwise it might be stopped before it saves a post that the site has since deleted.
            self.let_the_watcher_poll();
        }
        if let Some(mut watcher) = self.watcher.take() {
            check::wait_for_files(&self.user, || self.host.lock().unwrap().served.files.clone());
            watcher.stop();
            self.events.extend(watcher.events());
        }
        for _ in 0..CALM_PASSES {
            self.make_single_pass();
        }
    }

    fn make_single_pass(&mut self) {
        self.events.extend(events(self.user.run("watch --once --json")));
    }

    /// The watcher exits when all its threads seem dead, and the next call starts another.
    fn let_the_watcher_poll(&mut self) {
        let watcher = self.watcher.get_or_insert_with(|| Running::watch(&self.user, ""));
        let wanted = self.server.count("/b/") + 4;
        wait_until(|| self.server.count("/b/") >= wanted || watcher.has_exited());
        if watcher.has_exited() {
            self.events.extend(watcher.events());
            self.watcher = None;
        }
    }

    fn check(&self) -> Faults {
        let host = self.host.lock().unwrap();
        let mut check = Check::new(&self.user, &host, &self.events, Faults::default());
        check.all_that_was_served_is_saved();
        check.nothing_is_invented();
        if self.mode == Mode::SinglePasses {
            check.edits_and_deletions_are_recorded();
        }

        let newest = host.site.threads.keys().last().unwrap();
        let mut news = BTreeSet::new();
        for (num, thread) in &host.site.threads {
            let Some(served) = host.served.threads.get(num) else { continue };
            news.extend(&served.posts);
            let is_followed = !served.posts.is_empty() || num == newest;
            if is_followed && thread.fate != Fate::Gone && !check::is_written_off(served) {
                check.thread_is_complete(*num);
            }
        }
        news.remove(&FIRST_THREAD);
        check.events_are("post", &news);

        if !check.saved.contains_key(newest) {
            check.faults.add("the newest thread is not saved", newest);
        }
        for (num, thread) in &check.saved {
            if let Some(next) = thread.row["next"].as_u64()
                && (next <= *num || !host.site.threads.contains_key(&next))
            {
                check.faults.add("a thread has a wrong successor", num);
            }
        }
        check.faults
    }
}

fn simulate(seed: u64, mode: Mode) -> Outcome {
    let mut simulation = Simulation::start(seed, mode);
    simulation.run_with_faults(&mut Rng::with_seed(seed));
    simulation.settle();
    let faults = simulation.check();
    let new_posts_in_tails = simulation.host.lock().unwrap().served.new_posts_in_tails;
    Outcome { faults, new_posts_in_tails }
}

#[test]
fn single_passes_keep_all_of_a_series() {
    assert_eq!(run_seeds(|seed| simulate(seed, Mode::SinglePasses)), 0);
}

/// A seed fixes what the site does, but not when the watcher makes its requests.
#[test]
#[cfg_attr(windows, ignore = "needs SIGTERM, since a kill may lose a response")]
fn a_running_watcher_that_requests_tails_keeps_all_of_a_series() {
    assert!(run_seeds(|seed| simulate(seed, Mode::OneProcess)) > 0);
}
