//! The table of sites, which `settings` builds once from flags, variables and the config file.
//!
//! The table has an entry for the *home site*, which a command reads when it names no other, and
//! one for each `[sites.NAME]` table of the config file. The sites that recipes list need no entry,
//! since the user has set nothing for them. They are looked up in the recipes on demand, so that
//! start-up does not parse every recipe.

use std::path::PathBuf;

use super::recipe::Registry;
use super::{Address, Destination, OutsideArchive, is_2ch};
use crate::net::{Base, CookieJar, Proxy, Secret, SiteRules};

pub struct Sites {
    pub home: SiteEntry,
    pub home_addressing: Addressing,
    /// The config file's `[sites.NAME]` tables.
    pub own: Vec<SiteEntry>,
    pub rules: Rules,
    /// The config file's `[[archive]]` tables. If `None`, the archives that recipes list are used.
    pub own_archives: Option<Vec<OutsideArchive>>,
    pub jar: CookieJar,
    /// The folder of the user's own recipes.
    pub recipe_folder: Option<PathBuf>,
}

pub struct SiteEntry {
    /// The short name. The home site's is empty.
    pub name: String,
    pub base: Base,
    /// A recipe's name or path, `makaba` or `auto`. `None` if the user did not say.
    pub recipe: Option<String>,
    /// Other addresses of the site that the user listed, and so trusts with its cookie.
    pub mirrors: Vec<Base>,
    /// Built-in addresses of the site, which are tried after the mirrors and get no cookie.
    pub fallbacks: Vec<Base>,
    /// The hosts that a recipe lists for the site's pages and files. They get no cookie.
    pub other_hosts: Vec<Base>,
    pub cookie: Option<Secret>,
    /// If set, the cookie is sent only while the site is read by this recipe, or as `makaba`.
    pub cookie_software: Option<String>,
    pub user_agent: Option<String>,
    pub proxy: Option<Proxy>,
}

/// Which hosts the requests for a site go to.
#[derive(Clone, Copy, PartialEq)]
pub enum Addressing {
    /// The site's address, and any host that its pages or its recipe point to.
    Usual,
    /// Only the site's address, even for files. See [`super::recipe::Location`].
    Confined,
    /// The one site that the recipe lists, in place of the default address.
    FromRecipe,
}

/// The rule for each way in which a command can name a site.
pub struct Rules {
    /// For a short name, or a URL of a site that has a table in the config file.
    pub named: Rule,
    /// For any other pasted URL.
    pub pasted: Rule,
    /// Replaces `named` for an address of 2ch.
    pub named_2ch: Rule,
    /// Replaces `pasted` for an address of 2ch.
    pub pasted_2ch: Rule,
    /// The recipe that the user gave outside any `[sites.NAME]` table.
    pub general_recipe: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Rule {
    /// Read that site with its own software.
    OwnSoftware,
    /// Read that site with [`Rules::general_recipe`].
    GeneralRecipe,
    /// Keep only the board and the thread, and read them on the home site.
    Home,
}

/// The site that a destination is read from.
pub(super) struct Choice<'a> {
    pub base: Base,
    pub recipe: Option<&'a str>,
    pub addressing: Addressing,
}

impl Sites {
    pub(super) fn look_up(&self, destination: Destination) -> Choice<'_> {
        let Some(base) = destination.site.cloned().or(destination.pasted.map(Address::base)) else {
            return self.home_choice();
        };
        let own = SiteEntry::find(&self.own, &base);
        let has_name = destination.site.is_some() || own.is_some();
        let rule = match (has_name, is_2ch(base.host())) {
            (true, false) => self.rules.named,
            (false, false) => self.rules.pasted,
            (true, true) => self.rules.named_2ch,
            (false, true) => self.rules.pasted_2ch,
        };
        let recipe = match rule {
            Rule::OwnSoftware => own.and_then(|own| own.recipe.as_deref()),
            Rule::GeneralRecipe => self.rules.general_recipe.as_deref(),
            Rule::Home => return self.home_choice(),
        };
        let base = own.map_or(base, |own| own.base.clone());
        if base == self.home.base && self.home_addressing == Addressing::Confined {
            return self.home_choice();
        }
        Choice { base, recipe, addressing: Addressing::Usual }
    }

    fn home_choice(&self) -> Choice<'_> {
        Choice {
            base: self.home.base.clone(),
            recipe: self.home.recipe.as_deref(),
            addressing: self.home_addressing,
        }
    }

    /// Returns the entry that has the mirrors, user agent and proxy of the site at `base`.
    pub(super) fn entry_at(&self, base: &Base) -> Option<&SiteEntry> {
        if *base == self.home.base { Some(&self.home) } else { SiteEntry::find(&self.own, base) }
    }

    /// Returns the addresses to try, in order, when `base` cannot be reached.
    pub(super) fn mirrors_of(&self, base: &Base) -> Vec<Base> {
        match self.entry_at(base) {
            Some(site) => [&site.mirrors[..], &site.fallbacks].concat(),
            None => Vec::new(),
        }
    }
}

impl SiteEntry {
    /// Returns the entry for `base`. Of two on one host, the one with the longer path wins.
    pub fn find<'a>(entries: &'a [Self], base: &Base) -> Option<&'a Self> {
        let matching = entries.iter().filter(|entry| entry.is_at(base));
        matching.max_by_key(|entry| entry.base.url().path().len())
    }

    /// Returns true if `base` is this site, by any of its addresses.
    pub fn is_at(&self, base: &Base) -> bool {
        // A longer path also matches, since part of an unusual URL can be mistaken for the folder
        // that the site is installed in.
        let contains_base = |own: &Base| {
            let own = own.name().trim_start_matches("www.");
            let rest = base.name().trim_start_matches("www.").strip_prefix(own);
            rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
        };
        let mut addresses = [&self.base].into_iter().chain(&self.mirrors).chain(&self.other_hosts);
        addresses.any(contains_base) || (is_2ch(self.base.host()) && is_2ch(base.host()))
    }

    /// Returns the addresses that may be sent the site's cookie: its own and its mirrors'.
    pub fn trusted(&self) -> Vec<Base> {
        [&self.base].into_iter().chain(&self.mirrors).cloned().collect()
    }

    /// Returns true if the site is read as makaba only because nothing names its software.
    pub fn is_assumed_makaba(&self, recipes: &Registry) -> bool {
        self.recipe.is_none()
            && !is_2ch(self.base.host())
            && matches!(recipes.for_site(&self.base), Ok(None))
    }

    pub(super) fn request_rules(&self) -> SiteRules {
        SiteRules {
            bases: self.trusted(),
            other_hosts: self.other_hosts.clone(),
            user_agent: self.user_agent.clone(),
            proxy: self.proxy.clone(),
        }
    }
}
