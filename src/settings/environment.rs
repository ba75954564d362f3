//! Reads environment variables and finds the platform's standard folders.

use std::ffi::OsString;
use std::fmt::Display;
use std::path::PathBuf;
use std::str::FromStr;

use etcetera::BaseStrategy;

use super::Result;
use crate::mistake::Mistake;
use crate::net::Secret;

pub struct Environment {
    look_up: fn(&str) -> Option<OsString>,
    pub(super) home: Option<PathBuf>,
    /// The `dvach` folder inside the platform's config folder.
    pub(super) config_folder: Option<PathBuf>,
    pub(super) data_folder: Option<PathBuf>,
}

impl Environment {
    pub fn of_process() -> Self {
        let platform = etcetera::choose_base_strategy().ok();
        Self {
            look_up: |name| std::env::var_os(name),
            home: etcetera::home_dir().ok(),
            config_folder: platform.as_ref().map(|platform| platform.config_dir().join("dvach")),
            data_folder: platform.as_ref().map(|platform| platform.data_dir().join("dvach")),
        }
    }

    /// Returns an environment with no variables and no home, for tests and the fuzzer.
    pub fn blank() -> Self {
        Self { look_up: |_| None, home: None, config_folder: None, data_folder: None }
    }

    /// Returns `None` if the variable is unset or empty.
    pub fn variable(&self, name: &str) -> Option<String> {
        let value = (self.look_up)(name).filter(|value| !value.is_empty())?;
        Some(value.to_string_lossy().into_owned())
    }

    pub(super) fn path(&self, name: &str) -> Option<PathBuf> {
        self.variable(name).map(PathBuf::from)
    }

    pub(super) fn secret(&self, name: &str) -> Option<Secret> {
        self.variable(name).map(Secret::from)
    }

    /// Parses the flag's value, or else the variable's. An error names the source but not the
    /// value, which may be secret.
    pub(super) fn flag_or_variable<T: FromStr<Err: Display>>(
        &self,
        value: &Option<String>,
        flag: &str,
        variable: &str,
    ) -> Result<Option<T>> {
        let parse = |text: &str, source: &str| {
            text.parse().map_err(|cause| Mistake(format!("{source}: {cause}")))
        };
        match value {
            Some(text) => parse(text, flag).map(Some),
            None => self.variable(variable).map(|text| parse(&text, variable)).transpose(),
        }
    }
}
