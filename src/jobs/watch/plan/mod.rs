//! Decides when a watched thread is requested, and records how each request went.
//!
//! Everything here is a pure function, and the time is a parameter, in Unix milliseconds.
//! [`request`] says what a turn should ask for, and [`apply`] turns its result into the next
//! [`PollLog`]. `pauses` has the lengths of all the waits.
//!
//! A thread that its board's catalog lists is alive, whatever 404s came before. If its entry shows
//! its replies, it is requested when the entry changes, and now and then as a check. A *shortfall*
//! is a request that did not bring what the entry promised, and is retried. Any other thread is
//! requested on each of its turns until it returns 404, and then with growing pauses for a day.

pub mod pauses;
#[cfg(test)]
mod tests;

use std::time::Duration;

use crate::library::{Absence, Head, LastResponse, Listed, ListingLog, PollLog};
use crate::model::Receipt;

/// What the library holds of a thread.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Held {
    Nothing,
    /// A copy that has to be compared with the whole thread: it came from the catalog, was
    /// salvaged or merged, or is at odds with the last response.
    Unverified,
    /// A copy of a live thread, with this many posts, deleted ones included.
    Live(usize),
    /// A copy of a thread that is gone from its board.
    Dead,
    /// The final copy from the site's archive.
    Archived,
}

