//! Shortens text, cutting at the end of a sentence or a word where possible.

use super::tree::ATTACHMENT_MARK;
use unicode_segmentation::UnicodeSegmentation;

use super::{Content, Node, Tag};

// These count as several graphemes, since they take more of the screen than a letter does.
const LINE_BREAK_COST: usize = 10;
const ATTACHMENT_COST: usize = 40;

struct Cut {
    offset: usize,
    mark: &'static str,
}

/// Shortens `text` to about `limit` graphemes.
pub fn trim_text(text: &str, limit: usize) -> String {
    match find_cut(text, limit) {
        Some(Cut { offset, mark }) => format!("{}{mark}", text[..offset].trim_end()),
        None => text.to_owned(),
    }
}

impl Content {
    /// Returns the content shortened to about `limit` graphemes, with its styles, ending in a
    /// read-more node. Returns `None` if it is already short enough.
    pub fn preview(&self, limit: usize) -> Option<Self> {
        let Cut { offset, mark } = find_cut(&Node::flat_text(&self.0), limit)?;
        let mut preview = self.clone().split_at(offset).0.trimmed();
        let mut ending = Vec::new();
        if !mark.is_empty() {
            ending.push(Node::text(mark));
        }
        ending.push(Node::ReadMore);
        match preview.0.last_mut() {
            Some(Node::Element(Tag::Paragraph, nodes)) => nodes.extend(ending),
            _ => preview.0.push(Node::Element(Tag::Paragraph, ending)),
        }
        Some(preview)
    }
}

fn find_cut(text: &str, limit: usize) -> Option<Cut> {
    let text = text.trim_end();
    let shortest = limit.saturating_mul(3).div_ceil(4);
    let longest = limit.saturating_mul(6) / 5;
    if text.len() <= longest && !text.contains(['\n', '\u{fffc}']) {
        return None;
    }
    let mut sentence_end = None;
    let mut word_end = None;
    let mut at_limit = 0;
    let mut cost = 0;
    let mut previous = " ";
    for (offset, grapheme) in text.grapheme_indices(true) {
        if cost <= limit {
            at_limit = offset;
        }
        if cost >= shortest && is_space(grapheme) && !is_space(previous) {
            word_end = Some(offset);
            if ends_sentence_or_line(previous, &text[offset..]) {
                sentence_end = Some(offset);
            }
        }
        cost += match grapheme {
            "\n" | "\r\n" => LINE_BREAK_COST,
            ATTACHMENT_MARK => ATTACHMENT_COST,
            _ => 1,
        };
        if cost > longest {
            return Some(match (sentence_end, word_end) {
                (Some(offset), _) => Cut { offset, mark: "" },
                (None, Some(offset)) => Cut { offset, mark: " …" },
                (None, None) if is_at_line_end(text, at_limit) => {
                    Cut { offset: at_limit, mark: "" }
                }
                (None, None) => match word_end_near(text, at_limit) {
                    Some(offset) if is_at_line_end(text, offset) => Cut { offset, mark: "" },
                    Some(offset) => Cut { offset, mark: " …" },
                    None => Cut { offset: at_limit, mark: "…" },
                },
            });
        }
        previous = grapheme;
    }
    None
}

/// Returns the end of the word that `offset` is in if it is a few graphemes away, or else the end
/// of the word before if that is near. A very short limit has no other room to find one.
fn word_end_near(text: &str, offset: usize) -> Option<usize> {
    const AHEAD: usize = 3;
    const BEHIND: usize = 10;
    let (before, after) = text.split_at(offset);
    let is_inside_word = before.ends_with(|last: char| !last.is_whitespace());
    let mut ahead = after.grapheme_indices(true).take(AHEAD + 1);
    if is_inside_word && let Some((length, _)) = ahead.find(|(_, grapheme)| is_space(grapheme)) {
        return Some(offset + length);
    }
    let mut behind = before.grapheme_indices(true).rev().take(BEHIND);
    let (space, _) = behind.find(|(_, grapheme)| is_space(grapheme))?;
    Some(before[..space].trim_end().len()).filter(|end| *end > 0)
}

/// Returns true if the whitespace around `offset` contains a line break.
fn is_at_line_end(text: &str, offset: usize) -> bool {
    let start = text[..offset].trim_end().len();
    let end = text.len() - text[offset..].trim_start().len();
    text[start..end].contains('\n')
}

fn is_space(grapheme: &str) -> bool {
    grapheme.chars().all(char::is_whitespace)
}

/// Returns true if a sentence or a line ends with the grapheme `previous`. `rest` is the text after
/// it, and starts with whitespace.
fn ends_sentence_or_line(previous: &str, rest: &str) -> bool {
    let next = rest.trim_start();
    rest[..rest.len() - next.len()].contains('\n')
        || (matches!(previous, "." | "!" | "?" | "…") && !next.starts_with(char::is_lowercase))
}

#[cfg(test)]
mod tests {
    use super::trim_text;

    #[test]
    fn prefers_a_sentence_then_a_word_then_the_limit() {
        assert_eq!(trim_text("Short one. Then a much longer sentence follows", 12), "Short one.");
        assert_eq!(trim_text("One two three four five six seven", 20), "One two three four five …");
        assert_eq!(trim_text("Supercalifragilistic", 10), "Supercalif…");
    }

    #[test]
    fn a_very_short_limit_still_finds_a_word_end_nearby() {
        let cuts = [0, 2, 3, 6, 9, 11].map(|limit| trim_text("Hello extraordinary world", limit));
        assert_eq!(cuts, ["…", "Hello …", "Hello …", "Hello …", "Hello …", "Hello …"]);
        assert_eq!(trim_text("Extraordinary world", 4), "Extr…");
    }

    #[test]
    fn text_within_a_fifth_over_the_limit_stays_whole() {
        assert_eq!(trim_text("twelve chars", 10), "twelve chars");
        assert_eq!(trim_text("thirteen_char", 10), "thirteen_c…");
    }

    #[test]
    fn a_stop_before_a_lower_case_letter_ends_no_sentence() {
        assert_eq!(trim_text("Коты и т.д. живут долго и счастливо", 12), "Коты и т.д. …");
    }

    #[test]
    fn a_line_end_needs_no_mark_and_breaks_cost_extra() {
        assert_eq!(trim_text("First line\nsecond line goes on", 12), "First line");
        assert_eq!(trim_text("a\nb\nc\nd\ne", 24), "a\nb\nc");
        assert_eq!(trim_text("Abc\nDef", 10), "Abc");
        assert_eq!(trim_text("Abc \n\nDef", 10), "Abc");
    }

    #[test]
    fn graphemes_are_never_split() {
        assert_eq!(trim_text(&"👨‍👩‍👧".repeat(9), 2), "👨‍👩‍👧👨‍👩‍👧…");
    }
}
