//! Shows pictures in the terminal, with kitty's protocol, sixel, iTerm2's protocol or half blocks.
//!
//! The [`Probe`] works out the terminal's [`Capabilities`]. A worker thread then scales and encodes
//! an image for them as a [`Picture`]. Drawing a frame gives each visible picture a [`Placement`],
//! which fills the cells under it. That is all that half blocks need. For the other kinds, the
//! [`Painter`] writes the escape sequences, and only for pictures that have appeared or moved.
//!
//! The protocols are written by hand because ratatui-image, the crate for this job, keeps a
//! picture's escape sequences in the frame's cells and sends raw pixels to kitty. Scrolling a
//! catalog with it writes several times as many bytes.

mod capabilities;
mod half_blocks;
mod indexed;
mod kitty;
mod painter;
mod picture;
mod tmux;

pub use capabilities::{Capabilities, Probe, USUAL_CELL};
pub use painter::{Painter, Placement};
pub use picture::{Picture, Quality};
