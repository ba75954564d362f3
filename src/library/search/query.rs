//! Parses what the user typed into search terms. No input is a syntax error.

use std::ops::Range;

use super::words::{stem, words};

#[derive(Clone, Debug, Default)]
pub struct Terms {
    wanted: Vec<Term>,
    excluded: Vec<Term>,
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
        terms
    }

    /// Returns the FTS5 expression, or `None` if there is nothing to find. No word holds a quote,
    /// so none needs escaping.
    pub(super) fn expression(&self) -> Option<String> {
        let any = |terms: &[Term], joint| {
            let written = terms.iter().map(|term| match term {
                Term::Stems(stems) => format!("stems:\"{}\"", stems.join(" ")),
                Term::Prefix(words) => format!("words:\"{}\"*", words.join(" ")),
            });
            (!terms.is_empty()).then(|| format!("({})", written.collect::<Vec<_>>().join(joint)))
        };
        let wanted = any(&self.wanted, " AND ")?;
        Some(
            any(&self.excluded, " OR ")
                .map_or_else(|| wanted.clone(), |excluded| format!("{wanted} NOT {excluded}")),
        )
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
