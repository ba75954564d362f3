//! Exports the library as a static site, with no request. `atlas` resolves the links between its
//! pages, and `folder` writes them.
//!
//! Every page is made anew and then compared with the one that is there, since a page also changes
//! when a thread that it links to is saved.

mod atlas;
mod folder;

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, bail};

use super::Session;
use super::export::{MAX_THUMBNAIL_BYTES, selected};
use crate::download::split_extension;
use crate::lang::tr;
use crate::library::{BoardKey, Head, Library, SavedMedia, ThreadKey, is_playable};
use crate::model::{Attachment, Selection, Thread};
use crate::net::encode_segment;
use crate::render::View;
use crate::render::export::{self, BoardIndex, Card, Export, INDEX};
use atlas::{Atlas, PageLinks, TO_ROOT};
use folder::{FILES, Folder, THUMBNAILS};

pub struct Options<'a> {
    pub folder: &'a Path,
    pub view: &'a View,
    /// Copy the full files that the library holds.
    pub media: bool,
    /// Delete what earlier runs wrote and this one does not need.
    pub prune: bool,
    /// The name of the only site to export.
    pub site: Option<String>,
    /// The threads to export, or `None` for all.
    pub within: Option<Vec<ThreadKey>>,
    pub selection: Selection,
}

#[derive(Default)]
pub struct Outcome {
    pub index: PathBuf,
    pub threads: usize,
    /// The number of pages written, including the indexes.
    pub written: usize,
    pub unchanged: usize,
    pub copied_files: usize,
    /// The number of files that the library holds but that were not to be copied.
    pub files_left_out: usize,
    /// The number of pages and files of earlier runs that are not wanted, and are still there.
    pub leftovers: usize,
    pub pruned: usize,
    /// The number of unreadable threads. Each has had a warning.
    pub unreadable: usize,
}

/// A saved thread, cut down to the selected posts.
struct Chosen {
    head: Head,
    thread: Arc<Thread>,
    held: SavedMedia,
}

struct Writer<'a> {
    library: Library,
    options: &'a Options<'a>,
    atlas: Atlas,
    folder: Folder,
    outcome: Outcome,
}

pub fn export(session: &Session, options: &Options) -> Result<Outcome> {
    let library = session.library()?;
    let mut keys = library.threads.keys()?;
    keys.retain(|key| options.includes(key));
    if options.prune && keys.is_empty() {
        bail!(tr!(
            "there is no saved thread to export, so --prune would delete every page; check --library, --site and --board",
            "нет сохранённых тредов для экспорта: --prune удалил бы все страницы; проверьте --library, --site и --board"
        ));
    }
    let folder = Folder::open(options.folder)?;
    let mut writer =
        Writer { library, options, atlas: Atlas::default(), folder, outcome: Outcome::default() };

    // Every thread is read twice, since its page links to those that come after it.
    keys.retain(|key| writer.add_to_atlas(key));
    let mut boards = Vec::new();
    for of_board in keys.chunk_by(|one, other| BoardKey::of(one) == BoardKey::of(other)) {
        boards.push(writer.write_board(of_board, attribution(session, &of_board[0].site))?);
    }
    writer.folder.write_page(Path::new(INDEX), &export::front_page(&boards))?;
    writer.finish()
}

impl Options<'_> {
    fn includes(&self, key: &ThreadKey) -> bool {
        self.site.as_ref().is_none_or(|site| *site == key.site)
            && self.selection.board.as_ref().is_none_or(|board| *board == key.id.board)
            && self.within.as_ref().is_none_or(|keys| keys.contains(key))
    }
}

