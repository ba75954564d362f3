//! The `media/` folder, which keeps each file once under the SHA-256 of its content.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use md5::Md5;
use regex::bytes::Regex;
use sha2::{Digest, Sha256};

use super::checksums::Checksums;
use super::error::{At, unless_full};
use super::files::Holding;
use super::folder::{
    ASIDE, Folder, MEDIA, Stamp, THREADS, listing, lock_file, make_parent, read_if_there,
    remove_if_there,
};
use super::{Error, Result};
use crate::atomic;
use crate::download::{file_name, split_extension};
use crate::lang::tr;

#[derive(Clone)]
pub struct Store {
    pub(super) folder: Folder,
}

impl Store {
    /// Returns a stored file's path, or `None` for an invalid name, such as one that leads out of
    /// the folder.
    pub(super) fn path(&self, name: &str) -> Option<PathBuf> {
        if file_name(name) != name {
            return None;
        }
        Some(self.folder.root.join(MEDIA).join(name.get(..2)?).join(name))
    }

    /// Moves a downloaded file into the store.
    pub(super) fn add(&self, fetched: &Path) -> Result<Holding> {
        let hash = checksum_of::<Sha256>(fetched)?;
        let folder = self.folder.root.join(MEDIA).join(&hash[..2]);
        // The same bytes may have come before under another extension.
        let twin = listing(&folder)?
            .into_iter()
            .map(|file| file.path())
            .find(|path| path.file_stem().is_some_and(|stem| *stem == *hash));
        let extension =
            fetched.file_name().and_then(|name| split_extension(name.to_str()?).1).unwrap_or("bin");
        let path =
            twin.unwrap_or_else(|| folder.join(format!("{hash}.{}", extension.to_lowercase())));
        make_parent(&path)?;
        atomic::rename(fetched, &path).at(&path)?;
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Holding::Held { name, stamp: Some(Stamp::of(&path.metadata().at(&path)?)) })
    }

    /// Checks a file against the checksum in its name, and returns its stamp. A file that still has
    /// the stamp `trusted` is not read.
    pub(super) fn check(&self, name: &str, trusted: Option<Stamp>) -> Result<Stamp> {
        let damaged = |path| Error::Damaged {
            path,
            cause: tr!("its content does not match its name", "содержимое не совпадает с именем"),
        };
        let path = self.path(name).ok_or_else(|| damaged(name.into()))?;
        let stamp = Stamp::of(&path.metadata().at(&path)?);
        if trusted == Some(stamp) || name.starts_with(&checksum_of::<Sha256>(&path)?) {
            Ok(stamp)
        } else {
            Err(damaged(path))
        }
    }

    /// Checks a file, and returns `None` if it must be downloaded again. A damaged file is set
    /// aside, in case that download fails.
    pub(super) fn check_or_discard(
        &self,
        name: &str,
        trusted: Option<Stamp>,
    ) -> Result<Option<Stamp>> {
        let fault = match self.check(name, trusted) {
            Ok(stamp) => return Ok(Some(stamp)),
            Err(Error::Disk { error, path }) if error.kind() != io::ErrorKind::NotFound => {
                return Err(Error::Disk { error, path });
            }
            Err(fault) => fault,
        };
        if let Some(path) = self.path(name)
            && path.exists()
        {
            let aside = self.folder.root.join(ASIDE).join(name);
            self.folder.make_room_for(&aside)?;
            atomic::rename(&path, &aside).at(&path)?;
        }
        self.folder
            .warn(&tr!("{fault}; it will be fetched again", "{fault}; он будет скачан заново"));
        Ok(None)
    }

    /// Returns a file's holding, if the file is intact and its content has this MD5.
    pub(super) fn holding_with_md5(&self, name: &str, md5: &str) -> Option<Holding> {
        if checksum_of::<Md5>(&self.path(name)?).ok()? != md5 {
            return None;
        }
        let stamp = self.check(name, None).ok()?;
        Some(Holding::Held { name: name.to_owned(), stamp: Some(stamp) })
    }

    /// If a stored file is blocked by either checksum, adds the other to the block list and returns
    /// true. A purge knows stored files only by their SHA-256.
    pub(super) fn complete_block(&self, name: &str) -> Result<bool> {
        let list = self.folder.blocklist()?;
        let Some(path) = self.path(name).filter(|_| list.file_name_count() > 0) else {
            return Ok(false);
        };
        let names = [checksum_of::<Md5>(&path)?, sha256_in(name).to_owned()];
        let is_blocked = names.iter().any(|name| list.has_file(name));
        if is_blocked {
            self.folder.block_file(&names)?;
        }
        Ok(is_blocked)
    }

    /// Lists the stored files, and the damaged ones that were set aside.
    pub(super) fn all_names(&self) -> Result<Vec<String>> {
        let mut files = listing(&self.folder.root.join(ASIDE))?;
        for folder in listing(&self.folder.root.join(MEDIA))? {
            files.extend(listing(&folder.path())?);
        }
        Ok(files.iter().filter_map(|file| file.file_name().into_string().ok()).collect())
    }

    pub(super) fn stamp_of(&self, name: &str) -> Option<Stamp> {
        Some(Stamp::of(&self.path(name)?.metadata().ok()?))
    }

    /// Returns the size of a stored file, or 0 if it is missing.
    pub(super) fn size_of(&self, name: &str) -> u64 {
        self.stamp_of(name).map_or(0, |Stamp(length, _)| length.unsigned_abs())
    }

    /// Copies a file from another library, unless this one has it intact.
    pub(super) fn copy_from(&self, other: &Self, name: &str) -> Result<()> {
        if self.check(name, None).is_ok() {
            return Ok(());
        }
        other.check(name, None)?;
        let Some((source, path)) = other.path(name).zip(self.path(name)) else {
            return Ok(());
        };
        make_parent(&path)?;
        let mut copy = atomic::temporary_beside(&path).at(&path)?;
        io::copy(&mut File::open(&source).at(&source)?, &mut copy).at(&path)?;
        copy.as_file().sync_data().at(&path)?;
        atomic::put_in_place(copy.into_temp_path(), &path).at(&path)
    }

    /// Notes files that a thread is about to stop mentioning, so that they are deleted even if this
    /// process is killed first. On a full disk the note is left out.
    pub(super) fn note_for_removal(&self, names: &BTreeSet<String>) -> Result<()> {
        if names.is_empty() {
            return Ok(());
        }
        let path = self.removal_note();
        let lines: String = names.iter().map(|name| format!("\"{name}\"\n")).collect();
        let file = File::options().append(true).create(true).open(&path);
        unless_full(file.and_then(|mut file| file.write_all(lines.as_bytes())).at(&path))?;
        Ok(())
    }

    fn removal_note(&self) -> PathBuf {
        self.folder.root.join("removing.txt")
    }

    /// Deletes each of these files, and of those noted for removal, that no thread, conflict copy
    /// or set-aside file mentions.
    pub(super) fn remove_unless_needed(&self, mut names: BTreeSet<String>) -> Result<()> {
        let note = self.removal_note();
        if names.is_empty() && !note.exists() {
            return Ok(());
        }
        let _no_saves = unless_full(self.lock(File::lock))?;
        let noted = names_in(&note)?;
        names.extend(noted.iter().cloned());
        for area in [THREADS, ASIDE] {
            let mut files = self.folder.numbered_files(area, |_| true)?;
            // Journals sort first. One may be merged into its thread's file and deleted while we
            // read.
            files.sort_by_key(|(_, file)| file.path());
            for (_, file) in files {
                for needed in names_in(&file.path())? {
                    names.remove(&needed);
                }
            }
        }
        if !names.is_empty() {
            Checksums::of(&self.folder).forget();
        }
        for name in &names {
            if let Some(path) = self.path(name) {
                remove_if_there(&path)?;
                remove_if_there(&self.folder.root.join(ASIDE).join(name))?;
            }
        }
        // Another process may have noted more files meanwhile.
        if names_in(&note)? == noted {
            remove_if_there(&note)?;
        }
        Ok(())
    }

    /// Locks the store. Code that adds files takes a shared lock, and code that deletes them an
    /// exclusive one.
    pub(super) fn lock(&self, take: fn(&File) -> io::Result<()>) -> Result<File> {
        let path = self.folder.root.join("locks/media");
        let file = lock_file(&path)?;
        take(&file).at(&path)?;
        Ok(file)
    }
}

/// Returns the checksum that a stored file's name starts with.
pub fn sha256_in(name: &str) -> &str {
    name.split('.').next().unwrap_or_default()
}

/// Returns the names of the stored files that a file mentions. They are found by a text search, so
/// the file may be damaged or of any format version.
pub fn names_in(path: &Path) -> Result<Vec<String>> {
    static NAME: LazyLock<Option<Regex>> =
        LazyLock::new(|| Regex::new(r#"(?-u)"[0-9a-f]{64}\.[0-9A-Za-z]+""#).ok());
    let bytes = read_if_there(path)?.unwrap_or_default();
    let found = NAME.iter().flat_map(|name| name.find_iter(&bytes));
    Ok(found.map(|name| String::from_utf8_lossy(name.as_bytes()).replace('"', "")).collect())
}

fn checksum_of<Hasher: Digest>(path: &Path) -> Result<String> {
    let mut file = File::open(path).at(path)?;
    let mut hasher = Hasher::new();
    let mut buffer = vec![0; 64 * 1024];
    while let count @ 1.. = file.read(&mut buffer).at(path)? {
        hasher.update(&buffer[..count]);
    }
    Ok(hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect())
}
