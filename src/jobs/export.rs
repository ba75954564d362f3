//! Exports a thread or a series as one document.

use std::collections::{HashMap, HashSet};
use std::io;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use super::download::{Failures, Plan, Tally, downloader};
use super::{Session, fetch};
use crate::download::{self, Download, Downloader, Progress};
use crate::lang::tr;
use crate::library::{ThreadKey, download_of};
use crate::model::{Attachment, Fields, Post, Selection, Summary, Thread, ThreadId};
use crate::net::encode_segment;
use crate::render::View;
use crate::render::export::{self, Export, Format};
use crate::site::Site;

/// A larger "thumbnail" is the whole picture, and is not worth embedding.
pub(super) const MAX_THUMBNAIL_BYTES: u64 = 512 * 1024;

pub struct Options<'a> {
    pub format: Format,
    pub view: &'a View,
    /// Include the other saved threads of its series.
    pub series: bool,
    pub selection: &'a Selection,
    /// The document's path, if the full files are to be saved beside it.
    pub media_beside: Option<&'a Path>,
}

pub struct Exported {
    pub document: String,
    /// The full files that could not be saved. The document links to the site's copy of each.
    pub failures: Failures,
}

pub fn export(
    session: &Session,
    site: &Site,
    id: &ThreadId,
    options: &Options,
    progress: &dyn Progress,
) -> Result<Exported> {
    let (threads, dead) = gather(session, site, id, options.series)?;
    let threads: Vec<Arc<Thread>> =
        threads.into_iter().filter_map(|thread| selected(thread, options.selection)).collect();
    ensure!(
        !threads.is_empty(),
        tr!("no post of {id} is selected", "в {id} не выбран ни один пост")
    );
    let downloader = downloader(session, site, progress);
    let files: Vec<_> =
        threads.iter().flat_map(|thread| thread.posts()).flat_map(|post| &post.files).collect();
    let mut export = Export {
        neighbours: None,
        threads: &threads,
        dead,
        site: &site.name(),
        view: options.view,
        attribution: site.source.profile().attribution,
        thumbnails: HashMap::new(),
        files: HashMap::new(),
    };
    if options.format == Format::Html {
        export.thumbnails = thumbnails(session, &files, &downloader)?;
    }
    let mut tally = Tally::default();
    if let Some(document) = options.media_beside {
        export.files = save_files(&files, document, &downloader, &mut tally)?;
    }
    Ok(Exported { document: export::document(&export, options.format)?, failures: tally.failures })
}

pub fn write(path: &Path, document: &str) -> Result<()> {
    // Renaming over a device or a link to one would replace it.
    let outcome = if path.symlink_metadata().is_ok_and(|found| !found.is_file()) {
        std::fs::write(path, document)
    } else {
        crate::atomic::replace(path, document.as_bytes())
    };
    outcome.with_context(|| tr!("cannot write {}", "не удалось записать {}", path.display()))
}

/// Cuts a thread down to the selected posts, and its opening post as their context. Returns `None`
/// if no post is selected.
///
/// A selection without deleted posts also loses the rest of what moderators may have removed: files,
/// earlier texts, and the whole thread if its opening post is deleted.
pub(super) fn selected(thread: Arc<Thread>, selection: &Selection) -> Option<Arc<Thread>> {
    if !selection.has_condition() {
        return Some(thread);
    }
    let hides_removed = selection.deleted == Some(false);
    let opening = thread.opening_post();
    let mut posts: Vec<&Post> =
        thread.posts().iter().filter(|post| selection.accepts_in(&thread, post)).collect();
    if posts.first()?.index != opening.index {
        posts.insert(0, opening);
    }
    if hides_removed && opening.deleted {
        return None;
    }
    let copy = |post: &Post| {
        if !hides_removed {
            return post.clone();
        }
        let mut fields = Fields::clone(post);
        fields.files.retain(|file| !file.removed);
        post.with_fields(fields)
    };
    let summary = Summary { posts_count: None, files_count: None, ..thread.summary.clone() };
    Thread::new(summary, posts.into_iter().map(copy).collect()).map(Arc::new)
}

