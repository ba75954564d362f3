//! A thread: its posts and the site's figures about it.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use super::{Place, Post, ThreadId};
use crate::content::PostLink;
use crate::parallel;
use crate::validators::Validators;

/// What the site says about a thread. Its counts may be wrong.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Summary {
    /// The title as the server sent it, with HTML entities. `None` if the software has no titles.
    pub title: Option<String>,
    pub posts_count: Option<i64>,
    pub files_count: Option<i64>,
    pub unique_posters: Option<i64>,
    pub closed: bool,
    pub archived: bool,
    /// True if the thread drops its oldest replies as new ones come.
    pub endless: bool,
    pub bump_limit: Option<u64>,
    pub tags: Option<String>,
    /// True if the thread's web page lacked its closing tags, and so may have been truncated.
    pub unterminated: bool,
}

/// Says how fresh a response is, and holds what a conditional request for a newer one needs.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Receipt {
    /// When the request was sent, by our clock, in Unix milliseconds.
    pub asked_at_ms: i64,
    /// When the whole thread was last requested, if only its new posts have been requested since.
    pub whole_asked_at_ms: Option<i64>,
    /// The whole response's `Last-Modified`, in Unix seconds.
    pub last_modified: Option<i64>,
    /// The whole response's validators. They are cleared when new posts are added to it: if those
    /// posts were then deleted, the site would say that nothing had changed.
    pub validators: Validators,
    /// The validators of the latest response to a request for only the new posts.
    pub tail_validators: Validators,
}

impl Receipt {
    pub fn of_whole(asked_at_ms: i64, validators: Validators) -> Self {
        Self { asked_at_ms, last_modified: validators.modified_at(), validators, ..Self::default() }
    }

    /// Returns true if only the new posts are fresh, so later edits and deletions are unknown.
    pub fn is_of_tail(&self) -> bool {
        self.whole_asked_at_ms.is_some()
    }
}

#[derive(Clone)]
pub struct Thread {
    pub summary: Summary,
    pub receipt: Receipt,
    /// A warning for each kind of data that the page plainly has and the recipe did not find.
    pub gaps: Vec<String>,
    /// The posts, of which there is always at least one.
    posts: Vec<Post>,
    texts_prepared: OnceLock<()>,
    positions: OnceLock<HashMap<u64, usize>>,
    pub(super) answers: OnceLock<Vec<Vec<usize>>>,
}

impl Thread {
    /// Returns `None` if `posts` is empty.
    pub fn new(summary: Summary, mut posts: Vec<Post>) -> Option<Self> {
        for (index, post) in posts.iter_mut().enumerate() {
            post.index = index;
        }
        if posts.is_empty() {
            return None;
        }
        Some(Self {
            summary,
            receipt: Receipt::default(),
            gaps: Vec::new(),
            posts,
            texts_prepared: OnceLock::new(),
            positions: OnceLock::new(),
            answers: OnceLock::new(),
        })
    }

    /// Returns a copy of the thread with `new` appended.
    pub fn extended(&self, new: Vec<Post>) -> Option<Self> {
        let mut summary = self.summary.clone();
        summary.posts_count =
            summary.posts_count.and_then(|count| count.checked_add(new.len().try_into().ok()?));
        // Each software counts files in its own way.
        if new.iter().any(|post| !post.files.is_empty()) {
            summary.files_count = None;
        }
        let mut thread = Self::new(summary, self.posts.iter().cloned().chain(new).collect())?;
        thread.receipt = self.receipt.clone();
        thread.gaps = self.gaps.clone();
        Some(thread)
    }

    /// Returns a copy of the thread in which `change` has replaced each post.
    pub fn with_posts_changed(&self, change: impl Fn(&Post) -> Post) -> Self {
        Self {
            summary: self.summary.clone(),
            receipt: self.receipt.clone(),
            gaps: self.gaps.clone(),
            posts: self.posts.iter().map(change).collect(),
            texts_prepared: OnceLock::new(),
            positions: OnceLock::new(),
            answers: OnceLock::new(),
        }
    }

    /// Returns true for a name that most posts have, which is taken to be the board's default.
    pub fn is_usual_name(&self, name: &str) -> bool {
        let namesakes = self.posts.iter().filter(|post| post.name.as_deref() == Some(name));
        2 * namesakes.count() > self.posts.len()
    }

    /// Marks each post as coming from the outside archive `name`.
    pub fn credit_to_archive(&mut self, name: &str) {
        let name: Arc<str> = name.into();
        for post in &mut self.posts {
            post.archive = Some(name.clone());
        }
    }

    pub fn posts(&self) -> &[Post] {
        &self.posts
    }

    pub fn opening_post(&self) -> &Post {
        &self.posts[0]
    }

    pub fn last_post(&self) -> &Post {
        &self.posts[self.posts.len() - 1]
    }

    pub fn place(&self) -> &Place {
        &self.opening_post().place
    }

    pub fn id(&self) -> &ThreadId {
        &self.place().thread
    }

    pub fn post(&self, num: u64) -> Option<&Post> {
        // Reversed, so that the first of two posts with one number wins.
        let index = || self.posts.iter().rev().map(|post| (post.num, post.index)).collect();
        self.posts.get(*self.positions.get_or_init(index).get(&num)?)
    }

    /// Returns the post that a link points to, telling a ghost post from the real post with its
    /// number.
    pub fn linked_post(&self, link: &PostLink) -> Option<&Post> {
        let first = self.post(link.num)?;
        let mut namesakes =
            self.posts[first.index..].iter().take_while(|post| post.num == link.num);
        namesakes.find(|post| post.subnum == link.subnum)
    }

    /// Returns the site's title, else the opening post's subject, else an empty string.
    pub fn title(&self) -> String {
        let title = self
            .summary
            .title
            .as_deref()
            .map(crate::content::entity_text)
            .filter(|title| !title.is_empty());
        title.or_else(|| self.opening_post().subject.clone()).unwrap_or_default()
    }

    /// Computes every post's plain text now, on all cores.
    pub fn prepare_texts(&self) {
        self.texts_prepared
            .get_or_init(|| drop(parallel::map(&self.posts, |post| post.text().len())));
    }

    pub fn files_count(&self) -> usize {
        self.posts.iter().map(|post| post.files.len()).sum()
    }
}
