//! Extracts text from a content tree: all of it, selected parts, or a one-line summary.

use super::{Censor, Content, MediaKind, Node, Tag, one_line};

/// The placeholder for a spoiler in text that is shown outside its post.
pub const SPOILER_MASK: &str = "░░░";

/// Options that select parts of a post's text. The default selects all of it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Excerpt {
    pub skip_quotes: bool,
    /// Leaves out the lines that hold nothing but links to posts.
    pub skip_link_lines: bool,
    pub mask_spoilers: bool,
    pub first_line: bool,
    pub first_line_of_code: bool,
    /// The kind of attachment whose label is returned if there is no text.
    pub attachment: Option<MediaKind>,
}

impl Content {
    pub fn text(&self, excerpt: Excerpt) -> String {
        let mut text = String::new();
        append(&self.0, excerpt, &mut text);
        if excerpt.skip_link_lines {
            text = text.split_inclusive('\n').filter(|line| !is_only_post_links(line)).collect();
        }
        let text = text.trim();
        let text = if excerpt.first_line { text.lines().next().unwrap_or("") } else { text };
        match excerpt.attachment {
            Some(kind) if text.is_empty() => kind.label().to_owned(),
            _ => text.trim_end().to_owned(),
        }
    }

    /// Returns a one-line summary of the post: its subject, and then the author's own words or
    /// else the quoted text. With none of those, it is the post links or the kind of attachment.
    /// Spoilers are masked.
    pub fn gist(&self, subject: Option<&str>, attachment: Option<MediaKind>) -> String {
        let embedded = self.find(|node| match node {
            Node::Attachment(embed) => Some(embed.kind),
            _ => None,
        });
        let all = Excerpt { mask_spoilers: true, first_line_of_code: true, ..Excerpt::default() };
        let take = |excerpt| Some(one_line(&self.text(excerpt))).filter(|text| !text.is_empty());
        let words = take(Excerpt { skip_quotes: true, skip_link_lines: true, ..all })
            .or_else(|| take(Excerpt { skip_link_lines: true, ..all }));
        match (subject.map(one_line), words) {
            (Some(subject), Some(words)) => format!("{subject} · {words}"),
            (Some(only), None) | (None, Some(only)) => only,
            (None, None) => {
                take(Excerpt { attachment: attachment.or(embedded), ..all }).unwrap_or_default()
            }
        }
    }
}

fn is_only_post_links(line: &str) -> bool {
    let is_link = |rest: &str| {
        let rest = rest.trim_end_matches(|c: char| c.is_whitespace() || matches!(c, ',' | ';'));
        let number = rest
            .strip_prefix(">/")
            .and_then(|path| path.split_once('/'))
            .map_or(rest, |(_, number)| number);
        number.parse::<u64>().is_ok()
    };
    line.trim_start().strip_prefix(">>").is_some_and(|links| links.split(">>").all(is_link))
}

fn append(nodes: &[Node], excerpt: Excerpt, text: &mut String) {
    for node in nodes {
        match node {
            Node::Attachment(_) => {}
            Node::Element(tag, children) => append_element(tag, children, excerpt, text),
            leaf => text.push_str(&leaf.own_text()),
        }
    }
}

fn append_element(tag: &Tag, children: &[Node], excerpt: Excerpt, text: &mut String) {
    let end_line = |text: &mut String| {
        if tag.is_block() && !text.ends_with('\n') {
            text.push('\n');
        }
    };
    end_line(text);
    match tag {
        Tag::Quote | Tag::BlockQuote if excerpt.skip_quotes => {}
        Tag::Spoiler { censored: true } => {
            text.push_str(&Censor::blackout(&Node::flat_text(children)));
        }
        Tag::Spoiler { .. } if excerpt.mask_spoilers => text.push_str(SPOILER_MASK),
        Tag::Code { .. } if excerpt.first_line_of_code => {
            let line = children.split(|node| *node == Node::Break).find(|line| !line.is_empty());
            append(line.unwrap_or_default(), excerpt, text);
        }
        _ => append(children, excerpt, text),
    }
    end_line(text);
    match tag {
        Tag::Paragraph => text.push('\n'),
        Tag::Cell => text.push(' '),
        _ => {}
    }
}
