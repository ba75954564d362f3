//! Downloads a list of URLs into a folder, in parallel and without overwriting other files.
//!
//! Callers build each [`Download`]'s path with `name` or `template`, and pass the list to a
//! [`Downloader`]. For each file, a worker first asks `folder` whether it is already there. If not,
//! `transfer` fetches it into a hidden `partial` file, and `check` verifies that against the site's
//! checksum, falling back on `soundness` if they differ. Only then does the file get its name.
//! A [`DownloadArchive`] lets a caller leave out what was fetched before, wherever that is now.

mod archive;
mod check;
mod folder;
mod name;
mod partial;
pub mod soundness;
mod template;
mod transfer;

pub use archive::DownloadArchive;
pub use check::Recompressors;
pub use folder::{hex, md5_of, md5_of_bytes};
pub use name::{file_name, split_extension};
pub use template::NameTemplate;

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{PoisonError, mpsc};
use std::time::Duration;
use std::{fmt, io};

use crate::lang::tr;
use crate::net::{self, Client};
use folder::Folder;
use partial::Partial;
use soundness::Flaw;

#[derive(Clone, Debug, Default)]
pub struct Download {
    pub url: String,
    /// The destination, relative to the folder. Every component must come from [`file_name`].
    pub path: PathBuf,
    pub md5: Option<String>,
    /// The size that the site gave. Even a rough size is used, to limit a response that has no
    /// Content-Length.
    pub size: Option<u64>,
    pub size_is_exact: bool,
    pub mime: Option<String>,
    /// The size above which the download is abandoned.
    pub max_bytes: Option<u64>,
    /// The Unix time to set as the file's modification time.
    pub modified: Option<i64>,
    /// An earlier download that wanted the same name, and may have the same bytes. If it does, its
    /// file serves for both. [`Namer`] sets this.
    pub namesake: Option<Box<Download>>,
}

#[derive(Debug)]
pub struct Saved {
    pub path: PathBuf,
    /// The checksum of the file's content.
    pub md5: String,
    /// The size of the downloaded file, or `None` if it was already in the folder.
    pub fetched_bytes: Option<u64>,
}

#[derive(Debug)]
pub enum Error {
    Net(net::Error),
    Disk(PathBuf, io::Error),
    WebPage,
    Empty,
    Endless,
    /// The file has at least this many bytes, which is more than [`Download::max_bytes`].
    TooLarge(u64),
    /// The file fails verification against its checksum or size, and looks damaged.
    Unsound(Flaw),
}

impl Error {
    pub fn request_error(&self) -> Option<&net::Error> {
        match self {
            Self::Net(error) => Some(error),
            _ => None,
        }
    }
}

pub type Outcome = Result<Saved, Error>;

/// Receives the progress of each download. It is called from the worker threads.
pub trait Progress: Sync {
    fn queued(&self, _count: usize) {}
    fn advanced(&self, _job: &Download, _done: u64, _total: Option<u64>) {}
    fn ended(&self, _job: &Download) {}
}

impl Progress for () {}

pub struct Downloader<'a> {
    pub client: &'a Client,
    pub workers: usize,
    /// The least time between two requests to a host.
    pub gap: Duration,
    pub progress: &'a dyn Progress,
    pub recompressors: &'a Recompressors,
}

/// Gives each download in one folder a distinct name, and drops exact duplicates. The same list
/// always gets the same names.
#[derive(Default)]
pub struct Namer {
    seen: HashSet<(String, PathBuf)>,
    /// The paths already assigned, in lower case because some file systems ignore case.
    taken: HashSet<String>,
    /// The first download to want each name with each checksum, or with none.
    firsts: HashMap<(PathBuf, Option<String>), Download>,
}

impl Namer {
    pub fn name(&mut self, download: Download) -> Option<Download> {
        if !self.seen.insert((download.url.clone(), download.path.clone())) {
            return None;
        }
        let path = download
            .possible_paths()
            .find(|path| self.taken.insert(path.to_string_lossy().to_lowercase()))?;
        let wanted = (download.path.clone(), download.checksum().map(str::to_ascii_lowercase));
        let namesake = self.firsts.get(&wanted).cloned().map(Box::new);
        let named = Download { path, namesake, ..download };
        self.firsts.entry(wanted).or_insert_with(|| named.clone());
        Some(named)
    }
}

