//! Reads a thread from a page or JSON file that someone saved, with no request.
//!
//! The software, the site and the board are taken from the file where it tells. Otherwise they are
//! the ones that the user gave, or the only ones possible.

use std::sync::Arc;

use anyhow::{Context, Result, bail};

use super::connector::{Software, only_site_of};
use super::recipe::{self, Clues, Fault, Page, ROOT_BOARD, Recipe};
use super::{Address, Addressing, Connector, Origin, Site, is_2ch, is_makaba_page};
use crate::lang::tr;
use crate::model::Thread;
use crate::net::{self, Base, Client};

const MAKABA_PAGE: &str = "makaba_page";

pub struct SavedPage {
    /// The library's name for the site.
    pub site: String,
    pub thread: Thread,
    /// True if the page may have only some of the thread's posts.
    pub is_partial: bool,
}

pub struct SavedPages<'a> {
    connector: &'a Connector,
    /// The software of the home site, unless nothing names it.
    home_software: Option<Software>,
    /// The recipe for 2ch's pages, and the home site's. They are tried before the others, since a
    /// fork's pages also pass for those of the software that it comes from.
    preferred: Vec<Recipe>,
    others: Vec<Recipe>,
    /// A client that refuses every request.
    client: Arc<Client>,
}

impl<'a> SavedPages<'a> {
    pub fn new(connector: &'a Connector) -> Result<Self> {
        let home = &connector.sites.home;
        let home_software = connector.known_software(&home.base, home.recipe.as_deref())?;
        let text = include_bytes!("recipes/makaba_page.toml");
        let mut preferred = vec![Recipe::parse(MAKABA_PAGE, MAKABA_PAGE, text)?];
        preferred.extend(home_software.as_ref().and_then(|software| software.recipe.clone()));
        let options = net::Options { fallback: net::Fallback::Offline, ..connector.net.clone() };
        let client = Arc::new(Client::new(options));
        Ok(Self { connector, home_software, preferred, others: connector.sound_recipes(), client })
    }

    /// `assumed_board` is used if the file does not name its board.
    pub fn read(&self, body: &[u8], assumed_board: Option<&str>) -> Result<SavedPage> {
        let page = Page::parse(body, None, None)
            .with_context(|| tr!("it is not valid JSON", "это некорректный JSON"))?;
        let clues = Clues::in_page(&page, body)?;
        let recipe = self.recipe_for(&page, body)?;
        let address = clues.address.as_ref().and_then(|url| match recipe {
            Some(recipe) => recipe.read_url(url),
            None => Address::parse(url),
        });
        let base = self.site_of(address.as_ref(), recipe)?;
        let site = self.open(&base, recipe)?;

        let board_in_address = address.as_ref().map(|address| address.board.as_str());
        let board = board_in_address.or(clues.board.as_deref()).or(assumed_board);
        // An archive that has no boards gives threads numbers of its own.
        let own_number = match &address {
            Some(address) if address.board == ROOT_BOARD => address.thread,
            _ => None,
        };
        // A file that is no thread is refused for that, and not for lack of a board.
        let Some(thread) = site.source.read_saved(body, board.unwrap_or(ROOT_BOARD), own_number)
        else {
            bail!(tr!("it is not a single thread", "это не отдельный тред"));
        };
        if board.is_none() {
            bail!(tr!(
                "it does not name its board; give --board",
                "в нём не указана доска; задайте --board"
            ));
        }
        // Makaba's own source knows that all of 2ch's domains are one site.
        let named = if is_makaba(recipe) { self.open(&base, None)? } else { site };
        Ok(SavedPage { site: named.name(), thread, is_partial: clues.is_partial })
    }

    /// Returns the recipe that reads the page, or `None` for makaba's JSON.
    fn recipe_for(&self, page: &Page, body: &[u8]) -> Result<Option<&Recipe>> {
        let warn = |fault: Fault| (self.connector.net.warn)(&fault.to_string());
        for recipes in [&self.preferred, &self.others] {
            if let Some((recipe, _)) = recipe::detect(recipes, page, warn) {
                return Ok(Some(recipe));
            }
        }
        let is_json = matches!(page, Page::Json(..));
        match &self.home_software {
            _ if is_json && is_makaba_page(body) => Ok(None),
            Some(Software { recipe: Some(recipe), .. }) => Ok(Some(recipe)),
            _ if is_json => Ok(None),
            _ => bail!(tr!(
                "it is not a thread of any known board software; if it is a thread, give --recipe",
                "это не тред известного движка; если это тред, укажите --recipe"
            )),
        }
    }

    /// Chooses a file's site: the one in its own address; else the configured site, unless that runs
    /// other software; else the only site that runs the file's software.
    fn site_of(&self, address: Option<&Address>, recipe: Option<&Recipe>) -> Result<Base> {
        let home = &self.connector.sites.home.base;
        let only_site = match (address, recipe) {
            // The file may name one of the domains that 2ch has lost.
            (Some(address), _) if address.is_2ch() && is_2ch(home.host()) => Some(home.clone()),
            (Some(address), _) => Some(address.base()),
            (None, _) if self.may_be_of_home(recipe) => Some(home.clone()),
            (None, Some(other)) if !is_makaba(recipe) => only_site_of(other).ok(),
            (None, _) => self.connector.site_called("2ch"),
        };
        only_site.with_context(|| {
            tr!(
                "it does not name its site; give --domain",
                "в нём не указан сайт; задайте --domain"
            )
        })
    }

    fn may_be_of_home(&self, recipe: Option<&Recipe>) -> bool {
        // With `--recipe` alone, the home site's address is only the default one.
        if self.connector.sites.home_addressing == Addressing::FromRecipe {
            return false;
        }
        match &self.home_software {
            None => true,
            Some(Software { recipe: None, .. }) => is_makaba(recipe),
            Some(Software { recipe: Some(own), .. }) => {
                recipe.is_some_and(|it| it.name == own.name)
            }
        }
    }

    fn open(&self, base: &Base, recipe: Option<&Recipe>) -> Result<Site> {
        let software = Software { recipe: recipe.cloned(), prefetched: None };
        Ok(self.connector.open_with(Origin::at(base.clone()), software, self.client.clone())?)
    }
}

fn is_makaba(recipe: Option<&Recipe>) -> bool {
    recipe.is_none_or(|recipe| recipe.name == MAKABA_PAGE)
}
