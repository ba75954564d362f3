//! Downloading posts' files into folders.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};

use std::time::Duration;

use anyhow::anyhow;
use serde::Deserialize;

use super::Session;
use super::hint::{time_to_return, with_hint};
use crate::content::MediaKind;
use crate::download::{
    self, Download, Downloader, NameTemplate, Outcome, Progress, file_name, split_extension,
};
use crate::lang::{self, tr};
use crate::library::download_of;
use crate::model::{Attachment, Post};
use crate::net;
use crate::render::units;
use crate::site::Site;

pub const USUAL_WORKERS: u8 = 4;
pub const NAME_FIELDS: [&str; 9] =
    ["board", "thread", "post", "index", "name", "original", "ext", "md5", "date"];

/// A post's files, with what their names can be made of. It reads from the `--json` form.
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
    /// Without one, each thread has a folder of its own.
    pub folder: Option<PathBuf>,
    /// Empty for all.
    pub kinds: Vec<MediaKind>,
    /// Without one, files get the server's names.
    pub name: Option<NameTemplate>,
}

/// The downloads for each folder.
pub type Plan = BTreeMap<PathBuf, Vec<Download>>;

/// How a run of downloads went.
#[derive(Default)]
pub struct Tally {
    pub saved: usize,
    pub bytes: u64,
    pub already_there: usize,
    pub failures: Failures,
}

/// The files that did not come. Those that were never asked for, because their host wants a
/// pause, are told of together.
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

    /// An error that names them all, if there are any.
    pub fn into_result(mut self) -> anyhow::Result<()> {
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
    /// The post with only one of its files.
    pub fn one(post: &Post, file: &Attachment) -> Self {
        Self { files: vec![file.clone()], ..Self::from(post) }
    }

    /// `index` is the file's place in the post, from 1.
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

pub fn plan(posts: &[PostFiles], options: &Options) -> Plan {
    let mut folders = Plan::new();
    for post in posts {
        let folder = options.folder.clone().unwrap_or_else(|| post.usual_folder());
        let downloads = folders.entry(folder).or_default();
        for (index, file) in (1..).zip(&post.files) {
            let file = file.clone().completed();
            if !options.kinds.is_empty() && !options.kinds.contains(&file.kind()) {
                continue;
            }
            let mut download = download_of(&file);
            if let Some(template) = &options.name {
                download.path = post.path_of(&file, index, template);
            }
            downloads.push(download);
        }
    }
    folders
        .into_iter()
        .map(|(folder, downloads)| (folder, download::with_distinct_names(downloads)))
        .collect()
}

/// A downloader that keeps to the site's pace.
pub fn downloader<'a>(site: &'a Site, workers: u8, progress: &'a dyn Progress) -> Downloader<'a> {
    Downloader {
        client: &site.client,
        workers: workers.into(),
        gap: site.source.profile().media_gap,
        progress,
    }
}

/// One failure spares the rest. `on_file` hears, in order, of each file that is there afterwards.
pub fn run(
    session: &Session,
    downloader: &Downloader,
    plan: &Plan,
    mut on_file: impl FnMut(&Download, &Path) -> io::Result<()>,
) -> io::Result<Tally> {
    let mut tally = Tally::default();
    for (folder, downloads) in plan {
        downloader.save_all(folder, downloads, |download, outcome| {
            match tally.add(session, download, outcome) {
                Some(path) => on_file(download, &path),
                None => Ok(()),
            }
        })?;
    }
    Ok(tally)
}

impl Tally {
    /// Returns the file's path, if it is there.
    pub(super) fn add(
        &mut self,
        session: &Session,
        download: &Download,
        outcome: Outcome,
    ) -> Option<PathBuf> {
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
        if saved.mismatched {
            let path = saved.path.display();
            session.warn(&tr!(
                "{path} does not match its checksum; kept, since some hosts recompress",
                "у {path} не сходится контрольная сумма; файл оставлен: некоторые сайты пережимают"
            ));
        }
        Some(saved.path)
    }
}
