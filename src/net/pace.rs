//! Spaces out the requests to each host, across all the clients and threads that make them.
//!
//! A host can hold requests back in three ways. A *pause* makes them sleep. A wait too long for a
//! command *closes* the host, so that they fail at once, unless the pacer is patient. A 429 with no
//! stated wait starts a *throttle*: growing pauses with one trial request after each, which close
//! the host if even the longest does not help.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use url::{Origin, Url};

use super::retry::MAX_WAIT;

/// The cap on a wait that a host asks for. A longer one is assumed to be a mistake.
pub const LONGEST_WAIT: Duration = Duration::from_secs(24 * 3600);
const FIRST_THROTTLE: Duration = Duration::from_secs(2);
const LONGEST_THROTTLE: Duration = Duration::from_secs(60);
/// How often a request that waits for another's trial looks again.
const TRIAL_POLL: Duration = Duration::from_millis(50);
/// How long a host's files are left alone after an anti-bot check.
const CHALLENGE_REST: Duration = Duration::from_secs(300);

#[derive(Default)]
pub struct Pacer {
    hosts: Mutex<HashMap<Origin, Host>>,
    is_patient: AtomicBool,
}

struct Host {
    /// The earliest time of the next request of any kind.
    next_turn: Instant,
    /// The earliest time of the next request for each gap, so that files do not wait on an API's
    /// pace.
    paced_turns: HashMap<Duration, Instant>,
    /// The end of a wait that is too long for a command to sit through.
    closed_until: Instant,
    /// The end of the longest wait that the host has stated in `Retry-After`.
    stated_until: Instant,
    /// The time until which no file is requested, after an anti-bot check on one.
    challenged_until: Instant,
    throttle: Option<Throttle>,
}

/// The state of a host that has answered 429 without saying how long to wait. Until a request
/// succeeds, only one is sent at a time, as a trial.
struct Throttle {
    pause: Duration,
    is_announced: bool,
    has_trial: bool,
    /// The URL that was refused last. It may be the only one that the host refuses, so any other
    /// gets the next trial.
    refused: Url,
}

enum Turn {
    Taken { is_trial: bool },
    In(Duration),
    Closed(Duration),
}

/// Permission to send one request. Dropping it lets the next trial start.
pub(super) struct Ticket<'a> {
    pacer: &'a Pacer,
    url: Url,
    is_trial: bool,
}

impl Pacer {
    /// Makes later requests to a closed host wait until it opens, however long that takes.
    pub fn be_patient(&self) {
        self.is_patient.store(true, Ordering::Relaxed);
    }

    pub(super) fn is_patient(&self) -> bool {
        self.is_patient.load(Ordering::Relaxed)
    }

    /// Sleeps until a request may be sent. If the host is closed, fails with the time that is left.
    pub(super) fn wait_for_turn(&self, url: &Url, gap: Duration) -> Result<Ticket<'_>, Duration> {
        // Check again after each sleep, since another thread may have paused the host meanwhile.
        loop {
            match self.with_host(url, |host| host.take_turn(url, gap, Instant::now())) {
                Turn::Taken { is_trial } => {
                    return Ok(Ticket { pacer: self, url: url.clone(), is_trial });
                }
                Turn::In(wait) => std::thread::sleep(wait),
                Turn::Closed(left) => return Err(left),
            }
        }
    }

    /// Holds back every request to the host for `pause`.
    pub(super) fn pause(&self, url: &Url, pause: Duration) {
        self.with_host(url, |host| host.next_turn = host.next_turn.max(Instant::now() + pause));
    }

    /// Refuses every request to the host for `wait`.
    pub(super) fn close(&self, url: &Url, wait: Duration) {
        let until = Instant::now() + wait.min(LONGEST_WAIT);
        self.with_host(url, |host| host.closed_until = host.closed_until.max(until));
    }

    /// Obeys a wait that the host has stated: a short one delays requests, and a long one refuses
    /// them.
    pub fn obey(&self, url: &Url, wait: Duration) {
        let until = Instant::now() + wait.min(LONGEST_WAIT);
        self.with_host(url, |host| host.stated_until = host.stated_until.max(until));
        if wait > MAX_WAIT { self.close(url, wait) } else { self.pause(url, wait) }
    }

    /// Returns each origin whose stated wait is not over, and the time that is left.
    pub fn stated_waits(&self) -> Vec<(String, Duration)> {
        let now = Instant::now();
        let hosts = self.hosts();
        let waiting = hosts.iter().filter(|(_, host)| host.stated_until > now);
        waiting
            .map(|(origin, host)| (origin.ascii_serialization(), host.stated_until - now))
            .collect()
    }

    /// Returns the length of the host's present throttle, to only the first caller that asks.
    pub(super) fn announce_throttle(&self, url: &Url) -> Option<Duration> {
        self.with_host(url, |host| {
            let throttle = host.throttle.as_mut().filter(|throttle| !throttle.is_announced)?;
            throttle.is_announced = true;
            Some(throttle.pause)
        })
    }

    pub(super) fn note_challenge(&self, url: &Url) {
        self.with_host(url, |host| host.challenged_until = Instant::now() + CHALLENGE_REST);
    }

    pub(super) fn was_challenged(&self, url: &Url) -> bool {
        self.with_host(url, |host| host.challenged_until > Instant::now())
    }

    fn with_host<T>(&self, url: &Url, action: impl FnOnce(&mut Host) -> T) -> T {
        action(self.hosts().entry(url.origin()).or_insert_with(|| Host::new(Instant::now())))
    }

    fn hosts(&self) -> MutexGuard<'_, HashMap<Origin, Host>> {
        self.hosts.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Ticket<'_> {
    /// Records a 429 that stated no wait.
    pub(super) fn throttled(self) {
        self.pacer
            .with_host(&self.url, |host| host.throttled(&self.url, self.is_trial, Instant::now()));
    }

    /// Records a response that was no refusal.
    pub(super) fn accepted(self) {
        // Any other request was sent before the refusal, and proves nothing.
        if self.is_trial {
            self.pacer.with_host(&self.url, |host| host.throttle = None);
        }
    }
}

