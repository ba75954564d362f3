//! Parses the kinds of value that both a flag and the config file can give.

use std::fmt::Display;
use std::str::FromStr;
use std::time::Duration;

use clap::ValueEnum;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer};

use serde_json::Value;

use crate::lang::tr;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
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
#[derive(Clone, Copy)]
pub struct Seconds(pub Duration);

impl FromStr for Seconds {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        const YEAR: f64 = 365.0 * 24.0 * 3600.0;
        let seconds: f64 = text.trim().parse().unwrap_or(f64::NAN);
        if seconds > 0.0 {
            Ok(Self(Duration::from_secs_f64(seconds.min(YEAR))))
        } else {
            Err(tr!("expected a number of seconds above zero", "нужно число секунд больше нуля"))
        }
    }
}

/// Deserializes a number or a boolean, whether or not it is in quotes.
pub(super) fn lenient<'de, D: Deserializer<'de>, T: FromStr<Err: Display>>(
    deserializer: D,
) -> Result<Option<T>, D::Error> {
    let text = match Value::deserialize(deserializer)? {
        Value::String(text) => text.trim().to_lowercase(),
        other => other.to_string(),
    };
    text.parse().map(Some).map_err(D::Error::custom)
}

/// Returns the word that stands for `choice` on the command line and in the config.
pub fn to_word(choice: &impl ValueEnum) -> String {
    choice.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

/// Deserializes an enum from one of its command-line words, ignoring case.
pub(super) fn word<'de, D: Deserializer<'de>, T: ValueEnum>(
    deserializer: D,
) -> Result<Option<T>, D::Error> {
    let text = String::deserialize(deserializer)?;
    T::from_str(text.trim(), true).map(Some).map_err(|_| {
        let words = T::value_variants().iter().map(to_word).collect::<Vec<_>>().join(", ");
        D::Error::custom(tr!("`{text}` is none of {words}", "`{text}` — не одно из слов: {words}"))
    })
}
