//! Graphemes and columns, without Unicode's tables for the Latin and Cyrillic that most posts are.

use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

/// Part of a character that is one column wide and joins with no other like it.
const fn is_simple(byte: u8) -> bool {
    matches!(byte, b' '..=b'~' | 0x80..=0xbf | 0xd0 | 0xd1)
}

pub fn width(text: &str) -> usize {
    /// The columns that each byte adds, where the first of a character counts for all of it.
    static COLUMNS: [Option<u8>; 256] = {
        let mut columns = [None; 256];
        let mut byte = 0;
        while byte < columns.len() {
            if is_simple(byte as u8) {
                columns[byte] = Some(if byte & 0xc0 == 0x80 { 0 } else { 1 });
            }
            byte += 1;
        }
        columns
    };
    let mut width = 0;
    for byte in text.bytes() {
        let Some(columns) = COLUMNS[usize::from(byte)] else { return text.width() };
        width += usize::from(columns);
    }
    width
}

/// Each grapheme with its offset.
pub fn graphemes(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut offset = 0;
    std::iter::from_fn(move || {
        let rest = &text[offset..];
        let first = rest.chars().next()?.len_utf8();
        let stands_alone = is_simple(rest.as_bytes()[0])
            && rest.as_bytes().get(first).is_none_or(|next| is_simple(*next));
        let grapheme = if stands_alone { &rest[..first] } else { rest.graphemes(true).next()? };
        offset += grapheme.len();
        Some((offset - grapheme.len(), grapheme))
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(3000))]

        #[test]
        fn the_short_cuts_agree_with_the_tables(text in "([ -~\u{400}-\u{48f}]|[\r\n\u{301}\u{200d}\u{fe0f}猫👩🇷🇺]){0,12}") {
            prop_assert_eq!(width(&text), text.width());
            prop_assert_eq!(graphemes(&text).collect::<Vec<_>>(), text.grapheme_indices(true).collect::<Vec<_>>());
        }
    }
}
