//! Decoding a JSON string.

use std::borrow::Cow;

use super::scan::{code_unit, literal_length};

/// The text of a valid JSON string, given with its quotes. Half a surrogate pair, which a server
/// leaves when it cuts a text short, spoils one character.
pub fn unquote(quoted: &str) -> Option<Cow<'_, str>> {
    let mut rest = quoted.strip_prefix('"')?.strip_suffix('"')?;
    if literal_length(rest.as_bytes()) == rest.len() {
        return Some(rest.into());
    }
    let mut text = String::with_capacity(rest.len());
    loop {
        let length = match rest.as_bytes() {
            [] => return Some(text.into()),
            [b'\\', b'u', ..] => push_unicode_escapes(rest.as_bytes(), &mut text)?,
            [b'\\', letter, ..] => {
                text.push(escaped(*letter));
                2
            }
            [_, after_first @ ..] => {
                let length = 1 + literal_length(after_first);
                text.push_str(rest.get(..length)?);
                length
            }
        };
        rest = rest.get(length..)?;
    }
}

fn escaped(letter: u8) -> char {
    match letter {
        b'b' => '\u{8}',
        b'f' => '\u{c}',
        b'n' => '\n',
        b'r' => '\r',
        b't' => '\t',
        itself => itself.into(),
    }
}

/// Decodes a whole run, as a Russian word is, and returns its length.
fn push_unicode_escapes(bytes: &[u8], text: &mut String) -> Option<usize> {
    let mut rest = bytes;
    while rest.starts_with(b"\\u") {
        let (character, length) = unicode_escape(rest)?;
        text.push(character);
        rest = &rest[length..];
    }
    Some(bytes.len() - rest.len())
}

/// The character, and how many bytes stand for it.
fn unicode_escape(bytes: &[u8]) -> Option<(char, usize)> {
    const LENGTH: usize = 6;
    let unit_in = |escape: &[u8]| code_unit(*escape.strip_prefix(b"\\u")?.first_chunk()?);
    let first = unit_in(bytes)?;
    if let Some(character) = char::from_u32(first.into()) {
        return Some((character, LENGTH));
    }
    let pair =
        unit_in(&bytes[LENGTH..]).and_then(|second| char::decode_utf16([first, second]).next());
    match pair {
        Some(Ok(character)) => Some((character, 2 * LENGTH)),
        _ => Some((char::REPLACEMENT_CHARACTER, LENGTH)),
    }
}
