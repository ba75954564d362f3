//! The end of a thread, as a site gives it to a reader who holds the rest.

use crate::model::Post;
use crate::net::Validators;

#[derive(Default)]
pub struct Tail {
    /// In thread order. The first few may be held already.
    pub posts: Vec<Post>,
    /// They are all that the thread has after this number. `None` where the site goes by something else.
    pub starts_after: Option<u64>,
    /// How many posts the whole thread has, with the opening one.
    pub total: Option<u64>,
    pub unique_posters: Option<i64>,
    /// The thread has been closed or archived.
    pub has_ended: bool,
    /// Blank unless the next request will go to the same address.
    pub validators: Validators,
}

pub enum TailAnswer {
    /// The software has no such route, or none for this thread. Nothing was asked.
    NotOffered,
    Unchanged,
    Fresh(Tail),
}
