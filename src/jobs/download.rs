//! Downloads posts' files into folders.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, anyhow};

use super::hint::{file_hint, time_to_return, with_hint};
use super::{Session, offline};
use crate::content::{MediaKind, trim_text};
use crate::download::{
    self, Download, DownloadArchive, Downloader, NameTemplate, Namer, Outcome, Progress, file_name,
    split_extension,
};
use crate::lang::{self, tr};
use crate::library::download_of;
use crate::model::{Attachment, Post, Thread};
use crate::net::{self, Client};
use crate::render::{View, heading_texts, units};
use crate::site::Site;

pub const USUAL_WORKERS: u8 = 4;
pub const NAME_FIELDS: [&str; 11] =
    ["site", "board", "thread", "title", "post", "index", "name", "original", "ext", "md5", "date"];

/// A post's files, and the fields that name templates use.
#[derive(Clone)]
pub struct PostFiles {
    /// The site's name, if it is known.
    pub site: Option<String>,
    pub board: String,
    pub thread: u64,
    /// The thread's title, if it is known.
    pub title: Option<String>,
    pub num: u64,
    pub timestamp: Option<i64>,
    pub files: Vec<Attachment>,
}

/// Which files to take, and where to put them.
#[derive(Default)]
pub struct Options {
    /// The destination. If it is `None`, each thread gets a folder of its own in the
    /// configured `download_dir`.
    pub folder: Option<PathBuf>,
    /// The kinds of file to take. An empty list takes all.
    pub kinds: Vec<MediaKind>,
    /// The template for file names. If it is `None`, files keep the server's names.
    pub name: Option<NameTemplate>,
}

/// The downloads for each folder.
pub type Plan = BTreeMap<PathBuf, Vec<Download>>;

/// Plans posts as they come, so that no file is planned twice and no two get one name.
pub struct Planner {
    options: Options,
    download_dir: PathBuf,
    namers: HashMap<PathBuf, Namer>,
}

/// How a run of downloads went.
#[derive(Default)]
pub struct Tally {
    pub saved: usize,
    pub bytes: u64,
    pub already_there: usize,
    /// How many files were left out because the download archive lists them.
    pub archived: usize,
    pub failures: Failures,
}

/// The failed downloads. Files that were never requested, because their host asked for a pause or
/// answered with an anti-bot check, are reported together.
#[derive(Default)]
pub struct Failures {
    lines: Vec<String>,
    postponed: usize,
    challenged: usize,
    wait: Option<Duration>,
    /// The hint of the first failed request that has one.
    hint: Option<String>,
}

impl Failures {
    pub fn add(&mut self, name: impl Display, error: &download::Error) {
        let Some(request) = error.request_error() else {
            self.lines.push(format!("{name}: {error}"));
            return;
        };
        self.wait = self.wait.max(request.asked_wait());
        if request.is_challenge() {
            self.challenged += 1;
        }
        match request.failure {
            net::Failure::Postponed(_) => self.postponed += 1,
            net::Failure::Challenge if self.challenged > 1 => {}
            net::Failure::Challenge => {
                self.lines.push(error.to_string());
                self.hint = file_hint(request);
            }
            _ => {
                self.lines.push(format!("{name}: {error}"));
                self.hint = self.hint.take().or_else(|| file_hint(request));
            }
        }
    }

    pub fn count(&self) -> usize {
        // The first anti-bot check has a line.
        self.lines.len() + self.postponed + self.challenged.saturating_sub(1)
    }

    /// Returns a message for each requested file that failed, in order.
    pub fn lines(&self) -> &[String] {
        &self.lines
    }

    /// Returns an error that names every failure, if there are any.
    pub fn into_result(mut self) -> Result<()> {
        if self.count() == 0 {
            return Ok(());
        }
        let count = lang::FILES.count(self.count());
        if self.postponed > 0 {
            let postponed = lang::FILES.count(self.postponed);
            self.lines.push(tr!(
                "{postponed} not asked for, since the site wants a pause",
                "не запрошено, пока сайт просит подождать: {postponed}"
            ));
        }
        let list = self.lines.join("\n  ");
        let error =
            anyhow!(tr!("{count} failed:\n  {list}", "не удалось сохранить {count}:\n  {list}"));
        Err(match self.wait.and_then(time_to_return).or(self.hint) {
            Some(hint) => with_hint(error, hint),
            None => error,
        })
    }
}

impl From<&Post> for PostFiles {
    fn from(post: &Post) -> Self {
        let thread = &post.place.thread;
        Self {
            site: None,
            board: thread.board.clone(),
            title: None,
            thread: thread.num,
            num: post.num,
            timestamp: post.posted_at(),
            files: post.files.clone(),
        }
    }
}

impl PostFiles {
    /// Describes a post as if `file` were its only file.
    pub fn one(post: &Post, file: &Attachment) -> Self {
        Self { files: vec![file.clone()], ..Self::from(post) }
    }

    /// Fills in the name template. `index` is the file's position in the post, from 1.
    fn path_of(&self, file: &Attachment, index: usize, template: &NameTemplate) -> PathBuf {
        let (name, extension) = split_extension(&file.name);
        template.path(|field| match field {
            "site" => self.site.clone().unwrap_or_else(|| "unknown".to_owned()),
            "title"
                if let Some(title) = &self.title
                    && !title.is_empty() =>
            {
                short_title(title)
            }
            "board" => self.board.clone(),
            "thread" | "title" => self.thread.to_string(),
            "post" => self.num.to_string(),
            "index" => index.to_string(),
            "original" => split_extension(file.display_name()).0.to_owned(),
            "ext" => extension.or(file.usual_extension()).unwrap_or("").to_owned(),
            "md5" if let Some(md5) = &file.md5 => md5.clone(),
            "date" => units::utc_date(self.timestamp.unwrap_or(0)),
            _ => name.to_owned(),
        })
    }

