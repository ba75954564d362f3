//! Each thing that a user can ask for, once. The command line and the reader both call these.
//!
//! A job takes a [`Session`] and plain values, and returns data. What the user should hear of
//! meanwhile goes out as a [`Notice`] or an event. Nothing here knows of clap, stdout or a screen.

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
pub mod links;
pub mod list;
pub mod locator;
pub mod memory;
mod offline;
pub mod repair;
pub mod save;
mod session;
mod tail;
pub mod watch;

pub use hint::with_hint;
pub use session::{Explanation, Notice, Session};
