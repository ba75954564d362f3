//! Downloads posts' files into folders.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, anyhow};
use serde::Deserialize;

use super::hint::{time_to_return, with_hint};
use super::{Session, offline};
use crate::content::MediaKind;
use crate::download::{
    self, Download, Downloader, NameTemplate, Namer, Outcome, Progress, file_name, split_extension,
};
use crate::lang::{self, tr};
use crate::library::download_of;
use crate::model::{Attachment, Post};
use crate::net::{self, Client};
use crate::render::units;
use crate::site::Site;

pub const USUAL_WORKERS: u8 = 4;
pub const NAME_FIELDS: [&str; 9] =
    ["board", "thread", "post", "index", "name", "original", "ext", "md5", "date"];

/// A post's files, and the fields that name templates use. It deserialises from the `--json` form.
#[derive(Clone, Deserialize)]
pub struct PostFiles {
    #[serde(default)]
    pub board: String,
    #[serde(default)]
    pub thread: u64,
    #[serde(default)]
    pub num: u64,
    pub timestamp: Option<i64>,
    pub files: Vec<Attachment>,
}

/// Which files to take, and where to put them.
#[derive(Default)]
pub struct Options {
    /// The destination. If it is `None`, each thread gets a folder of its own.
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
    namers: HashMap<PathBuf, Namer>,
}

/// How a run of downloads went.
#[derive(Default)]
pub struct Tally {
    pub saved: usize,
    pub bytes: u64,
    pub already_there: usize,
    pub failures: Failures,
}

/// The failed downloads. Files that were never requested, because their host asked for a pause, are
/// reported together.
#[derive(Default)]
pub struct Failures {
    lines: Vec<String>,
    postponed: usize,
    wait: Option<Duration>,
}

impl Failures {
    pub fn add(&mut self, name: impl Display, error: &download::Error) {
        if let download::Error::Net(error) = error {
            self.wait = self.wait.max(error.asked_wait());
            if matches!(error.failure, net::Failure::Postponed(_)) {
                self.postponed += 1;
                return;
            }
        }
        self.lines.push(format!("{name}: {error}"));
    }

    pub fn count(&self) -> usize {
        self.lines.len() + self.postponed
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
        Err(match self.wait.and_then(time_to_return) {
            Some(hint) => with_hint(error, hint),
            None => error,
        })
    }
}

impl From<&Post> for PostFiles {
    fn from(post: &Post) -> Self {
        let thread = &post.place.thread;
        Self {
            board: thread.board.clone(),
            thread: thread.num,
            num: post.num,
            timestamp: post.timestamp,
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
            "board" => self.board.clone(),
            "thread" => self.thread.to_string(),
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

impl Planner {
    pub fn new(options: Options) -> Self {
        Self { options, namers: HashMap::new() }
    }

    pub fn plan(&mut self, posts: &[PostFiles]) -> Plan {
        let Options { folder, kinds, name } = &self.options;
        let mut plan = Plan::new();
        for post in posts {
            let folder = folder.clone().unwrap_or_else(|| post.usual_folder());
            let namer = self.namers.entry(folder.clone()).or_default();
            let downloads = plan.entry(folder).or_default();
            for (index, file) in (1..).zip(&post.files) {
                let file = file.clone().completed();
                if !kinds.is_empty() && !kinds.contains(&file.kind()) {
                    continue;
                }
                let mut download = download_of(&file);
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

/// Looks in the library for the posts' files. A post does not name its site, so all are tried.
pub fn offer_saved_files(session: &Session, posts: &[PostFiles]) -> Result<()> {
    let library = session.library()?;
    for key in library.threads.keys()? {
        let is_of_thread =
            |post: &&PostFiles| post.thread == key.id.num && post.board == key.id.board;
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

/// Runs the downloads, continuing after a failure. `on_file` is called, in order, for each file
/// that is on disk afterwards.
pub fn run(
    downloader: &Downloader,
    plan: &Plan,
    tally: &mut Tally,
    mut on_file: impl FnMut(&Download, &Path) -> io::Result<()>,
) -> io::Result<()> {
    for (folder, downloads) in plan {
        downloader.save_all(folder, downloads, |download, outcome| {
            match tally.add(download, outcome) {
                Some(path) => on_file(download, &path),
                None => Ok(()),
            }
        })?;
    }
    Ok(())
}

impl Tally {
    /// Counts a download's outcome, and returns the file's path if it is on disk.
    fn add(&mut self, download: &Download, outcome: Outcome) -> Option<PathBuf> {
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
        Some(saved.path)
    }
}
