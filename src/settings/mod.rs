//! Resolves flags, environment variables and the config file, once and in that order of priority.
//!
//! [`Flags`], [`Environment`] and [`ConfigFile`] hold what each source says. [`Settings::resolve`]
//! merges them, so that later code never asks where a value came from. `site` and `archives` build
//! the table of sites, `browse`, `danbooru` and `filter` resolve the config tables of those names,
//! `cookies` and `firefox` load a browser's cookies, and `values` parses the kinds of value that
//! they share.

mod archives;
mod browse;
mod cookies;
mod danbooru;
mod edit;
mod environment;
mod file;
mod filter;
mod firefox;
mod site;
#[cfg(test)]
mod site_tests;
mod values;

pub use browse::{BrowseSettings, Graphics, KeyBinding, Layout, Notify};
pub use danbooru::DanbooruSettings;
pub use edit::turn_history_on;
pub use environment::Environment;
pub use file::ConfigFile;
pub use values::{Seconds, When, to_word};

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use crate::content::{Censor, Service};
use crate::lang::{Lang, tr};
use crate::mistake::Mistake;
use crate::model::{Filter, Selection};
use crate::net::{self, Base, Proxy, Secret};
use crate::render::palette::{Color, Ink, Theme};
use crate::site::{SiteEntry, Sites};
use filter::FilterRule;

pub type Result<T> = std::result::Result<T, Mistake>;

/// The global flags of the command line, as typed.
#[derive(Default)]
pub struct Flags {
    pub config: Option<PathBuf>,
    pub domain: Option<String>,
    pub recipe: Option<String>,
    pub cookie: Option<Secret>,
    pub demo: bool,
    pub offline: bool,
    pub archives: bool,
    pub library: Option<PathBuf>,
    pub proxy: Option<String>,
    pub user_agent: Option<String>,
    pub timeout: Option<String>,
    pub color: Option<When>,
    pub hyperlinks: Option<When>,
    pub width: Option<usize>,
    pub spoilers: bool,
    pub censor: Vec<String>,
    pub no_pager: bool,
    pub lang: Option<Lang>,
    pub debug: bool,
    pub danbooru_base: Option<String>,
}

pub struct Settings {
    pub config_path: Option<PathBuf>,
    /// The library's folder. `None` if none was given and there is no home folder.
    pub library: Option<PathBuf>,
    /// Where the folders of downloads are made by default. If empty, in the current folder.
    pub download_dir: PathBuf,
    pub demo: bool,
    pub offline: bool,
    /// If true, requests may be sent to outside archives.
    pub archives: bool,
    pub sites: Arc<Sites>,
    pub net: net::Options,
    pub display: DisplaySettings,
    /// The `[[filter]]` tables that hide posts.
    pub filter: Filter,
    /// The `[[filter]]` tables that highlight posts.
    pub highlights: Vec<Selection>,
    pub links: LinkSettings,
    pub browse: BrowseSettings,
    pub danbooru: DanbooruSettings,
    /// The sites of the URLs on the command line, whose logins are secrets too.
    pub pasted_sites: Vec<Base>,
    /// A message for each fault that was passed over.
    pub warnings: Vec<String>,
}

pub struct DisplaySettings {
    pub color: When,
    pub theme: Theme,
    /// The theme that `COLORFGBG` suggests, for a terminal that does not report its background.
    pub likely_theme: Theme,
    pub colors: HashMap<Ink, Color>,
    pub hyperlinks: When,
    pub width: Option<usize>,
    pub pager: bool,
    pub spoilers: bool,
    pub quotes: bool,
    pub censor: Censor,
}

/// Settings for fetching link previews from outside services.
pub struct LinkSettings {
    pub endpoints: HashMap<Service, String>,
    pub instagram_token: Option<Secret>,
}

impl Settings {
    /// Also activates the chosen language, so that later errors are reported in it.
    pub fn resolve(flags: &Flags, environment: &Environment) -> Result<Self> {
        let named = flags.config.clone().or_else(|| environment.path("DVACH_CONFIG"));
        let usual = environment.config_folder.as_ref().map(|folder| folder.join("config.toml"));
        let file = match (&named, &usual) {
            (Some(path), _) => ConfigFile::load(path)?,
            (None, Some(path)) => ConfigFile::load_if_there(path)?,
            (None, None) => ConfigFile::default(),
        };
        if let Some(lang) = flags.lang.or(file.lang) {
            lang.activate();
        }
        let library = (flags.library.clone())
            .or_else(|| environment.path("DVACH_LIBRARY"))
            .or_else(|| file.library_folder(environment));
        let download_dir = file.download_dir.as_ref().map(|path| file.beside(path, environment));
        let mut filter = Filter::default();
        let mut highlights = Vec::new();
        for rule in &file.filter {
            match rule {
                FilterRule::Hide(rule) => filter.rules.push(rule.clone()),
                FilterRule::Highlight(selection) => highlights.push(selection.clone()),
            }
        }
        let mut warnings = Vec::new();
        let mut sites = site::resolve(flags, environment, &file)?;
        if !flags.demo && !flags.offline {
            sites.jar = cookies::jar(&file, &sites.own, environment, &mut warnings)?;
        }
        Ok(Self {
            config_path: named.or(usual),
            library,
            download_dir: download_dir.unwrap_or_default(),
            demo: flags.demo,
            offline: flags.offline,
            archives: flags.archives || file.archives.unwrap_or(false),
            sites: Arc::new(sites),
            net: net_options(flags, environment, &file)?,
            display: DisplaySettings::resolve(flags, environment, &file)?,
            filter,
            highlights,
            links: LinkSettings::resolve(environment),
            browse: BrowseSettings::resolve(flags, environment, &file),
            danbooru: DanbooruSettings::new(flags, environment, &file),
            pasted_sites: Vec::new(),
            warnings,
        })
    }

