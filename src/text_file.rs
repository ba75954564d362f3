//! Decodes text files that users write, whichever encoding and line endings their editor chose.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1251};

use crate::lang::tr;

/// The error for a file that is mostly UTF-8 but has an invalid byte on `line`.
pub struct StrayByte {
    pub line: usize,
}

impl StrayByte {
    pub fn cause(&self) -> String {
        tr!(
            "the file is UTF-8, but a byte on this line is not",
            "файл в UTF-8, но в этой строке есть посторонний байт"
        )
    }
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark. Text that is clearly neither is
/// decoded as windows-1251. Line endings become `\n`.
pub fn decode(bytes: &[u8]) -> Result<String, StrayByte> {
    let encoding = match (utf16_of(bytes), std::str::from_utf8(bytes)) {
        (Some(utf16), _) => utf16,
        (None, Ok(_)) => UTF_8,
        (None, Err(error)) if is_mostly_utf8(bytes) => {
            let before = String::from_utf8_lossy(&bytes[..error.valid_up_to()]);
            return Err(StrayByte { line: line_at(&before, before.len()) });
        }
        (None, Err(_)) => WINDOWS_1251,
    };
    Ok(encoding.decode(bytes).0.replace("\r\n", "\n").replace('\r', "\n"))
}

/// Like [`decode`], for a file in which a stray byte should spoil only its own line.
pub fn decode_lossy(bytes: &[u8]) -> String {
    decode(bytes).unwrap_or_else(|_| UTF_8.decode(bytes).0.into_owned())
}

/// Detects UTF-16 from its byte-order mark, or else from a first character that is ASCII.
pub fn utf16_of(start: &[u8]) -> Option<&'static Encoding> {
    match start {
        [0xff, 0xfe, ..] | [1..=127, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=127, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// Returns true if `bytes` look like damaged UTF-8 rather than windows-1251. Two windows-1251
/// letters can form a valid UTF-8 character by chance, but hardly twice in a row.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let mut characters = 0;
    let mut strays = 0;
    for chunk in bytes.utf8_chunks() {
        let text = chunk.valid();
        if text.contains('\u{feff}')
            || text.split(|c: char| c.is_ascii()).any(|run| run.chars().count() > 1)
        {
            return true;
        }
        characters += text.chars().filter(|character| !character.is_ascii()).count();
        strays += chunk.invalid().len();
    }
    characters >= strays
}

/// Returns the 1-based number of the line that holds byte `offset`.
pub fn line_at(text: &str, offset: usize) -> usize {
    text.bytes().take(offset).filter(|byte| *byte == b'\n').count() + 1
}
