//! Whole processes of the release build, timed side by side with a yardstick over loopback.
//!
//! `cargo bench` runs every suite and `cargo bench -- reading` one. `docs/performance.md` says
//! what each needs installed.

#![allow(clippy::unwrap_used, clippy::panic, reason = "a benchmark fails by panicking")]

mod browse;
mod corpus;
mod download;
mod library;
mod measure;
mod reading;
mod recipes;
#[allow(dead_code, reason = "shared with the tests, which use the rest")]
#[path = "../cli/support/mod.rs"]
mod support;

const SUITES: &[(&str, fn())] = &[
    ("reading", reading::run),
    ("recipes", recipes::run),
    ("download", download::run),
    ("browse", browse::run),
    ("library", library::run),
    ("danbooru", download::against_gallery_dl),
];

fn main() {
    let wanted: Vec<_> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    for (name, run) in SUITES {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            println!("\n## {name}");
            run();
        }
    }
}
