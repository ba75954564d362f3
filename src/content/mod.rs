//! Parses post markup into a content tree or plain text. Everything here is a pure function.
//!
//! [`Context`] is the entry point. `html` reads the markup and, following the site's [`Dialect`],
//! turns it into a flat list of tokens. From those, `plain` makes the plain text and the list of
//! replies, and `structure` makes the [`Content`] tree that `tree` defines. `excerpt`, `trim`,
//! `split` and `censor` then work on the tree. The remaining modules are helpers for text and URLs.

mod address;
mod censor;
mod dialect;
mod excerpt;
pub mod html;
mod plain;
mod sanitize;
mod service;
mod split;
mod structure;
mod token;
mod tree;
mod trim;

pub use address::{last_segment, leading_number, readable_url, short_url};
pub use censor::Censor;
pub use dialect::{Dialect, Meaning, Newlines, Rule, Selector};
pub use excerpt::{Excerpt, SPOILER_MASK};
pub use plain::PlainText;
pub use sanitize::{is_unsafe, one_line, sanitize};
pub use service::{Service, ServiceLink, Video};
pub use structure::{bare_url_length, web_url};
pub use tree::{Content, Embed, LinkScope, MediaKind, Node, PostLink, Tag, post_label};
pub use trim::trim_text;

/// Where a comment was posted, which decides what its markup and links mean.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub dialect: &'a Dialect,
    /// The URL of the thread's page, against which relative links resolve.
    pub page: &'a str,
    pub board: &'a str,
    pub thread: u64,
}

impl Context<'_> {
    pub fn plain_text(self, markup: &str) -> PlainText {
        plain::from_tokens(&html::tokenize(markup, self), self, self.dialect.literal_text)
    }

    /// Returns the plain text with every block on a line of its own, even in a dialect whose plain
    /// text joins them, so that no two words run together.
    pub fn searchable_text(self, markup: &str) -> String {
        // 2ch's staff HTML has its line ends and indents as literal escapes.
        let markup = if self.dialect.literal_text {
            let lines = markup.split(r"\r\n").map(|line| line.trim_start_matches(r"\t"));
            &Vec::from_iter(lines).join(" ")
        } else {
            markup
        };
        plain::from_tokens(&html::tokenize(markup, self), self, false).text
    }

    pub fn content(self, markup: &str) -> Content {
        structure::build(html::tokenize(markup, self), self)
    }

    /// Returns both the plain text and the tree, parsing the markup only once.
    pub fn plain_text_and_content(self, markup: &str) -> (PlainText, Content) {
        let tokens = html::tokenize(markup, self);
        (
            plain::from_tokens(&tokens, self, self.dialect.literal_text),
            structure::build(tokens, self),
        )
    }
}

/// Decodes the entities in text that has no tags, such as a subject, a title or a file name.
pub fn entity_text(text: &str) -> String {
    inline_text(&text.replace('<', "&lt;"))
}

/// Returns the text of a short piece of HTML, such as a poster's name, on one line.
pub fn inline_text(markup: &str) -> String {
    if !markup.contains(['<', '&']) {
        return one_line(markup);
    }
    let context = Context { dialect: &Dialect::default(), page: "", board: "", thread: 0 };
    one_line(&context.plain_text(markup).text)
}

#[cfg(test)]
pub(crate) mod tests;
