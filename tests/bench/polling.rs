//! What twenty new posts cost a running watcher when they come one at a time.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use serde_json::{Value, json};

use crate::corpus::{self, Dice};
use crate::measure;
use crate::support::running::Running;
use crate::support::server::Request;
use crate::support::{Reply, Server, THREAD, wait_until};

const FIRST_POSTS: usize = 750;
const NEW_POSTS: usize = 20;

struct Cost {
    /// Of bodies, from the watcher's start.
    in_all: usize,
    /// Without its first request.
    of_news: usize,
    events: Vec<String>,
}

pub fn run() {
    let tails = cost(true, None);
    let mut yardsticks = vec![("a server without the route", cost(false, None))];
    if let Some(baseline) = measure::baseline() {
        yardsticks.push(("the baseline", cost(true, Some(&baseline))));
    }
    println!("{} bytes for the new posts, {} with the first request", tails.of_news, tails.in_all);
    for (name, whole) in yardsticks {
        assert_eq!(tails.events, whole.events);
        println!(
            "{:.4} × the {} of {name}, and {:.4} × with the first request",
            tails.of_news as f64 / whole.of_news as f64,
            whole.of_news,
            tails.in_all as f64 / whole.in_all as f64,
        );
    }
}

/// `posts` is the thread as it stands.
fn answer(request: &Request, posts: &[Value], has_route: bool) -> Reply {
    if request.path() == THREAD {
        let version = format!("\"{}\"", posts.len());
        if request.header("if-none-match") == Some(&version) {
            return Reply::new(304, "");
        }
        return Reply::ok(json!({"threads": [{"posts": posts}]}).to_string())
            .with("ETag", &version);
    }
    match request.path().strip_prefix("/api/mobile/v2/after/b/100/") {
        Some(num) if has_route => {
            let start = num.parse::<usize>().unwrap() - 100;
            Reply::ok(json!({"result": 1, "posts": posts[start..]}).to_string())
        }
        _ => Reply::new(404, ""),
    }
}

fn cost(has_route: bool, program: Option<&str>) -> Cost {
    let mut dice = Dice(100);
    let posts: Vec<_> =
        (0..FIRST_POSTS + NEW_POSTS).map(|index| corpus::post(100, index, &mut dice)).collect();
    let length = Arc::new(AtomicUsize::new(FIRST_POSTS));
    let sent = Arc::new(AtomicUsize::new(0));
    let server = Server::start();
    let (shown, counted) = (length.clone(), sent.clone());
    server.handle("*", move |request| {
        let reply = answer(request, &posts[..shown.load(Ordering::SeqCst)], has_route);
        if let Reply::Whole(_, _, body) = &reply {
            counted.fetch_add(body.len(), Ordering::SeqCst);
        }
        reply
    });

    let user = measure::user(&server.url);
    let mut command = user.program(program.unwrap_or(env!("CARGO_BIN_EXE_dvach")));
    command.args(["watch", "b", "100", "--json", "--interval", "0.3"]);
    let watcher = Running::of(command);
    wait_until(|| sent.load(Ordering::SeqCst) > 0);
    let of_first = sent.load(Ordering::SeqCst);
    for index in FIRST_POSTS..FIRST_POSTS + NEW_POSTS {
        length.store(index + 1, Ordering::SeqCst);
        watcher.tells(&format!("post {}", 100 + index));
    }
    let in_all = sent.load(Ordering::SeqCst);
    Cost { in_all, of_news: in_all - of_first, events: watcher.briefs() }
}