    /// Returns every secret that must be kept out of messages.
    pub fn secrets(&self) -> Vec<Secret> {
        let sites = &self.sites;
        let entries = || sites.own.iter().chain([&sites.home]);
        let mut addresses = self.pasted_sites.clone();
        addresses.extend(entries().flat_map(SiteEntry::trusted));
        addresses.extend(sites.own_archives.iter().flatten().map(|archive| archive.base.clone()));
        addresses.extend(self.danbooru.base().ok());
        let proxies = entries().filter_map(|site| site.proxy.as_ref()).chain(&self.net.proxy);
        addresses.extend(proxies.map(Proxy::base));

        let mut secrets = self.danbooru.secrets();
        for login in addresses.iter().filter_map(Base::login) {
            secrets.extend(login.password.forms_of_password(login.name.expose()));
        }
        secrets.extend(entries().flat_map(|site| &site.cookie).flat_map(Secret::cookie_values));
        let hosts: Vec<&str> = addresses.iter().map(Base::host).collect();
        secrets.extend(sites.jar.secrets(&hosts));
        secrets.extend(self.links.instagram_token.clone());
        secrets
    }
}

fn net_options(
    flags: &Flags,
    environment: &Environment,
    file: &ConfigFile,
) -> Result<net::Options> {
    let defaults = net::Options::default();
    let timeout: Option<Seconds> =
        environment.flag_or_variable(&flags.timeout, "--timeout", "DVACH_TIMEOUT")?;
    let user_agent =
        environment.flag_or_variable(&flags.user_agent, "--user-agent", "DVACH_USER_AGENT")?;
    let user_agent = user_agent.or_else(|| file.user_agent.clone()).unwrap_or(defaults.user_agent);
    if user_agent.contains(char::is_control) {
        return Err(Mistake(tr!(
            "the user agent holds a control character",
            "в User-Agent есть управляющий символ"
        )));
    }
    let proxy = environment.flag_or_variable(&flags.proxy, "--proxy", "DVACH_PROXY")?;
    Ok(net::Options {
        user_agent,
        timeout: timeout.or(file.timeout).map_or(defaults.timeout, |seconds| seconds.0),
        proxy: proxy.or_else(|| file.proxy.clone()),
        fallback: if flags.offline { net::Fallback::Offline } else { net::Fallback::Network },
        ..defaults
    })
}

impl DisplaySettings {
    fn resolve(flags: &Flags, environment: &Environment, file: &ConfigFile) -> Result<Self> {
        let mut censor = file.censor.clone();
        for pattern in &flags.censor {
            censor.add(pattern).map_err(|error| Mistake(format!("--censor: {error}")))?;
        }
        Ok(Self {
            color: flags.color.or(file.color).unwrap_or_default(),
            theme: file.theme.unwrap_or_default(),
            likely_theme: environment
                .variable("COLORFGBG")
                .and_then(|value| Theme::of_variable(&value))
                .unwrap_or_default(),
            colors: file
                .colors
                .iter()
                .filter_map(|(ink, written)| Some((*ink, written.0?)))
                .collect(),
            hyperlinks: flags.hyperlinks.or(file.hyperlinks).unwrap_or_default(),
            width: flags.width,
            pager: !flags.no_pager && file.pager.unwrap_or(true),
            spoilers: flags.spoilers || file.spoilers.unwrap_or(false),
            quotes: file.quotes.unwrap_or(true),
            censor,
        })
    }
}

impl LinkSettings {
    fn resolve(environment: &Environment) -> Self {
        let mut endpoints = HashMap::new();
        for service in [Service::YouTube, Service::Vimeo, Service::X, Service::Instagram] {
            let name = format!("DVACH_OEMBED_{}", service.name().to_uppercase());
            if let Some(endpoint) = environment.variable(&name) {
                endpoints.insert(service, endpoint);
            }
        }
        Self { endpoints, instagram_token: environment.secret("DVACH_INSTAGRAM_TOKEN") }
    }
}
