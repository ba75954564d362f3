//! Parses DText, Danbooru's wiki markup, into a content tree.
//!
//! The parser is hand-made, since DText is Danbooru's own format and is neither Markdown nor
//! BBCode. It works by recursive descent: this file parses blocks, `inline` the text inside them,
//! and `links` and `tags` recognise the syntax at the current position. Parsing never fails, since
//! anything that is not recognised is kept as text.

mod inline;
mod links;
mod tags;

use crate::content::{Content, Embed, MediaKind, Node, Tag};
use inline::Reach;
use tags::{Markup, is_language, markup_at};

/// Tags nested deeper than this are kept as text, which bounds every recursion over the tree.
const MAX_DEPTH: usize = 12;
const MAX_COLSPAN: usize = 20;

/// Parses `text`. `site` is the base URL for wiki and post links.
pub fn parse(text: &str, site: &str) -> Content {
    let text = text.replace("\r\n", "\n");
    Content(
        Parser { rest: &text, site, open: Vec::new(), overtaken: Vec::new(), is_label: false }
            .blocks(),
    )
    .trimmed()
}

struct Parser<'a> {
    rest: &'a str,
    site: &'a str,
    /// The names of the open tags, innermost last.
    open: Vec<&'static str>,
    /// Tags that were closed implicitly by an outer tag, as `i` is in `[b][i]x[/b][/i]`. Their own
    /// closing tag is skipped if it comes later.
    overtaken: Vec<&'static str>,
    /// True while parsing a link's label, which may contain styles but no links.
    is_label: bool,
}

