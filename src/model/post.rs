//! A post. Its JSON is decoded, and its markup parsed, on first use.

use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::{Attachment, Query, ThreadId};
use crate::content::{Content, Context, Dialect, MediaKind, PlainText, post_label};

/// A post's data, in the same terms for every board software.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Fields {
    pub num: u64,
    /// Set for a ghost post, which was written on an archive and shares `num` with the last real
    /// post.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub subnum: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub timestamp: Option<i64>,
    /// The time as the server printed it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub date: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trip: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub poster_id: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub subject: Option<String>,
    /// The two-letter code of the poster's flag.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub country: Option<String>,
    /// The title of an icon that the poster chose.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub icon: Option<String>,
    /// The poster's role, such as `mod`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub staff: Option<String>,
    /// The post's HTML, in the dialect of its [`Place`].
    pub comment: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub files: Vec<Attachment>,
    /// A thumbnail that a catalog shows without naming its file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cover: Option<Attachment>,
    #[serde(skip_serializing_if = "Marks::is_blank")]
    pub marks: Marks,
    /// True if the library's owner has taken the post down, leaving only its number and time.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_blocked: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Marks {
    pub sage: bool,
    /// True if the post is by the thread's author.
    pub thread_author: bool,
    pub banned: bool,
    pub warned: bool,
    pub pinned: bool,
    pub closed: bool,
}

impl Marks {
    fn is_blank(&self) -> bool {
        *self == Self::default()
    }
}

/// What the library has seen happen to a post. Each time is the Unix time of the save that noticed
/// it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct History {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first_seen_at: Option<i64>,
    /// When the latest edit was noticed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub edited_at: Option<i64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub deleted_at: Option<i64>,
    /// True if an endless thread dropped the post to make room.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub pruned: bool,
}

impl History {
    pub fn is_blank(&self) -> bool {
        *self == Self::default()
    }
}

/// Where a post is. All the posts of a thread share one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Place {
    pub thread: ThreadId,
    /// The thread's web page.
    pub url: String,
    /// The text between `url` and a post's number in a link to the post.
    pub anchor: String,
    pub dialect: Arc<Dialect>,
}

pub trait Decoder: Send + Sync {
    fn fields(&self, json: &str) -> Fields;
}

#[derive(Clone)]
pub struct Post {
    pub place: Arc<Place>,
    /// Position in the thread; 0 is the opening post.
    pub index: usize,
    /// True if the post came without its thread, as a search hit does, so that `index` means
    /// nothing.
    pub is_stray: bool,
    /// The outside archive that the post was read from.
    pub archive: Option<Arc<str>>,
    /// True if the post is gone from the site.
    pub deleted: bool,
    /// The post's plain text before each edit that the library saw, oldest first.
    pub earlier_texts: Vec<String>,
    pub history: History,
    raw: Option<Box<RawValue>>,
    decoder: Option<Arc<dyn Decoder>>,
    fields: OnceLock<Box<Fields>>,
    plain: OnceLock<PlainText>,
    content: OnceLock<Content>,
    gist: OnceLock<Box<str>>,
}

impl Post {
    pub fn new(place: Arc<Place>, fields: Fields, raw: Option<Box<RawValue>>) -> Self {
        Self { fields: Box::new(fields).into(), ..Self::blank(place, raw) }
    }

    pub fn undecoded(place: Arc<Place>, raw: &RawValue, decoder: Arc<dyn Decoder>) -> Self {
        Self { decoder: Some(decoder), ..Self::blank(place, Some(raw.to_owned())) }
    }

    fn blank(place: Arc<Place>, raw: Option<Box<RawValue>>) -> Self {
        Self {
            place,
            index: 0,
            is_stray: false,
            archive: None,
            deleted: false,
            earlier_texts: Vec::new(),
            history: History::default(),
            raw,
            decoder: None,
            fields: OnceLock::new(),
            plain: OnceLock::new(),
            content: OnceLock::new(),
            gist: OnceLock::new(),
        }
    }

    /// Returns the post with other fields, and without the server's JSON, which they outdate.
    pub fn with_fields(&self, fields: Fields) -> Self {
        Self {
            index: self.index,
            archive: self.archive.clone(),
            deleted: self.deleted,
            history: self.history,
            ..Self::new(self.place.clone(), fields, None)
        }
    }

