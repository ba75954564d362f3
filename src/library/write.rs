//! Writes the library's files: atomically, and never into a library of a newer format version.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;
use tempfile::NamedTempFile;

use super::error::At;
use super::folder::{ASIDE, Folder, make_parent};
use super::format::{self, VERSION, Versioned};
use super::{Error, Result, ThreadKey};
use crate::atomic;
use crate::lang::tr;

/// A new record of announced events, written to a temporary file. Only a rename is left to do.
pub struct PreparedSeen {
    file: NamedTempFile,
    path: PathBuf,
}

impl PreparedSeen {
    pub fn commit(self) -> Result<()> {
        atomic::put_in_place(self.file.into_temp_path(), &self.path).at(&self.path)
    }
}

impl Folder {
    pub fn write(&self, path: &Path, content: &[u8]) -> Result<()> {
        self.make_room_for(path)?;
        atomic::replace(path, content).at(path)
    }

    /// Reads, changes and writes a small file under its lock. If `change` returns `None`, the file
    /// is left alone. A damaged file counts as missing, and is set aside when it is replaced.
    pub fn update_file<T>(
        &self,
        key: &ThreadKey,
        path: &Path,
        change: impl FnOnce(Option<T>) -> Option<T>,
    ) -> Result<()>
    where
        T: Clone + PartialEq + Serialize + DeserializeOwned,
    {
        let _lock = self.lock(key, "watch")?;
        let (before, damage) = match format::read::<T>(path) {
            Err(damage @ Error::Damaged { .. }) => (None, Some(damage)),
            before => (before?, None),
        };
        let Some(watch) = change(before.clone()).filter(|watch| Some(watch) != before.as_ref())
        else {
            return Ok(());
        };
        if let Some(damage) = damage {
            self.set_aside(key, "watch", &fs::read(path).at(path)?)?;
            self.warn(&tr!(
                "{damage}; it is set aside, and starts with new options",
                "{damage}; он отложен, и настройки заданы заново"
            ));
        }
        self.write(path, &format::to_bytes(&watch))
    }

    pub fn prepare_file(&self, path: PathBuf, seen: &impl Serialize) -> Result<PreparedSeen> {
        self.make_room_for(&path)?;
        let file = atomic::prepare(&path, &format::to_bytes(seen)).at(&path)?;
        Ok(PreparedSeen { file, path })
    }

    /// Writes a poll log without `fsync`, since it changes on every poll and is cheap to lose.
    pub fn write_log(&self, path: &Path, log: &impl Serialize) -> Result<()> {
        self.make_room_for(path)?;
        atomic::replace_unsynced(path, &format::to_bytes(log)).at(path)
    }

    /// Keeps a copy of a file that is about to be replaced, in `aside/`, and returns its path.
    pub fn set_aside(&self, key: &ThreadKey, extension: &str, content: &[u8]) -> Result<PathBuf> {
        let checksum = crate::download::md5_of_bytes(content);
        let path = self.path_in(ASIDE, key, &format!("{checksum:.8}.{extension}"));
        self.write(&path, content)?;
        Ok(path)
    }

    /// Writes a small file that the system deletes when it is closed.
    pub fn probe(&self) -> Result<()> {
        // The bytes are random, since a file system may compress others to nothing.
        let mut content = [0; 8 * 1024];
        fastrand::fill(&mut content);
        let mut file = tempfile::tempfile_in(&self.root).at(&self.root)?;
        file.write_all(&content).at(&self.root)?;
        file.sync_data().at(&self.root)
    }

    /// Returns the library's format version, or `None` if it has never been written to.
    pub fn version(&self) -> Result<Option<u32>> {
        Ok(format::read::<Versioned>(&self.marker())?.map(|marker| marker.version))
    }

    /// Creates the folders above `path`, and records the format version, so that an older dvach
    /// leaves the library alone.
    pub fn make_room_for(&self, path: &Path) -> Result<()> {
        make_parent(path)?;
        match self.version() {
            Ok(Some(VERSION)) => Ok(()),
            Err(newer @ Error::Newer { .. }) => Err(newer),
            _ => {
                let marker = format!("{{\"version\":{VERSION}}}\n");
                atomic::replace(&self.marker(), marker.as_bytes()).at(&self.marker())
            }
        }
    }

    pub fn marker(&self) -> PathBuf {
        self.root.join("library.json")
    }
}
