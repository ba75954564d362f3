//! The client for Danbooru's API.
//!
//! [`Danbooru`] makes the requests, and most of its methods return the server's JSON verbatim, for
//! `--raw`. `objects` reads that JSON into typed values. `search` pages through a post search,
//! applying a [`TagFilter`] to each page. `dtext` parses the markup of wiki pages, and `address`
//! recognises pasted URLs.

mod address;
pub mod dtext;
mod error;
mod objects;
mod search;
mod tag_filter;

pub use address::{Page, is_of_site};
pub use error::Error;
pub use objects::{Alias, Category, Pool, Post, Related, Tag, WikiPage};
pub use search::{Found, Search, within_pool};
pub use tag_filter::TagFilter;

use std::sync::Arc;
use std::time::Duration;

use serde_json::value::RawValue;

use crate::model::json::{self, Loose};
use crate::net::{Base, Client, Request, encode_segment};

/// The server's limit on rows in one response, for everything except posts.
pub const MOST_ROWS: usize = 1000;
/// The least time between requests. The server allows ten requests a second.
const GAP: Duration = Duration::from_millis(250);

pub type Result<T> = std::result::Result<T, Error>;
/// The server's JSON, verbatim.
pub type Raw = Box<RawValue>;

pub struct Danbooru {
    pub client: Arc<Client>,
    pub base: Base,
}

impl Danbooru {
    pub fn tags(&self, query: &str, category: Option<Category>, limit: usize) -> Result<Vec<Raw>> {
        let limit = limit.to_string();
        let category = category.map(|category| (category as u8).to_string());
        let mut parameters =
            vec![("search[name_matches]", query), ("search[order]", "count"), ("limit", &limit)];
        parameters.extend(category.as_deref().map(|category| ("search[category]", category)));
        self.list("/tags.json", &parameters)
    }

    pub fn aliases(&self, query: &str, limit: usize) -> Result<Vec<Raw>> {
        let limit = limit.to_string();
        self.list(
            "/tag_aliases.json",
            &[
                ("search[antecedent_name_matches]", query),
                ("search[status]", "active"),
                ("limit", &limit),
            ],
        )
    }

    /// Returns the wiki page for `title`. Tries the title as typed, then normalised, then the tag
    /// that it is an alias of.
    pub fn wiki(&self, title: &str) -> Result<Option<Raw>> {
        let page = |title: &str| {
            Result::Ok(
                self.list("/wiki_pages.json", &[("search[title]", title), ("limit", "1")])?
                    .into_iter()
                    .next(),
            )
        };
        // Guesses ignore errors: by then the title as typed is known to have no page, and a failed
        // guess does not change that.
        let guess = |title: &str| page(title).ok().flatten();
        if let Some(found) = page(title)? {
            return Ok(Some(found));
        }
        let normal = normalise_title(title);
        let by_alias = || {
            // The server treats `*` as a wildcard, and a fork may ignore the filter altogether.
            let aliases = self.aliases(&normal.replace('*', r"\*"), 1).ok()?;
            let is_own = |alias: &Alias| alias.antecedent == normal && !alias.consequent.is_empty();
            let alias = aliases.iter().map(|alias| Alias::read(alias)).find(is_own)?;
            guess(&alias.consequent)
        };
        if normal.is_empty() {
            return Ok(None);
        }
        if normal != title
            && let Some(found) = guess(&normal)
        {
            return Ok(Some(found));
        }
        Ok(by_alias())
    }

    pub fn related(&self, query: &str, limit: usize) -> Result<Raw> {
        const USUAL_LIMIT: usize = 100;
        let wanted = limit.to_string();
        let mut parameters = vec![("query", query)];
        if limit > USUAL_LIMIT {
            parameters.push(("limit", &wanted));
        }
        self.object("/related_tag.json", &parameters)
    }

    pub fn post(&self, id: u64) -> Result<Raw> {
        self.object(&format!("/posts/{id}.json"), &[])
    }

    pub fn pool(&self, id: u64) -> Result<Pool> {
        Ok(Pool::read(&self.object(&format!("/pools/{id}.json"), &[])?))
    }

    fn list(&self, path: &str, parameters: &[(&str, &str)]) -> Result<Vec<Raw>> {
        self.get(path, parameters, |json| serde_json::from_str(json))
    }

    fn object(&self, path: &str, parameters: &[(&str, &str)]) -> Result<Raw> {
        self.get(path, parameters, |json| {
            let raw: Raw = serde_json::from_str(json)?;
            if !Loose::from(&*raw).is_object() {
                return Err(serde::de::Error::custom("expected an object"));
            }
            Ok(raw)
        })
    }

    fn get<T>(
        &self,
        path: &str,
        parameters: &[(&str, &str)],
        parse: impl Fn(&str) -> serde_json::Result<T>,
    ) -> Result<T> {
        let mut url = self.base.join(path);
        for (index, (name, value)) in parameters.iter().enumerate() {
            url += &format!(
                "{}{}={}",
                if index == 0 { '?' } else { '&' },
                encode_segment(name),
                encode_segment(value)
            );
        }
        let document = self.client.get(&Request::new(url).paced(GAP))?;
        json::read(&document.body, parse).map_err(|cause| Error::unreadable(&document, &cause))
    }
}

/// Converts a title to the form that the server stores: lower case, with words joined by `_`.
pub fn normalise_title(title: &str) -> String {
    let title = title.trim().to_lowercase();
    let words =
        title.strip_prefix('~').unwrap_or(&title).split(|c: char| c.is_whitespace() || c == '_');
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_")
}
