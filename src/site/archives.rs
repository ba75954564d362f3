//! Finds and opens outside archives: sites that keep copies of another site's threads.

use std::sync::Arc;

use super::connector::{Result, Software, mistake};
use super::recipe::Recipe;
use super::{Connector, Origin, Site, SiteEntry, demo, is_2ch};
use crate::lang::tr;
use crate::net::Base;
use crate::site::recipe::Registry;

#[derive(Clone)]
pub struct OutsideArchive {
    pub base: Base,
    /// The recipe to read it with. If `None`, the site's table or a recipe's list must name one.
    pub recipe: Option<String>,
    /// The site whose threads the archive keeps. `None` means any site.
    pub site: Option<Base>,
    /// The boards that the archive keeps. Empty means all.
    pub boards: Vec<String>,
    /// True if it is known to have an anti-bot check.
    pub is_guarded: bool,
}

impl OutsideArchive {
    /// Returns the archives that a recipe lists, in its order.
    pub fn listed_by(recipe: &Recipe) -> Vec<Self> {
        let mut archives = Vec::new();
        // An error in the list is ignored here, and is reported when the recipe is used.
        for site in recipe.sites().unwrap_or_default() {
            if let Some(base) = site.address()
                && let Some(kept) = site.keeps
            {
                let boards = kept.boards.split_whitespace().map(str::to_owned).collect();
                let is_guarded = site.guarded;
                archives.push(Self {
                    base,
                    recipe: None,
                    site: Some(kept.site),
                    boards,
                    is_guarded,
                });
            }
        }
        archives
    }

    /// Returns the archives that all the recipes list, those with an anti-bot check last.
    fn listed_in(recipes: &Registry) -> Vec<Self> {
        let mut archives: Vec<Self> =
            recipes.all().flatten().flat_map(|recipe| Self::listed_by(&recipe)).collect();
        archives.sort_by_key(|archive| archive.is_guarded);
        archives
    }

    /// Returns true if this archive keeps `board` of the site at `reading`. `name` is the name that
    /// all of that site's mirrors share.
    fn keeps(&self, reading: &Base, name: &str, board: &str) -> bool {
        let is_it = |kept: &Base| {
            kept.name() == name
                || kept.name() == reading.name()
                || (is_2ch(kept.host()) && is_2ch(reading.host()))
        };
        self.base != *reading
            && self.site.as_ref().is_none_or(is_it)
            && (self.boards.is_empty() || self.boards.iter().any(|kept| kept == board))
    }
}

impl Connector {
    /// Returns the archives that keep a board, in the order to try them. Makes no request.
    pub fn archives_of(&self, site: &Site, board: &str) -> Vec<OutsideArchive> {
        let mut archives = if self.demo {
            Vec::from_iter(demo::archive())
        } else if let Some(own) = &self.sites.own_archives {
            own.clone()
        } else {
            OutsideArchive::listed_in(&self.recipes())
        };
        archives.retain(|archive| archive.keeps(&site.origin.base, &site.name(), board));
        archives
    }

    pub fn open_archive(&self, archive: &OutsideArchive) -> Result<Site> {
        let base = &archive.base;
        let own = SiteEntry::find(&self.sites.own, base);
        let named = archive.recipe.as_deref().or_else(|| own?.recipe.as_deref());
        let software: Software = self.known_software(base, named)?.ok_or_else(|| {
            mistake(tr!(
                "its [[archive]] table needs a `recipe`",
                "в его таблице [[archive]] нужен `recipe`"
            ))
        })?;
        let client = Arc::new(self.archive_client(base, &software)?);
        // A loopback archive stands in for a real one, whose hosts its responses may name.
        let origin = Origin { confined: base.is_loopback(), ..Origin::at(base.clone()) };
        self.open_with(origin, software, client)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_built_in_archives_of_a_board_start_with_those_that_answer_plain_clients() {
        let listed = OutsideArchive::listed_in(&Registry::new(None));
        let keepers = |address: &str, name: &str, board: &str| -> Vec<_> {
            let keeps =
                |archive: &&OutsideArchive| archive.keeps(&address.parse().unwrap(), name, board);
            listed.iter().filter(keeps).map(|archive| archive.base.name()).collect()
        };
        assert_eq!(
            keepers("boards.4chan.org", "4chan.org", "tg"),
            ["desuarchive.org", "archive.4plebs.org", "archived.moe"]
        );
        assert_eq!(keepers("boards.4chan.org", "4chan.org", "ck"), ["warosu.org", "archived.moe"]);
        assert_eq!(keepers("2ch.life", "2ch", "pr"), ["arhivach.vc"]);
        assert!(keepers("lainchan.org", "lainchan.org", "g").is_empty());
        assert!(keepers("http://127.0.0.1:1", "127.0.0.1:1", "b").is_empty());
    }
}
