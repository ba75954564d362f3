//! The full-screen reader.
//!
//! [`Browser`] is the state. It turns messages into changes and [`Effect`]s, and touches neither
//! the terminal nor the network; `run` does both, and `draw` only looks. Each kind of screen is a
//! module of `screens`, and all that they share (history, cursor, search, popups) is here.

mod bars;
mod browser;
mod command;
mod draw;
mod history;
mod item;
mod keys;
mod menu;
mod page;
mod pane;
mod pictures;
mod post_keys;
mod run;
mod screens;
mod search_box;
mod task;
mod terminal;
mod viewer;
mod window;

pub use browser::Browser;
pub use keys::Keymap;
pub use run::run;
pub use screens::Start;
pub use window::Preferences;

#[cfg(test)]
mod tests;
