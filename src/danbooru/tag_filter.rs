//! Further tags, applied here rather than on the server, where their number is limited.

use std::str::FromStr;

use regex::Regex;

use super::Post;
use crate::lang::tr;

/// `a` must be there, `-a` must not, and one of the `~a` must. `*` is a wildcard.
#[derive(Clone, Debug)]
pub struct TagFilter(Vec<(Need, Term)>);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Need {
    All,
    None,
    Any,
}

#[derive(Clone, Debug)]
enum Term {
    Tag(Regex),
    /// First letters.
    Rating(Vec<char>),
}

impl FromStr for TagFilter {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let term = |word: &str| {
            let (need, word) = match word.split_at_checked(1) {
                Some(("-", rest)) if !rest.is_empty() => (Need::None, rest),
                Some(("~", rest)) if !rest.is_empty() => (Need::Any, rest),
                _ => (Need::All, word),
            };
            Ok(match word.split_once(':') {
                Some(("rating", names)) => (
                    need,
                    Term::Rating(names.split(',').filter_map(|name| name.chars().next()).collect()),
                ),
                Some((
                    name @ ("score" | "order" | "id" | "date" | "age" | "pool" | "user" | "fav"
                    | "favcount" | "status" | "is" | "has"),
                    _,
                )) => {
                    return Err(tr!(
                        "`{name}:` works only in the search itself",
                        "`{name}:` работает только в самом запросе"
                    ));
                }
                _ => {
                    let pattern = format!("^{}$", regex::escape(word).replace(r"\*", ".*"));
                    (need, Term::Tag(Regex::new(&pattern).map_err(|error| error.to_string())?))
                }
            })
        };
        text.to_lowercase().split_whitespace().map(term).collect::<Result<_, _>>().map(Self)
    }
}

impl TagFilter {
    pub fn accepts(&self, post: &Post) -> bool {
        let outcomes = |wanted: Need| {
            self.0.iter().filter(move |(need, _)| *need == wanted).map(|(_, term)| match term {
                Term::Tag(pattern) => post.tags().any(|tag| pattern.is_match(tag)),
                Term::Rating(letters) => post.rating.starts_with(&letters[..]),
            })
        };
        outcomes(Need::All).all(|has| has)
            && !outcomes(Need::None).any(|has| has)
            && outcomes(Need::Any).reduce(|either, or| either || or).unwrap_or(true)
    }
}