    /// Returns the server's own JSON, unless the post was read from HTML.
    pub fn raw(&self) -> Option<&RawValue> {
        self.raw.as_deref()
    }

    /// Returns the post's position in its thread, if that is known.
    pub fn position(&self) -> Option<usize> {
        if self.is_stray && self.num != self.place.thread.num { None } else { Some(self.index) }
    }

    /// Returns the post's Unix time, if it is known. Some sites write an unknown time as 0.
    pub fn posted_at(&self) -> Option<i64> {
        self.timestamp.filter(|time| *time > 0)
    }

    pub fn url(&self) -> String {
        format!("{}{}{}", self.place.url, self.place.anchor, self.anchor())
    }

    /// Returns the post's number as a URL writes it: `123`, or `123_4` for a ghost post.
    pub fn anchor(&self) -> String {
        post_label(self.num, self.subnum, '_')
    }

    /// Returns the post's number as people write it: `123`, or `123,4` for a ghost post.
    pub fn label(&self) -> String {
        post_label(self.num, self.subnum, ',')
    }

    pub fn text(&self) -> &str {
        &self.plain().text
    }

    pub fn searchable_text(&self) -> String {
        self.context().searchable_text(&self.comment)
    }

    pub fn replies_to(&self) -> &[u64] {
        &self.plain().replies_to
    }

    /// Returns true if the subject or the text contains `query`.
    pub fn matches(&self, query: &Query) -> bool {
        self.subject.as_deref().is_some_and(|subject| query.is_in(subject))
            || query.is_in(self.text())
    }

    pub fn answers_any(&self, nums: &[u64]) -> bool {
        nums.iter().any(|num| self.replies_to().contains(num))
    }

    pub fn content(&self) -> &Content {
        self.content.get_or_init(|| self.context().content(&self.comment))
    }

    /// Computes the plain text and the content tree together, so that the markup is parsed only
    /// once.
    pub fn prepare_to_show(&self) {
        self.content.get_or_init(|| {
            let (plain, content) = self.context().plain_text_and_content(&self.comment);
            self.plain.get_or_init(|| plain);
            content
        });
    }

    /// Returns the start of the post on one line. It is cached, since a thousand posts may quote
    /// it.
    pub fn gist(&self) -> &str {
        const LONGEST_BYTES: usize = 1000;
        self.gist.get_or_init(|| {
            // Some boards copy the text into the subject, which would give away a spoiler.
            let whole =
                self.content().gist(self.own_subject(), self.files.first().map(Attachment::kind));
            let end = whole.floor_char_boundary(LONGEST_BYTES);
            let end = if end == whole.len() { end } else { whole[..end].rfind(' ').unwrap_or(end) };
            whole[..end].into()
        })
    }

    /// Returns the subject, unless it only repeats the start of the text.
    pub fn own_subject(&self) -> Option<&str> {
        let letters = |text| str::chars(text).filter(|character| character.is_alphanumeric());
        self.subject.as_deref().filter(|subject| {
            let mut text = letters(self.text());
            letters(subject).next().is_none()
                || !letters(subject).all(|letter| text.next() == Some(letter))
        })
    }

    /// Returns the best attachment for a preview, preferring a picture that is not a spoiler.
    pub fn best_thumbnail(&self) -> Option<&Attachment> {
        let previewable =
            self.files.iter().chain(&self.cover).filter(|file| file.preview_url().is_some());
        previewable.min_by_key(|file| (file.spoiler, file.kind() != MediaKind::Image))
    }

    fn plain(&self) -> &PlainText {
        self.plain.get_or_init(|| self.context().plain_text(&self.comment))
    }

    fn context(&self) -> Context<'_> {
        let Place { thread, url, dialect, .. } = &*self.place;
        Context { dialect, page: url, board: &thread.board, thread: thread.num }
    }
}

impl Deref for Post {
    type Target = Fields;

    fn deref(&self) -> &Fields {
        self.fields.get_or_init(|| match (&self.decoder, &self.raw) {
            (Some(decoder), Some(raw)) => Box::new(decoder.fields(raw.get())),
            _ => Box::default(),
        })
    }
}
