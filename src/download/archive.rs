//! The download archive: a list of the files that were ever fetched, so that none is fetched again.
//!
//! Each line has the MD5 of a file's content, a space and its URL. A file is skipped if the checksum
//! that its site gives is listed. The URL serves where there is none, or the host recompresses files.

use std::collections::HashSet;
use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::Download;
use crate::lang::tr;
use crate::net::without_login;

pub struct DownloadArchive {
    path: PathBuf,
    /// Every checksum and URL in the file.
    entries: HashSet<String>,
    /// True if the file's last line is unfinished, because an editor or a full disk left it so.
    needs_newline: bool,
}

impl DownloadArchive {
    /// Reads the archive. A missing file is an empty archive.
    pub fn read(path: &Path) -> io::Result<Self> {
        let bytes = match fs::read(path) {
            Ok(bytes) => bytes,
            Err(error) if error.kind() == io::ErrorKind::NotFound => Vec::new(),
            Err(error) => return Err(failure(path, &error)),
        };
        let text = String::from_utf8_lossy(&bytes);
        Ok(Self {
            path: path.to_owned(),
            entries: text.split_whitespace().map(str::to_owned).collect(),
            needs_newline: !text.is_empty() && !text.ends_with('\n'),
        })
    }

    /// Creates the file and its folder if they are missing. Call this first, to fail before anything
    /// is fetched.
    pub fn check_writable(&self) -> io::Result<()> {
        if let Some(folder) = self.path.parent() {
            fs::create_dir_all(folder).map_err(|error| failure(&self.path, &error))?;
        }
        self.append("")
    }

    pub fn has(&self, download: &Download) -> bool {
        download.checksum().is_some_and(|md5| self.entries.contains(&md5.to_ascii_lowercase()))
            || self.entries.contains(&address_of(download))
    }

    /// Records a file that is on disk, with the checksum of its content.
    pub fn add(&mut self, download: &Download, md5: &str) -> io::Result<()> {
        let address = address_of(download);
        if self.entries.contains(md5) && self.entries.contains(&address) {
            return Ok(());
        }
        let start = if self.needs_newline { "\n" } else { "" };
        self.append(&format!("{start}{md5} {address}\n"))?;
        self.needs_newline = false;
        self.entries.extend([md5.to_owned(), address]);
        Ok(())
    }

    fn append(&self, text: &str) -> io::Result<()> {
        let file = OpenOptions::new().append(true).create(true).open(&self.path);
        file.and_then(|mut file| file.write_all(text.as_bytes()))
            .map_err(|error| failure(&self.path, &error))
    }
}

/// Returns the download's URL as one word, with no password.
fn address_of(download: &Download) -> String {
    let url = download.url.parse().map(|url| without_login(url).into());
    let url: String = url.unwrap_or_else(|_| download.url.clone());
    url.replace(char::is_whitespace, "%20")
}

fn failure(path: &Path, error: &io::Error) -> io::Error {
    io::Error::other(tr!(
        "cannot use the download archive {}: {error}",
        "не удалось использовать список скачанного {}: {error}",
        path.display()
    ))
}
