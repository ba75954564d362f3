//! Parses what the user typed into search terms. No input is a syntax error.

use std::ops::Range;

use super::words::{stem, words};

#[derive(Clone, Debug, Default)]
pub struct Terms {
    wanted: Vec<Term>,
    excluded: Vec<Term>,
    /// True if the user typed something with no word in it, such as `***`.
    is_unsearchable: bool,
}

/// A phrase: words that must be adjacent.
#[derive(Clone, Debug)]
enum Term {
    /// Words that match in any inflected form.
    Stems(Vec<String>),
    /// Words that match as typed, the last of them as a prefix.
    Prefix(Vec<String>),
}

impl Terms {
    pub fn parse(typed: &str) -> Self {
        const MOST_TERMS: usize = 100;
        let mut terms = Self::default();
        let mut rest = typed.trim_start();
        while !rest.is_empty() && terms.wanted.len() + terms.excluded.len() < MOST_TERMS {
            let (list, term) = rest
                .strip_prefix('-')
                .map_or((&mut terms.wanted, rest), |term| (&mut terms.excluded, term));
            let (text, after) = match term.strip_prefix(['"', '«', '“']) {
                Some(phrase) => phrase.split_once(['"', '»', '”']).unwrap_or((phrase, "")),
                None => term.split_once(char::is_whitespace).unwrap_or((term, "")),
            };
            let found: Vec<_> = words(text).map(|(_, word)| word).collect();
            if !found.is_empty() {
                list.push(if text.ends_with('*') {
                    Term::Prefix(found)
                } else {
                    Term::Stems(found.iter().map(|word| stem(word)).collect())
                });
            }
            rest = after.trim_start();
        }
        terms.is_unsearchable =
            terms.wanted.is_empty() && terms.excluded.is_empty() && !typed.trim().is_empty();
        terms
    }

    pub fn is_unsearchable(&self) -> bool {
        self.is_unsearchable
    }

    /// Returns the FTS5 expression for the posts that have every wanted term, if there are any.
    pub(super) fn wanted(&self) -> Option<String> {
        expression(&self.wanted, " AND ")
    }

    /// Returns the FTS5 expression for the posts that have an excluded term, if there are any.
    pub(super) fn excluded(&self) -> Option<String> {
        expression(&self.excluded, " OR ")
    }

    /// Returns the byte ranges of the words in `text` that match the search.
    pub fn find_in(&self, text: &str) -> Vec<Range<usize>> {
        let is_wanted = |word: &str| {
            let stem = stem(word);
            self.wanted.iter().any(|term| match term {
                Term::Stems(stems) => stems.contains(&stem),
                Term::Prefix(starts) => starts.iter().any(|start| word.starts_with(start)),
            })
        };
        words(text).filter(|(_, word)| is_wanted(word)).map(|(range, _)| range).collect()
    }
}

fn expression(terms: &[Term], operator: &str) -> Option<String> {
    if terms.is_empty() {
        return None;
    }
    // No word holds a quote, so none needs escaping.
    let written = terms.iter().map(|term| match term {
        Term::Stems(stems) => format!("stems:\"{}\"", stems.join(" ")),
        Term::Prefix(words) => format!("words:\"{}\"*", words.join(" ")),
    });
    Some(written.collect::<Vec<_>>().join(operator))
}
