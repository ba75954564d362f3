//! Turns the HTML of a comment into tokens.
//!
//! Nearly every comment is a few well-nested inline tags, which [`scan`] reads without building a
//! DOM. Anything else goes to the full parser in [`dom`]. Both feed their elements and text to
//! [`token_builder`], which applies the dialect. A property test checks that the two give the same
//! tokens.

mod dom;
mod scan;
mod token_builder;

use std::borrow::Cow;

use super::Context;
use super::token::Token;
pub use dom::parse_page;
use token_builder::TokenBuilder;

/// An opening tag. Names are in lower case and values are decoded.
pub struct Element<'a> {
    pub name: &'a str,
    pub attributes: &'a [(&'a str, Cow<'a, str>)],
}

impl Element<'_> {
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(own, _)| *own == name).map(|(_, value)| &**value)
    }

    pub fn classes(&self) -> impl Iterator<Item = &str> {
        self.attribute("class").unwrap_or("").split_ascii_whitespace()
    }
}

pub(super) fn tokenize<'a>(markup: &'a str, context: Context<'a>) -> Vec<Token<'a>> {
    scanned(markup, context).unwrap_or_else(|| parsed(markup, context))
}

pub(super) fn scanned<'a>(markup: &'a str, context: Context<'a>) -> Option<Vec<Token<'a>>> {
    let mut builder = TokenBuilder::new(context);
    scan::read(markup, &mut builder)?;
    Some(builder.finish())
}

pub(super) fn parsed<'a>(markup: &str, context: Context<'a>) -> Vec<Token<'a>> {
    let mut builder = TokenBuilder::new(context);
    dom::read(markup, &mut builder);
    builder.finish()
}

/// Returns the value of `attribute` on every `tag` element that has it.
pub fn attribute_values(markup: &str, tag: &str, attribute: &str) -> Vec<String> {
    let fragment = dom::parse(markup);
    let elements = fragment.tree.values().filter_map(scraper::Node::as_element);
    elements
        .filter(|element| element.name() == tag)
        .filter_map(|element| element.attr(attribute).map(str::to_owned))
        .collect()
}

/// Escapes `text` for use inside an element or a double-quoted attribute.
pub fn escape(text: &str) -> Cow<'_, str> {
    if !text.contains(['&', '<', '>', '"']) {
        return text.into();
    }
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .into()
}
