//! Opens a site: looks it up in the table of sites, finds its software, and builds its [`Source`].

use std::path::Path;
use std::sync::{Arc, Once};

use url::Url;

use super::recipe::{Location, Recipe, RecipeSite, Registry};
use super::table::Choice;
use super::{
    Address, Addressing, ConnectError, Directory, Makaba, Origin, Site, SiteEntry, Sites, Source,
    demo, is_2ch,
};
use crate::lang::tr;
use crate::mistake::Mistake;
use crate::net::{self, Base, Client, Document, Mirrors};

/// The word that stands in place of a recipe's name for 2ch's software.
pub const MAKABA: &str = "makaba";
/// The word that stands in place of a recipe's name to ask for detection.
pub const AUTO: &str = "auto";

pub(super) type Result<T> = std::result::Result<T, ConnectError>;

pub struct Connector {
    pub sites: Arc<Sites>,
    /// If true, every destination is read on the built-in demo site.
    pub demo: bool,
    /// The options that every client starts from.
    pub net: net::Options,
    pub(super) warned_of_cookie: Once,
    pub(super) warned_of_expiry: Once,
}

/// What a command is about to read. It selects the site, and the pages that detection fetches.
#[derive(Clone, Copy, Default)]
pub struct Destination<'a> {
    pub pasted: Option<&'a Address>,
    /// The site whose short name the user typed.
    pub site: Option<&'a Base>,
    pub board: Option<&'a str>,
    pub thread: Option<u64>,
}

/// The board software that a site runs.
#[derive(Default)]
pub(super) struct Software {
    /// `None` means makaba.
    pub recipe: Option<Recipe>,
    /// The page that detection fetched, kept so that it is not requested twice.
    pub prefetched: Option<Document>,
}

impl Connector {
    pub fn new(sites: Arc<Sites>, demo: bool, net: net::Options) -> Self {
        Self { sites, demo, net, warned_of_cookie: Once::new(), warned_of_expiry: Once::new() }
    }

    /// Opens the site of `destination`. This may make requests, to detect the software.
    pub fn connect(&self, destination: Destination) -> Result<Site> {
        self.connect_with(destination, |choice| self.guess_software(choice, destination))
    }

    /// Opens the site with no request, assuming makaba if its software is unknown. The site's name
    /// is right even so.
    pub fn connect_undetected(&self, destination: Destination) -> Result<Site> {
        self.connect_with(destination, |_| Ok(Software::default()))
    }

    pub fn reconnect(&self, origin: &Origin) -> Result<Site> {
        let recipe = origin.recipe.as_deref().map(|name| self.recipe(name)).transpose()?;
        self.open(origin.clone(), Software { recipe, prefetched: None })
    }

    /// Parses a pasted URL by the URL shapes of its site's software. Makes no request.
    pub fn read_url(&self, url: &Url) -> Result<Option<Address>> {
        let usual = Address::parse(url).unwrap_or_else(|| Address::of_site(url));
        if usual.is_2ch() {
            return Ok(Address::parse(url));
        }
        let destination = Destination { pasted: Some(&usual), ..Destination::default() };
        let choice = self.sites.look_up(destination);
        let software = self.known_software(&choice.base, choice.recipe)?;
        match software.and_then(|software| software.recipe) {
            Some(recipe) => Ok(recipe.read_url(url)),
            None => Ok(self.recipes().read_url(url)),
        }
    }

    /// Returns true if `address` is on that board of the home site.
    pub fn is_home(&self, address: &str, board: &str) -> bool {
        let is_below =
            |base: &Base| address.starts_with(&format!("{base}/{}/", net::encode_segment(board)));
        self.demo || self.sites.home.trusted().iter().any(is_below)
    }

    pub fn site_called(&self, name: &str) -> Option<Base> {
        Directory { recipes: &self.recipes(), own: &self.sites.own }.base_of(name)
    }

    pub fn recipes(&self) -> Registry {
        Registry::new(self.sites.recipe_folder.as_deref())
    }

    /// Loads a recipe by its name or by the path of its file.
    pub fn recipe(&self, name: &str) -> Result<Recipe> {
        let recipes = self.recipes();
        if let Some(recipe) = recipes.named(name) {
            return Ok(recipe?);
        }
        if name.contains(['/', '\\', '.']) || Path::new(name).is_file() {
            return Ok(Recipe::load(Path::new(name))?);
        }
        let known = recipes.names().collect::<Vec<_>>().join(", ");
        Err(mistake(tr!(
            "no recipe is called `{name}`; there are: {known}",
            "рецепта `{name}` нет; есть: {known}"
        )))
    }

    /// Returns true if the home site is read as makaba only because nothing names its software.
    pub fn assumes_makaba(&self) -> bool {
        !self.demo && self.sites.home.is_assumed_makaba(&self.recipes())
    }

