//! Exports the whole library as a static site, with no request. `atlas` resolves the links between
//! its pages.
//!
//! Every page is made anew and then compared with the one that is there, since a page also changes
//! when a thread that it links to is saved. Nothing in the folder is ever deleted.

mod atlas;

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail};

use super::export::MAX_THUMBNAIL_BYTES;
use super::{Session, list};
use crate::atomic;
use crate::lang::tr;
use crate::library::{Library, Record, SavedMedia, ThreadKey};
use crate::model::{Attachment, Thread};
use crate::net::encode_segment;
use crate::render::export::{self, Export, GENERATOR, IndexRow};
use crate::render::{View, lists};
use atlas::{Atlas, PAGES, Standpoint, TO_ROOT};

const INDEX: &str = "index.html";
const FILES: &str = "files";

pub struct Options<'a> {
    pub folder: &'a Path,
    pub view: &'a View,
    /// Copy the full files that the library holds.
    pub media: bool,
}

#[derive(Default)]
pub struct Outcome {
    pub index: PathBuf,
    pub threads: usize,
    /// The number of pages written, including the index.
    pub written: usize,
    pub unchanged: usize,
    pub copied_files: usize,
    /// The number of files that the library holds but that were not to be copied.
    pub files_left_out: usize,
    /// Pages in the folder whose threads the library no longer has.
    pub orphans: usize,
    /// The number of unreadable threads. Each has had a warning.
    pub unreadable: usize,
}

struct Writer<'a> {
    library: Library,
    options: &'a Options<'a>,
    atlas: Atlas,
    /// The credit line of each site whose terms require one.
    credits: HashMap<String, String>,
    outcome: Outcome,
}

pub fn export(session: &Session, options: &Options) -> Result<Outcome> {
    let index = options.folder.join(INDEX);
    refuse_foreign(&index)?;
    let library = session.library()?;
    let keys = library.threads.keys()?;
    let atlas = Atlas::of(&library, &keys);
    let credits = credits(session, &keys);
    let mut writer = Writer { library, options, atlas, credits, outcome: Outcome::default() };
    for key in &keys {
        match writer.library.or_warn(writer.library.threads.load(key)).flatten() {
            Some(record) => writer.write_thread(key, record)?,
            None => writer.outcome.unreadable += 1,
        }
    }
    let rows = writer.index_rows(session)?;
    writer.write_page(&index, &export::index(&rows))?;
    let orphans = count_orphans(options.folder, &keys);
    Ok(Outcome { index, threads: rows.len(), orphans, ..writer.outcome })
}

