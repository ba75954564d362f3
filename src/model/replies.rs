//! Who answers whom.

use std::collections::VecDeque;

use super::{Post, Thread};

/// A post's place in a tree of replies.
#[derive(Clone, Copy)]
pub struct Branch<'a> {
    pub post: &'a Post,
    pub parent: &'a Post,
    /// 1 for a direct reply to the root.
    pub depth: usize,
}

impl Thread {
    /// The other posts that reply to `post`, in thread order.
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

    /// The other posts of this thread that `post` replies to.
    pub fn targets<'a>(&'a self, post: &'a Post) -> impl Iterator<Item = &'a Post> {
        let targets = post.replies_to().iter().filter_map(|&num| self.post(num));
        targets.filter(|target| target.index != post.index)
    }

    /// Replies to `root` and to those, `max_depth` levels down, each under the parent that gives
    /// it the shortest way to the root. Parents come before their replies.
    pub fn reply_tree<'a>(&'a self, root: &'a Post, max_depth: usize) -> Vec<Branch<'a>> {
        let mut children = vec![Vec::new(); self.posts().len()];
        let mut reached = vec![false; self.posts().len()];
        reached[root.index] = true;
        let mut frontier = VecDeque::from([(root, 1)]);
        while let Some((parent, depth)) =
            frontier.pop_front().filter(|(_, depth)| *depth <= max_depth)
        {
            for post in self.replies(parent) {
                if !std::mem::replace(&mut reached[post.index], true) {
                    children[parent.index].push(Branch { post, parent, depth });
                    frontier.push_back((post, depth + 1));
                }
            }
        }
        let mut tree = Vec::new();
        let mut pending: Vec<_> = children[root.index].iter().rev().collect();
        while let Some(branch) = pending.pop() {
            tree.push(*branch);
            pending.extend(children[branch.post.index].iter().rev());
        }
        tree
    }
}
