//! Spacing out requests to a host, across all the threads that make them.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use url::{Origin, Url};

const FIRST_PENALTY: Duration = Duration::from_millis(50);
const MAX_PENALTY: Duration = Duration::from_secs(1);

#[derive(Default)]
pub struct Pacer(Mutex<HashMap<Origin, Host>>);

struct Host {
    /// When any request may next go.
    next_turn: Instant,
    /// The same for requests of each gap, so that files do not wait on the pace of an API.
    paced_turns: HashMap<Duration, Instant>,
    /// The least gap between requests since the host last said "too many".
    penalty: Duration,
}

impl Pacer {
    pub fn wait_for_turn(&self, url: &Url, gap: Duration) {
        // Asked again after each sleep, because another thread may have paused the host meanwhile.
        while let Some(wait) = self.with_host(url, |host| host.take_turn(gap)) {
            std::thread::sleep(wait);
        }
    }

    /// Holds back every request to the host for `pause`.
    pub fn pause(&self, url: &Url, pause: Duration) {
        self.with_host(url, |host| host.next_turn = host.next_turn.max(Instant::now() + pause));
    }

    pub fn slow_down(&self, url: &Url) {
        self.with_host(url, |host| {
            host.penalty = (host.penalty * 2).clamp(FIRST_PENALTY, MAX_PENALTY)
        });
    }

    fn with_host<T>(&self, url: &Url, action: impl FnOnce(&mut Host) -> T) -> T {
        let mut hosts = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let fresh = || Host {
            next_turn: Instant::now(),
            paced_turns: HashMap::new(),
            penalty: Duration::ZERO,
        };
        action(hosts.entry(url.origin()).or_insert_with(fresh))
    }
}

impl Host {
    /// `None` when the turn is taken, else how long until the next.
    fn take_turn(&mut self, gap: Duration) -> Option<Duration> {
        let now = Instant::now();
        let turn =
            self.paced_turns.get(&gap).map_or(self.next_turn, |paced| self.next_turn.max(*paced));
        if now < turn {
            return Some(turn - now);
        }
        self.next_turn = now + self.penalty;
        self.paced_turns.insert(gap, now + gap);
        self.penalty = self.penalty.mul_f32(0.95);
        None
    }
}
