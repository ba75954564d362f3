//! JSON output in its two forms, `--raw` and `--json`. `docs/json.md` describes both.

use std::borrow::Cow;

use serde::Serialize;
use serde_json::value::RawValue;

use super::{View, zoned_time};
use crate::content::{Embed, Excerpt, MediaKind, Node, PostLink, Service, ServiceLink, Tag, Video};
use crate::model::{Attachment, Board, Entry, LinkPreview, Marks, Post, Thread};

// The keys of each `--json` object, from which `--fields` chooses.
pub const BOARD_KEYS: &[&str] = &["id", "name", "category", "url"];
#[rustfmt::skip]
pub const POST_KEYS: &[&str] = &[
    "num", "subnum", "site", "board", "thread", "index", "url", "archive", "timestamp", "name",
    "trip", "poster_id", "country", "icon", "staff", "subject", "text", "preview", "content",
    "replies_to", "replies", "deleted", "pruned", "earlier_texts", "first_seen_at", "edited_at",
    "deleted_at", "marks", "thumbnail_url", "thumbnail_width", "thumbnail_height", "files", "links",
];
/// The keys that a catalog's entry has besides those of a post.
pub const ENTRY_KEYS: &[&str] = &["title", "posts_count", "files_count", "views", "tags"];
#[rustfmt::skip]
pub const OPENING_KEYS: &[&str] = &[
    "title", "board", "thread_id", "posts_count", "files_count", "unique_posters", "is_closed",
    "is_archived", "site", "url", "op",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// The server's objects verbatim, or dvach's own where the server sent none.
    Raw,
    /// dvach's own objects, which are the same for every site.
    Own,
}

#[derive(Serialize)]
#[serde(untagged)]
pub enum Either<'a, T> {
    Raw(&'a RawValue),
    Own(T),
}

impl Form {
    fn choose<'a, T>(
        self,
        raw: impl FnOnce() -> Option<&'a RawValue>,
        own: impl FnOnce() -> T,
    ) -> Either<'a, T> {
        if self == Self::Raw
            && let Some(raw) = raw()
        {
            return Either::Raw(raw);
        }
        Either::Own(own())
    }

    pub fn board(self, board: &Board) -> impl Serialize {
        #[derive(Serialize)]
        struct Own<'a> {
            id: &'a str,
            name: &'a str,
            category: &'a str,
            url: &'a str,
        }
        let Board { id, name, category, url, raw, .. } = board;
        self.choose(|| raw.as_deref(), || Own { id, name, category, url })
    }

    pub fn entry<'a>(self, entry: &'a Entry, site: &'a str, view: &'a View) -> impl Serialize {
        #[derive(Serialize)]
        struct Own<'a> {
            #[serde(flatten)]
            post: PostJson<'a>,
            title: String,
            posts_count: Option<i64>,
            files_count: Option<i64>,
            views: Option<i64>,
            tags: &'a Option<String>,
        }
        let Entry { ref post, posts_count, files_count, views, ref tags, .. } = *entry;
        self.choose(
            || post.raw(),
            || {
                let title = super::lists::title(post, view);
                Own {
                    post: PostJson::new(post, None, site, view),
                    title,
                    posts_count,
                    files_count,
                    views,
                    tags,
                }
            },
        )
    }

    pub fn post<'a>(
        self,
        post: &'a Post,
        thread: &Thread,
        site: &'a str,
        view: &'a View,
    ) -> Either<'a, PostJson<'a>> {
        self.choose(|| post.raw(), || PostJson::new(post, Some(thread), site, view))
    }

    pub fn opening<'a>(self, thread: &'a Thread, site: &'a str, view: &'a View) -> impl Serialize {
        #[derive(Serialize)]
        struct Opening<'a> {
            title: String,
            board: &'a str,
            thread_id: u64,
            posts_count: i64,
            files_count: i64,
            unique_posters: i64,
            is_closed: bool,
            #[serde(flatten)]
            more: Option<More<'a>>,
            op: Either<'a, PostJson<'a>>,
        }
        #[derive(Serialize)]
        struct More<'a> {
            is_archived: bool,
            site: &'a str,
            url: &'a str,
        }
        let summary = &thread.summary;
        let place = thread.place();
        let title = match &summary.title {
            Some(verbatim) if self == Self::Raw => verbatim.clone(),
            _ => thread.title(),
        };
        let more = match self {
            Self::Own => Some(More { is_archived: summary.archived, site, url: &place.url }),
            Self::Raw => None,
        };
        Opening {
            title,
            board: &place.thread.board,
            thread_id: place.thread.num,
            posts_count: summary.posts_count.unwrap_or(thread.posts().len() as i64),
            files_count: summary.files_count.unwrap_or_else(|| thread.files_count() as i64),
            unique_posters: summary.unique_posters.unwrap_or(0),
            is_closed: summary.closed,
            more,
            op: self.post(thread.opening_post(), thread, site, view),
        }
    }
}

