//! Tokens: markup as a flat list, with the dialect already applied. Both the plain text and the
//! tree are built from them.

use std::borrow::Cow;
use std::ops::Range;

use super::{Context, Embed, LinkScope, PostLink, Tag};

#[derive(Debug, PartialEq)]
pub enum Token<'a> {
    /// A run of text, which never contains a newline.
    Text(Cow<'a, str>),
    Break,
    /// The start or end of an element that takes a line of its own. It breaks the line unless the
    /// line is empty.
    LineEdge,
    Open(Tag),
    Close,
    PostLink(Box<PostLink>),
    Attachment(Embed),
    Rule,
}

/// Finds the replies typed as text, such as `>>123`. Yields the byte range and post number of each.
pub fn typed_replies<'a>(
    text: &'a str,
    context: Context<'a>,
) -> impl Iterator<Item = (Range<usize>, u64)> {
    let prefixes = context.dialect.reply_prefixes.iter().map(String::as_str);
    memchr::memchr_iter(b'>', text.as_bytes()).filter_map(move |start| {
        let mut prefixes = prefixes.clone().chain([">>"]);
        let (digits, rest) = prefixes.find_map(|prefix| {
            let rest = text[start..].strip_prefix(prefix)?;
            Some(rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count()))
                .filter(|(digits, _)| !digits.is_empty())
        })?;
        Some((start..text.len() - rest.len(), digits.parse().ok()?))
    })
}

impl Context<'_> {
    pub(super) fn post_link(self, board: &str, thread: Option<u64>, num: u64) -> PostLink {
        let scope = if board != self.board {
            LinkScope::OtherBoard
        } else if thread == Some(self.thread) {
            LinkScope::SameThread
        } else {
            LinkScope::OtherThread
        };
        PostLink { board: board.to_owned(), thread, num, subnum: None, scope, url: None }
    }
}
