//! Threads as documents. Each form is written from the content tree, never from the site's markup.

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
    /// One thread, or a series in order.
    pub threads: &'a [Arc<Thread>],
    pub view: &'a View,
    pub attribution: Option<String>,
    /// By address: the bytes of thumbnails, and the relative addresses of saved files.
    pub thumbnails: HashMap<String, Vec<u8>>,
    pub files: HashMap<String, String>,
    /// For a page that is one of many.
    pub neighbours: Option<&'a dyn Neighbours>,
}

/// The other pages of an exported library, by their addresses relative to this one.
pub trait Neighbours {
    fn index(&self) -> String;
    /// The threads before and after this one in its series.
    fn series(&self) -> [Option<String>; 2];
    fn of_link(&self, link: &PostLink) -> Option<String>;
    /// For a pasted address of a thread.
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
            thread.posts().iter().map(|post| PostJson::new(post, Some(thread), export.view)),
        );
    }
    Ok(serde_json::to_string(&posts)? + "\n")
}

impl Export<'_> {
    /// The saved copy if there is one, else the site's, if that is a web address.
    fn file_link(&self, file: &Attachment) -> Option<String> {
        self.files.get(&file.url).cloned().or_else(|| web_url(&file.url, ""))
    }

    /// The post that a link points to, if it is in this document.
    fn post(&self, link: &PostLink) -> Option<&Post> {
        let mut threads = self.threads.iter().filter(|thread| thread.id().board == link.board);
        threads.find_map(|thread| thread.linked_post(link))
    }

    /// Who wrote a post and when, and what marks it has.
    fn byline(&self, post: &Post) -> String {
        let parts: Vec<_> = byline::parts(post, &[], self.view, local_time_with_zone)
            .into_iter()
            .map(|part| part.text)
            .collect();
        parts.join(" ")
    }
}

/// What the library has seen become of a post, and when.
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
