//! The folder that a library is exported to: writes what changed, and prunes what is not wanted.
//!
//! Only our own files are pruned. A page or a script shows that by a mark in it. A copy of a stored
//! file is ours if such a page linked to it when the run began, or if it is in the list of copies
//! that earlier runs stopped linking to and did not prune.

use std::collections::{BTreeSet, HashSet};
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use anyhow::{Context, Result, bail};
use regex::Regex;

use super::atlas::PAGES;
use crate::atomic;
use crate::lang::tr;
use crate::render::export::{GENERATOR, INDEX, SCRIPT_MARK};

pub const FILES: &str = "files";
pub const THUMBNAILS: &str = "thumbs";
const UNPRUNED_LIST: &str = ".dvach-unpruned";

pub struct Folder {
    root: PathBuf,
    /// The paths that this run needs, in lower case, since the file system may ignore case.
    wanted: HashSet<String>,
    /// The copies that earlier runs made, each as `files/NAME` or `thumbs/NAME`.
    earlier_copies: BTreeSet<String>,
    pub written: usize,
    pub unchanged: usize,
}

impl Folder {
    /// Fails if the folder has another site's front page.
    pub fn open(root: &Path) -> Result<Self> {
        let mut folder = Self {
            root: root.to_owned(),
            wanted: HashSet::new(),
            earlier_copies: BTreeSet::new(),
            written: 0,
            unchanged: 0,
        };
        folder.read_own_page(Path::new(INDEX))?;
        folder.earlier_copies.extend(copies_named_in(&root.join(UNPRUNED_LIST)));
        for page in folder.board_files().filter(|path| is_own_page(path)) {
            folder.earlier_copies.extend(copies_named_in(&page));
        }
        // This run may be killed after it has rewritten the pages that link to them.
        folder.list_unpruned(folder.earlier_copies.iter())?;
        Ok(folder)
    }

    /// Fails if there is a file at `name` that dvach did not write. Otherwise returns its content.
    fn read_own_page(&self, name: &Path) -> Result<Option<Vec<u8>>> {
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

    /// Counts the pages and files of earlier runs that this one did not need, and deletes them if
    /// `prune` is set.
    pub fn finish(&self, prune: bool) -> Result<usize> {
        let is_unwanted = |path: &PathBuf| !self.wanted.contains(&comparable(path));
        let mut pages: Vec<PathBuf> = self.board_files().filter(is_unwanted).collect();
        pages.retain(|path| is_own_page(path));
        let present: HashSet<PathBuf> =
            [FILES, THUMBNAILS].into_iter().flat_map(|it| files_in(&self.root.join(it))).collect();
        let mut copies: Vec<&String> = self.earlier_copies.iter().collect();
        copies.retain(|name| {
            let path = self.path_of_copy(name);
            present.contains(&path) && is_unwanted(&path)
        });
        let count = pages.len() + copies.len();
        if prune {
            pages.extend(copies.drain(..).map(|name| self.path_of_copy(name)));
            for path in &pages {
                self.delete(path)?;
            }
        }
        self.list_unpruned(copies.into_iter())?;
        Ok(count)
    }

    fn path_of_copy(&self, name: &str) -> PathBuf {
        self.root.join(name.split('/').collect::<PathBuf>())
    }

    fn board_files(&self) -> impl Iterator<Item = PathBuf> + use<> {
        let boards = folders_in(&self.root.join(PAGES)).flat_map(|site| folders_in(&site));
        boards.flat_map(|board| files_in(&board))
    }

    fn list_unpruned<'a>(&self, copies: impl Iterator<Item = &'a String>) -> Result<()> {
        let path = self.root.join(UNPRUNED_LIST);
        let lines: String = copies.map(|name| format!("\"{name}\"\n")).collect();
        if !lines.is_empty() {
            atomic::replace(&path, lines.as_bytes()).with_context(|| cannot_write(&path))?;
        } else if path.exists() {
            self.delete(&path)?;
        }
        Ok(())
    }

    /// Deletes a leftover, and the folders that this leaves empty.
    fn delete(&self, path: &Path) -> Result<()> {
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

/// Finds the quoted names of copies in a page or a list. A post's text has its quotes escaped.
fn copies_named_in(path: &Path) -> Vec<String> {
    static COPY: LazyLock<Option<Regex>> = LazyLock::new(|| {
        Regex::new(r#""(?:\.\./)*((?:files|thumbs)/[0-9a-f]{64}\.[0-9A-Za-z]+)""#).ok()
    });
    let text = fs::read_to_string(path).unwrap_or_default();
    COPY.iter().flat_map(|copy| copy.captures_iter(&text)).map(|it| it[1].to_owned()).collect()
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
    let listing = fs::read_dir(folder).ok().filter(|_| !folder.is_symlink());
    let entries = listing.into_iter().flatten().flatten();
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
