//! Spaces out the requests to each host, across all the clients and threads that make them.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use url::{Origin, Url};

const FIRST_PENALTY: Duration = Duration::from_millis(50);
const MAX_PENALTY: Duration = Duration::from_secs(1);
/// The cap on a wait that a host asks for. A longer one is assumed to be a mistake.
pub const LONGEST_WAIT: Duration = Duration::from_secs(24 * 3600);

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
    /// The least gap between requests. Each HTTP 429 doubles it, and each request shrinks it.
    penalty: Duration,
    /// The end of a wait that the host asked for, and that is too long for a command to sit
    /// through.
    closed_until: Instant,
}

enum Turn {
    Taken,
    In(Duration),
    Closed(Duration),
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
    pub(super) fn wait_for_turn(&self, url: &Url, gap: Duration) -> Result<(), Duration> {
        // Check again after each sleep, since another thread may have paused the host meanwhile.
        loop {
            match self.with_host(url, |host| host.take_turn(gap)) {
                Turn::Taken => return Ok(()),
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
    pub fn close(&self, url: &Url, wait: Duration) {
        let until = Instant::now() + wait.min(LONGEST_WAIT);
        self.with_host(url, |host| host.closed_until = host.closed_until.max(until));
    }

    pub(super) fn slow_down(&self, url: &Url) {
        self.with_host(url, |host| {
            host.penalty = (host.penalty * 2).clamp(FIRST_PENALTY, MAX_PENALTY)
        });
    }

    fn with_host<T>(&self, url: &Url, action: impl FnOnce(&mut Host) -> T) -> T {
        let mut hosts = self.hosts.lock().unwrap_or_else(PoisonError::into_inner);
        let fresh = || {
            let now = Instant::now();
            Host {
                next_turn: now,
                paced_turns: HashMap::new(),
                penalty: Duration::ZERO,
                closed_until: now,
            }
        };
        action(hosts.entry(url.origin()).or_insert_with(fresh))
    }
}

impl Host {
    fn take_turn(&mut self, gap: Duration) -> Turn {
        let now = Instant::now();
        if now < self.closed_until {
            return Turn::Closed(self.closed_until - now);
        }
        let turn =
            self.paced_turns.get(&gap).map_or(self.next_turn, |paced| self.next_turn.max(*paced));
        if now < turn {
            return Turn::In(turn - now);
        }
        self.next_turn = now + self.penalty;
        self.paced_turns.insert(gap, now + gap);
        self.penalty = self.penalty.mul_f32(0.95);
        Turn::Taken
    }
}
