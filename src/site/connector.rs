//! Choosing the site (the demo, the configured one or a pasted URL's) and its software.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Once};

use url::Url;

use super::recipe::{Location, Recipe, RecipeSite, Registry};
use super::{
    Address, ConnectError, Directory, Makaba, Origin, OutsideArchive, OwnSite, Site, Source, demo,
    is_2ch,
};
use crate::lang::tr;
use crate::mistake::Mistake;
use crate::net::{self, Base, Client, CookieJar, Document, Mirrors, Secret};

pub(super) const MAKABA: &str = "makaba";
const AUTO: &str = "auto";

pub(super) type Result<T> = std::result::Result<T, ConnectError>;

/// What the user configured, from which sites are opened.
pub struct Connector {
    pub base: Base,
    /// The user chose the site; it is not just the default.
    pub is_named: bool,
    pub recipe: Option<String>,
    /// It came from a flag or a variable, and so outranks all that the config file says.
    pub is_recipe_forced: bool,
    /// Other addresses of the site. Only the first kind is sent the cookie.
    pub mirrors: Vec<Base>,
    pub fallbacks: Vec<Base>,
    pub cookie: Option<Secret>,
    /// When nothing says which site the cookie is from: the only software that may be sent it.
    pub cookie_software: Option<String>,
    pub own_sites: Vec<OwnSite>,
    /// `None` leaves those that the recipes list.
    pub own_archives: Option<Vec<OutsideArchive>>,
    pub jar: CookieJar,
    pub demo: bool,
    pub recipe_folder: Option<PathBuf>,
    pub net: net::Options,
    pub warned_of_cookie: Once,
    pub warned_of_expiry: Once,
}

/// What is about to be asked for, which tells where to look for the site's software.
#[derive(Clone, Copy, Default)]
pub struct Destination<'a> {
    pub pasted: Option<&'a Address>,
    /// The site whose short name the user typed.
    pub site: Option<&'a Base>,
    pub board: Option<&'a str>,
    pub thread: Option<u64>,
}

/// What a site runs.
#[derive(Default)]
pub(super) struct Software {
    /// `None` is makaba.
    pub recipe: Option<Recipe>,
    /// The page that detection fetched.
    pub prefetched: Option<Document>,
}

/// The site that a destination is on.
struct Choice<'a> {
    base: Base,
    /// What the user has said of its software.
    recipe: Option<&'a str>,
    way: Way,
}

#[derive(Clone, Copy, PartialEq)]
enum Way {
    Configured,
    /// By its short name, or by a URL of one of the config file's sites.
    Named,
    Pasted,
}

impl Connector {
    /// May make requests, to detect the software.
    pub fn connect(&self, destination: Destination) -> Result<Site> {
        self.connect_with(destination, |choice| self.guess_software(choice, destination))
    }

    /// Makes no request, and takes an unknown site for makaba. Its name is right even so.
    pub fn connect_undetected(&self, destination: Destination) -> Result<Site> {
        self.connect_with(destination, |_| Ok(Software::default()))
    }

    pub fn reconnect(&self, origin: &Origin) -> Result<Site> {
        let recipe = origin.recipe.as_deref().map(|name| self.recipe(name)).transpose()?;
        self.open(origin.clone(), Software { recipe, prefetched: None })
    }

    /// What a pasted URL points to, by the shapes of its site's software. No request is made.
    pub fn read_url(&self, url: &Url) -> Result<Option<Address>> {
        let usual = Address::parse(url).unwrap_or_else(|| Address::of_site(url));
        if usual.is_2ch() {
            return Ok(Address::parse(url));
        }
        let choice = self.choose(Destination { pasted: Some(&usual), ..Destination::default() });
        Ok(
            match self
                .known_software(&choice.base, choice.recipe)?
                .and_then(|software| software.recipe)
            {
                Some(recipe) => recipe.read_url(url),
                None => self.recipes().read_url(url),
            },
        )
    }

    /// Whether an address is on that board of the configured site.
    pub fn is_home(&self, address: &str, board: &str) -> bool {
        let is_below =
            |base: &Base| address.starts_with(&format!("{base}/{}/", net::encode_segment(board)));
        self.demo || self.trusted_sites().iter().any(is_below)
    }

    pub fn site_called(&self, name: &str) -> Option<Base> {
        Directory { recipes: &self.recipes(), own: &self.own_sites }.base_of(name)
    }

    pub fn recipes(&self) -> Registry {
        Registry::new(self.recipe_folder.as_deref())
    }

    /// A recipe by its name or its file.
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

    /// Whether the configured site is read as makaba only because nothing says otherwise.
    pub fn assumes_makaba(&self) -> bool {
        self.configured_recipe().is_none()
            && !self.demo
            && !is_2ch(self.base.host())
            && matches!(self.recipes().for_site(&self.base), Ok(None))
    }

