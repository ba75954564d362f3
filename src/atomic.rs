//! Writing a file so that it is either whole or as it was.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use tempfile::NamedTempFile;

const TEMPORARY_PREFIX: &str = ".dvach-tmp-";

/// A hidden file in the same folder as `path`, with the permissions of any new file.
pub fn temporary_beside(path: &Path) -> io::Result<NamedTempFile> {
    tempfile::Builder::new()
        .prefix(TEMPORARY_PREFIX)
        .make_in(folder_of(path), |path| File::create_new(path))
}

/// `content` on the disk beside `path`, needing only a rename to take its place.
pub fn prepare(path: &Path, content: &[u8]) -> io::Result<NamedTempFile> {
    let mut file = temporary_beside(path)?;
    file.as_file_mut().write_all(content)?;
    file.as_file().sync_data()?;
    Ok(file)
}

/// Replaces the file at `path`. Once this returns, even a power cut leaves the new content.
pub fn replace(path: &Path, content: &[u8]) -> io::Result<()> {
    prepare(path, content)?.persist(path)?;
    // Not every system can sync a folder, and the rename is atomic without it.
    let _ = File::open(folder_of(path)).and_then(|folder| folder.sync_all());
    Ok(())
}

/// Like [`replace`], for a file that a power cut may be allowed to spoil.
pub fn replace_unsynced(path: &Path, content: &[u8]) -> io::Result<()> {
    let mut file = temporary_beside(path)?;
    file.write_all(content)?;
    file.persist(path)?;
    Ok(())
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
