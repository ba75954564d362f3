//! Boards, threads, posts and attachments, and the ways to choose among them. Pure.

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