    pub(super) fn own_site_at(&self, base: &Base) -> Option<&OwnSite> {
        // Of two on one host, the one that is installed deeper is meant.
        self.own_sites
            .iter()
            .filter(|own| own.is_at(base))
            .max_by_key(|own| own.base.url().path().len())
    }

    pub(super) fn mirrors_of(&self, base: &Base) -> Vec<Base> {
        if *base == self.base {
            return [&self.mirrors[..], &self.fallbacks].concat();
        }
        self.own_site_at(base).map(|own| own.mirrors.clone()).unwrap_or_default()
    }

    /// What the user has said of the configured site's software.
    pub fn configured_recipe(&self) -> Option<&str> {
        self.own_recipe(&self.base).or(self.recipe.as_deref())
    }

    fn own_recipe(&self, base: &Base) -> Option<&str> {
        if self.is_recipe_forced {
            self.recipe.as_deref()
        } else {
            self.own_site_at(base)?.recipe.as_deref()
        }
    }

    /// `if_unknown` gives the software of a site that neither the user nor a recipe names.
    fn connect_with(
        &self,
        destination: Destination,
        if_unknown: impl FnOnce(&Choice) -> Result<Software>,
    ) -> Result<Site> {
        if self.demo {
            return self
                .open(Origin::at(demo::ADDRESS.parse().map_err(mistake)?), Software::default());
        }
        let choice = self.choose(destination);
        let software = match self.known_software(&choice.base, choice.recipe)? {
            Some(software) => software,
            None => if_unknown(&choice)?,
        };
        let mut origin = Origin::at(choice.base);
        origin.confined = choice.way == Way::Configured && self.is_confined();
        if self.mirrors.contains(&origin.base) {
            origin.base = self.base.clone();
        }
        if let Some(recipe) = &software.recipe {
            if !self.is_named && choice.way == Way::Configured {
                origin.base = only_site_of(recipe)?;
            }
            if recipe.uses_link() {
                origin.link = destination.pasted.and_then(Address::as_template);
            }
            origin.recipe = Some(reference_to(recipe));
        }
        self.open(origin, software)
    }

    fn choose(&self, destination: Destination) -> Choice<'_> {
        let configured = Choice {
            base: self.base.clone(),
            recipe: self.configured_recipe(),
            way: Way::Configured,
        };
        if self.is_confined() && self.is_recipe_forced {
            return configured;
        }
        let Some(base) = destination.site.cloned().or(destination.pasted.map(Address::base)) else {
            return configured;
        };
        let own = self.own_site_at(&base);
        let is_named = destination.site.is_some() || own.is_some();
        if is_2ch(base.host()) && self.stands_for_2ch(is_named) {
            return configured;
        }
        if is_named || is_2ch(base.host()) {
            let base = own.map_or(base, |own| own.base.clone());
            if base == self.base && self.is_named {
                return configured;
            }
            return Choice { recipe: self.own_recipe(&base), base, way: Way::Named };
        }
        if self.is_confined() {
            return configured;
        }
        Choice { base, recipe: self.recipe.as_deref(), way: Way::Pasted }
    }

    /// 2ch changes its domain, so its address gives only a board and a thread of the configured site,
    /// unless that is plainly another one. `is_named` says that the user has a name for the real one.
    fn stands_for_2ch(&self, is_named: bool) -> bool {
        if is_2ch(self.base.host()) || self.base.is_loopback() {
            return true;
        }
        !is_named
            && (self.is_confined()
                || self.assumes_makaba()
                || self.configured_recipe() == Some(MAKABA))
    }

    /// With both a site and a recipe named, every request goes below that site's address.
    fn is_confined(&self) -> bool {
        self.is_named && self.recipe.is_some()
    }

    /// `named` is what the user has said of it.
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
        if choice.recipe.is_some() {
            return self
                .detect(base, destination)
                .inspect_err(|_| self.warn_if_cookie_is_withheld(base, None));
        }
        if destination.pasted.is_none_or(Address::is_2ch) {
            return Ok(Software::default());
        }
        let detected = self.detect(base, destination);
        if choice.way != Way::Pasted || self.trusted_sites().contains(base) {
            // A URL of the user's own site is makaba, like that site, unless its page says otherwise.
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
        let mirrors = self.mirrors_of(&base);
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

/// What [`Connector::recipe`] finds it by, from any folder.
fn reference_to(recipe: &Recipe) -> String {
    let file = Path::new(&recipe.origin).canonicalize();
    file.map_or_else(|_| recipe.name.clone(), |file| file.display().to_string())
}

/// The site to read when the user names a recipe and nothing else.
fn only_site_of(recipe: &Recipe) -> Result<Base> {
    if let [site] = &recipe.sites()?[..]
        && let Some(host) = site.hosts.first()
        && let Ok(base) = host.parse()
    {
        return Ok(base);
    }
    Err(mistake(tr!("--recipe {} needs --domain", "для --recipe {} нужен --domain", recipe.name)))
}
