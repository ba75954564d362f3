//! The text of a tree, whole or in part.

use super::{Censor, Content, MediaKind, Node, Tag, one_line};

/// Stands for a spoiler in text that is shown away from its post.
pub const SPOILER_MASK: &str = "░░░";

/// Which of a post's text to take. The default is all of it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Excerpt {
    pub skip_quotes: bool,
    pub skip_post_links: bool,
    pub mask_spoilers: bool,
    pub first_line: bool,
    pub first_line_of_code: bool,
    /// The attachment to name when there is no text.
    pub attachment: Option<MediaKind>,
}

impl Content {
    pub fn text(&self, excerpt: Excerpt) -> String {
        let mut text = String::new();
        append(&self.0, excerpt, &mut text);
        let text = text.trim();
        let text = if excerpt.first_line { text.lines().next().unwrap_or("") } else { text };
        match excerpt.attachment {
            Some(kind) if text.is_empty() => kind.label().to_owned(),
            _ => text.trim_end().to_owned(),
        }
    }

    /// One line that tells what the post says: the author's own words, else what they quoted,
    /// else the posts they linked, else what they attached. Spoilers stay hidden.
    pub fn gist(&self, attachment: Option<MediaKind>) -> String {
        let embedded = self.find(|node| match node {
            Node::Attachment(embed) => Some(embed.kind),
            _ => None,
        });
        let all = Excerpt { mask_spoilers: true, first_line_of_code: true, ..Excerpt::default() };
        [
            Excerpt { skip_quotes: true, skip_post_links: true, ..all },
            Excerpt { skip_post_links: true, ..all },
            Excerpt { attachment: attachment.or(embedded), ..all },
        ]
        .into_iter()
        .map(|excerpt| one_line(&self.text(excerpt)))
        .find(|text| !text.is_empty())
        .unwrap_or_default()
    }
}

fn append(nodes: &[Node], excerpt: Excerpt, text: &mut String) {
    for node in nodes {
        match node {
            Node::PostLink(_) if excerpt.skip_post_links => {}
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
