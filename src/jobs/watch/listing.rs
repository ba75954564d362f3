//! Telling from a watched board's catalog which of its threads need asking for.
//!
//! A catalog and a thread come from different caches, so either may lag. A thread that shows less
//! than the catalog promised is asked for a few more times. And every thread is asked for now and
//! then regardless, which also finds the edits that no catalog shows.

use std::collections::BTreeMap;

use crate::library::{Listed, ListingLog, PollLog};
use crate::model::{Entry, Post, Thread};

pub const PASSES_BETWEEN_CHECKS: u64 = 50;
const SECONDS_BETWEEN_CHECKS: i64 = 6 * 3600;
const TRIES_FOR_A_LAGGING_THREAD: u8 = 3;
/// A catalog that has not shown a post for so long is not merely behind.
const LONGEST_LAG_SECONDS: i64 = 600;

/// What one pass learnt of a board.
pub struct Listing {
    pub pass: u64,
    pub listed: BTreeMap<u64, Listed>,
    /// `None` while the catalog is as an earlier run left it.
    pub entries: Option<Vec<Entry>>,
}

/// `None` for an entry that would look the same after a reply.
pub fn listed(entry: &Entry) -> Option<Listed> {
    if entry.posts_count.is_none() && entry.modified.is_none() {
        return None;
    }
    Some(Listed {
        posts: entry.posts_count,
        files: entry.files_count,
        modified: entry.modified.clone(),
        closed: entry.post.marks.closed,
    })
}

impl Listing {
    /// Whether the thread is as it was when it was last asked for, and no check of it is due.
    pub fn vouches_for(&self, num: u64, log: &PollLog, now: i64) -> bool {
        let is_recent = log
            .last_success
            .is_some_and(|then| (0..SECONDS_BETWEEN_CHECKS).contains(&now.saturating_sub(then)));
        self.caught_up(num, log)
            .is_some_and(|last| is_recent && self.pass.abs_diff(last.pass) < PASSES_BETWEEN_CHECKS)
    }

    /// Whether an answer has a post that the catalog should long since have shown.
    pub fn has_missed(&self, thread: &Thread, log: &PollLog, now: i64) -> bool {
        let newest = thread.posts().last().and_then(|post| post.timestamp);
        self.caught_up(thread.id().num, log).is_some()
            && newest.is_some_and(|time| now.saturating_sub(time) > LONGEST_LAG_SECONDS)
    }

    /// What to remember after the site has answered. `has_changed` is whether that brought anything.
    pub fn after_answer(
        &self,
        thread: &Thread,
        log: &PollLog,
        has_changed: bool,
    ) -> Option<ListingLog> {
        let listed = self.listed.get(&thread.id().num)?.clone();
        let is_on_site = |post: &&Post| !post.deleted && !post.history.pruned;
        let held = i64::try_from(thread.posts().iter().filter(is_on_site).count()).ok();
        // Some catalogs do not count the opening post.
        let has_caught_up = held == listed.posts || (has_changed && held > listed.posts);
        let tries_left = match &log.listing {
            _ if has_caught_up => 0,
            Some(last) if last.listed == listed => last.tries_left.saturating_sub(1),
            _ => TRIES_FOR_A_LAGGING_THREAD,
        };
        Some(ListingLog { listed, pass: self.pass, tries_left })
    }

    fn caught_up<'a>(&self, num: u64, log: &'a PollLog) -> Option<&'a ListingLog> {
        log.listing
            .as_ref()
            .filter(|last| last.tries_left == 0 && self.listed.get(&num) == Some(&last.listed))
    }
}
