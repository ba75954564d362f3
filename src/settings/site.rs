//! Which site is read, and the config file's `[sites.NAME]` tables.

use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::archives::own_archives;
use super::file::ConfigFile;
use super::{Environment, Flags, Result};
use crate::lang::tr;
use crate::mistake::Mistake;
use crate::net::{Base, CookieJar, Proxy, Secret};
use crate::site::recipe::Registry;
use crate::site::{Directory, OutsideArchive, OwnSite, is_2ch};
use crate::text_file;

/// Where 2ch is looked for, in order, when the user names no address of it.
const DEFAULT_DOMAINS: [&str; 3] = ["2ch.su", "2ch.org", "2ch.life"];

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SiteTable {
    domain: Option<Base>,
    recipe: Option<String>,
    mirrors: Vec<Base>,
    cookie: Option<Secret>,
    cookies: Option<PathBuf>,
    user_agent: Option<String>,
    proxy: Option<Proxy>,
}

pub struct SiteSettings {
    pub base: Base,
    /// The user chose the site; it is not just the default.
    pub is_named: bool,
    /// They did so on this very command line.
    pub is_flagged: bool,
    /// A table's recipe is not here: it is for that site alone.
    pub recipe: Option<String>,
    pub is_recipe_forced: bool,
    /// Addresses of the same site that the user listed, and so trusts with the cookie.
    pub mirrors: Vec<Base>,
    /// Addresses that dvach knows by itself, which get no cookie.
    pub fallbacks: Vec<Base>,
    pub cookie: Option<Secret>,
    /// A cookie from a file with no `domain` is for this software only: the file's, else 2ch's.
    pub cookie_software: Option<String>,
    pub own_sites: Vec<OwnSite>,
    pub own_archives: Option<Vec<OutsideArchive>>,
    pub jar: CookieJar,
    pub demo: bool,
}

impl SiteSettings {
    pub(super) fn resolve(
        flags: &Flags,
        environment: &Environment,
        file: &ConfigFile,
        recipe_folder: Option<&Path>,
    ) -> Result<Self> {
        let own_sites = own_sites(flags, environment, file, recipe_folder)?;
        let by_name = |base: Base| with_name_resolved(base, &own_sites, recipe_folder);
        let typed: Option<Base> =
            environment.flag_or_variable(&flags.domain, "--domain", "DVACH_DOMAIN")?;
        let typed = typed.or_else(|| file.domain.clone());
        let mut fallbacks: Vec<Base> =
            DEFAULT_DOMAINS.iter().filter_map(|domain| domain.parse().ok()).collect();
        let own_2ch = own_sites.iter().find(|own| is_2ch(own.base.host()));
        let base = match &typed {
            Some(typed) => by_name(typed.clone()),
            None => own_2ch.map_or(&fallbacks[0], |own| &own.base).clone(),
        };
        let own = own_sites.iter().find(|own| own.base == base || own.mirrors.contains(&base));
        let has_mirrors = file.mirrors.is_some() || own.is_some_and(|own| !own.mirrors.is_empty());
        if has_mirrors || typed.as_ref().is_some_and(|typed| typed.name() != "2ch") {
            fallbacks.clear();
        }

        let recipe: Option<String> =
            environment.flag_or_variable(&flags.recipe, "--recipe", "DVACH_RECIPE")?;
        let mut site = Self {
            is_named: typed.is_some(),
            is_flagged: flags.domain.is_some(),
            is_recipe_forced: recipe.is_some(),
            recipe,
            mirrors: Vec::new(),
            fallbacks,
            cookie: flags.cookie.clone().or_else(|| environment.secret("DVACH_COOKIE")),
            cookie_software: None,
            own_sites: own_sites.clone(),
            own_archives: own_archives(file, &own_sites, recipe_folder)?,
            jar: cookie_jar(file, environment)?,
            demo: flags.demo,
            base,
        };
        if let Some(own) = own {
            site.cookie = site.cookie.or_else(|| own.cookie.clone());
        }
        // A file that names its site speaks of that site alone.
        let is_files_site = file.domain.clone().is_none_or(|domain| by_name(domain) == site.base)
            || file.mirrors.iter().flatten().any(|mirror| *mirror == site.base);
        if is_files_site {
            site.take_top_level_keys(file, own);
        }
        if let Some(own) = own.filter(|own| !own.mirrors.is_empty()) {
            site.mirrors = [&own.base]
                .into_iter()
                .chain(&own.mirrors)
                .filter(|mirror| **mirror != site.base)
                .cloned()
                .collect();
        }
        site.cookie = site.cookie.filter(|cookie| !cookie.is_empty());
        Ok(site)
    }

