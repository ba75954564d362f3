//! Reads a thread's title as the name of a series and a place in it.

use super::ordinal::{self, Ordinal, Step};
use super::rarity::{Rarity, Words};
use crate::library::search::words::{stem, words};
use crate::model::Post;

/// Words that any series may have in its title.
const FILLERS: &str = "тред треда треде нить thread general bread official the a of \
    официальный легитимный юбилейный новый очередной общий главный большой ламповый бесконечный \
    зимний весенний летний осенний утренний дневной вечерний ночной новогодний \
    new winter spring summer autumn christmas anniversary daily weekly monthly";
const THREAD_WORDS: [&str; 4] = ["тред", "нить", "thread", "general"];
const EDITION_WORDS: [&str; 5] = ["edition", "выпуск", "издание", "эдишн", "эдишен"];
const ADJECTIVE_ENDINGS: [&str; 7] = ["ый", "ий", "ой", "ая", "ое", "ого", "ых"];

pub struct Title {
    /// The stems of the words that name the series.
    pub name: Words,
    /// The stems of `name` that come before any motto.
    lead: Words,
    /// The stems of `name` that are not Russian adjectives.
    nouns: Words,
    ordinal: Option<Ordinal>,
}

/// How alike the names of two series are, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Kinship {
    None,
    /// The names share distinctive words, and each has some of its own.
    Overlap,
    /// The names differ only in a motto.
    SameLead,
    /// One name has an extra word, or a different adjective.
    Variant,
    Same,
}

pub fn text_of(post: &Post) -> &str {
    let first_line = post.text().lines().next().unwrap_or("");
    // The first line is often the title, and 2ch copies the start of the text into an empty subject.
    post.own_subject().unwrap_or(first_line)
}

impl Title {
    pub fn of(post: &Post) -> Self {
        const LONGEST_BYTES: usize = 400;
        let text = text_of(post);
        let found = ordinal::find(&text[..text.floor_char_boundary(LONGEST_BYTES)]);
        let mut parts = name_parts(&found.before);
        if parts.is_empty() {
            parts = name_parts(&found.after);
        }
        if parts.is_empty() {
            parts = vec![words(&found.before).map(|(_, word)| word).collect()];
        }
        let is_noun =
            |word: &&String| !ADJECTIVE_ENDINGS.iter().any(|ending| word.ends_with(ending));
        Self {
            name: parts.iter().flatten().map(|word| stem(word)).collect(),
            lead: parts.iter().take(1).flatten().map(|word| stem(word)).collect(),
            nouns: parts.iter().flatten().filter(is_noun).map(|word| stem(word)).collect(),
            ordinal: found.ordinal,
        }
    }

    pub fn kinship(&self, other: &Self, rarity: &Rarity) -> Kinship {
        const TELLING: f64 = 0.4;
        if self.name.is_disjoint(&other.name) {
            return Kinship::None;
        }
        let is_nested = self.name.is_subset(&other.name) || other.name.is_subset(&self.name);
        let is_alike = rarity.likeness(&self.name, &other.name) >= TELLING;
        if self.name == other.name {
            Kinship::Same
        } else if (is_nested && is_alike) || (!self.nouns.is_empty() && self.nouns == other.nouns) {
            Kinship::Variant
        } else if self.lead == other.lead {
            Kinship::SameLead
        } else if is_alike {
            Kinship::Overlap
        } else {
            Kinship::None
        }
    }

    pub fn step_to(&self, later: &Self) -> Step {
        ordinal::step(self.ordinal.as_ref(), later.ordinal.as_ref())
    }

    /// Returns false if the title's own number rules out a successor with this one.
    pub fn may_be_followed_by(&self, number: &Ordinal) -> bool {
        let step = ordinal::step(self.ordinal.as_ref(), Some(number));
        matches!(step, Step::Next | Step::Skip | Step::Unknown)
    }
}

/// Splits a title at its separators, and returns the distinctive words of each part. A part that
/// names an edition is left out.
fn name_parts(text: &str) -> Vec<Vec<String>> {
    let text = text.replace(" - ", ":");
    let mut parts = Vec::new();
    for part in text.split([':', '—', '–', '|', ',', '(', ')', '[', ']', '!']) {
        let mut part: Vec<_> = words(part).map(|(_, word)| word).collect();
        if part.iter().any(|word| EDITION_WORDS.contains(&word.as_str())) {
            match part.iter().position(|word| THREAD_WORDS.contains(&word.as_str())) {
                Some(end) => part.truncate(end),
                None if !parts.is_empty() => continue,
                None => {}
            }
        }
        part.retain(|word| !FILLERS.split(' ').any(|filler| filler == word));
        if !part.is_empty() {
            parts.push(part);
        }
    }
    parts
}
