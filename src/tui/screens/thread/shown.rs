//! The threads that have been shown since the reader started.
//!
//! They let a thread reopen at once, and keep what the site loses meanwhile, saved or not.

use std::collections::HashSet;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::jobs::fetch::Fullest;
use crate::library::ThreadKey;
use crate::model::{Post, Summary, Thread};

/// How many threads are kept besides those that the site has lost in whole or in part.
const MOST_INTACT_THREADS: usize = 50;

/// The threads, the most recently loaded last.
#[derive(Clone, Default)]
pub struct ShownThreads(Arc<Mutex<Vec<Shown>>>);

#[derive(Clone)]
pub struct Shown {
    pub key: ThreadKey,
    pub thread: Arc<Thread>,
    /// The thread as the site last sent it.
    pub response: Option<Arc<Thread>>,
    pub is_lost: bool,
}

impl ShownThreads {
    /// Returns all that is known of a thread with no request: `saved`, and what has been shown.
    pub fn fullest(&self, key: &ThreadKey, saved: Option<Fullest>) -> Option<Fullest> {
        let Some(mut shown) = self.get(key) else { return saved };
        if let Some(saved) = saved
            && newest(&saved.thread) > newest(&shown.thread)
        {
            shown.is_lost = saved.is_lost;
            shown.thread = self.update(Shown { thread: saved.thread, ..shown.clone() });
        }
        let Shown { thread, response, is_lost, .. } = shown;
        Some(Fullest { thread, answer: response, is_lost, library_failure: None })
    }

    pub fn is_lost(&self, key: &ThreadKey) -> bool {
        self.threads().iter().any(|shown| shown.is_lost && shown.key == *key)
    }

    fn get(&self, key: &ThreadKey) -> Option<Shown> {
        self.threads().iter().find(|shown| shown.key == *key).cloned()
    }

    /// Stores a newer copy of a thread, and returns it with any posts that only the older one has.
    pub fn update(&self, mut fresh: Shown) -> Arc<Thread> {
        if let Some(older) = self.get(&fresh.key) {
            fresh.response = fresh.response.or(older.response);
            if let Some(merged) = with_lost_posts(&fresh.thread, &older.thread) {
                fresh.thread = Arc::new(merged);
            }
        }
        let thread = fresh.thread.clone();
        let mut threads = self.threads();
        threads.retain(|shown| shown.key != fresh.key);
        threads.push(fresh);
        if threads.iter().filter(|shown| shown.is_intact()).count() > MOST_INTACT_THREADS
            && let Some(oldest) = threads.iter().position(Shown::is_intact)
        {
            threads.remove(oldest);
        }
        thread
    }

    fn threads(&self) -> MutexGuard<'_, Vec<Shown>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Shown {
    fn is_intact(&self) -> bool {
        !self.is_lost && !self.thread.posts().iter().any(|post| post.deleted)
    }
}

fn newest(thread: &Thread) -> Option<u64> {
    thread.posts().iter().map(|post| post.num).max()
}

/// Returns `fresh` with the posts that only `older` has, marked as deleted or pruned, or `None` if
/// there are none. A mark that a stale response causes goes away when the site sends the post again.
fn with_lost_posts(fresh: &Thread, older: &Thread) -> Option<Thread> {
    if fresh.opening_post().timestamp != older.opening_post().timestamp {
        // The site has given the number to another thread.
        return None;
    }
    let present: HashSet<u64> = fresh.posts().iter().map(|post| post.num).collect();
    let mut lost: Vec<Post> =
        older.posts().iter().filter(|post| !present.contains(&post.num)).cloned().collect();
    if lost.is_empty() {
        return None;
    }
    let oldest_reply = fresh.posts().get(1).map_or(0, |post| post.num);
    for post in lost.iter_mut().filter(|post| !post.deleted && !post.history.pruned) {
        if fresh.summary.endless && post.num < oldest_reply {
            post.history.pruned = true;
        } else {
            post.deleted = true;
        }
    }
    let mut posts = fresh.posts().to_vec();
    posts.append(&mut lost);
    posts[1..].sort_by_key(|post| post.num);
    Thread::new(Summary::clone(&fresh.summary), posts)
}
