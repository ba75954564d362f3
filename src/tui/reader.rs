//! One open thread: its order, its popups, and what the reader has done to its posts.

use std::collections::HashSet;
use std::sync::Arc;

use super::pane::{Pane, Row};
use crate::library::Watch;
use crate::model::{Post, Query, Thread};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Arrangement {
    #[default]
    Flat,
    Tree,
    Popular,
}

pub struct Popup {
    pub title: String,
    /// The post that all of these answer, which they need not each quote.
    pub answered: Option<u64>,
    pub pane: Pane,
}

pub struct Reader {
    pub thread: Arc<Thread>,
    pub title: String,
    /// For each post, whether a filter hides it.
    pub hidden: Vec<bool>,
    pub hidden_count: usize,
    pub watch: Option<Watch>,
    pub arrangement: Arrangement,
    pub popups: Vec<Popup>,
    /// These two hold posts' numbers, which outlast a refresh.
    pub expanded: HashSet<u64>,
    pub revealed: HashSet<u64>,
    /// The position of the first post that was new when it arrived.
    pub first_unread: Option<usize>,
    /// The latest post that has been on screen.
    pub read: u64,
}

impl Reader {
    pub fn new(
        thread: Arc<Thread>,
        title: String,
        hidden: Vec<bool>,
        watch: Option<Watch>,
    ) -> Self {
        let read = watch.as_ref().and_then(|watch| watch.read);
        let (arrangement, popups, expanded, revealed) = Default::default();
        let hidden_count = hidden.iter().filter(|hidden| **hidden).count();
        let mut reader = Self {
            thread,
            title,
            hidden,
            hidden_count,
            watch,
            arrangement,
            popups,
            expanded,
            revealed,
            first_unread: None,
            read: read.unwrap_or(0),
        };
        reader.first_unread = read.and_then(|read| reader.first_after(read));
        reader
    }

    pub fn post(&self, index: usize) -> Option<&Post> {
        self.thread.posts().get(index)
    }

    pub fn is_shown(&self, post: &Post) -> bool {
        self.hidden.get(post.index) != Some(&true)
    }

    pub fn shown(&self) -> impl DoubleEndedIterator<Item = &Post> {
        self.thread.posts().iter().filter(|post| self.is_shown(post))
    }

    fn first_after(&self, num: u64) -> Option<usize> {
        self.shown().find(|post| post.num > num).map(|post| post.index)
    }

    /// Where one of `old`'s posts is now, or the first after it if it is gone.
    pub fn position_of(&self, old: &Self, index: usize) -> usize {
        let num = old.post(index).map_or(0, |post| post.num);
        self.thread
            .post(num)
            .map(|post| post.index)
            .or_else(|| self.first_after(num))
            .unwrap_or(usize::MAX)
    }

    /// Carries over all that was done in an earlier copy of the thread.
    pub fn succeed(&mut self, old: &mut Self) {
        (self.arrangement, self.read) = (old.arrangement, old.read);
        (self.expanded, self.revealed) =
            (std::mem::take(&mut old.expanded), std::mem::take(&mut old.revealed));
        let newest = old.thread.posts().iter().map(|post| post.num).max().unwrap_or(0);
        let marked = old
            .first_unread
            .map(|index| self.position_of(old, index))
            .filter(|index| self.post(*index).is_some());
        // The line moves on only once everything below it has been seen.
        self.first_unread = if old.read < newest {
            marked.or(self.first_after(newest))
        } else {
            self.first_after(newest).or(marked)
        };
        for mut popup in std::mem::take(&mut old.popups) {
            let moved = |row: &Row| {
                Some(Row { index: self.thread.post(old.post(row.index)?.num)?.index, ..*row })
            };
            popup.pane.rows = popup.pane.rows.iter().filter_map(moved).collect();
            self.popups.extend((!popup.pane.rows.is_empty()).then_some(popup));
        }
    }

    pub fn rows(&self) -> Vec<Row> {
        let flat = |post: &Post| Row { index: post.index, depth: 0 };
        match self.arrangement {
            Arrangement::Flat => self.shown().map(flat).collect(),
            Arrangement::Tree => self.tree(),
            Arrangement::Popular => {
                const MANY: usize = 3;
                let most = self
                    .shown()
                    .skip(1)
                    .map(|post| self.thread.replies(post).len())
                    .max()
                    .unwrap_or(0);
                self.shown()
                    .filter(|post| self.thread.replies(post).len() >= most.clamp(1, MANY))
                    .map(flat)
                    .collect()
            }
        }
    }

    /// Each post under the first earlier one that it answers. Answers to the opening post start branches.
    fn tree(&self) -> Vec<Row> {
        let (mut children, mut pending) = (vec![Vec::new(); self.thread.posts().len()], Vec::new());
        for post in self.shown().rev() {
            match self
                .thread
                .targets(post)
                .find(|target| (1..post.index).contains(&target.index) && self.is_shown(target))
            {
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

    pub fn matches(&self, index: usize, query: &Query) -> bool {
        self.post(index).is_some_and(|post| {
            query.is_in(post.text())
                || post.subject.as_deref().is_some_and(|subject| query.is_in(subject))
        })
    }
}
