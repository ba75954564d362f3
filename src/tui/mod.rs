//! The full-screen reader.
//!
//! [`Browser`] is the state. It turns messages into changes and [`Effect`]s, and touches neither
//! the terminal nor the network; `run` does both, and `draw` only looks.

mod acting;
mod browser;
mod chrome;
mod draw;
mod following;
mod items;
mod keys;
mod overlay;
mod pane;
mod pictures;
mod reader;
mod run;
mod screen;
mod tasks;
mod terminal;

pub use browser::{Browser, Effect, Message};
pub use draw::draw;
pub use items::Look;
pub use keys::{Key, Keymap};
pub use pictures::{Graphics, Pictures};
pub use run::{Reporter, Runtime};
pub use screen::{Route, Venue};
pub use tasks::Services;

#[cfg(test)]
mod tests;
