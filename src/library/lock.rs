//! Locks on single threads and boards. A lock's file exists only while the lock is in use.
//!
//! The holder deletes the file before it lets go. A process that was waiting then holds a lock on a
//! file with no name, which excludes nobody, so it checks for that and starts again.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use same_file::Handle;

use super::error::At;
use super::folder::{Folder, lock_file};
use super::{Result, ThreadKey};

const LOCKS: &str = "locks";

/// An exclusive lock. It is released when it is dropped or the process dies.
pub struct Lock {
    path: PathBuf,
    _file: File,
}

impl Lock {
    fn wait_for(path: &Path) -> Result<Option<Self>> {
        let file = lock_file(path)?;
        file.lock().at(path)?;
        Self::unless_deleted(file, path).at(path)
    }

    /// Takes a locked file, and returns `None` if it is not the one at `path` any more.
    fn unless_deleted(file: File, path: &Path) -> io::Result<Option<Self>> {
        let there = match Handle::from_path(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            // Windows may refuse to open a deleted file's name until every process has closed it.
            Err(error) if cfg!(windows) && error.kind() == ErrorKind::PermissionDenied => {
                return Ok(None);
            }
            there => there?,
        };
        if there != Handle::from_file(file.try_clone()?)? {
            return Ok(None);
        }
        Ok(Some(Self { path: path.to_owned(), _file: file }))
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // A file that stays behind is reused by the next holder.
        let _ = fs::remove_file(&self.path);
    }
}

impl Folder {
    /// Waits for a thread's lock. Each `purpose` has a lock of its own.
    pub fn lock(&self, key: &ThreadKey, purpose: &str) -> Result<Lock> {
        let path = self.path_in(LOCKS, key, purpose);
        loop {
            if let Some(lock) = Lock::wait_for(&path)? {
                return Ok(lock);
            }
        }
    }

    /// Deletes the lock files that nobody holds, which a killed process or an older dvach left.
    /// Errors are ignored, since such a file does no harm.
    pub fn remove_idle_locks(&self) {
        for (_, entry) in self.numbered_files(LOCKS, |_| true).unwrap_or_default() {
            let path = entry.path();
            if let Ok(file) = lock_file(&path)
                && file.try_lock().is_ok()
            {
                drop(Lock::unless_deleted(file, &path));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, Ordering};

    use super::*;
    use crate::model::ThreadId;

    #[test]
    fn a_lock_has_one_holder_while_its_file_is_deleted_and_made_again() {
        let root = tempfile::tempdir().unwrap();
        let folder = Folder { root: root.path().to_owned(), warnings: Arc::new(|_| {}) };
        let key = ThreadKey::new("site", &ThreadId::new("b", 100));
        let is_held = AtomicBool::new(false);
        let contend = || {
            for _ in 0..300 {
                let lock = folder.lock(&key, "thread").unwrap();
                assert!(!is_held.swap(true, Ordering::SeqCst));
                std::thread::yield_now();
                is_held.store(false, Ordering::SeqCst);
                drop(lock);
                folder.remove_idle_locks();
            }
        };
        std::thread::scope(|scope| {
            for _ in 0..4 {
                scope.spawn(contend);
            }
        });
        folder.remove_idle_locks();
        assert!(folder.numbered_files(LOCKS, |_| true).unwrap().is_empty());
    }
}