#[derive(Serialize)]
pub struct PostJson<'a> {
    num: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    subnum: Option<u64>,
    site: &'a str,
    board: &'a str,
    thread: u64,
    index: Option<usize>,
    url: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    archive: Option<&'a str>,
    timestamp: Option<i64>,
    name: &'a Option<String>,
    trip: &'a Option<String>,
    poster_id: &'a Option<String>,
    country: &'a Option<String>,
    icon: &'a Option<String>,
    staff: &'a Option<String>,
    subject: &'a Option<String>,
    text: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    preview: Option<String>,
    #[serde(serialize_with = "serialize_nodes")]
    content: Cow<'a, [Node]>,
    replies_to: &'a [u64],
    replies: Vec<u64>,
    deleted: bool,
    pruned: bool,
    earlier_texts: &'a [String],
    first_seen_at: Option<String>,
    edited_at: Option<String>,
    deleted_at: Option<String>,
    marks: Marks,
    thumbnail_url: Option<&'a str>,
    thumbnail_width: Option<u64>,
    thumbnail_height: Option<u64>,
    files: Vec<FileJson<'a>>,
    links: Vec<LinkJson<'a>>,
}

#[derive(Serialize)]
struct FileJson<'a> {
    kind: MediaKind,
    #[serde(flatten)]
    file: &'a Attachment,
}

#[derive(Serialize)]
struct LinkJson<'a> {
    url: &'a str,
    #[serde(flatten)]
    service: Option<ServiceJson>,
    #[serde(flatten)]
    preview: Option<&'a LinkPreview>,
}

/// The service that a URL belongs to. Only a link to a video or a post has an `id`.
#[derive(Serialize)]
struct ServiceJson {
    service: Service,
    id: Option<String>,
    start_secs: Option<u64>,
    #[serde(flatten)]
    video: Option<Video>,
}

impl ServiceJson {
    fn of(url: &str) -> Option<Self> {
        Some(match ServiceLink::recognise(url) {
            Some(link) => Self {
                video: link.video(),
                service: link.service,
                id: Some(link.id),
                start_secs: link.start_secs,
            },
            None => Self { service: Service::of(url)?, id: None, start_secs: None, video: None },
        })
    }
}

impl<'a> PostJson<'a> {
    /// Sets the replies of a post that was built without its thread.
    pub fn with_replies(self, replies: Vec<u64>) -> Self {
        Self { replies, ..self }
    }

