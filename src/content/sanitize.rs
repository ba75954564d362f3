//! Keeping remote text from steering the terminal.

use std::borrow::Cow;

/// Control characters and the marks that override the direction of text.
pub fn is_unsafe(character: char) -> bool {
    (character.is_control() && !matches!(character, '\n' | '\t'))
        || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` without its [unsafe](is_unsafe) characters. Call it after entities are decoded.
pub fn sanitize(text: &str) -> Cow<'_, str> {
    if may_be_unsafe(text) && text.contains(is_unsafe) {
        text.replace(is_unsafe, "").into()
    } else {
        text.into()
    }
}

/// Safe text on one line, with each run of blank space made a single space.
pub fn one_line(text: &str) -> String {
    let mut line = String::with_capacity(text.len());
    for word in sanitize(text).split_whitespace() {
        line.extend([if line.is_empty() { "" } else { " " }, word]);
    }
    line
}

/// Whether any byte could begin an unsafe character. With no early exit, this is vectorised.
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
