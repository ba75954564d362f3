//! Splits text into words, in the same way for the index, the query and the highlights.

use std::ops::Range;

use rust_stemmers::{Algorithm, Stemmer};

/// Returns true for scripts that are written without spaces, where each character counts as a word.
fn stands_alone(character: char) -> bool {
    matches!(character, '\u{3040}'..='\u{30ff}' | '\u{3400}'..='\u{9fff}')
}

/// Returns each word with its byte range, in lower case and with `ё` as `е`. Digits and letters
/// form separate words, so `950xl` is the same as `950 XL`. `c++` and `c#` keep their signs, in
/// either alphabet.
pub fn words(text: &str) -> impl Iterator<Item = (Range<usize>, String)> {
    let mut characters = text.char_indices().peekable();
    std::iter::from_fn(move || {
        let (start, first) = characters.find(|(_, character)| character.is_alphanumeric())?;
        let is_part = |c: char| {
            let is_same_kind = c.is_alphanumeric() && c.is_numeric() == first.is_numeric();
            (is_same_kind && !stands_alone(c)) || ('\u{300}'..='\u{36f}').contains(&c)
        };
        while !stands_alone(first) && characters.next_if(|(_, next)| is_part(*next)).is_some() {}
        let end = characters.peek().map_or(text.len(), |(offset, _)| *offset);
        let latin = if matches!(first, 'с' | 'С') { 'c' } else { first.to_ascii_lowercase() };
        if end - start == first.len_utf8()
            && latin.is_ascii_alphabetic()
            && let Some(sign) = ["++", "#"].into_iter().find(|sign| text[end..].starts_with(sign))
        {
            return Some((start..end + sign.len(), format!("{latin}{sign}")));
        }
        let letters =
            text[start..end].chars().filter(|letter| !matches!(letter, '\u{301}' | '\u{308}'));
        let word = letters
            .flat_map(char::to_lowercase)
            .map(|letter| if letter == 'ё' { 'е' } else { letter });
        Some((start..end, word.collect()))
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
