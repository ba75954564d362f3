//! What turns on the clock. The rest is tested on the binary.

use std::io::Cursor;
use std::sync::Arc;

use serde_json::json;

use super::*;
use crate::model::ThreadId;
use crate::net::{self, Client, Mirrors};
use crate::site::Makaba;

const MINUTE_MS: i64 = 60_000;

/// Its thread has posts of these times, and its tail never shows more than the first.
fn site(times_ms: &[i64]) -> Makaba {
    let post = |(num, time): (u64, &i64)| json!({"num": num, "timestamp": time / 1000});
    let posts: Vec<_> = (1..).zip(times_ms).map(post).collect();
    let body = json!({"threads": [{"posts": posts}], "posts": [posts[0]]}).to_string();
    let local: net::Local =
        Arc::new(move |_| Some((body.len() as u64, Box::new(Cursor::new(body.clone())))));
    let client = Client::new(net::Options { local: vec![local], ..net::Options::default() });
    Makaba::new(Arc::new(client), Mirrors::new("http://a.invalid".parse().unwrap(), Vec::new()))
}

fn thread(site: &Makaba) -> Thread {
    site.thread(&ThreadId::new("b", 1)).unwrap()
}

fn held_since(whole_minutes: i64, tail_minutes: i64) -> Thread {
    let mut held = thread(&site(&[0]));
    held.receipt.whole_asked_at_ms = Some(now_ms() - whole_minutes * MINUTE_MS);
    held.receipt.asked_at_ms = now_ms() - tail_minutes * MINUTE_MS;
    held
}

#[test]
fn the_whole_thread_is_due_after_five_minutes_or_when_the_clock_goes_back() {
    let sufficiency =
        |minutes| Tails::default().attempt(&site(&[0]), &held_since(minutes, 0)).sufficiency;
    assert_eq!(
        [4, 5, -1].map(sufficiency),
        [Sufficiency::Enough, Sufficiency::NotAsked, Sufficiency::NotAsked]
    );
}

#[test]
fn tails_do_not_put_the_whole_thread_off() {
    let held = held_since(4, 1);
    let extended = Tails::default().attempt(&site(&[0]), &held).extended.unwrap();
    assert_eq!(extended.receipt.whole_asked_at_ms, held.receipt.whole_asked_at_ms);
}

#[test]
fn a_tail_that_kept_quiet_about_a_post_is_told_of_and_rested() {
    for (minutes_old, is_stale) in [(4, true), (1, false), (600, false)] {
        let site = site(&[0, now_ms() - minutes_old * MINUTE_MS]);
        let tails = Tails::default();
        let held = held_since(6, 0);
        let attempt = tails.attempt(&site, &held);
        let warning = tails.conclude(&site.profile().name, &attempt, &held, Some(&thread(&site)));
        assert_eq!(warning.is_some(), is_stale);
        assert_eq!(tails.attempt(&site, &held_since(0, 0)).is_enough(), !is_stale);
    }
}