    /// The table of the configured site, if it has one.
    pub fn own_site(&self) -> Option<&OwnSite> {
        self.own_sites.iter().find(|own| own.is_at(&self.base))
    }

    /// Those that a flag, a variable or the site's own table has not set.
    fn take_top_level_keys(&mut self, file: &ConfigFile, own: Option<&OwnSite>) {
        // Keys with no `domain` beside them are not meant for a site that has a table of its own.
        if file.domain.is_none() && own.is_some_and(|own| !is_2ch(own.base.host())) {
            return;
        }
        self.mirrors = file.mirrors.clone().unwrap_or_default();
        if self.recipe.is_none() && own.is_none_or(|own| own.recipe.is_none()) {
            self.recipe.clone_from(&file.recipe);
        }
        if self.cookie.is_none()
            && let Some(cookie) = &file.cookie
            && !cookie.is_empty()
        {
            self.cookie = Some(cookie.clone());
            if file.domain.is_none() {
                let named = file.recipe.as_deref().filter(|name| *name != "auto");
                self.cookie_software = Some(named.unwrap_or("makaba").to_owned());
            }
        }
    }
}

/// A host of one word, such as `4chan`, may be a site's short name.
pub(super) fn with_name_resolved(
    base: Base,
    own: &[OwnSite],
    recipe_folder: Option<&Path>,
) -> Base {
    if base.name().contains(['.', ':', '/']) {
        return base;
    }
    Directory { recipes: &Registry::new(recipe_folder), own }.base_of(base.name()).unwrap_or(base)
}

fn own_sites(
    flags: &Flags,
    environment: &Environment,
    file: &ConfigFile,
    recipe_folder: Option<&Path>,
) -> Result<Vec<OwnSite>> {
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
        let directory = Directory { recipes: &Registry::new(recipe_folder), own: &[] };
        let base = match &table.domain {
            Some(domain) => with_name_resolved(domain.clone(), &[], recipe_folder),
            None => directory.base_of(name).ok_or_else(|| {
                mistake(tr!(
                    "needs a `domain`, since no listed site has that name",
                    "требует `domain`: сайта с таким именем нет в списке"
                ))
            })?,
        };
        sites.push(OwnSite {
            name: name.clone(),
            recipe: table.recipe.clone(),
            mirrors: table.mirrors.clone(),
            cookie: table.cookie.clone().filter(|cookie| !cookie.is_empty()),
            user_agent: if has_user_agent { None } else { table.user_agent.clone() },
            proxy: if has_proxy { None } else { table.proxy.clone() },
            other_hosts: directory.hosts_of(&base),
            base,
        });
    }
    Ok(sites)
}

fn cookie_jar(file: &ConfigFile, environment: &Environment) -> Result<CookieJar> {
    let mut jar = CookieJar::default();
    let of_tables = file.sites.values().filter_map(|table| table.get_ref().cookies.as_ref());
    for written in file.cookies.iter().chain(of_tables) {
        let path = file.beside(written, environment);
        let name = path.display();
        let bytes = std::fs::read(&path).map_err(|error| {
            Mistake(tr!(
                "cannot read the cookies file {name}: {error}",
                "не удалось прочитать файл кук {name}: {error}"
            ))
        })?;
        let text = text_file::decode(&bytes)
            .unwrap_or_else(|_| String::from_utf8_lossy(&bytes).into_owned());
        jar.add(CookieJar::parse(&text).map_err(|line| {
            Mistake(tr!(
                "{name}, line {line}: this is no cookie in the cookies.txt (Netscape) format",
                "{name}, строка {line}: это не кука в формате cookies.txt (Netscape)"
            ))
        })?);
    }
    Ok(jar)
}
