//! Builds a comment's plain text, and the list of posts that it replies to.

use std::collections::HashSet;

use super::token::{Token, typed_replies};
use super::{Context, LinkScope, Tag};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct PlainText {
    pub text: String,
    /// The numbers of the posts replied to, in order of appearance and without repeats.
    pub replies_to: Vec<u64>,
}

/// If `literal`, only `<br>` starts a line, and every link to a post is `>>N`.
pub fn from_tokens(tokens: &[Token], context: Context, literal: bool) -> PlainText {
    let room =
        tokens.iter().map(|token| if let Token::Text(text) = token { text.len() } else { 8 }).sum();
    let plain = PlainText { text: String::with_capacity(room), replies_to: Vec::new() };
    let mut writer = Writer { context, plain, unscanned: 0 };
    let mut open = Vec::new();
    for token in tokens {
        match token {
            Token::Text(text) => writer.plain.text.push_str(text),
            Token::Break => writer.newline(),
            Token::PostLink(link) if literal => {
                writer.link(&format!(">>{}", link.num), Some(link.num))
            }
            Token::PostLink(link) => {
                let is_reply = link.scope != LinkScope::OtherBoard && link.subnum.is_none();
                writer.link(&link.label(), is_reply.then_some(link.num));
            }
            Token::Attachment(_) => {}
            _ if literal => {}
            Token::LineEdge | Token::Rule => writer.end_line(),
            Token::Open(tag) => {
                writer.edge(tag);
                open.push(tag);
            }
            Token::Close => {
                if let Some(tag) = open.pop() {
                    writer.edge(tag);
                }
            }
        }
    }
    writer.finish()
}

struct Writer<'a> {
    context: Context<'a>,
    plain: PlainText,
    /// The offset in the text from which it has not yet been searched for typed replies.
    unscanned: usize,
}

impl Writer<'_> {
    fn newline(&mut self) {
        if !self.plain.text.ends_with("\n\n") {
            self.plain.text.push('\n');
        }
    }

    fn end_line(&mut self) {
        if !self.plain.text.ends_with('\n') {
            self.newline();
        }
    }

    fn edge(&mut self, tag: &Tag) {
        match tag {
            Tag::Paragraph => {
                self.newline();
                self.newline();
            }
            Tag::Cell if !self.plain.text.ends_with([' ', '\n']) => self.plain.text.push(' '),
            tag if tag.is_block() => self.end_line(),
            _ => {}
        }
    }

    fn link(&mut self, label: &str, reply_to: Option<u64>) {
        self.scan();
        self.plain.text.push_str(label);
        self.plain.replies_to.extend(reply_to);
        self.unscanned = self.plain.text.len();
    }

    fn scan(&mut self) {
        let typed = typed_replies(&self.plain.text[self.unscanned..], self.context);
        self.plain.replies_to.extend(typed.map(|(_, num)| num));
    }

    fn finish(mut self) -> PlainText {
        self.scan();
        let PlainText { mut text, mut replies_to } = self.plain;
        text.truncate(text.trim_end().len());
        text.drain(..text.len() - text.trim_start().len());
        if replies_to.len() > 1 {
            let mut seen = HashSet::new();
            replies_to.retain(|num| seen.insert(*num));
        }
        PlainText { text, replies_to }
    }
}
