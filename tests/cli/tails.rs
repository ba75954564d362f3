//! A running watcher asks only for new posts, and for the whole thread when that is not enough.

use std::sync::{Arc, Mutex, MutexGuard};

use serde_json::{Value, json};

use crate::support::running::Running;
use crate::support::server::Request;
use crate::support::*;
use crate::watch::pass;

const AFTER: &str = "/after/";

/// Thread /b/100 of a makaba site.
struct Makaba {
    posts: Vec<Value>,
    /// What its own page shows, with its date, while that lags behind.
    stale: Option<(Vec<Value>, u64)>,
    clock: u64,
    has_positions: bool,
    has_info: bool,
    /// Stands in for every answer of `/after`.
    after: Option<Reply>,
}

struct Scene {
    site: Arc<Mutex<Makaba>>,
    server: Server,
    user: User,
}

fn post(num: u64) -> Value {
    json!({"num": num, "parent": if num == 100 { 0 } else { 100 }, "timestamp": num, "comment": format!("tea {num}")})
}

impl Makaba {
    fn answer(&self, request: &Request) -> Reply {
        let path = request.path();
        if path == THREAD {
            let (posts, time) = self.stale.clone().unwrap_or((self.posts.clone(), self.clock));
            let mark = md5(json!(posts).to_string().as_bytes());
            if request.header("if-none-match") == Some(&mark) {
                return Reply::new(304, "");
            }
            let date = std::time::UNIX_EPOCH + std::time::Duration::from_secs(time);
            thread(&posts).with("ETag", &mark).with("Last-Modified", &httpdate::fmt_http_date(date))
        } else if let Some(from) = path.strip_prefix("/api/mobile/v2/after/b/100/") {
            let mut posts = self.posts.clone();
            for (number, post) in (1..).zip(&mut posts).filter(|_| self.has_positions) {
                post["number"] = json!(number);
            }
            posts.retain(|post| post["num"].as_u64() >= from.parse().ok());
            self.after
                .clone()
                .unwrap_or(Reply::ok(json!({"result": 1, "posts": posts}).to_string()))
        } else if path == "/api/mobile/v2/info/b/100" && self.has_info {
            Reply::ok(json!({"thread": {"posts": self.posts.len() - 1}}).to_string())
        } else {
            Reply::new(404, "")
        }
    }

    fn add(&mut self, num: u64) {
        self.posts.push(post(num));
        self.clock = num;
    }

    fn delete(&mut self, num: u64) {
        self.posts.retain(|post| post["num"] != num);
        self.clock += 1;
    }
}

impl Scene {
    fn new(set_up: impl FnOnce(&mut Makaba)) -> Self {
        let posts = (100..103).map(post).collect();
        let mut site = Makaba {
            posts,
            stale: None,
            clock: 102,
            has_positions: true,
            has_info: false,
            after: None,
        };
        set_up(&mut site);
        let site = Arc::new(Mutex::new(site));
        let server = Server::start();
        let shared = site.clone();
        server.handle("*", move |request| shared.lock().unwrap().answer(request));
        Self { site, user: User::of(&server.url), server }
    }

    fn site(&self) -> MutexGuard<'_, Makaba> {
        self.site.lock().unwrap()
    }

    /// Returns once it has asked for a tail.
    fn watch(&self) -> Running {
        let watcher = Running::watch(&self.user, "b 100");
        wait_until(|| self.server.count(AFTER) > 0);
        watcher
    }
}

#[test]
fn new_posts_cost_no_whole_thread_and_give_the_same_events() {
    let events_with = |after| {
        let scene = Scene::new(|site| site.after = after);
        let watcher = scene.watch();
        for num in 103..108 {
            scene.site().add(num);
            watcher.tells(&format!("post {num}"));
        }
        assert_eq!(scene.user.run("--offline read b 100 --json").nums(), Vec::from_iter(100..108));
        assert_eq!(watcher.stderr(), "");
        let mut events = watcher.events();
        for event in &mut events {
            event["post"].as_object_mut().unwrap().remove("first_seen_at");
        }
        let events = json!(events).to_string().replace(&scene.server.url["http://".len()..], "");
        (events, scene.server.count(THREAD), scene.server.count(AFTER))
    };
    let (by_tails, wholes, _) = events_with(None);
    let (by_wholes, _, tails) = events_with(Some(Reply::new(404, "")));
    assert_eq!((wholes, tails), (1, 1));
    assert_eq!(by_tails, by_wholes);
}

#[test]
fn one_pass_and_the_reading_commands_fetch_the_whole() {
    let scene = Scene::new(|_| {});
    pass(&scene.user, "b 100");
    scene.site().add(103);
    assert_eq!(pass(&scene.user, ""), ["post 103"]);
    scene.user.run("last b 100").ok();
    assert_eq!(scene.server.take_targets(), [THREAD; 3]);
}

