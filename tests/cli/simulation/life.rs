//! What happens on a busy board between two passes: threads start, grow, fail for a while and die.

use std::collections::BTreeMap;

use super::site::{Fate, Outage, Site};

/// The board drops its oldest thread when it has more than this.
const CAPACITY: usize = 6;
const CACHED_CATALOGS: usize = 3;

pub struct Life {
    /// How many more passes each thread's outage lasts.
    outages: BTreeMap<u64, usize>,
}

impl Life {
    pub fn start(seed: u64) -> (Self, Site) {
        let mut site = Site::new(seed);
        for _ in 0..3 {
            let num = start_thread(&mut site);
            site.reply(num, "early reply");
        }
        (Self { outages: BTreeMap::new() }, site)
    }

    pub fn advance(&mut self, site: &mut Site) {
        site.cached_catalogs.push(site.catalog());
        if site.cached_catalogs.len() > CACHED_CATALOGS {
            site.cached_catalogs.remove(0);
        }
        self.count_down_outages(site);

        if site.dice.bool() {
            let num = start_thread(site);
            if site.dice.u8(..4) == 0 {
                self.start_outage(site, num, Outage::NotFound);
            }
        }
        // Some passes find the board unchanged.
        for _ in 0..site.dice.u8(..12) {
            self.change_a_thread(site);
        }
        let live = site.live_threads();
        if live.len() > CAPACITY {
            end_thread(site, live[0]);
        }
    }

    pub fn end_outages(&mut self, site: &mut Site) {
        for num in std::mem::take(&mut self.outages).into_keys() {
            site.thread_mut(num).outage = None;
        }
    }

    fn change_a_thread(&mut self, site: &mut Site) {
        let num = site.random_live_thread();
        match site.dice.u8(..40) {
            0..=3 => site.delete_a_reply(num),
            4..=7 => site.edit_a_post(num),
            8 => site.remove_a_file(num),
            9 => self.start_outage(site, num, Outage::NotFound),
            10 => {
                let current = site.threads[&num].versions.len() - 1;
                self.start_outage(site, num, Outage::Frozen(current));
            }
            11 if site.live_threads().len() > 2 => end_thread(site, num),
            _ => site.reply(num, "ответ"),
        }
    }

    /// Most outages outlast the four 404s that confirm the death of an unlisted thread.
    fn start_outage(&mut self, site: &mut Site, num: u64, outage: Outage) {
        self.outages.insert(num, site.dice.usize(2..=12));
        site.thread_mut(num).outage = Some(outage);
    }

    fn count_down_outages(&mut self, site: &mut Site) {
        for (num, passes_left) in &mut self.outages {
            *passes_left -= 1;
            if *passes_left == 0 {
                site.thread_mut(*num).outage = None;
            }
        }
        self.outages.retain(|_, passes_left| *passes_left > 0);
    }
}

fn start_thread(site: &mut Site) -> u64 {
    site.start_thread(&format!("Topic {}", site.threads.len() + 1), "opening post")
}

fn end_thread(site: &mut Site, num: u64) {
    let fate = if site.dice.bool() { Fate::Archived } else { Fate::Gone };
    site.thread_mut(num).fate = fate;
}
