//! Text files as people really save them.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1251};

use crate::lang::tr;

/// A file that is UTF-8 but for a byte on this line.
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

/// Reads UTF-8 or UTF-16, with or without a byte-order mark, and takes what is plainly neither for
/// windows-1251. Lines end in `\n` afterwards.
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

/// By its byte-order mark, or by its first character, which has to be ASCII.
pub fn utf16_of(start: &[u8]) -> Option<&'static Encoding> {
    match start {
        [0xff, 0xfe, ..] | [1..=127, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=127, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// Two letters of windows-1251 may happen to be one of UTF-8, but hardly twice running.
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

/// The number of the line, from 1, that holds a byte offset.
pub fn line_at(text: &str, offset: usize) -> usize {
    text.bytes().take(offset).filter(|byte| *byte == b'\n').count() + 1
}
