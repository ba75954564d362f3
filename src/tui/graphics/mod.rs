//! Putting pictures on the terminal.
//!
//! Half-blocks are text, and so is whatever has to pass through tmux: those are drawn into the frame's
//! cells by `ratatui-image`. Any other picture is laid over the finished frame by the [`Painter`], which
//! sends it only when it appears or moves.

mod capabilities;
mod indexed;
mod painter;
mod picture;

pub use capabilities::{Capabilities, Probe};
pub use painter::{Painter, Placement};
pub use picture::{Picture, Quality};
