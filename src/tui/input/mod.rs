//! Reads input from the terminal: keys, the mouse, and replies to our queries.
//!
//! [`listen`] starts threads that send each [`Input`] to the event loop. On Unix, keys and replies
//! arrive in one stream of bytes. `split` cuts that stream into pieces, `reply` parses the replies,
//! and `unix` parses the rest and handles signals. `windows` only translates crossterm's events.

mod reply;
#[cfg_attr(not(unix), allow(dead_code))]
mod split;
#[cfg(unix)]
mod unix;
#[cfg(not(unix))]
mod windows;

pub use reply::{KITTY_QUERY, OTHER_QUERIES, Reply};
pub use split::Splitter;
#[cfg(unix)]
pub use unix::{listen, meaning};
#[cfg(not(unix))]
pub use windows::listen;

use std::time::{Duration, Instant};

use ratatui::layout::Position;

use super::message::Message;

const WHEEL_LINES: isize = 3;
const DOUBLE_CLICK_TIME: Duration = Duration::from_millis(400);

/// Whether the terminal's replies can be read on this platform.
pub const CAN_ASK: bool = cfg!(unix);

/// An event that wakes the event loop.
#[cfg_attr(not(unix), allow(dead_code))]
pub enum Input {
    Message(Message),
    Reply(Reply),
    Resized,
    Redraw,
    Suspend,
}

/// Detects double clicks by remembering the position and time of the last click.
#[derive(Default)]
pub struct Clicks(Option<(Position, Instant)>);

impl Clicks {
    fn at(&mut self, position: Position) -> Message {
        match self.0.take() {
            Some((earlier, time)) if earlier == position && time.elapsed() < DOUBLE_CLICK_TIME => {
                Message::DoubleClick
            }
            _ => {
                self.0 = Some((position, Instant::now()));
                Message::Click(position)
            }
        }
    }
}
