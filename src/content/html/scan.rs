//! The fast path for comments: a strict HTML scanner that gives up on anything unusual.
//!
//! It is hand-made because scraper builds a DOM for each comment and copies all of its text, and a
//! thread has hundreds of comments. The scanner borrows from the markup instead. It accepts only
//! well-nested inline tags and a few entities, and leaves all error recovery to the full parser.

use std::borrow::Cow;

use super::Element;
use super::token_builder::TokenBuilder;

const MAX_DEPTH: usize = 16;
const MAX_ATTRIBUTES: usize = 16;

/// Feeds `markup` to `builder`. Returns `None` if the markup needs the full parser; the caller must
/// then discard `builder`.
pub fn read<'a>(markup: &'a str, builder: &mut TokenBuilder<'a>) -> Option<()> {
    if memchr::memchr2(b'\0', b'\r', markup.as_bytes()).is_some() || markup.starts_with('\u{feff}')
    {
        return None;
    }
    let mut open = Vec::new();
    let mut attributes = Vec::new();
    let mut rest = markup;
    loop {
        let (text, tag) =
            rest.split_at(memchr::memchr(b'<', rest.as_bytes()).unwrap_or(rest.len()));
        if !text.is_empty() {
            builder.text(decode(text)?);
        }
        if tag.is_empty() {
            return open.is_empty().then_some(());
        }
        if let Some(tag) = tag.strip_prefix("</") {
            rest = tag.strip_prefix(open.pop()?)?.strip_prefix('>')?;
            builder.close();
            continue;
        }
        let (name, after_name) = split_name(&tag[1..]);
        attributes.clear();
        rest = read_attributes(after_name, &mut attributes)?;
        builder.open(&Element { name, attributes: &attributes });
        match name {
            "br" | "wbr" => {
                builder.close();
                rest = rest.strip_prefix('/').unwrap_or(rest);
            }
            "a" if open.contains(&name) => return None,
            "a" | "span" | "strong" | "em" | "b" | "i" | "u" | "s" | "sup" | "sub" | "small"
                if open.len() < MAX_DEPTH =>
            {
                open.push(name);
            }
            _ => return None,
        }
        rest = rest.strip_prefix('>')?;
    }
}

fn split_name(text: &str) -> (&str, &str) {
    text.split_at(
        text.bytes().take_while(|byte| byte.is_ascii_lowercase() || *byte == b'-').count(),
    )
}

/// Reads `name="value"` pairs and returns what follows them.
fn read_attributes<'a>(
    mut rest: &'a str,
    attributes: &mut Vec<(&'a str, Cow<'a, str>)>,
) -> Option<&'a str> {
    while let Some(attribute) = rest.strip_prefix(' ') {
        let (name, after) = split_name(attribute);
        if name.is_empty() {
            return Some(after);
        }
        if attributes.len() == MAX_ATTRIBUTES {
            return None;
        }
        let (value, after_value) = after.strip_prefix("=\"")?.split_once('"')?;
        attributes.push((name, decode(value)?));
        rest = after_value;
    }
    Some(rest)
}

fn decode(text: &str) -> Option<Cow<'_, str>> {
    let mut decoded = String::new();
    let mut done = 0;
    for start in memchr::memchr_iter(b'&', text.as_bytes()) {
        let length = text.as_bytes()[start..].iter().take(9).position(|byte| *byte == b';')?;
        let character = match &text[start + 1..start + length] {
            "gt" => '>',
            "lt" => '<',
            "amp" => '&',
            "quot" => '"',
            "nbsp" => '\u{a0}',
            number => {
                let digits = number.strip_prefix('#').filter(|digits| !digits.starts_with('+'))?;
                // HTML remaps some control codes to other characters, so leave them to the full
                // parser.
                char::from_u32(digits.parse().ok()?).filter(|character| !character.is_control())?
            }
        };
        if done == 0 {
            decoded.reserve(text.len());
        }
        decoded.push_str(&text[done..start]);
        decoded.push(character);
        done = start + length + 1;
    }
    Some(if done == 0 { text.into() } else { (decoded + &text[done..]).into() })
}
