//! The `checksums/` folder, which finds a held file by the MD5 and size that its site gave.
//!
//! Each of its files lists the checksums that start with two given digits, one to a line:
//! `MD5 SIZE SITE NAME`. A line is only a hint, and the stored file is read before it is reused. So
//! errors are ignored here, and the folder may be deleted at any time, to be rebuilt from the
//! threads before the next download.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::Write;
use std::path::PathBuf;

use super::files::{Holding, Part};
use super::folder::{Folder, folder_name};
use super::store::Store;
use super::{Record, Threads};
use crate::model::Attachment;

/// What a site says of a file's content.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Fingerprint {
    md5: String,
    size: u64,
    site: String,
}

impl Fingerprint {
    /// Returns `None` unless the site gives an MD5.
    pub fn of(site: &str, file: &Attachment) -> Option<Self> {
        let md5 = file.md5.as_ref()?.to_ascii_lowercase();
        if md5.len() != 32 || !md5.bytes().all(|byte| byte.is_ascii_hexdigit()) {
            return None;
        }
        Some(Self { md5, size: file.size_bytes.unwrap_or(0), site: folder_name(site) })
    }

    fn start_of_line(&self) -> String {
        format!("{} {} {} ", self.md5, self.size, self.site)
    }
}

#[derive(Clone)]
pub struct Checksums {
    folder: PathBuf,
}

impl Checksums {
    pub fn of(library: &Folder) -> Self {
        Self { folder: library.root.join("checksums") }
    }

    /// Lists every held file, if the folder is missing.
    pub fn build_if_missing(&self, threads: &Threads) {
        if fs::create_dir(&self.folder).is_err() {
            return;
        }
        for key in threads.keys().unwrap_or_default() {
            if let Ok(Some(record)) = threads.load(&key) {
                self.note_thread(&record);
            }
        }
    }

    /// Deletes the folder, after a change to the stored files other than a download.
    pub fn forget(&self) {
        let _ = fs::remove_dir_all(&self.folder);
    }

    /// Returns a stored file that is intact and really has the fingerprint's checksum.
    pub fn find(&self, fingerprint: &Fingerprint, store: &Store) -> Option<Holding> {
        let bytes = fs::read(self.path(&fingerprint.md5)).ok()?;
        let text = String::from_utf8_lossy(&bytes);
        let start = fingerprint.start_of_line();
        let names: BTreeSet<_> =
            text.lines().filter_map(|line| line.strip_prefix(&start)).collect();
        names.into_iter().find_map(|name| store.holding_with_md5(name, &fingerprint.md5))
    }

    /// Returns true if a site gave this MD5 for a held file.
    pub fn has(&self, md5: &str) -> bool {
        let bytes = fs::read(self.path(md5)).unwrap_or_default();
        String::from_utf8_lossy(&bytes).lines().any(|line| line.starts_with(md5))
    }

    pub fn note(&self, fingerprint: &Fingerprint, name: &str) {
        // The newline comes first, so that a line cut short spoils only itself.
        let line = format!("\n{}{name}", fingerprint.start_of_line());
        if let Ok(mut file) =
            File::options().append(true).create(true).open(self.path(&fingerprint.md5))
        {
            let _ = file.write_all(line.as_bytes());
        }
    }

    fn note_thread(&self, record: &Record) {
        for saved in record.posts.iter().flat_map(|post| &post.files) {
            if let Some(name) = saved.holding(Part::Original).name()
                && let Some(fingerprint) = Fingerprint::of(&record.head.site, saved.source())
            {
                self.note(&fingerprint, name);
            }
        }
    }

    fn path(&self, md5: &str) -> PathBuf {
        self.folder.join(&md5[..2])
    }
}
