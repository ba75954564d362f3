//! Decides how far to trust a site's response, given the saved copy of its thread.
//!
//! Caches serve stale copies, a slow process may arrive with a response that a faster one has
//! outdated, and thread numbers get reused. So a response may mark posts as deleted or edited only
//! if something shows that it is at least as new as the saved copy.

use std::collections::{HashMap, HashSet};

use md5::{Digest, Md5};
use serde::{Deserialize, Serialize};

use super::record::same_words;
use super::{Error, Record, Result};
use crate::model::{Fields, Thread};

pub const WIDEST_ZONE_GAP: u64 = 26 * 3600;

/// A response that was not trusted, remembered so that we notice if the site repeats it.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Doubt {
    /// A checksum of the response's post numbers.
    digest: String,
    /// When the response came, in Unix milliseconds. Only a later request can confirm it.
    heard_at_ms: i64,
}

pub enum Weight {
    Believed,
    /// The response may be stale, so it may only add posts.
    Doubted(Doubt),
    /// Only the response's last posts are fresh, so it may only add posts.
    Tail,
}

pub fn weigh(saved: &Record, answer: &Thread) -> Result<Weight> {
    let opening = answer.opening_post();
    let is_cut = answer.summary.unterminated && !saved.head.summary.unterminated;
    let starts_rightly = opening.num == answer.id().num
        || saved.posts.first().is_some_and(|first| first.fields.num == opening.num);
    if is_cut || !starts_rightly {
        return Err(Error::Implausible);
    }
    if is_another_thread(
        saved.posts.iter().filter(|post| post.is_from_site()).map(|post| &post.fields),
        answer.posts().iter().map(|post| &**post),
    ) {
        return Err(Error::AnotherThread);
    }

    // A thread extended with new posts is otherwise as old as the whole response that it extends.
    let changed_by_ms = saved.head.changed_at.saturating_add(1).saturating_mul(1000);
    if answer.receipt.whole_asked_at_ms.is_some_and(|asked| asked < changed_by_ms) {
        return Ok(Weight::Tail);
    }

    let last_of_answer = answer.posts().iter().map(|post| post.num).max();
    let from_site = || saved.posts.iter().filter(|post| post.is_from_site());
    let last_saved = from_site().filter(|post| !post.is_gone()).map(|post| post.fields.num).max();
    let has_newer_posts = last_of_answer > from_site().map(|post| post.fields.num).max();
    let mut our_date = saved.head.last_modified;
    // A thread's own page may lag behind its new-posts endpoint.
    if last_of_answer < last_saved {
        our_date = our_date.max(saved.head.tail_posted_at);
    }
    let age = answer.receipt.last_modified.zip(our_date).map(|(its, ours)| its.cmp(&ours));
    let is_dated_older = age.is_some_and(|age| age.is_lt());
    if has_newer_posts || (last_of_answer >= last_saved && !is_dated_older) {
        return Ok(Weight::Believed);
    }

    let digest = digest(answer);
    let earlier = saved.head.doubt.clone().filter(|doubt| doubt.digest == digest);
    let is_repeated =
        earlier.as_ref().is_some_and(|doubt| answer.receipt.asked_at_ms >= doubt.heard_at_ms);
    let is_shown_newer = age.is_some_and(|age| age.is_gt())
        || (is_repeated && !is_dated_older && !has_deleted_posts(saved, answer));
    let is_hollow = saved.posts.first().is_some_and(|first| is_stub(opening, &first.fields));
    if is_shown_newer && !is_hollow {
        return Ok(Weight::Believed);
    }
    Ok(Weight::Doubted(
        earlier.unwrap_or(Doubt { digest, heard_at_ms: jiff::Timestamp::now().as_millisecond() }),
    ))
}

/// Returns true if two lists of posts differ too much to be one thread. Each starts with its
/// opening post.
pub fn is_another_thread<'a>(
    ours: impl Iterator<Item = &'a Fields>,
    mut theirs: impl Iterator<Item = &'a Fields>,
) -> bool {
    let ours: HashMap<u64, &Fields> = ours.map(|post| (post.num, post)).collect();
    let Some(their_opening) = theirs.next() else { return false };
    let Some(our_opening) = ours.get(&their_opening.num) else { return false };
    let shared: Vec<_> = theirs.filter_map(|post| Some((*ours.get(&post.num)?, post))).collect();
    let is_same_post = |(ours, theirs): &(&Fields, &Fields)| {
        same_words(ours, theirs) && same_time(ours, theirs) != Some(false)
    };
    if shared.iter().any(is_same_post) {
        return false;
    }
    match same_time(our_opening, their_opening) {
        Some(same) => !same,
        // With no times to go by, an edit of the opening post must not be taken for a new thread.
        None => {
            let rewritten = shared.iter().filter(|(ours, theirs)| !is_stub(theirs, ours)).count();
            rewritten >= 2 && !same_words(our_opening, their_opening)
        }
    }
}

/// Compares two posts' times. Returns `None` unless both have one.
fn same_time(one: &Fields, other: &Fields) -> Option<bool> {
    const QUARTER_HOUR: u64 = 900;
    let gap = time(one)?.abs_diff(time(other)?);
    // If a site prints no time zone, it is inferred from each response, and so may change.
    let is_other_zone = one.date.is_some()
        && one.date == other.date
        && gap <= WIDEST_ZONE_GAP
        && gap.is_multiple_of(QUARTER_HOUR);
    Some(gap == 0 || is_other_zone)
}

fn time(post: &Fields) -> Option<i64> {
    post.timestamp.filter(|time| *time > 0)
}

/// Returns true if `new` is an empty placeholder for the post `old`.
pub fn is_stub(new: &Fields, old: &Fields) -> bool {
    let is_empty = new.comment.trim().is_empty() && new.files.is_empty();
    is_empty && (!old.comment.trim().is_empty() || (time(old).is_some() && time(new).is_none()))
}

/// Returns true if the response has a post that we know to be deleted, which proves that it is
/// stale.
fn has_deleted_posts(saved: &Record, answer: &Thread) -> bool {
    let gone: HashSet<_> =
        saved.posts.iter().filter(|post| post.is_gone()).map(|post| post.fields.num).collect();
    answer.posts().iter().any(|post| !post.deleted && gone.contains(&post.num))
}

fn digest(answer: &Thread) -> String {
    let mut hasher = Md5::new();
    for post in answer.posts() {
        hasher.update(post.num.to_le_bytes());
    }
    crate::download::hex(hasher)
}
