//! What the reader knows of each watch, which is enough to count a thread's unread posts.

use crate::library::{BoardKey, Library, ThreadKey, Watch};
use crate::model::Thread;
use crate::render::{View, heading_texts};
use crate::site::Origin;

#[derive(Clone)]
pub struct WatchedThread {
    pub key: ThreadKey,
    pub watch: Watch,
    pub title: String,
    pub dead: bool,
    /// The numbers of the thread's posts, and of the replies to the user's own, in rising order.
    posts: Vec<u64>,
    replies: Vec<u64>,
}

#[derive(Clone)]
pub struct WatchedBoard {
    pub key: BoardKey,
    pub origin: Origin,
    /// The rules' patterns, or none if a rule takes every thread.
    pub patterns: Vec<String>,
}

impl WatchedThread {
    pub fn new(
        key: ThreadKey,
        watch: Watch,
        thread: Option<&Thread>,
        dead: bool,
        view: &View,
    ) -> Self {
        let mut posts = Vec::new();
        let mut replies = Vec::new();
        for post in thread.iter().flat_map(|thread| thread.posts()) {
            posts.push(post.num);
            if post.answers_any(&watch.mine) && !watch.mine.contains(&post.num) {
                replies.push(post.num);
            }
        }
        posts.sort_unstable();
        replies.sort_unstable();
        let title = thread.map(|thread| heading_texts(thread, view).0).unwrap_or_default();
        Self { key, watch, title, dead, posts, replies }
    }

    /// Loads a watched thread from its saved copy. Returns `None` if it has no readable watch.
    pub(super) fn load(library: &Library, key: &ThreadKey, view: &View) -> Option<Self> {
        let watch = library.or_warn(library.watches.get(key))??;
        let saved = library.or_warn(library.threads.load(key)).flatten();
        let dead = saved.as_ref().is_some_and(|saved| saved.head.dead);
        let thread = saved.and_then(|saved| saved.into_thread());
        Some(Self::new(key.clone(), watch, thread.as_ref(), dead, view))
    }

    pub fn posts_count(&self) -> usize {
        self.posts.len()
    }

    pub fn newest(&self) -> u64 {
        self.posts.last().copied().unwrap_or(0)
    }

    pub fn unread(&self) -> &[u64] {
        self.after_read(&self.posts)
    }

    pub fn unread_replies(&self) -> &[u64] {
        self.after_read(&self.replies)
    }

    fn after_read<'a>(&self, numbers: &'a [u64]) -> &'a [u64] {
        &numbers[numbers.partition_point(|num| Some(*num) <= self.watch.read)..]
    }
}

impl WatchedBoard {
    pub(super) fn load(library: &Library, key: &BoardKey) -> Option<Self> {
        let watch = library.or_warn(library.boards.get(key))??;
        let mut patterns = Vec::new();
        if watch.rules.iter().all(|rule| !rule.patterns.is_empty()) {
            patterns.extend(watch.rules.into_iter().flat_map(|rule| rule.patterns));
        }
        Some(Self { key: key.clone(), origin: watch.origin, patterns })
    }
}
