//! Checks that a thread's new posts fit the posts that we hold.

use std::collections::HashMap;

use crate::model::{Post, Thread};
use crate::site::Tail;

/// Returns a post's sort key, which is unique in its thread.
fn order(post: &Post) -> (u64, u64) {
    (post.num, post.subnum.unwrap_or(0))
}

fn by_order(posts: &[Post]) -> HashMap<(u64, u64), &Post> {
    posts.iter().map(|post| (order(post), post)).collect()
}

/// Returns the tail's posts after the last one that we hold. Returns none if the tail leaves a gap,
/// or dates a held post differently.
pub fn new_posts(held: &Thread, tail: &Tail) -> Vec<Post> {
    let ours = by_order(held.posts());
    let mut shared = tail.posts.iter().filter_map(|post| Some((*ours.get(&order(post))?, post)));
    let leaves_gap = tail.starts_after.is_some_and(|start| start > held.last_post().num);
    if leaves_gap || shared.any(|(own, post)| own.timestamp != post.timestamp) {
        return Vec::new();
    }
    let mut last = order(held.last_post());
    let mut new = Vec::new();
    for post in &tail.posts {
        if order(post) > last {
            last = order(post);
            new.push(post.clone());
        }
    }
    new
}

/// Returns the reason, for the log, why adding the new posts would not give the site's thread.
pub fn oddity(held: &Thread, tail: &Tail) -> Option<&'static str> {
    let last = held.last_post();
    let ours = by_order(held.posts());
    let theirs = by_order(&tail.posts);
    let is_as_held = |post: &Post| {
        ours.get(&order(post)).is_some_and(|own| {
            own.timestamp == post.timestamp
                && own.comment == post.comment
                && own.deleted == post.deleted
        })
    };
    if tail.has_ended {
        return Some("says that it has ended");
    }
    if !tail.posts.is_sorted_by(|one, next| order(one) < order(next)) {
        return Some("is out of order");
    }
    if !tail.posts.iter().filter(|post| order(post) <= order(last)).all(is_as_held) {
        return Some("tells an earlier post otherwise");
    }
    if let Some(start) = tail.starts_after {
        if start > last.num {
            return Some("leaves a gap");
        }
        if held.posts().iter().any(|post| post.num > start && !theirs.contains_key(&order(post))) {
            return Some("lacks a post");
        }
    }
    let new = tail.posts.iter().filter(|post| order(post) > order(last)).count();
    let expected = (held.posts().len() + new) as u64;
    match tail.total {
        Some(total) if total > expected => Some("counts more posts"),
        Some(total) if total < expected && !held.summary.endless => Some("counts fewer posts"),
        _ => None,
    }
}
