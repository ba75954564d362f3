//! The reply graph of a thread.

use std::collections::VecDeque;

use super::{Post, Thread};

/// A post's position in a tree of replies.
#[derive(Clone, Copy)]
pub struct Branch<'a> {
    pub post: &'a Post,
    /// The number of the post that it answers.
    pub parent: u64,
    /// 1 for a direct reply to the root.
    pub depth: usize,
}

impl Thread {
    /// Returns the other posts that reply to `post`, in thread order.
    pub fn replies(
        &self,
        post: &Post,
    ) -> impl ExactSizeIterator<Item = &Post> + DoubleEndedIterator {
        let answers = self.answers.get_or_init(|| {
            self.prepare_texts();
            let mut answers = vec![Vec::new(); self.posts().len()];
            for reply in self.posts() {
                for target in self.targets(reply) {
                    answers[target.index].push(reply.index);
                }
            }
            answers
        });
        answers
            .get(post.index)
            .map_or(&[][..], Vec::as_slice)
            .iter()
            .map(|&index| &self.posts()[index])
    }

    /// Returns the other posts of this thread that `post` replies to.
    pub fn targets<'a>(&'a self, post: &'a Post) -> impl Iterator<Item = &'a Post> {
        let targets = post.replies_to().iter().filter_map(|&num| self.post(num));
        targets.filter(|target| target.index != post.index)
    }

    /// Returns the tree of replies to post `root`, `max_depth` levels deep, with parents before
    /// their replies. Each post appears once, on its shortest path to the root. The root need not
    /// be in the thread, since a deleted post keeps its replies.
    pub fn reply_tree(&self, root: u64, max_depth: usize) -> Vec<Branch<'_>> {
        if max_depth == 0 {
            return Vec::new();
        }
        self.prepare_texts();
        let mut reached = vec![false; self.posts().len()];
        if let Some(root) = self.post(root) {
            reached[root.index] = true;
        }
        let mut first_level = Vec::new();
        for post in self.posts() {
            if !reached[post.index] && post.replies_to().contains(&root) {
                reached[post.index] = true;
                first_level.push(Branch { post, parent: root, depth: 1 });
            }
        }
        let mut children = vec![Vec::new(); self.posts().len()];
        let mut frontier = VecDeque::from(first_level.clone());
        while let Some(parent) = frontier.pop_front()
            && parent.depth < max_depth
        {
            for post in self.replies(parent.post) {
                if !reached[post.index] {
                    reached[post.index] = true;
                    let branch = Branch { post, parent: parent.post.num, depth: parent.depth + 1 };
                    children[parent.post.index].push(branch);
                    frontier.push_back(branch);
                }
            }
        }
        let mut tree = Vec::new();
        let mut pending: Vec<_> = first_level.iter().rev().collect();
        while let Some(branch) = pending.pop() {
            tree.push(*branch);
            pending.extend(children[branch.post.index].iter().rev());
        }
        tree
    }
}
