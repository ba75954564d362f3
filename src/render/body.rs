//! Lays out a content tree as lines of a given width.
//!
//! A first pass walks the tree and collects unwrapped rows, each with its margins. A second adds
//! the quotes and wraps each row.

use std::collections::HashSet;
use std::sync::Arc;

use super::style::{self, Style};
use super::{Fit, Line, Link, Table, View};
use crate::content::{
    Censor, Content, LinkScope, Node, PostLink, SPOILER_MASK, Service, Tag, last_segment,
    readable_url, short_url, web_url,
};
use crate::lang::label;

const NARROWEST_TEXT: usize = 10;
/// A table with more columns is printed unaligned, since its padding would grow with the square of
/// its size.
const MOST_COLUMNS: usize = 24;

/// What the context of some content, such as a post's thread, adds to the links in it.
pub trait Surroundings {
    /// Returns a remark to follow the link, such as `(OP)`.
    fn remark(&self, _link: &PostLink) -> Option<Line> {
        None
    }

    /// Returns an excerpt of post `num`, to follow a link that is alone on its line.
    fn quote(&self, _num: u64) -> Option<Line> {
        None
    }

    /// Returns a card that describes a web link, to go below a link that is alone on its line.
    fn card(&self, _url: &str) -> Option<Line> {
        None
    }

    /// Returns true if a link's label already says where it leads, so that its URL can be left out.
    fn is_obvious(&self, _url: &str) -> bool {
        false
    }
}

impl Surroundings for () {}

/// Lays out content that has no surroundings, such as a wiki page.
pub fn content_lines(content: &Content, view: &View, width: usize) -> Vec<Line> {
    lay_out(content, view, width, &()).0
}

/// Returns the lines, and the URLs of the links that still need a card: those that are not
/// hidden in a spoiler, and got none in place.
pub fn lay_out(
    content: &Content,
    view: &View,
    width: usize,
    around: &dyn Surroundings,
) -> (Vec<Line>, Vec<Arc<str>>) {
    let mut layout = Layout::new(view, width, around);
    layout.nodes(&content.0, &Ink::default());
    layout.end_row();
    let Layout { rows, mut urls, .. } = layout;
    let mut carded = HashSet::new();
    let mut lines = Vec::with_capacity(rows.len());
    let mut rows = rows.into_iter();
    while let Some(Row { mut line, first, later, role }) = rows.next() {
        let room = width.saturating_sub(first.width()).max(NARROWEST_TEXT);
        let quoted_below = || {
            rows.as_slice()
                .iter()
                .find(|row| !row.line.is_empty())
                .is_some_and(|row| row.role == Role::Quote)
        };
        line = view.highlighted(line);
        if let Role::SoleLink(num) = role
            && view.quotes
            && !quoted_below()
            && let Some(quote) = around.quote(num)
        {
            line.push_word("│ ", style::DIM);
            line.append(&quote);
            line = line.truncated(room);
        }
        for (index, part) in view.wrap(line, room).into_iter().enumerate() {
            let margin = if index == 0 { &first } else { &later };
            // A blank line gets no margin of spaces, which would be trailing whitespace.
            if margin.is_empty() || (part.is_empty() && margin.text().trim().is_empty()) {
                lines.push(part);
            } else {
                lines.push(part.prefixed(margin));
            }
        }
        if let Role::SoleUrl(index) = role
            && let Some(card) = around.card(&urls[index])
        {
            lines.extend(view.wrap(card, room).iter().map(|part| part.prefixed(&later)));
            carded.insert(urls[index].clone());
        }
    }
    urls.retain(|url| !carded.contains(url));
    (lines, urls)
}

/// A line before wrapping, with the margins for its first and later wrapped lines.
#[derive(Default)]
struct Row {
    line: Line,
    first: Line,
    later: Line,
    role: Role,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Role {
    #[default]
    Text,
    Quote,
    /// The row holds only a link to this post of the same thread, so a quote may follow it.
    SoleLink(u64),
    /// The row holds only the web link with this index in [`Layout::urls`].
    SoleUrl(usize),
}

/// The style, link and flags that a piece of text inherits from the elements around it.
#[derive(Clone, Default)]
struct Ink {
    style: Style,
    link: Option<Link>,
    quoted: bool,
    spoiled: bool,
}

impl Ink {
    fn with(&self, style: Style) -> Self {
        Self { style: self.style.with(style), ..self.clone() }
    }
}

struct Layout<'a> {
    view: &'a View,
    width: usize,
    around: &'a dyn Surroundings,
    rows: Vec<Row>,
    row: Row,
    margin: Line,
    /// The margin for the next row only, which starts a list item.
    bullet: Option<Line>,
    /// Whether a blank line should go before the next text.
    wants_gap: bool,
    urls: Vec<Arc<str>>,
}

impl<'a> Layout<'a> {
    fn new(view: &'a View, width: usize, around: &'a dyn Surroundings) -> Self {
        Self {
            view,
            width,
            around,
            rows: Vec::new(),
            row: Row::default(),
            margin: Line::default(),
            bullet: None,
            wants_gap: false,
            urls: Vec::new(),
        }
    }

