//! The content tree, and methods to traverse and transform it.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

/// A post's body: paragraphs and other blocks, with no leading or trailing whitespace.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Content(pub Vec<Node>);

#[derive(Clone, Debug, PartialEq)]
pub enum Node {
    /// A run of text, which never contains a newline.
    Text(String),
    Break,
    PostLink(Box<PostLink>),
    Attachment(Embed),
    /// The marker for the place where a preview was cut.
    ReadMore,
    Rule,
    Element(Tag, Vec<Node>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Tag {
    Paragraph,
    Bold,
    Italic,
    Underline,
    Overline,
    Strike,
    Superscript,
    Subscript,
    Spoiler {
        censored: bool,
    },
    /// Greentext. Its lines keep their `>`.
    Quote,
    /// A quotation set apart by markup rather than by `>`.
    BlockQuote,
    Code {
        block: bool,
        language: Option<String>,
    },
    /// A link, whose `url` is always an absolute http(s) URL.
    Link {
        url: String,
    },
    Heading,
    List,
    Item,
    Table,
    Row,
    Cell,
    Details {
        summary: String,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct PostLink {
    pub board: String,
    /// The thread, or `None` if the markup names only a board and a post.
    pub thread: Option<u64>,
    pub num: u64,
    /// The second number of a post that was written on an archive, where it follows post `num`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub subnum: Option<u64>,
    pub scope: LinkScope,
    pub url: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum LinkScope {
    SameThread,
    OtherThread,
    OtherBoard,
}

/// Media placed inside the text.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Embed {
    pub kind: MediaKind,
    pub url: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum MediaKind {
    Image,
    Video,
    Audio,
    Other,
}

impl MediaKind {
    pub fn label(self) -> &'static str {
        use crate::lang::label;
        match self {
            Self::Image => label("Picture", "Картинка"),
            Self::Video => label("Video", "Видео"),
            Self::Audio => label("Audio", "Аудио"),
            Self::Other => label("File", "Файл"),
        }
    }
}

/// Formats a post number, followed by `separator` and `subnum` if there is a `subnum`.
pub fn post_label(num: u64, subnum: Option<u64>, separator: char) -> String {
    match subnum {
        Some(subnum) => format!("{num}{separator}{subnum}"),
        None => num.to_string(),
    }
}

impl PostLink {
    pub fn label(&self) -> String {
        let num = post_label(self.num, self.subnum, ',');
        match self.scope {
            LinkScope::OtherBoard => format!(">>>/{}/{num}", self.board),
            LinkScope::SameThread | LinkScope::OtherThread => format!(">>{num}"),
        }
    }
}

impl Tag {
    /// Whether the element starts and ends a line.
    pub fn is_block(&self) -> bool {
        matches!(
            self,
            Self::Paragraph
                | Self::BlockQuote
                | Self::Code { block: true, .. }
                | Self::Heading
                | Self::List
                | Self::Item
                | Self::Table
                | Self::Row
                | Self::Details { .. }
        )
    }

    /// Returns the text that separates this element from what follows it in the flat text.
    pub(super) fn terminator(&self) -> &'static str {
        match self {
            Self::Cell => " ",
            tag if tag.is_block() => "\n",
            _ => "",
        }
    }
}

impl Node {
    pub fn text(text: impl Into<String>) -> Self {
        Self::Text(text.into())
    }

    /// Converts text that may span lines into text nodes and line breaks.
    pub fn lines(text: &str) -> Vec<Self> {
        let mut nodes = Vec::new();
        for (index, line) in text.split('\n').enumerate() {
            if index > 0 {
                nodes.push(Self::Break);
            }
            if !line.is_empty() {
                nodes.push(Self::text(line));
            }
        }
        nodes
    }

    pub fn children(&self) -> &[Self] {
        match self {
            Self::Element(_, children) => children,
            _ => &[],
        }
    }

    pub fn is_block(&self) -> bool {
        matches!(self, Self::Rule) || matches!(self, Self::Element(tag, _) if tag.is_block())
    }

    pub fn is_blank(&self) -> bool {
        match self {
            Self::Text(text) => text.trim().is_empty(),
            Self::Break => true,
            Self::Element(_, children) => children.iter().all(Self::is_blank),
            _ => false,
        }
    }

    /// Returns the text that this node adds to the flat text, not counting its children.
    pub(super) fn own_text(&self) -> Cow<'_, str> {
        match self {
            Self::Text(text) => text.into(),
            Self::Break | Self::Rule => "\n".into(),
            Self::PostLink(link) => link.label().into(),
            Self::Attachment(_) => ATTACHMENT_MARK.into(),
            Self::ReadMore => "".into(),
            Self::Element(tag, _) => tag.terminator().into(),
        }
    }

    /// Returns all the text of `nodes` in reading order. An offset into a tree is a byte offset
    /// into this text.
    pub fn flat_text(nodes: &[Self]) -> String {
        fn append(nodes: &[Node], text: &mut String) {
            for node in nodes {
                append(node.children(), text);
                text.push_str(&node.own_text());
            }
        }
        let mut text = String::new();
        append(nodes, &mut text);
        text
    }
}

/// The placeholder for an attachment in the flat text: Unicode's object replacement character.
pub(super) const ATTACHMENT_MARK: &str = "\u{fffc}";

impl Content {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Iterates over every node, parents before their children.
    pub fn walk(&self) -> impl Iterator<Item = &Node> {
        let mut pending: Vec<&Node> = self.0.iter().rev().collect();
        std::iter::from_fn(move || {
            let node = pending.pop()?;
            pending.extend(node.children().iter().rev());
            Some(node)
        })
    }

    /// Returns the first `Some` that `pick` gives, in the order of [`Self::walk`].
    pub fn find<'a, T>(&'a self, pick: impl FnMut(&'a Node) -> Option<T>) -> Option<T> {
        self.walk().find_map(pick)
    }

    /// Replaces each node with any number of nodes, children before their parents.
    pub fn transform(self, mut replace: impl FnMut(Node) -> Vec<Node>) -> Self {
        fn apply(nodes: Vec<Node>, replace: &mut impl FnMut(Node) -> Vec<Node>) -> Vec<Node> {
            let mut replaced = Vec::with_capacity(nodes.len());
            for node in nodes {
                let node = match node {
                    Node::Element(tag, children) => Node::Element(tag, apply(children, replace)),
                    leaf => leaf,
                };
                replaced.extend(replace(node));
            }
            replaced
        }
        Self(apply(self.0, &mut replace))
    }

    pub fn post_links(&self) -> impl Iterator<Item = &PostLink> {
        self.walk().filter_map(|node| match node {
            Node::PostLink(link) => Some(&**link),
            _ => None,
        })
    }

    /// Iterates over the URLs of the links, in order.
    pub fn urls(&self) -> impl Iterator<Item = &str> {
        self.walk().filter_map(|node| match node {
            Node::Element(Tag::Link { url }, _) => Some(url.as_str()),
            _ => None,
        })
    }

    /// Removes the link to post `num` if the content starts with one.
    pub fn without_leading_link(mut self, num: u64) -> Self {
        if let Some(Node::Element(Tag::Paragraph, nodes)) = self.0.first_mut()
            && matches!(nodes.first(), Some(Node::PostLink(link)) if link.num == num)
        {
            nodes.remove(0);
        }
        self.trimmed()
    }

    pub fn trimmed(mut self) -> Self {
        trim_blank(&mut self.0);
        self
    }
}

/// Removes whitespace from both ends, descending into elements. Tables and the indentation of code
/// are left alone.
pub(super) fn trim_blank(nodes: &mut Vec<Node>) {
    trim_start(nodes);
    trim_end(nodes);
}

fn trim_start(nodes: &mut Vec<Node>) {
    nodes.drain(..nodes.iter().take_while(|node| node.is_blank()).count());
    match nodes.first_mut() {
        Some(Node::Text(text)) => {
            text.drain(..text.len() - text.trim_start().len());
        }
        Some(Node::Element(Tag::Code { .. } | Tag::Table, _)) => {}
        Some(Node::Element(_, children)) => trim_start(children),
        _ => {}
    }
}

fn trim_end(nodes: &mut Vec<Node>) {
    while nodes.pop_if(|node| node.is_blank()).is_some() {}
    match nodes.last_mut() {
        Some(Node::Text(text)) => text.truncate(text.trim_end().len()),
        Some(Node::Element(Tag::Table, _)) => {}
        Some(Node::Element(_, children)) => trim_end(children),
        _ => {}
    }
}
