//! Flags, environment and config file, resolved once and in that order.

mod browse;
mod danbooru;
mod environment;
mod file;
mod values;

pub use browse::{BrowseSettings, Graphics, KeyBinding};
pub use danbooru::DanbooruSettings;
pub use environment::Environment;
pub use values::{Seconds, When};

use std::collections::HashMap;
use std::path::PathBuf;

use crate::content::{Censor, Service};
use crate::lang::{Lang, tr};
use crate::mistake::Mistake;
use crate::model::HideRule;
use crate::net::{self, Base, Secret};
use file::ConfigFile;

/// Where 2ch is looked for, in order, when the user names no site.
const DEFAULT_DOMAINS: [&str; 3] = ["2ch.su", "2ch.org", "2ch.life"];

pub type Result<T> = std::result::Result<T, Mistake>;

/// What the command line said, as typed.
#[derive(Default)]
pub struct Flags {
    pub config: Option<PathBuf>,
    pub domain: Option<String>,
    pub recipe: Option<String>,
    pub cookie: Option<Secret>,
    pub demo: bool,
    pub offline: bool,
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
    /// Where the user's own recipes are.
    pub recipe_folder: Option<PathBuf>,
    /// `None` when there is no home folder to put it in.
    pub library: Option<PathBuf>,
    pub offline: bool,
    pub site: SiteSettings,
    pub net: net::Options,
    pub display: DisplaySettings,
    pub filter: Vec<HideRule>,
    pub links: LinkSettings,
    pub browse: BrowseSettings,
    pub danbooru: DanbooruSettings,
}

pub struct SiteSettings {
    pub base: Base,
    /// The user chose the site; it is not just the default.
    pub is_named: bool,
    pub recipe: Option<String>,
    /// Addresses of the same site that the user listed, and so trusts with the cookie.
    pub mirrors: Vec<Base>,
    /// Addresses that dvach knows by itself, which get no cookie.
    pub fallbacks: Vec<Base>,
    pub cookie: Option<Secret>,
    /// A cookie from a file with no `domain` is for this software only: the file's, else 2ch's.
    pub cookie_software: Option<String>,
    pub demo: bool,
}

pub struct DisplaySettings {
    pub color: When,
    pub hyperlinks: When,
    pub width: Option<usize>,
    pub pager: bool,
    pub spoilers: bool,
    pub quotes: bool,
    pub censor: Censor,
}

/// How outside services are asked about their links.
pub struct LinkSettings {
    pub endpoints: HashMap<Service, String>,
    pub instagram_token: Option<Secret>,
}

impl Settings {
    /// Also switches to the chosen language, so that later mistakes are told in it.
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
        Ok(Self {
            config_path: named.or(usual),
            recipe_folder: environment.config_folder.as_ref().map(|folder| folder.join("recipes")),
            library,
            offline: flags.offline,
            site: SiteSettings::resolve(flags, environment, &file)?,
            net: net_options(flags, environment, &file)?,
            display: DisplaySettings::resolve(flags, &file)?,
            filter: file.filter.iter().map(|rule| rule.0.clone()).collect(),
            links: LinkSettings::resolve(environment),
            browse: BrowseSettings::resolve(environment, &file),
            danbooru: DanbooruSettings::new(flags, environment, &file),
        })
    }

    /// All that must be kept out of messages.
    pub fn secrets(&self) -> Vec<Secret> {
        let keys = [
            self.site.cookie.as_ref(),
            self.danbooru.api_key(),
            self.links.instagram_token.as_ref(),
        ];
        let danbooru = self.danbooru.base().ok();
        let sites = [&self.site.base].into_iter().chain(&self.site.mirrors).chain(&danbooru);
        let passwords = sites.filter_map(Base::login).map(|login| &login.password);
        keys.into_iter().flatten().chain(passwords).cloned().collect()
    }
}

impl SiteSettings {
    fn resolve(flags: &Flags, environment: &Environment, file: &ConfigFile) -> Result<Self> {
        let named = environment.flag_or_variable(&flags.domain, "--domain", "DVACH_DOMAIN")?;
        let named: Option<Base> = named.or_else(|| file.domain.clone());
        let is_named = named.is_some();
        let mut fallbacks: Vec<Base> =
            DEFAULT_DOMAINS.iter().filter_map(|domain| domain.parse().ok()).collect();
        let base = named.unwrap_or_else(|| fallbacks[0].clone());
        if is_named || file.mirrors.is_some() {
            fallbacks.clear();
        }
        let mut site = Self {
            base,
            is_named,
            recipe: environment.flag_or_variable(&flags.recipe, "--recipe", "DVACH_RECIPE")?,
            mirrors: Vec::new(),
            fallbacks,
            cookie: flags.cookie.clone().or_else(|| environment.secret("DVACH_COOKIE")),
            cookie_software: None,
            demo: flags.demo,
        };
        if file.speaks_of(&site.base) {
            site.mirrors = file.mirrors.clone().unwrap_or_default();
            site.recipe = site.recipe.or_else(|| file.recipe.clone());
            if site.cookie.is_none()
                && let Some(cookie) = &file.cookie
                && !cookie.is_empty()
            {
                site.cookie = Some(cookie.clone());
                if file.domain.is_none() {
                    let named = file.recipe.as_deref().filter(|name| *name != "auto");
                    site.cookie_software = Some(named.unwrap_or("makaba").to_owned());
                }
            }
        }
        site.cookie = site.cookie.filter(|cookie| !cookie.is_empty());
        Ok(site)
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
    fn resolve(flags: &Flags, file: &ConfigFile) -> Result<Self> {
        let mut censor = file.censor.clone();
        for pattern in &flags.censor {
            censor.add(pattern).map_err(|error| Mistake(format!("--censor: {error}")))?;
        }
        Ok(Self {
            color: flags.color.or(file.color).unwrap_or_default(),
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
