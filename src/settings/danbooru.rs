//! Resolves which Danbooru site to read, and with which account.

use serde::Deserialize;

use super::file::ConfigFile;
use super::values::lenient;
use super::{Environment, Flags, Result};
use crate::lang::tr;
use crate::mistake::Mistake;
use crate::net::{Base, Credential, Secret};

const USUAL_SITE: &str = "danbooru.donmai.us";
const FILE_HOST: &str = "cdn.donmai.us";

/// The `[danbooru]` table of the config file.
#[derive(Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct DanbooruTable {
    base: Option<Base>,
    login: Option<String>,
    api_key: Option<Secret>,
    cookie: Option<Secret>,
    user_agent: Option<String>,
    #[serde(deserialize_with = "lenient")]
    safe: Option<bool>,
}

/// Danbooru's settings. An error in them is reported only on use, so it stops no other command.
pub struct DanbooruSettings {
    typed_base: Result<Option<Base>>,
    variable_login: Option<String>,
    variable_key: Option<Secret>,
    typed_cookie: Option<Secret>,
    /// The user agent that the user chose for Danbooru, if any.
    pub user_agent: Option<String>,
    table: DanbooruTable,
}

impl DanbooruSettings {
    pub(super) fn new(flags: &Flags, environment: &Environment, file: &ConfigFile) -> Self {
        let typed_agent =
            flags.user_agent.clone().or_else(|| environment.variable("DVACH_USER_AGENT"));
        // A browser's name is there to pass the imageboard's check, and Danbooru challenges it.
        let general_agent =
            file.user_agent.clone().filter(|agent| !agent.trim_start().starts_with("Mozilla/"));
        Self {
            typed_cookie: flags.cookie.clone().or_else(|| environment.secret("DANBOORU_COOKIE")),
            user_agent: typed_agent.or_else(|| file.danbooru.user_agent.clone()).or(general_agent),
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

    pub fn has_cookie(&self) -> bool {
        self.typed_cookie.is_some() || self.table.cookie.is_some()
    }

    pub fn is_safe(&self) -> bool {
        self.table.safe.unwrap_or(false)
    }

    /// Returns true if the config file's API key must not be sent to `base`: the file names no site
    /// for it, and `base` is neither Danbooru nor a loopback address.
    pub fn withholds_key_from(&self, base: &Base) -> bool {
        self.variable_key.is_none()
            && self.table.api_key.is_some()
            && self.table.base.is_none()
            && !self.is_table_for(base)
    }

    /// Returns true if the `[danbooru]` table's secrets are meant for `base`.
    fn is_table_for(&self, base: &Base) -> bool {
        match &self.table.base {
            Some(own) => own == base,
            None => is_danbooru(base) || base.is_loopback(),
        }
    }

    /// Returns the cookie for `base`. Danbooru's file host gets it too, since it has the same check.
    pub fn cookie(&self, base: &Base) -> Result<Option<Credential>> {
        let of_table = self.table.cookie.as_ref().filter(|_| self.is_table_for(base));
        let Some(cookie) = self.typed_cookie.as_ref().or(of_table).filter(|it| !it.is_empty())
        else {
            return Ok(None);
        };
        let mut sites = vec![base.clone()];
        if is_danbooru(base) {
            sites.push(FILE_HOST.parse().map_err(Mistake)?);
        }
        let invalid = || {
            Mistake(tr!("the cookie holds a control character", "в куке есть управляющий символ"))
        };
        Credential::cookie(cookie, sites).ok_or_else(invalid).map(Some)
    }

    pub(super) fn secrets(&self) -> Vec<Secret> {
        let cookies = self.typed_cookie.iter().chain(&self.table.cookie);
        let mut secrets: Vec<Secret> = cookies.flat_map(Secret::cookie_values).collect();
        if let Some(key) = self.api_key() {
            secrets.extend(key.forms_of_password(self.login().map_or("", String::as_str)));
        }
        secrets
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

fn is_danbooru(base: &Base) -> bool {
    base.host() == "donmai.us" || base.host().ends_with(".donmai.us")
}
