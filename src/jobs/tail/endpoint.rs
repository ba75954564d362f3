//! Decides when a site's new-posts endpoint may be used. Times are Unix milliseconds.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use crate::model::Receipt;

const MINUTE_MS: i64 = 60_000;
const MS_BETWEEN_WHOLE_RESPONSES: i64 = 5 * MINUTE_MS;
/// The number of odd tails in a row that make us stop using an endpoint for [`MS_OF_REST`].
const MOST_ODD_TAILS: u32 = 3;
const MS_OF_REST: i64 = 60 * MINUTE_MS;
/// A tail that omits a post for this long is broken, and not merely behind.
const LONGEST_LAG_MS: i64 = 2 * MINUTE_MS;

/// What this process has learnt about each site's endpoint, keyed by the site's name.
#[derive(Default)]
pub struct Endpoints(Mutex<HashMap<String, Endpoint>>);

#[derive(Default)]
struct Endpoint {
    rests_until_ms: i64,
    odd_in_a_row: u32,
}

/// What one refresh showed about an endpoint.
#[derive(Clone, Copy, PartialEq)]
pub enum Finding {
    NotAsked,
    Sound,
    Odd,
    OmitsPosts,
    Missing,
}

impl Endpoints {
    pub(super) fn is_usable(&self, site: &str, now_ms: i64) -> bool {
        let endpoints = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        endpoints.get(site).is_none_or(|endpoint| endpoint.rests_until_ms <= now_ms)
    }

    pub(super) fn note(&self, site: &str, finding: Finding, now_ms: i64) {
        let mut endpoints = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let endpoint = endpoints.entry(site.to_owned()).or_default();
        match finding {
            Finding::NotAsked => {}
            Finding::Sound => endpoint.odd_in_a_row = 0,
            Finding::Odd if endpoint.odd_in_a_row + 1 < MOST_ODD_TAILS => {
                endpoint.odd_in_a_row += 1
            }
            Finding::Odd | Finding::OmitsPosts => {
                endpoint.odd_in_a_row = 0;
                endpoint.rests_until_ms = now_ms.saturating_add(MS_OF_REST);
            }
            Finding::Missing => endpoint.rests_until_ms = i64::MAX,
        }
    }
}

/// Returns true if the whole thread was requested recently enough for a tail to be added to it.
pub fn is_whole_recent(receipt: &Receipt, now_ms: i64) -> bool {
    let whole_at_ms = receipt.whole_asked_at_ms.unwrap_or(receipt.asked_at_ms);
    (0..MS_BETWEEN_WHOLE_RESPONSES).contains(&now_ms.saturating_sub(whole_at_ms))
}

/// Returns true if the tail of `receipt` should have shown a post dated `posted_at`, in seconds.
pub fn should_have_shown(receipt: &Receipt, posted_at: i64) -> bool {
    // If a post is dated before the whole response that lacked it, a clock is wrong, not the tail.
    let Some(since) = receipt.whole_asked_at_ms else { return false };
    let until = receipt.asked_at_ms.saturating_sub(LONGEST_LAG_MS);
    (since..until).contains(&posted_at.saturating_mul(1000))
}

#[cfg(test)]
mod tests {
    use super::Finding::*;
    use super::*;

    fn receipt(whole_minute: i64, tail_minute: i64) -> Receipt {
        Receipt {
            whole_asked_at_ms: Some(whole_minute * MINUTE_MS),
            asked_at_ms: tail_minute * MINUTE_MS,
            ..Receipt::default()
        }
    }

    #[test]
    fn the_whole_thread_is_due_after_five_minutes_despite_tails_or_when_the_clock_goes_back() {
        for (minute, is_recent) in [(14, true), (15, false), (9, false)] {
            assert_eq!(is_whole_recent(&receipt(10, 14), minute * MINUTE_MS), is_recent);
        }
    }

    #[test]
    fn a_tail_must_show_a_post_that_is_two_minutes_old() {
        for (minute, is_owed) in [(12, true), (15, false), (1, false)] {
            assert_eq!(should_have_shown(&receipt(10, 16), minute * 60), is_owed);
        }
    }

    #[test]
    fn a_bad_endpoint_rests_for_an_hour_and_a_missing_one_for_ever() {
        for (findings, usable) in [
            (&[Odd, Odd, Sound, Odd, Odd][..], [true, true]),
            (&[Odd, NotAsked, Odd, Odd], [false, true]),
            (&[OmitsPosts], [false, true]),
            (&[Missing], [false, false]),
        ] {
            let endpoints = Endpoints::default();
            findings.iter().for_each(|finding| endpoints.note("site", *finding, 0));
            assert_eq!(
                [59, 60].map(|minute| endpoints.is_usable("site", minute * MINUTE_MS)),
                usable
            );
        }
    }
}
