//! Hiding the words that a reader would rather not see.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use regex::{Regex, RegexBuilder};

use super::{Content, Node, Tag};

/// Word patterns: regular expressions that ignore case, in which `^` is the start of a word,
/// `$` its end and `.` any letter.
#[derive(Clone, Debug, Default)]
pub struct Censor(Arc<Vec<Regex>>);

impl Censor {
    pub fn add(&mut self, pattern: &str) -> Result<(), regex::Error> {
        // Checked as typed first, so that an error points into the user's own text.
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

    /// `text` with each match blacked out.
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

    /// Ascending and disjoint.
    fn matches(&self, text: &str) -> Vec<Range<usize>> {
        let found = self.0.iter().flat_map(|pattern| pattern.find_iter(text));
        let mut ranges: Vec<_> =
            found.filter(|hit| !hit.is_empty()).map(|hit| hit.range()).collect();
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

fn translate(pattern: &str) -> String {
    let mut regex = String::new();
    let mut open_classes = 0_usize;
    let mut characters = pattern.chars();
    while let Some(character) = characters.next() {
        match character {
            '^' if open_classes == 0 => regex.push_str(r"\b{start-half}"),
            '$' if open_classes == 0 => regex.push_str(r"\b{end-half}"),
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