impl Drop for Ticket<'_> {
    fn drop(&mut self) {
        if self.is_trial {
            self.pacer.with_host(&self.url, Host::end_trial);
        }
    }
}

impl Host {
    fn new(now: Instant) -> Self {
        Self {
            next_turn: now,
            paced_turns: HashMap::new(),
            closed_until: now,
            stated_until: now,
            challenged_until: now,
            throttle: None,
        }
    }

    fn take_turn(&mut self, url: &Url, gap: Duration, now: Instant) -> Turn {
        if now < self.closed_until {
            return Turn::Closed(self.closed_until - now);
        }
        let mut turn =
            self.paced_turns.get(&gap).map_or(self.next_turn, |paced| self.next_turn.max(*paced));
        if self.throttle.as_ref().is_some_and(|throttle| throttle.refused == *url) {
            turn += TRIAL_POLL * 2;
        }
        if now < turn {
            return Turn::In(turn - now);
        }
        if let Some(throttle) = &mut self.throttle {
            if throttle.has_trial {
                return Turn::In(TRIAL_POLL);
            }
            throttle.has_trial = true;
        }
        self.paced_turns.insert(gap, now + gap);
        Turn::Taken { is_trial: self.throttle.is_some() }
    }

    fn throttled(&mut self, url: &Url, is_trial: bool, now: Instant) {
        match &mut self.throttle {
            None => {
                self.throttle = Some(Throttle {
                    pause: FIRST_THROTTLE,
                    is_announced: false,
                    has_trial: false,
                    refused: url.clone(),
                });
                self.next_turn = self.next_turn.max(now + FIRST_THROTTLE);
            }
            // This request was already on its way when another was refused.
            Some(_) if !is_trial => {}
            // The longest pause has not helped, so a command should stop and say so.
            Some(throttle) if throttle.pause == LONGEST_THROTTLE => {
                self.closed_until = self.closed_until.max(now + LONGEST_THROTTLE);
            }
            Some(throttle) => {
                throttle.pause = LONGEST_THROTTLE.min(throttle.pause * 2);
                throttle.is_announced = false;
                throttle.refused = url.clone();
                self.next_turn = self.next_turn.max(now + throttle.pause);
            }
        }
    }

    fn end_trial(&mut self) {
        if let Some(throttle) = &mut self.throttle {
            throttle.has_trial = false;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_throttle_doubles_up_to_a_minute_and_then_closes_the_host() {
        let mut now = Instant::now();
        let mut host = Host::new(now);
        let url: Url = "https://chan.example/1.webm".parse().unwrap();
        for _in_flight in 0..4 {
            host.throttled(&url, false, now);
        }
        let mut pauses = Vec::new();
        while let Turn::In(pause) = host.take_turn(&url, Duration::ZERO, now) {
            pauses.push(pause.as_secs());
            now += pause;
            assert!(matches!(
                host.take_turn(&url, Duration::ZERO, now),
                Turn::Taken { is_trial: true }
            ));
            assert!(matches!(host.take_turn(&url, Duration::ZERO, now), Turn::In(_)));
            host.throttled(&url, true, now);
            host.end_trial();
        }
        assert_eq!(pauses, [2, 4, 8, 16, 32, 60]);
        assert!(matches!(
            host.take_turn(&url, Duration::ZERO, now),
            Turn::Closed(LONGEST_THROTTLE)
        ));
    }
}
