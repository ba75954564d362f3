//! The library's folder: where each file is, and how to list the files.

use std::fs::{self, DirEntry, File, Metadata};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::UNIX_EPOCH;

use percent_encoding::percent_decode_str;
use serde::{Deserialize, Serialize};

use super::error::At;
use super::{Result, ThreadKey};
use crate::atomic;
use crate::content::leading_number;
use crate::model::ThreadId;
use crate::net::encode_segment;

pub const THREADS: &str = "threads";
pub const MEDIA: &str = "media";
pub const WATCH: &str = "watch";
pub const READER: &str = "reader";
pub const BOARDS: &str = "boards";
/// The folders in which a sync tool may leave conflict copies that matter.
const SYNCED_AREAS: [&str; 4] = [THREADS, WATCH, BOARDS, READER];
const EXTENSIONS: [&str; 4] = ["json", "files", "seen", "log"];
/// The folder for files that could not be read or merged, which are kept as they were found.
pub const ASIDE: &str = "aside";

/// A file's length and its modification time in nanoseconds, which show that it has changed.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Stamp(pub i64, pub i64);

impl Stamp {
    pub fn of(metadata: &Metadata) -> Self {
        let modified =
            metadata.modified().ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok());
        Self(metadata.len() as i64, modified.map_or(0, |since| since.as_nanos() as i64))
    }

    /// Combines the stamps of a thread's file and of its journal, if it has one.
    pub fn plus(self, journal: Option<Self>) -> Self {
        let Self(length, modified) = journal.unwrap_or(Self(0, 0));
        Self(self.0.wrapping_add(length), self.1.wrapping_add(modified))
    }
}

/// A second version of one of a thread's files, which a sync tool left beside the first.
pub struct ConflictCopy {
    pub key: ThreadKey,
    pub path: PathBuf,
}

impl ConflictCopy {
    /// Returns the extension of the file that this is a copy of.
    pub fn extension(&self) -> Option<&str> {
        self.path.file_name()?.to_str()?.rsplit('.').find(|part| EXTENSIONS.contains(part))
    }
}

/// Returns true if `rest`, which follows the number in a file's name, has a sync tool's mark. Most
/// tools put it before the extension, as in `100 (1).json`. rclone puts it after, as in
/// `100.json.conflict1` and `100.json..path1`. Only those words count there, since a backup or an
/// unfinished transfer is named in the same way, and must not be merged and deleted.
fn is_marked(rest: &str) -> bool {
    let parts: Vec<&str> = rest.split('.').collect();
    let Some(position) = parts.iter().rposition(|part| EXTENSIONS.contains(part)) else {
        return false;
    };
    match parts[position + 1..].last() {
        Some(mark) => mark.contains("conflict") || matches!(*mark, "path1" | "path2"),
        None => parts[..position] != [""] && position > 0,
    }
}

#[derive(Clone)]
pub struct Folder {
    pub root: PathBuf,
    /// Receives a message about each damaged file that was repaired or skipped.
    pub warnings: Arc<dyn Fn(&str) + Send + Sync>,
}

impl Folder {
    pub fn warn(&self, message: &str) {
        (self.warnings)(message);
    }

    /// Turns an error into a warning, for a listing that one bad file must not break.
    pub fn or_warn<T>(&self, outcome: Result<T>) -> Option<T> {
        outcome.inspect_err(|error| self.warn(&error.to_string())).ok()
    }

    pub fn path_in(&self, area: &str, key: &ThreadKey, extension: &str) -> PathBuf {
        let site = subfolder(&self.root.join(area), &key.site);
        subfolder(&site, &key.id.board).join(format!("{}.{extension}", key.id.num))
    }

    pub fn keys_in(&self, area: &str) -> Result<Vec<ThreadKey>> {
        let mut keys: Vec<_> = self.files_in(area)?.into_iter().map(|(key, _)| key).collect();
        keys.sort();
        Ok(keys)
    }

    /// Lists the files `AREA/SITE/BOARD/NUMBER.json`.
    pub fn files_in(&self, area: &str) -> Result<Vec<(ThreadKey, DirEntry)>> {
        self.numbered_files(area, |rest| rest == ".json")
    }

