//! Dialects: data that says how to interpret the HTML of one board software.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::html::Element;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Dialect {
    /// The meanings of elements. The first rule that matches an element wins; if none does, the
    /// element has its usual HTML meaning.
    pub rules: Vec<Rule>,
    pub newlines: Newlines,
    /// Prefixes other than `>>` that mark a reply typed as text, when a post number follows.
    pub reply_prefixes: Vec<String>,
    /// The text that precedes the real URL in a link that goes through the site's redirector.
    pub link_redirect: Option<String>,
    /// Whether `[code]` typed as text marks code.
    pub code_tags: bool,
    /// If true, the plain text is just the markup with its tags removed: blocks start no new line,
    /// and every post link reads `>>N` and counts as a reply, whichever board it points to.
    pub literal_text: bool,
}

/// What a newline in the markup's text means.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Newlines {
    /// A line break, always.
    Keep,
    /// A line break, unless it is next to a `<br>`.
    Break,
    /// A space, as in a browser.
    #[default]
    Space,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Rule {
    pub selector: Selector,
    pub meaning: Meaning,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Meaning {
    Bold,
    Italic,
    Underline,
    Overline,
    Strike,
    Superscript,
    Subscript,
    Spoiler,
    Quote,
    BlockQuote,
    Code,
    CodeBlock,
    Link,
    /// A link to a post.
    Reply,
    Image,
    Break,
    /// An element that takes a line of its own, such as `div`.
    Line,
    Paragraph,
    Heading,
    List,
    Item,
    Table,
    Row,
    Cell,
    Rule,
    /// An element with no effect: only its content is kept.
    Plain,
    /// An element that is dropped together with its content.
    Hidden,
}

impl Dialect {
    pub(super) fn meaning(&self, element: &Element) -> Meaning {
        match self.rules.iter().find(|rule| rule.selector.matches(element)) {
            Some(rule) => rule.meaning,
            None => usual_meaning(element.name),
        }
    }
}

fn usual_meaning(tag: &str) -> Meaning {
    match tag {
        "br" => Meaning::Break,
        "a" => Meaning::Link,
        "b" | "strong" => Meaning::Bold,
        "i" | "em" => Meaning::Italic,
        "u" | "ins" => Meaning::Underline,
        "s" | "strike" | "del" => Meaning::Strike,
        "sup" => Meaning::Superscript,
        "sub" => Meaning::Subscript,
        "code" | "tt" | "kbd" => Meaning::Code,
        "pre" => Meaning::CodeBlock,
        "blockquote" => Meaning::BlockQuote,
        "img" => Meaning::Image,
        "p" => Meaning::Paragraph,
        "div" | "center" | "dt" | "dd" => Meaning::Line,
        "h1" | "h2" | "h3" | "h4" | "h5" | "h6" => Meaning::Heading,
        "ul" | "ol" => Meaning::List,
        "li" => Meaning::Item,
        "table" => Meaning::Table,
        "tr" => Meaning::Row,
        "td" | "th" => Meaning::Cell,
        "hr" => Meaning::Rule,
        "script" | "style" => Meaning::Hidden,
        _ => Meaning::Plain,
    }
}

/// The subset of CSS selectors that rules need: `tag.class[attribute]`, where each part is optional
/// and the attribute may be followed by `=value` or `*=part`.
///
/// scraper's selectors need a DOM, and this one must also match the tags of the HTML scanner, which
/// builds none.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Selector {
    source: String,
    tag: String,
    classes: Vec<String>,
    attribute: Option<(String, Test)>,
}

#[derive(Clone, Debug, PartialEq)]
enum Test {
    Equals(String),
    Contains(String),
}

impl Selector {
    pub(super) fn attribute(&self) -> Option<&str> {
        self.attribute.as_ref().map(|(name, _)| name.as_str())
    }

    pub(super) fn matches(&self, element: &Element) -> bool {
        (self.tag.is_empty() || self.tag == element.name)
            && self.classes.iter().all(|class| element.classes().any(|own| own == class))
            && self.attribute.as_ref().is_none_or(|(name, test)| {
                element.attribute(name).is_some_and(|value| match test {
                    Test::Equals(expected) => value.eq_ignore_ascii_case(expected),
                    Test::Contains(part) => value.contains(part),
                })
            })
    }
}

impl FromStr for Selector {
    type Err = String;

    fn from_str(source: &str) -> Result<Self, String> {
        let mistake = || {
            crate::lang::tr!(
                "`{source}` is not of the form tag.class[attribute=value]",
                "`{source}` не имеет вида тег.класс[атрибут=значение]"
            )
        };
        let (head, attribute) = match source.split_once('[') {
            Some((head, rest)) => (head, Some(rest.strip_suffix(']').ok_or_else(mistake)?)),
            None => (source, None),
        };
        let is_name_part = |c: char| c.is_alphanumeric() || matches!(c, '-' | '_' | '.');
        if source.is_empty() || !head.chars().all(is_name_part) {
            return Err(mistake());
        }
        let attribute = attribute.map(|attribute| {
            let (name, value) = attribute.split_once('=').unwrap_or((attribute, ""));
            let value = value.trim_matches(['"', '\'']).to_owned();
            match name.strip_suffix('*') {
                None if !value.is_empty() => (name.to_owned(), Test::Equals(value)),
                partial => (partial.unwrap_or(name).to_owned(), Test::Contains(value)),
            }
        });
        let mut names = head.split('.').map(str::to_owned);
        let tag = names.next().unwrap_or_default().to_lowercase();
        Ok(Self { source: source.to_owned(), tag, classes: names.collect(), attribute })
    }
}

impl TryFrom<String> for Selector {
    type Error = String;

    fn try_from(source: String) -> Result<Self, String> {
        source.parse()
    }
}

impl From<Selector> for String {
    fn from(selector: Selector) -> Self {
        selector.source
    }
}
