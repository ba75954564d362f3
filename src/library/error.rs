//! The library's errors.

use std::path::{Path, PathBuf};
use std::{fmt, io};

use crate::lang::tr;

#[derive(Debug)]
pub enum Error {
    Disk {
        path: PathBuf,
        error: io::Error,
    },
    Damaged {
        path: PathBuf,
        cause: String,
    },
    Newer {
        path: PathBuf,
        version: u32,
    },
    Index(rusqlite::Error),

    /// The site's response parses, but cannot be the whole of the saved thread.
    Implausible,
    /// The site has another thread under the saved one's number.
    AnotherThread,
    NoLibrary(PathBuf),
}

impl Error {
    /// Returns true if the disk or the user's quota is full.
    pub(super) fn is_lack_of_space(&self) -> bool {
        match self {
            Self::Disk { error, .. } => {
                matches!(error.kind(), io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded)
            }
            Self::Index(error) => error.sqlite_error_code() == Some(rusqlite::ErrorCode::DiskFull),
            _ => false,
        }
    }
}

/// Turns a failure for lack of space into `None`, for a step that must not keep the user from
/// freeing some.
pub(super) fn unless_full<T>(outcome: Result<T, Error>) -> Result<Option<T>, Error> {
    match outcome {
        Err(error) if error.is_lack_of_space() => Ok(None),
        outcome => outcome.map(Some),
    }
}

/// Names the file that an I/O error is about.
pub(super) trait At<T> {
    fn at(self, path: &Path) -> Result<T, Error>;
}

impl<T> At<T> for io::Result<T> {
    fn at(self, path: &Path) -> Result<T, Error> {
        self.map_err(|error| Error::Disk { path: path.to_owned(), error })
    }
}

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        Self::Index(error)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&match self {
            Self::Disk { path, error } => format!("{}: {error}", path.display()),
            Self::Damaged { path, cause } => {
                tr!("{} is damaged: {cause}", "{} повреждён: {cause}", path.display())
            }
            Self::Newer { path, version } => tr!(
                "{} has format version {version}, from a newer dvach; it is left untouched",
                "у {} версия формата {version}, от более нового dvach; файл не тронут",
                path.display()
            ),
            Self::Index(error) => {
                tr!("the search index failed: {error}", "сбой поискового индекса: {error}")
            }

            Self::Implausible => tr!(
                "the site's answer is cut short or is another thread; the saved copy is unchanged",
                "ответ сайта оборван или это другой тред; сохранённая копия не изменена"
            ),
            Self::AnotherThread => tr!(
                "the site now has another thread under this number; the saved one is unchanged",
                "на сайте под этим номером теперь другой тред; сохранённый не изменён"
            ),
            Self::NoLibrary(folder) => {
                tr!("{} holds no library", "в {} нет библиотеки", folder.display())
            }
        })
    }
}

impl std::error::Error for Error {}
