//! Saved threads. The files are the truth, and each is replaced whole or not at all.
//!
//! `docs/library.md` describes the folder and its formats.

mod error;
mod media;
mod merge;

mod record;
pub mod search;

mod verify;

mod watchlist;

pub use error::Error;
pub use media::SavedMedia;
pub use media::download_of;
pub use merge::{Changes, identities};
pub use record::{Head, Record};
pub use watchlist::{Seen, Watch};

use std::fs::{self, DirEntry, File};
use std::io;
use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::atomic;
use crate::model::{Post, Thread, ThreadId};
use crate::net::encode_segment;
use error::At;

/// Of every file that the library keeps.
const FORMAT_VERSION: u32 = 1;

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Clone)]
pub struct Library {
    root: PathBuf,
}

/// A thread among those of all sites.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ThreadKey {
    pub site: String,
    pub id: ThreadId,
}

#[derive(Serialize, Deserialize)]
struct Versioned {
    version: u32,
}

impl ThreadKey {
    pub fn new(site: &str, id: &ThreadId) -> Self {
        Self { site: site.to_owned(), id: id.clone() }
    }

    /// Another thread of the same board.
    pub fn sibling(&self, num: u64) -> Self {
        Self::new(&self.site, &ThreadId::new(&self.id.board, num))
    }
}

impl Library {
    /// Writes nothing: the folder is made by the first save.
    pub fn open(root: &Path) -> Result<Self> {
        let library = Self { root: root.to_owned() };
        read_json::<Versioned>(&library.marker())?;
        Ok(library)
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn load(&self, key: &ThreadKey) -> Result<Option<Record>> {
        read_json(&self.thread_path(key))
    }

    /// What is known of a thread, without reading its posts.
    pub fn head(&self, key: &ThreadKey) -> Result<Option<Head>> {
        Ok(record::read_opening(&self.thread_path(key))?.map(|record| record.head))
    }

    pub fn opening(&self, key: &ThreadKey) -> Result<Option<(Head, Post)>> {
        let Some(Record { head, posts }) = record::read_opening(&self.thread_path(key))? else {
            return Ok(None);
        };
        Ok(posts
            .into_iter()
            .next()
            .map(|post| post.into_post(&head.place))
            .map(|post| (head, post)))
    }

    pub fn has(&self, key: &ThreadKey) -> bool {
        self.thread_path(key).is_file()
    }

    pub fn keys(&self) -> Result<Vec<ThreadKey>> {
        self.keys_in("threads")
    }

    /// Merges what the site shows now into the saved copy.
    pub fn save(&self, site: &str, thread: &Thread) -> Result<(Record, Changes)> {
        let key = ThreadKey::new(site, thread.id());
        let _lock = self.lock(&key, "thread")?;
        let (record, changes) = merge::merge(self.load(&key)?, site, thread)?;
        if changes.any {
            self.store(&key, &record)?;
        }
        Ok((record, changes))
    }

    /// The saved copy, if there is one, with `thread` merged in. Nothing is written.
    pub fn merged(&self, site: &str, thread: &Thread) -> Result<Record> {
        Ok(merge::merge(self.load(&ThreadKey::new(site, thread.id()))?, site, thread)?.0)
    }

    /// Changes what is known of a saved thread. `None` if it is not saved.
    pub fn amend(&self, key: &ThreadKey, change: impl FnOnce(&mut Head)) -> Result<Option<Record>> {
        if !self.has(key) {
            return Ok(None);
        }
        let _lock = self.lock(key, "thread")?;
        let Some(mut record) = self.load(key)? else { return Ok(None) };
        let before = record.head.clone();
        change(&mut record.head);
        if record.head != before {
            self.store(key, &record)?;
        }
        Ok(Some(record))
    }

    /// Removes a thread, its watch, and the media that no other thread has. False if it was not saved.
    pub fn remove(&self, key: &ThreadKey) -> Result<bool> {
        if !self.has(key) {
            return Ok(false);
        }
        let had_media = match self.head(key) {
            Err(newer @ Error::Newer { .. }) => return Err(newer),
            head => head.ok().flatten().is_none_or(|head| !head.media.is_empty()),
        };
        self.unwatch(key)?;
        let lock = self.lock(key, "thread")?;
        let path = self.thread_path(key);
        fs::remove_file(&path).at(&path)?;
        drop(lock);
        if had_media {
            self.sweep_media()?;
        }
        Ok(true)
    }

    /// The saved threads of the chain that `key` belongs to, oldest first.
    pub fn series(&self, key: &ThreadKey) -> Result<Vec<ThreadKey>> {
        let mut chain = std::collections::BTreeSet::new();
        let mut pending = vec![key.clone()];
        while let Some(key) = pending.pop() {
            if let Some(head) = self.head(&key)?
                && chain.insert(key.clone())
            {
                pending.extend(
                    [head.previous, head.next].into_iter().flatten().map(|num| key.sibling(num)),
                );
            }
        }
        Ok(chain.into_iter().collect())
    }

    fn store(&self, key: &ThreadKey, record: &Record) -> Result<()> {
        let path = self.thread_path(key);
        self.write(&path, &record.to_bytes().map_err(io::Error::from).at(&path)?)
    }

    fn write(&self, path: &Path, content: &[u8]) -> Result<()> {
        make_parent(path)?;
        if !self.marker().exists() {
            atomic::replace(
                &self.marker(),
                format!("{{\"version\":{FORMAT_VERSION}}}\n").as_bytes(),
            )
            .at(&self.marker())?;
        }
        atomic::replace(path, content).at(path)
    }

    /// Held until the file is dropped, and released by the system if the process dies.
    fn lock(&self, key: &ThreadKey, purpose: &str) -> Result<File> {
        let path = self.path_in("locks", key, purpose);
        let file = lock_file(&path)?;
        file.lock().at(&path)?;
        Ok(file)
    }

    fn marker(&self) -> PathBuf {
        self.root.join("library.json")
    }

    fn thread_path(&self, key: &ThreadKey) -> PathBuf {
        self.path_in("threads", key, "json")
    }

    fn path_in(&self, area: &str, key: &ThreadKey, extension: &str) -> PathBuf {
        let file = format!("{}.{extension}", key.id.num);
        [
            self.root.clone(),
            area.into(),
            folder_name(&key.site).into(),
            folder_name(&key.id.board).into(),
            file.into(),
        ]
        .iter()
        .collect()
    }

    fn keys_in(&self, area: &str) -> Result<Vec<ThreadKey>> {
        let mut keys: Vec<_> = self.files_in(area)?.into_iter().map(|(key, _)| key).collect();
        keys.sort();
        Ok(keys)
    }

    /// The files `area/site/board/number.json`.
    fn files_in(&self, area: &str) -> Result<Vec<(ThreadKey, DirEntry)>> {
        let name = |path: &Path| {
            percent_decode_str(&path.file_name().unwrap_or_default().to_string_lossy())
                .decode_utf8_lossy()
                .into_owned()
        };
        let mut files = Vec::new();
        for site in entries(&self.root.join(area))? {
            for board in entries(&site)? {
                let of_board = ThreadKey::new(&name(&site), &ThreadId::new(&name(&board), 0));
                let keyed = |file: DirEntry| {
                    Some((
                        of_board.sibling(
                            file.file_name().to_str()?.strip_suffix(".json")?.parse().ok()?,
                        ),
                        file,
                    ))
                };
                files.extend(listing(&board)?.into_iter().filter_map(keyed));
            }
        }
        Ok(files)
    }
}

/// Reversible, and one plain name on any system.
fn folder_name(name: &str) -> String {
    let encoded = encode_segment(name).to_string();
    if crate::download::file_name(&encoded) == encoded {
        return encoded;
    }
    name.bytes().map(|byte| format!("%{byte:02X}")).collect()
}

/// Nothing, for what is missing or is no folder.
fn listing(folder: &Path) -> Result<Vec<DirEntry>> {
    match folder.read_dir() {
        Err(error)
            if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) =>
        {
            Ok(Vec::new())
        }
        listing => listing.and_then(Iterator::collect).at(folder),
    }
}

fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    Ok(listing(folder)?.iter().map(DirEntry::path).collect())
}

fn make_parent(path: &Path) -> Result<()> {
    path.parent().map_or(Ok(()), |parent| fs::create_dir_all(parent).at(parent))
}

fn lock_file(path: &Path) -> Result<File> {
    make_parent(path)?;
    File::options().read(true).append(true).create(true).open(path).at(path)
}

fn read_json<T: DeserializeOwned>(path: &Path) -> Result<Option<T>> {
    match fs::read(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        bytes => parse_json(&bytes.at(path)?, path).map(Some),
    }
}

/// The version comes first: a newer format may well parse, and mean something else.
fn parse_json<'a, T: Deserialize<'a>>(bytes: &'a [u8], path: &Path) -> Result<T> {
    let damaged = |cause: serde_json::Error| Error::Damaged {
        path: path.to_owned(),
        cause: cause.to_string(),
    };
    let is_ours = bytes.starts_with(format!("{{\"version\":{FORMAT_VERSION},").as_bytes());
    let version = if is_ours {
        FORMAT_VERSION
    } else {
        serde_json::from_slice::<Versioned>(bytes).map_err(damaged)?.version
    };
    if version > FORMAT_VERSION {
        return Err(Error::Newer { path: path.to_owned(), version });
    }
    serde_json::from_slice(bytes).map_err(damaged)
}

fn now() -> i64 {
    jiff::Timestamp::now().as_second()
}
