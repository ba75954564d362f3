//! Each thing that a user can ask for, written once for both the command line and the reader.
//!
//! A job is a function that takes a [`Session`] and plain values, and returns data. The session
//! holds the settings and opens sites and the library. Warnings and progress go to its listener as
//! a [`Notice`], and `hint` adds advice to errors. Nothing here knows of clap, stdout or a screen.
//!
//! Most jobs start from `fetch`, which gets a thread from its site, from the library (`offline`) or
//! from an outside archive (`archives`).

mod archives;
pub mod catalog;
pub mod danbooru;
pub mod doctor;
pub mod download;
pub mod export;
pub mod export_all;
pub mod fetch;
pub mod find;
mod hint;
pub mod import;
pub mod links;
pub mod list;
pub mod locator;
pub mod memory;
mod offline;
pub mod prune;
pub mod repair;
pub mod save;
mod session;
mod tail;
pub mod watch;

pub use hint::with_hint;
pub use session::{Explanation, Notice, Session};
