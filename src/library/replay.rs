//! Turns a change to a thread into a journal entry, and applies entries to a record.
//!
//! A journal is in step with the thread's file if its changes name that file's generation, and is
//! then replayed exactly. Any other journal may be older or newer than the file, or come from
//! another machine, so it is merged as another saved copy would be, which drops nothing.

use std::collections::{BTreeMap, HashMap, HashSet};

use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::{Map, Value};

use super::evidence::WIDEST_ZONE_GAP;
use super::journal::{Change, Download, Entry, FileId, Journal};
use super::recognise::recognise;
use super::record::SavedPost;
use super::{Error, Head, Record, Result, fold};
use crate::lang::tr;

/// Returns the entry that turns `before` into `after`. Returns `None` if an entry cannot express
/// the change, because posts have moved or share a number.
pub fn change_between(file_head: &Head, before: &Record, after: &Record) -> Option<Change> {
    let mut nums = HashSet::new();
    if !after.posts.iter().all(|post| nums.insert(post.fields.num)) {
        return None;
    }
    let (known, new) = after.posts.split_at_checked(before.posts.len())?;
    let mut wanted = Vec::new();
    let mut posts = Vec::new();
    for (old, post) in before.posts.iter().zip(known) {
        if old.fields.num != post.fields.num {
            return None;
        }
        // A key of the opening post's JSON may say that the site offers a new-posts endpoint.
        if post.fields.num == after.head.place.thread.num && raw_keys(old) != raw_keys(post) {
            posts.push(post.clone());
            continue;
        }
        if old.is_same_but_for_raw(post) {
            continue;
        }
        let mut marked = old.clone();
        marked.want_files();
        if marked.is_same_but_for_raw(post) {
            wanted.push(post.fields.num);
        } else {
            posts.push(post.clone());
        }
    }
    posts.extend_from_slice(new);
    let thread = merge_patch(&value_of(file_head), value_of(&after.head));
    let started_at = started_at(after);
    Some(Change { base: file_head.generation, started_at, thread, wanted, posts })
}

pub fn is_in_step(head: &Head, entries: &[Entry]) -> bool {
    changes(entries).all(|change| change.base == head.generation)
}

/// Applies the entries as they stand. The head's counts are those of the last change.
pub fn replay(record: &mut Record, entries: Vec<Entry>, journal: &Journal) -> Result<()> {
    if entries.is_empty() {
        return Ok(());
    }
    let mut replayer = Replayer::new(&mut record.posts);
    let mut patch = None;
    for entry in entries {
        match entry {
            Entry::Change(change) => {
                replayer.want(&change.wanted);
                replayer.put(change.posts);
                patch = Some(change.thread);
            }
            Entry::Salvaged(posts) => replayer.put(posts),
            Entry::Download(download) => {
                replayer.downloads.entry(download.post).or_default().push(download);
            }
        }
    }
    replayer.finish();
    if let Some(patch) = patch {
        let mut head = value_of(&record.head);
        apply_patch(&mut head, patch);
        record.head =
            Head::deserialize(head).map_err(|cause| damaged(journal, cause.to_string()))?;
    }
    Ok(())
}

/// Merges in the entries of a journal that is not in step with the record. The record is unchanged
/// if this fails.
pub fn merge(record: &mut Record, entries: Vec<Entry>, journal: &Journal) -> Result<()> {
    let is_of_another_thread = changes(&entries)
        .filter_map(|change| change.started_at.zip(started_at(record)))
        .any(|(theirs, ours)| theirs.abs_diff(ours) > WIDEST_ZONE_GAP);
    if is_of_another_thread {
        let cause = tr!("it belongs to another thread", "он относится к другому треду");
        return Err(damaged(journal, cause));
    }
    let mut theirs = record.clone();
    replay(&mut theirs, entries, journal)?;
    let has_new_posts = theirs.posts.len() > record.posts.len();
    if has_new_posts {
        theirs.sort_posts();
    }
    // A journal that was folded into the file has no later post and no higher revision.
    let is_ahead = theirs.last_num() > record.last_num()
        || (theirs.head.revision > record.head.revision
            && theirs.head.changed_at >= record.head.changed_at);
    *record = if is_ahead {
        fold::fold_older(theirs, record.clone())
    } else {
        fold::fold_older(record.clone(), theirs)
    };
    record.head.unchecked |= is_ahead || has_new_posts;
    record.recount();
    Ok(())
}

