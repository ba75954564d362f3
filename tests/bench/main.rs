//! Whole processes of the release build, timed side by side with a yardstick over loopback.
//!
//! `cargo bench` runs every suite and `cargo bench -- reading` one. `docs/performance.md` says
//! what each needs installed.

#![allow(
    clippy::unwrap_used,
    clippy::expect_used,
    clippy::panic,
    reason = "a benchmark fails by panicking"
)]

#[cfg(unix)]
mod board;
#[cfg(unix)]
mod browse;
#[cfg(unix)]
mod busy_board;
#[cfg(unix)]
mod corpus;
#[cfg(unix)]
mod day;
#[cfg(unix)]
mod download;
#[cfg(unix)]
mod library;
#[cfg(unix)]
mod measure;
#[cfg(unix)]
mod polling;
#[cfg(unix)]
mod reading;
#[cfg(unix)]
mod recipes;
#[cfg(unix)]
#[allow(dead_code, reason = "shared with the tests, which use the rest")]
#[path = "../cli/support/mod.rs"]
mod support;

#[cfg(unix)]
fn main() {
    let suites: [(&str, fn()); 9] = [
        ("reading", reading::run),
        ("recipes", recipes::run),
        ("download", download::run),
        ("browse", browse::run),
        ("library", library::run),
        ("board", board::run),
        ("polling", polling::run),
        ("day", day::run),
        ("danbooru", download::against_gallery_dl),
    ];
    let wanted: Vec<_> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    for (name, run) in suites {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            println!("\n## {name}");
            run();
        }
    }
}

#[cfg(not(unix))]
fn main() {
    eprintln!(
        "The benchmark needs pseudo-terminals, /proc and GNU time, so it runs only on Linux."
    );
}
