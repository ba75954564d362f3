//! Filters posts by tags on the client, because the server limits the number of tags in a search.
//!
//! This file parses a query into a [`TagFilter`] expression. Its leaves are the tags and metatags
//! of `term`, and a numeric metatag holds a range from `comparison`.

mod comparison;
mod term;

use std::iter::Peekable;
use std::str::FromStr;
use std::vec::IntoIter;

use super::Post;
use crate::lang::tr;
use term::Term;

const MAX_DEPTH: usize = 20;

/// A query in the server's search syntax: `a -b ~c ~d`, with `or` and brackets.
#[derive(Clone, Debug)]
pub enum TagFilter {
    Term(Term),
    Not(Box<TagFilter>),
    All(Vec<TagFilter>),
    Any(Vec<TagFilter>),
}

#[derive(PartialEq)]
enum Token {
    Word(String),
    Minus,
    Tilde,
    Or,
    Open,
    Close,
}

type Tokens = Peekable<IntoIter<Token>>;

impl TagFilter {
    pub fn accepts(&self, post: &Post) -> bool {
        match self {
            Self::Term(term) => term.accepts(post),
            Self::Not(filter) => !filter.accepts(post),
            Self::All(filters) => filters.iter().all(|filter| filter.accepts(post)),
            Self::Any(filters) => filters.iter().any(|filter| filter.accepts(post)),
        }
    }
}

impl FromStr for TagFilter {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut tokens = tokens(&text.to_lowercase())?.into_iter().peekable();
        if tokens.peek().is_none() { Ok(Self::All(Vec::new())) } else { alternatives(&mut tokens) }
    }
}

/// Splits a query into tokens. A bracket is part of a tag, as in `fate_(series)` or `:)`, unless it
/// starts a word or closes an open group.
fn tokens(text: &str) -> Result<Vec<Token>, String> {
    let mut tokens = Vec::new();
    let mut depth = 0;
    for mut word in text.split_whitespace() {
        loop {
            if let Some((sign @ ("-" | "~"), rest)) = word.split_at_checked(1)
                && !rest.is_empty()
            {
                tokens.push(if sign == "-" { Token::Minus } else { Token::Tilde });
                word = rest;
            }
            let Some(rest) = word.strip_prefix('(') else { break };
            tokens.push(Token::Open);
            depth += 1;
            word = rest;
        }
        if depth > MAX_DEPTH {
            return Err(tr!("the brackets nest too deeply", "слишком глубокая вложенность скобок"));
        }
        let unmatched = word.matches(')').count().saturating_sub(word.matches('(').count());
        let closers = unmatched.min(depth).min(word.len() - word.trim_end_matches(')').len());
        match &word[..word.len() - closers] {
            "" | "and" => {}
            "or" => tokens.push(Token::Or),
            word => tokens.push(Token::Word(word.to_owned())),
        }
        tokens.extend((0..closers).map(|_| Token::Close));
        depth -= closers;
    }
    Ok(tokens)
}

fn alternatives(tokens: &mut Tokens) -> Result<TagFilter, String> {
    let mut alternatives = vec![requirements(tokens)?];
    while tokens.next_if_eq(&Token::Or).is_some() {
        alternatives.push(requirements(tokens)?);
    }
    Ok(TagFilter::Any(alternatives))
}

fn requirements(tokens: &mut Tokens) -> Result<TagFilter, String> {
    let mut required = Vec::new();
    let mut optional = Vec::new();
    loop {
        match tokens.next_if(|token| matches!(token, Token::Minus | Token::Tilde)) {
            Some(Token::Minus) => required.push(TagFilter::Not(operand(tokens)?.into())),
            Some(_) => optional.push(operand(tokens)?),
            None => required.push(operand(tokens)?),
        }
        if matches!(tokens.peek(), None | Some(Token::Or | Token::Close)) {
            break;
        }
    }
    if !optional.is_empty() {
        required.push(TagFilter::Any(optional));
    }
    Ok(TagFilter::All(required))
}

fn operand(tokens: &mut Tokens) -> Result<TagFilter, String> {
    match tokens.next() {
        Some(Token::Word(word)) => word.parse().map(TagFilter::Term),
        Some(Token::Open) => {
            let group = alternatives(tokens)?;
            tokens
                .next_if_eq(&Token::Close)
                .ok_or_else(|| tr!("a `(` is never closed", "скобка `(` не закрыта"))?;
            Ok(group)
        }
        _ => Err(tr!(
            "a tag is missing beside an `or` or a bracket",
            "рядом с `or` или скобкой не хватает тега"
        )),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::{Post, TagFilter};

    #[test]
    fn a_filter_reads_as_the_servers_search_does() {
        let post = json!({
            "id": 50, "score": -3, "fav_count": 9, "rating": "s", "image_width": 1920, "image_height": 1080,
            "file_ext": "jpg", "file_size": 2_097_152, "created_at": "2026-02-10T10:00:00.000-05:00",
            "source": "https://Example.org/a", "tag_string": "cat tea_(drink) :) re:brew",
        });
        let post = Post::read(&serde_json::value::to_raw_value(&post).unwrap());
        let accepts = |text: &str| text.parse::<TagFilter>().unwrap().accepts(&post);
        for text in [
            "",
            "dog or cat",
            "dog fox or cat and :)",
            "(dog or tea_(drink)) -( cat dog )",
            "~dog ~c*t re:brew",
            "width:>1000 height:..1080 ratio:16:9 mpixels:>=2",
            "score:-5..0 id:1,50 favcount:9 tagcount:<5",
            "filesize:2mb filetype:png,jpg is:jpg",
            "rating:g,s is:sfw -status:deleted status:active",
            "date:2026-02-10 date:>=2026-01-01 source:https://example.org source:*/a",
        ] {
            assert!(accepts(text), "{text}");
        }
        for text in [
            "cat dog or fox",
            "-(dog or cat)",
            "width:<1920",
            "-filetype:jpg",
            "id:40...50",
            "source:none",
            "is:nsfw",
        ] {
            assert!(!accepts(text), "{text}");
        }
        for text in [
            "order:score",
            "comment_count:1",
            "arttags:0",
            "width:wide",
            "is:tasty",
            "rating:x",
            "cat or",
            "(cat",
            "()",
        ] {
            assert!(text.parse::<TagFilter>().is_err(), "{text}");
        }
    }
}
