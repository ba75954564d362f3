//! Flags, environment and config file, resolved once and in that order.

use std::fmt::Display;
use std::path::PathBuf;
use std::str::FromStr;

use anyhow::Result;

use super::args::{Shared, SiteFlags, When};
use super::config::{self, Config, Seconds};
use super::failure::usage;
use crate::content::Censor;
use crate::lang::{Lang, tr};
use crate::net::{self, Base, Secret};
use crate::site::Makaba;

pub struct Settings {
    pub config_path: Option<PathBuf>,
    /// The keys that have no flag or variable are read from here.
    pub file: Config,
    pub site: Base,
    /// The user chose the site; it is not just the default.
    pub named_site: bool,
    pub recipe: Option<String>,
    /// Addresses of the same site that the user listed, and so trusts with the cookie.
    pub mirrors: Vec<Base>,
    /// Addresses that dvach knows by itself, which get no cookie.
    pub fallbacks: Vec<Base>,
    pub cookie: Option<Secret>,
    pub demo: bool,
    pub offline: bool,
    /// `None` when there is no home folder to put it in.
    pub library: Option<PathBuf>,
    pub net: net::Options,
    pub color: When,
    pub hyperlinks: When,
    pub width: Option<usize>,
    pub pager: bool,
    pub spoilers: bool,
    pub censor: Censor,
}

/// An empty variable counts as unset.
pub fn variable(name: &str) -> Option<String> {
    let value = std::env::var_os(name)?.to_string_lossy().into_owned();
    (!value.is_empty()).then_some(value)
}

/// A flag's value, else a variable's. A mistake names its source but not the value, which may be secret.
pub fn typed<T: FromStr<Err: Display>>(
    value: Option<String>,
    flag: &str,
    name: &str,
) -> Result<Option<T>> {
    let (source, value) = if value.is_some() { (flag, value) } else { (name, variable(name)) };
    value
        .map(|value| value.parse().map_err(|cause| usage(format!("{source}: {cause}"))))
        .transpose()
}

impl Settings {
    /// The sites that may be sent the cookie.
    pub fn trusted_sites(&self) -> Vec<Base> {
        [&self.site].into_iter().chain(&self.mirrors).cloned().collect()
    }

    pub fn resolve(site_flags: SiteFlags, flags: Shared) -> Result<Self> {
        let named = flags.config.or_else(|| variable("DVACH_CONFIG").map(PathBuf::from));
        let config_path = named.clone().or_else(|| Some(config::folder()?.join("config.toml")));
        let file =
            config_path.as_ref().map(|path| Config::load(path, named.is_some())).transpose()?;
        let file = file.unwrap_or_default();
        flags.lang.or(file.lang).unwrap_or_else(Lang::from_locale).activate();

        let named_site =
            typed(site_flags.domain, "--domain", "DVACH_DOMAIN")?.or_else(|| file.domain.clone());
        let mut fallbacks: Vec<Base> =
            Makaba::DOMAINS.iter().filter_map(|domain| domain.parse().ok()).collect();
        let site = named_site.clone().unwrap_or_else(|| fallbacks[0].clone());
        if named_site.is_some() || file.mirrors.is_some() {
            fallbacks.clear();
        }
        // A file that names its site speaks of that site alone.
        let mirrors = file.mirrors.clone().unwrap_or_default();
        let file_applies =
            file.domain.as_ref().is_none_or(|domain| *domain == site || mirrors.contains(&site));
        let mirrors = if file_applies { mirrors } else { Vec::new() };
        let cookie = (site_flags.cookie.or_else(|| variable("DVACH_COOKIE").map(Secret::from)))
            .or_else(|| file.cookie.clone().filter(|_| file_applies));

        let defaults = net::Options::default();
        let timeout: Option<Seconds> =
            typed(flags.timeout, "--timeout", "DVACH_TIMEOUT")?.or(file.timeout);
        let user_agent = typed(flags.user_agent, "--user-agent", "DVACH_USER_AGENT")?
            .or_else(|| file.user_agent.clone());
        if user_agent.as_ref().is_some_and(|text| text.contains(char::is_control)) {
            return Err(usage(tr!(
                "the user agent holds a control character",
                "в User-Agent есть управляющий символ"
            )));
        }
        let mut censor = file.censor.clone();
        for pattern in &flags.censor {
            censor.add(pattern).map_err(|error| usage(format!("--censor: {error}")))?;
        }
        Ok(Self {
            config_path,
            site,
            named_site: named_site.is_some(),
            recipe: typed(site_flags.recipe, "--recipe", "DVACH_RECIPE")?
                .or_else(|| file.recipe.clone().filter(|_| file_applies)),
            mirrors,
            fallbacks,
            cookie: cookie.filter(|cookie| !cookie.is_empty()),
            demo: site_flags.demo,
            offline: site_flags.offline,
            library: site_flags
                .library
                .or_else(|| variable("DVACH_LIBRARY").map(PathBuf::from))
                .or_else(|| file.library_folder()),
            net: net::Options {
                user_agent: user_agent.unwrap_or(defaults.user_agent),
                timeout: timeout.map_or(defaults.timeout, |seconds| seconds.0),
                proxy: typed(flags.proxy, "--proxy", "DVACH_PROXY")?.or_else(|| file.proxy.clone()),
                isolated: site_flags.offline,
                ..defaults
            },
            color: flags.color.or(file.color).unwrap_or_default(),
            hyperlinks: flags.hyperlinks.or(file.hyperlinks).unwrap_or_default(),
            width: flags.width,
            spoilers: flags.spoilers || file.spoilers,
            censor,
            pager: !flags.no_pager && file.pager != Some(false),
            file,
        })
    }
}
