//! Threads as documents. Both forms are written from the content tree, never from the site's markup.

mod html;
mod markdown;

pub use html::html;
pub use markdown::markdown;

use std::collections::HashMap;

use super::{PostView, View};
use crate::content::web_url;
use crate::model::{Attachment, Post, Thread};

pub struct Export<'a> {
    /// One thread, or a series in order.
    pub threads: &'a [Thread],
    pub view: &'a View,
    pub attribution: Option<String>,
    /// By address: the bytes of thumbnails, and the relative addresses of saved files.
    pub thumbnails: HashMap<String, Vec<u8>>,
    pub files: HashMap<String, String>,
}

impl Export<'_> {
    /// The saved copy if there is one, else the site's, if that is a web address.
    fn file_link(&self, file: &Attachment) -> Option<String> {
        self.files.get(&file.url).cloned().or_else(|| web_url(&file.url, ""))
    }

    /// A post of the same board that is in this document.
    fn post(&self, board: &str, num: u64) -> Option<&Post> {
        self.threads
            .iter()
            .filter(|thread| thread.id().board == board)
            .find_map(|thread| thread.post(num))
    }

    /// The header as the terminal shows it, less the number at its start.
    fn byline(&self, post: &Post) -> String {
        let header = PostView::new(post, None, self.view).header();
        header.text().split_once(' ').map_or("", |(_, rest)| rest).to_owned()
    }
}