fn damaged(journal: &Journal, cause: String) -> Error {
    Error::Damaged { path: journal.path.clone(), cause }
}

fn changes(entries: &[Entry]) -> impl Iterator<Item = &Change> {
    entries.iter().filter_map(|entry| match entry {
        Entry::Change(change) => Some(change),
        _ => None,
    })
}

fn raw_keys(post: &SavedPost) -> Option<BTreeMap<String, IgnoredAny>> {
    serde_json::from_str(post.raw.as_ref()?.get()).ok()
}

fn started_at(record: &Record) -> Option<i64> {
    let opening = &record.posts.first()?.fields;
    if record.head.is_from_catalog || opening.num != record.head.place.thread.num {
        return None;
    }
    opening.timestamp.filter(|time| *time > 0)
}

struct Replayer<'a> {
    posts: &'a mut Vec<SavedPost>,
    positions: HashMap<u64, usize>,
    /// Each post's downloads. They are applied together, so that its files are matched only once.
    downloads: HashMap<u64, Vec<Download>>,
}

impl<'a> Replayer<'a> {
    fn new(posts: &'a mut Vec<SavedPost>) -> Self {
        // Reversed, so that the first of two posts with one number wins.
        let numbered = posts.iter().enumerate().rev();
        let positions = numbered.map(|(position, post)| (post.fields.num, position)).collect();
        Self { posts, positions, downloads: HashMap::new() }
    }

    fn want(&mut self, nums: &[u64]) {
        for position in nums.iter().filter_map(|num| self.positions.get(num)) {
            self.posts[*position].want_files();
        }
    }

    fn put(&mut self, posts: Vec<SavedPost>) {
        for post in posts {
            // This version of the post includes the downloads that came before it.
            self.downloads.remove(&post.fields.num);
            let position = *self.positions.entry(post.fields.num).or_insert(self.posts.len());
            match self.posts.get_mut(position) {
                Some(old) => *old = post,
                None => self.posts.push(post),
            }
        }
    }

    fn finish(self) {
        for post in self.posts {
            if let Some(downloads) = self.downloads.get(&post.fields.num) {
                apply_downloads(downloads, post);
            }
        }
    }
}

fn apply_downloads(downloads: &[Download], post: &mut SavedPost) {
    let mut ids = Vec::new();
    let mut by_file: HashMap<&FileId, Vec<&Download>> = HashMap::new();
    for download in downloads {
        let of_file = by_file.entry(&download.file).or_default();
        if of_file.is_empty() {
            ids.push(&download.file);
        }
        of_file.push(download);
    }
    let files: Vec<_> = ids.iter().map(|id| id.to_attachment()).collect();
    for (id, index) in ids.into_iter().zip(recognise(&post.files, &files)) {
        let Some(index) = index else { continue };
        let saved = &mut post.files[index];
        for download in &by_file[id] {
            saved.wanted = saved.wanted.max(download.part.least_wanted());
            let holding = saved.holding_mut(download.part);
            // A stale entry must not undo a later download or attempt.
            let is_news =
                download.holding.is_settled() || download.holding.tries() >= holding.tries();
            if !holding.is_settled() && is_news {
                *holding = download.holding.clone();
            }
        }
    }
}

fn value_of(head: &Head) -> Value {
    // A head has only string keys, and so always serialises.
    serde_json::to_value(head).unwrap_or_default()
}

/// Returns the patch that turns `old` into `new`. In a patch, null removes a key.
fn merge_patch(old: &Value, new: Value) -> Value {
    let (old, mut new) = match (old, new) {
        (Value::Object(old), Value::Object(new)) => (old, new),
        (_, new) => return new,
    };
    for key in old.keys() {
        new.entry(key).or_insert(Value::Null);
    }
    let mut patch = Map::new();
    for (key, value) in new {
        let old_value = old.get(&key).unwrap_or(&Value::Null);
        if value != *old_value {
            patch.insert(key, merge_patch(old_value, value));
        }
    }
    Value::Object(patch)
}

fn apply_patch(target: &mut Value, patch: Value) {
    match (target, patch) {
        (Value::Object(target), Value::Object(patch)) => {
            for (key, value) in patch {
                if value.is_null() {
                    target.remove(&key);
                } else {
                    apply_patch(target.entry(key).or_insert(Value::Null), value);
                }
            }
        }
        (target, patch) => *target = patch,
    }
}