    /// Lists the thread files and journals in `aside/`.
    pub fn threads_set_aside(&self) -> Result<Vec<(ThreadKey, PathBuf)>> {
        let may_hold_posts = |rest: &str| rest.ends_with(".json") || rest.ends_with(".files");
        let files = self.numbered_files(ASIDE, may_hold_posts)?;
        Ok(files.into_iter().map(|(key, file)| (key, file.path())).collect())
    }

    pub fn conflict_copies(&self) -> Result<Vec<ConflictCopy>> {
        let mut copies = Vec::new();
        for area in SYNCED_AREAS {
            for (key, file) in self.numbered_files(area, is_marked)? {
                copies.push(ConflictCopy { key, path: file.path() });
            }
        }
        // A thread's file must be merged before its journal.
        copies.sort_by_key(|copy| (copy.extension() != Some("json"), copy.path.clone()));
        Ok(copies)
    }

    /// Lists the files in `AREA/SITE/BOARD` whose names are a number and then a suffix that
    /// `is_wanted` accepts.
    pub fn numbered_files(
        &self,
        area: &str,
        is_wanted: impl Fn(&str) -> bool,
    ) -> Result<Vec<(ThreadKey, DirEntry)>> {
        let name = |folder: &DirEntry| {
            percent_decode_str(&folder.file_name().to_string_lossy())
                .decode_utf8_lossy()
                .into_owned()
        };
        let mut files = Vec::new();
        for site in listing(&self.root.join(area))? {
            for board in listing(&site.path())? {
                let of_board = ThreadKey::new(&name(&site), &ThreadId::new(&name(&board), 0));
                for file in listing(&board.path())? {
                    let file_name = file.file_name();
                    let file_name = file_name.to_string_lossy();
                    if let Some(num) = leading_number(&file_name)
                        && is_wanted(file_name.trim_start_matches(|c: char| c.is_ascii_digit()))
                    {
                        files.push((of_board.sibling(num), file));
                    }
                }
            }
        }
        Ok(files)
    }
}

/// Encodes a site's or board's name, reversibly, as one folder name that is valid on any system.
pub fn folder_name(name: &str) -> String {
    let encoded = encode_segment(name).to_string();
    if crate::download::file_name(&encoded) == encoded {
        return encoded;
    }
    encode_every_byte(name)
}

fn encode_every_byte(name: &str) -> String {
    name.bytes().map(|byte| format!("%{byte:02X}")).collect()
}

/// Returns the folder of a site or board. A name with capitals is encoded in full, or Windows and
/// macOS would take `B` for `b`. A folder that already has the plain name stays in use.
fn subfolder(parent: &Path, name: &str) -> PathBuf {
    let plain = folder_name(name);
    let is_there =
        || listing(parent).is_ok_and(|all| all.iter().any(|it| it.file_name() == *plain));
    if name.contains(|c: char| c.is_ascii_uppercase()) && !is_there() {
        return parent.join(encode_every_byte(name));
    }
    parent.join(plain)
}

/// Lists a folder. The list is empty if the path is missing or is not a folder.
pub fn listing(folder: &Path) -> Result<Vec<DirEntry>> {
    match folder.read_dir() {
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            Ok(Vec::new())
        }
        // Wine reports another error for a file.
        Err(_) if folder.is_file() => Ok(Vec::new()),
        listing => listing.and_then(Iterator::collect).at(folder),
    }
}

pub fn make_parent(path: &Path) -> Result<()> {
    path.parent().map_or(Ok(()), |parent| fs::create_dir_all(parent).at(parent))
}

pub fn lock_file(path: &Path) -> Result<File> {
    make_parent(path)?;
    let open = || File::options().read(true).append(true).create(true).open(path);
    atomic::retry_while_in_use(open).at(path)
}

pub fn read_if_there(path: &Path) -> Result<Option<Vec<u8>>> {
    if_there(fs::read(path), path)
}

/// Deletes a file, and returns whether it existed.
pub fn remove_if_there(path: &Path) -> Result<bool> {
    Ok(if_there(atomic::retry_while_in_use(|| fs::remove_file(path)), path)?.is_some())
}

pub fn if_there<T>(outcome: io::Result<T>, path: &Path) -> Result<Option<T>> {
    match outcome {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        outcome => outcome.at(path).map(Some),
    }
}
