//! The outer shapes of makaba's answers, its error envelope among them.

use serde::Deserialize;

use super::post::ScannedPost;
use crate::content::trim_text;
use crate::lang::label;
use crate::model::json::{self, Loose, Object, Scanner};
use crate::net::{self, Document, Failure};
use crate::site::{Error, Result};

#[derive(Default)]
pub struct ThreadPage<'a> {
    /// All but `threads`.
    pub members: Object<'a>,
    /// Of the first of the `threads`, if there is one.
    posts: Option<Vec<ScannedPost<'a>>>,
}

impl<'a> ThreadPage<'a> {
    /// In one pass, since this is most of what a reading command does.
    pub fn read(json: &'a str) -> serde_json::Result<Self> {
        let misfit = label(
            "it is not an object whose `threads` each have a list of `posts`",
            "это не объект, у которого в `threads` есть списки `posts`",
        );
        json::scan(json, Self::scan, misfit)
    }

    fn scan(scanner: &mut Scanner<'a>) -> Option<Self> {
        let mut page = Self::default();
        scanner.members(|key, scanner| {
            if key != "threads" {
                page.members.push(key, scanner.value()?);
            } else if !scanner.take_null() {
                scanner.items(|scanner| {
                    page.posts.get_or_insert(scan_posts(scanner)?);
                    Some(())
                })?;
            }
            Some(())
        })?;
        Some(page)
    }

    /// Whether it has a thread whose list of posts is empty, as against no thread at all.
    pub fn is_empty_thread(&self) -> bool {
        self.posts.as_ref().is_some_and(Vec::is_empty)
    }

    pub fn posts(&self) -> impl Iterator<Item = ScannedPost<'a>> {
        // The archive's `wakaba` folder has this instead, with each post in an array of its own.
        let oldest = self.members.get("thread").items().into_iter().flat_map(Loose::items);
        let oldest = oldest.filter_map(|post| ScannedPost::scan(&mut Scanner::new(post.json())));
        self.posts.iter().flatten().copied().chain(oldest).filter(|post| post.json.is_object())
    }
}

/// Steps over one thread. Its `posts` may be null, but must be there.
fn scan_posts<'a>(scanner: &mut Scanner<'a>) -> Option<Vec<ScannedPost<'a>>> {
    let mut posts = None;
    scanner.members(|key, scanner| {
        if key != "posts" {
            scanner.value()?;
        } else if scanner.take_null() {
            posts = Some(Vec::new());
        } else {
            let posts = posts.insert(Vec::new());
            scanner.items(|scanner| {
                posts.push(ScannedPost::scan(scanner)?);
                Some(())
            })?;
        }
        Some(())
    })?;
    posts
}

#[derive(Deserialize)]
pub struct Listing<'a> {
    // May be null, but must be there: that is what tells an empty board from some other JSON.
    #[serde(borrow, deserialize_with = "Option::deserialize")]
    threads: Option<Vec<Loose<'a>>>,
}

impl<'a> Listing<'a> {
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
    let error = Object::read(&text).get("error");
    let details = error.is_object().then(|| error.object())?;
    let message = trim_text(&details.get("message").text(), 300);
    Some(Error::Refused { site: site.to_owned(), code: details.get("code").integer(), message })
}
