//! A thread's journal: finished downloads that the thread's file does not include yet.
//!
//! Each is appended as one line when it ends. Rewriting the thread for each file would be slow, and
//! waiting for the last file would lose them all to a Ctrl-C.

use std::collections::HashMap;
use std::fs::File;
use std::io::Write;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::error::At;
use super::files::{Holding, Part};
use super::folder::read_if_there;
use super::recognise::recognise;
use super::record::SavedPost;
use super::{Record, Result, format};
use crate::model::Attachment;

#[derive(Serialize, Deserialize)]
pub struct Entry {
    pub post: u64,
    pub file: Attachment,
    pub part: Part,
    pub holding: Holding,
}

pub fn append(path: &Path, entry: &Entry) -> Result<()> {
    // The newline comes first, so that a line cut short spoils only itself.
    let line = [b"\n", &format::to_bytes(entry)[..]].concat();
    let mut file = File::options().append(true).create(true).open(path).at(path)?;
    file.write_all(&line).at(path)
}

/// Reads a journal. An unreadable line is skipped, which costs only a repeated download.
pub fn read(path: &Path) -> Result<Vec<Entry>> {
    let bytes = read_if_there(path)?.unwrap_or_default();
    Ok(bytes
        .split(|byte| *byte == b'\n')
        .filter_map(|line| format::parse(line, path).ok())
        .collect())
}

pub fn apply(entries: Vec<Entry>, record: &mut Record) {
    if entries.is_empty() {
        return;
    }
    let mut by_post: HashMap<u64, Vec<Entry>> = HashMap::new();
    for entry in entries {
        by_post.entry(entry.post).or_default().push(entry);
    }
    for post in &mut record.posts {
        if let Some(entries) = by_post.get(&post.fields.num) {
            apply_to_post(entries, post);
        }
    }
    record.recount();
}

fn apply_to_post(entries: &[Entry], post: &mut SavedPost) {
    let mut files = Vec::new();
    let mut by_file: HashMap<_, Vec<&Entry>> = HashMap::new();
    for entry in entries {
        let of_file = by_file.entry((&entry.file.url, &entry.file.md5)).or_default();
        if of_file.is_empty() {
            files.push(entry.file.clone());
        }
        of_file.push(entry);
    }
    for (file, index) in files.iter().zip(recognise(&post.files, &files)) {
        let Some(index) = index else { continue };
        let saved = &mut post.files[index];
        saved.wanted = true;
        for entry in &by_file[&(&file.url, &file.md5)] {
            if entry.holding.name().is_some() || saved.holding(entry.part).name().is_none() {
                *saved.holding_mut(entry.part) = entry.holding.clone();
            }
        }
    }
}
