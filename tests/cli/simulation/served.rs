//! A record of what the site's responses gave the client, and so of what the client must keep.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use super::site::{Entry, Post};

#[derive(Default)]
pub struct Served {
    pub threads: BTreeMap<u64, ServedThread>,
    /// The picture of each post whose file was sent.
    pub files: BTreeMap<u64, u64>,
    /// How many requests for each post's file failed.
    pub file_failures: BTreeMap<u64, usize>,
    pub new_posts_in_tails: usize,
    pub unchanged_catalogs: usize,
}

#[derive(Default)]
pub struct ServedThread {
    /// The highest `posts_count` in any catalog, or 0 if none listed the thread.
    pub highest_count: usize,
    /// The opening post's text in the first catalog that listed the thread.
    pub first_listed_text: Option<String>,
    /// The posts that the thread's own responses gave. The catalog's opening post does not count.
    pub posts: BTreeSet<u64>,
    pub first_response: BTreeSet<u64>,
    /// Every text that any response had for each post.
    pub texts: BTreeMap<u64, BTreeSet<String>>,
    /// The texts that the client had no reason to doubt: each post's first, and any in a trusted
    /// response.
    pub trusted_texts: BTreeSet<(u64, String)>,
    /// The latest whole response, if it was up to date and did not look stale.
    pub trusted_response: Option<Vec<Post>>,
    /// The post numbers of the latest whole response.
    last_response: Vec<u64>,
    /// How many polls in a row found the thread neither on the board nor in the archive.
    pub misses: usize,
}

impl Served {
    pub fn thread(&mut self, num: u64) -> &mut ServedThread {
        self.threads.entry(num).or_default()
    }

    pub fn note_catalog(&mut self, entries: &[Entry]) {
        for Entry { opening, posts_count, .. } in entries {
            let thread = self.thread(opening.num);
            thread.highest_count = thread.highest_count.max(*posts_count);
            thread.first_listed_text.get_or_insert_with(|| opening.text.clone());
            thread.texts.entry(opening.num).or_default().insert(opening.text.clone());
        }
    }
}

impl ServedThread {
    pub fn note_whole(&mut self, posts: &[Post], is_current: bool) {
        self.trusted_response = None;
        if is_current && !self.looks_stale(posts) {
            self.trusted_texts.extend(posts.iter().map(|post| (post.num, post.text.clone())));
            self.trusted_response = Some(posts.to_vec());
        }
        self.last_response = posts.iter().map(|post| post.num).collect();
        self.note_posts(posts);
    }

    pub fn note_posts(&mut self, posts: &[Post]) {
        if self.posts.is_empty() {
            self.first_response = posts.iter().map(|post| post.num).collect();
        }
        for post in posts {
            self.texts.entry(post.num).or_default().insert(post.text.clone());
            if self.posts.insert(post.num) {
                self.trusted_texts.insert((post.num, post.text.clone()));
            }
        }
        self.misses = 0;
    }

    /// Returns true if a response with these posts would repeat one that lacked the newest post.
    /// Without `Last-Modified`, no client can tell that from a deletion.
    pub fn would_confirm_deletion(&self, posts: &[Post]) -> bool {
        self.looks_stale(posts) && posts.iter().map(|post| &post.num).eq(&self.last_response)
    }

    fn looks_stale(&self, posts: &[Post]) -> bool {
        posts.last().map(|post| &post.num) < self.posts.last()
    }
}

impl fmt::Display for Served {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let posts: usize = self.threads.values().map(|thread| thread.posts.len()).sum();
        write!(
            formatter,
            "served {} threads, {posts} posts ({} in tails) and {} files",
            self.threads.len(),
            self.new_posts_in_tails,
            self.files.len(),
        )
    }
}