#[test]
fn either_count_betrays_a_deletion_even_when_a_new_post_makes_up_for_it() {
    for has_positions in [true, false] {
        let scene = Scene::new(|site| {
            site.has_positions = has_positions;
            site.has_info = !has_positions;
        });
        let watcher = scene.watch();
        let mut site = scene.site();
        site.delete(101);
        site.add(104);
        drop(site);
        watcher.tells("deleted 101").tells("post 104");
        scene.server.wait_for(AFTER, 3);
        assert_eq!(scene.server.count(THREAD), 2);
    }
}

#[test]
fn with_no_count_the_last_posts_deletion_is_still_found_though_the_page_is_as_it_was() {
    let scene = Scene::new(|site| site.has_positions = false);
    let watcher = scene.watch();
    scene.site().add(103);
    watcher.tells("post 103");
    scene.site().delete(103);
    watcher.tells("deleted 103");
    assert_eq!(scene.server.count("/info/"), 1);
}

#[test]
fn a_page_that_lags_behind_its_tail_deletes_nothing_however_often_it_says_so() {
    let scene = Scene::new(|_| {});
    let mut watcher = scene.watch();
    let mut site = scene.site();
    site.add(110);
    site.stale = Some((site.posts.clone(), 110));
    site.add(120);
    drop(site);
    watcher.tells("post 120");
    watcher.stop();
    for _ in 0..3 {
        assert!(pass(&scene.user, "").is_empty());
    }
}

#[test]
fn a_tail_is_kept_when_the_post_that_it_follows_is_deleted_and_the_page_lags() {
    let scene = Scene::new(|_| {});
    let watcher = scene.watch();
    let mut site = scene.site();
    site.stale = Some((site.posts.clone(), 102));
    site.delete(102);
    site.add(110);
    drop(site);
    watcher.tells("post 110");
    scene.site().stale = None;
    assert_eq!(watcher.tells("deleted 102").briefs(), ["post 110", "deleted 102"]);
}

#[test]
fn a_tail_of_another_thread_under_the_same_number_adds_nothing() {
    let scene = Scene::new(|_| {});
    let watcher = scene.watch();
    let opening = json!({"num": 100, "parent": 0, "timestamp": 500, "comment": "coffee"});
    scene.site().posts = vec![opening, post(600)];
    watcher.tells("dead");
    assert_eq!(scene.user.run("--offline read b 100 --json").nums(), [100, 101, 102]);
}