/// The kinds of block that a line can start.
enum Opening<'a> {
    Heading(&'a str),
    Item(usize, &'a str),
    Fence(&'a str, &'a str),
    Embed,
    Markup(Markup<'a>),
}

fn opening(line: &str) -> Option<Opening<'_>> {
    let ends_line = |text: &str| {
        text.trim_start_matches([' ', '\t']).chars().next().is_none_or(|next| next == '\n')
    };
    let after_stars = line.trim_start_matches('*');
    match line.as_bytes() {
        [b'h' | b'H', b'1'..=b'6', b'.' | b'#', ..] => {
            let after_anchor = line[2..]
                .trim_start_matches(|c: char| c.is_ascii_alphanumeric() || "#-_:/&!".contains(c));
            after_anchor.strip_prefix('.').map(Opening::Heading)
        }
        [b'*', ..] if after_stars.starts_with([' ', '\t']) => {
            Some(Opening::Item(line.len() - after_stars.len(), after_stars))
        }
        [b'`', b'`', b'`', ..] => {
            let (language, body) = line[3..].split_once('\n')?;
            if is_language(language.trim()) && body.contains("\n```") {
                Some(Opening::Fence(language.trim(), body))
            } else {
                None
            }
        }
        [b'!', ..] => links::embed(line).map(|_| Opening::Embed),
        _ => markup_at(line.trim_start_matches([' ', '\t']))
            .filter(|markup| match markup.name {
                _ if markup.closing => false,
                "quote" | "expand" | "table" => true,
                "spoiler" | "tn" => ends_line(markup.after) || starts_container(markup.after),
                "code" | "nodtext" | "hr" => ends_line(markup.after),
                _ => false,
            })
            .map(Opening::Markup),
    }
}

fn starts_container(text: &str) -> bool {
    markup_at(text.trim_start_matches([' ', '\t'])).is_some_and(|markup| {
        !markup.closing && matches!(markup.name, "quote" | "expand" | "table")
    })
}

impl<'a> Parser<'a> {
    fn blocks(&mut self) -> Vec<Node> {
        let mut blocks = Vec::new();
        loop {
            self.rest = self.rest.trim_start();
            if self.rest.is_empty() || self.at_closer() {
                return blocks;
            }
            let opening = if self.open.len() < MAX_DEPTH { opening(self.rest) } else { None };
            blocks.push(match opening {
                None => Node::Element(Tag::Paragraph, self.inline(Reach::Paragraph)),
                Some(Opening::Embed) => Node::Element(Tag::Paragraph, self.line()),
                Some(Opening::Item(..)) => self.list(1),
                Some(Opening::Markup(markup)) => self.container(&markup),
                Some(Opening::Heading(title)) => {
                    self.rest = title;
                    Node::Element(Tag::Heading, self.line())
                }
                Some(Opening::Fence(language, body)) => {
                    let (source, after) = body.split_once("\n```").unwrap_or((body, ""));
                    self.rest = after;
                    code(source, language, true)
                }
            });
        }
    }

    /// Parses the rest of the line, which may be an embedded picture and its caption.
    fn line(&mut self) -> Vec<Node> {
        self.rest = self.rest.trim_start_matches([' ', '\t']);
        let mut nodes = Vec::new();
        if let Some((path, caption)) = links::embed(self.rest) {
            nodes.push(Node::Attachment(Embed {
                kind: MediaKind::Image,
                url: format!("{}{path}", self.site),
            }));
            self.rest = caption;
        }
        nodes.extend(self.inline(Reach::Line));
        nodes
    }

    /// Parses the consecutive list items that have at least `depth` stars.
    fn list(&mut self, depth: usize) -> Node {
        let mut items = Vec::new();
        while let Some(Opening::Item(stars, text)) =
            opening(self.rest.strip_prefix('\n').unwrap_or(self.rest))
            && stars >= depth
        {
            if stars == depth || depth == MAX_DEPTH {
                self.rest = text;
                items.push(Node::Element(Tag::Item, self.line()));
                continue;
            }
            let deeper = self.list(depth + 1);
            match items.last_mut() {
                Some(Node::Element(Tag::Item, parent)) => parent.push(deeper),
                _ => items.push(deeper),
            }
        }
        Node::Element(Tag::List, items)
    }

    fn container(&mut self, markup: &Markup<'a>) -> Node {
        self.rest = markup.after;
        let (tag, children) = match markup.name {
            "hr" => return Node::Rule,
            "code" => return code(self.verbatim("code"), markup.argument, true),
            "nodtext" => (Tag::Paragraph, Node::lines(self.verbatim("nodtext").trim())),
            "table" => (Tag::Table, self.inside("table", Self::rows)),
            "quote" => (Tag::BlockQuote, self.inside("quote", Self::blocks)),
            "expand" => {
                let summary = if markup.argument.is_empty() { "Show" } else { markup.argument };
                (Tag::Details { summary: summary.to_owned() }, self.inside("expand", Self::blocks))
            }
            name => {
                let style =
                    if name == "tn" { Tag::Italic } else { Tag::Spoiler { censored: false } };
                (Tag::Paragraph, vec![Node::Element(style, self.inside(name, Self::blocks))])
            }
        };
        Node::Element(tag, children)
    }

    /// Parses a table's rows. Text between the cells is dropped.
    fn rows(&mut self) -> Vec<Node> {
        let mut rows: Vec<Vec<Node>> = Vec::new();
        while let Some(start) = self.rest.find(['[', '<']) {
            self.rest = &self.rest[start..];
            if self.at_closer() {
                break;
            }
            let markup = markup_at(self.rest).filter(|markup| !markup.closing);
            self.rest = markup.as_ref().map_or(&self.rest[1..], |markup| markup.after);
            match markup {
                Some(Markup { name: "tr", .. }) => rows.push(Vec::new()),
                Some(cell @ Markup { name: "td" | "th", .. }) => {
                    let mut row = rows.pop().unwrap_or_default();
                    row.extend(self.cells(&cell));
                    rows.push(row);
                }
                _ => {}
            }
        }
        rows.into_iter().map(|cells| Node::Element(Tag::Row, cells)).collect()
    }

    /// Parses one cell. Returns it followed by an empty cell for each further column that it spans.
    fn cells(&mut self, cell: &Markup) -> Vec<Node> {
        self.open.push("tr");
        let mut words =
            Content(self.inside(cell.name, |parser| parser.inline(Reach::Cell))).trimmed().0;
        self.open.pop();
        if cell.name == "th" {
            words = vec![Node::Element(Tag::Bold, words)];
        }
        let span = cell.attribute("colspan").and_then(|span| span.parse().ok()).unwrap_or(1);
        let mut cells = vec![Node::Element(Tag::Cell, words)];
        cells.resize(span.clamp(1, MAX_COLSPAN), Node::Element(Tag::Cell, Vec::new()));
        cells
    }

    /// Runs `read` with the tag `name` open, then consumes its closing tag if that comes next.
    fn inside(
        &mut self,
        name: &'static str,
        read: impl FnOnce(&mut Self) -> Vec<Node>,
    ) -> Vec<Node> {
        self.open.push(name);
        let nodes = read(self);
        self.open.pop();
        if let Some(closer) =
            markup_at(self.rest).filter(|markup| markup.closing && markup.name == name)
        {
            self.rest = closer.after;
        } else if matches!(name, "b" | "i" | "u" | "s" | "spoiler")
            && !self.overtaken.contains(&name)
        {
            self.overtaken.push(name);
        }
        nodes
    }

    fn at_closer(&self) -> bool {
        markup_at(self.rest)
            .is_some_and(|markup| markup.closing && self.open.contains(&markup.name))
    }

    /// Consumes and returns the unparsed text up to the closing tag `name`, or up to the end.
    fn verbatim(&mut self, name: &str) -> &'a str {
        let whole = self.rest;
        let closer = whole.match_indices(['[', '<']).find_map(|(start, _)| {
            markup_at(&whole[start..])
                .filter(|markup| markup.closing && markup.name == name)
                .map(|markup| (start, markup.after))
        });
        let (end, after) = closer.unwrap_or((whole.len(), ""));
        self.rest = after;
        &whole[..end]
    }
}

fn code(source: &str, language: &str, block: bool) -> Node {
    let language = (!language.is_empty()).then(|| language.to_owned());
    Node::Element(Tag::Code { block, language }, Node::lines(source.trim_matches('\n')))
}

#[cfg(test)]
mod tests;
