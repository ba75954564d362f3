//! Finds sites by their short names, in the config file's tables and in the recipes' lists.

use super::recipe::{Fault, KnownSite, Recipe, Registry};
use super::{MAKABA, SiteEntry, is_2ch};
use crate::net::Base;

/// The sites that run makaba, which has no recipe to list them.
const MAKABA_HOSTS: [&str; 3] = ["2ch.su", "2channel.moe", "escapechain.ru"];

pub struct ListedSite {
    pub name: String,
    pub base: Base,
    pub recipe: String,
    /// True if the site is known to be behind an anti-bot check.
    pub is_guarded: bool,
}

pub struct Directory<'a> {
    pub recipes: &'a Registry,
    pub own: &'a [SiteEntry],
}

impl Directory<'_> {
    /// Returns the address that a short name stands for. The user's own names take priority.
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

    /// Replaces a one-word host such as `4chan` with the address of the site of that name, if any.
    pub fn expand(&self, base: &Base) -> Base {
        if base.name().contains(['.', ':', '/']) {
            return base.clone();
        }
        self.base_of(base.name()).unwrap_or_else(|| base.clone())
    }

    /// Returns makaba's sites and those of all recipes. A broken recipe is reported to `on_fault`.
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

    /// Returns the hosts of the pages and files of the site at `base`, if a recipe lists it.
    pub fn hosts_of(&self, base: &Base) -> Vec<Base> {
        let recipe = self.recipes.for_site(base).ok().flatten();
        recipe
            .and_then(|recipe| recipe.site_at(base).ok()?)
            .map(|site| site.bases())
            .unwrap_or_default()
    }
}

fn makaba_sites() -> impl Iterator<Item = ListedSite> {
    MAKABA_HOSTS.iter().filter_map(|host| {
        let mut site = KnownSite::at(host);
        // 2ch shows its anti-bot check only to some visitors, and at some times.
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
