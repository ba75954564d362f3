//! Extracts posts from a page of search results, and threads from a page of the site's archive.

use super::{Extractor, PostNode};
use crate::content::entity_text;
use crate::content::html::escape;
use crate::model::{Entry, Fields, Post};
use crate::site::recipe::dates;
use crate::site::recipe::page::{Node, Page};

impl Extractor<'_> {
    pub fn hits(&self, page: &Page) -> Vec<Post> {
        let mut drafts = Vec::new();
        let mut rests = Vec::new();
        for node in self.nodes("Search.Posts", &page.root()) {
            if let Some(thread) = self.number("Post.Thread", &node)
                && let Some(draft) = self.draft(&PostNode::unnumbered(node.clone()), false)
            {
                drafts.push(draft);
                rests.push((self.place(thread, &node), node));
            }
        }
        let verbatim = page.verbatim();
        let mut posts = Vec::new();
        for (fields, (place, node)) in self.dated(drafts).zip(rests) {
            let mut post = Post::new(place, fields, verbatim.of(&node, &[]));
            post.deleted = self.holds("Post.Deleted", &node);
            post.is_stray = true;
            posts.push(post);
        }
        posts
    }

    pub fn archived_entries(&self, page: &Page) -> Vec<Entry> {
        let verbatim = page.verbatim();
        let entry = |node: &Node| {
            let num = self.number("Archive.Number", node)?;
            let text = self.text("Archive.Text", node).unwrap_or_default();
            let lines = text.lines().map(|line| escape(&entity_text(line)).into_owned());
            let fields = Fields {
                num,
                timestamp: self
                    .text("Archive.Timestamp", node)
                    .and_then(|time| dates::timestamp(&time)),
                subject: self.text("Archive.Subject", node),
                comment: lines.collect::<Vec<_>>().join("<br>"),
                ..Fields::default()
            };
            Some(Entry::new(Post::new(self.place(num, node), fields, verbatim.of(node, &[]))))
        };
        self.nodes("Archive.Threads", &page.root()).iter().filter_map(entry).collect()
    }
}
