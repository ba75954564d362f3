//! Exports threads as HTML, Markdown or JSON documents.
//!
//! The caller gathers the threads, thumbnails and saved files into an [`Export`], and [`document`]
//! passes that to `html`, `markdown` or the JSON writer. `index` writes the front page when a whole
//! library is exported. Every format is written from the content tree, never from the site's
//! markup.

mod html;
mod index;
mod markdown;

pub use html::{GENERATOR, html};
pub use index::{IndexRow, index};
pub use markdown::markdown;

use std::collections::HashMap;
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
    /// The name of the threads' site.
    pub site: &'a str,
    pub view: &'a View,
    pub attribution: Option<String>,
    /// The bytes of each thumbnail to embed, by URL.
    pub thumbnails: HashMap<String, Vec<u8>>,
    /// The relative address of each saved file, by its URL on the site.
    pub files: HashMap<String, String>,
    /// The other pages, if this page is part of an exported library.
    pub neighbours: Option<&'a dyn Neighbours>,
}

/// The other pages of an exported library. Each method returns addresses relative to this page.
pub trait Neighbours {
    fn index(&self) -> String;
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

    /// Returns the post that `link` points to, if it is in this document.
    fn post(&self, link: &PostLink) -> Option<&Post> {
        let mut threads = self.threads.iter().filter(|thread| thread.id().board == link.board);
        threads.find_map(|thread| thread.linked_post(link))
    }

    /// Returns the post's position, author, time and marks as plain text.
    fn byline(&self, post: &Post) -> String {
        let parts: Vec<_> = byline::parts(post, &[], self.view, local_time_with_zone)
            .into_iter()
            .map(|part| part.text)
            .collect();
        parts.join(" ")
    }
}

/// Returns when the library first saw the post, and saw it edited or deleted, as far as known.
fn history(post: &Post) -> Option<String> {
    let times = [
        (label("first seen", "впервые замечен"), post.history.first_seen_at),
        (label("edited", "изменён"), post.history.edited_at),
        (label("found deleted", "замечено удаление"), post.history.deleted_at),
    ];
    let known: Vec<_> = times
        .into_iter()
        .filter_map(|(what, time)| Some(format!("{what} {}", local_time_with_zone(time?)?)))
        .collect();
    if known.is_empty() { None } else { Some(known.join(" · ")) }
}
