//! A download in progress: a hidden `.part` file that can be resumed, and is renamed once complete.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, UNIX_EPOCH};

use md5::{Digest, Md5};
use same_file::Handle;
use serde::{Deserialize, Serialize};
use tempfile::TempPath;

use super::Error;
use super::folder::{absorb, hex, open_without_following};
use super::soundness::{Flaw, flaw_of};
use crate::atomic;
use crate::net::Validators;

/// The version of the remote file that the downloaded bytes belong to. It is stored in a `.resume`
/// file beside them.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Version {
    pub total: u64,
    pub validators: Validators,
}

pub struct Partial {
    path: PathBuf,
    file: File,
    length: u64,
    hasher: Md5,
    version: Option<Version>,
}

impl Partial {
    pub fn open(folder: &Path, key: &str) -> io::Result<Self> {
        let path = folder.join(format!(".dvach-{key}.part"));
        let mut file = lock(&path)?;
        let mut hasher = Md5::new();
        let length = absorb(&mut file, &mut hasher)?;
        let note =
            open_without_following(&path.with_extension("resume"), OpenOptions::new().read(true));
        let version =
            note.ok().and_then(|note| serde_json::from_reader(io::BufReader::new(note)).ok());
        Ok(Self { path, file, length, hasher, version })
    }

    pub fn length(&self) -> u64 {
        self.length
    }

    pub fn md5(&self) -> String {
        hex(self.hasher.clone())
    }

    /// Returns the version to resume, if some but not all of its bytes have been downloaded.
    pub fn resumable(&self) -> Option<&Version> {
        self.version.as_ref().filter(|version| (1..version.total).contains(&self.length))
    }

    /// Discards the downloaded bytes and records `version` as the one to be downloaded.
    pub fn restart(&mut self, version: Option<Version>) -> Result<(), Error> {
        self.length = 0;
        self.hasher = Md5::new();
        self.version = version;
        self.on_disk(|partial| {
            partial.file.set_len(0)?;
            partial.file.rewind()?;
            let mut options = OpenOptions::new();
            let mut note = open_without_following(
                &partial.note(),
                options.write(true).create(true).truncate(true),
            )?;
            note.write_all(&serde_json::to_vec(&partial.version)?)
        })
    }

    pub fn append(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.on_disk(|partial| partial.file.write_all(bytes))?;
        self.hasher.update(bytes);
        self.length += bytes.len() as u64;
        Ok(())
    }

    /// Returns the last `count` bytes downloaded.
    pub fn tail(&mut self, count: u64) -> Result<Vec<u8>, Error> {
        self.on_disk(|partial| {
            let mut tail = Vec::new();
            partial.file.seek(SeekFrom::Start(partial.length - count))?;
            partial.file.read_to_end(&mut tail).map(|_| tail)
        })
    }

    pub fn flaw(&mut self, mime: Option<&str>) -> Result<Option<Flaw>, Error> {
        self.on_disk(|partial| flaw_of(&mut partial.file, mime))
    }

    /// Sets the modification time to a Unix time. A file system that refuses it costs only the date.
    pub fn set_modified(&self, time: i64) {
        let since_epoch = u64::try_from(time).ok().map(Duration::from_secs);
        if let Some(time) = since_epoch.and_then(|duration| UNIX_EPOCH.checked_add(duration)) {
            let _ = self.file.set_modified(time);
        }
    }

    /// Renames the file to the first of `names` that is free, and returns that name.
    pub fn finish(self, names: impl Iterator<Item = PathBuf>) -> io::Result<PathBuf> {
        self.file.sync_data()?;
        self.forget_version();
        let mut temporary = TempPath::try_from_path(&self.path)?;
        for name in names {
            match atomic::put_unless_taken(&mut temporary, &name) {
                Ok(()) => return Ok(name),
                Err(taken) if taken.kind() == io::ErrorKind::AlreadyExists => {}
                Err(error) => return Err(error),
            }
        }
        Err(io::ErrorKind::AlreadyExists.into())
    }

    /// Renames the file to `path`. If `path` is a symlink, the link is replaced and not followed.
    pub fn replace(self, path: &Path) -> io::Result<()> {
        self.forget_version();
        let temporary = TempPath::try_from_path(&self.path)?;
        self.file.sync_data()?;
        atomic::put_in_place(temporary, path)
    }

    pub fn keep_if_resumable(self) {
        if self.resumable().is_none() {
            self.discard();
        }
    }

    // Errors are ignored: a leftover file is hidden, and the next run reuses it.
    pub fn discard(self) {
        self.forget_version();
        let _ = fs::remove_file(&self.path);
    }

    fn forget_version(&self) {
        let _ = fs::remove_file(self.note());
    }

    fn note(&self) -> PathBuf {
        self.path.with_extension("resume")
    }

    fn on_disk<T>(&mut self, action: impl FnOnce(&mut Self) -> io::Result<T>) -> Result<T, Error> {
        action(self).map_err(|error| Error::Disk(self.path.clone(), error))
    }
}

/// Opens and locks the file at `path`, waiting for any other holder. That holder may have finished
/// and renamed the file, which must then not be touched, so in that case `path` is opened again.
fn lock(path: &Path) -> io::Result<File> {
    loop {
        let file =
            open_without_following(path, OpenOptions::new().read(true).write(true).create(true))?;
        // Some file systems have no locks. Go on without one, which is safe for a single process.
        if file.lock().is_err() {
            return Ok(file);
        }
        match Handle::from_path(path) {
            Ok(there) if there == Handle::from_file(file.try_clone()?)? => return Ok(file),
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            _ => {}
        }
    }
}
