//! Exports threads as HTML, Markdown or JSON documents.
//!
//! The caller gathers the threads, thumbnails and saved files into an [`Export`], and [`document`]
//! passes that to `html`, `markdown` or the JSON writer. When a whole library is exported, each
//! thread also gets a `gallery`, and a `card` in the pages that `index` writes. Every format is
//! written from the content tree, never from the site's markup.

mod card;
mod gallery;
mod html;
mod index;
mod markdown;
mod page;

pub use card::Card;
pub use gallery::gallery;
pub use html::html;
pub use index::{BoardIndex, INDEX, SCRIPT_MARK, front_page};
pub use markdown::markdown;
pub use page::{GENERATOR, data_address};

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::clock::local_time_with_zone;
use super::json::PostJson;
use super::{View, byline};
use crate::content::{PostLink, web_url};
use crate::lang::label;
use crate::model::{Attachment, Post, Thread};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Format {
    #[value(alias = "htm")]
    Html,
    #[value(alias = "markdown")]
    Md,
    Json,
}

pub struct Export<'a> {
    /// One thread, or the threads of a series in order.
    pub threads: &'a [Arc<Thread>],
    /// The numbers of the threads that are gone from their board.
    pub dead: HashSet<u64>,
    /// The name of the threads' site.
    pub site: &'a str,
    pub view: &'a View,
    pub attribution: Option<String>,
    /// The `data:` URL or relative address of each thumbnail, by its URL on the site.
    pub thumbnails: HashMap<String, String>,
    /// The relative address of each saved file, by its URL on the site.
    pub files: HashMap<String, String>,
    /// The other pages, if this page is part of an exported library.
    pub neighbours: Option<&'a dyn Neighbours>,
}

/// The other pages of an exported library. Each method returns addresses relative to this page.
pub trait Neighbours {
    /// Returns the address and name of the front page and of the board's index.
    fn indexes(&self) -> Vec<(Option<String>, String)>;
    fn own_page(&self) -> String;
    fn gallery(&self) -> String;
    /// Returns the pages of the previous and next threads in this thread's series.
    fn series(&self) -> [Option<String>; 2];
    fn of_link(&self, link: &PostLink) -> Option<String>;
    /// Returns the page of the thread that a URL in a post points to.
    fn of_url(&self, url: &str) -> Option<String>;
}

pub fn document(export: &Export, format: Format) -> serde_json::Result<String> {
    match format {
        Format::Html => Ok(html(export)),
        Format::Md => Ok(markdown(export)),
        Format::Json => json(export),
    }
}

fn json(export: &Export) -> serde_json::Result<String> {
    let mut posts = Vec::new();
    for thread in export.threads {
        posts.extend(
            thread
                .posts()
                .iter()
                .map(|post| PostJson::new(post, Some(thread), export.site, export.view)),
        );
    }
    Ok(serde_json::to_string(&posts)? + "\n")
}

impl Export<'_> {
    /// Returns the address of the saved file, else its URL on the site if that is http(s).
    fn file_link(&self, file: &Attachment) -> Option<String> {
        self.files.get(&file.url).cloned().or_else(|| web_url(&file.url, ""))
    }

    fn thumbnail_of(&self, file: &Attachment) -> Option<&str> {
        self.thumbnails.get(file.preview_url()?).map(String::as_str)
    }

    fn is_dead(&self, thread: &Thread) -> bool {
        self.dead.contains(&thread.id().num)
    }

    /// Returns the post that `link` points to, if it is in this document.
    fn post(&self, link: &PostLink) -> Option<&Post> {
        let mut threads = self.threads.iter().filter(|thread| thread.id().board == link.board);
        threads.find_map(|thread| thread.linked_post(link))
    }

    /// Returns the post's position, author, time and marks as plain text.
    fn byline(&self, post: &Post, clock: fn(i64) -> Option<String>) -> String {
        let parts: Vec<_> =
            byline::parts(post, &[], self.view, clock).into_iter().map(|part| part.text).collect();
        parts.join(" ")
    }
}

fn first_seen(post: &Post) -> Option<String> {
    let time = local_time_with_zone(post.history.first_seen_at?)?;
    Some(format!("{} {time}", label("first seen", "впервые замечен")))
}

/// Returns when the library saw the post edited or deleted, if it did.
fn changes(post: &Post) -> Option<String> {
    let times = [
        (label("edited", "изменён"), post.history.edited_at),
        (label("found deleted", "замечено удаление"), post.history.deleted_at),
    ];
    let known: Vec<_> = times
        .into_iter()
        .filter_map(|(what, time)| Some(format!("{what} {}", local_time_with_zone(time?)?)))
        .collect();
    if known.is_empty() { None } else { Some(known.join(" · ")) }
}
