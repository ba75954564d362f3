//! Which of a thread's posts are listed, after filters and the user's hiding, and in what order.

use std::sync::Arc;

use crate::model::{Filter, Post, Thread};
use crate::tui::pane::Row;

/// A post with this many replies counts as popular in any thread.
const MANY_REPLIES: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Arrangement {
    Flat,
    Tree,
    Popular,
}

pub struct Posts {
    pub thread: Arc<Thread>,
    /// Whether a filter hides each post, by index.
    filtered: Vec<bool>,
    /// Whether the user hides each post, by index, even if such posts are being shown.
    pub hidden_by_user: Vec<bool>,
    /// Whether each post is left out, by index.
    pub hidden: Vec<bool>,
}

impl Posts {
    pub fn new(thread: Arc<Thread>, filter: &Filter) -> Self {
        // Build the reply graph here, on the loading thread, so that no key press waits for it.
        let _ = thread.replies(thread.opening_post());
        let filtered = filter.hidden_posts(&thread);
        Self { hidden: filtered.clone(), hidden_by_user: Vec::new(), filtered, thread }
    }

    pub fn hide(&mut self, by_user: Vec<bool>, shows_hidden: bool) {
        for (index, is_hidden) in by_user.iter().enumerate() {
            self.hidden[index] = self.filtered[index] || (*is_hidden && !shows_hidden);
        }
        self.hidden_by_user = by_user;
    }

    pub fn is_filtered(&self, post: &Post) -> bool {
        self.filtered.get(post.index) == Some(&true)
    }

    pub fn hidden_count(&self) -> usize {
        self.hidden.iter().filter(|hidden| **hidden).count()
    }

    pub fn newest(&self) -> u64 {
        self.thread.posts().iter().map(|post| post.num).max().unwrap_or(0)
    }

    pub fn get(&self, index: usize) -> Option<&Post> {
        self.thread.posts().get(index)
    }

    pub fn is_shown(&self, post: &Post) -> bool {
        self.hidden.get(post.index) != Some(&true)
    }

    pub fn shown(&self) -> impl DoubleEndedIterator<Item = &Post> {
        self.thread.posts().iter().filter(|post| self.is_shown(post))
    }

    pub fn first_after(&self, num: u64) -> Option<usize> {
        self.shown().find(|post| post.num > num).map(|post| post.index)
    }

    /// Returns the index of post `num`, or of the first shown post after it if it is gone.
    pub fn at_or_after(&self, num: u64) -> Option<usize> {
        self.thread.post(num).map(|post| post.index).or_else(|| self.first_after(num))
    }

    pub fn rows(&self, arrangement: Arrangement) -> Vec<Row> {
        match arrangement {
            Arrangement::Flat => Row::flat(self.shown().map(|post| post.index)),
            Arrangement::Tree => self.tree(),
            Arrangement::Popular => self.popular(),
        }
    }

    fn popular(&self) -> Vec<Row> {
        let replies = |post: &Post| self.thread.replies(post).len();
        let enough = self.shown().skip(1).map(replies).max().unwrap_or(0).clamp(1, MANY_REPLIES);
        Row::flat(self.shown().filter(|post| replies(post) >= enough).map(|post| post.index))
    }

    /// Lists each post under the first earlier post that it replies to. The opening post is not a
    /// parent, so its replies start their own branches.
    fn tree(&self) -> Vec<Row> {
        let mut children = vec![Vec::new(); self.thread.posts().len()];
        let mut pending = Vec::new();
        for post in self.shown().rev() {
            let can_be_parent =
                |target: &&Post| (1..post.index).contains(&target.index) && self.is_shown(target);
            match self.thread.targets(post).find(can_be_parent) {
                Some(parent) => children[parent.index].push(post.index),
                None => pending.push(Row { index: post.index, depth: 0 }),
            }
        }
        let mut rows = Vec::new();
        while let Some(row) = pending.pop() {
            pending.extend(
                children[row.index].iter().map(|&index| Row { index, depth: row.depth + 1 }),
            );
            rows.push(row);
        }
        rows
    }
}
