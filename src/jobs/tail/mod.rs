//! Requests only a thread's new posts, which are called its tail.
//!
//! A tail cannot show a deletion or an edit, and a fork or a cache may get it wrong. So a tail only
//! adds posts to a whole response that is at most a few minutes old, and if `fit` finds anything
//! odd in it, the whole thread is fetched. Only a failure of that second request is reported.

mod fit;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::lang::tr;
use crate::library::{ThreadKey, now_ms};
use crate::model::{Receipt, Thread};
use crate::net::Validators;
use crate::site::{Source, Tail, TailAnswer};

const MS_BETWEEN_WHOLE_ANSWERS: i64 = 5 * 60_000;
/// After this many unusable tails in a row, a site's endpoint is not used for a while.
const MOST_USELESS_TAILS: u32 = 3;
const MS_OF_REST: i64 = 3_600_000;
/// A tail that omits a post for this long is broken, and not merely behind.
const LONGEST_LAG_MS: i64 = 120_000;

/// What this process has learnt about each site's new-posts endpoint, keyed by the site's name.
#[derive(Default)]
pub struct Tails(Mutex<HashMap<String, Endpoint>>);

#[derive(Default)]
struct Endpoint {
    /// The endpoint is not used until this time, in Unix milliseconds.
    rests_until_ms: i64,
    useless_in_a_row: u32,
    /// The last post, ETag and Last-Modified of each thread's latest usable tail.
    versions: HashMap<ThreadKey, (u64, Validators)>,
}

pub struct Attempt {
    /// The held thread with its new posts, which are worth keeping even if the whole thread must be
    /// fetched.
    pub extended: Option<Thread>,
    sufficiency: Sufficiency,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Sufficiency {
    Enough,
    NotAsked,
    Odd,
    NoEndpoint,
}

impl Attempt {
    fn empty(sufficiency: Sufficiency) -> Self {
        Self { extended: None, sufficiency }
    }

    /// Returns false if the caller must fetch the whole thread and pass it to [`Tails::conclude`].
    pub fn is_enough(&self) -> bool {
        self.sufficiency == Sufficiency::Enough
    }
}

impl Tails {
    /// Requests the posts that follow `held`, which is the thread as its site last had it.
    pub fn attempt(&self, source: &dyn Source, held: &Thread) -> Attempt {
        let key = ThreadKey::new(&source.profile().name, held.id());
        let asked_at_ms = now_ms();
        let whole_at_ms = held.receipt.whole_asked_at_ms.unwrap_or(held.receipt.asked_at_ms);
        let is_recent =
            (0..MS_BETWEEN_WHOLE_ANSWERS).contains(&asked_at_ms.saturating_sub(whole_at_ms));
        let is_resting = self
            .endpoints()
            .get(&key.site)
            .is_some_and(|endpoint| endpoint.rests_until_ms > asked_at_ms);
        if !is_recent || is_resting || held.summary.closed || held.summary.archived {
            return Attempt::empty(Sufficiency::NotAsked);
        }

        let known = self.version_of(&key, held);
        let tail = match source.poll_tail(held, &known) {
            Ok(TailAnswer::NotOffered) => return Attempt::empty(Sufficiency::NotAsked),
            Ok(TailAnswer::Unchanged) => Tail { validators: known, ..Tail::default() },
            Ok(TailAnswer::Fresh(tail)) => tail,
            Err(error) => {
                log::debug!("asking for the whole of {}, since {error}", key.id);
                let is_missing = error.is_missing_route();
                return Attempt::empty(if is_missing {
                    Sufficiency::NoEndpoint
                } else {
                    Sufficiency::Odd
                });
            }
        };
        let oddity = fit::oddity(held, &tail);
        let Some(mut extended) = held.extended(fit::new_posts(held, &tail)) else {
            return Attempt::empty(Sufficiency::Odd);
        };
        extended.summary.unique_posters = tail.unique_posters.or(held.summary.unique_posters);
        extended.receipt =
            Receipt { asked_at_ms, whole_asked_at_ms: Some(whole_at_ms), ..held.receipt };

        let mut endpoints = self.endpoints();
        let endpoint = endpoints.entry(key.site.clone()).or_default();
        if let Some(oddity) = oddity {
            log::debug!("asking for the whole of {}, since its tail {oddity}", key.id);
            endpoint.versions.remove(&key);
            return Attempt { extended: Some(extended), sufficiency: Sufficiency::Odd };
        }
        endpoint.useless_in_a_row = 0;
        endpoint.versions.insert(key, (extended.last_post().num, tail.validators));
        Attempt { extended: Some(extended), sufficiency: Sufficiency::Enough }
    }

    /// Judges the endpoint by the whole response that followed an attempt. `whole` is `None` if the
    /// thread had not changed. Returns a warning for the user if the endpoint has omitted posts.
    pub fn conclude(
        &self,
        site: &str,
        attempt: &Attempt,
        held: &Thread,
        whole: Option<&Thread>,
    ) -> Option<String> {
        if whole.is_some_and(|whole| whole.summary.archived) {
            return None;
        }
        let mut endpoints = self.endpoints();
        let endpoint = endpoints.entry(site.to_owned()).or_default();
        match attempt.sufficiency {
            Sufficiency::NoEndpoint => endpoint.rests_until_ms = i64::MAX,
            Sufficiency::Odd => {
                endpoint.useless_in_a_row += 1;
                if endpoint.useless_in_a_row >= MOST_USELESS_TAILS {
                    endpoint.rest();
                }
            }
            Sufficiency::NotAsked if whole.is_some_and(|whole| tail_has_missed(held, whole)) => {
                endpoint.rest();
                return Some(tr!(
                    "{site} did not show the new posts of {} when asked for those alone; whole threads are asked for during the next hour",
                    "{site} не показал новых постов в {}, когда просили только их; ближайший час треды запрашиваются целиком",
                    held.id()
                ));
            }
            Sufficiency::NotAsked | Sufficiency::Enough => {}
        }
        None
    }

    /// Returns the stored ETag and Last-Modified, but only if we still hold every post of that
    /// response.
    fn version_of(&self, key: &ThreadKey, held: &Thread) -> Validators {
        match self.endpoints().get(&key.site).and_then(|endpoint| endpoint.versions.get(key)) {
            Some((last, validators)) if *last == held.last_post().num => validators.clone(),
            _ => Validators::default(),
        }
    }

    fn endpoints(&self) -> MutexGuard<'_, HashMap<String, Endpoint>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Endpoint {
    fn rest(&mut self) {
        self.useless_in_a_row = 0;
        self.rests_until_ms = self.rests_until_ms.max(now_ms().saturating_add(MS_OF_REST));
    }
}

/// Returns true if `whole` has a post that the latest tail should have shown long ago.
fn tail_has_missed(held: &Thread, whole: &Thread) -> bool {
    let first_new = whole.posts().iter().find(|post| post.num > held.last_post().num);
    let posted_at_ms = first_new.and_then(|post| post.timestamp?.checked_mul(1000));
    // If a post is dated before the whole response that lacked it, a clock is wrong, not the tail.
    let since = held.receipt.whole_asked_at_ms.unwrap_or(i64::MAX);
    let until = held.receipt.asked_at_ms.saturating_sub(LONGEST_LAG_MS);
    posted_at_ms.is_some_and(|posted| (since..until).contains(&posted))
}
