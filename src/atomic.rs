//! Atomic file writes: a file holds either its old content or all of the new.
//!
//! Every rename goes through here. On Windows, tempfile's own `persist` can neither replace a file
//! that is open nor take a path of over 260 characters, while the standard library's rename can.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Component, Path, PathBuf, Prefix};
use std::time::Duration;

use tempfile::{NamedTempFile, TempPath};

pub const TEMPORARY_PREFIX: &str = ".dvach-tmp-";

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

/// Replaces the file at `path`. Once this returns, even a power cut leaves the new content, or on
/// Windows possibly the old.
pub fn replace(path: &Path, content: &[u8]) -> io::Result<()> {
    put_in_place(prepare(path, content)?.into_temp_path(), path)?;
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
    put_in_place(file.into_temp_path(), path)
}

/// Renames a temporary file to `path`, or deletes it if that fails.
pub fn put_in_place(mut temporary: TempPath, path: &Path) -> io::Result<()> {
    rename(&temporary, path)?;
    temporary.disable_cleanup(true);
    Ok(())
}

/// Renames a temporary file to `path`. Fails with `AlreadyExists` if there is a file at `path`, and
/// the caller may then try another name.
pub fn put_unless_taken(temporary: &mut TempPath, path: &Path) -> io::Result<()> {
    retry_while_in_use(|| {
        let mut source = TempPath::try_from_path(without_length_limit(temporary)?)?;
        source.disable_cleanup(true);
        Ok(source.persist_noclobber(without_length_limit(path)?)?)
    })?;
    temporary.disable_cleanup(true);
    Ok(())
}

/// Renames a file, replacing any that is at `to`.
pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    retry_while_in_use(|| fs::rename(from, to))
}

/// Repeats `action` for up to two seconds while Windows refuses it because another process, such
/// as a virus scanner or a sync tool, has the file open. On other systems it runs once.
pub fn retry_while_in_use<T>(mut action: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    const RETRIES: u32 = 200;
    const SHARING_VIOLATION: i32 = 32;
    let is_in_use = |error: &io::Error| {
        error.kind() == ErrorKind::PermissionDenied
            || error.raw_os_error() == Some(SHARING_VIOLATION)
    };
    let mut outcome = action();
    for _ in 0..RETRIES {
        if !cfg!(windows) || !outcome.as_ref().is_err_and(is_in_use) {
            break;
        }
        std::thread::sleep(Duration::from_millis(10));
        outcome = action();
    }
    outcome
}

/// Gives a Windows path the `\\?\` prefix, which lifts the limit on its length. `canonicalize` would
/// too, but it fails on some virtual drives.
fn without_length_limit(path: &Path) -> io::Result<PathBuf> {
    let path = std::path::absolute(path)?;
    let (Some(Component::Prefix(prefix)), Some(text)) = (path.components().next(), path.to_str())
    else {
        return Ok(path);
    };
    Ok(match prefix.kind() {
        Prefix::Disk(_) => format!(r"\\?\{text}").into(),
        Prefix::UNC(..) => text.replacen(r"\\", r"\\?\UNC\", 1).into(),
        _ => path,
    })
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
