//! The outer shapes of makaba's answers, its error envelope among them.

use serde::Deserialize;
use serde_json::value::RawValue;

use crate::content::trim_text;
use crate::model::json::{self, Loose, Object};
use crate::net::{self, Document, Failure};
use crate::site::{Error, Result};

#[derive(Default, Deserialize)]
#[serde(default, bound(deserialize = "'de: 'a"))]
pub struct ThreadPage<'a> {
    pub title: Loose<'a>,
    pub posts_count: Loose<'a>,
    pub files_count: Loose<'a>,
    pub unique_posters: Loose<'a>,
    pub is_closed: Loose<'a>,
    pub board: Loose<'a>,
    pub bump_limit: Loose<'a>,
    threads: Option<Vec<Posts<'a>>>,
    /// The archive's `wakaba` folder has this instead, with each post in an array of its own.
    thread: Loose<'a>,
}

#[derive(Deserialize)]
struct Posts<'a> {
    // May be null, but must be there.
    #[serde(borrow, deserialize_with = "Option::deserialize")]
    posts: Option<Vec<&'a RawValue>>,
}

impl<'a> ThreadPage<'a> {
    /// Whether it has a thread whose list of posts is empty, as against no thread at all.
    pub fn is_empty_thread(&self) -> bool {
        self.threads
            .iter()
            .flatten()
            .next()
            .is_some_and(|thread| thread.posts.as_ref().is_none_or(Vec::is_empty))
    }

    pub fn posts(&self) -> impl Iterator<Item = &'a RawValue> {
        let oldest =
            self.thread.items().into_iter().flat_map(Loose::items).filter(|post| post.is_object());
        objects(self.threads.iter().flatten().next().and_then(|thread| thread.posts.as_deref()))
            .chain(oldest.filter_map(Loose::raw))
    }
}

#[derive(Deserialize)]
pub struct Listing<'a> {
    // May be null, but must be there: that is what tells an empty board from some other JSON.
    #[serde(borrow, deserialize_with = "Option::deserialize")]
    threads: Option<Vec<&'a RawValue>>,
}

impl<'a> Listing<'a> {
    pub fn entries(&self) -> impl Iterator<Item = &'a RawValue> {
        objects(self.threads.as_deref())
    }
}

fn objects<'a>(items: Option<&[&'a RawValue]>) -> impl Iterator<Item = &'a RawValue> {
    items.into_iter().flatten().copied().filter(|&item| Loose::from(item).is_object())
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
        _ if let Some(refusal) = envelope(&document.body, site) => Err(refusal),
        Ok(None) => Ok(None),
        Err(cause) => Err(Error::unreadable(document, &trim_text(&cause.to_string(), 200))),
    }
}

/// The envelope that came with a failing status, if one did.
pub fn refusal_in(error: &net::Error, site: &str) -> Option<Error> {
    match &error.failure {
        Failure::Status { body, .. } => envelope(body, site),
        _ => None,
    }
}

fn envelope(body: &[u8], site: &str) -> Option<Error> {
    let text = json::decode(body);
    let error = serde_json::from_str::<Object>(&text).ok()?.get("error");
    let details = error.is_object().then(|| error.object())?;
    let message = trim_text(&details.get("message").text(), 300);
    Some(Error::Refused { site: site.to_owned(), code: details.get("code").integer(), message })
}
