//! A thread's journal: the changes and finished downloads that the thread's file does not include.
//!
//! Rewriting a long thread for each post or file would wear out a disk, so each is appended here as
//! one JSON object. An entry ends with `}` and a newline. A newline inside an entry gets a space
//! before it, so that no server's JSON can pass for the end of one. The file is never truncated: if
//! a kill or a full disk cuts its last entry, the next change folds it into the thread's file.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use memchr::memmem;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::error::At;
use super::files::{Holding, Part};
use super::folder::{if_there, read_if_there};
use super::record::SavedPost;
use super::{Error, Result, format, salvage};
use crate::model::Attachment;

const END: &[u8] = b"}\n";
/// Version 2 wrote only downloads, and put the newline before each.
const VERSION_2_START: &[u8] = b"\n{\"version\":2,";

pub struct Journal {
    pub path: PathBuf,
    pub bytes: Vec<u8>,
}

pub enum Entry {
    Change(Change),
    Download(Download),
    /// The intact posts of a damaged entry.
    Salvaged(Vec<SavedPost>),
}

#[derive(Serialize, Deserialize)]
pub struct Change {
    /// The `generation` of the thread's file that the change was made to.
    pub base: u32,
    /// The opening post's time, which tells the thread from another with the same number.
    pub started_at: Option<i64>,
    /// A JSON merge patch to the file's head. It includes the patches before it, so that only the
    /// last one is needed.
    pub thread: Value,
    /// The numbers of the posts whose only change is that all their files are wanted.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub wanted: Vec<u64>,
    /// The new and changed posts, each in full.
    #[serde(skip_serializing)]
    pub posts: Vec<SavedPost>,
}

#[derive(Serialize, Deserialize)]
pub struct Download {
    pub post: u64,
    pub file: FileId,
    pub part: Part,
    pub holding: Holding,
}

/// As much of a file's description as identifies it within its post.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct FileId {
    pub url: String,
    pub md5: Option<String>,
}

impl FileId {
    pub fn of(file: &Attachment) -> Self {
        Self { url: file.url.clone(), md5: file.md5.clone() }
    }

    pub fn to_attachment(&self) -> Attachment {
        Attachment { url: self.url.clone(), md5: self.md5.clone(), ..Attachment::default() }
    }
}

impl Change {
    /// Serialises the entry. Each post starts a line, which is where salvage looks for posts.
    pub fn to_bytes(&self) -> Vec<u8> {
        let posts: Vec<_> =
            self.posts.iter().map(|post| format!("\n{}", format::json(post))).collect();
        let posts = posts.join(",").replace('\n', " \n");
        let mut bytes = format::to_bytes(self);
        // The object's closing brace moves to after the posts.
        bytes.pop();
        bytes.extend_from_slice(format!(",\"posts\":[{posts}]}}\n").as_bytes());
        bytes
    }
}

impl Download {
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = format::to_bytes(self);
        bytes.push(b'\n');
        bytes
    }
}

impl Journal {
    /// Reads a journal without parsing it. A missing one is empty.
    pub fn read(path: &Path) -> Result<Self> {
        Ok(Self { path: path.to_owned(), bytes: read_if_there(path)?.unwrap_or_default() })
    }

    pub fn is_cut(&self) -> bool {
        !self.bytes.is_empty() && !self.bytes.ends_with(END)
    }

    /// Parses every entry. If any is damaged, returns what can be salvaged, and the first error.
    pub fn entries(&self) -> Result<(Vec<Entry>, Option<Error>)> {
        let mut entries = Vec::new();
        let mut first_damage = None;
        for text in self.texts() {
            let json = without_continuations(text);
            match self.parse(&json) {
                Ok(entry) => entries.push(entry),
                Err(damage @ Error::Damaged { .. }) => {
                    if text.ends_with(END) {
                        entries.push(Entry::Salvaged(salvage::whole_posts(&json)));
                        first_damage.get_or_insert(damage);
                    }
                }
                Err(error) => return Err(error),
            }
        }
        Ok((entries, first_damage))
    }

    /// Parses only the last change, and the entries that may be about post `num`.
    pub fn entries_for_opening(&self, num: u64) -> Result<Vec<Entry>> {
        let post_mark = format!("\"fields\":{{\"num\":{num},");
        let download_mark = format!("\"post\":{num},");
        let marks = [memmem::Finder::new(&post_mark), memmem::Finder::new(&download_mark)];
        let mut entries = Vec::new();
        let mut has_change = false;
        for text in self.texts().into_iter().rev() {
            if has_change && marks.iter().all(|mark| mark.find(text).is_none()) {
                continue;
            }
            match self.parse(&without_continuations(text)) {
                Err(Error::Damaged { .. }) if !text.ends_with(END) => {}
                entry => entries.push(entry?),
            }
            has_change |= matches!(entries.last(), Some(Entry::Change(_)));
        }
        entries.reverse();
        Ok(entries)
    }

    /// Splits the journal into the text of each entry. Only the last may lack its end.
    fn texts(&self) -> Vec<&[u8]> {
        if self.bytes.starts_with(VERSION_2_START) {
            return self.bytes.split(|byte| *byte == b'\n').collect();
        }
        let mut texts = Vec::new();
        let mut start = 0;
        for position in memmem::find_iter(&self.bytes, END) {
            texts.push(&self.bytes[start..position + END.len()]);
            start = position + END.len();
        }
        if start < self.bytes.len() {
            texts.push(&self.bytes[start..]);
        }
        texts
    }

    fn parse(&self, text: &[u8]) -> Result<Entry> {
        format::parse(text, &self.path).map(Entry::Change).or_else(|error| {
            format::parse(text, &self.path).map(Entry::Download).map_err(|_| error)
        })
    }
}

/// Returns what [`Journal::is_cut`] would, and reads only the end of the file.
pub fn is_cut(path: &Path) -> Result<bool> {
    let Some(mut file) = if_there(File::open(path), path)? else { return Ok(false) };
    let start = file.metadata().at(path)?.len().saturating_sub(END.len() as u64);
    let mut bytes = Vec::new();
    file.seek(SeekFrom::Start(start)).at(path)?;
    file.read_to_end(&mut bytes).at(path)?;
    Ok(Journal { path: path.to_owned(), bytes }.is_cut())
}

/// Removes the space that was put before each newline inside an entry.
fn without_continuations(text: &[u8]) -> Vec<u8> {
    let mut restored = Vec::with_capacity(text.len());
    let mut start = 0;
    for space in memmem::find_iter(text, b" \n") {
        restored.extend_from_slice(&text[start..space]);
        start = space + 1;
    }
    restored.extend_from_slice(&text[start..]);
    restored
}
