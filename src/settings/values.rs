//! Kinds of value that both a flag and the config file can give.

use std::time::Duration;

use serde::Deserialize;

use crate::lang::tr;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum When {
    #[default]
    Auto,
    Always,
    Never,
}

impl When {
    pub fn decide(self, automatically: impl FnOnce() -> bool) -> bool {
        match self {
            Self::Auto => automatically(),
            Self::Always => true,
            Self::Never => false,
        }
    }
}

/// A positive length of time, at most a year.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "f64")]
pub struct Seconds(pub Duration);

impl TryFrom<f64> for Seconds {
    type Error = String;

    fn try_from(seconds: f64) -> Result<Self, String> {
        const YEAR: f64 = 365.0 * 24.0 * 3600.0;
        if seconds > 0.0 {
            Ok(Self(Duration::from_secs_f64(seconds.min(YEAR))))
        } else {
            Err(tr!("expected a number of seconds above zero", "нужно число секунд больше нуля"))
        }
    }
}

impl std::str::FromStr for Seconds {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        text.trim().parse().unwrap_or(f64::NAN).try_into()
    }
}
