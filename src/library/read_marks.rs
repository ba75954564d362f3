//! Which of a thread's posts the user has read in the full-screen reader.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct ReadMarks {
    /// The post up to which all have been read.
    #[serde(rename = "read")]
    until: Option<u64>,
    /// The later posts that have been read, out of order.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    also_read: BTreeSet<u64>,
}

impl ReadMarks {
    pub fn until(&self) -> u64 {
        self.until.unwrap_or(0)
    }

    pub fn is_blank(&self) -> bool {
        self.until() == 0 && self.also_read.is_empty()
    }

    pub fn has(&self, num: u64) -> bool {
        num <= self.until() || self.also_read.contains(&num)
    }

    /// Counts the unread posts among `nums`, which must be sorted.
    pub fn count_unread(&self, nums: &[u64]) -> usize {
        let later = &nums[nums.partition_point(|num| *num <= self.until())..];
        later.len() - self.also_read.iter().filter(|num| later.binary_search(num).is_ok()).count()
    }

    pub fn add(&mut self, num: u64) {
        if !self.has(num) {
            self.also_read.insert(num);
        }
    }

    pub fn add_up_to(&mut self, num: u64) {
        self.until = self.until.max(Some(num));
        self.also_read.retain(|later| *later > num);
    }

    pub fn join(&mut self, other: &Self) {
        if let Some(until) = other.until {
            self.add_up_to(until);
        }
        for num in &other.also_read {
            self.add(*num);
        }
    }
}
