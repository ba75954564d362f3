//! Knowing which files a folder already has.
//!
//! A file counts as ours by its content, never by its name alone. Where the site gave no checksum,
//! or a wrong one, the real one is noted in a hidden file in the folder.

use std::collections::HashMap;
use std::fs::{self, File, OpenOptions};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use md5::{Digest, Md5};

use super::Download;
use crate::lang::tr;

/// One line for each file: the MD5 of its address's path, a space, and the MD5 of its content.
const LEDGER: &str = ".dvach-checksums";

pub struct Folder {
    path: PathBuf,
    ledger: Mutex<Ledger>,
}

#[derive(Default)]
struct Ledger {
    noted: HashMap<String, String>,
    /// How much of its file has been read.
    length: u64,
}

impl Folder {
    pub fn open(path: &Path) -> io::Result<Self> {
        let named =
            |error: io::Error| io::Error::new(error.kind(), format!("{}: {error}", path.display()));
        fs::create_dir_all(path).map_err(named)?;
        let folder = Self { path: path.to_owned(), ledger: Mutex::default() };
        folder.read_ledger();
        Ok(folder)
    }

    /// Takes in what has been added since the last time, perhaps by another process.
    pub fn read_ledger(&self) {
        let mut ledger = self.ledger.lock().unwrap_or_else(PoisonError::into_inner);
        let mut added = String::new();
        // Without the ledger, files are only fetched again and compared.
        let _ = open_without_following(&self.path.join(LEDGER), OpenOptions::new().read(true))
            .and_then(|mut file| {
                file.seek(SeekFrom::Start(ledger.length))?;
                file.read_to_string(&mut added)
            });
        ledger.length += added.len() as u64;
        for (address, md5) in added.lines().filter_map(|line| line.split_once(' ')) {
            ledger.noted.insert(address.to_owned(), md5.to_owned());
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

    /// Where the download's file is, if it is here. `fetched` is the checksum of what just arrived.
    pub fn find(&self, download: &Download, fetched: Option<&str>) -> Option<PathBuf> {
        let noted = self
            .ledger
            .lock()
            .ok()
            .and_then(|ledger| ledger.noted.get(&download.identity()).cloned());
        let known: Vec<_> = match fetched {
            Some(md5) => vec![md5],
            None => download.checksum().into_iter().chain(noted.as_deref()).collect(),
        };
        let paths = download.possible_paths().map(|path| self.path.join(path)).enumerate();
        // The first name may have been taken when the file was saved, and freed since.
        let mut paths = paths.take_while(|(attempt, path)| {
            !known.is_empty() && (*attempt == 0 || path.symlink_metadata().is_ok())
        });
        let is_it = |path: &Path| {
            md5_of(path).is_ok_and(|md5| known.iter().any(|known| known.eq_ignore_ascii_case(&md5)))
        };
        paths.find(|(_, path)| is_it(path)).map(|(_, path)| path)
    }

    pub fn remember(&self, download: &Download, md5: &str) -> io::Result<()> {
        let mut ledger = open_without_following(
            &self.path.join(LEDGER),
            OpenOptions::new().append(true).create(true),
        )?;
        // The newline comes first, so that a line cut short by a full disk spoils only itself.
        ledger.write_all(format!("\n{} {md5}", download.identity()).as_bytes())
    }
}

/// Opens a regular file or makes one; a symlink, pipe or device at that name is an error.
pub fn open_without_following(path: &Path, options: &mut OpenOptions) -> io::Result<File> {
    if path.symlink_metadata().is_ok_and(|found| !found.is_file()) {
        return Err(io::Error::other(tr!(
            "{} is not a regular file",
            "{} — не обычный файл",
            path.display()
        )));
    }
    // Closes the gap between the look above and the opening, where the system allows.
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::custom_flags(options, libc::O_NOFOLLOW);
    options.open(path)
}

fn md5_of(path: &Path) -> io::Result<String> {
    let mut hasher = Md5::new();
    absorb(&mut open_without_following(path, OpenOptions::new().read(true))?, &mut hasher)?;
    Ok(hex(hasher))
}

pub fn md5_of_bytes(bytes: &[u8]) -> String {
    hex(Md5::new_with_prefix(bytes))
}

/// Feeds the rest of a file to `hasher` and returns how long that was.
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
