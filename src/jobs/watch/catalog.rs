//! What the watcher knows of one board's catalog, which all the board's threads share.
//!
//! A board with rules has its catalog polled by `board`. Any other board's is requested only when a
//! thread looks for its successor, and then at most once an interval, even if that fails.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use anyhow::Result;

use crate::library::Listed;
use crate::model::Entry;
use crate::net::Validators;
use crate::site::{Extent, Site};

/// A running watcher rides out this many failed passes before it polls each thread separately.
const PASSES_TO_RIDE_OUT: u32 = 2;

pub struct Catalog {
    /// The latest pass's result, if the board has rules and its catalog works.
    listing: Option<Listing>,
    /// The catalog itself, which is missing if it has been unchanged since before this run.
    entries: Option<(Vec<Entry>, Validators)>,
    failed_passes: u32,
    is_refused: bool,
    /// When the catalog was last requested for a successor, or a pass failed.
    asked_at: Option<Instant>,
    interval: Duration,
}

pub struct Listing {
    pub pass: u64,
    pub listed: BTreeMap<u64, Listed>,
}

impl Catalog {
    pub fn new(interval: Duration) -> Self {
        Self {
            listing: None,
            entries: None,
            failed_passes: 0,
            is_refused: false,
            asked_at: None,
            interval,
        }
    }

    pub fn pass(&self) -> Option<u64> {
        Some(self.listing.as_ref()?.pass)
    }

    pub fn listed(&self, num: u64) -> Option<&Listed> {
        self.listing.as_ref()?.listed.get(&num)
    }

    pub fn is_failing(&self) -> bool {
        self.failed_passes > 0
    }

    /// Returns true if the last pass was refused. The threads that the rules found then wait for it.
    pub fn is_refused(&self) -> bool {
        self.is_refused
    }

    /// Records a pass. `entries` is `None` if the catalog had not changed.
    pub fn note_pass(&mut self, listing: Listing, entries: Option<Vec<Entry>>) {
        // Another watcher may have received a newer catalog than the one that we hold.
        let is_as_before = self.listing.as_ref().is_some_and(|old| old.listed == listing.listed);
        if entries.is_some() || !is_as_before {
            self.entries = entries.map(|entries| (entries, Validators::default()));
        }
        self.listing = Some(listing);
        self.failed_passes = 0;
        self.is_refused = false;
    }

    pub fn note_failed_pass(&mut self, is_refused: bool) {
        self.failed_passes = self.failed_passes.saturating_add(1);
        self.is_refused = is_refused;
        self.asked_at = Some(Instant::now());
        if self.failed_passes > PASSES_TO_RIDE_OUT {
            self.listing = None;
            self.entries = None;
        }
    }

    /// Forgets the passes, once the board has no rules.
    pub fn note_no_rules(&mut self) {
        self.listing = None;
        self.failed_passes = 0;
        self.is_refused = false;
    }

    /// Returns the number of the board's newest thread, or `None` if the catalog has just failed.
    pub fn newest(&mut self, site: &Site, board: &str) -> Result<Option<u64>> {
        if let Some(listing) = &self.listing {
            return Ok(Some(listing.listed.keys().next_back().copied().unwrap_or(0)));
        }
        let entries = self.entries(site, board)?;
        Ok(entries.map(|entries| entries.iter().map(|entry| entry.post.num).max().unwrap_or(0)))
    }

    /// Returns the catalog, or `None` if it has just failed.
    pub fn entries(&mut self, site: &Site, board: &str) -> Result<Option<&[Entry]>> {
        let is_kept_fresh = self.listing.is_some() && self.entries.is_some();
        if !is_kept_fresh && self.asked_at.is_none_or(|then| then.elapsed() >= self.interval) {
            let earlier = self.entries.take();
            let known = earlier.as_ref().map(|(_, known)| known.clone()).unwrap_or_default();
            let response = site.source.poll_catalog(board, Extent::Whole, &known);
            self.asked_at = Some(Instant::now());
            self.entries = response?.or(earlier);
        }
        Ok(self.entries.as_ref().map(|(entries, _)| entries.as_slice()))
    }
}
