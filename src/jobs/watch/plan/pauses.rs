//! How long the watcher waits, in each of its situations. Times are Unix milliseconds.
//!
//! A schedule advances by counting attempts, and never by comparing dates. So a clock that jumps
//! can bring one attempt forward, but can neither skip the rest nor put them off.

use std::time::Duration;

use crate::net;

/// A listed thread is requested after this many passes or this long even if its entry is the same.
/// That finds the edits that no catalog shows, and a catalog that is stale.
pub const PASSES_BETWEEN_CHECKS: u64 = 50;
pub const BETWEEN_CHECKS: Duration = Duration::from_hours(6);
/// A catalog that has not shown a post for this long is stale, and not merely behind.
pub const LONGEST_CATALOG_LAG_MS: i64 = 10 * 60_000;
pub const DAY: Duration = Duration::from_hours(24);
/// The longest pause of a quiet or failing watch, in intervals.
const MOST_INTERVALS: u32 = 10;

/// Returns the pause before a watch's next turn. `previous` is the pause before this turn, or
/// `None` if this turn brought news.
pub fn between_turns(previous: Option<Duration>, interval: Duration) -> Duration {
    match previous {
        Some(previous) => (previous * 3 / 2).clamp(interval, interval * MOST_INTERVALS),
        None => interval,
    }
}

/// Returns how long to leave a site alone after a refusal. `previous` is the last such pause, or
/// zero if a request has succeeded since, and `asked` is the site's `Retry-After`.
pub fn after_refusal(previous: Duration, interval: Duration, asked: Duration) -> Duration {
    let own = (previous * 2).clamp(interval, interval * MOST_INTERVALS);
    own.max(asked.min(net::LONGEST_WAIT))
}

/// Returns the pause after this many 404s in a row, or `None` to give up. They add up to a day.
pub fn after_404s(misses: u32) -> Option<Duration> {
    const MINUTES: [u64; 13] = [0, 0, 0, 0, 5, 10, 20, 40, 80, 160, 320, 640, 165];
    MINUTES.get(misses as usize).copied().map(Duration::from_mins)
}

/// Returns after how many passes over a board the first pauses of [`after_404s`] end early. At the
/// default interval that is the same time, so only a more eager watcher checks sooner.
pub fn passes_after_404s(misses: u32) -> Option<u64> {
    match misses {
        4 => Some(10),
        5 => Some(20),
        _ => None,
    }
}

/// Returns how many passes to wait after this many requests in a row that did not bring what a
/// catalog entry promised.
pub fn passes_after_shortfalls(shortfalls: u32) -> u64 {
    match shortfalls {
        1..=3 => 1,
        4 => 4,
        5 => 16,
        _ => PASSES_BETWEEN_CHECKS,
    }
}

/// Returns the pause after this many searches for a successor with no new post in between.
pub fn after_searches(searches: u32) -> Duration {
    const MINUTES: [u64; 8] = [0, 0, 0, 0, 5, 10, 20, 40];
    Duration::from_mins(MINUTES.get(searches as usize).copied().unwrap_or(60))
}

/// Returns what is left of a pause that began at `since_ms`. If the clock has gone back to before
/// then, the pause is over.
pub fn time_left(pause: Duration, since_ms: i64, now_ms: i64) -> Duration {
    match u64::try_from(now_ms.saturating_sub(since_ms)) {
        Ok(elapsed_ms) => pause.saturating_sub(Duration::from_millis(elapsed_ms)),
        Err(_) => Duration::ZERO,
    }
}

/// Returns true if there is a time, and it is after `since_ms` and not in the future.
pub fn is_between(time_ms: Option<i64>, since_ms: i64, now_ms: i64) -> bool {
    time_ms.is_some_and(|time_ms| since_ms < time_ms && time_ms <= now_ms)
}