    fn nodes(&mut self, nodes: &[Node], ink: &Ink) {
        for node in nodes {
            match node {
                Node::Text(text) => self.write(text, ink),
                Node::Break => self.new_row(),
                Node::PostLink(link) => self.post_link(link, ink),
                Node::Attachment(embed) => {
                    let mut name = embed.kind.label().to_owned();
                    // The URL will be left out, so the label needs the attachment's number.
                    if self.around.is_obvious(&embed.url) {
                        name += &format!(" #{}", last_segment(&embed.url));
                    }
                    self.link(&embed.url, &[Node::text(format!("[{name}]"))], ink);
                }
                Node::ReadMore => {
                    self.write(label(" [read more]", " [читать далее]"), &ink.with(style::DIM))
                }
                Node::Rule => {
                    self.end_row();
                    self.write(&"─".repeat(self.room().min(40)), &ink.with(style::DIM));
                    self.end_row();
                }
                Node::Element(tag, children) if tag.is_block() => self.block(tag, children, ink),
                Node::Element(tag, children) => self.inline(tag, children, ink),
            }
        }
    }

    fn inline(&mut self, tag: &Tag, children: &[Node], ink: &Ink) {
        let style = match tag {
            Tag::Link { url } => return self.link(url, children, ink),
            Tag::Spoiler { censored: true } => {
                return self.write(&Censor::blackout(&Node::flat_text(children)), ink);
            }
            Tag::Spoiler { .. } if self.view.mask_spoilers && !self.view.reveal_spoilers => {
                return self.write(SPOILER_MASK, ink);
            }
            Tag::Spoiler { .. } if !self.view.reveal_spoilers => {
                let ink = Ink { spoiled: true, ..ink.with(style::CONCEALED) };
                return self.marked("%%", children, &ink);
            }
            Tag::Strike => {
                return self.marked(
                    "~~",
                    children,
                    &ink.with(Style { strike: true, ..style::PLAIN }),
                );
            }
            Tag::Quote => {
                return self.nodes(children, &Ink { quoted: true, ..ink.with(style::QUOTE) });
            }
            Tag::Superscript | Tag::Subscript => match shifted_digits(children, tag) {
                Some(digits) => return self.write(&digits, ink),
                None => style::DIM,
            },
            Tag::Bold => style::BOLD,
            Tag::Italic => Style { italic: true, ..style::PLAIN },
            Tag::Underline => Style { underline: true, ..style::PLAIN },
            Tag::Overline => Style { overline: true, ..style::PLAIN },
            Tag::Code { .. } => style::CODE,
            _ => style::PLAIN,
        };
        self.nodes(children, &ink.with(style));
    }

    /// Writes `children`, between two `mark`s if colour is off, for a style that changes the
    /// meaning of its text.
    fn marked(&mut self, mark: &str, children: &[Node], ink: &Ink) {
        let mark = if self.view.color { "" } else { mark };
        self.write(mark, ink);
        self.nodes(children, ink);
        self.write(mark, ink);
    }

    fn block(&mut self, tag: &Tag, children: &[Node], ink: &Ink) {
        let in_list = self.margin.text().ends_with("  ");
        let stands_apart = match tag {
            Tag::Item | Tag::Row => false,
            Tag::List => !in_list,
            _ => true,
        };
        self.end_row();
        self.wants_gap |= stands_apart;
        let outer = self.margin.clone();
        match tag {
            Tag::Heading => {
                self.nodes(children, &ink.with(Style { underline: true, ..style::BOLD }))
            }
            Tag::Table => self.table(children, ink),
            Tag::Code { .. } => self.indented("┆ ", children, &ink.with(style::CODE)),
            Tag::BlockQuote => self.indented("│ ", children, &Ink { quoted: true, ..ink.clone() }),
            Tag::Details { summary } => {
                self.write(&format!("▾ {}", self.view.censored(summary)), &ink.with(style::BOLD));
                self.end_row();
                self.indented("│ ", children, ink);
            }
            Tag::Item => {
                self.bullet = Some(outer.clone().and("• ", style::DIM));
                self.indented("  ", children, ink);
            }
            _ => self.nodes(children, ink),
        }
        self.end_row();
        self.margin = outer;
        self.wants_gap = stands_apart;
    }

    fn indented(&mut self, margin: &str, children: &[Node], ink: &Ink) {
        self.settle_gap();
        self.margin.push(margin, style::DIM);
        // The first block inside needs no blank line above it.
        match children.split_first() {
            Some((Node::Element(Tag::Paragraph, first), rest)) => {
                self.nodes(first, ink);
                self.nodes(rest, ink);
            }
            _ => self.nodes(children, ink),
        }
    }

