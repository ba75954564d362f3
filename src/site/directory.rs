//! Sites by their short names: those that the recipes list, and those of the user's config.

use super::connector::MAKABA;
use super::is_2ch;
use super::recipe::{Fault, KnownSite, Recipe, Registry};
use crate::net::{Base, Proxy, Secret, SiteRules};

/// Makaba has no recipe to list them.
const MAKABA_HOSTS: [&str; 3] = ["2ch.su", "2channel.moe", "escapechain.ru"];

pub struct ListedSite {
    pub name: String,
    pub base: Base,
    pub recipe: String,
    /// It is known to sit behind an anti-bot check.
    pub is_guarded: bool,
}

/// A `[sites.NAME]` table of the config file.
#[derive(Clone)]
pub struct OwnSite {
    pub name: String,
    pub base: Base,
    pub recipe: Option<String>,
    pub mirrors: Vec<Base>,
    pub cookie: Option<Secret>,
    pub user_agent: Option<String>,
    pub proxy: Option<Proxy>,
    /// The other hosts that a recipe gives it.
    pub other_hosts: Vec<Base>,
}

pub struct Directory<'a> {
    pub recipes: &'a Registry,
    pub own: &'a [OwnSite],
}

impl Directory<'_> {
    /// The user's own names come first.
    pub fn base_of(&self, name: &str) -> Option<Base> {
        if let Some(own) = self.own.iter().find(|own| own.name.eq_ignore_ascii_case(name)) {
            return Some(own.base.clone());
        }
        let name = name.to_lowercase();
        let of_recipes = self
            .recipes
            .mentioning(&name)
            .flatten()
            .flat_map(|recipe| sites_of(&recipe).unwrap_or_default());
        makaba_sites().chain(of_recipes).find(|site| site.name == name).map(|site| site.base)
    }

    /// A recipe that cannot be read is passed to `on_fault`.
    pub fn listed(&self, mut on_fault: impl FnMut(Fault)) -> Vec<ListedSite> {
        let mut sites: Vec<_> = makaba_sites().collect();
        for recipe in self.recipes.all() {
            match recipe.and_then(|recipe| sites_of(&recipe)) {
                Ok(listed) => sites.extend(listed),
                Err(fault) => on_fault(fault),
            }
        }
        sites
    }

    /// The hosts of the pages and files of the site at `base`, if a recipe lists it.
    pub fn hosts_of(&self, base: &Base) -> Vec<Base> {
        let recipe = self.recipes.for_site(base).ok().flatten();
        recipe
            .and_then(|recipe| recipe.site_at(base).ok()?)
            .map(|site| site.bases())
            .unwrap_or_default()
    }
}

impl OwnSite {
    /// Whether `base` is this site, by any of its addresses.
    pub fn is_at(&self, base: &Base) -> bool {
        // A URL of an unusual shape seems to be of a site that is installed deeper than it is.
        let has_it = |own: &Base| {
            let rest = base
                .name()
                .trim_start_matches("www.")
                .strip_prefix(own.name().trim_start_matches("www."));
            rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
        };
        let mut addresses = [&self.base].into_iter().chain(&self.mirrors).chain(&self.other_hosts);
        addresses.any(has_it) || (is_2ch(self.base.host()) && is_2ch(base.host()))
    }

    /// The addresses that the user wrote, and so trusts with the cookie.
    pub(super) fn trusted(&self) -> Vec<Base> {
        [&self.base].into_iter().chain(&self.mirrors).cloned().collect()
    }

    pub(super) fn rules(&self) -> SiteRules {
        SiteRules {
            bases: self.trusted(),
            other_hosts: self.other_hosts.clone(),
            user_agent: self.user_agent.clone(),
            proxy: self.proxy.clone(),
        }
    }
}

fn makaba_sites() -> impl Iterator<Item = ListedSite> {
    MAKABA_HOSTS.iter().filter_map(|host| {
        let mut site = KnownSite::at(host);
        // 2ch shows its check only to some visitors, and at some times.
        site.guarded = is_2ch(host);
        listed(&site, MAKABA)
    })
}

fn sites_of(recipe: &Recipe) -> Result<Vec<ListedSite>, Fault> {
    Ok(recipe.sites()?.iter().filter_map(|site| listed(site, &recipe.name)).collect())
}

fn listed(site: &KnownSite, recipe: &str) -> Option<ListedSite> {
    let base = site.address()?;
    let usual_name =
        base.url().domain().and_then(|domain| domain.rsplit('.').nth(1)).unwrap_or(base.name());
    let name = site.name.as_deref().unwrap_or(usual_name).to_lowercase();
    Some(ListedSite { name, base, recipe: recipe.to_owned(), is_guarded: site.guarded })
}
