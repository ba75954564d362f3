//! The folder that a library is exported to: writes what changed, and prunes what is not wanted.
//!
//! No list of an earlier run's files is kept, since it could be lost or outdated. A file is ours if
//! it is where we would put it and shows it: a page or a script by its mark, and a copy of a stored
//! file by having its own checksum for a name.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use anyhow::{Context, Result, bail};
use regex::Regex;

use super::atlas::PAGES;
use crate::atomic;
use crate::lang::tr;
use crate::library::is_named_by_content;
use crate::render::export::{GENERATOR, SCRIPT_MARK};

pub const FILES: &str = "files";
pub const THUMBNAILS: &str = "thumbs";

pub struct Folder {
    root: PathBuf,
    /// The paths that this run needs, in lower case, since the file system may ignore case.
    wanted: HashSet<String>,
    pub written: usize,
    pub unchanged: usize,
}

impl Folder {
    pub fn at(root: &Path) -> Self {
        Self { root: root.to_owned(), wanted: HashSet::new(), written: 0, unchanged: 0 }
    }

    /// Fails if there is a file at `name` that dvach did not write. Otherwise returns its content.
    pub fn read_own_page(&self, name: &Path) -> Result<Option<Vec<u8>>> {
        let path = self.root.join(name);
        let Ok(content) = fs::read(&path) else { return Ok(None) };
        if !content.is_empty() && !has_mark(&content) {
            bail!(tr!(
                "{} is not dvach's, and is left as it is; name another folder",
                "{} создан не dvach и не тронут; укажите другую папку",
                path.display()
            ));
        }
        Ok(Some(content))
    }

    pub fn write_page(&mut self, name: &Path, page: &str) -> Result<()> {
        let path = self.want(name);
        if self.read_own_page(name)?.is_some_and(|old| old == page.as_bytes()) {
            self.unchanged += 1;
            return Ok(());
        }
        make_parent(&path)
            .and_then(|()| atomic::replace(&path, page.as_bytes()))
            .with_context(|| cannot_write(&path))?;
        self.written += 1;
        Ok(())
    }

    /// Keeps an earlier run's copy of a stored file, and returns false if there is none. The file
    /// is named by its checksum, so a copy of the right length is the same file.
    pub fn keep_copy(&mut self, name: &Path, length: u64) -> bool {
        self.want(name).metadata().is_ok_and(|copy| copy.len() == length)
    }

    pub fn copy(&mut self, source: &Path, name: &Path) -> Result<()> {
        let path = self.want(name);
        copy_whole(source, &path).with_context(|| cannot_write(&path))
    }

    /// Lists the pages and files of earlier runs that this one did not need.
    pub fn leftovers(&self) -> Vec<PathBuf> {
        let is_unwanted = |path: &PathBuf| !self.wanted.contains(&comparable(path));
        let boards = folders_in(&self.root.join(PAGES)).flat_map(|site| folders_in(&site));
        let pages = boards.flat_map(|board| files_in(&board)).filter(is_unwanted);
        let mut leftovers: Vec<PathBuf> = pages.filter(|path| is_own_page(path)).collect();
        for folder in [FILES, THUMBNAILS] {
            let copies = files_in(&self.root.join(folder)).filter(is_unwanted);
            leftovers.extend(copies.filter(|path| is_named_by_content(path)));
        }
        leftovers
    }

    /// Deletes a leftover, and the folders that this leaves empty.
    pub fn delete(&self, path: &Path) -> Result<()> {
        fs::remove_file(path)
            .with_context(|| tr!("cannot delete {}", "не удалось удалить {}", path.display()))?;
        for folder in path.ancestors().skip(1).take_while(|folder| *folder != self.root) {
            if fs::remove_dir(folder).is_err() {
                break;
            }
        }
        Ok(())
    }

    fn want(&mut self, name: &Path) -> PathBuf {
        let path = self.root.join(name);
        self.wanted.insert(comparable(&path));
        path
    }
}

fn comparable(path: &Path) -> String {
    path.to_string_lossy().to_lowercase()
}

fn has_mark(content: &[u8]) -> bool {
    content.starts_with(SCRIPT_MARK.as_bytes())
        || memchr::memmem::find(content, GENERATOR.as_bytes()).is_some()
}

/// The name is checked too, since the user's own copy of one of our pages has the mark.
fn is_own_page(path: &Path) -> bool {
    static NAME: LazyLock<Option<Regex>> = LazyLock::new(|| {
        Regex::new(
            r"^((\d+(-gallery)?|index|(-?\d+-\d\d|undated)(-p\d+)?)\.html|(filter|threads)\.js)$",
        )
        .ok()
    });
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    NAME.as_ref().is_some_and(|pattern| pattern.is_match(&name))
        && fs::read(path).is_ok_and(|content| has_mark(&content))
}

fn folders_in(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    entries_in(folder, fs::FileType::is_dir)
}

fn files_in(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    entries_in(folder, fs::FileType::is_file)
}

/// Links are left out, since they may lead outside the export.
fn entries_in(
    folder: &Path,
    is_wanted: fn(&fs::FileType) -> bool,
) -> impl Iterator<Item = PathBuf> + use<> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let wanted = entries.filter(move |entry| entry.file_type().is_ok_and(|kind| is_wanted(&kind)));
    wanted.map(|entry| entry.path())
}

fn copy_whole(source: &Path, path: &Path) -> io::Result<()> {
    make_parent(path)?;
    let mut copy = atomic::temporary_beside(path)?;
    io::copy(&mut File::open(source)?, copy.as_file_mut())?;
    atomic::put_in_place(copy.into_temp_path(), path)
}

fn make_parent(path: &Path) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)
}

fn cannot_write(path: &Path) -> String {
    tr!("cannot write {}", "не удалось записать {}", path.display())
}