    fn table(&mut self, rows: &[Node], ink: &Ink) {
        let cell = |cell: &Node| {
            let mut layout = Self::new(self.view, usize::MAX, self.around);
            layout.nodes(std::slice::from_ref(cell), ink);
            layout.end_row();
            joined(layout.rows.iter().map(|row| &row.line), " ")
        };
        let rows = rows.iter().map(|row| match row {
            Node::Element(Tag::Row, cells) => cells.iter().map(cell).collect(),
            caption => vec![cell(caption)],
        });
        let rows: Vec<Vec<Line>> = rows.collect();
        let lines = if rows.iter().any(|cells| cells.len() > MOST_COLUMNS) {
            rows.iter().map(|cells| joined(cells, " │ ")).collect()
        } else {
            Table { rows, fit: Fit::Wrap, ..Table::default() }.lines(self.room())
        };
        for line in lines {
            self.settle_gap();
            self.row.line = line;
            self.new_row();
        }
    }

    fn link(&mut self, url: &str, children: &[Node], ink: &Ink) {
        let alone = self.row.line.text().trim().is_empty() && !ink.spoiled && !ink.quoted;
        let index = self.urls.len();
        let target: Arc<str> = url.into();
        if !ink.spoiled {
            self.urls.push(target.clone());
        }
        let linked = Ink { link: Some(Link::Url(target)), ..ink.with(style::LINK) };
        let label = Node::flat_text(children);
        let labelled_url = if label == url {
            Some(label)
        } else if label.contains("://") {
            web_url(label.trim(), "")
        } else {
            None
        };
        let is_own_address = labelled_url.as_deref() == Some(url);
        match children {
            [Node::Text(address)] if is_own_address && self.view.hyperlinks => {
                self.write(&self.view.censored(&short_url(address)), &linked);
            }
            [Node::Text(address)] if is_own_address => {
                self.write(&self.view.censored(&readable_url(address)), &linked);
            }
            _ => self.nodes(children, &linked),
        }
        if self.view.hyperlinks
            && let Some(service) = Service::of(url)
        {
            self.write(&format!(" [{}]", service.name()), &ink.with(style::DIM));
        }
        // If the label looks like a different URL, always show the real one.
        if !is_own_address
            && (labelled_url.is_some() || !(self.view.hyperlinks || self.around.is_obvious(url)))
        {
            self.write(" ", ink);
            self.write(
                &format!("<{}>", self.view.censored(&readable_url(url))),
                &ink.with(style::DIM),
            );
        }
        if alone {
            self.row.role = Role::SoleUrl(index);
        }
    }

    fn post_link(&mut self, link: &PostLink, ink: &Ink) {
        let alone = self.row.line.text().trim().is_empty() && !ink.spoiled && !ink.quoted;
        let target = if self.view.clickable_posts {
            Some(Link::post(link.clone()))
        } else {
            link.url.as_deref().map(Link::url)
        };
        self.write(&link.label(), &Ink { link: target, ..ink.with(style::POST_LINK) });
        if link.scope != LinkScope::SameThread {
            self.write(" →", &ink.with(style::POST_LINK));
        } else if let Some(remark) = self.around.remark(link) {
            self.write(" ", ink);
            self.row.line.append(&remark.styled(ink.style));
        }
        if alone && link.scope == LinkScope::SameThread && link.subnum.is_none() {
            self.row.role = Role::SoleLink(link.num);
        }
    }

    fn write(&mut self, text: &str, ink: &Ink) {
        self.settle_gap();
        if self.row.line.is_empty() && ink.quoted {
            self.row.role = Role::Quote;
        } else if self.row.role != Role::Quote && !text.trim_start().is_empty() {
            self.row.role = Role::Text;
        }
        self.row.line.push_link(text, ink.style, ink.link.clone());
    }

    fn room(&self) -> usize {
        self.width.saturating_sub(self.margin.width()).max(NARROWEST_TEXT)
    }

    /// Adds the pending blank line, unless it would be the first row or follow another blank one.
    fn settle_gap(&mut self) {
        if std::mem::take(&mut self.wants_gap)
            && self.rows.last().is_some_and(|row| !row.line.is_empty())
        {
            self.rows.push(Row { first: self.margin.clone(), ..Row::default() });
        }
    }

    fn end_row(&mut self) {
        if !self.row.line.is_empty() {
            self.new_row();
        }
    }

    fn new_row(&mut self) {
        let first = self.bullet.take().unwrap_or_else(|| self.margin.clone());
        let row = std::mem::take(&mut self.row);
        self.rows.push(Row { first, later: self.margin.clone(), ..row });
    }
}

/// Joins the non-empty lines into one, separated by `joint`.
fn joined<'a>(lines: impl IntoIterator<Item = &'a Line>, joint: &str) -> Line {
    let mut whole = Line::default();
    for line in lines.into_iter().filter(|line| !line.is_empty()) {
        if !whole.is_empty() {
            whole.push(joint, style::PLAIN);
        }
        whole.append(line);
    }
    whole
}

/// Returns the text in superscript or subscript digits, or `None` if it is not all digits. Every
/// font has those forms for digits, but not for letters.
fn shifted_digits(children: &[Node], tag: &Tag) -> Option<String> {
    let [Node::Text(text)] = children else { return None };
    let forms = if *tag == Tag::Superscript {
        "⁰¹²³⁴⁵⁶⁷⁸⁹"
    } else {
        "₀₁₂₃₄₅₆₇₈₉"
    };
    text.chars().map(|digit| forms.chars().nth(digit.to_digit(10)? as usize)).collect()
}
