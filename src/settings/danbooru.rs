//! Resolves which Danbooru site to read, and with which account.

use serde::Deserialize;

use super::file::ConfigFile;
use super::values::lenient;
use super::{Environment, Flags, Result};
use crate::lang::tr;
use crate::mistake::Mistake;
use crate::net::{Base, Credential, Secret};

const USUAL_SITE: &str = "danbooru.donmai.us";

/// The `[danbooru]` table of the config file.
#[derive(Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct DanbooruTable {
    base: Option<Base>,
    login: Option<String>,
    api_key: Option<Secret>,
    #[serde(deserialize_with = "lenient")]
    safe: Option<bool>,
}

/// Danbooru's settings. An error in them is reported only on use, so it stops no other command.
pub struct DanbooruSettings {
    typed_base: Result<Option<Base>>,
    variable_login: Option<String>,
    variable_key: Option<Secret>,
    table: DanbooruTable,
}

impl DanbooruSettings {
    pub(super) fn new(flags: &Flags, environment: &Environment, file: &ConfigFile) -> Self {
        Self {
            typed_base: environment.flag_or_variable(
                &flags.danbooru_base,
                "--base",
                "DANBOORU_BASE",
            ),
            variable_login: environment.variable("DANBOORU_LOGIN"),
            variable_key: environment.secret("DANBOORU_API_KEY"),
            table: file.danbooru.clone(),
        }
    }

    pub fn base(&self) -> Result<Base> {
        match self.typed_base.clone()?.or_else(|| self.table.base.clone()) {
            Some(base) => Ok(base),
            None => USUAL_SITE.parse().map_err(Mistake),
        }
    }

    pub fn login(&self) -> Option<&String> {
        self.variable_login.as_ref().or(self.table.login.as_ref())
    }

    pub fn api_key(&self) -> Option<&Secret> {
        self.variable_key.as_ref().or(self.table.api_key.as_ref())
    }

    pub fn is_safe(&self) -> bool {
        self.table.safe.unwrap_or(false)
    }

    /// Returns true if the config file's API key must not be sent to `base`: the file names no site
    /// for it, and `base` is neither Danbooru nor a loopback address.
    pub fn withholds_key_from(&self, base: &Base) -> bool {
        let host = base.host();
        let is_home = host == "donmai.us" || host.ends_with(".donmai.us") || base.is_loopback();
        self.variable_key.is_none()
            && self.table.api_key.is_some()
            && self.table.base.is_none()
            && !is_home
    }

    pub fn credential(&self, base: &Base) -> Result<Option<Credential>> {
        if self.withholds_key_from(base) {
            return Ok(None);
        }
        // If the file names a site, its login and key apply to that site only.
        let account = if self.table.base.as_ref().is_none_or(|own| own == base) {
            (self.login(), self.api_key())
        } else {
            (self.variable_login.as_ref(), self.variable_key.as_ref())
        };
        match account {
            (Some(login), Some(key)) => Ok(Credential::basic(login, key, base.clone())),
            (None, None) => Ok(None),
            _ => Err(Mistake(tr!(
                "set both DANBOORU_LOGIN and DANBOORU_API_KEY, or neither",
                "задайте и DANBOORU_LOGIN, и DANBOORU_API_KEY либо ни то ни другое"
            ))),
        }
    }
}
