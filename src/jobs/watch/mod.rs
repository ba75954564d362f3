//! Watches threads and boards: keeps the watch list, polls what is on it, and announces the news.
//!
//! No queue of work is stored: each step compares what the user wants with what the library holds,
//! so a step that was interrupted is simply found again.
//!
//! The [`Watcher`] in `schedule` runs in *rounds*, and in each it gives a *turn* to every watch
//! that is due. A board's turn is called a *pass*: `board` requests the catalog and watches the
//! threads that its rules match, and the board's threads then share that `catalog`. A thread's turn
//! (`poll`) has these steps:
//!
//! 1. `plan::request` decides whether to ask for new posts, the whole thread, or nothing.
//! 2. `fetch` makes the request and saves the response.
//! 3. `plan::apply` records how it went.
//! 4. `succession` follows a rollover, with `rollover` to rank the candidates.
//! 5. `seen` compares the saved thread with what has been announced, and the [`Listener`] gets the
//!    difference as events.
//! 6. `media` downloads the missing files in the background.
//!
//! `plan` is pure, and `plan::pauses` has the length of every wait. `background` runs a watcher
//! for the reader.

pub mod background;
mod board;
mod catalog;
mod event;
mod fetch;
mod list;
mod media;
mod overview;
mod plan;
mod poll;
pub mod rollover;
mod schedule;
mod scope;
mod seen;
mod status;
mod succession;

pub use event::{Event, Listener, News, Obstacle, Undelivered, Watched};
pub use list::{
    add, add_rule, has_rules, is_list_empty, known_successor, mark_read, of, remove, remove_rules,
    save_response, successors,
};
pub use overview::{Reply, Summariser, WatchedBoard, WatchedThread};
pub use rollover::Candidate;
pub use schedule::Watcher;
pub use scope::{Options, Scope};
pub(super) use seen::{mend_seen, pass_over_old_posts};
pub use status::{State, Status, status};
