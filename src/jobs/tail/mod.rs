//! Asking a site for a thread's new posts alone.
//!
//! Those routes cannot show a deletion or an edit, and a fork or a cache may get them wrong. So a
//! tail only adds posts to a whole answer that is a few minutes old at most, and whatever is odd
//! about it has the whole thread fetched. That request is the one whose failure the user hears of.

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
/// After so many useless tails in a row, a site's route is left alone for a while.
const MOST_USELESS_TAILS: u32 = 3;
const MS_OF_REST: i64 = 3_600_000;
/// A tail that has not shown a post for so long is not merely behind.
const LONGEST_LAG_MS: i64 = 120_000;

/// What one process has learnt of each site's route, by the site's name.
#[derive(Default)]
pub struct Tails(Mutex<HashMap<String, Route>>);

#[derive(Default)]
struct Route {
    /// Unix milliseconds.
    rests_until_ms: i64,
    useless_in_a_row: u32,
    /// The marks of each thread's latest sound tail, and the post that it ended with.
    versions: HashMap<ThreadKey, (u64, Validators)>,
}

pub struct Attempt {
    /// The held thread with its new posts, which are worth keeping even if they are not enough.
    pub extended: Option<Thread>,
    verdict: Verdict,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Verdict {
    Enough,
    NotAsked,
    Odd,
    MissingRoute,
}

impl Attempt {
    fn empty(verdict: Verdict) -> Self {
        Self { extended: None, verdict }
    }

    /// If not, the whole thread is to be fetched, and [`Tails::conclude`] told of it.
    pub fn is_enough(&self) -> bool {
        self.verdict == Verdict::Enough
    }
}

impl Tails {
    /// `held` is the thread as its site last had it.
    pub fn attempt(&self, source: &dyn Source, held: &Thread) -> Attempt {
        let key = ThreadKey::new(&source.profile().name, held.id());
        let asked_at_ms = now_ms();
        let whole_at_ms = held.receipt.whole_asked_at_ms.unwrap_or(held.receipt.asked_at_ms);
        let is_recent =
            (0..MS_BETWEEN_WHOLE_ANSWERS).contains(&asked_at_ms.saturating_sub(whole_at_ms));
        let is_resting =
            self.routes().get(&key.site).is_some_and(|route| route.rests_until_ms > asked_at_ms);
        if !is_recent || is_resting || held.summary.closed || held.summary.archived {
            return Attempt::empty(Verdict::NotAsked);
        }

        let known = self.version_of(&key, held);
        let tail = match source.poll_tail(held, &known) {
            Ok(TailAnswer::NotOffered) => return Attempt::empty(Verdict::NotAsked),
            Ok(TailAnswer::Unchanged) => Tail { validators: known, ..Tail::default() },
            Ok(TailAnswer::Fresh(tail)) => tail,
            Err(error) => {
                log::debug!("asking for the whole of {}, since {error}", key.id);
                let is_missing = error.is_missing_route();
                return Attempt::empty(if is_missing {
                    Verdict::MissingRoute
                } else {
                    Verdict::Odd
                });
            }
        };
        let oddity = fit::oddity(held, &tail);
        let Some(mut extended) = held.extended(fit::new_posts(held, &tail)) else {
            return Attempt::empty(Verdict::Odd);
        };
        extended.summary.unique_posters = tail.unique_posters.or(held.summary.unique_posters);
        extended.receipt =
            Receipt { asked_at_ms, whole_asked_at_ms: Some(whole_at_ms), ..held.receipt };

        let mut routes = self.routes();
        let route = routes.entry(key.site.clone()).or_default();
        if let Some(oddity) = oddity {
            log::debug!("asking for the whole of {}, since its tail {oddity}", key.id);
            route.versions.remove(&key);
            return Attempt { extended: Some(extended), verdict: Verdict::Odd };
        }
        route.useless_in_a_row = 0;
        route.versions.insert(key, (extended.last_post().num, tail.validators));
        Attempt { extended: Some(extended), verdict: Verdict::Enough }
    }

    /// Learns from the whole answer that followed an attempt, which is `None` if it had not changed.
    /// Only a thread that is still there says anything of the route. Returns a warning for the user.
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
        let mut routes = self.routes();
        let route = routes.entry(site.to_owned()).or_default();
        match attempt.verdict {
            Verdict::MissingRoute => route.rests_until_ms = i64::MAX,
            Verdict::Odd => {
                route.useless_in_a_row += 1;
                if route.useless_in_a_row >= MOST_USELESS_TAILS {
                    route.rest();
                }
            }
            Verdict::NotAsked if whole.is_some_and(|whole| tail_has_missed(held, whole)) => {
                route.rest();
                return Some(tr!(
                    "{site} did not show the new posts of {} when asked for those alone; whole threads are asked for during the next hour",
                    "{site} не показал новых постов в {}, когда просили только их; ближайший час треды запрашиваются целиком",
                    held.id()
                ));
            }
            Verdict::NotAsked | Verdict::Enough => {}
        }
        None
    }

    /// Marks are of use only to whoever holds all that their answer had.
    fn version_of(&self, key: &ThreadKey, held: &Thread) -> Validators {
        match self.routes().get(&key.site).and_then(|route| route.versions.get(key)) {
            Some((last, validators)) if *last == held.last_post().num => validators.clone(),
            _ => Validators::default(),
        }
    }

    fn routes(&self) -> MutexGuard<'_, HashMap<String, Route>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Route {
    fn rest(&mut self) {
        self.useless_in_a_row = 0;
        self.rests_until_ms = self.rests_until_ms.max(now_ms().saturating_add(MS_OF_REST));
    }
}

/// Whether `whole` has a post that the latest tail should long since have shown.
fn tail_has_missed(held: &Thread, whole: &Thread) -> bool {
    let first_new = whole.posts().iter().find(|post| post.num > held.last_post().num);
    let posted_at_ms = first_new.and_then(|post| post.timestamp?.checked_mul(1000));
    // A post that is dated before the whole answer that lacked it only shows a clock to be wrong.
    let since = held.receipt.whole_asked_at_ms.unwrap_or(i64::MAX);
    let until = held.receipt.asked_at_ms.saturating_sub(LONGEST_LAG_MS);
    posted_at_ms.is_some_and(|posted| (since..until).contains(&posted))
}
