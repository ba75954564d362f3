//! Reads the imperfect JSON that imageboards send, and keeps the server's own bytes.
//!
//! serde_json does the parsing. [`read`] repairs what it would refuse in a whole document: a
//! byte-order mark, invalid UTF-8 and raw control characters. Values stay undecoded as [`Loose`], a
//! borrowed `RawValue`, so that `--raw` can print them verbatim and a field of the wrong type
//! spoils only itself.

mod loose;
mod string;
#[cfg(test)]
mod tests;

use std::borrow::Cow;

use serde::de;

use crate::lang::tr;
pub use loose::{Loose, Object};
pub use string::LossyString;

const MOST_OBJECTS: usize = 300_000;

/// Returns a document's text, without a byte-order mark and with invalid UTF-8 replaced.
pub fn decode(body: &[u8]) -> Cow<'_, str> {
    let body = body.strip_prefix(b"\xef\xbb\xbf").unwrap_or(body);
    simdutf8::basic::from_utf8(body).map_or_else(|_| String::from_utf8_lossy(body), Cow::Borrowed)
}

/// Calls `read` with a document's text. If a raw control character in a string stops it, calls it
/// again with those characters escaped.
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