impl Writer<'_> {
    /// Returns `None` if the thread is unreadable, or has no selected post.
    fn load(&mut self, key: &ThreadKey) -> Option<Chosen> {
        let Some(record) = self.library.or_warn(self.library.threads.load_purged(key)) else {
            self.outcome.unreadable += 1;
            return None;
        };
        let record = record?;
        let held = SavedMedia::default();
        held.add(&self.library, &record);
        let head = record.head.clone();
        let thread = selected(Arc::new(record.into_thread()?), &self.options.selection)?;
        Some(Chosen { head, thread, held })
    }

    /// Returns false if the thread is to have no page.
    fn add_to_atlas(&mut self, key: &ThreadKey) -> bool {
        let Some(chosen) = self.load(key) else { return false };
        self.atlas.add(key, &chosen.thread);
        true
    }

    fn write_board(
        &mut self,
        keys: &[ThreadKey],
        attribution: Option<String>,
    ) -> Result<BoardIndex> {
        let mut cards = Vec::new();
        for key in keys {
            if let Some(chosen) = self.load(key) {
                cards.push(self.write_thread(key, &chosen, attribution.clone())?);
            }
        }
        cards.sort_by_key(|card| Reverse((card.started_at, card.num)));
        let key = BoardKey::of(&keys[0]);
        let path = atlas::path_of(&key);
        let index = BoardIndex {
            folder: atlas::address_of(&key),
            front_page: format!("{TO_ROOT}{INDEX}"),
            site: key.site,
            board: key.board,
            attribution,
            cards,
        };
        for (name, content) in index.files() {
            self.folder.write_page(&path.join(name), &content)?;
        }
        Ok(index)
    }

    fn write_thread(
        &mut self,
        key: &ThreadKey,
        chosen: &Chosen,
        attribution: Option<String>,
    ) -> Result<Card> {
        let Chosen { head, thread, held } = chosen;
        let mut thumbnails = HashMap::new();
        let mut files = HashMap::new();
        for file in thread.posts().iter().flat_map(|post| &post.files) {
            thumbnails.extend(self.copy_thumbnail(file, held)?);
            files.extend(self.copy_file(file, held)?);
        }
        let series = [head.previous, head.next];
        let links = PageLinks { atlas: &self.atlas, key, series };
        let export = Export {
            threads: std::slice::from_ref(thread),
            dead: if head.dead { HashSet::from([key.id.num]) } else { HashSet::new() },
            site: &key.site,
            view: self.options.view,
            attribution,
            thumbnails,
            files,
            neighbours: Some(&links),
        };
        let board = atlas::path_of(&BoardKey::of(key));
        self.folder.write_page(&board.join(atlas::page_name(key)), &export::html(&export))?;
        if thread.files_count() > 0 {
            let gallery = export::gallery(&export, thread, &links);
            self.folder.write_page(&board.join(atlas::gallery_name(key)), &gallery)?;
        }
        self.outcome.threads += 1;
        Ok(Card::of(&export, thread, series != [None, None]))
    }

    /// Returns the file's URL on the site and the address of its copy, if it has one. A copy from an
    /// earlier run counts too.
    fn copy_file(
        &mut self,
        file: &Attachment,
        held: &SavedMedia,
    ) -> Result<Option<(String, String)>> {
        let Some((source, length)) = self.held_file(held, &file.url) else { return Ok(None) };
        let name = inert_name(&source.file_name().unwrap_or_default().to_string_lossy());
        let copy = Path::new(FILES).join(&name);
        if !self.folder.keep_copy(&copy, length) {
            if !self.options.media {
                self.outcome.files_left_out += 1;
                return Ok(None);
            }
            self.folder.copy(&source, &copy)?;
            self.outcome.copied_files += 1;
        }
        Ok(Some((file.url.clone(), format!("{TO_ROOT}{FILES}/{}", encode_segment(&name)))))
    }

    /// Like [`Self::copy_file`], for the file's thumbnail.
    fn copy_thumbnail(
        &mut self,
        file: &Attachment,
        held: &SavedMedia,
    ) -> Result<Option<(String, String)>> {
        let Some(url) = file.preview_url() else { return Ok(None) };
        let Some((source, length)) = self.held_file(held, url) else { return Ok(None) };
        if length > MAX_THUMBNAIL_BYTES {
            return Ok(None);
        }
        let Some(name) = picture_name(&source) else { return Ok(None) };
        let copy = Path::new(THUMBNAILS).join(&name);
        if !self.folder.keep_copy(&copy, length) {
            self.folder.copy(&source, &copy)?;
        }
        Ok(Some((url.to_owned(), format!("{TO_ROOT}{THUMBNAILS}/{}", encode_segment(&name)))))
    }

    /// Returns the path and length of the stored file for a URL. One that is lost gets a warning.
    fn held_file(&self, held: &SavedMedia, url: &str) -> Option<(PathBuf, u64)> {
        let path = held.path_of(&url.parse().ok()?)?;
        match path.metadata() {
            Ok(metadata) => Some((path, metadata.len())),
            Err(error) => {
                self.library.warn(&format!("{}: {error}", path.display()));
                None
            }
        }
    }

    fn finish(mut self) -> Result<Outcome> {
        // The old page of an unreadable thread may be its last good copy.
        let prune = self.options.prune && self.outcome.unreadable == 0;
        let leftovers = self.folder.finish(prune)?;
        if prune {
            self.outcome.pruned = leftovers;
        } else {
            self.outcome.leftovers = leftovers;
        }
        let Folder { written, unchanged, .. } = self.folder;
        Ok(Outcome { index: self.options.folder.join(INDEX), written, unchanged, ..self.outcome })
    }
}

/// Returns a name under which no web server takes a stored file for a page or a program. A posted
/// SVG or HTML file could otherwise run scripts as the published site.
fn inert_name(name: &str) -> String {
    let (stem, extension) = split_extension(name);
    if is_playable(name) || matches!(extension, Some("pdf" | "txt" | "zip" | "7z" | "rar" | "epub"))
    {
        return name.to_owned();
    }
    format!("{stem}.bin")
}

/// Returns a stored picture's name with the extension of its real format, so that no web server
/// takes it for a page. Returns `None` unless it is a raster image.
fn picture_name(path: &Path) -> Option<String> {
    let mut start = Vec::new();
    File::open(path).ok()?.take(32).read_to_end(&mut start).ok()?;
    let extension = image::guess_format(&start).ok()?.extensions_str().first()?;
    Some(format!("{}.{extension}", path.file_stem()?.to_string_lossy()))
}

/// Returns the credit line that the site's terms require, if any.
fn attribution(session: &Session, site: &str) -> Option<String> {
    let recipe = session.connector.recipes().for_site(&site.parse().ok()?).ok()??;
    recipe.attribution().ok()?
}
