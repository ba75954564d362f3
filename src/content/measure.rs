//! Graphemes and columns, without Unicode's tables for the Latin and Cyrillic that most posts are.

use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

/// Part of a character that is one column wide and joins with no other like it.
fn is_simple(byte: u8) -> bool {
    matches!(byte, b' '..=b'~' | 0x80..=0xbf | 0xd0 | 0xd1)
}

pub fn width(text: &str) -> usize {
    let count = |(all_simple, characters), byte| {
        (all_simple & is_simple(byte), characters + usize::from(byte & 0xc0 != 0x80))
    };
    match text.bytes().fold((true, 0), count) {
        (true, characters) => characters,
        (false, _) => text.width(),
    }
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
