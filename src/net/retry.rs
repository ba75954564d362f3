//! Decides which failures to retry, and how soon.

use std::time::{Duration, SystemTime};

use super::Failure;

const PAUSES_MS: [u64; 3] = [250, 500, 1000];
/// The longest that `Retry-After` can make one request wait, summed over its retries.
pub(super) const MAX_WAIT: Duration = Duration::from_secs(30);

/// How often a file is tried again after a 429 with no stated wait. The pacer's pauses reach a
/// minute in that time, which is as long as 4chan is reported to refuse videos.
const THROTTLED_FILE_RETRIES: usize = 6;

#[derive(Default)]
pub struct Backoff {
    tries: usize,
    throttled_tries: usize,
    patient_tries: usize,
    asked_so_far: Duration,
}

impl Backoff {
    /// Counts one retry of a client that sits through any wait. Returns false when none is left.
    pub(super) fn count_patient_try(&mut self) -> bool {
        self.patient_tries += 1;
        self.patient_tries <= PAUSES_MS.len()
    }

    /// Counts one retry after a 429 with no stated wait. Returns false when none is left.
    pub(super) fn count_throttled_try(&mut self, is_for_file: bool) -> bool {
        self.throttled_tries += 1;
        self.throttled_tries <= if is_for_file { THROTTLED_FILE_RETRIES } else { PAUSES_MS.len() }
    }

    /// Returns how long to wait before the next retry, or `None` to give up.
    pub fn pause_after(&mut self, failure: &Failure) -> Option<Duration> {
        let asked = match failure {
            Failure::Dropped(_) => None,
            Failure::Status { status, retry_after, .. } if matches!(status.as_u16(), 408 | 429 | 502..=504 | 520..=524) => {
                *retry_after
            }
            _ => return None,
        };
        let usual = Duration::from_millis(*PAUSES_MS.get(self.tries)?);
        self.tries += 1;
        self.asked_so_far = self.asked_so_far.saturating_add(asked.unwrap_or_default());
        (self.asked_so_far <= MAX_WAIT).then(|| usual.max(asked.unwrap_or_default()))
    }
}

/// Parses `Retry-After`, which is either a number of seconds or a date.
pub fn parse_retry_after(value: &str) -> Option<Duration> {
    match value.trim().parse() {
        Ok(seconds) => Duration::try_from_secs_f64(f64::min(seconds, f64::from(u32::MAX))).ok(),
        Err(_) => httpdate::parse_http_date(value).ok()?.duration_since(SystemTime::now()).ok(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pauses(status: u16, retry_after: Option<u64>) -> Vec<u128> {
        let status = status.try_into().unwrap();
        let retry_after = retry_after.map(Duration::from_secs);
        let failure = Failure::Status { status, body: Vec::new(), retry_after };
        let mut backoff = Backoff::default();
        std::iter::from_fn(|| backoff.pause_after(&failure))
            .map(|pause| pause.as_millis())
            .collect()
    }

    #[test]
    fn waits_stay_under_three_seconds_unless_the_server_asks_and_then_under_thirty() {
        assert_eq!(pauses(503, None), [250, 500, 1000]);
        assert_eq!(pauses(429, Some(12)), [12_000, 12_000]);
        assert_eq!(pauses(429, Some(30)), [30_000]);
        assert!(pauses(429, Some(u64::MAX)).is_empty() && pauses(500, None).is_empty());
    }
}
