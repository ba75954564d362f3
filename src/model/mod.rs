//! Boards, threads, posts and attachments, in the same terms for every board software. No I/O.
//!
//! A [`Thread`] is a list of [`Post`]s, and a catalog is a list of [`Entry`]s, each with its
//! opening post. A post keeps the server's JSON for `--raw`, and decodes its fields and parses its
//! markup only when they are first used. `replies` builds the reply graph, while [`Filter`],
//! [`Query`] and [`Selection`] choose which posts to show. `json` reads servers' JSON tolerantly.

mod address;
mod attachment;
mod board;
mod catalog;
mod filter;
pub mod json;
mod link;
mod post;
mod query;
mod replies;
mod select;
mod thread;

pub use address::{ThreadId, parse_board, parse_post_number, parse_thread};
pub use attachment::Attachment;
pub use board::Board;
pub use catalog::{Entry, Order};
pub use filter::{Filter, HideRule, Pattern};
pub use link::{LinkInfo, LinkPreview, LinkPreviews};
pub use post::{Decoder, Fields, History, Marks, Place, Post};
pub use query::Query;
pub use replies::Branch;
pub use select::Selection;
pub use thread::{Receipt, Summary, Thread};
