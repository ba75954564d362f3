//! A board's list of live threads.

use std::cmp::Reverse;

use super::{Post, Query};

#[derive(Clone)]
pub struct Entry {
    pub post: Post,
    pub posts_count: Option<i64>,
    pub files_count: Option<i64>,
    pub views: Option<i64>,
    pub tags: Option<String>,
    /// When the thread was last bumped or changed, in the site's own form.
    pub modified: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Order {
    #[default]
    Bump,
    Date,
    Posts,
    Views,
}

impl Entry {
    /// Creates an entry that has only its opening post.
    pub fn new(post: Post) -> Self {
        Self { post, posts_count: None, files_count: None, views: None, tags: None, modified: None }
    }

    pub fn board(&self) -> &str {
        &self.post.place.thread.board
    }

    /// Returns the Unix time of the thread's last reply, if it has one and the site tells.
    pub fn replied_at(&self) -> Option<i64> {
        let modified = self.modified.as_deref().filter(|_| self.posts_count > Some(1))?;
        let from_iso = || Some(modified.parse::<jiff::Timestamp>().ok()?.as_second());
        modified.parse().ok().or_else(from_iso).filter(|time| *time > 0)
    }

    pub fn is_wordless(&self) -> bool {
        self.post.subject.is_none() && self.post.comment.is_empty()
    }

    pub fn matches(&self, query: &Query) -> bool {
        self.post.matches(query)
    }
}

impl Order {
    /// Sorts stably, in descending order. `Bump` keeps the server's order.
    pub fn sort<'a, T>(self, items: &mut [T], entry: impl Fn(&T) -> &'a Entry) {
        let key: fn(&Entry) -> Option<i64> = match self {
            Self::Bump => return,
            // Some catalogs give no dates, and numbers rise with time.
            Self::Date if items.iter().all(|item| entry(item).post.timestamp.is_none()) => {
                |entry| entry.post.num.try_into().ok()
            }
            Self::Date => |entry| entry.post.timestamp,
            Self::Posts => |entry| entry.posts_count,
            Self::Views => |entry| entry.views,
        };
        items.sort_by_key(|item| Reverse(key(entry(item)).unwrap_or(0)));
    }
}
