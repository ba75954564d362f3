//! What a pass over a quiet board of 200 watched threads costs, with a rule and without.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use serde_json::json;

use crate::support::{Reply, Server, User};
use crate::{corpus, measure};

const THREADS: u64 = 200;
const POSTS: usize = 100;
/// Two rounds of the full check.
const PASSES: usize = 100;

pub fn run() {
    let server = Server::start();
    let bytes = Arc::new(AtomicUsize::new(0));
    let sent = bytes.clone();
    server.handle("*", move |request| {
        if request.header("if-none-match").is_some() {
            return Reply::new(304, "");
        }
        let body = match request.path().trim_matches(|c: char| !c.is_ascii_digit()).parse() {
            Ok(num) => corpus::thread(num, POSTS),
            Err(_) => {
                let entry = |index| json!({"num": index * 1000, "posts_count": POSTS});
                json!({"threads": (1..=THREADS).map(entry).collect::<Vec<_>>()}).to_string()
            }
        };
        sent.fetch_add(body.len(), Ordering::Relaxed);
        Reply::ok(body).with("ETag", "\"quiet\"")
    });
    let user = measure::user(&server.url);
    measure::time(&mut user.command("watch b --all --once"));
    let with_rule = passes("with the rule", &user, &server, &bytes);
    measure::time(&mut user.command("unwatch b"));
    let without = passes("the same threads with no rule", &user, &server, &bytes);
    println!("with the rule, {:.3} × the requests", with_rule as f64 / without as f64);
}

/// Returns how many requests they made.
fn passes(title: &str, user: &User, server: &Server, bytes: &AtomicUsize) -> usize {
    server.take_requests();
    bytes.store(0, Ordering::Relaxed);
    let mut times = Vec::new();
    let mut requests = Vec::new();
    for _ in 0..PASSES {
        times.push(measure::time(&mut user.command("watch --once")));
        requests.push(server.take_requests().len());
    }
    let total = requests.iter().sum();
    println!(
        "{title}: {total} requests and {} bytes of bodies in {PASSES} passes, of which {} made one request; {:.0} ms a pass",
        bytes.load(Ordering::Relaxed),
        requests.iter().filter(|count| **count == 1).count(),
        measure::median(times),
    );
    total
}