/// Returns the thread, or with `series` all the saved threads of its series, and the numbers of the
/// dead ones.
fn gather(
    session: &Session,
    site: &Site,
    id: &ThreadId,
    series: bool,
) -> Result<(Vec<Arc<Thread>>, HashSet<u64>)> {
    let fullest = fetch::fullest(session, site, id, None)?;
    if let Some(error) = fullest.library_failure {
        return Err(error);
    }
    if fullest.is_lost && fullest.answer.is_none() {
        session.warn(&tr!(
            "{id} is gone from the site; exporting the saved copy",
            "{id} пропал с сайта; берём сохранённую копию"
        ));
    }
    let key = ThreadKey::new(&site.name(), id);
    let is_saved_dead =
        site.offline && session.library()?.threads.head(&key)?.is_some_and(|head| head.dead);
    let mut dead = HashSet::new();
    if fullest.is_lost || is_saved_dead {
        dead.insert(id.num);
    }
    let mut threads = vec![fullest.thread];
    if series {
        let library = session.library()?;
        for other in library.threads.series(&key) {
            if other.id != *id
                && let Some(record) = library.threads.load(&other)?
            {
                session.saved_media.add(&library, &record);
                if record.head.dead {
                    dead.insert(other.id.num);
                }
                threads.extend(record.into_thread().map(Arc::new));
            }
        }
        threads.sort_by_key(|thread| thread.id().num);
    }
    Ok((threads, dead))
}

/// Downloads the thumbnails to embed. Those that fail are left out with one warning, and the page
/// still names their files.
fn thumbnails(
    session: &Session,
    files: &[&Attachment],
    downloader: &Downloader,
) -> io::Result<HashMap<String, String>> {
    let has_small_picture = |file: &&&Attachment| {
        file.thumbnail_url.is_some()
            || file.size_bytes.is_some_and(|size| size <= MAX_THUMBNAIL_BYTES)
    };
    let addresses = files.iter().filter(has_small_picture).filter_map(|file| file.preview_url());
    let downloads = addresses.map(|url| Download {
        url: url.to_owned(),
        path: "thumbnail".into(),
        ..Download::default()
    });
    let downloads = download::with_distinct_names(downloads.collect());
    let folder = tempfile::tempdir()?;
    let mut pictures = HashMap::new();
    let mut errors = Vec::new();
    downloader.save_all(folder.path(), &downloads, |download, outcome| {
        match outcome {
            Ok(saved) => {
                if saved.fetched_bytes <= Some(MAX_THUMBNAIL_BYTES)
                    && let Ok(bytes) = std::fs::read(saved.path)
                    && let Some(address) = export::data_address(&bytes)
                {
                    pictures.insert(download.url.clone(), address);
                }
            }
            Err(error) => errors.push(error),
        }
        Ok(())
    })?;
    // Offline, a thread that was saved without its media has no thumbnails, and that is no fault.
    if !session.settings.offline
        && let Some(first) = errors.first()
    {
        let count = errors.len();
        session.warn(&tr!(
            "thumbnails left out: {count}; {first}",
            "пропущено миниатюр: {count}; {first}"
        ));
    }
    Ok(pictures)
}

/// Saves into `NAME_files` beside the document, and returns each file's address relative to it.
fn save_files(
    files: &[&Attachment],
    document: &Path,
    downloader: &Downloader,
    tally: &mut Tally,
) -> io::Result<HashMap<String, String>> {
    let folder = format!("{}_files", document.file_stem().unwrap_or_default().to_string_lossy());
    let downloads = download::with_distinct_names(files.iter().copied().map(download_of).collect());
    let mut addresses = HashMap::new();
    let plan = Plan::from([(document.with_file_name(&folder), downloads)]);
    super::download::run(downloader, &plan, None, tally, |download, path| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let address = format!("{}/{}", encode_segment(&folder), encode_segment(&name));
        addresses.insert(download.url.clone(), address);
        Ok(())
    })?;
    Ok(addresses)
}
