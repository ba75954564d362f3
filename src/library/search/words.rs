//! Cutting text into words, the same way for the index, the query and the highlights.

use std::ops::Range;

use rust_stemmers::{Algorithm, Stemmer};

/// Written without spaces, so each character has to count as a word.
fn stands_alone(character: char) -> bool {
    matches!(character, '\u{3040}'..='\u{30ff}' | '\u{3400}'..='\u{9fff}')
}

/// Each word with its place, in lower case and with `ё` as `е`. `c++` and `c#` keep their signs.
pub fn words(text: &str) -> impl Iterator<Item = (Range<usize>, String)> {
    let mut characters = text.char_indices().peekable();
    std::iter::from_fn(move || {
        let (start, first) = characters.find(|(_, character)| character.is_alphanumeric())?;
        let is_part = |c: char| {
            (c.is_alphanumeric() && !stands_alone(c)) || ('\u{300}'..='\u{36f}').contains(&c)
        };
        while !stands_alone(first) && characters.next_if(|(_, next)| is_part(*next)).is_some() {}
        let mut end = characters.peek().map_or(text.len(), |(offset, _)| *offset);
        if end - start == 1 && first.is_ascii_alphabetic() {
            end += ["++", "#"]
                .iter()
                .find(|sign| text[end..].starts_with(**sign))
                .map_or(0, |sign| sign.len());
        }
        let letters =
            text[start..end].chars().filter(|letter| !matches!(letter, '\u{301}' | '\u{308}'));
        Some((
            start..end,
            letters
                .flat_map(char::to_lowercase)
                .map(|letter| if letter == 'ё' { 'е' } else { letter })
                .collect(),
        ))
    })
}

pub fn stem(word: &str) -> String {
    const LONGEST_WORD_BYTES: usize = 80;
    let algorithm = match word.chars().next_back() {
        _ if word.len() > LONGEST_WORD_BYTES => return word.to_owned(),
        Some('а'..='я') => Algorithm::Russian,
        Some('a'..='z') => Algorithm::English,
        _ => return word.to_owned(),
    };
    Stemmer::create(algorithm).stem(word).into_owned()
}

pub fn stems(text: &str) -> impl Iterator<Item = String> {
    words(text).map(|(_, word)| stem(&word))
}