pub fn with_distinct_names(downloads: Vec<Download>) -> Vec<Download> {
    let mut namer = Namer::default();
    downloads.into_iter().filter_map(|download| namer.name(download)).collect()
}

/// Splits a list into consecutive parts, so that a download that may repeat an earlier one is in a
/// later part. Running the parts in turn lets it find that earlier file, however many workers run.
pub fn split_at_repeats(downloads: &[Download]) -> Vec<&[Download]> {
    let mut parts = Vec::new();
    let mut start = 0;
    let mut paths = HashSet::new();
    let mut checksums = HashSet::new();
    for (index, download) in downloads.iter().enumerate() {
        let checksum = download.checksum();
        if checksum.is_some_and(|checksum| checksums.contains(checksum))
            || download.namesake.as_ref().is_some_and(|first| paths.contains(&first.path))
        {
            parts.push(&downloads[start..index]);
            start = index;
            paths.clear();
            checksums.clear();
        }
        paths.insert(&download.path);
        checksums.extend(checksum);
    }
    parts.push(&downloads[start..]);
    parts
}

/// Returns true if `folder` has the download's file.
pub fn is_in_folder(download: &Download, folder: &Path) -> bool {
    folder.is_dir() && Folder::open(folder).is_ok_and(|open| open.find(download, None).is_some())
}

/// Returns `url` without its scheme and host. The result is the same on every mirror of a site.
pub fn address_path(url: &str) -> String {
    url::Url::parse(url)
        .map_or_else(|_| url.to_owned(), |url| url[url::Position::BeforePath..].to_owned())
}

impl Download {
    /// Returns the earlier download that has the same name and, by the site's checksums, the same
    /// bytes.
    pub fn twin(&self) -> Option<&Self> {
        self.checksum()?;
        self.namesake.as_deref()
    }

    fn identity(&self) -> String {
        md5_of_bytes(address_path(&self.url).as_bytes())
    }

    /// Yields the preferred path, then an endless series of alternatives for when a name is taken.
    fn possible_paths(&self) -> impl Iterator<Item = PathBuf> {
        let identity = self.identity();
        let name = self.path.file_name().unwrap_or_default().to_string_lossy();
        let marked = (1_u32..).map(move |attempt| {
            let mark = if attempt == 1 {
                format!("_{identity:.8}")
            } else {
                format!("_{identity:.8}_{attempt}")
            };
            self.path.with_file_name(name::with_mark(&name, &mark))
        });
        std::iter::once(self.path.clone()).chain(marked)
    }
}

