//! Filters that hide posts and catalog entries.

use std::str::FromStr;

use regex::{Regex, RegexBuilder};
use serde::Deserialize;

use super::{Entry, Post, Thread};
use crate::lang::tr;

/// A regular expression that ignores case.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct Pattern(Regex);

impl FromStr for Pattern {
    type Err = String;

    fn from_str(pattern: &str) -> Result<Self, String> {
        if pattern.is_empty() {
            return Err(tr!(
                "an empty pattern would match everything",
                "пустому шаблону соответствовало бы всё"
            ));
        }
        RegexBuilder::new(pattern)
            .case_insensitive(true)
            .build()
            .map(Self)
            .map_err(|error| error.to_string())
    }
}

impl Pattern {
    pub fn is_in(&self, text: &str) -> bool {
        self.0.is_match(text)
    }

    pub fn as_str(&self) -> &str {
        self.0.as_str()
    }
}

impl TryFrom<String> for Pattern {
    type Error = String;

    fn try_from(pattern: String) -> Result<Self, Self::Error> {
        pattern.parse()
    }
}

/// Hides the posts that meet all of its conditions.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct HideRule {
    /// A pattern to find in the text or the subject.
    pub text: Option<Pattern>,
    pub subject: Option<Pattern>,
    pub name: Option<Pattern>,
    pub trip: Option<Pattern>,
    pub poster_id: Option<Pattern>,
    /// Matches a post that replies to at least this many others.
    pub mass_replies: Option<usize>,
    pub board: Option<String>,
    /// Also hide the replies to a matching post, and the replies to those.
    pub hide_replies: bool,
}

impl HideRule {
    pub fn has_condition(&self) -> bool {
        let patterns = [&self.text, &self.subject, &self.name, &self.trip, &self.poster_id];
        self.mass_replies.is_some() || patterns.into_iter().any(Option::is_some)
    }

    fn hides(&self, post: &Post) -> bool {
        let found = |pattern: &Pattern, field: &Option<String>| {
            field.as_deref().is_some_and(|field| pattern.0.is_match(field))
        };
        let fields = [
            (&self.subject, &post.subject),
            (&self.name, &post.name),
            (&self.trip, &post.trip),
            (&self.poster_id, &post.poster_id),
        ];
        self.board.as_ref().is_none_or(|board| board.trim_matches('/') == post.place.thread.board)
            && fields.iter().all(|(pattern, field)| {
                pattern.as_ref().is_none_or(|pattern| found(pattern, field))
            })
            && self
                .text
                .as_ref()
                .is_none_or(|text| text.0.is_match(post.text()) || found(text, &post.subject))
            && self.mass_replies.is_none_or(|least| post.replies_to().len() >= least)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Filter {
    pub rules: Vec<HideRule>,
    /// Act as if every rule had `hide_replies`.
    pub hide_replies: bool,
    pub min_replies: usize,
}

impl Filter {
    /// Returns, for each post of the thread, whether it is hidden.
    pub fn hidden_posts(&self, thread: &Thread) -> Vec<bool> {
        let mut hidden = vec![false; thread.posts().len()];
        let mut spreading = Vec::new();
        for post in thread.posts() {
            for rule in self.rules.iter().filter(|rule| rule.hides(post)) {
                hidden[post.index] = true;
                if self.hide_replies || rule.hide_replies {
                    spreading.push(post);
                }
            }
        }
        let mut visited = vec![false; hidden.len()];
        while let Some(post) = spreading.pop() {
            hidden[post.index] = true;
            if !std::mem::replace(&mut visited[post.index], true) {
                spreading.extend(thread.replies(post));
            }
        }
        if self.min_replies > 0 {
            for post in thread.posts() {
                hidden[post.index] |= thread.replies(post).len() < self.min_replies;
            }
        }
        hidden
    }

    pub fn hides_entry(&self, entry: &Entry) -> bool {
        let replies =
            usize::try_from(entry.posts_count.unwrap_or(0).saturating_sub(1)).unwrap_or(0);
        replies < self.min_replies || self.hides_post(&entry.post)
    }

    /// Applies only the rules, for a post seen without its thread.
    pub fn hides_post(&self, post: &Post) -> bool {
        self.rules.iter().any(|rule| rule.hides(post))
    }
}
