//! Wraps a styled line at spaces.

use std::ops::Range;

use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use super::line::fitting_length;
use super::{Line, style};

/// What to do with a URL that is wider than the line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Overflow {
    /// Keeps the URL whole, so that it can be clicked or copied. The terminal wraps it.
    #[default]
    KeepUrls,
    Break,
}

impl Line {
    pub fn wrapped(self, width: usize, overflow: Overflow) -> Vec<Self> {
        if self.text().len() <= width || self.width() <= width {
            return vec![self];
        }
        let part = |range| {
            let mut line = Self::default();
            line.append_part(&self, range, style::PLAIN);
            line
        };
        line_ranges(self.text(), width.max(1), overflow).into_iter().map(part).collect()
    }
}

fn line_ranges(text: &str, width: usize, overflow: Overflow) -> Vec<Range<usize>> {
    let mut lines = Vec::new();
    let mut line = 0..0;
    let mut used = 0;
    let mut offset = 0;
    // Split the bytes, since `str::split` is slower when the separators are this close together.
    for bytes in text.as_bytes().split(|byte| *byte == b' ') {
        let mut start = offset;
        let mut word = &text[start..start + bytes.len()];
        offset += word.len() + 1;
        if word.is_empty() {
            continue;
        }
        let gap = start - line.end;
        let word_width = word.width();
        if used + gap + word_width <= width {
            used += gap + word_width;
            line.end = start + word.len();
            continue;
        }
        if !line.is_empty() {
            lines.push(line);
        }
        if word_width > width && (overflow == Overflow::Break || !word.contains("://")) {
            loop {
                // Take at least one grapheme, or a wide one in a narrow line would loop for ever.
                let least = word.graphemes(true).next().map_or(0, str::len);
                let length = fitting_length(word, width).max(least);
                if length == word.len() {
                    break;
                }
                lines.push(start..start + length);
                start += length;
                word = &word[length..];
            }
        }
        line = start..start + word.len();
        used = word.width();
    }
    lines.push(line);
    lines
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn wrap(text: &str, width: usize, overflow: Overflow) -> Vec<String> {
        Line::plain(text)
            .wrapped(width, overflow)
            .iter()
            .map(|line| line.text().to_owned())
            .collect()
    }

    #[test]
    fn urls_stay_whole_and_other_long_words_do_not() {
        let lines = wrap("  see https://e.org/a/b/c и ааааааааааа", 9, Overflow::KeepUrls);
        assert_eq!(lines, ["  see", "https://e.org/a/b/c", "и", "ааааааааа", "аа"]);
    }

    proptest! {
        #![proptest_config(crate::seeded(500))]

        #[test]
        fn lines_fit_and_lose_only_spaces(text in "[aя猫😀 ]{0,60}", width in 2..20_usize) {
            let lines = wrap(&text, width, Overflow::Break);
            prop_assert!(lines.iter().all(|line| line.width() <= width));
            prop_assert_eq!(lines.concat().replace(' ', ""), text.replace(' ', ""));
        }
    }
}
