//! A site that does everything a site can do to a thread, at random, and a library that keeps up.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex};

use fastrand::Rng;
use serde_json::{Value, json};

use crate::support::running::Running;
use crate::support::*;
use crate::watch::events;

const BUMP_LIMIT: usize = 10;
const PASSES: usize = 40;

#[derive(Clone, Copy, PartialEq)]
enum Fate {
    Live,
    Archived,
    Gone,
}

struct Thread {
    fate: Fate,
    posts: Vec<Value>,
    /// Each state that it has been in, with the clock at the time.
    copies: Vec<(u64, Vec<Value>)>,
    last_served: Vec<u64>,
}

struct Site {
    dice: Rng,
    sends_dates: bool,
    sends_positions: bool,
    posts_in_tails: usize,
    is_calm: bool,
    /// Also the number of the next post.
    clock: u64,
    threads: BTreeMap<u64, Thread>,
    troll: Option<Value>,
    deleted: BTreeSet<u64>,
    /// Each post with its thread.
    served_posts: BTreeSet<(u64, u64)>,
    served_files: BTreeSet<u64>,
}

fn num_of(post: &Value) -> u64 {
    post["num"].as_u64().unwrap()
}

impl Site {
    fn new(seed: u64) -> Self {
        let mut site = Self {
            dice: Rng::with_seed(seed),
            sends_dates: seed.is_multiple_of(2),
            sends_positions: seed % 4 < 2,
            posts_in_tails: 0,
            is_calm: true,
            clock: 100,
            threads: BTreeMap::new(),
            troll: None,
            deleted: BTreeSet::new(),
            served_posts: BTreeSet::new(),
            served_files: BTreeSet::new(),
        };
        site.start_thread();
        site
    }

    fn post(&mut self, thread: u64, comment: &str) -> Value {
        let num = self.clock;
        self.clock += 1;
        let mut post = json!({"num": num, "timestamp": num, "comment": format!("{comment} {num}")});
        if self.dice.u8(..3) == 0 {
            post["files"] =
                json!([{"path": format!("/b/src/{thread}/{num}.jpg"), "md5": md5(&jpeg(num))}]);
        }
        post
    }

    fn start_thread(&mut self) {
        let num = self.clock;
        let mut opening = self.post(num, "All about tea");
        opening["subject"] = json!(format!("Tea thread #{}", self.threads.len() + 1));
        let copies = vec![(num, vec![opening.clone()])];
        self.threads.insert(
            num,
            Thread { fate: Fate::Live, posts: vec![opening], copies, last_served: Vec::new() },
        );
    }

    fn change(&mut self) {
        let live = self.threads.iter().filter(|(_, thread)| thread.fate == Fate::Live);
        let live: Vec<u64> = live.map(|(num, _)| *num).collect();
        let num = self.dice.choice(live).unwrap();
        let is_newest = self.threads.keys().last() == Some(&num);
        let mut posts = self.threads[&num].posts.clone();
        let mut fate = Fate::Live;
        let index = self.dice.usize(..posts.len());
        match self.dice.u8(..20) {
            0..=2 if index > 0 => {
                self.deleted.insert(num_of(&posts.remove(index)));
            }
            3 => posts[index]["files"] = json!([]),
            4 => posts[index]["comment"] = json!(format!("edited at {}", self.clock)),
            5 => {
                let troll = self.post(self.clock, "Nothing to do with it");
                posts.push(self.post(num, &format!("ПЕРЕКАТ &gt;&gt;{}", num_of(&troll))));
                self.troll = Some(troll);
            }
            6..=8 if !is_newest => fate = Fate::Archived,
            9 if !is_newest => fate = Fate::Gone,
            _ if is_newest && posts.len() >= BUMP_LIMIT => self.start_thread(),
            _ => posts.push(self.post(num, "reply")),
        }
        self.clock += 1;
        let thread = self.threads.get_mut(&num).unwrap();
        thread.copies.push((self.clock, posts.clone()));
        thread.posts = posts;
        thread.fate = fate;
    }