/// All that a turn's decisions depend on.
#[derive(Clone, Copy)]
pub struct Situation<'a> {
    pub held: Held,
    pub log: &'a PollLog,
    /// How many times the catalog has been polled, if the board has rules and its catalog works.
    pub pass: Option<u64>,
    /// The thread's entry in that catalog.
    pub listed: Option<&'a Listed>,
    pub occasion: Occasion,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Occasion {
    /// The user has just named the thread, so it is requested even if it is dead.
    Named,
    /// This is the watcher's first turn for the thread.
    First,
    /// The watcher's previous turn ended at this time. Another process's request since then is as
    /// good as ours.
    Since(i64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Request {
    NewPosts,
    Whole,
}

/// How a request went.
pub enum Fetched {
    Received {
        receipt: Receipt,
        /// The number of saved posts that are still on the site.
        live_posts: usize,
        has_changed: bool,
    },
    /// The site says that the thread is gone, in these words.
    Gone {
        message: String,
        /// True if an outside archive has just supplied the thread's last posts.
        is_filled: bool,
    },
    /// The site wants fewer requests, or is failing as a whole.
    Refused(String),
    Failed(String),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Life {
    Alive,
    /// The thread has returned 404, but not often enough to rule out a restart or a bad cache.
    Unconfirmed,
    /// The thread is gone, and will be requested once more after this long.
    Dormant(Duration),
    Over,
}

impl Held {
    pub fn of(head: Option<&Head>) -> Self {
        match head {
            None => Self::Nothing,
            Some(head) if head.dead && head.summary.archived && !head.needs_check() => {
                Self::Archived
            }
            Some(head) if head.dead => Self::Dead,
            Some(head) if head.needs_whole_answer() => Self::Unverified,
            Some(head) => Self::Live(head.posts),
        }
    }
}

impl Situation<'_> {
    /// Returns the receipt of the last response, but only if the saved copy is live and still has
    /// as many posts as it had after that response.
    pub fn receipt(&self) -> Option<&Receipt> {
        let last = self.log.last_response.as_ref()?;
        if self.held == Held::Live(last.posts) { Some(&last.receipt) } else { None }
    }

    /// Judges the thread by its own responses, whatever the catalog says.
    pub fn life(&self, now_ms: i64) -> Life {
        match (self.held, self.log.absence) {
            // A live copy overrides past 404s, even if another process saved it.
            (Held::Unverified | Held::Live(_), _) | (Held::Nothing, None) => Life::Alive,
            (Held::Archived, _) => Life::Over,
            (Held::Dead, None) => Life::Unconfirmed,
            (Held::Dead | Held::Nothing, Some(absence)) => self.life_after(absence, now_ms),
        }
    }

    fn life_after(&self, absence: Absence, now_ms: i64) -> Life {
        let Some(pause) = pauses::after_404s(absence.misses) else { return Life::Over };
        if pause.is_zero() {
            return Life::Unconfirmed;
        }
        if let Some(passes) = pauses::passes_after_404s(absence.misses)
            && let Some(then) = absence.pass
            && self.have_passes_gone_by(passes, then)
        {
            return Life::Dormant(Duration::ZERO);
        }
        Life::Dormant(pauses::time_left(pause, absence.last_at.saturating_mul(1000), now_ms))
    }

    /// Returns true if `passes` have been made since the pass `then`, or the count has restarted.
    fn have_passes_gone_by(&self, passes: u64, then: u64) -> bool {
        self.pass.is_some_and(|pass| pass < then || pass - then >= passes)
    }
}

/// Returns what to ask the site for, or `None` to wait.
pub fn request(situation: &Situation, now_ms: i64) -> Option<Request> {
    let Situation { log, listed, occasion, .. } = *situation;
    if occasion == Occasion::Named {
        return Some(Request::Whole);
    }
    if let Occasion::Since(since_ms) = occasion
        && log.last_error.is_none()
        && pauses::is_between(log.asked_at_ms, since_ms, now_ms)
    {
        return None;
    }
    match (listed, situation.life(now_ms)) {
        (Some(listed), life) if listed.shows_replies() || life != Life::Alive => {
            request_by_catalog(situation, listed, now_ms)
        }
        (_, Life::Alive | Life::Unconfirmed | Life::Dormant(Duration::ZERO)) => {
            Some(cheapest_request(situation))
        }
        (_, Life::Dormant(_) | Life::Over) => None,
    }
}

fn request_by_catalog(situation: &Situation, listed: &Listed, now_ms: i64) -> Option<Request> {
    let log = situation.log;
    let Some(last) = &log.listing else { return Some(cheapest_request(situation)) };
    if last.listed != *listed {
        return Some(if last.shortfalls == 0 {
            cheapest_request(situation)
        } else {
            Request::Whole
        });
    }
    // Something other than our own request, such as a merge, may have unsettled the copy.
    let is_settled =
        matches!(situation.held, Held::Live(_) | Held::Archived) && log.last_error.is_none();
    let is_due = (last.shortfalls == 0 && !is_settled)
        || situation
            .have_passes_gone_by(pauses::passes_after_shortfalls(last.shortfalls), last.pass)
        || pauses::time_left(pauses::BETWEEN_CHECKS, log.asked_at_ms.unwrap_or(0), now_ms)
            .is_zero();
    if is_due { Some(Request::Whole) } else { None }
}

fn cheapest_request(situation: &Situation) -> Request {
    if situation.occasion == Occasion::First
        || situation.log.last_error.is_some()
        || situation.receipt().is_none()
    {
        Request::Whole
    } else {
        Request::NewPosts
    }
}

/// Returns the log after a request that was sent at `now_ms`. `situation.held` must already
/// include the result.
pub fn apply(situation: &Situation, fetched: Fetched, now_ms: i64) -> PollLog {
    let now = now_ms / 1000;
    let mut log = situation.log.clone();
    log.listing = listing_after(situation, &fetched);
    log.asked_at_ms = Some(now_ms);
    log.refused_at_ms = None;

    let absence = log.absence.unwrap_or_default();
    // 404s are not counted up while the thread is listed, so it gets all its later checks once it
    // leaves the catalog.
    let misses = if situation.listed.is_some() { 1 } else { absence.misses.saturating_add(1) };
    let one_more_miss = Absence { misses, last_at: now, pass: situation.pass, ..absence };
    match fetched {
        Fetched::Received { receipt, .. } => {
            log.last_success = Some(now);
            log.last_error = None;
            log.last_response = match situation.held {
                Held::Live(posts) => Some(LastResponse { receipt, posts }),
                _ => None,
            };
            // The copy is still dead if the site's archive sent a response that looks stale. That
            // counts as a 404, or the thread would be requested for ever.
            log.absence = if situation.held == Held::Dead { Some(one_more_miss) } else { None };
        }
        Fetched::Gone { message, is_filled } => {
            log.last_error = Some(message);
            log.absence =
                Some(Absence { is_filled: is_filled || absence.is_filled, ..one_more_miss });
        }
        Fetched::Refused(message) => {
            log.last_error = Some(message);
            log.refused_at_ms = Some(now_ms);
        }
        Fetched::Failed(message) => log.last_error = Some(message),
    }
    log
}

/// Records which catalog entry a request was made for, and whether it brought all that the entry
/// promised. The catalog and the thread come from different caches, so either may lag.
fn listing_after(situation: &Situation, fetched: &Fetched) -> Option<ListingLog> {
    let listed = situation.listed?;
    let has_caught_up = match (fetched, situation.held) {
        (Fetched::Received { live_posts, has_changed, .. }, Held::Live(_) | Held::Archived) => {
            // Some catalogs do not count the opening post.
            listed.count().is_none_or(|counted| {
                *live_posts == counted || (*has_changed && *live_posts > counted)
            })
        }
        _ => false,
    };
    let shortfalls = match &situation.log.listing {
        _ if has_caught_up => 0,
        Some(last) if last.listed == *listed => last.shortfalls.saturating_add(1),
        _ => 1,
    };
    Some(ListingLog { listed: listed.clone(), pass: situation.pass?, shortfalls })
}

/// Returns true if the catalog should long since have shown a new post, which is dated `posted_at`
/// in seconds.
pub fn is_catalog_stale(situation: &Situation, posted_at: i64, now_ms: i64) -> bool {
    let (Some(listed), Some(last)) = (situation.listed, &situation.log.listing) else {
        return false;
    };
    let age_ms = now_ms.saturating_sub(posted_at.saturating_mul(1000));
    listed.shows_replies()
        && last.shortfalls == 0
        && last.listed == *listed
        && age_ms > pauses::LONGEST_CATALOG_LAG_MS
}
