//! A thread's tail: the newest posts, which some sites serve without the rest of the thread.

use crate::model::Post;
use crate::net::Validators;

#[derive(Default)]
pub struct Tail {
    /// The posts, in thread order. The caller may already have the first few.
    pub posts: Vec<Post>,
    /// If set, `posts` holds every post with a higher number than this. `None` if the site cuts its
    /// tails by some other rule.
    pub starts_after: Option<u64>,
    /// The number of posts in the whole thread, including the opening post.
    pub total: Option<u64>,
    pub unique_posters: Option<i64>,
    /// True if the thread has been closed or archived.
    pub has_ended: bool,
    /// The ETag and Last-Modified. Empty unless the next request will go to the same URL.
    pub validators: Validators,
}

pub enum TailAnswer {
    /// The software has no tail endpoint, or none for this thread. No request was made.
    NotOffered,
    Unchanged,
    Fresh(Tail),
}
