//! Reading JSON that bends the rules, while keeping the server's own bytes.

mod loose;
mod scan;
mod string;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use serde::de;
use serde_json::value::RawValue;

use crate::lang::tr;
pub use loose::{Loose, Object};
pub use scan::Scanner;

const MOST_OBJECTS: usize = 300_000;

/// The text of a JSON document, whatever was wrong with its encoding: a byte-order mark and
/// invalid UTF-8 are forgiven.
pub fn decode(body: &[u8]) -> Cow<'_, str> {
    let body = body.strip_prefix(b"\xef\xbb\xbf").unwrap_or(body);
    simdutf8::basic::from_utf8(body).map_or_else(|_| String::from_utf8_lossy(body), Cow::Borrowed)
}

/// Runs `read` on a document, and once more with the raw control characters in its strings
/// escaped if that is what stopped it.
pub fn read<T>(body: &[u8], read: impl Fn(&str) -> serde_json::Result<T>) -> serde_json::Result<T> {
    // Millions of tiny values would take far more memory than their bytes.
    let has_over = |byte, most| body.len() > most && memchr::memchr_iter(byte, body).count() > most;
    if has_over(b'{', MOST_OBJECTS) || has_over(b',', 10 * MOST_OBJECTS) {
        return Err(de::Error::custom(tr!(
            "it holds too many values",
            "в нём слишком много значений"
        )));
    }
    let text = decode(body);
    read(&text).or_else(|error| {
        if error.to_string().starts_with("control character") {
            read(&escape_controls(&text))
        } else {
            Err(error)
        }
    })
}

/// Reads a whole document with a scanner. `misfit` says what is wrong with valid JSON that `read` refuses.
pub fn scan<'a, T>(
    json: &'a str,
    read: impl FnOnce(&mut Scanner<'a>) -> Option<T>,
    misfit: &str,
) -> serde_json::Result<T> {
    let mut scanner = Scanner::new(json);
    match read(&mut scanner) {
        Some(value) if scanner.is_at_end() => Ok(value),
        _ => {
            serde_json::from_str::<de::IgnoredAny>(json)?;
            Err(de::Error::custom(misfit))
        }
    }
}

fn escape_controls(json: &str) -> String {
    let mut mended = String::with_capacity(json.len());
    let mut in_string = false;
    let mut escaped = false;
    for character in json.chars() {
        if in_string && character < ' ' {
            mended.push_str(&format!("\\u{:04x}", u32::from(character)));
        } else {
            mended.push(character);
        }
        in_string ^= character == '"' && !escaped;
        escaped = character == '\\' && !escaped;
    }
    mended
}

/// One value's text, which stays in the document it came in.
#[derive(Clone)]
pub struct Verbatim {
    document: Arc<Vec<u8>>,
    range: Range<usize>,
}

impl Verbatim {
    /// `value` is copied only if it is not a part of `document`, which had to be mended.
    pub fn within(document: &Arc<Vec<u8>>, value: Loose) -> Self {
        let json = value.json();
        let start = json.as_ptr().addr().checked_sub(document.as_ptr().addr());
        match start.map(|start| start..start + json.len()) {
            Some(range) if range.end <= document.len() => {
                Self { document: document.clone(), range }
            }
            _ => Self::owning(json.to_owned()),
        }
    }

    fn owning(json: String) -> Self {
        Self { range: 0..json.len(), document: json.into_bytes().into() }
    }

    pub fn value(&self) -> Loose<'_> {
        Loose(self.text())
    }

    pub fn text(&self) -> &str {
        simdutf8::basic::from_utf8(&self.document[self.range.clone()]).unwrap_or_default()
    }
}

impl From<Box<RawValue>> for Verbatim {
    fn from(value: Box<RawValue>) -> Self {
        Self::owning(Box::<str>::from(value).into())
    }
}
