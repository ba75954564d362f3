//! Announces replies to the user's own posts, each reply once.

use std::collections::HashSet;

use crate::lang::{self, tr};
use crate::library::ThreadKey;

/// The replies that have been announced, by thread and post number.
#[derive(Default)]
pub struct Alerts(HashSet<(ThreadKey, u64)>);

impl Alerts {
    /// Records `replies`, and returns a message counting those not seen before, or `None` if there
    /// are none. The message goes to other programs, so it holds no text that a site sent.
    pub fn about(&mut self, key: &ThreadKey, replies: &[u64]) -> Option<String> {
        let count = replies.iter().filter(|num| self.0.insert((key.clone(), **num))).count();
        if count == 0 {
            return None;
        }
        let replies = lang::REPLIES.count(count);
        Some(tr!("{replies} to you in {}", "вам {replies} в {}", key.id))
    }
}