    /// `dice` is the request's own, since files are asked for in no fixed order.
    fn answer(&mut self, path: &str, dice: &mut Rng) -> Reply {
        let number =
            path.rsplit('/').next().unwrap().split('.').next().unwrap().parse().unwrap_or(0);
        let place = if path.contains("/arch/") { Fate::Archived } else { Fate::Live };
        match dice.u8(..12) {
            0 if !self.is_calm => Reply::new(404, ""),
            1 if !self.is_calm => Reply::new(500, ""),
            _ if path.ends_with("catalog.json") => self.catalog(),
            roll if let Some(rest) = path.strip_prefix("/api/mobile/v2/after/b/") => {
                let thread = rest.split('/').next().unwrap().parse().unwrap();
                self.tail(thread, number, roll < 4 && !self.is_calm, dice)
            }
            _ if path.contains("/info/") => Reply::new(404, ""),
            _ if path.ends_with(".jpg") => self.file(number, place),
            _ if self.threads.get(&number).is_none_or(|thread| thread.fate != place) => {
                Reply::new(404, "")
            }
            _ if path.starts_with("/b/arch/res/") => Reply::new(302, "")
                .with("Location", &format!("/b/arch/2026-02-01/res/{number}.json")),
            roll => self.thread(number, roll < 5 && !self.is_calm && place == Fate::Live, dice),
        }
    }

    fn catalog(&self) -> Reply {
        let live = self.threads.values().filter(|thread| thread.fate == Fate::Live);
        let entries: Vec<_> = live.map(|thread| &thread.posts[0]).chain(&self.troll).collect();
        Reply::ok(json!({"threads": entries}).to_string())
    }

    fn file(&mut self, num: u64, place: Fate) -> Reply {
        let threads = self.threads.values().filter(|thread| thread.fate == place);
        if !threads
            .flat_map(|thread| &thread.posts)
            .any(|post| num_of(post) == num && post["files"][0].is_object())
        {
            return Reply::new(404, "");
        }
        self.served_files.insert(num);
        Reply::ok(jpeg(num))
    }

