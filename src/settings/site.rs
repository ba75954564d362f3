//! Builds the table of sites from flags, variables and the config file.
//!
//! All precedence among those sources is settled here. A flag or a variable beats the site's
//! `[sites.NAME]` table, which beats the file's top-level keys.

use std::path::PathBuf;

use serde::Deserialize;

use super::archives::own_archives;
use super::cookies::Browser;
use super::file::ConfigFile;
use super::{Environment, Flags, Result};
use crate::lang::tr;
use crate::mistake::Mistake;
use crate::net::{Base, CookieJar, Proxy, Secret};
use crate::site::recipe::Registry;
use crate::site::{AUTO, Addressing, Directory, MAKABA, Rule, Rules, SiteEntry, Sites, is_2ch};

/// The addresses at which 2ch is tried, in order, when the user gives none.
const DEFAULT_DOMAINS: [&str; 3] = ["2ch.su", "2ch.org", "2ch.life"];

/// A `[sites.NAME]` table of the config file.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SiteTable {
    domain: Option<Base>,
    recipe: Option<String>,
    mirrors: Vec<Base>,
    cookie: Option<Secret>,
    pub(super) cookies: Option<PathBuf>,
    pub(super) browser_cookies: Option<Browser>,
    user_agent: Option<String>,
    proxy: Option<Proxy>,
}

pub(super) fn resolve(
    flags: &Flags,
    environment: &Environment,
    file: &ConfigFile,
) -> Result<Sites> {
    let recipe_folder = environment.config_folder.as_ref().map(|folder| folder.join("recipes"));
    let recipes = Registry::new(recipe_folder.as_deref());
    let own = own_sites(flags, environment, file, &recipes)?;
    let directory = Directory { recipes: &recipes, own: &own };

    let domain = environment.flag_or_variable(&flags.domain, "--domain", "DVACH_DOMAIN")?;
    let domain = domain.or_else(|| file.domain.clone());
    let sources = HomeSources::find(domain, file, &directory)?;
    let typed_recipe = flags.recipe.clone().or_else(|| environment.variable("DVACH_RECIPE"));
    let typed_cookie = flags.cookie.clone().or_else(|| environment.secret("DVACH_COOKIE"));
    let general_recipe = typed_recipe.clone().or_else(|| sources.top_level_recipe());

    // A table's recipe, user agent and proxy apply to more addresses than its cookie does: to
    // `www.`, to the hosts that a recipe lists, and to every domain of 2ch.
    let loose_table = SiteEntry::find(&own, &sources.base);
    let recipe = typed_recipe.clone().or_else(|| loose_table?.recipe.clone());
    let (cookie, cookie_software) = sources.cookie(typed_cookie);
    let home = SiteEntry {
        name: String::new(),
        base: sources.base.clone(),
        recipe: recipe.or_else(|| general_recipe.clone()),
        mirrors: sources.mirrors(),
        fallbacks: sources.fallbacks(file),
        other_hosts: Vec::new(),
        cookie,
        cookie_software,
        user_agent: loose_table.and_then(|table| table.user_agent.clone()),
        proxy: loose_table.and_then(|table| table.proxy.clone()),
    };

    // A general recipe covers pasted URLs. One from a flag or a variable covers named sites too.
    let (home_addressing, pasted) = match (&sources.domain, &general_recipe) {
        (Some(_), Some(_)) => (Addressing::Confined, Rule::Home),
        (Some(_), None) => (Addressing::Usual, Rule::OwnSoftware),
        (None, Some(_)) => (Addressing::FromRecipe, Rule::GeneralRecipe),
        (None, None) => (Addressing::FromRecipe, Rule::OwnSoftware),
    };
    let named = if typed_recipe.is_some() { pasted } else { Rule::OwnSoftware };
    let (named_2ch, pasted_2ch) = rules_for_2ch(&home, &recipes, named, pasted);

    Ok(Sites {
        home,
        home_addressing,
        rules: Rules { named, pasted, named_2ch, pasted_2ch, general_recipe },
        own_archives: own_archives(file, &directory)?,
        jar: CookieJar::default(),
        own,
        recipe_folder,
    })
}

/// Returns the rules that replace `named` and `pasted` for an address of 2ch. 2ch often changes its
/// domain, so such an address is read on the home site whenever that may be 2ch itself.
fn rules_for_2ch(home: &SiteEntry, recipes: &Registry, named: Rule, pasted: Rule) -> (Rule, Rule) {
    if is_2ch(home.base.host()) || home.base.is_loopback() {
        (Rule::Home, Rule::Home)
    } else if home.recipe.as_deref() == Some(MAKABA) || home.is_assumed_makaba(recipes) {
        (named, Rule::Home)
    } else {
        (named, pasted)
    }
}

/// The home site's address, and the parts of the config file that describe that site.
struct HomeSources<'a> {
    /// The address or short name that the user gave, if any.
    domain: Option<Base>,
    base: Base,
    /// The `[sites.NAME]` table that has exactly `base` as its address or as a mirror.
    table: Option<&'a SiteEntry>,
    /// The file, if its top-level `recipe`, `mirrors` and `cookie` are meant for this site.
    top_level: Option<&'a ConfigFile>,
}

