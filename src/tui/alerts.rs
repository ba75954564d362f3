//! Telling the user of replies to their posts, each once.

use std::collections::HashSet;

use crate::lang::{self, tr};
use crate::library::ThreadKey;

#[derive(Default)]
pub struct Alerts(HashSet<(ThreadKey, u64)>);

impl Alerts {
    /// The words for those of `replies` that are news. They hold nothing that a site sent.
    pub fn about(&mut self, key: &ThreadKey, replies: &[u64]) -> Option<String> {
        let count = replies.iter().filter(|num| self.0.insert((key.clone(), **num))).count();
        if count == 0 {
            return None;
        }
        let replies = lang::REPLIES.count(count);
        Some(tr!("{replies} to you in {}", "вам {replies} в {}", key.id))
    }
}
