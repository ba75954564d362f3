//! Lets an HTTP client read held files from the library instead of the network.

use std::collections::HashMap;
use std::fs::File;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use url::Url;

use super::files::{Part, SavedFile};
use super::recognise::recognise;
use super::store::Store;
use super::{Library, Record};
use crate::content::MediaKind;
use crate::model::Attachment;
use crate::net;

/// The held files of the threads opened so far, by the addresses that their posts give.
#[derive(Clone, Default)]
pub struct SavedMedia(Arc<Mutex<HashMap<Url, PathBuf>>>);

impl SavedMedia {
    pub fn add(&self, library: &Library, record: &Record) {
        self.add_from(&library.store, record);
    }

    pub(super) fn add_from(&self, store: &Store, record: &Record) {
        for saved in record.posts.iter().flat_map(|post| &post.files) {
            self.add_file(store, saved, &saved.file);
        }
    }

    /// Adds the held files of post `num` under the URLs in `described`, which may differ from the
    /// saved ones.
    pub fn add_as(&self, library: &Library, record: &Record, num: u64, described: &[Attachment]) {
        for post in record.posts.iter().filter(|post| post.fields.num == num) {
            for (file, index) in described.iter().zip(recognise(&post.files, described)) {
                if let Some(index) = index {
                    self.add_file(&library.store, &post.files[index], file);
                }
            }
        }
    }

    /// Returns the path of a held picture, video or sound, to give to another program. Other kinds
    /// of file are refused, since they could run code when opened from the disk.
    pub fn playable_path(&self, url: &str) -> Option<PathBuf> {
        let path = self.path_of(&url.parse().ok()?)?;
        if !is_playable(path.file_name()?.to_str()?) || !path.is_file() {
            return None;
        }
        std::path::absolute(path).ok()
    }

    pub fn path_of(&self, url: &Url) -> Option<PathBuf> {
        self.0.lock().ok()?.get(url).cloned()
    }

    pub fn local(&self) -> net::Local {
        let media = self.clone();
        Arc::new(move |url| {
            let file = File::open(media.path_of(url)?).ok()?;
            Some((file.metadata().ok()?.len(), Box::new(file)))
        })
    }

    fn add_file(&self, store: &Store, saved: &SavedFile, described: &Attachment) {
        let addresses = [
            (Part::Thumbnail, described.thumbnail_url.as_ref()),
            (Part::Original, Some(&described.url)),
        ];
        for (part, address) in addresses {
            if let Some(path) = saved.holding(part).name().and_then(|name| store.path(name))
                && let Some(url) = address.and_then(|address| address.parse().ok())
                && let Ok(mut files) = self.0.lock()
            {
                files.insert(url, path);
            }
        }
    }
}

/// Returns true if a name is that of a picture, video or sound, in a format that cannot run code.
pub fn is_playable(name: &str) -> bool {
    let file = Attachment { name: name.to_owned(), ..Attachment::default() }.completed();
    let is_markup = file.mime.as_ref().is_some_and(|mime| mime.ends_with("+xml"));
    file.kind() != MediaKind::Other && !is_markup
}
