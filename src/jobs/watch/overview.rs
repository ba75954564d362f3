//! What the reader knows of each watch, which is enough to count a thread's unread posts.

use std::sync::Arc;

use crate::library::{BoardKey, Library, ThreadKey, Watch};
use crate::model::Thread;
use crate::render::{View, gist, heading_texts};
use crate::site::Origin;

/// Returns, for each post of a thread, whether it is hidden from the user.
pub type HiddenPosts = dyn Fn(&ThreadKey, &Thread) -> Vec<bool> + Send + Sync;

/// Returns the user's own posts on a board. A reply to one may be in any of its threads.
pub type OwnPosts = dyn Fn(&BoardKey) -> Vec<u64> + Send + Sync;

/// Reduces a thread to a [`WatchedThread`], as the user would see it.
#[derive(Clone)]
pub struct Summariser {
    pub view: View,
    pub hidden_posts: Arc<HiddenPosts>,
    pub own_posts: Arc<OwnPosts>,
}

#[derive(Clone)]
pub struct WatchedThread {
    pub key: ThreadKey,
    pub watch: Watch,
    pub title: String,
    pub dead: bool,
    pub posts_count: usize,
    /// The highest number of any post, hidden or not.
    pub newest: u64,
    /// The numbers of the posts that are not hidden, in rising order.
    shown: Vec<u64>,
    /// The replies to the user's own posts that are not hidden.
    pub replies: Vec<Reply>,
}

#[derive(Clone)]
pub struct Reply {
    pub num: u64,
    pub timestamp: Option<i64>,
    pub gist: String,
}

#[derive(Clone)]
pub struct WatchedBoard {
    pub key: BoardKey,
    pub origin: Origin,
    /// The rules' patterns, or none if a rule takes every thread.
    pub patterns: Vec<String>,
}

impl Summariser {
    pub fn summarise(
        &self,
        key: &ThreadKey,
        watch: Watch,
        thread: Option<&Thread>,
        dead: bool,
    ) -> WatchedThread {
        let posts = thread.map(Thread::posts).unwrap_or_default();
        let hidden = thread.map(|thread| (self.hidden_posts)(key, thread)).unwrap_or_default();
        let mut mine = (self.own_posts)(&BoardKey::of(key));
        mine.extend(&watch.mine);
        let mut shown = Vec::new();
        let mut replies = Vec::new();
        for post in posts.iter().filter(|post| hidden.get(post.index) != Some(&true)) {
            shown.push(post.num);
            if post.answers_any(&mine) && !mine.contains(&post.num) {
                let gist = gist(post, &self.view);
                replies.push(Reply { num: post.num, timestamp: post.timestamp, gist });
            }
        }
        shown.sort_unstable();
        shown.dedup();
        WatchedThread {
            key: key.clone(),
            watch,
            title: thread.map(|thread| heading_texts(thread, &self.view).0).unwrap_or_default(),
            dead,
            posts_count: posts.len(),
            newest: posts.iter().map(|post| post.num).max().unwrap_or(0),
            shown,
            replies,
        }
    }

    /// Loads a watched thread from its saved copy. Returns `None` if it has no readable watch.
    pub(super) fn load(&self, library: &Library, key: &ThreadKey) -> Option<WatchedThread> {
        let watch = library.or_warn(library.watches.get(key))??;
        let saved = library.or_warn(library.threads.load(key)).flatten();
        let dead = saved.as_ref().is_some_and(|saved| saved.head.dead);
        let thread = saved.and_then(|saved| saved.into_thread());
        Some(self.summarise(key, watch, thread.as_ref(), dead))
    }
}

impl WatchedThread {
    pub fn unread_count(&self) -> usize {
        self.watch.read.count_unread(&self.shown)
    }

    pub fn unread_replies(&self) -> Vec<u64> {
        self.replies
            .iter()
            .map(|reply| reply.num)
            .filter(|num| !self.watch.read.has(*num))
            .collect()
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
