//! Turns the model into terminal text, JSON, HTML and Markdown. Nothing here uses the network or
//! reads any file but the time zone's.
//!
//! All terminal text is built as [`Line`]s, which hold styled spans and remove unsafe characters. A
//! [`View`] carries the user's display options. `body` lays out a content tree, `post` adds the
//! header, files and replies around it, and `tree`, `lists` and `danbooru` arrange whole listings,
//! with `wrap` and `table` fitting them to a width. The command line prints the lines and the
//! reader draws them. `json` and `export` work from the same model and do not use lines.

mod body;
mod byline;
mod clock;
pub mod danbooru;
pub mod export;
pub mod json;
mod line;
pub mod lists;
pub mod palette;
mod post;
pub mod style;
mod table;
mod tree;
pub mod units;
mod view;
mod wrap;

pub use body::content_lines;
pub use clock::{local_time, zoned_time};
pub use line::{Line, Link, Span};
pub use post::{PostView, file_details, gist, heading, heading_texts};
pub use table::{Fit, Table};
pub use tree::reply_tree;
pub use view::View;
pub use wrap::Overflow;
