//! A line of styled text. All terminal output passes through here, and control characters are
//! removed from text as it is added.

use std::ops::Range;
use std::sync::Arc;

use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use super::style::{self, Style};
use crate::content::{PostLink, sanitize};

pub const INDENT: &str = "  ";

/// Where a piece of text leads. Cloning is cheap, since wrapping and highlighting copy spans.
#[derive(Clone, Debug, PartialEq)]
pub enum Link {
    /// A web address, which a terminal can show as a hyperlink.
    Url(Arc<str>),
    /// A post, which the reader shows on a click.
    Post(Arc<PostLink>),
}

impl Link {
    pub fn url(url: &str) -> Self {
        Self::Url(url.into())
    }

    pub fn post(link: PostLink) -> Self {
        Self::Post(Arc::new(link))
    }
}

/// A run of a line's text that has one style and one link.
#[derive(Clone, Debug, PartialEq)]
pub struct Span {
    /// The byte offset in the line's text at which the span ends.
    end: usize,
    pub style: Style,
    pub link: Option<Link>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Line {
    text: String,
    spans: Vec<Span>,
}

impl Line {
    pub fn new(text: &str, style: Style) -> Self {
        Self::default().and(text, style)
    }

    pub fn plain(text: &str) -> Self {
        Self::new(text, style::PLAIN)
    }

    pub fn and(mut self, text: &str, style: Style) -> Self {
        self.push(text, style);
        self
    }

    pub fn push(&mut self, text: &str, style: Style) {
        self.push_link(text, style, None);
    }

    /// Adds `text` after a space, unless the line is still empty.
    pub fn push_word(&mut self, text: &str, style: Style) {
        if !self.is_empty() && !text.is_empty() {
            self.push(" ", style::PLAIN);
        }
        self.push(text, style);
    }

    pub fn push_link(&mut self, text: &str, style: Style, link: Option<Link>) {
        let text = sanitize(text);
        if memchr::memchr2(b'\t', b'\n', text.as_bytes()).is_some() {
            self.push_safe(&text.replace('\t', "    ").replace('\n', " "), style, link);
        } else {
            self.push_safe(&text, style, link);
        }
    }

    fn push_safe(&mut self, text: &str, style: Style, link: Option<Link>) {
        if text.is_empty() {
            return;
        }
        if self.text.is_empty() {
            // Most lines fit in this capacity, so they are allocated only once.
            self.text.reserve(text.len().max(120) + INDENT.len());
        }
        self.text.push_str(text);
        let end = self.text.len();
        match self.spans.last_mut() {
            Some(last) if last.style == style && last.link == link => last.end = end,
            _ => self.spans.push(Span { end, style, link }),
        }
    }

    pub fn append(&mut self, other: &Self) {
        self.append_part(other, 0..other.text.len(), style::PLAIN);
    }

    /// Appends a byte range of `other`, with `overlay` applied on top of its styles.
    pub(super) fn append_part(&mut self, other: &Self, range: Range<usize>, overlay: Style) {
        let mut start = range.start;
        let first = other.spans.partition_point(|span| span.end <= start);
        for span in &other.spans[first..] {
            let end = span.end.min(range.end);
            if end <= start {
                break;
            }
            self.push_safe(&other.text[start..end], span.style.with(overlay), span.link.clone());
            start = end;
        }
    }

    /// Appends `other`, after a space if both lines have text.
    pub fn append_word(&mut self, other: &Self) {
        if !self.is_empty() && !other.is_empty() {
            self.push(" ", style::PLAIN);
        }
        self.append(other);
    }

    pub fn prefixed(&self, prefix: &Self) -> Self {
        let mut line = Self {
            text: String::with_capacity(prefix.text.len() + self.text.len()),
            spans: Vec::new(),
        };
        line.append(prefix);
        line.append(self);
        line
    }

    /// Returns the line indented by [`INDENT`], or unchanged if it is empty.
    pub fn indented(mut self) -> Self {
        if !self.is_empty() {
            self.text.insert_str(0, INDENT);
            self.spans.insert(0, Span { end: 0, style: style::PLAIN, link: None });
            for span in &mut self.spans {
                span.end += INDENT.len();
            }
        }
        self
    }

    pub fn styled(&self, overlay: Style) -> Self {
        let mut line = Self::default();
        line.append_part(self, 0..self.text.len(), overlay);
        line
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn spans(&self) -> impl Iterator<Item = (&str, &Span)> {
        let mut start = 0;
        self.spans.iter().map(move |span| {
            let text = &self.text[start..span.end];
            start = span.end;
            (text, span)
        })
    }

    /// Returns the link of the text that is drawn in `column`, counting from 0.
    pub fn link_at(&self, column: usize) -> Option<&Link> {
        let offset = fitting_length(&self.text, column);
        let span = self.spans.iter().find(|span| offset < span.end)?;
        span.link.as_ref()
    }

    pub fn is_empty(&self) -> bool {
        self.text.is_empty()
    }

    pub fn width(&self) -> usize {
        self.text.width()
    }

    /// Returns the line with `ranges` styled as search matches. The byte ranges must be ascending.
    pub fn highlighted(self, ranges: &[Range<usize>]) -> Self {
        if ranges.is_empty() {
            return self;
        }
        let mut line = Self::default();
        let mut done = 0;
        for range in ranges {
            line.append_part(&self, done..range.start, style::PLAIN);
            line.append_part(&self, range.clone(), style::MATCH);
            done = range.end;
        }
        line.append_part(&self, done..self.text.len(), style::PLAIN);
        line
    }

    /// Returns at most `width` columns of the line, ending in `…` if it was cut.
    pub fn truncated(self, width: usize) -> Self {
        if self.text.len() <= width || self.width() <= width {
            return self;
        }
        let kept = self.text[..fitting_length(&self.text, width.saturating_sub(1))].trim_end();
        let mut line = Self::default();
        line.append_part(&self, 0..kept.len(), style::PLAIN);
        let style = line.spans.last().map_or(style::PLAIN, |span| span.style);
        line.and(if width == 0 { "" } else { "…" }, style)
    }

    /// Appends the line to `output`, with the escape sequences asked for and without a newline.
    pub fn write(&self, color: bool, hyperlinks: bool, output: &mut String) {
        for (text, span) in self.spans() {
            let url = match &span.link {
                Some(Link::Url(url)) if hyperlinks => Some(url),
                _ => None,
            };
            if let Some(url) = url {
                output.extend(["\x1b]8;;", &sanitize(url).replace(['\n', '\t'], ""), "\x1b\\"]);
            }
            if color && span.style != style::PLAIN {
                span.style.paint(text, output);
            } else {
                output.push_str(text);
            }
            if url.is_some() {
                output.push_str("\x1b]8;;\x1b\\");
            }
        }
    }
}

/// Returns how many bytes of `text` fit in `width` columns without splitting a grapheme.
pub(super) fn fitting_length(text: &str, width: usize) -> usize {
    let mut used = 0;
    for (offset, grapheme) in text.grapheme_indices(true) {
        used += grapheme.width();
        if used > width {
            return offset;
        }
    }
    text.len()
}
