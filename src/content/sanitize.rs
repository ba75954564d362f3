//! Removes the characters with which remote text could control the terminal.

use std::borrow::Cow;

/// Returns true for bidi overrides and isolates, and for control characters other than newline and
/// tab.
pub fn is_unsafe(character: char) -> bool {
    (character.is_control() && !matches!(character, '\n' | '\t'))
        || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Removes the [unsafe](is_unsafe) characters from `text`. Call it after decoding entities, since
/// `&#27;` decodes to ESC.
pub fn sanitize(text: &str) -> Cow<'_, str> {
    if may_be_unsafe(text) && text.contains(is_unsafe) {
        text.replace(is_unsafe, "").into()
    } else {
        text.into()
    }
}

/// Sanitizes `text` and puts it on one line, with each run of whitespace as a single space.
pub fn one_line(text: &str) -> String {
    let mut line = String::with_capacity(text.len());
    for word in sanitize(text).split_whitespace() {
        line.extend([if line.is_empty() { "" } else { " " }, word]);
    }
    line
}

/// Returns true if any byte could begin an unsafe character. The loop has no early exit, so that
/// the compiler can vectorise it.
fn may_be_unsafe(text: &str) -> bool {
    text.bytes()
        .fold(false, |found, byte| found | (byte < b' ') | matches!(byte, 0x7f | 0xc2 | 0xe2))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_look_misses_no_unsafe_character() {
        assert!(
            ('\0'..=char::MAX).filter(|c| is_unsafe(*c)).all(|c| may_be_unsafe(&c.to_string()))
        );
    }
}
