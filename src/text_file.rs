//! Text files as people really save them.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1251};

/// Reads UTF-8 or UTF-16, with or without a byte-order mark, and takes anything else for
/// windows-1251. Lines end in `\n` afterwards.
pub fn decode(bytes: &[u8]) -> String {
    let encoding: &Encoding = match bytes {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1251,
    };
    // A byte-order mark, if there is one, overrules the guess.
    encoding.decode(bytes).0.replace("\r\n", "\n").replace('\r', "\n")
}

/// The number of the line, from 1, that holds a byte offset.
pub fn line_at(text: &str, offset: usize) -> usize {
    text.bytes().take(offset).filter(|byte| *byte == b'\n').count() + 1
}
