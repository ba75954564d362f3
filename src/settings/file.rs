//! Loads and parses the config file. `docs/configuration.md` describes each key.

use std::collections::{BTreeMap, HashMap};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use serde::de::Error as _;
use serde::{Deserialize, Deserializer};

use super::archives::ArchiveTable;
use super::browse::BrowseTable;
use super::cookies::Browser;
use super::danbooru::DanbooruTable;
use super::filter::FilterRule;
use super::site::SiteTable;
use super::values::{lenient, word};
use super::{Environment, Seconds, When};
use crate::content::Censor;
use crate::lang::{Lang, tr};
use crate::mistake::Mistake;
use crate::net::{Base, Proxy, Secret};
use crate::render::palette::{Color, Ink, Theme};
use crate::text_file;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ConfigFile {
    pub domain: Option<Base>,
    pub recipe: Option<String>,
    pub mirrors: Option<Vec<Base>>,
    pub cookie: Option<Secret>,
    pub cookies: Option<PathBuf>,
    pub browser_cookies: Option<Browser>,
    pub sites: BTreeMap<String, toml::Spanned<SiteTable>>,
    #[serde(deserialize_with = "lenient")]
    pub archives: Option<bool>,
    pub archive: Option<Vec<toml::Spanned<ArchiveTable>>>,
    pub proxy: Option<Proxy>,
    pub user_agent: Option<String>,
    #[serde(deserialize_with = "lenient")]
    pub timeout: Option<Seconds>,
    #[serde(deserialize_with = "word")]
    pub color: Option<When>,
    #[serde(deserialize_with = "word")]
    pub hyperlinks: Option<When>,
    #[serde(deserialize_with = "word")]
    pub theme: Option<Theme>,
    pub colors: HashMap<Ink, WrittenColor>,
    #[serde(deserialize_with = "lenient")]
    pub history: Option<bool>,
    #[serde(deserialize_with = "lenient")]
    pub pager: Option<bool>,
    #[serde(deserialize_with = "word")]
    pub lang: Option<Lang>,
    #[serde(deserialize_with = "lenient")]
    pub spoilers: Option<bool>,
    #[serde(deserialize_with = "lenient")]
    pub quotes: Option<bool>,
    #[serde(deserialize_with = "word_patterns")]
    pub censor: Censor,
    pub filter: Vec<FilterRule>,
    library: Option<PathBuf>,
    pub download_dir: Option<PathBuf>,
    pub browse: BrowseTable,
    pub danbooru: DanbooruTable,
    #[serde(skip)]
    path: PathBuf,
    #[serde(skip)]
    text: String,
}

impl ConfigFile {
    pub fn load_if_there(path: &Path) -> Result<Self, Mistake> {
        match path.metadata() {
            Err(error)
                if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) =>
            {
                Ok(Self::default())
            }
            _ => Self::load(path),
        }
    }

    pub fn load(path: &Path) -> Result<Self, Mistake> {
        let bytes = std::fs::read(path).map_err(|error| {
            Mistake(tr!(
                "cannot read {}: {error}",
                "не удалось прочитать {}: {error}",
                path.display()
            ))
        })?;
        Self::parse(&bytes, path)
    }

    pub fn parse(bytes: &[u8], path: &Path) -> Result<Self, Mistake> {
        let text = text_file::decode(bytes)
            .map_err(|stray| Mistake(format!("{}: {}", place(path, stray.line), stray.cause())))?;
        match toml::from_str(&text) {
            Ok(file) => Ok(Self { path: path.to_owned(), text, ..file }),
            Err(error) => {
                let offset = error.span().map_or(0, |span| span.start);
                Err(Mistake(format!(
                    "{}: {}",
                    place(path, text_file::line_at(&text, offset)),
                    error.message()
                )))
            }
        }
    }

    /// Returns the file's path and the line of a byte offset, for an error message.
    pub fn place_of(&self, offset: usize) -> String {
        place(&self.path, text_file::line_at(&self.text, offset))
    }

    /// Resolves a path written in this file. `~` is the home folder, and a relative path starts at
    /// the file's own folder.
    pub fn beside(&self, written: &Path, environment: &Environment) -> PathBuf {
        match (written.strip_prefix("~"), &environment.home) {
            (Ok(below_home), Some(home)) => home.join(below_home),
            _ => self.path.with_file_name("").join(written),
        }
    }

    pub fn library_folder(&self, environment: &Environment) -> Option<PathBuf> {
        match &self.library {
            Some(folder) if let Ok(below_home) = folder.strip_prefix("~") => {
                Some(environment.home.as_ref()?.join(below_home))
            }
            Some(folder) => Some(folder.clone()),
            None => environment.data_folder.clone(),
        }
    }
}

/// Names a line without quoting it, since it may hold a cookie.
fn place(path: &Path, line: usize) -> String {
    tr!("{}, line {line}", "{}, строка {line}", path.display())
}

#[derive(Deserialize)]
pub struct WrittenColor(#[serde(deserialize_with = "lenient")] pub Option<Color>);

fn word_patterns<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Censor, D::Error> {
    let mut censor = Censor::default();
    for pattern in Vec::<String>::deserialize(deserializer)? {
        censor.add(&pattern).map_err(D::Error::custom)?;
    }
    Ok(censor)
}