#[test]
fn a_route_that_answers_oddly_loses_no_post_adds_none_and_is_given_up() {
    let after = |posts: Value| Reply::ok(json!({"posts": posts}).to_string());
    for (reply, tries) in [
        (Reply::new(405, ""), 1),
        (Reply::ok("<!DOCTYPE html><html>"), 1),
        (Reply::new(500, ""), 3),
        (Reply::ok(r#"{"result":0,"error":{"code":-3,"message":"no"}}"#), 3),
        (Reply::ok(r#"{"posts":[{"num":102"#), 3),
        (after(Value::Null), 3),
        (after(json!([post(102), {"num": 900, "parent": 800}])), 3),
        (after(json!([post(102), {"comment": "no number"}])), 3),
        (after(json!([{"num": 102, "timestamp": 7}, post(900)])), 3),
    ] {
        let scene = Scene::new(|site| site.after = Some(reply));
        let watcher = scene.watch();
        scene.server.wait_for(THREAD, 4);
        scene.site().add(103);
        assert_eq!(watcher.tells("post 103").briefs(), ["post 103"]);
        assert_eq!(scene.server.count(AFTER), tries);
    }
}

#[test]
fn a_closing_and_a_death_are_seen_and_a_death_does_not_count_against_the_route() {
    let scene = Scene::new(|_| {});
    let watcher = scene.watch();
    let site = scene.site.clone();
    let misses = Mutex::new(1);
    scene.server.handle(THREAD, move |request| {
        let mut site = site.lock().unwrap();
        site.after = None;
        match std::mem::take(&mut *misses.lock().unwrap()) {
            0 => site.answer(request),
            _ => Reply::new(404, ""),
        }
    });
    scene.site().after = Some(Reply::new(404, ""));
    watcher.tells("dead").tells("revived");
    scene.server.wait_for(AFTER, 2);
    for post in &mut scene.site().posts {
        post["closed"] = json!(1);
    }
    watcher.tells("closed");
}

#[test]
fn an_endless_thread_may_count_fewer_posts() {
    let scene = Scene::new(|site| site.posts[0]["endless"] = json!(1));
    let watcher = scene.watch();
    let mut site = scene.site();
    site.delete(101);
    site.add(104);
    drop(site);
    watcher.tells("post 104");
    scene.server.wait_for(AFTER, 2);
    assert_eq!(scene.server.count(THREAD), 1);
}

#[cfg(unix)]
#[test]
fn the_readers_timer_asks_for_a_tail_and_its_key_for_the_whole() {
    let scene = Scene::new(|_| {});
    scene.user.configure("browse.refresh = 1").run("save b 100").ok();
    scene.site().delete(101);
    // The saved copy has to be plainly older than what the reader is given.
    std::thread::sleep(std::time::Duration::from_millis(1100));
    let mut pty = pty::Pty::start(&scene.user, "browse b 100", 80, 24);
    pty.sees("[deleted");
    scene.site().add(104);
    pty.sees("tea 104").sees("[deleted").send("S").sees("Saved");
    assert_eq!(scene.server.count(THREAD), 3, "two saves, and the reader's first request");
    scene.site().posts[0]["comment"] = json!("coffee");
    pty.send("R").sees("coffee");
}

const YOTSUBA_THREAD: &str = "/b/thread/100.json";
const YOTSUBA_TAIL: &str = "/b/thread/100-tail.json";

/// Its tail is the last two replies.
fn serve_yotsuba(server: &Server, nums: &[u64], has_tail: bool) {
    let post = |num: &u64| json!({"no": num, "time": num, "com": "tea"});
    let mut posts: Vec<_> = nums.iter().map(post).collect();
    let left_out = nums.len() - 3;
    let stub = json!({"no": 100, "replies": nums.len() - 1, "tail_id": nums[left_out]});
    let tail = json!({"posts": [stub, posts[left_out + 1], posts[left_out + 2]]}).to_string();
    if has_tail {
        posts[0]["tail_size"] = json!(2);
    }
    server.set(YOTSUBA_THREAD, Reply::ok(json!({"posts": posts}).to_string()));
    server.handle(YOTSUBA_TAIL, move |request| {
        let mark = md5(tail.as_bytes());
        let is_known = request.header("if-none-match") == Some(&mark);
        if is_known { Reply::new(304, "") } else { Reply::ok(tail.clone()).with("ETag", &mark) }
    });
}

/// The built-in recipe, less its pauses.
fn unpaced(name: &str) -> (Server, User) {
    let (server, user) = site_of("quick.toml", &[]);
    let recipe = User::offline().run(&format!("recipe show {name}")).out();
    user.write("quick.toml", recipe.replace("\nPacing =", "\n# Pacing ="));
    (server, user)
}

#[test]
fn yotsubas_tail_is_asked_for_conditionally_and_only_where_it_is_offered_and_reaches() {
    let (server, user) = unpaced("yotsuba");
    serve_yotsuba(&server, &[100, 101, 102, 103], false);
    let watcher = Running::watch(&user, "b 100");
    server.wait_for(YOTSUBA_THREAD, 3);
    assert_eq!(server.count(YOTSUBA_TAIL), 0);

    serve_yotsuba(&server, &[100, 101, 102, 103, 104], true);
    server.wait_for(YOTSUBA_TAIL, 2);
    assert!(server.take_requests().last().unwrap().header("if-none-match").is_some());
    serve_yotsuba(&server, &[100, 101, 102, 103, 104, 105, 106], true);
    watcher.tells("post 106");
    assert_eq!(server.count(YOTSUBA_THREAD), 0);

    serve_yotsuba(&server, &[100, 101, 102, 103, 104, 105, 106, 107, 108, 109], true);
    watcher.tells("post 109");
    serve_yotsuba(&server, &[100, 102, 103, 104, 105, 106, 107, 108, 109], true);
    let told = watcher.tells("deleted 101").briefs();
    assert_eq!(told[..6], Vec::from_iter((104..110).map(|num| format!("post {num}"))));
}

#[test]
fn foolfuuka_is_asked_from_its_last_document_unless_it_ignores_that() {
    const ROUTE: &str = "/_/api/chan/thread/";
    let post = |doc: u64, num: u64, subnum: u64| json!({"doc_id": doc.to_string(), "num": num, "subnum": subnum, "thread_num": 100, "timestamp": num});
    let whole = json!({"100": {"op": post(1, 100, 0), "posts": {"101": post(2, 101, 0)}}});
    let after = |doc: u64| format!("{ROUTE}?board=b&num=100&latest_doc_id={doc}");

    let (server, user) = unpaced("foolfuuka");
    server.set(ROUTE, Reply::ok(whole.to_string())).set(&after(2), Reply::new(204, ""));
    let watcher = Running::watch(&user, "b 100");
    server.wait_for(&after(2), 2);
    let new = json!({"100": {"posts": {"101_1": post(3, 101, 1), "102": post(4, 102, 0)}}});
    server.set(&after(4), Reply::new(204, "")).set(&after(2), Reply::ok(new.to_string()));
    server.wait_for(&after(4), 1);
    assert_eq!(watcher.briefs(), ["post 101", "post 102"]);
    assert_eq!(server.count(ROUTE) - server.count("latest_doc_id"), 1);

    let (server, user) = unpaced("foolfuuka");
    server.set(ROUTE, Reply::ok(whole.to_string()));
    let _watcher = Running::watch(&user, "b 100");
    server.wait_for(ROUTE, 6);
    assert_eq!(server.count("latest_doc_id"), 1);
}
