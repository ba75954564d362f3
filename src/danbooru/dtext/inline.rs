//! Parses the text inside a DText block: styles, links, entities and line breaks.

use super::tags::{entity_at, markup_at};
use super::{MAX_DEPTH, Parser, code, links, opening};
use crate::content::{Node, Tag, web_url};

/// Where inline text ends, unless a closing tag ends it sooner.
#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    Line,
    Paragraph,
    Cell,
}

impl Parser<'_> {
    pub(super) fn inline(&mut self, reach: Reach) -> Vec<Node> {
        let mut nodes = Vec::new();
        let mut in_word = false;
        while let Some(character) = self.rest.chars().next()
            && !self.at_closer()
        {
            if character == '\n' {
                if self.ends_at_newline(reach) {
                    break;
                }
                nodes.push(Node::Break);
            } else if reach != Reach::Cell && self.is_at_quote() {
                break;
            } else if self.skip_overtaken_closer() {
                continue;
            } else if let Some(found) =
                self.styled(reach).or_else(|| self.link(in_word, &mut nodes))
            {
                nodes.extend(found);
                in_word = false;
                continue;
            } else if let Some((entity, after)) = entity_at(self.rest) {
                push_character(&mut nodes, entity);
                self.rest = after;
                continue;
            } else {
                push_character(&mut nodes, character);
            }
            in_word = character.is_alphanumeric();
            self.rest = &self.rest[character.len_utf8()..];
        }
        nodes
    }

    /// Returns true at an opening quote tag. A quote is the only block that may start in the middle
    /// of a line.
    fn is_at_quote(&self) -> bool {
        !self.is_label
            && self.open.len() < MAX_DEPTH
            && markup_at(self.rest).is_some_and(|markup| markup.name == "quote" && !markup.closing)
    }

    fn skip_overtaken_closer(&mut self) -> bool {
        let Some(closer) = markup_at(self.rest).filter(|markup| markup.closing) else {
            return false;
        };
        let Some(place) = self.overtaken.iter().position(|name| *name == closer.name) else {
            return false;
        };
        self.overtaken.remove(place);
        self.rest = closer.after;
        true
    }

    fn ends_at_newline(&mut self, reach: Reach) -> bool {
        let next_line = self.rest[1..].trim_start_matches([' ', '\t']);
        if markup_at(next_line)
            .is_some_and(|markup| markup.closing && self.open.contains(&markup.name))
        {
            self.rest = next_line;
            return true;
        }
        let starts_anew = || {
            next_line.is_empty()
                || next_line.starts_with('\n')
                || opening(&self.rest[1..]).is_some()
        };
        reach == Reach::Line || (reach == Reach::Paragraph && starts_anew())
    }

    fn styled(&mut self, reach: Reach) -> Option<Vec<Node>> {
        let markup =
            markup_at(self.rest).filter(|markup| !markup.closing && self.open.len() < MAX_DEPTH)?;
        let tag = match markup.name {
            "b" => Tag::Bold,
            "i" | "tn" => Tag::Italic,
            "u" => Tag::Underline,
            "s" => Tag::Strike,
            _ if self.is_label => return None,
            "spoiler" => Tag::Spoiler { censored: false },
            "br" => {
                self.rest = markup.after;
                return Some(Node::lines("\n"));
            }
            name @ ("code" | "nodtext") => {
                self.rest = markup.after;
                let text = self.verbatim(name);
                let is_code = name == "code";
                return Some(if is_code {
                    vec![code(text, markup.argument, text.contains('\n'))]
                } else {
                    Node::lines(text)
                });
            }
            _ => return None,
        };
        self.rest = markup.after;
        Some(vec![Node::Element(tag, self.inside(markup.name, |parser| parser.inline(reach)))])
    }

    /// Parses the link at the current position, if there is one. Letters directly before a wiki
    /// link, as in `un[[fox]]`, move from the end of `nodes` into its label.
    fn link(&mut self, in_word: bool, nodes: &mut [Node]) -> Option<Vec<Node>> {
        if self.is_label || self.open.len() >= MAX_DEPTH {
            return None;
        }
        let mut link = links::link_at(self.rest, in_word)?;
        if link.label == link.target {
            link.label = links::label_of_address(&link.target, self.site);
            link.label_has_markup = false;
        }
        if self.rest.starts_with("[[")
            && let Some(Node::Text(before)) = nodes.last_mut()
        {
            let kept = before.trim_end_matches(|c: char| c.is_ascii_alphanumeric()).len();
            link.label.insert_str(0, &before.split_off(kept));
        }
        self.rest = link.after;
        let label = if link.label_has_markup {
            let mut parser = Parser {
                rest: &link.label,
                site: self.site,
                open: vec![""; MAX_DEPTH - 4],
                overtaken: Vec::new(),
                is_label: true,
            };
            parser.inline(Reach::Line)
        } else {
            vec![Node::text(link.label)]
        };
        Some(match self.target(&link.target) {
            Some(url) => vec![Node::Element(Tag::Link { url }, label)],
            None => label,
        })
    }

    /// Resolves a link's target to an http(s) URL. Returns `None` for a `mailto:` or an anchor,
    /// which is then shown as its label alone.
    fn target(&self, address: &str) -> Option<String> {
        match address.strip_prefix('/') {
            Some(path) if !path.starts_with('/') => web_url(&format!("{}/{path}", self.site), ""),
            Some(_) => web_url(address, self.site),
            None => web_url(address, ""),
        }
    }
}

fn push_character(nodes: &mut Vec<Node>, character: char) {
    match nodes.last_mut() {
        Some(Node::Text(text)) => text.push(character),
        _ => nodes.push(Node::text(character)),
    }
}
