//! Builds the content tree from tokens: nesting, `[code]` typed as text, bare URLs, quotes and
//! paragraphs.

use std::borrow::Cow;

use url::Url;

use super::token::{Token, typed_replies};
use super::tree::trim_blank;
use super::{Content, Context, Node, Tag};

/// Characters that end a bare URL. Chinese and Japanese put no space between a URL and the bracket
/// or full stop after it.
const ADDRESS_ENDS: &str = "<>\"「」『』（）【】〈〉《》〔〕［］｛｝〖〗〘〙｢｣。、，";

pub fn build(tokens: Vec<Token>, context: Context) -> Content {
    let tokens = if context.dialect.code_tags { lift_typed_code(tokens) } else { tokens };
    Content(paragraphs(join_quotes(nest(tokens, context))))
}

/// Turns `[code]…[/code]` into a code element, dropping any markup that the server put inside.
fn lift_typed_code(tokens: Vec<Token>) -> Vec<Token> {
    let closes = |token: &Token| matches!(token, Token::Text(text) if text.contains("[/code]"));
    let Some(last_closer) = tokens.iter().rposition(closes) else { return tokens };
    let mut lifted = Vec::new();
    let mut code: Option<(Option<String>, String)> = None;
    for (index, token) in tokens.into_iter().enumerate() {
        let text = match (token, &mut code) {
            (Token::Text(text), _) => text,
            (Token::PostLink(link), Some(_)) => link.label().into(),
            (Token::Break, Some((_, source))) => {
                source.push('\n');
                continue;
            }
            (token, _) => {
                lifted.push(token);
                continue;
            }
        };
        let mut rest = &*text;
        loop {
            if let Some((language, mut source)) = code.take() {
                let Some((inside, after)) = rest.split_once("[/code]") else {
                    code = Some((language, source + rest));
                    break;
                };
                source.push_str(inside);
                push_code(&source, language, &mut lifted);
                rest = after;
            } else if let Some((before, language, after)) = code_opener(rest)
                && (index < last_closer || (index == last_closer && after.contains("[/code]")))
            {
                lifted.push(Token::Text(before.to_owned().into()));
                code = Some((language, String::new()));
                rest = after;
            } else {
                lifted.push(Token::Text(rest.to_owned().into()));
                break;
            }
        }
    }
    lifted
}

/// Finds `[code]` or `[code lang=x]`. Returns the text before it, the language, and the text after
/// it.
fn code_opener(text: &str) -> Option<(&str, Option<String>, &str)> {
    text.match_indices("[code").find_map(|(start, opener)| {
        let rest = &text[start + opener.len()..];
        let end = rest.bytes().take(40).position(|byte| byte == b']')?;
        let language = match &rest[..end] {
            "" => None,
            attribute => Some(attribute.strip_prefix(" lang=")?.trim_matches('"').to_owned()),
        };
        Some((&text[..start], language, &rest[end + 1..]))
    })
}

fn push_code(source: &str, language: Option<String>, tokens: &mut Vec<Token>) {
    tokens.push(Token::Open(Tag::Code { block: source.contains('\n'), language }));
    for (index, line) in source.split('\n').enumerate() {
        if index > 0 {
            tokens.push(Token::Break);
        }
        tokens.push(Token::Text(Cow::Owned(line.to_owned())));
    }
    tokens.push(Token::Close);
}

fn nest(tokens: Vec<Token>, context: Context) -> Vec<Node> {
    let mut parents: Vec<(Tag, Vec<Node>)> = Vec::new();
    let mut nodes = Vec::new();
    let mut line_is_empty = true;
    for token in tokens {
        let was_empty = std::mem::replace(&mut line_is_empty, false);
        match token {
            Token::Text(text) => {
                line_is_empty = was_empty && text.is_empty();
                let verbatim =
                    |(tag, _): &(Tag, _)| matches!(tag, Tag::Code { .. } | Tag::Link { .. });
                if !parents.iter().any(verbatim) {
                    push_linked_text(&text, context, &mut nodes);
                } else if !text.is_empty() {
                    nodes.push(Node::text(text));
                }
            }
            Token::LineEdge if was_empty => line_is_empty = true,
            Token::Break | Token::LineEdge => {
                line_is_empty = true;
                nodes.push(Node::Break);
            }
            Token::PostLink(link) => nodes.push(Node::PostLink(link)),
            Token::Attachment(embed) => nodes.push(Node::Attachment(embed)),
            Token::Rule => nodes.push(Node::Rule),
            Token::Open(tag) => {
                line_is_empty = was_empty || tag.is_block();
                parents.push((tag, std::mem::take(&mut nodes)));
            }
            Token::Close => {
                let Some((tag, siblings)) = parents.pop() else { continue };
                line_is_empty = was_empty || tag.is_block();
                let children = std::mem::replace(&mut nodes, siblings);
                push_element(tag, children, &mut nodes);
            }
        }
    }
    nodes
}

