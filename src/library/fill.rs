//! Fills a saved thread's gaps from an outside archive.
//!
//! An archive is trusted less than the site. It adds the posts and files that we never saw, and
//! changes nothing that the site sent. If the site later sends such a post, the site's version
//! replaces it.

use super::record::{Head, Pair, Record, SavedPost, pair_posts};
use super::{ThreadKey, files, now, opening};
use crate::model::{Post, Thread};

#[derive(Clone, Copy, Default)]
pub struct Filled {
    pub posts: usize,
    /// The number of files added to posts that were already saved.
    pub files: usize,
}

/// What the site itself has shown of a thread.
struct Witnessed {
    last_post: Option<u64>,
    /// The oldest reply that the site showed, if the thread is endless. Earlier ones were pruned.
    shed_before: Option<u64>,
    is_dead: bool,
}

pub fn fill(mut saved: Option<Record>, key: &ThreadKey, archived: &Thread) -> (Record, Filled) {
    let mut filled = Filled::default();
    if let Some(saved) = &mut saved
        && opening::replace(saved, SavedPost::of_archive(archived.opening_post(), now()))
    {
        filled.posts += 1;
    }
    let Record { mut head, posts: old_posts } = saved.unwrap_or_else(|| {
        let mut head = Head::new(&key.site, archived.opening_post().place.clone());
        head.summary = archived.summary.clone();
        head.dead = true;
        Record { head, posts: Vec::new() }
    });
    let witnessed = Witnessed::of(&head, &old_posts);
    let are_files_lost = head.dead && !head.summary.archived;
    let mut posts = Vec::new();
    for pair in pair_posts(old_posts, archived.posts().iter().collect(), |post| post) {
        match pair {
            Pair::Old(saved) => posts.push(saved),
            Pair::Both(mut saved, post) => {
                let is_lost = are_files_lost || saved.is_gone();
                filled.files += files::fill(&mut saved.files, &post.files, is_lost);
                posts.push(saved);
            }
            Pair::New(post) => {
                if let Some(saved) = witnessed.take(post) {
                    filled.posts += 1;
                    posts.push(saved);
                }
            }
        }
    }
    if filled.posts > 0 {
        head.summary.posts_count = None;
    }
    let mut record = Record { head, posts };
    record.recount();
    (record, filled)
}

impl Witnessed {
    fn of(head: &Head, posts: &[SavedPost]) -> Self {
        let mut numbers =
            posts.iter().filter(|post| post.is_from_site()).map(|post| post.fields.num);
        Self {
            last_post: numbers.clone().max(),
            shed_before: if head.summary.endless { numbers.nth(1) } else { None },
            is_dead: head.dead,
        }
    }

    /// Converts a post that only the archive has. Returns `None` if it may just be newer than the
    /// site's response.
    fn take(&self, post: &Post) -> Option<SavedPost> {
        let was_passed_over = post.subnum.is_none() && Some(post.num) < self.last_post;
        if !was_passed_over && !post.deleted && !self.is_dead {
            return None;
        }
        let now = now();
        let mut saved = SavedPost::of_archive(post, now);
        if was_passed_over && !post.deleted && Some(post.num) < self.shed_before {
            saved.history.pruned = true;
        } else if was_passed_over || post.deleted {
            saved.deleted = true;
            saved.history.deleted_at = Some(now);
        }
        Some(saved)
    }
}
