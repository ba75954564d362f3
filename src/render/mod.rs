//! From the model to terminal text and JSON. No network, and no file but the time zone's.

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
