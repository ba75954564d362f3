//! Says which posts are meant.
//!
//! The command line's flags and the config's `[[filter]]` tables both build a [`Selection`], and
//! every command and the reader ask it about each post. So a condition means the same everywhere.

use super::{Entry, Md5, Pattern, Post, Query, Thread};
use crate::content::MediaKind;

/// A set of conditions, all of which a post must meet. The default accepts every post.
#[derive(Clone, Debug, Default)]
pub struct Selection {
    pub board: Option<String>,
    pub num: Option<u64>,
    /// The earliest Unix time. A post with no date meets neither this nor `until`.
    pub since: Option<i64>,
    /// The latest Unix time, which is included.
    pub until: Option<i64>,
    pub deleted: Option<bool>,
    /// Text to find in the name, the tripcode or the id.
    pub poster: Option<Query>,
    pub name: Option<Pattern>,
    pub trip: Option<Pattern>,
    pub poster_id: Option<Pattern>,
    pub country: Option<Pattern>,
    /// Checksums, of which the post must have one.
    pub md5: Vec<Md5>,
    /// A pattern to find in a file's name, as uploaded or on the server.
    pub file_name: Option<Pattern>,
    pub has: Vec<Has>,
    /// A pattern to find in the text or the subject.
    pub text: Option<Pattern>,
    pub subject: Option<Pattern>,
    /// The least number of posts that the post replies to.
    pub mass_replies: Option<usize>,
    /// The least number of replies that the post has received.
    pub min_replies: Option<usize>,
}

/// Something that a post can contain. `File` is an attachment of any kind, and `Link` a web link.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Has {
    Image,
    Video,
    Audio,
    File,
    Link,
}

impl Selection {
    pub fn has_condition(&self) -> bool {
        let Self {
            board,
            num,
            since,
            until,
            deleted,
            poster,
            name,
            trip,
            poster_id,
            country,
            md5,
            file_name,
            has,
            text,
            subject,
            mass_replies,
            min_replies,
        } = self;
        let patterns = [name, trip, poster_id, country, file_name, text, subject];
        patterns.into_iter().any(Option::is_some)
            || board.is_some()
            || num.is_some()
            || since.is_some()
            || until.is_some()
            || deleted.is_some()
            || poster.is_some()
            || !md5.is_empty()
            || !has.is_empty()
            || mass_replies.is_some()
            || min_replies.is_some()
    }

    pub fn needs_dates(&self) -> bool {
        self.since.is_some() || self.until.is_some()
    }

    pub fn accepts_in(&self, thread: &Thread, post: &Post) -> bool {
        self.accepts(post, || thread.replies(post).len())
    }

    /// Judges a catalog's entry by its opening post, to which every other post counts as a reply.
    pub fn accepts_entry(&self, entry: &Entry) -> bool {
        let posts = usize::try_from(entry.posts_count.unwrap_or(0)).unwrap_or(0);
        self.accepts(&entry.post, || posts.saturating_sub(1))
    }

    /// Judges a post whose replies are unknown, and so count as none.
    pub fn accepts_alone(&self, post: &Post) -> bool {
        self.accepts(post, || 0)
    }

    /// Returns true if the post meets every condition. A post is decoded and parsed on first use,
    /// so each test looks at it only if its condition is set, and the cheap tests come first.
    pub fn accepts(&self, post: &Post, count_replies: impl FnOnce() -> usize) -> bool {
        self.board.as_ref().is_none_or(|board| *board == post.place.thread.board)
            && self.num.is_none_or(|num| num == post.num)
            && self.deleted.is_none_or(|deleted| deleted == post.deleted)
            && self.accepts_date(post)
            && self.accepts_poster(post)
            && self.accepts_files(post)
            && self.accepts_words(post)
            && self.has.iter().all(|has| has.is_in(post))
            && self.mass_replies.is_none_or(|least| post.replies_to().len() >= least)
            && self.min_replies.is_none_or(|least| count_replies() >= least)
    }

    fn accepts_date(&self, post: &Post) -> bool {
        if !self.needs_dates() {
            return true;
        }
        let period = self.since.unwrap_or(i64::MIN)..=self.until.unwrap_or(i64::MAX);
        post.posted_at().is_some_and(|time| period.contains(&time))
    }

    fn accepts_poster(&self, post: &Post) -> bool {
        let is_by = |poster: &Query| {
            let mut identities = [&post.name, &post.trip, &post.poster_id].into_iter().flatten();
            identities.any(|identity| poster.is_in(identity))
        };
        self.poster.as_ref().is_none_or(is_by)
            && self.name.as_ref().is_none_or(|name| is_found(name, &post.name))
            && self.trip.as_ref().is_none_or(|trip| is_found(trip, &post.trip))
            && self.poster_id.as_ref().is_none_or(|id| is_found(id, &post.poster_id))
            && self.country.as_ref().is_none_or(|country| is_found(country, &post.country))
    }

    fn accepts_files(&self, post: &Post) -> bool {
        let has_checksum = |md5: &Md5| post.files.iter().any(|file| md5.is_of(file));
        let has_name = |pattern: &Pattern| {
            post.files.iter().flat_map(|file| file.names()).any(|name| pattern.is_in(name))
        };
        (self.md5.is_empty() || self.md5.iter().any(has_checksum))
            && self.file_name.as_ref().is_none_or(has_name)
    }

    fn accepts_words(&self, post: &Post) -> bool {
        let is_anywhere = |text: &Pattern| text.is_in(post.text()) || is_found(text, &post.subject);
        self.subject.as_ref().is_none_or(|subject| is_found(subject, &post.subject))
            && self.text.as_ref().is_none_or(is_anywhere)
    }
}

fn is_found(pattern: &Pattern, field: &Option<String>) -> bool {
    field.as_deref().is_some_and(|field| pattern.is_in(field))
}

impl Has {
    fn is_in(self, post: &Post) -> bool {
        let has_kind = |kind: MediaKind| post.files.iter().any(|file| file.kind() == kind);
        match self {
            Self::Image => has_kind(MediaKind::Image),
            Self::Video => has_kind(MediaKind::Video),
            Self::Audio => has_kind(MediaKind::Audio),
            Self::File => !post.files.is_empty(),
            Self::Link => post.content().urls().next().is_some(),
        }
    }
}
