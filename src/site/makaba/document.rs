//! Parses the outer structure of makaba's responses, including its error envelope.

use std::fmt;

use serde::{Deserialize, Deserializer, de};

use crate::content::trim_text;
use crate::lang::label;
use crate::model::json::{self, Loose, LossyString, Object};
use crate::net::{self, Base, Document, Failure};
use crate::site::{Error, Result};

/// The response to `/BOARD/res/THREAD.json`.
#[derive(Default)]
pub struct ThreadPage<'a> {
    /// Every top-level member except `threads`.
    pub members: Object<'a>,
    /// The posts of the first item of `threads`, if there is one.
    posts: Option<Vec<Loose<'a>>>,
    pub has_more_threads: bool,
}

#[derive(Deserialize)]
struct ThreadItem<'a> {
    // The key is required, but its value may be null.
    #[serde(borrow, deserialize_with = "Option::deserialize")]
    posts: Option<Vec<Loose<'a>>>,
}

impl<'a> ThreadPage<'a> {
    pub fn read(json: &'a str) -> serde_json::Result<Self> {
        serde_json::from_str(json).or_else(|_| {
            // A syntax error is the better explanation, wherever in the document it is.
            serde_json::from_str::<de::IgnoredAny>(json)?;
            Err(de::Error::custom(label(
                "it is not an object whose `threads` each have a list of `posts`",
                "это не объект, у которого в `threads` есть списки `posts`",
            )))
        })
    }

    /// Returns true if the page has a thread with no posts, and false if it has no thread at all.
    pub fn is_empty_thread(&self) -> bool {
        self.posts.as_ref().is_some_and(Vec::is_empty)
    }

    pub fn posts(&self) -> impl Iterator<Item = Loose<'a>> {
        // The archive's `wakaba` folder has `thread` instead, with each post in an array of its own.
        let oldest = self.members.get("thread").items().into_iter().flat_map(Loose::items);
        self.posts.iter().flatten().copied().chain(oldest).filter(|post| post.is_object())
    }
}

// Not derived: `serde(flatten)` cannot collect the other members as raw values.
impl<'de> Deserialize<'de> for ThreadPage<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'de> de::Visitor<'de> for ThreadPage<'de> {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a thread's page")
    }

    fn visit_map<A: de::MapAccess<'de>>(
        mut self,
        mut map: A,
    ) -> std::result::Result<Self, A::Error> {
        while let Some(LossyString(key)) = map.next_key()? {
            if key != "threads" {
                self.members.push(key, map.next_value()?);
                continue;
            }
            let threads: Option<Vec<ThreadItem>> = map.next_value()?;
            self.has_more_threads = threads.as_ref().is_some_and(|threads| threads.len() > 1);
            if let Some(first) = threads.into_iter().flatten().next() {
                self.posts = Some(first.posts.unwrap_or_default());
            }
        }
        Ok(self)
    }
}

/// The response to `/BOARD/catalog.json`.
#[derive(Deserialize)]
pub struct CatalogPage<'a> {
    // The key is required, though it may be null: that tells an empty board from unrelated JSON.
    #[serde(borrow, deserialize_with = "Option::deserialize")]
    threads: Option<Vec<Loose<'a>>>,
}

impl<'a> CatalogPage<'a> {
    pub fn entries(&self) -> impl Iterator<Item = Loose<'a>> {
        self.threads.iter().flatten().copied().filter(|entry| entry.is_object())
    }
}

/// Runs `parse` on the document. When that fails or finds nothing, an error envelope in the
/// document is the better explanation.
pub fn read<T>(
    document: &Document,
    site: &str,
    parse: impl Fn(&str) -> serde_json::Result<Option<T>>,
) -> Result<Option<T>> {
    match json::read(&document.body, parse) {
        Ok(Some(parsed)) => Ok(Some(parsed)),
        _ if let Some(refusal) = envelope(&document.body, site, &document.cookieless_site) => {
            Err(refusal)
        }
        Ok(None) => Ok(None),
        Err(cause) => Err(Error::unreadable(document, &trim_text(&cause.to_string(), 200))),
    }
}

/// Returns the error envelope that came with an HTTP error status, if there was one.
pub fn refusal_in(error: &net::Error, site: &str) -> Option<Error> {
    match &error.failure {
        Failure::Status { body, .. } => envelope(body, site, &error.remedies.cookieless_site),
        _ => None,
    }
}

fn envelope(body: &[u8], site: &str, cookieless_site: &Option<Base>) -> Option<Error> {
    let text = json::decode(body);
    let error = Object::read(&text).get("error");
    let details = error.is_object().then(|| error.object())?;
    let message = trim_text(&details.get("message").text(), 300);
    Some(Error::Refused {
        site: site.to_owned(),
        code: details.get("code").integer(),
        message,
        cookieless_site: cookieless_site.clone().map(Box::new),
    })
}
