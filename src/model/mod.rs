//! Boards, threads, posts and attachments, in the same terms for every board software. No I/O.
//!
//! A [`Thread`] is a list of [`Post`]s, and a catalog is a list of [`Entry`]s, each with its
//! opening post. A post keeps the server's JSON for `--raw`, and decodes its fields and parses its
//! markup only when they are first used. `replies` builds the reply graph. A [`Selection`] says
//! which posts are meant, and a [`Filter`] hides some. `json` reads servers' JSON tolerantly.

mod address;
mod attachment;
mod board;
mod catalog;
mod checksum;
mod filter;
pub mod json;
mod link;
mod pattern;
mod post;
mod query;
mod replies;
mod selection;
mod thread;
mod visible;

pub use address::{ThreadId, parse_board, parse_post_number, parse_thread};
pub use attachment::Attachment;
pub use board::Board;
pub use catalog::{Entry, Order};
pub use checksum::Md5;
pub use filter::{Filter, HideRule};
pub use link::{LinkInfo, LinkPreview, LinkPreviews};
pub use pattern::Pattern;
pub use post::{Decoder, Fields, History, Marks, Place, Post};
pub use query::Query;
pub use replies::Branch;
pub use selection::{Has, Selection};
pub use thread::{Receipt, Summary, Thread};
pub use visible::Visible;
