//! The user's display options, which every renderer takes.

use std::borrow::Cow;

use super::{Line, Link, Overflow, style};
use crate::content::{Censor, short_url};
use crate::lang::label;
use crate::model::{LinkPreviews, Post, Query, Selection};

#[derive(Clone)]
pub struct View {
    pub color: bool,
    pub hyperlinks: bool,
    /// Whether each `>>123` carries its target as a [`Link::Post`], for the reader's mouse. The
    /// command line leaves this off, and so pays nothing for it.
    pub clickable_posts: bool,
    /// The width to wrap at, in columns, or `usize::MAX` for no wrapping.
    pub width: usize,
    pub overflow: Overflow,
    pub reveal_spoilers: bool,
    /// Whether to replace a spoiler's text with a mask. The reader does so without colour, where
    /// the text can be neither concealed nor scrolled past unread.
    pub mask_spoilers: bool,
    /// Whether to print each attachment's URL when there are no hyperlinks.
    pub file_urls: bool,
    /// Whether a link that is alone on its line is followed by an excerpt of its post.
    pub quotes: bool,
    /// The length to shorten a post's text to, in graphemes.
    pub preview: Option<usize>,
    pub censor: Censor,
    /// The text to highlight wherever it appears.
    pub highlight: Option<Query>,
    /// A post that any of these accepts gets a mark in its header.
    pub highlighted_posts: Vec<Selection>,
    pub links: LinkPreviews,
}

impl Default for View {
    fn default() -> Self {
        Self {
            color: false,
            hyperlinks: false,
            clickable_posts: false,
            width: usize::MAX,
            overflow: Overflow::default(),
            reveal_spoilers: false,
            mask_spoilers: false,
            file_urls: true,
            quotes: true,
            preview: None,
            censor: Censor::default(),
            highlight: None,
            highlighted_posts: Vec::new(),
            links: LinkPreviews::new(),
        }
    }
}

impl View {
    pub fn censored<'a>(&self, text: &'a str) -> Cow<'a, str> {
        if self.censor.is_empty() { text.into() } else { self.censor.mask(text).into() }
    }

    pub fn highlighted(&self, line: Line) -> Line {
        let matches = self.highlight.as_ref().map(|query| query.find_in(line.text()));
        line.highlighted(&matches.unwrap_or_default())
    }

    /// Adds a mark to `header` if one of the user's filters highlights the post.
    pub fn mark_if_highlighted(&self, post: &Post, header: &mut Line) {
        if self.highlights(post) {
            header.push_word(label("[highlighted]", "[выделен]"), style::MATCH);
        }
    }

    pub fn highlights(&self, post: &Post) -> bool {
        self.highlighted_posts.iter().any(|selection| selection.accepts_alone(post))
    }

    pub fn wrap(&self, line: Line, width: usize) -> Vec<Line> {
        line.wrapped(width, self.overflow)
    }

    /// Renders a URL: shortened if the terminal has hyperlinks, and otherwise whole, for copying.
    pub fn url(&self, url: &str) -> Line {
        let shown = if self.hyperlinks { &short_url(url) } else { url };
        let mut line = Line::default();
        line.push_link(&self.censored(shown), style::LINK, Some(Link::url(url)));
        line
    }
}