    /// `if_unknown` returns the software of a site that neither the user nor a recipe names.
    fn connect_with(
        &self,
        destination: Destination,
        if_unknown: impl FnOnce(&Choice) -> Result<Software>,
    ) -> Result<Site> {
        if self.demo {
            return self
                .open(Origin::at(demo::ADDRESS.parse().map_err(mistake)?), Software::default());
        }
        let choice = self.sites.look_up(destination);
        let software = match self.known_software(&choice.base, choice.recipe)? {
            Some(software) => software,
            None => if_unknown(&choice)?,
        };
        let mut origin = Origin::at(choice.base);
        origin.confined = choice.addressing == Addressing::Confined;
        if self.sites.home.mirrors.contains(&origin.base) {
            origin.base = self.sites.home.base.clone();
        }
        if let Some(recipe) = &software.recipe {
            if choice.addressing == Addressing::FromRecipe {
                origin.base = only_site_of(recipe)?;
            }
            if recipe.uses_link() {
                origin.link = destination.pasted.and_then(Address::as_template);
            }
            origin.recipe = Some(reference_to(recipe));
        }
        self.open(origin, software)
    }

    /// Returns the software if it is known without detection. `named` is the user's recipe for it.
    pub(super) fn known_software(
        &self,
        base: &Base,
        named: Option<&str>,
    ) -> Result<Option<Software>> {
        let recipe = match named {
            Some(MAKABA) => None,
            Some(name) if name != AUTO => Some(self.recipe(name)?),
            _ if is_2ch(base.host()) => None,
            _ if let Some(recipe) = self.recipes().for_site(base)? => Some(recipe),
            _ => return Ok(None),
        };
        Ok(Some(Software { recipe, prefetched: None }))
    }

    fn guess_software(&self, choice: &Choice, destination: Destination) -> Result<Software> {
        let base = &choice.base;
        if choice.recipe == Some(AUTO) {
            return self
                .detect(base, destination)
                .inspect_err(|_| self.warn_if_cookie_is_withheld(base, None));
        }
        if destination.pasted.is_none_or(Address::is_2ch) {
            return Ok(Software::default());
        }
        let detected = self.detect(base, destination);
        let has_table = SiteEntry::find(&self.sites.own, base).is_some();
        if has_table || self.sites.home.trusted().contains(base) {
            // A site that the user configured is makaba unless its pages show other software.
            return Ok(detected.unwrap_or_default());
        }
        detected
    }

    fn open(&self, origin: Origin, software: Software) -> Result<Site> {
        self.warn_if_cookie_is_withheld(&origin.base, Some(&software));
        let client = self.client_for(&origin.base, Some(&software))?;
        self.open_with(origin, software, client)
    }

    pub(super) fn open_with(
        &self,
        origin: Origin,
        software: Software,
        client: Arc<Client>,
    ) -> Result<Site> {
        let mut base = origin.base.clone();
        log::debug!(
            "reading {base} as {}",
            software.recipe.as_ref().map_or(MAKABA, |recipe| &recipe.origin)
        );
        let mirrors = self.sites.mirrors_of(&base);
        let source: Arc<dyn Source> = match software.recipe {
            None => Arc::new(Makaba::new(client.clone(), Mirrors::new(base, mirrors))),
            Some(recipe) => {
                let known = recipe.site_at(&base)?;
                if let Some(path) = known.as_ref().and_then(|site| site.path.as_ref())
                    && base.url().path() == "/"
                {
                    base = Base::at(base.url(), path);
                }
                // A listed site keeps the hosts that the recipe gives it.
                let confined = origin.confined && known.is_none();
                let location = Location { base, known, confined, link: origin.link.clone() };
                Arc::new(RecipeSite::new(
                    recipe,
                    location,
                    mirrors,
                    client.clone(),
                    software.prefetched,
                )?)
            }
        };
        Ok(Site { source, client, origin, offline: false })
    }
}

pub(super) fn mistake(message: String) -> ConnectError {
    ConnectError::Mistake(Mistake(message))
}

/// Returns a name or absolute path by which [`Connector::recipe`] finds the recipe from any folder.
fn reference_to(recipe: &Recipe) -> String {
    let file = Path::new(&recipe.origin).canonicalize();
    file.map_or_else(|_| recipe.name.clone(), |file| file.display().to_string())
}

/// Returns the site to read when the user gives a recipe but no address.
pub(super) fn only_site_of(recipe: &Recipe) -> Result<Base> {
    if let [site] = &recipe.sites()?[..]
        && let Some(host) = site.hosts.first()
        && let Ok(base) = host.parse()
    {
        return Ok(base);
    }
    Err(mistake(tr!("--recipe {} needs --domain", "для --recipe {} нужен --domain", recipe.name)))
}
