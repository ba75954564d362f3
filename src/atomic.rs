//! Atomic file writes: a file holds either its old content or all of the new.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use tempfile::NamedTempFile;

const TEMPORARY_PREFIX: &str = ".dvach-tmp-";

/// Creates a hidden temporary file in the same folder as `path`, with the permissions that any new
/// file gets.
pub fn temporary_beside(path: &Path) -> io::Result<NamedTempFile> {
    tempfile::Builder::new()
        .prefix(TEMPORARY_PREFIX)
        .make_in(folder_of(path), |path| File::create_new(path))
}

/// Writes `content` to a temporary file beside `path` and syncs it, so that only a rename remains.
pub fn prepare(path: &Path, content: &[u8]) -> io::Result<NamedTempFile> {
    let mut file = temporary_beside(path)?;
    file.as_file_mut().write_all(content)?;
    file.as_file().sync_data()?;
    Ok(file)
}

/// Replaces the file at `path`. Once this returns, even a power cut leaves the new content.
pub fn replace(path: &Path, content: &[u8]) -> io::Result<()> {
    prepare(path, content)?.persist(path)?;
    sync_folder_of(path);
    Ok(())
}

/// Makes a new file's name survive a power cut. Errors are ignored, since not every system can sync
/// a folder.
pub fn sync_folder_of(path: &Path) {
    let _ = File::open(folder_of(path)).and_then(|folder| folder.sync_all());
}

/// Like [`replace`], but does not sync, so a power cut may corrupt the file.
pub fn replace_unsynced(path: &Path, content: &[u8]) -> io::Result<()> {
    let mut file = temporary_beside(path)?;
    file.write_all(content)?;
    file.persist(path)?;
    Ok(())
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
