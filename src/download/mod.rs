//! From a list of addresses to files in a folder, in parallel, with nothing overwritten.

mod folder;
mod name;
mod partial;
mod template;
mod transfer;

pub use name::{file_name, split_extension};
pub use template::NameTemplate;

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::time::Duration;
use std::{fmt, io};

use crate::lang::tr;
use crate::net::{self, Client};
use folder::Folder;
use partial::Partial;

#[derive(Clone, Debug, Default)]
pub struct Download {
    pub url: String,
    /// Relative to the folder, with every part made by [`file_name`].
    pub path: PathBuf,
    pub md5: Option<String>,
    /// Bounds an answer that does not state its length, and is used for nothing else.
    pub size_hint: Option<u64>,
}

#[derive(Debug)]
pub struct Saved {
    pub path: PathBuf,
    /// `None` when the file was already there.
    pub fetched_bytes: Option<u64>,
    /// Fetched twice, and neither time did it match its checksum.
    pub mismatched: bool,
}

#[derive(Debug)]
pub enum Error {
    Net(net::Error),
    Disk(PathBuf, io::Error),
    WebPage,
    Empty,
    Endless,
}

pub type Outcome = Result<Saved, Error>;

/// Told, from the workers' threads, how far each file has come.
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
}

/// Gives each download a name of its own, and drops exact repeats. The same downloads get the same names.
pub fn with_distinct_names(downloads: Vec<Download>) -> Vec<Download> {
    // Some file systems ignore case.
    let key = |path: &Path| path.to_string_lossy().to_lowercase();
    let mut seen = HashSet::new();
    let mut taken = HashSet::new();
    let mut distinct = Vec::new();
    for download in downloads
        .into_iter()
        .filter(|download| seen.insert((download.url.clone(), download.path.clone())))
    {
        let path = download.possible_paths().find(|path| taken.insert(key(path)));
        distinct.extend(path.map(|path| Download { path, ..download }));
    }
    distinct
}

/// An address less its scheme and host, which is the same at every mirror of a site.
pub fn address_path(url: &str) -> String {
    url::Url::parse(url)
        .map_or_else(|_| url.to_owned(), |url| url[url::Position::BeforePath..].to_owned())
}

impl Download {
    fn identity(&self) -> String {
        folder::md5_of_text(&address_path(&self.url))
    }

    /// The name it wants, and then those it takes when another file has that one.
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
    /// Fetches what the folder lacks. `report` hears of each download in order; if it fails, no more start.
    pub fn save_all(
        &self,
        folder: &Path,
        downloads: &[Download],
        mut report: impl FnMut(&Download, Outcome) -> io::Result<()>,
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
            let mut early = HashMap::new();
            let mut reported = 0;
            for (index, outcome) in receiver {
                early.insert(index, outcome);
                while let Some(outcome) = early.remove(&reported) {
                    report(&downloads[reported], outcome)?;
                    reported += 1;
                }
            }
            Ok(())
        })
    }

    fn save(&self, folder: &Folder, download: &Download) -> Outcome {
        let disk = |error| Error::Disk(folder.path().join(&download.path), error);
        let already = |path| Saved { path, fetched_bytes: None, mismatched: false };
        folder.make_parents(download).map_err(disk)?;
        if let Some(path) = folder.find(download, None) {
            return Ok(already(path));
        }
        let key =
            folder::md5_of_text(&format!("{} {}", download.identity(), download.path.display()));
        let mut partial = Partial::open(folder.path(), &key[..16]).map_err(disk)?;
        // Opening waits for any other process that is fetching this file.
        if let Some(path) = folder.find(download, None) {
            partial.discard();
            return Ok(already(path));
        }
        let (md5, mismatched) = match self.fetch_checked(download, &mut partial) {
            Ok(fetched) => fetched,
            Err(error) => {
                partial.keep_if_resumable();
                return Err(error);
            }
        };
        let fetched_bytes = Some(partial.length());
        if download.md5.is_none() || mismatched {
            folder.remember(download, &md5).map_err(disk)?;
        }
        let path = match folder.find(download, Some(&md5)) {
            Some(same) => {
                partial.discard();
                same
            }
            None => partial
                .finish(download.possible_paths().map(|path| folder.path().join(path)))
                .map_err(disk)?,
        };
        Ok(Saved { path, fetched_bytes, mismatched })
    }

    /// Fetches one file to exactly `download.path`, in place of whatever is there.
    pub fn replace(&self, download: &Download) -> Outcome {
        let disk = |error| Error::Disk(download.path.clone(), error);
        // The folder may be shared with other users, who must not be able to guess the name.
        let key = format!("{:016x}", fastrand::u64(..));
        let mut partial =
            Partial::open(download.path.parent().unwrap_or(Path::new(".")), &key).map_err(disk)?;
        self.progress.queued(1);
        let fetched = self.fetch_checked(download, &mut partial);
        self.progress.ended(download);
        let fetched_bytes = Some(partial.length());
        match fetched {
            Ok((_, mismatched)) => {
                partial.replace(&download.path).map_err(disk)?;
                Ok(Saved { path: download.path.clone(), fetched_bytes, mismatched })
            }
            Err(error) => {
                partial.discard();
                Err(error)
            }
        }
    }

    /// The file's MD5, and whether it differs from the promised one even on a second try.
    fn fetch_checked(
        &self,
        download: &Download,
        partial: &mut Partial,
    ) -> Result<(String, bool), Error> {
        let differs = |md5: &str| {
            download.md5.as_ref().is_some_and(|promised| !promised.eq_ignore_ascii_case(md5))
        };
        self.fetch(download, partial)?;
        if differs(&partial.md5()) {
            partial.restart(None)?;
            self.fetch(download, partial)?;
        }
        Ok((partial.md5(), differs(&partial.md5())))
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
            Self::Endless => tr!(
                "the answer states no length and is too large",
                "ответ без указанной длины слишком велик"
            ),
        })
    }
}

impl std::error::Error for Error {}
