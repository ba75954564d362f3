//! Finds out which downloads a folder already contains.
//!
//! A file is recognised by its content, never by its name alone. If the site gave no checksum, or a
//! wrong one, the real checksum is recorded in a hidden file in the folder.

use std::collections::HashMap;
use std::fs::{self, File, OpenOptions};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use md5::{Digest, Md5};

use super::Download;
use crate::lang::tr;

/// The name of the checksum file. It has one line for each download: the MD5 of the URL's path, a
/// space, and the MD5 of the content.
const CHECKSUM_FILE: &str = ".dvach-checksums";

pub struct Folder {
    path: PathBuf,
    checksums: Mutex<RecordedChecksums>,
    /// The MD5 of each file that [`Self::files_named_like`] has had to read.
    hashed: Mutex<HashMap<PathBuf, String>>,
    /// Held from looking for a fetched file's twin until the file has its name.
    pub naming: Mutex<()>,
}

/// The entries read so far from the checksum file.
#[derive(Default)]
struct RecordedChecksums {
    /// The MD5 of each download's content, keyed by [`Download::identity`].
    noted: HashMap<String, String>,
    /// How many bytes of the checksum file have been read.
    length: u64,
}

impl Folder {
    pub fn open(path: &Path) -> io::Result<Self> {
        let named =
            |error: io::Error| io::Error::new(error.kind(), format!("{}: {error}", path.display()));
        fs::create_dir_all(path).map_err(named)?;
        let folder = Self {
            path: path.to_owned(),
            checksums: Mutex::default(),
            hashed: Mutex::default(),
            naming: Mutex::default(),
        };
        folder.read_checksums();
        Ok(folder)
    }

    /// Reads the lines appended to the checksum file since the last call, perhaps by another
    /// process.
    pub fn read_checksums(&self) {
        let mut checksums = self.checksums.lock().unwrap_or_else(PoisonError::into_inner);
        let mut added = String::new();
        // Errors are ignored: without the checksums, files are just fetched again and compared.
        let _ =
            open_without_following(&self.path.join(CHECKSUM_FILE), OpenOptions::new().read(true))
                .and_then(|mut file| {
                    file.seek(SeekFrom::Start(checksums.length))?;
                    file.read_to_string(&mut added)
                });
        checksums.length += added.len() as u64;
        for (address, md5) in added.lines().filter_map(|line| line.split_once(' ')) {
            checksums.noted.insert(address.to_owned(), md5.to_owned());
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn make_parents(&self, download: &Download) -> io::Result<()> {
        let mut path = self.path.clone();
        for part in download.path.parent().into_iter().flatten() {
            path.push(part);
            if let Err(error) = fs::create_dir(&path)
                && !fs::symlink_metadata(&path).is_ok_and(|found| found.is_dir())
            {
                return Err(error);
            }
        }
        Ok(())
    }

    /// Returns the path and the MD5 of the download's file, if the folder has it. `fetched` is the
    /// MD5 of content that has just been downloaded; without it, the site's checksum and the
    /// recorded one are used.
    pub fn find(&self, download: &Download, fetched: Option<&str>) -> Option<(PathBuf, String)> {
        let noted = self
            .checksums
            .lock()
            .ok()
            .and_then(|checksums| checksums.noted.get(&download.identity()).cloned());
        let known: Vec<_> = match fetched {
            Some(md5) => vec![md5],
            None => download.checksum().into_iter().chain(noted.as_deref()).collect(),
        };
        if known.is_empty() {
            return None;
        }
        let is_known = |md5: &str| known.iter().any(|known| known.eq_ignore_ascii_case(md5));
        let owners = std::iter::once(download).chain(download.namesake.as_deref());
        for path in owners.flat_map(|owner| self.paths_in_use(owner)) {
            if let Ok(md5) = md5_of(&path)
                && is_known(&md5)
            {
                return Some((path, md5));
            }
        }
        // Without a checksum, the twin may be any of the files that wanted the same name.
        match &download.namesake {
            Some(first) if download.checksum().is_none() => {
                self.files_named_like(first).into_iter().find(|(_, md5)| is_known(md5))
            }
            _ => None,
        }
    }

    /// Returns the files that have the download's name with a suffix added, each with its MD5.
    fn files_named_like(&self, download: &Download) -> Vec<(PathBuf, String)> {
        let path = self.path.join(&download.path);
        let start = format!("{}_", path.file_stem().unwrap_or_default().to_string_lossy());
        let mut hashed = self.hashed.lock().unwrap_or_else(PoisonError::into_inner);
        let mut files = Vec::new();
        for entry in path.with_file_name("").read_dir().into_iter().flatten().flatten() {
            let other = entry.path();
            if other.extension() != path.extension()
                || !entry.file_name().to_string_lossy().starts_with(&start)
            {
                continue;
            }
            if let Some(md5) = hashed.get(&other).cloned().or_else(|| md5_of(&other).ok()) {
                hashed.insert(other.clone(), md5.clone());
                files.push((other, md5));
            }
        }
        files
    }

    /// Yields the paths at which the download may have been saved. It goes on even if the first
    /// name is free, since that may have been taken when the file was saved.
    fn paths_in_use(&self, download: &Download) -> impl Iterator<Item = PathBuf> {
        let mut paths = download.possible_paths().map(|path| self.path.join(path));
        paths.next().into_iter().chain(paths.take_while(|path| path.symlink_metadata().is_ok()))
    }

    pub fn remember(&self, download: &Download, md5: &str) -> io::Result<()> {
        let mut file = open_without_following(
            &self.path.join(CHECKSUM_FILE),
            OpenOptions::new().append(true).create(true),
        )?;
        // The newline comes first, so that a line truncated by a full disk corrupts only itself.
        file.write_all(format!("\n{} {md5}", download.identity()).as_bytes())
    }
}

/// Opens `path` with `options`. Fails if it is a symlink, pipe, device or anything else but a
/// regular file.
pub fn open_without_following(path: &Path, options: &mut OpenOptions) -> io::Result<File> {
    if path.symlink_metadata().is_ok_and(|found| !found.is_file()) {
        return Err(io::Error::other(tr!(
            "{} is not a regular file",
            "{} — не обычный файл",
            path.display()
        )));
    }
    // A symlink could appear between the check above and the open; `O_NOFOLLOW` closes that race.
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::custom_flags(options, libc::O_NOFOLLOW);
    options.open(path)
}

pub fn md5_of(path: &Path) -> io::Result<String> {
    let mut hasher = Md5::new();
    absorb(&mut open_without_following(path, OpenOptions::new().read(true))?, &mut hasher)?;
    Ok(hex(hasher))
}

pub fn md5_of_bytes(bytes: &[u8]) -> String {
    hex(Md5::new_with_prefix(bytes))
}

/// Feeds the rest of `file` to `hasher` and returns the number of bytes read.
pub fn absorb(file: &mut File, hasher: &mut Md5) -> io::Result<u64> {
    let mut buffer = vec![0; 64 * 1024];
    let mut length = 0;
    while let count @ 1.. = file.read(&mut buffer)? {
        hasher.update(&buffer[..count]);
        length += count as u64;
    }
    Ok(length)
}

pub fn hex(hasher: Md5) -> String {
    format!("{:032x}", u128::from_be_bytes(hasher.finalize().into()))
}
