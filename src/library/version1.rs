//! Upgrades a thread from format version 1. A newer thread passes through unchanged.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::files::{self, Holding, Part, SavedFile};
use super::record::SavedPost;
use super::{Record, Wanted};
use crate::content::last_segment;
use crate::download::address_path;
use crate::model::Attachment;
use crate::net::without_login;

pub fn upgrade(record: &mut Record) {
    if record.head.place.url.contains('@') {
        forget_login(&mut Arc::make_mut(&mut record.head.place).url);
    }
    for post in &mut record.posts {
        gather_files(post);
    }
    let media = std::mem::take(&mut record.head.version1_media);
    if !media.is_empty() {
        hand_out_media(&media, record);
    }
}

/// Collects the files of all of a post's versions. One that only an earlier version has is marked
/// as removed.
fn gather_files(post: &mut SavedPost) {
    let mut versions: Vec<_> =
        post.earlier.iter_mut().map(|earlier| std::mem::take(&mut earlier.fields.files)).collect();
    versions.push(std::mem::take(&mut post.fields.files));
    if versions.iter().all(Vec::is_empty) {
        return;
    }
    for mut version in versions {
        for Attachment { url, thumbnail_url, .. } in &mut version {
            forget_login(url);
            if let Some(url) = thumbnail_url {
                forget_login(url);
            }
        }
        files::follow(&mut post.files, &version);
    }
}

/// Assigns version 1's stored files to their posts. Its map is keyed by each file's URL at the time
/// of saving, which a move to the site's archive may have changed since.
fn hand_out_media(media: &BTreeMap<String, String>, record: &mut Record) {
    let by_name: HashMap<_, _> =
        media.iter().map(|(path, stored)| (name_with_folder(path), stored)).collect();
    let mut files: Vec<&mut SavedFile> =
        record.posts.iter_mut().flat_map(|post| &mut post.files).collect();
    for file in &mut files {
        for part in Part::BOTH {
            let Some(path) = file.url(part).map(address_path) else { continue };
            if let Some(stored) =
                media.get(&path).or_else(|| by_name.get(&name_with_folder(&path)).copied())
            {
                *file.holding_mut(part) = Holding::Held { name: stored.clone(), stamp: None };
            }
        }
    }
    // Version 1 did not record which files were wanted, but a save took all that existed by then.
    let asked_for =
        files.iter().rposition(|file| file.is_held_in_part()).map_or(0, |last| last + 1);
    for file in &mut files[..asked_for] {
        file.wanted = Wanted::All;
    }
}

/// Returns the part of a path that survives a move to the archive: from `src` or `thumb` on, else
/// the name.
fn name_with_folder(path: &str) -> &str {
    path.rfind("/src/")
        .or_else(|| path.rfind("/thumb/"))
        .map_or(last_segment(path), |start| &path[start..])
}

fn forget_login(address: &mut String) {
    if address.contains('@')
        && let Ok(url) = address.parse()
    {
        *address = without_login(url).into();
    }
}