impl Downloader<'_> {
    /// Downloads the files that the folder lacks, and calls `report` for each download in list
    /// order. If `report` fails, the workers stop.
    pub fn save_all(
        &self,
        folder: &Path,
        downloads: &[Download],
        mut report: impl FnMut(&Download, Outcome) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut early = HashMap::new();
        let mut reported = 0;
        self.save_each(folder, downloads, |index, outcome| {
            early.insert(index, outcome);
            while let Some(outcome) = early.remove(&reported) {
                report(&downloads[reported], outcome)?;
                reported += 1;
            }
            Ok(())
        })
    }

    /// Like [`Self::save_all`], but calls `report` with each download's index as soon as it ends.
    pub fn save_each(
        &self,
        folder: &Path,
        downloads: &[Download],
        mut report: impl FnMut(usize, Outcome) -> io::Result<()>,
    ) -> io::Result<()> {
        if downloads.is_empty() {
            return Ok(());
        }
        let folder = &Folder::open(folder)?;
        let next = AtomicUsize::new(0);
        self.progress.queued(downloads.len());
        let take =
            || Some(next.fetch_add(1, Ordering::Relaxed)).filter(|index| *index < downloads.len());
        std::thread::scope(|scope| {
            let (sender, receiver) = mpsc::channel();
            for _ in 0..self.workers.clamp(1, downloads.len()) {
                let sender = sender.clone();
                scope.spawn(move || {
                    while let Some(index) = take() {
                        let outcome = self.save(folder, &downloads[index]);
                        self.progress.ended(&downloads[index]);
                        if sender.send((index, outcome)).is_err() {
                            break;
                        }
                    }
                });
            }
            drop(sender);
            receiver.into_iter().try_for_each(|(index, outcome)| report(index, outcome))
        })
    }

    fn save(&self, folder: &Folder, download: &Download) -> Outcome {
        let disk = |error| Error::Disk(folder.path().join(&download.path), error);
        let already = |(path, md5)| Saved { path, md5, fetched_bytes: None };
        folder.make_parents(download).map_err(disk)?;
        if let Some(found) = folder.find(download, None) {
            return Ok(already(found));
        }
        let key =
            md5_of_bytes(format!("{} {}", download.identity(), download.path.display()).as_bytes());
        let mut partial = Partial::open(folder.path(), &key[..16]).map_err(disk)?;
        // `Partial::open` waits for any other process that is fetching this file, so look again.
        folder.read_checksums();
        if let Some(found) = folder.find(download, None) {
            partial.discard();
            return Ok(already(found));
        }
        if let Err(error) = self.fetch_checked(download, &mut partial) {
            partial.keep_if_resumable();
            return Err(error);
        }
        let md5 = partial.md5();
        let fetched_bytes = Some(partial.length());
        if !download.checksum().is_some_and(|promised| promised.eq_ignore_ascii_case(&md5)) {
            folder.remember(download, &md5).map_err(disk)?;
        }
        let _one_at_a_time = folder.naming.lock().unwrap_or_else(PoisonError::into_inner);
        let path = match folder.find(download, Some(&md5)) {
            Some((same, _)) => {
                partial.discard();
                same
            }
            None => {
                if let Some(time) = download.modified {
                    partial.set_modified(time);
                }
                // If the earlier download of the same bytes has failed, its name is still free.
                let twin_path = download.twin().map(|twin| twin.path.clone());
                let paths = twin_path.into_iter().chain(download.possible_paths());
                partial.finish(paths.map(|path| folder.path().join(path))).map_err(disk)?
            }
        };
        Ok(Saved { path, md5, fetched_bytes })
    }

    /// Downloads one file to exactly `download.path`, replacing whatever is there. A complete
    /// response is written even if it fails verification, with a warning.
    pub fn replace(&self, download: &Download) -> Result<(), Error> {
        let disk = |error| Error::Disk(download.path.clone(), error);
        // The folder may be shared with other users, who must not be able to guess the name.
        let key = format!("{:016x}", fastrand::u64(..));
        let mut partial =
            Partial::open(download.path.parent().unwrap_or(Path::new(".")), &key).map_err(disk)?;
        self.progress.queued(1);
        let fetched = match self.fetch_checked(download, &mut partial) {
            Err(unsound @ Error::Unsound(_)) => {
                let path = download.path.display();
                self.client.warn(&tr!(
                    "{path}: {unsound}; it is written as it came",
                    "{path}: {unsound}; он записан как есть"
                ));
                Ok(())
            }
            Ok(()) if download.has_only_size_wrong(&partial) => {
                let path = download.path.display();
                self.client.warn(&tr!(
                    "{path} has the right checksum, but not the size that the site gives",
                    "у {path} верная контрольная сумма, но размер не тот, что указан на сайте"
                ));
                Ok(())
            }
            fetched => fetched,
        };
        self.progress.ended(download);
        match fetched {
            Ok(()) => partial.replace(&download.path).map_err(disk),
            Err(error) => {
                partial.discard();
                Err(error)
            }
        }
    }
}

impl From<net::Error> for Error {
    fn from(error: net::Error) -> Self {
        Self::Net(error)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&match self {
            Self::Net(error) => error.to_string(),
            Self::Disk(path, error) => {
                tr!("cannot write {}: {error}", "не удалось записать {}: {error}", path.display())
            }
            Self::WebPage => tr!(
                "the server sent an HTML page in place of the file",
                "сервер прислал HTML-страницу вместо файла"
            ),
            Self::Empty => tr!("the server sent an empty file", "сервер прислал пустой файл"),
            Self::Unsound(flaw) => tr!(
                "the file does not match its checksum or size, and {}",
                "у файла не сходится контрольная сумма или размер, и {}",
                flaw.describe()
            ),
            Self::TooLarge(_) => {
                tr!("the file is over the size limit", "файл больше заданного предела")
            }
            Self::Endless => tr!(
                "the answer states no length and is too large",
                "ответ без указанной длины слишком велик"
            ),
        })
    }
}

impl std::error::Error for Error {}
