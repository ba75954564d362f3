//! Finds a post's files among those that lie beside a saved page.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;

use crate::content::last_segment;
use crate::download::md5_of;
use crate::library::OnDisk;
use crate::model::Attachment;

/// How many levels of folders are searched, which is enough for `src/THREAD/FILE`.
const DEPTH: usize = 2;

/// The files in and just below one folder.
pub struct MediaFolder {
    pub root: PathBuf,
    /// The files that had the right name and the wrong content.
    pub mismatches: Vec<PathBuf>,
    by_name: HashMap<String, Vec<Candidate>>,
    /// All the files, smallest first.
    by_size: Vec<Candidate>,
    /// The MD5 of each file that has been read, or `None` if it was unreadable.
    checksums: HashMap<PathBuf, Option<String>>,
}

#[derive(Clone)]
struct Candidate {
    path: PathBuf,
    bytes: u64,
}

/// Returns the folder to search for a page's media. A mirror of a site has the page in `res/`, and
/// the media in folders next to that.
pub fn root_for(page: &Path) -> PathBuf {
    let page = page.canonicalize().unwrap_or_else(|_| page.to_owned());
    let folder = page.parent().unwrap_or(Path::new("."));
    match folder.parent() {
        Some(board) if folder.ends_with("res") || folder.ends_with("thread") => board.to_owned(),
        _ => folder.to_owned(),
    }
}

impl MediaFolder {
    pub fn read(root: PathBuf) -> Self {
        let mut by_size = Vec::new();
        add_files(&root, DEPTH, &mut by_size);
        by_size.sort_by_key(|candidate| (candidate.bytes, candidate.path.clone()));
        let mut by_name: HashMap<String, Vec<Candidate>> = HashMap::new();
        for candidate in &by_size {
            let name = candidate.path.file_name().unwrap_or_default().to_string_lossy();
            by_name.entry(name.into_owned()).or_default().push(candidate.clone());
        }
        Self { root, mismatches: Vec::new(), by_name, by_size, checksums: HashMap::new() }
    }

    pub fn find(&mut self, file: &Attachment) -> OnDisk {
        let namesakes = self.named_like(&file.url);
        let original = self.original(file, &namesakes);
        let thumbnails = self.named_like(file.thumbnail_url.as_deref().unwrap_or_default());
        // Some software gives a thumbnail the same name as its file.
        let thumbnail = thumbnails
            .into_iter()
            .map(|candidate| candidate.path)
            .find(|path| Some(path) != original.as_ref());
        if original.is_none() {
            let paths = namesakes.into_iter().map(|candidate| candidate.path);
            self.mismatches.extend(paths.filter(|path| Some(path) != thumbnail.as_ref()));
        }
        OnDisk { original, thumbnail }
    }

    fn original(&mut self, file: &Attachment, namesakes: &[Candidate]) -> Option<PathBuf> {
        let sizes = plausible_sizes(file);
        let Some(md5) = &file.md5 else {
            let mut candidates = namesakes.to_vec();
            // An uploaded name such as `image.png` proves nothing without a size.
            if let Some(name) = &file.original_name
                && file.size_bytes.is_some()
            {
                candidates.extend(self.by_name.get(name).into_iter().flatten().cloned());
            }
            let found = candidates.into_iter().find(|candidate| sizes.contains(&candidate.bytes));
            return found.map(|candidate| candidate.path);
        };
        let first = self.by_size.partition_point(|candidate| candidate.bytes < *sizes.start());
        let of_its_size =
            self.by_size[first..].iter().take_while(|candidate| sizes.contains(&candidate.bytes));
        for Candidate { path, .. } in namesakes.iter().chain(of_its_size) {
            let checksum = self.checksums.entry(path.clone()).or_insert_with(|| md5_of(path).ok());
            if checksum.as_ref().is_some_and(|checksum| checksum.eq_ignore_ascii_case(md5)) {
                return Some(path.clone());
            }
        }
        None
    }

    /// Returns the files that have the URL's name. Those whose folders are named as in the URL come
    /// first.
    fn named_like(&self, url: &str) -> Vec<Candidate> {
        let decoded = |segment: &str| percent_decode_str(segment).decode_utf8_lossy().into_owned();
        let mut found = self.by_name.get(&decoded(last_segment(url))).cloned().unwrap_or_default();
        found.sort_by_key(|candidate| {
            let pairs = candidate.path.iter().rev().zip(url.rsplit('/'));
            Reverse(pairs.take_while(|(name, segment)| **name == *decoded(segment)).count())
        });
        found
    }
}

/// Returns the sizes that the file may have. A page rounds a size to as few as two digits.
fn plausible_sizes(file: &Attachment) -> std::ops::RangeInclusive<u64> {
    match file.size_bytes {
        None => 1..=u64::MAX,
        Some(size) if file.size_is_exact => size..=size,
        Some(size) => {
            let slack = 1024 + size / 10;
            size.saturating_sub(slack).max(1)..=size.saturating_add(slack)
        }
    }
}

/// Links are not followed, and an unreadable folder counts as empty.
fn add_files(folder: &Path, depth: usize, found: &mut Vec<Candidate>) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let Ok(metadata) = entry.metadata() else { continue };
        if entry.file_name().as_encoded_bytes().starts_with(b".") {
            continue;
        }
        if metadata.is_file() {
            found.push(Candidate { path: entry.path(), bytes: metadata.len() });
        } else if metadata.is_dir() && depth > 0 {
            add_files(&entry.path(), depth - 1, found);
        }
    }
}
