//! The real binary, run as users run it, against servers on loopback.

#![allow(
    clippy::unwrap_used,
    clippy::expect_used,
    clippy::panic,
    reason = "a test fails by panicking"
)]

mod archives;
mod blocks;
mod board_losses;
mod board_watch;
mod browser_cookies;
mod chankit;
mod config;
mod contract;
mod credentials;
mod danbooru;
mod danbooru_grab;
mod danbooru_search;
mod doctor;
mod download;
mod download_choices;
mod engine_samples;
mod engines;
mod evidence;
#[cfg(unix)]
mod exec;
mod export;
mod export_all;
mod failures;
mod filters;
mod find;
mod forks;
mod fuzzed;
mod gaps;
#[cfg(target_os = "linux")]
mod growth;
#[cfg(unix)]
mod hostile;
mod import;
mod json;
mod library;
mod limit;
mod links;
mod manual;
mod media_choice;
mod mending;
mod messy;
mod misreads;
mod named_sites;
mod network;
mod people;
mod platforms;
mod politeness;
mod prune;
mod queries;
#[cfg(unix)]
mod reader_graphics;
#[cfg(unix)]
mod reader_watching;
mod recipes;
mod rollover;
mod samples;
mod save_stdin;
mod saved_files;
mod selection;
mod simulation;
mod support;
#[cfg(unix)]
mod tails;
mod takedown;
#[cfg(unix)]
mod terminal;
mod typing;
mod versions;
mod vichan;
mod watch;
