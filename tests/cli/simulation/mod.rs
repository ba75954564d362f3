//! Runs the watcher against a site that changes and fails at random, and checks what it kept.
//!
//! `site` is what the board holds, and `host` serves it over HTTP with faults. `served` records
//! what the responses gave, and `check` compares the library and the events with that record and
//! with the site. There are two scenarios: `series` follows one thread through its rollovers, and
//! `board` watches a whole board by rule while `life` changes it.

mod board;
mod check;
mod host;
mod life;
mod series;
mod served;
mod site;

use std::thread;

use check::Faults;

const DEFAULT_SEEDS: u64 = 4;
/// A run mostly waits for the disk and for retries, so several go at once.
const SEEDS_AT_ONCE: usize = 4;

struct Outcome {
    faults: Faults,
    new_posts_in_tails: usize,
}

/// Runs a scenario for each seed, and fails with the faults of them all. `DVACH_SEEDS=200` tries
/// more seeds. Returns how many new posts the sites gave in tails.
fn run_seeds(scenario: impl Fn(u64) -> Outcome + Copy + Send + 'static) -> usize {
    let count = std::env::var("DVACH_SEEDS").map_or(DEFAULT_SEEDS, |count| count.parse().unwrap());
    let seeds: Vec<u64> = (0..count).collect();
    let mut faults = Vec::new();
    let mut new_posts_in_tails = 0;
    for batch in seeds.chunks(SEEDS_AT_ONCE) {
        let start = |&seed: &u64| {
            thread::Builder::new().name(format!("seed {seed}")).spawn(move || scenario(seed))
        };
        let runs: Vec<_> = batch.iter().map(start).collect();
        for (seed, run) in batch.iter().zip(runs) {
            match run.unwrap().join() {
                Ok(outcome) => {
                    faults.extend(outcome.faults.lines(*seed));
                    new_posts_in_tails += outcome.new_posts_in_tails;
                }
                Err(_) => faults.push(format!("seed {seed}: the run panicked")),
            }
        }
    }
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
    new_posts_in_tails
}
