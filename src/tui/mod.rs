//! The full-screen reader.
//!
//! `Browser` is the state. It turns messages into changes and effects, and touches neither the
//! terminal nor the network; `run` does both, and `draw` only looks. Each kind of screen is a module
//! of `screens`, and all that they share (history, cursor, search, popups, memory) is here.

mod alerts;
mod bars;
mod browser;
mod command;
mod display;
mod downloads;
mod draw;
mod go_to;
mod graphics;
mod history;
pub mod input;
mod item;
mod keys;
mod memory;
mod menu;
mod message;
mod navigator;
mod outside;
mod overlay;
mod page;
mod pane;
mod pictures;
mod post_keys;
mod preview;
mod prompt;
mod reverse_search;
mod run;
mod screens;
mod search;
mod site_choice;
mod start;
mod task;
mod terminal;
mod viewer;
mod viewport;
mod watchlist;
mod window;
mod workers;

pub use keys::Keymap;
pub use run::run;
pub use screens::Start;
pub use start::Setup;
pub use window::Preferences;

#[cfg(test)]
mod tests;