impl<'a> HomeSources<'a> {
    fn find(domain: Option<Base>, file: &'a ConfigFile, directory: &Directory<'a>) -> Result<Self> {
        let own_2ch = directory.own.iter().find(|own| is_2ch(own.base.host()));
        let base = match (&domain, own_2ch) {
            (Some(domain), _) => directory.expand(domain),
            (None, Some(own)) => own.base.clone(),
            (None, None) => DEFAULT_DOMAINS[0].parse().map_err(Mistake)?,
        };
        let table = directory.own.iter().find(|own| own.trusted().contains(&base));
        let is_files_site = match &file.domain {
            Some(domain) => {
                directory.expand(domain) == base
                    || file.mirrors.iter().flatten().any(|mirror| *mirror == base)
            }
            // Keys with no `domain` beside them are not for a site with its own table, except 2ch.
            None => table.is_none_or(|table| is_2ch(table.base.host())),
        };
        let top_level = if is_files_site { Some(file) } else { None };
        Ok(Self { domain, base, table, top_level })
    }

    fn top_level_recipe(&self) -> Option<String> {
        if self.table.is_some_and(|table| table.recipe.is_some()) {
            return None;
        }
        self.top_level?.recipe.clone()
    }

    fn mirrors(&self) -> Vec<Base> {
        match self.table {
            Some(table) if !table.mirrors.is_empty() => {
                table.trusted().into_iter().filter(|mirror| *mirror != self.base).collect()
            }
            _ => self.top_level.and_then(|file| file.mirrors.clone()).unwrap_or_default(),
        }
    }

    /// Returns 2ch's built-in addresses, unless the user gave an address or any mirrors.
    fn fallbacks(&self, file: &ConfigFile) -> Vec<Base> {
        if self.domain.as_ref().is_some_and(|domain| domain.name() != "2ch")
            || file.mirrors.is_some()
            || self.table.is_some_and(|table| !table.mirrors.is_empty())
        {
            return Vec::new();
        }
        DEFAULT_DOMAINS.iter().filter_map(|domain| domain.parse().ok()).collect()
    }

    /// Returns the cookie, and the software that it is restricted to. An empty `typed` means none.
    fn cookie(&self, typed: Option<Secret>) -> (Option<Secret>, Option<String>) {
        if let Some(cookie) = typed.or_else(|| self.table?.cookie.clone()) {
            return (Some(cookie).filter(|cookie| !cookie.is_empty()), None);
        }
        let Some(file) = self.top_level else { return (None, None) };
        let cookie = file.cookie.clone().filter(|cookie| !cookie.is_empty());
        if cookie.is_none() || file.domain.is_some() {
            return (cookie, None);
        }
        // The file does not say which site its cookie came from, so tie it to the file's software.
        let recipe = file.recipe.as_deref().filter(|name| *name != AUTO);
        (cookie, Some(recipe.unwrap_or(MAKABA).to_owned()))
    }
}

fn own_sites(
    flags: &Flags,
    environment: &Environment,
    file: &ConfigFile,
    recipes: &Registry,
) -> Result<Vec<SiteEntry>> {
    let directory = Directory { recipes, own: &[] };
    let has_user_agent =
        flags.user_agent.is_some() || environment.variable("DVACH_USER_AGENT").is_some();
    let has_proxy = flags.proxy.is_some() || environment.variable("DVACH_PROXY").is_some();
    let mut sites = Vec::new();
    for (name, table) in &file.sites {
        let mistake = |cause: String| {
            Mistake(format!("{}: [sites.{name}] {cause}", file.place_of(table.span().start)))
        };
        let table = table.get_ref();
        if name.is_empty()
            || !name.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '-' | '_'))
        {
            return Err(mistake(tr!(
                "needs a name of Latin letters, digits and dashes; its address goes in `domain`",
                "нужно назвать латинскими буквами, цифрами и дефисами; адрес пишется в `domain`"
            )));
        }
        if table.user_agent.as_ref().is_some_and(|agent| agent.contains(char::is_control)) {
            return Err(mistake(tr!(
                "has a control character in its user agent",
                "содержит управляющий символ в User-Agent"
            )));
        }
        let base = match &table.domain {
            Some(domain) => directory.expand(domain),
            None => directory.base_of(name).ok_or_else(|| {
                mistake(tr!(
                    "needs a `domain`, since no listed site has that name",
                    "требует `domain`: сайта с таким именем нет в списке"
                ))
            })?,
        };
        sites.push(SiteEntry {
            name: name.clone(),
            recipe: table.recipe.clone(),
            mirrors: table.mirrors.clone(),
            fallbacks: Vec::new(),
            cookie: table.cookie.clone().filter(|cookie| !cookie.is_empty()),
            cookie_software: None,
            user_agent: if has_user_agent { None } else { table.user_agent.clone() },
            proxy: if has_proxy { None } else { table.proxy.clone() },
            other_hosts: directory.hosts_of(&base),
            base,
        });
    }
    Ok(sites)
}