    /// Half of the sites number its posts, which gives the thread's length.
    fn tail(&mut self, num: u64, from: u64, is_stale: bool, dice: &mut Rng) -> Reply {
        let thread = &self.threads[&num];
        if thread.fate != Fate::Live {
            return Reply::ok(r#"{"result":0,"error":{"code":-3,"message":"No thread"}}"#);
        }
        let mut posts = if is_stale {
            dice.choice(&thread.copies).unwrap().1.clone()
        } else {
            thread.posts.clone()
        };
        if self.sends_positions {
            for (number, post) in (1..).zip(&mut posts) {
                post["number"] = json!(number);
            }
        }
        posts.retain(|post| num_of(post) >= from);
        // Without the post that was asked for, it might be another thread's.
        if posts.first().map(num_of) == Some(from) {
            self.served_posts.extend(posts.iter().map(|post| (num, num_of(post))));
            self.posts_in_tails += posts.len() - 1;
        }
        Reply::ok(json!({"result": 1, "posts": posts}).to_string())
    }

    fn thread(&mut self, num: u64, is_stale: bool, dice: &mut Rng) -> Reply {
        let thread = self.threads.get_mut(&num).unwrap();
        let numbers = |posts: &[Value]| posts.iter().map(num_of).collect::<Vec<_>>();
        let old = dice.choice(&thread.copies).unwrap();
        // With no dates, nothing could tell an old copy that comes twice running from the truth.
        let may_be_told = self.sends_dates || numbers(&old.1) != thread.last_served;
        let (time, posts) =
            if is_stale && may_be_told { old } else { thread.copies.last().unwrap() };
        thread.last_served = numbers(posts);
        self.served_posts.extend(posts.iter().map(|post| (num, num_of(post))));
        let body = json!({"board": {"bump_limit": BUMP_LIMIT}, "threads": [{"posts": posts}]});
        let reply = Reply::ok(body.to_string());
        let date =
            httpdate::fmt_http_date(std::time::UNIX_EPOCH + std::time::Duration::from_secs(*time));
        if self.sends_dates { reply.with("Last-Modified", &date) } else { reply }
    }
}

/// Polls until the next change, and gives the events of the processes that have ended.
type Watching = fn(&User, &Server, &mut Option<Running>) -> Vec<Value>;

fn by_single_passes(user: &User, _: &Server, _: &mut Option<Running>) -> Vec<Value> {
    events(user.run("watch --once --json"))
}

/// It is started again when it has given all its threads up for dead.
fn by_one_process(user: &User, server: &Server, running: &mut Option<Running>) -> Vec<Value> {
    let watcher = running.get_or_insert_with(|| Running::watch(user, ""));
    let wanted = server.count("/b/") + 4;
    wait_until(|| server.count("/b/") >= wanted || watcher.has_exited());
    running.take_if(|watcher| watcher.has_exited()).map_or(Vec::new(), |ended| ended.events())
}

/// Returns how many new posts the site gave in tails.
fn simulate(seed: u64, watching: Watching) -> usize {
    let site = Arc::new(Mutex::new(Site::new(seed)));
    let server = Server::start();
    let shared = site.clone();
    server.handle("*", move |request| {
        let mut site = shared.lock().unwrap();
        let mark = md5(format!("{seed} {} {}", site.clock, request.path()).as_bytes());
        site.answer(
            request.path(),
            &mut Rng::with_seed(u64::from_str_radix(&mark[..16], 16).unwrap()),
        )
    });
    let user = User::of(&server.url);
    let mut told = events(user.run("watch b 100 --follow --media --once --json").ok());
    site.lock().unwrap().is_calm = false;
    let watched = || user.run("library status --json").each("thread");
    let mut dice = Rng::with_seed(seed);
    let mut running = None;
    for _ in 0..PASSES {
        for _ in 0..dice.u8(1..5) {
            site.lock().unwrap().change();
        }
        if dice.u8(..5) == 0 {
            user.run(&format!("save b {}", dice.choice(watched()).unwrap()));
        } else {
            told.extend(watching(&user, &server, &mut running));
        }
    }
    site.lock().unwrap().is_calm = true;
    if running.is_some() {
        // So that it is not stopped with a post in hand that the site will never show again.
        told.extend(watching(&user, &server, &mut running));
    }
    if let Some(mut watcher) = running {
        watcher.stop();
        told.extend(watcher.events());
    }
    for _ in 0..2 {
        for num in watched() {
            user.run(&format!("save b {num} --media"));
        }
        told.extend(events(user.run("watch --once --json")));
    }
    let site = site.lock().unwrap();
    check(&site, &user, &told);
    site.posts_in_tails
}

fn check(site: &Site, user: &User, told: &[Value]) {
    let mut held_posts = BTreeSet::new();
    for row in user.run("library list --json").json().as_array().unwrap() {
        let num = row["thread"].as_u64().unwrap();
        assert!(
            row["next"].as_u64().is_none_or(|next| next > num && site.threads.contains_key(&next))
        );
        user.run(&format!("download b {num} --offline -o files"));
        let thread = &site.threads[&num];
        for post in
            user.run(&format!("read b {num} --all --offline --json")).json().as_array().unwrap()
        {
            held_posts.insert((num, num_of(post)));
            let was_deleted = site.deleted.contains(&num_of(post));
            // Of a thread that vanished, the last deletions may never have been shown.
            assert!(
                post["deleted"] == was_deleted || (was_deleted && thread.fate == Fate::Gone),
                "{post}"
            );
        }
    }
    assert_eq!(held_posts, site.served_posts);
    for num in &site.served_files {
        assert_eq!(std::fs::read(user.path(&format!("files/{num}.jpg"))).unwrap(), jpeg(*num));
    }

    let announced = |name| told.iter().filter(move |event| event["event"] == name).map(num_of);
    assert!(announced("deleted").all(|num| site.deleted.contains(&num)));
    let mut news: Vec<_> = announced("post").collect();
    news.sort_unstable();
    let mut served: Vec<_> = site.served_posts.iter().map(|(_, num)| *num).collect();
    served.sort_unstable();
    assert_eq!(news, served[1..]);
    let newest = site.threads.keys().last().unwrap();
    assert!(held_posts.contains(&(*newest, *newest)) && !site.served_files.is_empty());
}

/// `DVACH_SEEDS=200` tries more.
fn seeds() -> impl Iterator<Item = u64> {
    let count = std::env::var("DVACH_SEEDS").map_or(6, |count| count.parse().unwrap());
    (0..count).inspect(|seed| println!("seed {seed}"))
}

#[test]
fn the_library_holds_all_that_was_served_and_marks_deleted_only_what_was() {
    for seed in seeds() {
        assert_eq!(simulate(seed, by_single_passes), 0);
    }
}

/// A seed fixes what the site does, but not when the watcher asks.
#[cfg(unix)]
#[test]
fn so_it_does_under_a_running_watcher_that_asks_for_tails() {
    let posts_in_tails: usize = seeds().map(|seed| simulate(seed, by_one_process)).sum();
    println!("{posts_in_tails} new posts came in tails");
    assert!(posts_in_tails > 0);
}