fn push_element(tag: Tag, mut children: Vec<Node>, siblings: &mut Vec<Node>) {
    match tag {
        Tag::Code { block, language } => {
            let block = block || children.contains(&Node::Break);
            children.drain(..children.iter().take_while(|node| **node == Node::Break).count());
            while block && children.pop_if(|node| node.is_blank()).is_some() {}
            if !children.is_empty() {
                siblings.push(Node::Element(Tag::Code { block, language }, children));
            }
        }
        Tag::Cell => {
            trim_blank(&mut children);
            siblings.push(Node::Element(tag, children));
        }
        _ if children.iter().all(Node::is_blank) => {
            if !tag.is_block() {
                siblings.append(&mut children);
            }
        }
        // Some engines mark up their reply links as greentext.
        Tag::Quote if matches!(children[..], [Node::PostLink(_)]) => siblings.append(&mut children),
        Tag::Quote => {
            // Some engines put the line breaks around a quoted line inside the quote.
            siblings.extend(
                children.drain(..children.iter().take_while(|node| **node == Node::Break).count()),
            );
            let trailing_break = children.pop_if(|node| *node == Node::Break);
            siblings.push(Node::Element(tag, children));
            siblings.extend(trailing_break);
        }
        Tag::Paragraph => siblings.extend(paragraphs(join_quotes(children))),
        _ => {
            if tag.is_block() && tag != Tag::Row {
                trim_blank(&mut children);
            }
            if matches!(tag, Tag::List | Tag::Table | Tag::Row) {
                children
                    .retain(|node| matches!(node, Node::Element(Tag::Cell, _)) || !node.is_blank());
            }
            siblings.push(Node::Element(tag, children));
        }
    }
}

/// Adds `text` to `nodes`, turning the URLs and replies typed in it into links.
fn push_linked_text(text: &str, context: Context, nodes: &mut Vec<Node>) {
    let mut done = 0;
    for start in memchr::memchr_iter(b'h', text.as_bytes()) {
        if start >= done
            && let Some(address) =
                bare_url_length(&text[start..]).map(|length| &text[start..][..length])
        {
            push_replies(&text[done..start], context, nodes);
            let label = Node::text(address);
            nodes.push(match web_url(address, "") {
                Some(url) => Node::Element(Tag::Link { url }, vec![label]),
                None => label,
            });
            done = start + address.len();
        }
    }
    push_replies(&text[done..], context, nodes);
}

fn push_replies(text: &str, context: Context, nodes: &mut Vec<Node>) {
    let mut done = 0;
    for (range, num) in typed_replies(text, context) {
        if range.start >= done {
            if range.start > done {
                nodes.push(Node::text(&text[done..range.start]));
            }
            nodes.push(Node::PostLink(
                context.post_link(context.board, Some(context.thread), num).into(),
            ));
            done = range.end;
        }
    }
    if done < text.len() {
        nodes.push(Node::text(&text[done..]));
    }
}

/// Returns the length of the URL that `text` starts with, excluding any punctuation of the sentence
/// that follows it.
pub fn bare_url_length(text: &str) -> Option<usize> {
    let host = text.strip_prefix("https://").or_else(|| text.strip_prefix("http://"))?;
    let is_end = |c: char| c.is_whitespace() || c.is_control() || ADDRESS_ENDS.contains(c);
    let mut address = host.split(is_end).next()?;
    let mut unmatched = address.matches(')').count().saturating_sub(address.matches('(').count());
    loop {
        address = address.trim_end_matches(['.', ',', ';', ':', '!', '?', '\'', '»', '…']);
        match address.strip_suffix(')') {
            Some(shorter) if unmatched > 0 => {
                address = shorter;
                unmatched -= 1;
            }
            _ => break,
        }
    }
    (!address.is_empty()).then_some(text.len() - host.len() + address.len())
}

/// Resolves `address` against the URL `base`. Returns `None` unless the result is an http(s) URL.
pub fn web_url(address: &str, base: &str) -> Option<String> {
    let url = Url::parse(address).or_else(|_| Url::parse(base)?.join(address)).ok()?;
    matches!(url.scheme(), "http" | "https").then(|| url.into())
}

/// Makes one quote of each run of lines that start with `>`.
fn join_quotes(nodes: Vec<Node>) -> Vec<Node> {
    let mut joined = Vec::with_capacity(nodes.len());
    let mut nodes = nodes.into_iter().peekable();
    let mut after_quoted_line = false;
    while nodes.peek().is_some() {
        let line: Vec<_> =
            std::iter::from_fn(|| nodes.next_if(|node| *node != Node::Break)).collect();
        let quoted = match &line[..] {
            [Node::Element(Tag::Quote, _), rest @ ..] => rest.iter().all(Node::is_blank),
            [Node::Text(text), ..] => text.starts_with('>') && !line.iter().any(Node::is_block),
            _ => false,
        };
        if quoted {
            let words = line.into_iter().flat_map(|node| match node {
                Node::Element(Tag::Quote, children) => children,
                other => vec![other],
            });
            match &mut joined[..] {
                [.., Node::Element(Tag::Quote, quote), Node::Break] if after_quoted_line => {
                    quote.push(Node::Break);
                    quote.extend(words);
                    joined.pop();
                }
                _ => joined.push(Node::Element(Tag::Quote, words.collect())),
            }
        } else {
            joined.extend(line);
        }
        after_quoted_line = quoted;
        joined.extend(nodes.next());
    }
    joined
}

/// Gathers inline nodes into paragraphs, which end at blank lines and at other blocks.
fn paragraphs(nodes: Vec<Node>) -> Vec<Node> {
    fn flush(paragraph: &mut Vec<Node>, blocks: &mut Vec<Node>) {
        trim_blank(paragraph);
        if !paragraph.is_empty() {
            // Trees stay in memory, so move the nodes into a vector with no spare capacity.
            blocks.push(Node::Element(Tag::Paragraph, paragraph.split_off(0)));
        }
    }
    let mut blocks = Vec::with_capacity(1);
    let mut paragraph = Vec::with_capacity(nodes.len());
    let mut line_is_blank = true;
    for node in nodes {
        if node.is_block() {
            flush(&mut paragraph, &mut blocks);
            blocks.push(node);
        } else if node == Node::Break && line_is_blank {
            flush(&mut paragraph, &mut blocks);
        } else {
            line_is_blank = node == Node::Break || (line_is_blank && node.is_blank());
            paragraph.push(node);
        }
    }
    flush(&mut paragraph, &mut blocks);
    blocks
}
