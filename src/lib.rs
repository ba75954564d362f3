//! The internals of the `dvach` binary, exposed for its tests, benchmarks and fuzz targets.
//!
//! This is not an API: any of it may change in any release. The stable interface is the command
//! line.

#![doc(hidden)]

pub mod atomic;
pub mod cli;
pub mod content;
pub mod danbooru;
pub mod download;
pub mod jobs;
pub mod lang;
pub mod library;
pub mod mistake;
pub mod model;
pub mod net;
pub mod parallel;
pub mod program;
pub mod render;
pub mod settings;
pub mod site;
pub mod text_file;
pub mod tui;
pub mod validators;

/// Returns a proptest config with a fixed seed, so that a failure in CI can be reproduced.
#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..Config::default() }
}