    fn usual_folder(&self) -> PathBuf {
        file_name(&format!("{}-{}", self.board, self.thread)).into()
    }
}

/// Returns a thread's title, for `{title}`.
pub fn title_of(thread: &Thread) -> String {
    heading_texts(thread, &View::default()).0
}

/// Shortens a title, to leave room in a file's name for the fields after it.
fn short_title(title: &str) -> String {
    const LENGTH: usize = 60;
    trim_text(title, LENGTH).trim_end_matches(['…', ' ']).to_owned()
}

impl Planner {
    pub fn new(options: Options, session: &Session) -> Self {
        Self {
            options,
            download_dir: session.settings.download_dir.clone(),
            namers: HashMap::new(),
        }
    }

    pub fn plan(&mut self, posts: &[PostFiles]) -> Plan {
        let Options { folder, kinds, name } = &self.options;
        let mut plan = Plan::new();
        for post in posts {
            let folder =
                folder.clone().unwrap_or_else(|| self.download_dir.join(post.usual_folder()));
            let namer = self.namers.entry(folder.clone()).or_default();
            let downloads = plan.entry(folder).or_default();
            for (index, file) in (1..).zip(&post.files) {
                let file = file.clone().completed();
                if !kinds.is_empty() && !kinds.contains(&file.kind()) {
                    continue;
                }
                let mut download = Download { modified: post.timestamp, ..download_of(&file) };
                if let Some(template) = name {
                    download.path = post.path_of(&file, index, template);
                }
                downloads.extend(namer.name(download));
            }
        }
        plan
    }
}

/// Returns a downloader that obeys the site's rate limit.
pub fn downloader<'a>(
    session: &'a Session,
    site: &'a Site,
    progress: &'a dyn Progress,
) -> Downloader<'a> {
    Downloader {
        gap: site.source.profile().media_gap,
        ..downloader_of_any_site(session, &site.client, progress)
    }
}

pub fn downloader_of_any_site<'a>(
    session: &'a Session,
    client: &'a Client,
    progress: &'a dyn Progress,
) -> Downloader<'a> {
    Downloader {
        client,
        workers: USUAL_WORKERS.into(),
        gap: Duration::ZERO,
        progress,
        recompressors: &session.recompressors,
    }
}

/// Returns a client for files of any site. With `--offline` it serves only what
/// [`offer_saved_files`] has found.
pub fn client_of_any_site(session: &Session) -> Result<Arc<Client>> {
    if session.settings.offline {
        return Ok(offline::client(session));
    }
    Ok(session.connector.client()?)
}

/// Looks in the library for the posts' files. If a post does not name its site, all are tried.
pub fn offer_saved_files(session: &Session, posts: &[PostFiles]) -> Result<()> {
    let library = session.library()?;
    for key in library.threads.keys()? {
        let is_of_thread = |post: &&PostFiles| {
            post.thread == key.id.num
                && post.board == key.id.board
                && post.site.as_ref().is_none_or(|site| *site == key.site)
        };
        let posts: Vec<_> = posts.iter().filter(is_of_thread).collect();
        if !posts.is_empty()
            && let Some(record) = library.or_warn(library.threads.load(&key)).flatten()
        {
            for post in posts {
                session.saved_media.add_as(&library, &record, post.num, &post.files);
            }
        }
    }
    Ok(())
}

/// Returns the paths that [`run`] would save to, as far as that is known without a request.
pub fn planned_paths(plan: &Plan, archive: Option<&DownloadArchive>) -> Vec<PathBuf> {
    let mut paths = Vec::new();
    for (folder, downloads) in plan {
        for download in downloads {
            if download.twin().is_none() && !is_archived(download, folder, archive) {
                paths.push(folder.join(&download.path));
            }
        }
    }
    paths
}

/// Runs the downloads, continuing after a failure. `on_file` is called, in order, for each
/// download whose file is on disk afterwards.
pub fn run(
    downloader: &Downloader,
    plan: &Plan,
    mut archive: Option<&mut DownloadArchive>,
    tally: &mut Tally,
    mut on_file: impl FnMut(&Download, &Path) -> io::Result<()>,
) -> io::Result<()> {
    for (folder, downloads) in plan {
        for part in download::split_at_repeats(downloads) {
            let mut wanted = part.to_vec();
            wanted.retain(|download| !is_archived(download, folder, archive.as_deref()));
            tally.archived += part.len() - wanted.len();
            downloader.save_all(folder, &wanted, |download, outcome| {
                let Some(saved) = tally.add(download, outcome) else { return Ok(()) };
                if let Some(archive) = &mut archive {
                    archive.add(download, &saved.md5)?;
                }
                on_file(download, &saved.path)
            })?;
        }
    }
    Ok(())
}

/// Returns true if the file was fetched before, and is no longer in its folder.
fn is_archived(download: &Download, folder: &Path, archive: Option<&DownloadArchive>) -> bool {
    archive.is_some_and(|archive| archive.has(download))
        && !download::is_in_folder(download, folder)
}

impl Tally {
    /// Counts a download's outcome, and returns the file if it is on disk.
    fn add(&mut self, download: &Download, outcome: Outcome) -> Option<download::Saved> {
        let saved = match outcome {
            Ok(saved) => saved,
            Err(error) => {
                self.failures.add(download.path.display(), &error);
                return None;
            }
        };
        match saved.fetched_bytes {
            Some(bytes) => {
                self.saved += 1;
                self.bytes += bytes;
            }
            None => self.already_there += 1,
        }
        Some(saved)
    }
}