impl Writer<'_> {
    fn write_thread(&mut self, key: &ThreadKey, record: Record) -> Result<()> {
        let held = SavedMedia::default();
        held.add(&self.library, &record);
        let series = [record.head.previous, record.head.next];
        let Some(thread) = record.into_thread() else { return Ok(()) };
        let files = self.copy_files(&thread, &held)?;
        let standpoint = Standpoint { atlas: &self.atlas, key, series };
        let page = export::html(&Export {
            thumbnails: thumbnails(&thread, &held),
            threads: &[Arc::new(thread)],
            site: &key.site,
            view: self.options.view,
            attribution: self.credits.get(&key.site).cloned(),
            files,
            neighbours: Some(&standpoint),
        });
        self.write_page(&self.options.folder.join(atlas::path_of(key)), &page)
    }

    /// Copies a thread's files, and maps each one's URL on the site to its copy's. Copies from an
    /// earlier run count too.
    fn copy_files(
        &mut self,
        thread: &Thread,
        held: &SavedMedia,
    ) -> Result<HashMap<String, String>> {
        let mut addresses = HashMap::new();
        for file in files_of(thread) {
            let Some(source) = held_path(held, &file.url) else { continue };
            let name = source.file_name().unwrap_or_default().to_string_lossy();
            let copy = self.options.folder.join(FILES).join(&*name);
            let length = |path: &Path| path.metadata().map(|metadata| metadata.len());
            let held_length = match length(&source) {
                Ok(length) => length,
                Err(error) => {
                    self.library.warn(&format!("{}: {error}", source.display()));
                    continue;
                }
            };
            // A file is named by its checksum, so a copy of the right length is the same file.
            if length(&copy).ok() != Some(held_length) {
                if !self.options.media {
                    self.outcome.files_left_out += 1;
                    continue;
                }
                copy_whole(&source, &copy).with_context(|| cannot_write(&copy))?;
                self.outcome.copied_files += 1;
            }
            addresses
                .insert(file.url.clone(), format!("{TO_ROOT}{FILES}/{}", encode_segment(&name)));
        }
        Ok(addresses)
    }

    fn write_page(&mut self, path: &Path, page: &str) -> Result<()> {
        if fs::read(path).is_ok_and(|old| old == page.as_bytes()) {
            self.outcome.unchanged += 1;
            return Ok(());
        }
        make_parent(path)
            .and_then(|()| atomic::replace(path, page.as_bytes()))
            .with_context(|| cannot_write(path))?;
        self.outcome.written += 1;
        Ok(())
    }

    /// Returns the index's rows: the newest series first, and each series from its first thread.
    fn index_rows(&self, session: &Session) -> Result<Vec<IndexRow>> {
        let mut threads = list::saved_threads(session)?;
        threads.retain(|thread| self.atlas.has(&thread.head.key()));
        let newest: HashMap<_, _> = threads
            .iter()
            .map(|thread| (thread.series.clone(), thread.head.place.thread.num))
            .collect();
        threads.sort_by_cached_key(|thread| {
            let ThreadKey { site, id } = thread.head.key();
            (site, id.board, Reverse(newest.get(&thread.series)), id.num)
        });
        let row = |thread: &list::SavedThread| IndexRow {
            site: thread.head.site.clone(),
            id: thread.head.place.thread.clone(),
            series: thread.series.id.num,
            page: atlas::address_of(&thread.head.key()),
            title: lists::title(&thread.opening, self.options.view),
            posts: thread.head.shown_posts(),
            deleted_posts: thread.head.deleted_posts,
            started_at: thread.opening.timestamp,
            is_dead: thread.head.dead,
        };
        Ok(threads.iter().map(row).collect())
    }
}

fn credits(session: &Session, keys: &[ThreadKey]) -> HashMap<String, String> {
    let recipes = session.connector.recipes();
    let credit = |site: &String| {
        let recipe = recipes.for_site(&site.parse().ok()?).ok()??;
        Some((site.clone(), recipe.attribution().ok()??))
    };
    let sites: HashSet<_> = keys.iter().map(|key| &key.site).collect();
    sites.into_iter().filter_map(credit).collect()
}

fn refuse_foreign(index: &Path) -> Result<()> {
    if fs::read(index).is_ok_and(|page| !String::from_utf8_lossy(&page).contains(GENERATOR)) {
        bail!(tr!(
            "{} is not dvach's, and is left as it is; name another folder",
            "{} создан не dvach и не тронут; укажите другую папку",
            index.display()
        ));
    }
    Ok(())
}

fn files_of(thread: &Thread) -> impl Iterator<Item = &Attachment> {
    thread.posts().iter().flat_map(|post| &post.files)
}

fn held_path(held: &SavedMedia, url: &str) -> Option<PathBuf> {
    held.path_of(&url.parse().ok()?)
}

fn thumbnails(thread: &Thread, held: &SavedMedia) -> HashMap<String, Vec<u8>> {
    let picture = |url: &str| {
        let path = held_path(held, url)?;
        if path.metadata().ok()?.len() > MAX_THUMBNAIL_BYTES {
            return None;
        }
        Some((url.to_owned(), fs::read(path).ok()?))
    };
    files_of(thread).filter_map(|file| picture(file.preview_url()?)).collect()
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

fn count_orphans(folder: &Path, keys: &[ThreadKey]) -> usize {
    let below = |folder: PathBuf| {
        fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
    };
    let wanted: HashSet<_> = keys.iter().map(|key| folder.join(atlas::path_of(key))).collect();
    let pages = below(folder.join(PAGES)).flat_map(below).flat_map(below);
    pages
        .filter(|page| {
            page.extension().is_some_and(|kind| kind == "html") && !wanted.contains(page)
        })
        .count()
}
