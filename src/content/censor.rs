//! Hides words that match the user's censor patterns.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use regex::{Regex, RegexBuilder};

use super::{Content, Node, Tag};

const EDGE_GROUP: &str = "dvach_edge_";

/// A set of word patterns. Each is a case-insensitive regex in which `^` is the start of a word,
/// `$` its end and `.` any letter. A word is a run of letters.
#[derive(Clone, Debug, Default)]
pub struct Censor(Arc<Vec<Regex>>);

impl Censor {
    pub fn add(&mut self, pattern: &str) -> Result<(), regex::Error> {
        // Compile the pattern as typed first, so that an error points into the user's own text.
        Regex::new(pattern)?;
        Arc::make_mut(&mut self.0)
            .push(RegexBuilder::new(&translate(pattern)).case_insensitive(true).build()?);
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Turns each match into a censored spoiler, even one that spans several styles.
    pub fn apply<'a>(&self, content: &'a Content) -> Cow<'a, Content> {
        if self.is_empty() {
            return Cow::Borrowed(content);
        }
        let ranges = self.matches(&Node::flat_text(&content.0));
        Cow::Owned(content.clone().mark(&ranges, &Tag::Spoiler { censored: true }))
    }

    /// Returns `text` with each match blacked out.
    pub fn mask(&self, text: &str) -> String {
        let mut masked = String::new();
        let mut done = 0;
        for range in self.matches(text) {
            masked.extend([&text[done..range.start], &Self::blackout(&text[range.clone()])]);
            done = range.end;
        }
        masked + &text[done..]
    }

    pub fn blackout(text: &str) -> String {
        "█".repeat(text.chars().count())
    }

    /// Returns the byte ranges of all matches, sorted, with overlapping ones merged.
    fn matches(&self, text: &str) -> Vec<Range<usize>> {
        let mut ranges = Vec::new();
        for pattern in self.0.iter() {
            find_all(pattern, text, &mut ranges);
        }
        ranges.sort_by_key(|range| range.start);
        ranges.dedup_by(|next, kept| {
            let overlaps = next.start <= kept.end;
            if overlaps {
                kept.end = kept.end.max(next.end);
            }
            overlaps
        });
        ranges
    }
}

/// Appends the range of each match to `ranges`, without the characters that [`edge`] groups
/// consumed.
fn find_all(pattern: &Regex, text: &str, ranges: &mut Vec<Range<usize>>) {
    let mut from = 0;
    while let Some(captures) = pattern.captures_at(text, from) {
        let mut range = captures.get_match().range();
        let edges = pattern.capture_names().flatten().filter(|name| name.starts_with(EDGE_GROUP));
        for edge in edges.filter_map(|name| captures.name(name)) {
            if edge.start() == range.start {
                range.start = edge.end();
            } else if edge.end() == range.end {
                range.end = edge.start();
            }
        }
        let Some(next) = text[range.start..].chars().next() else { return };
        from = range.end.max(range.start + next.len_utf8());
        if !range.is_empty() {
            ranges.push(range);
        }
    }
}

/// Returns the regex for one edge of a word. The regex crate counts digits and `_` as word
/// characters and has no look-around. So the edge may consume one of those, in a named group that
/// [`find_all`] cuts off the match.
fn edge(boundary: &str, number: usize) -> String {
    format!(r"(?:\b{{{boundary}}}|(?<{EDGE_GROUP}{number}>[\w--\p{{L}}\p{{M}}]))")
}

/// Converts a word pattern to an ordinary regex.
fn translate(pattern: &str) -> String {
    let mut regex = String::new();
    let mut open_classes = 0_usize;
    let mut characters = pattern.chars();
    while let Some(character) = characters.next() {
        match character {
            '^' if open_classes == 0 => regex.push_str(&edge("start-half", regex.len())),
            '$' if open_classes == 0 => regex.push_str(&edge("end-half", regex.len())),
            '.' if open_classes == 0 => regex.push_str(r"[\p{L}\p{M}]"),
            _ => regex.push(character),
        }
        match character {
            '\\' => regex.extend(characters.next()),
            '[' => open_classes += 1,
            ']' => open_classes = open_classes.saturating_sub(1),
            _ => {}
        }
    }
    regex
}

#[cfg(test)]
mod tests {
    use super::Censor;

    fn mask(patterns: &[&str], text: &str) -> String {
        let mut censor = Censor::default();
        for pattern in patterns {
            censor.add(pattern).unwrap();
        }
        censor.mask(text)
    }

    #[test]
    fn anchors_are_the_edges_of_a_word() {
        assert_eq!(mask(&["^cat$"], "Cat, bobcat, cats"), "███, bobcat, cats");
        assert_eq!(mask(&["cat"], "cat bobcat"), "███ bob███");
        assert_eq!(
            mask(&["^cat$"], "cat_cat1 2cat_ cat1cat bobcat1"),
            "███_███1 2███_ ███1███ bobcat1"
        );
        assert_eq!(mask(&["^c4t$", "^кот.*$"], "c4t_x 1котик2"), "███_x 1█████2");
    }

    #[test]
    fn a_dot_is_a_letter_of_any_script() {
        let masked = mask(&["^конструкци.*"], "Конструкция и металлоконструкция");
        assert_eq!(masked, "███████████ и металлоконструкция");
    }

    #[test]
    fn classes_and_escapes_keep_their_usual_meaning() {
        assert_eq!(mask(&[r"a[^.]c", r"x\.y"], "abc a.c x.y xzy"), "███ a.c ███ xzy");
    }

    #[test]
    fn overlapping_and_empty_matches_are_harmless() {
        assert_eq!(mask(&["abc", "bcd", "z*"], "abcde"), "████e");
    }
}
