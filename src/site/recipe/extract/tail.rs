//! Extracts a thread's tail: a response that holds only its latest posts.

use super::{Extractor, PostNode};
use crate::model::{Post, Thread};
use crate::site::Tail;
use crate::site::recipe::page::Page;

impl Extractor<'_> {
    /// Returns `None` if the page has no posts, or if any post is unreadable or belongs to a thread
    /// other than `held`.
    pub fn tail(&self, page: &Page, held: &Thread) -> Option<Tail> {
        let root = page.root();
        let nodes = self.nodes("Tail.Posts", &root);
        let mut drafts = Vec::new();
        for node in &nodes {
            if self.number("Post.Thread", node).is_some_and(|thread| thread != held.id().num) {
                return None;
            }
            drafts.push(self.draft(&PostNode::unnumbered(node.clone()), false)?);
        }
        if drafts.is_empty() {
            return None;
        }

        let mut tail = Tail { starts_after: self.number("Tail.After", &root), ..Tail::default() };
        let verbatim = page.verbatim();
        for (fields, node) in self.dated(drafts).zip(&nodes) {
            let place = held.opening_post().place.clone();
            let mut post = Post::new(place, fields, verbatim.of(node, &self.plan.omit));
            post.deleted = self.holds("Post.Deleted", node);
            tail.posts.push(post);
        }
        if let Some(stub) = self.first_node("Post.OP", &root) {
            let replies = self.number("Thread.ReplyCount", &stub);
            let posters = self.number("Thread.Posters", &stub);
            tail.total = replies.and_then(|replies| replies.checked_add(1));
            tail.unique_posters = posters.and_then(|posters| posters.try_into().ok());
            tail.has_ended =
                self.holds("Thread.Closed", &stub) || self.holds("Thread.Archived", &stub);
        }
        Some(tail)
    }
}
