//! Finds a post's files among those that lie beside a saved page.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::fs::{self, File};
use std::io::BufReader;
use std::path::{Path, PathBuf};

use image::ImageReader;
use percent_encoding::percent_decode_str;

use crate::content::last_segment;
use crate::download::md5_of;
use crate::download::soundness::flaw_of;
use crate::lang::tr;
use crate::library::OnDisk;
use crate::model::Attachment;

/// How many levels of folders are searched, which is enough for `src/THREAD/FILE`.
const DEPTH: usize = 2;

/// The files in and just below one folder.
pub struct MediaFolder {
    pub root: PathBuf,
    /// A message for each file that had the right name and the wrong size or checksum.
    pub warnings: Vec<String>,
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
        Self { root, warnings: Vec::new(), by_name, by_size, checksums: HashMap::new() }
    }

    pub fn find(&mut self, file: &Attachment) -> OnDisk {
        let original = self.original_by_content(file).or_else(|| self.original_by_name(file));
        let namesakes = self.named_like(file.thumbnail_url.as_deref().unwrap_or_default());
        let mut paths = namesakes.into_iter().map(|candidate| candidate.path);
        let thumbnail = paths.find(|path| Some(path) != original.as_ref() && is_picture(path));
        OnDisk { original, thumbnail }
    }

    /// Finds a file by its checksum. If the site gives none, an exact size will do, together with
    /// the file's name or the name that it was uploaded under.
    fn original_by_content(&mut self, file: &Attachment) -> Option<PathBuf> {
        let sizes = plausible_sizes(file);
        let mut namesakes = self.named_like(&file.url);
        let Some(md5) = &file.md5 else {
            let size = file.size_bytes.filter(|_| file.size_is_exact)?;
            if let Some(name) = &file.original_name {
                namesakes.extend(self.by_name.get(name).into_iter().flatten().cloned());
            }
            return Some(namesakes.into_iter().find(|candidate| candidate.bytes == size)?.path);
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

    /// Finds a file by its name alone. Sites alter files after they compute their checksums, so one
    /// that does not match is taken if it looks intact, as it is in a download.
    fn original_by_name(&mut self, file: &Attachment) -> Option<PathBuf> {
        let Candidate { path, bytes } = self.named_like(&file.url).into_iter().next()?;
        // Some software gives a thumbnail the same name as its file, in another folder.
        let thumbnail_url = file.thumbnail_url.as_deref().unwrap_or_default();
        if thumbnail_url != file.url
            && shared_segments(&path, &file.url) <= shared_segments(&path, thumbnail_url)
        {
            return None;
        }
        if file.md5.is_none() && plausible_sizes(file).contains(&bytes) {
            return Some(path);
        }
        let name = path.display();
        if let Some(flaw) = flaw_of(&mut File::open(&path).ok()?, file.mime.as_deref()).ok()? {
            let flaw = flaw.describe();
            self.warnings.push(tr!("{name} is left out: {flaw}", "{name} пропущен: {flaw}"));
            return None;
        }
        self.warnings.push(tr!(
            "{name} does not have the size or checksum of the post's file, but looks intact and is taken",
            "размер или сумма {name} не совпадают с файлом поста, но он выглядит целым и взят"
        ));
        Some(path)
    }

    /// Returns the files that have the URL's name. Those whose folders are named as in the URL come
    /// first.
    fn named_like(&self, url: &str) -> Vec<Candidate> {
        let mut found = self.by_name.get(&decoded(last_segment(url))).cloned().unwrap_or_default();
        found.sort_by_key(|candidate| Reverse(shared_segments(&candidate.path, url)));
        found
    }
}

/// Counts the segments that a path and a URL both end with.
fn shared_segments(path: &Path, url: &str) -> usize {
    let url = url.split(['?', '#']).next().unwrap_or_default();
    let pairs = path.iter().rev().zip(url.rsplit('/'));
    pairs.take_while(|(name, segment)| **name == *decoded(segment)).count()
}

fn decoded(segment: &str) -> String {
    percent_decode_str(segment).decode_utf8_lossy().into_owned()
}

fn is_picture(path: &Path) -> bool {
    let Ok(file) = File::open(path) else { return false };
    let reader = ImageReader::new(BufReader::new(file)).with_guessed_format();
    reader.is_ok_and(|reader| reader.format().is_some())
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