    pub fn new(post: &'a Post, thread: Option<&Thread>, site: &'a str, view: &'a View) -> Self {
        let content = view.censor.apply(post.content());
        let preview = view.preview.map(|limit| match content.preview(limit) {
            Some(preview) => preview.text(Excerpt::default()),
            None if view.censor.is_empty() => post.text().to_owned(),
            None => content.text(Excerpt::default()),
        });
        let link =
            |url| LinkJson { url, service: ServiceJson::of(url), preview: view.links.get(url) };
        let thumbnail = post.best_thumbnail();
        let (thumbnail_width, thumbnail_height) =
            thumbnail.map_or((None, None), Attachment::preview_size);
        Self {
            num: post.num,
            subnum: post.subnum,
            site,
            board: &post.place.thread.board,
            thread: post.place.thread.num,
            index: post.position(),
            url: post.url(),
            archive: post.archive.as_deref(),
            timestamp: post.timestamp,
            name: &post.name,
            trip: &post.trip,
            poster_id: &post.poster_id,
            country: &post.country,
            icon: &post.icon,
            staff: &post.staff,
            subject: &post.subject,
            text: post.text(),
            preview,
            content: match content {
                Cow::Borrowed(content) => Cow::Borrowed(&content.0),
                Cow::Owned(content) => Cow::Owned(content.0),
            },
            replies_to: post.replies_to(),
            replies: thread
                .iter()
                .flat_map(|thread| thread.replies(post))
                .map(|reply| reply.num)
                .collect(),
            deleted: post.deleted,
            pruned: post.history.pruned,
            earlier_texts: &post.earlier_texts,
            first_seen_at: post.history.first_seen_at.and_then(zoned_time),
            edited_at: post.history.edited_at.and_then(zoned_time),
            deleted_at: post.history.deleted_at.and_then(zoned_time),
            marks: post.marks,
            thumbnail_url: thumbnail.and_then(Attachment::preview_url),
            thumbnail_width,
            thumbnail_height,
            files: post.files.iter().map(|file| FileJson { kind: file.kind(), file }).collect(),
            links: post.content().urls().map(link).collect(),
        }
    }
}

#[derive(Serialize)]
struct NodeJson<'a> {
    r#type: &'static str,
    #[serde(flatten)]
    details: Option<Details<'a>>,
    #[serde(skip_serializing_if = "<[_]>::is_empty", serialize_with = "serialize_nodes")]
    children: &'a [Node],
}

#[derive(Serialize)]
#[serde(untagged)]
enum Details<'a> {
    Text { text: &'a str },
    Spoiler { censored: bool },
    Code { block: bool, language: &'a Option<String> },
    Link { url: &'a str },
    Folded { summary: &'a str },
    PostLink(&'a PostLink),
    Attachment(&'a Embed),
}

fn serialize_nodes<S: serde::Serializer>(nodes: &[Node], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(nodes.iter().map(|node| {
        let (r#type, details) = match node {
            Node::Text(text) => ("text", Some(Details::Text { text })),
            Node::Break => ("break", None),
            Node::PostLink(link) => ("post_link", Some(Details::PostLink(link))),
            Node::Attachment(embed) => ("attachment", Some(Details::Attachment(embed))),
            Node::ReadMore => ("read_more", None),
            Node::Rule => ("rule", None),
            Node::Element(tag, _) => describe(tag),
        };
        NodeJson { r#type, details, children: node.children() }
    }))
}

fn describe(tag: &Tag) -> (&'static str, Option<Details<'_>>) {
    match tag {
        Tag::Paragraph => ("paragraph", None),
        Tag::Bold => ("bold", None),
        Tag::Italic => ("italic", None),
        Tag::Underline => ("underline", None),
        Tag::Overline => ("overline", None),
        Tag::Strike => ("strike", None),
        Tag::Superscript => ("superscript", None),
        Tag::Subscript => ("subscript", None),
        Tag::Spoiler { censored } => ("spoiler", Some(Details::Spoiler { censored: *censored })),
        Tag::Quote => ("quote", None),
        Tag::BlockQuote => ("block_quote", None),
        Tag::Code { block, language } => ("code", Some(Details::Code { block: *block, language })),
        Tag::Link { url } => ("link", Some(Details::Link { url })),
        Tag::Heading => ("heading", None),
        Tag::List => ("list", None),
        Tag::Item => ("item", None),
        Tag::Table => ("table", None),
        Tag::Row => ("row", None),
        Tag::Cell => ("cell", None),
        Tag::Details { summary } => ("details", Some(Details::Folded { summary })),
    }
}
