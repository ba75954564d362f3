//! Extracts a whole thread from its page.

use super::{Extractor, first_number};
use crate::model::{Post, Summary, Thread};
use crate::parallel;
use crate::site::recipe::gaps::Findings;
use crate::site::recipe::page::{Node, Page};

pub struct PostNode<'p> {
    pub node: Node<'p>,
    /// The number by which the node was found, used if `Post.Number` gives none.
    pub num: Option<u64>,
}

impl<'p> PostNode<'p> {
    pub(super) fn unnumbered(node: Node<'p>) -> Self {
        Self { node, num: None }
    }
}

impl Extractor<'_> {
    /// Extracts the thread from `page`, which was parsed from `body`. Returns `None` if the recipe
    /// finds no opening post.
    pub fn thread(&self, page: &Page, body: &[u8], num: Option<u64>) -> Option<Thread> {
        let (opening, replies) = self.post_nodes(page, num)?;
        let first = self.draft(&opening, true)?;
        let summary = Summary {
            unique_posters: self
                .number("Thread.Posters", &opening.node)
                .and_then(|count| count.try_into().ok()),
            closed: first.fields.marks.closed,
            archived: self.holds("Thread.Archived", &opening.node),
            endless: self.holds("Thread.Endless", &opening.node),
            bump_limit: self.plan.bump_limit,
            ..Summary::default()
        };
        let place = self.place(num.unwrap_or(first.fields.num), &opening.node);
        let mut drafts = vec![first];
        let mut nodes = vec![opening.node];
        let read = parallel::map(&replies, |reply| self.draft(reply, false));
        // A node with no number, such as an advert styled as a reply, is not a post.
        let unnumbered = read.iter().filter(|draft| draft.is_none()).count();
        for (reply, draft) in replies.into_iter().zip(read) {
            if let Some(draft) = draft {
                drafts.push(draft);
                nodes.push(reply.node);
            }
        }
        let non_files = drafts.iter().map(|draft| draft.non_files).sum();

        let verbatim = page.verbatim();
        let mut posts = Vec::new();
        for (fields, node) in self.dated(drafts).zip(&nodes) {
            let mut post = Post::new(place.clone(), fields, verbatim.of(node, &self.plan.omit));
            post.deleted = self.holds("Post.Deleted", node);
            posts.push(post);
        }
        let mut thread = Thread::new(summary, posts)?;
        let findings = Findings { posts: thread.posts().iter().collect(), non_files, unnumbered };
        thread.gaps = findings.gaps_in_thread(body, &self.plan.recipe);
        Some(thread)
    }

    /// Returns the nodes of the opening post and of the replies. `thread` is the thread's number,
    /// if it is known.
    pub fn post_nodes<'p>(
        &self,
        page: &'p Page,
        thread: Option<u64>,
    ) -> Option<(PostNode<'p>, Vec<PostNode<'p>>)> {
        let root = self.first_node("Thread.Root", &page.root()).unwrap_or(page.root());
        let node = self.first_node("Post.OP", &root)?;
        if self.plan.lookup("Post.Index").is_none() {
            let replies = self.nodes("Thread.Replies", &root);
            return Some((
                PostNode::unnumbered(node),
                replies.into_iter().map(PostNode::unnumbered).collect(),
            ));
        }
        // Only a saved page that is being checked can lack both the number and the `id`.
        let num = thread.or_else(|| first_number(node.attribute("id")?)).unwrap_or(0);
        Some((
            PostNode { node, num: Some(num) },
            self.resolve_numbers("Thread.Replies", "Post.Index", &root),
        ))
    }
}
