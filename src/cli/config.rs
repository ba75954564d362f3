//! The config file. `docs/configuration.md` describes each key.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Result;
use etcetera::BaseStrategy;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer};

use super::args::When;
use super::failure::usage;
use crate::content::Censor;
use crate::lang::{Lang, tr};
use crate::model::HideRule;
use crate::net::{Base, Proxy, Secret};
use crate::text_file;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    pub domain: Option<Base>,
    pub recipe: Option<String>,
    pub mirrors: Option<Vec<Base>>,
    pub cookie: Option<Secret>,
    pub proxy: Option<Proxy>,
    pub user_agent: Option<String>,
    pub timeout: Option<Seconds>,
    pub color: Option<When>,
    pub hyperlinks: Option<When>,
    pub pager: Option<bool>,
    pub lang: Option<Lang>,
    pub spoilers: bool,
    pub quotes: Option<bool>,
    #[serde(deserialize_with = "word_patterns")]
    pub censor: Censor,
    pub filter: Vec<Rule>,
    library: Option<PathBuf>,
    pub browse: super::commands::browse::Config,
    pub danbooru: super::danbooru::Config,
}

/// dvach's own folder among the platform's config files.
pub fn folder() -> Option<PathBuf> {
    Some(etcetera::choose_base_strategy().ok()?.config_dir().join("dvach"))
}

impl Config {
    pub fn library_folder(&self) -> Option<PathBuf> {
        match &self.library {
            Some(folder) if let Ok(below_home) = folder.strip_prefix("~") => {
                Some(etcetera::home_dir().ok()?.join(below_home))
            }
            Some(folder) => Some(folder.clone()),
            None => Some(etcetera::choose_base_strategy().ok()?.data_dir().join("dvach")),
        }
    }

    /// A file that the user did not name need not exist.
    pub fn load(path: &Path, named: bool) -> Result<Self> {
        use std::io::ErrorKind::{NotADirectory, NotFound};
        let file = path.display();
        let text = match std::fs::read(path) {
            Ok(bytes) => text_file::decode(&bytes),
            Err(error) if !named && matches!(error.kind(), NotFound | NotADirectory) => {
                return Ok(Self::default());
            }
            Err(error) => {
                return Err(usage(tr!(
                    "cannot read {file}: {error}",
                    "не удалось прочитать {file}: {error}"
                )));
            }
        };
        // The line is named but not shown, since it may hold a cookie.
        toml::from_str(&text).map_err(|error| {
            let line = text_file::line_at(&text, error.span().map_or(0, |span| span.start));
            usage(tr!("{file}, line {line}: {}", "{file}, строка {line}: {}", error.message()))
        })
    }
}

#[derive(Deserialize)]
#[serde(try_from = "HideRule")]
pub struct Rule(pub HideRule);

impl TryFrom<HideRule> for Rule {
    type Error = String;

    fn try_from(rule: HideRule) -> Result<Self, String> {
        let complaint = || tr!("this filter has no condition", "у этого фильтра нет условия");
        rule.has_condition().then_some(Self(rule)).ok_or_else(complaint)
    }
}

fn word_patterns<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Censor, D::Error> {
    let mut censor = Censor::default();
    for pattern in Vec::<String>::deserialize(deserializer)? {
        censor.add(&pattern).map_err(D::Error::custom)?;
    }
    Ok(censor)
}

/// A positive length of time, at most a year.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "f64")]
pub struct Seconds(pub Duration);

impl TryFrom<f64> for Seconds {
    type Error = String;

    fn try_from(seconds: f64) -> Result<Self, String> {
        const YEAR: f64 = 365.0 * 24.0 * 3600.0;
        (seconds > 0.0).then(|| Self(Duration::from_secs_f64(seconds.min(YEAR)))).ok_or_else(|| {
            tr!("expected a number of seconds above zero", "нужно число секунд больше нуля")
        })
    }
}

impl std::str::FromStr for Seconds {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        text.trim().parse().unwrap_or(f64::NAN).try_into()
    }
}
