//! From a list of addresses to files in a folder, in parallel, with nothing overwritten.

mod folder;
mod name;
mod partial;
mod template;
mod transfer;

pub use name::{file_name, split_extension};
pub use template::NameTemplate;

use std::collections::HashSet;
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
pub struct Job {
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
    fn advanced(&self, _job: &Job, _done: u64, _total: Option<u64>) {}
    fn ended(&self, _job: &Job) {}
}

impl Progress for () {}

pub struct Downloader<'a> {
    pub client: &'a Client,
    pub workers: usize,
    /// The least time between two requests to a host.
    pub gap: Duration,
    pub progress: &'a dyn Progress,
}

/// Gives each job a name of its own, and drops exact repeats. The same jobs get the same names.
pub fn with_distinct_names(jobs: Vec<Job>) -> Vec<Job> {
    // Some file systems ignore case.
    let key = |path: &Path| path.to_string_lossy().to_lowercase();
    let (mut seen, mut taken) = (HashSet::new(), HashSet::new());
    let mut distinct = Vec::new();
    for job in jobs.into_iter().filter(|job| seen.insert((job.url.clone(), job.path.clone()))) {
        let path = job.possible_paths().find(|path| taken.insert(key(path)));
        distinct.extend(path.map(|path| Job { path, ..job }));
    }
    distinct
}

/// An address less its scheme and host, which is the same at every mirror of a site.
pub fn address_path(url: &str) -> String {
    url::Url::parse(url)
        .map_or_else(|_| url.to_owned(), |url| url[url::Position::BeforePath..].to_owned())
}

impl Job {
    fn identity(&self) -> String {
        folder::md5_of_text(&address_path(&self.url))
    }

    /// The name it wants, and then those it takes when another file has that one.
    fn possible_paths(&self) -> impl Iterator<Item = PathBuf> {
        let (identity, name) =
            (self.identity(), self.path.file_name().unwrap_or_default().to_string_lossy());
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
    /// Fetches what the folder lacks. `report` hears of each job in order; if it fails, no more start.
    pub fn save_all(
        &self,
        folder: &Path,
        jobs: &[Job],
        mut report: impl FnMut(&Job, Outcome) -> io::Result<()>,
    ) -> io::Result<()> {
        if jobs.is_empty() {
            return Ok(());
        }
        let (folder, next) = (Folder::open(folder)?, AtomicUsize::new(0));
        self.progress.queued(jobs.len());
        let take =
            || Some(next.fetch_add(1, Ordering::Relaxed)).filter(|index| *index < jobs.len());
        std::thread::scope(|scope| {
            let (sender, receiver) = mpsc::channel();
            for _ in 0..self.workers.clamp(1, jobs.len()) {
                let (sender, folder) = (sender.clone(), &folder);
                scope.spawn(move || {
                    while let Some(index) = take() {
                        let outcome = self.save(folder, &jobs[index]);
                        self.progress.ended(&jobs[index]);
                        if sender.send((index, outcome)).is_err() {
                            break;
                        }
                    }
                });
            }
            drop(sender);
            let (mut early, mut reported) = (std::collections::HashMap::new(), 0);
            for (index, outcome) in receiver {
                early.insert(index, outcome);
                while let Some(outcome) = early.remove(&reported) {
                    report(&jobs[reported], outcome)?;
                    reported += 1;
                }
            }
            Ok(())
        })
    }

    fn save(&self, folder: &Folder, job: &Job) -> Outcome {
        let disk = |error| Error::Disk(folder.path().join(&job.path), error);
        let already = |path| Saved { path, fetched_bytes: None, mismatched: false };
        folder.make_parents(job).map_err(disk)?;
        if let Some(path) = folder.find(job, None) {
            return Ok(already(path));
        }
        let key = folder::md5_of_text(&format!("{} {}", job.identity(), job.path.display()));
        let mut partial = Partial::open(folder.path(), &key[..16]).map_err(disk)?;
        // Opening waits for any other process that is fetching this file.
        if let Some(path) = folder.find(job, None) {
            partial.discard();
            return Ok(already(path));
        }
        let (md5, mismatched) = match self.fetch_checked(job, &mut partial) {
            Ok(fetched) => fetched,
            Err(error) => {
                partial.keep_if_resumable();
                return Err(error);
            }
        };
        let fetched_bytes = Some(partial.length());
        if job.md5.is_none() || mismatched {
            folder.remember(job, &md5).map_err(disk)?;
        }
        let path = match folder.find(job, Some(&md5)) {
            Some(same) => {
                partial.discard();
                same
            }
            None => partial
                .finish(job.possible_paths().map(|path| folder.path().join(path)))
                .map_err(disk)?,
        };
        Ok(Saved { path, fetched_bytes, mismatched })
    }

    /// Fetches one file to exactly `job.path`, in place of whatever is there.
    pub fn replace(&self, job: &Job) -> Outcome {
        let disk = |error| Error::Disk(job.path.clone(), error);
        // The folder may be shared with other users, who must not be able to guess the name.
        let key = format!("{:016x}", fastrand::u64(..));
        let mut partial =
            Partial::open(job.path.parent().unwrap_or(Path::new(".")), &key).map_err(disk)?;
        let fetched = self.fetch_checked(job, &mut partial);
        self.progress.ended(job);
        let fetched_bytes = Some(partial.length());
        match fetched {
            Ok((_, mismatched)) => {
                partial.replace(&job.path).map_err(disk)?;
                Ok(Saved { path: job.path.clone(), fetched_bytes, mismatched })
            }
            Err(error) => {
                partial.discard();
                Err(error)
            }
        }
    }

    /// The file's MD5, and whether it differs from the promised one even on a second try.
    fn fetch_checked(&self, job: &Job, partial: &mut Partial) -> Result<(String, bool), Error> {
        let differs = |md5: &str| {
            job.md5.as_ref().is_some_and(|promised| !promised.eq_ignore_ascii_case(md5))
        };
        self.fetch(job, partial)?;
        if differs(&partial.md5()) {
            partial.restart(None)?;
            self.fetch(job, partial)?;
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
