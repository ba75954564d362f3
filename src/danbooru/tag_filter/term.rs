//! One word of a filter: a tag, or a metatag such as `width:>1000`.

use std::str::FromStr;

use regex::Regex;

use super::comparison::Comparison;
use crate::danbooru::Post;
use crate::lang::tr;

/// Metatags that a filter rejects because they need data that only the server has. Those ending in
/// `_count` or `tags` are rejected too.
const SERVERS_OWN: &str = "age ai appealer approver artcomm child comm comment commentary commentaryupdater \
    commenter disapproved downvote downvotes duration embedded exif fav favgroup flagger has limit note noter \
    noteupdater order ordfav ordfavgroup ordpool parent pixelhash pixiv pixiv_id pool random reacted search \
    unaliased upvote upvotes user";
const FILE_TYPES: [&str; 9] = ["jpg", "png", "gif", "webp", "avif", "mp4", "webm", "swf", "zip"];

#[derive(Clone, Debug)]
pub enum Term {
    Tag(Regex),
    Number(fn(&Post) -> Option<f64>, Comparison),
    /// Matches if a field of the post equals one of the values.
    OneOf(fn(&Post) -> Option<&str>, Vec<String>),
    Source(Regex),
    Flag(fn(&Post) -> bool),
}

impl Term {
    pub fn accepts(&self, post: &Post) -> bool {
        match self {
            Self::Tag(pattern) => post.tags().any(|tag| pattern.is_match(tag)),
            Self::Number(field, comparison) => {
                field(post).is_some_and(|value| comparison.accepts(value))
            }
            Self::OneOf(field, values) => {
                field(post).is_some_and(|own| values.iter().any(|value| value == own))
            }
            Self::Source(pattern) => {
                pattern.is_match(&post.source.as_deref().unwrap_or("").to_lowercase())
            }
            Self::Flag(holds) => holds(post),
        }
    }
}

impl FromStr for Term {
    type Err = String;

    fn from_str(word: &str) -> Result<Self, String> {
        let (name, value) = word.split_once(':').unwrap_or(("", word));
        let number = |field, read, tolerance| {
            Some(Self::Number(field, Comparison::parse(value, read, tolerance)?))
        };
        let values = || value.split(',').map(str::to_owned).collect();
        let term = match name {
            "id" => number(|post| Some(post.id? as f64), plain, 0.0),
            "score" => number(|post| Some(post.score? as f64), plain, 0.0),
            "favcount" => number(|post| Some(post.favourites? as f64), plain, 0.0),
            "width" => number(|post| Some(post.width? as f64), plain, 0.0),
            "height" => number(|post| Some(post.height? as f64), plain, 0.0),
            "mpixels" => {
                number(|post| Some(post.width? as f64 * post.height? as f64 / 1e6), plain, 0.05)
            }
            "ratio" => number(
                |post| Some(hundredths(post.width? as f64 / post.height? as f64)),
                ratio,
                0.0,
            ),
            "filesize" => number(|post| Some(post.file_size? as f64), bytes, 0.05),
            "tagcount" => number(|post| Some(post.tags().count() as f64), plain, 0.0),
            "date" => number(|post| day(post.created_at.as_deref()?.get(..10)?), day, 0.0),
            "filetype" => Some(Self::OneOf(|post| post.file_ext.as_deref(), values())),
            "md5" => Some(Self::OneOf(|post| post.md5.as_deref(), values())),
            "rating" => ratings(value),
            "source" if value == "none" => Some(Self::Flag(|post| post.source.is_none())),
            "source" => Some(Self::Source(wildcard(&format!("{value}*"))?)),
            "status" => status(value),
            "is" => kind(value),
            _ if is_servers_own(name) => {
                return Err(tr!(
                    "`{name}:` works only in the search itself",
                    "`{name}:` работает только в самом запросе"
                ));
            }
            _ => Some(Self::Tag(wildcard(word)?)),
        };
        term.ok_or_else(|| {
            tr!(
                "`{value}` is no value that `{name}:` takes here",
                "`{name}:` здесь не принимает значение `{value}`"
            )
        })
    }
}

fn is_servers_own(name: &str) -> bool {
    SERVERS_OWN.split(' ').any(|own| own == name)
        || name.ends_with("_count")
        || name.ends_with("tags")
}

fn wildcard(pattern: &str) -> Result<Regex, String> {
    Regex::new(&format!("^{}$", regex::escape(pattern).replace(r"\*", ".*")))
        .map_err(|error| error.to_string())
}

/// Parses a comma-separated list of ratings, reading only the first letter of each.
fn ratings(names: &str) -> Option<Term> {
    let letter =
        |name: &str| name.get(..1).filter(|letter| "gsqe".contains(letter)).map(str::to_owned);
    Some(Term::OneOf(
        |post| post.rating.get(..1),
        names.split(',').map(letter).collect::<Option<_>>()?,
    ))
}

fn status(name: &str) -> Option<Term> {
    Some(Term::Flag(match name {
        "deleted" => |post| post.deleted,
        "banned" => |post| post.banned,
        "pending" => |post| post.pending,
        "active" => |post| !post.deleted && !post.pending,
        "any" | "all" => |_| true,
        _ => return None,
    }))
}

fn kind(name: &str) -> Option<Term> {
    match name {
        "sfw" => ratings("g,s"),
        "nsfw" => ratings("q,e"),
        "general" | "sensitive" | "questionable" | "explicit" => ratings(name),
        _ if FILE_TYPES.contains(&name) => {
            Some(Term::OneOf(|post| post.file_ext.as_deref(), vec![name.to_owned()]))
        }
        _ => status(name),
    }
}

fn plain(text: &str) -> Option<f64> {
    text.parse().ok().filter(|number: &f64| number.is_finite())
}

fn hundredths(number: f64) -> f64 {
    (number * 100.0).round()
}

/// Parses an aspect ratio such as `16:9`, `16/9` or `1.78`, and returns it in hundredths.
fn ratio(text: &str) -> Option<f64> {
    let (width, height) = text.split_once([':', '/']).unwrap_or((text, "1"));
    Some(hundredths(plain(width)? / plain(height)?))
}

fn bytes(text: &str) -> Option<f64> {
    let text = text.trim_end_matches('b');
    let units = [('k', 1024.0), ('m', 1024.0 * 1024.0)];
    let in_unit = units
        .into_iter()
        .find_map(|(letter, size)| Some(plain(text.strip_suffix(letter)?)? * size));
    in_unit.or_else(|| plain(text))
}

/// Converts a date such as `2026-01-31` to a number that sorts as the dates do.
fn day(text: &str) -> Option<f64> {
    let date: jiff::civil::Date = text.parse().ok()?;
    Some(f64::from(date.year()) * 400.0 + f64::from(date.day_of_year()))
}
