//! Takes blocked posts and files out of a thread.
//!
//! A blocked post becomes a tombstone, which keeps only its number and time. It is never shown, but
//! it lets the saved post count agree with the site's, on which the watcher depends. A blocked file
//! leaves no trace, and takes with it its thumbnail and the server's JSON for its post, which
//! describes it. A blocked thumbnail goes alone, since many files may share one, such as a spoiler's.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::{Arc, LazyLock};

use regex::Regex;

use super::blocklist::{Blocklist, name_on_site};
use super::files::{Holding, Part, SavedFile};
use super::folder::Folder;
use super::journal::{Download, FileId};
use super::record::SavedPost;
use super::store::{Store, sha256_in};
use super::{Record, Result, ThreadKey};
use crate::model::{Attachment, Fields, Place, Post, Summary, Thread};

impl Folder {
    /// Returns a thread that has come from outside, without what is blocked. Otherwise each merge
    /// would take the blocked content for an edit.
    pub fn screen<'a>(&self, site: &str, thread: &'a Thread) -> Result<Cow<'a, Thread>> {
        let list = self.blocklist()?;
        if list.is_empty() {
            return Ok(Cow::Borrowed(thread));
        }
        let key = ThreadKey::new(site, thread.id());
        let is_blocked =
            |file: &Attachment| name_on_site(site, file).is_some_and(|name| list.has_file(&name));
        let screen_post = |post: &Post| {
            if list.has_post(&key, post.num) {
                return post.with_fields(tombstone_of(post));
            }
            if !post.files.iter().any(is_blocked) {
                return post.clone();
            }
            let mut fields = Fields::clone(post);
            fields.files.retain(|file| !is_blocked(file));
            post.with_fields(fields)
        };
        let mut screened = thread.with_posts_changed(screen_post);
        if list.has_post(&key, key.id.num) {
            let place = without_slug(thread.place());
            screened = screened.with_posts_changed(|post| {
                let mut post = post.clone();
                post.place = place.clone();
                post
            });
            forget_title(&mut screened.summary);
        }
        Ok(Cow::Owned(screened))
    }

    /// Takes what is blocked out of a record that is about to be written, and notes its stored
    /// files for removal. Returns true if there was any.
    pub fn purge(&self, record: &mut Record) -> Result<bool> {
        let list = self.blocklist()?;
        if !record.has_blocked(&list) {
            return Ok(false);
        }
        let key = record.head.key();
        let mut dropped: Vec<SavedFile> = Vec::new();
        let mut names: BTreeSet<String> = BTreeSet::new();
        for post in &mut record.posts {
            let blocked_files = take_blocked_files(post, &key.site, &list);
            for file in &blocked_files {
                // The list may know the file by only one of its names.
                self.block_file(&file.names(&key.site))?;
            }
            dropped.extend(blocked_files);
            for file in &mut post.files {
                if let Some(name) = file.blocked_name(Part::Thumbnail, &list) {
                    names.insert(name.to_owned());
                    *file.holding_mut(Part::Thumbnail) = Holding::Pruned;
                }
            }
            if list.has_post(&key, post.fields.num) {
                dropped.append(&mut post.files);
                let tombstone = SavedPost::new(tombstone_of(&post.fields), None);
                *post = SavedPost { deleted: post.deleted, history: post.history, ..tombstone };
            }
        }
        if list.has_post(&key, key.id.num) {
            forget_title(&mut record.head.summary);
            record.head.place = without_slug(&record.head.place);
            for provenance in record.posts.iter_mut().flat_map(|post| &mut post.archive) {
                provenance.place = without_slug(&provenance.place);
            }
        }
        names.extend(dropped.iter().flat_map(SavedFile::stored_names).map(str::to_owned));
        Store { folder: self.clone() }.note_for_removal(&names)?;
        Ok(true)
    }

    /// Returns true if a file was blocked while it was being downloaded, and notes it for removal.
    /// Its thread may have been purged already.
    pub fn discard_if_blocked(&self, key: &ThreadKey, download: &Download) -> Result<bool> {
        let list = self.blocklist()?;
        let FileId { url, md5 } = download.file.clone();
        let name = name_on_site(&key.site, &Attachment { url, md5, ..Attachment::default() });
        if !list.has_post(key, download.post) && !name.is_some_and(|name| list.has_file(&name)) {
            return Ok(false);
        }
        let stored_names = download.holding.name().map(str::to_owned).into_iter().collect();
        Store { folder: self.clone() }.note_for_removal(&stored_names)?;
        Ok(true)
    }
}

impl Record {
    pub(super) fn has_blocked(&self, list: &Blocklist) -> bool {
        let key = self.head.key();
        let is_blocked = |file: &SavedFile| {
            file.is_blocked_by(list, &key.site)
                || file.blocked_name(Part::Thumbnail, list).is_some()
        };
        let has_blocked = |post: &SavedPost| {
            (list.has_post(&key, post.fields.num) && !is_tombstone(post))
                || post.files.iter().any(is_blocked)
        };
        !list.is_empty() && self.posts.iter().any(has_blocked)
    }
}

impl SavedFile {
    /// Returns the names under which the block list may have this file.
    pub(super) fn names(&self, site: &str) -> Vec<String> {
        let sha256 = self.holding(Part::Original).name().map(sha256_in).map(str::to_owned);
        name_on_site(site, &self.file).into_iter().chain(sha256).collect()
    }

    fn is_blocked_by(&self, list: &Blocklist, site: &str) -> bool {
        name_on_site(site, &self.file).is_some_and(|name| list.has_file(&name))
            || self.blocked_name(Part::Original, list).is_some()
    }

    /// Returns the stored name of a part, if the list has its checksum.
    fn blocked_name(&self, part: Part, list: &Blocklist) -> Option<&str> {
        self.holding(part).name().filter(|name| list.has_file(sha256_in(name)))
    }
}

fn take_blocked_files(post: &mut SavedPost, site: &str, list: &Blocklist) -> Vec<SavedFile> {
    let blocked: Vec<SavedFile> =
        post.files.extract_if(.., |file| file.is_blocked_by(list, site)).collect();
    if !blocked.is_empty() {
        post.raw = None;
        for version in &mut post.earlier {
            version.raw = None;
        }
    }
    blocked
}

fn tombstone_of(post: &Fields) -> Fields {
    let Fields { num, subnum, timestamp, .. } = *post;
    Fields { num, subnum, timestamp, is_blocked: true, ..Fields::default() }
}

fn is_tombstone(post: &SavedPost) -> bool {
    post.fields.is_blocked && post.files.is_empty() && post.earlier.is_empty()
}

/// Clears the parts of a thread's summary that repeat its opening post.
fn forget_title(summary: &mut Summary) {
    summary.title = None;
    summary.tags = None;
}

/// Drops the words of the opening post from an address such as `/res/1-tea.html` or `/thread/1/tea`.
fn without_slug(place: &Place) -> Arc<Place> {
    static SLUG: LazyLock<Option<Regex>> =
        LazyLock::new(|| Regex::new(r"(/(?:res|thread)/\d+)(?:-[^/.]*|/[^/]+/?$)").ok());
    let mut place = place.clone();
    if let Some(slug) = &*SLUG {
        place.url = slug.replace(&place.url, "$1").into_owned();
    }
    Arc::new(place)
}
