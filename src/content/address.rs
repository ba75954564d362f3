//! Extracts parts of a URL, and makes URLs shorter and readable for display.

use std::borrow::Cow;

use percent_encoding::percent_decode_str;
use unicode_width::UnicodeWidthChar;

use super::is_unsafe;

pub fn leading_number(text: &str) -> Option<u64> {
    text[..text.bytes().take_while(u8::is_ascii_digit).count()].parse().ok()
}

/// Returns the last segment of the URL's path, still percent-encoded.
pub fn last_segment(url: &str) -> &str {
    url.split(['?', '#']).next().and_then(|path| path.rsplit('/').next()).unwrap_or("")
}

/// Tracking parameters, which identify who shared a link and do not affect where it leads.
const TRACKERS: [&str; 12] = [
    "fbclid",
    "gclid",
    "yclid",
    "ysclid",
    "msclkid",
    "igsh",
    "igshid",
    "si",
    "feature",
    "ref_src",
    "share_id",
    "_openstat",
];

/// Shortens `url` for display by dropping the scheme, `www.`, a trailing slash and tracking
/// parameters, and decodes it. The result is for reading, not for copying.
pub fn short_url(url: &str) -> String {
    let is_delimiter = |character: char| "/?#&=+%@:;".contains(character);
    let decoded = decode(url, |character| {
        character == ' ' || !is_delimiter(character) && is_visible(character)
    });
    let short = shorten(&decoded, super::Service::of(url) == Some(super::Service::X));
    if short.is_empty() { url.to_owned() } else { short }
}

/// Decodes the percent-escapes of characters outside ASCII, such as Cyrillic letters. The result
/// is still one word, and a browser takes it for the same address.
pub fn readable_url(url: &str) -> Cow<'_, str> {
    decode(url, |character| !character.is_ascii() && is_visible(character))
}

fn is_visible(character: char) -> bool {
    !character.is_whitespace() && !is_unsafe(character) && character.width() > Some(0)
}

/// Decodes each escaped character that `is_wanted` accepts. Nothing before the path is decoded,
/// where a look-alike of a slash could disguise the host.
fn decode(url: &str, is_wanted: impl Fn(char) -> bool) -> Cow<'_, str> {
    if !url.contains('%') {
        return url.into();
    }
    let host = url.find("://").map_or(0, |scheme| scheme + "://".len());
    let path = url[host..].find(['/', '?', '#']).map_or(url.len(), |length| host + length);
    let mut decoded = url[..path].to_owned();
    let mut rest = &url[path..];
    while let Some(next) = rest.chars().next() {
        let (character, length) = match escaped_character(rest) {
            Some((character, length)) if is_wanted(character) => (character, length),
            _ => (next, next.len_utf8()),
        };
        decoded.push(character);
        rest = &rest[length..];
    }
    decoded.into()
}

/// Returns the character whose escaped UTF-8 bytes start `text`, and the length of those escapes.
fn escaped_character(text: &str) -> Option<(char, usize)> {
    const ESCAPE_LENGTH: usize = "%00".len();
    if !text.starts_with('%') {
        return None;
    }
    (1..=char::MAX.len_utf8()).find_map(|bytes| {
        let decoded = percent_decode_str(text.get(..bytes * ESCAPE_LENGTH)?).decode_utf8().ok()?;
        let character: char = decoded.parse().ok()?;
        Some((character, bytes * ESCAPE_LENGTH))
    })
}

fn shorten(url: &str, is_on_x: bool) -> String {
    let rest = url.split_once("://").map_or(url, |(_, rest)| rest);
    let rest = rest.strip_prefix("www.").unwrap_or(rest);
    let (rest, anchor) = rest.split_at(rest.find('#').unwrap_or(rest.len()));
    let (path, query) = rest.split_once('?').unwrap_or((rest, ""));
    let is_telling = |pair: &&str| {
        let name = pair.split('=').next().unwrap_or(pair);
        let is_tracker = name.starts_with("utm_")
            || TRACKERS.contains(&name)
            || (is_on_x && matches!(name, "s" | "t"));
        !pair.is_empty() && !is_tracker
    };
    match query.split('&').filter(is_telling).collect::<Vec<_>>().join("&") {
        query if query.is_empty() => format!("{}{anchor}", path.trim_end_matches('/')),
        query => format!("{path}?{query}{anchor}"),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_short_address_keeps_only_what_tells_where_it_leads() {
        for (url, short) in [
            ("https://www.e.org/a/?utm_source=x&fbclid=1", "e.org/a"),
            ("https://youtu.be/abc?si=Zz&t=90#c", "youtu.be/abc?t=90#c"),
            ("https://x.com/a/status/1?s=20&t=Zz", "x.com/a/status/1"),
            ("http://e.org/?s=tea", "e.org/?s=tea"),
            ("http://e.org/%D0%A7%D0%B0%D0%B9%20%28a%2Fb%29", "e.org/Чай (a%2Fb)"),
            ("http://www./", "http://www./"),
        ] {
            assert_eq!(super::short_url(url), short);
        }
    }

    #[test]
    fn only_visible_characters_after_the_host_are_decoded() {
        assert_eq!(
            super::readable_url("http://e.org/%D0%A7%20я%F0%9F%8D%B5"),
            "http://e.org/Ч%20я🍵"
        );
        for kept in
            ["e.org/%1B%C2%9B%E2%80%AE%E2%80%8B%0A", "e.org/%D7%E0%D0%", "a.org%E2%88%95@e.org"]
        {
            let url = format!("http://{kept}");
            assert_eq!((&*super::readable_url(&url), &*super::short_url(&url)), (&*url, kept));
        }
    }
}
