//! Imports threads into the library from files on the disk.
//!
//! A file is one of our own JSON exports, which `export` reads, or a site's page or JSON, which
//! [`SavedPages`] reads. `media` then finds the thread's files beside it.

mod export;
mod markup;
mod media;

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use flate2::read::MultiGzDecoder;

use super::{Session, watch};
use crate::lang::tr;
use crate::library::{self, Coverage, Gain, Library, ThreadKey};
use crate::model::Thread;
use crate::net::MAX_DOCUMENT_BYTES;
use crate::site::{SavedPage, SavedPages};
use media::MediaFolder;

const EXTENSIONS: [&str; 4] = ["json", "jsonl", "html", "htm"];
const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

pub struct Imported {
    pub key: ThreadKey,
    pub gain: Gain,
    /// How many files and thumbnails were taken in.
    pub files: usize,
}

pub struct Importer<'a> {
    session: &'a Session,
    library: Library,
    pages: SavedPages<'a>,
    /// The board to assume for a file that does not name its own.
    board: Option<String>,
    /// The media beside the last file, which the next one probably shares.
    media: Option<MediaFolder>,
}

/// Returns the files to import for a path that the user gave: the file itself, or the pages and
/// JSON files anywhere below the folder.
pub fn files_at(path: &Path) -> io::Result<Vec<PathBuf>> {
    if !fs::metadata(path)?.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let mut entries: Vec<fs::DirEntry> = fs::read_dir(path)?.collect::<io::Result<_>>()?;
    entries.sort_by_key(fs::DirEntry::file_name);
    let mut files = Vec::new();
    for entry in entries {
        let name = entry.file_name().to_string_lossy().to_lowercase();
        let extension = name.trim_end_matches(".gz").rsplit_once('.').unwrap_or_default().1;
        if name.starts_with('.') {
            continue;
        }
        if entry.file_type()?.is_dir() {
            // A browser keeps a page's frames and scripts there, and no threads.
            if !name.ends_with("_files") {
                files.extend(files_at(&entry.path()).unwrap_or_else(|_| vec![entry.path()]));
            }
        } else if EXTENSIONS.contains(&extension) {
            files.push(entry.path());
        }
    }
    Ok(files)
}

impl<'a> Importer<'a> {
    pub fn new(session: &'a Session, board: Option<String>) -> Result<Self> {
        let pages = SavedPages::new(&session.connector)?;
        Ok(Self { session, library: session.library()?, pages, board, media: None })
    }

    /// Reads the threads in a file, of which only an export has several.
    pub fn read(&self, path: &Path) -> Result<Vec<SavedPage>> {
        self.parse(&read_unpacked(path)?)
    }

    pub fn parse(&self, body: &[u8]) -> Result<Vec<SavedPage>> {
        ensure!(!body.trim_ascii().is_empty(), tr!("it is empty", "он пуст"));
        if export::is_export(body) {
            return export::read(body, self.session);
        }
        Ok(vec![self.pages.read(body, self.board.as_deref())?])
    }

    /// Adds a thread that was read from `path`, with the media beside that file.
    pub fn add(&mut self, page: &SavedPage, path: &Path) -> Result<Imported> {
        let key = ThreadKey::new(&page.site, page.thread.id());
        let coverage = if page.is_partial { Coverage::Partial } else { Coverage::Whole };
        let gain = add_posts(&self.library, &key, &page.thread, coverage)?;
        let root = media::root_for(path);
        self.media.take_if(|media| media.root != root);
        let media = self.media.get_or_insert_with(|| MediaFolder::read(root));
        let files = self.library.media.import(&key, |file| media.find(file))?;
        for warning in media.warnings.drain(..) {
            self.session.warn(&warning);
        }
        Ok(Imported { key, gain, files })
    }
}

/// Adds the posts of a copy that did not just come from the site, so a watcher does not announce them.
pub fn add_posts(
    library: &Library,
    key: &ThreadKey,
    copy: &Thread,
    coverage: Coverage,
) -> Result<Gain> {
    // A rebuilt record counts every saved post as announced, so it must not include new ones.
    watch::mend_seen(library, key)?;
    let gain = match library.threads.import(&key.site, copy, coverage) {
        Err(library::Error::AnotherThread) => bail!(tr!(
            "the library has another thread as {} of {}",
            "в библиотеке под номером {} с {} другой тред",
            key.id,
            key.site
        )),
        gain => gain?,
    };
    watch::pass_over_old_posts(library, key)?;
    Ok(gain)
}

/// Reads a file, and unpacks it if it is gzipped.
fn read_unpacked(path: &Path) -> Result<Vec<u8>> {
    let bytes = read_within_limit(File::open(path)?)?;
    if bytes.starts_with(&GZIP_MAGIC) {
        return read_within_limit(MultiGzDecoder::new(&bytes[..]));
    }
    Ok(bytes)
}

fn read_within_limit(source: impl Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let length = source.take(MAX_DOCUMENT_BYTES + 1).read_to_end(&mut bytes)?;
    let megabytes = MAX_DOCUMENT_BYTES >> 20;
    ensure!(
        length as u64 <= MAX_DOCUMENT_BYTES,
        tr!("it is over {megabytes} MB", "он больше {megabytes} МБ")
    );
    Ok(bytes)
}
