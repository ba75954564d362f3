//! Listening to the terminal: keys, the mouse, and replies to our questions.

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

/// Whether the terminal's replies can be read here.
pub const CAN_ASK: bool = cfg!(unix);

/// All that wakes the event loop.
#[cfg_attr(not(unix), allow(dead_code))]
pub enum Input {
    Message(Message),
    Reply(Reply),
    Resized,
    Redraw,
    Suspend,
}

/// Tells a double click from two single ones.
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
