//! The full-screen reader, `dvach browse`.
//!
//! The state nests, from the outside in:
//!
//! - The `Browser` is all of it: a history of pages, and whatever covers the current one (a menu, a
//!   preview, the picture viewer or the prompt).
//! - A `Page` is one entry in that history. It has a route, the screen once that has loaded, a
//!   pane, any popups, and the search text.
//! - A `Route` names a place, such as a thread, and knows how to load it.
//! - A `Screen` is what a route loads: the items, their layout, and the keys that act on them. Each
//!   kind of screen is a module of `screens`.
//! - A `Pane` is a cursor and a scroll position over rows that point at the screen's items. A popup
//!   is another pane over the same items.
//!
//! `run` turns each key, click or result into a `Message` for `Browser::update`. The keymap makes a
//! key an `Action`, which the browser offers to the screen. The screen returns a `Command`, such as
//! "open this route", and the browser carries it out. Anything slow, loading included, becomes a
//! `Task`: `update` returns it as an `Effect`, `run` starts it on a worker thread, and its result
//! comes back as another message.
//!
//! So `update` touches neither the terminal nor the network, and tests drive it directly. `draw`
//! only reads the state.

mod alerts;
mod bars;
mod browser;
mod clipboard;
mod command;
mod display;
mod downloads;
mod draw;
mod failure;
mod go_to;
mod graphics;
mod hiding;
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
