//! Choosing the site (the demo, the configured one or a pasted URL's) and its software.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Once};

use super::recipe::{Location, Recipe, RecipeSite, Registry};
use super::{Address, ConnectError, Makaba, Origin, Site, Source, demo, is_2ch};
use crate::lang::tr;
use crate::mistake::Mistake;
use crate::net::{self, Base, Client, Credential, Document, Mirrors, Secret};

pub(super) const MAKABA: &str = "makaba";
const AUTO: &str = "auto";

pub(super) type Result<T> = std::result::Result<T, ConnectError>;

/// What the user configured, from which sites are opened.
pub struct Connector {
    pub base: Base,
    /// The user chose the site; it is not just the default.
    pub is_named: bool,
    pub recipe: Option<String>,
    /// Other addresses of the site. Only the first kind is sent the cookie.
    pub mirrors: Vec<Base>,
    pub fallbacks: Vec<Base>,
    pub cookie: Option<Secret>,
    /// When nothing says which site the cookie is from: the only software that may be sent it.
    pub cookie_software: Option<String>,
    pub demo: bool,
    pub recipe_folder: Option<PathBuf>,
    pub net: net::Options,
    pub warned_of_cookie: Once,
}

/// What is about to be asked for, which tells where to look for the site's software.
#[derive(Clone, Copy, Default)]
pub struct Destination<'a> {
    pub pasted: Option<&'a Address>,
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

impl Connector {
    /// May make requests, to detect the software.
    pub fn connect(&self, destination: Destination) -> Result<Site> {
        self.choose(destination, |base| self.guess_software(base, destination))
    }

    /// Makes no request, and takes an unknown site for makaba. Its name is right even so.
    pub fn connect_undetected(&self, destination: Destination) -> Result<Site> {
        self.choose(destination, |_| Ok(Software::default()))
    }

    pub fn reconnect(&self, origin: &Origin) -> Result<Site> {
        let recipe = origin.recipe.as_deref().map(|name| self.recipe(name)).transpose()?;
        self.open(origin.base.clone(), Software { recipe, prefetched: None }, origin.confined)
    }

    /// A client whose cookie goes to the configured site and its listed mirrors, and nowhere else.
    pub fn client(&self) -> Result<Arc<Client>> {
        if self.demo {
            return self.client_for(&demo::ADDRESS.parse().map_err(mistake)?, None);
        }
        let software = match self.known_software(&self.base)? {
            Some(software) => Some(software),
            None if self.recipe.is_none() => Some(Software::default()),
            None => None,
        };
        self.warn_if_cookie_is_withheld(&self.base, software.as_ref());
        self.client_for(&self.base, software.as_ref())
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
        self.recipe.is_none()
            && !self.demo
            && !is_2ch(self.base.host())
            && matches!(self.recipes().for_site(&self.base), Ok(None))
    }

    /// `if_unknown` gives the software of a site that neither the user nor a recipe names.
    fn choose(
        &self,
        destination: Destination,
        if_unknown: impl FnOnce(&Base) -> Result<Software>,
    ) -> Result<Site> {
        if self.demo {
            return self.open(demo::ADDRESS.parse().map_err(mistake)?, Software::default(), false);
        }
        let foreign = self.foreign_site(destination);
        let mut base = foreign.clone().unwrap_or_else(|| self.base.clone());
        let software = match self.known_software(&base)? {
            Some(software) => software,
            None => if_unknown(&base)?,
        };
        if let Some(recipe) = &software.recipe
            && !self.is_named
            && foreign.is_none()
        {
            base = only_site_of(recipe)?;
        } else if self.mirrors.contains(&base) {
            base = self.base.clone();
        }
        self.open(base, software, self.is_confined())
    }

    /// With both a site and a recipe named, every request goes below that site's address.
    fn is_confined(&self) -> bool {
        self.is_named && self.recipe.is_some()
    }

    /// The site of a pasted URL, unless that only gives a board and thread of the configured one.
    fn foreign_site(&self, destination: Destination) -> Option<Base> {
        let pasted = destination.pasted?;
        if pasted.is_2ch() || self.is_confined() { None } else { Some(pasted.base()) }
    }

    fn known_software(&self, base: &Base) -> Result<Option<Software>> {
        let recipe = match self.recipe.as_deref() {
            Some(MAKABA) => None,
            Some(name) if name != AUTO => Some(self.recipe(name)?),
            _ if is_2ch(base.host()) => None,
            _ if let Some(recipe) = self.recipes().for_site(base)? => Some(recipe),
            _ => return Ok(None),
        };
        Ok(Some(Software { recipe, prefetched: None }))
    }

    fn guess_software(&self, base: &Base, destination: Destination) -> Result<Software> {
        if self.recipe.is_some() {
            return self
                .detect(base, destination)
                .inspect_err(|_| self.warn_if_cookie_is_withheld(base, None));
        }
        if self.foreign_site(destination).is_none() {
            return Ok(Software::default());
        }
        let detected = self.detect(base, destination);
        if self.trusted_sites().contains(base) {
            // A URL of the configured site is makaba, like that site, unless its page says otherwise.
            return Ok(detected.unwrap_or_default());
        }
        detected
    }

    fn open(&self, base: Base, software: Software, confined: bool) -> Result<Site> {
        log::debug!(
            "reading {base} as {}",
            software.recipe.as_ref().map_or(MAKABA, |recipe| &recipe.origin)
        );
        self.warn_if_cookie_is_withheld(&base, Some(&software));
        let client = self.client_for(&base, Some(&software))?;
        let Software { recipe, prefetched } = software;
        let mirrors = if base == self.base {
            [&self.mirrors[..], &self.fallbacks].concat()
        } else {
            Vec::new()
        };
        let origin =
            Origin { base: base.clone(), recipe: recipe.as_ref().map(reference_to), confined };
        let source: Arc<dyn Source> = match recipe {
            None => Arc::new(Makaba::new(client.clone(), Mirrors::new(base, mirrors))),
            Some(recipe) => {
                let known = recipe.site_at(&base)?;
                // A listed site keeps the hosts that the recipe gives it.
                let location = Location { confined: confined && known.is_none(), known, base };
                Arc::new(RecipeSite::new(recipe, location, mirrors, client.clone(), prefetched)?)
            }
        };
        Ok(Site { source, client, origin, offline: false })
    }

    /// `software` is what the site at `base` runs, if that is known by now.
    pub(super) fn client_for(
        &self,
        base: &Base,
        software: Option<&Software>,
    ) -> Result<Arc<Client>> {
        let mut options = self.net.clone();
        options
            .credentials
            .extend(self.trusted_sites().iter().chain([base]).filter_map(Credential::of_address));
        if let Some(cookie) = &self.cookie
            && self.may_send_cookie(base, software)
        {
            let Some(credential) = Credential::cookie(cookie, self.trusted_sites()) else {
                return Err(mistake(tr!(
                    "the cookie holds a control character",
                    "в куке есть управляющий символ"
                )));
            };
            options.credentials.push(credential);
        }
        if base.to_string() == demo::ADDRESS {
            options.local.push(Arc::new(demo::serve));
            options.fallback = net::Fallback::NotFound;
        }
        Ok(Arc::new(Client::new(options)))
    }

    fn may_send_cookie(&self, base: &Base, software: Option<&Software>) -> bool {
        let Some(owner) = &self.cookie_software else { return true };
        let Some(software) = software else { return false };
        let is_owner = match &software.recipe {
            None => owner == MAKABA,
            Some(recipe) => self.recipe(owner).is_ok_and(|named| named.origin == recipe.origin),
        };
        is_owner && self.trusted_sites().contains(base)
    }

    /// Any other site than the configured one never gets the cookie, and that needs no telling.
    fn warn_if_cookie_is_withheld(&self, base: &Base, software: Option<&Software>) {
        if self.net.fallback == net::Fallback::Offline
            || !self.trusted_sites().contains(base)
            || self.may_send_cookie(base, software)
        {
            return;
        }
        let site = base.name();
        self.warned_of_cookie.call_once(|| (self.net.warn)(&tr!(
"the config file's cookie was not sent to {site}, since the file names no site for it; to send it, put `domain = \"{base}\"` in the file or use --cookie",
"кука из файла настроек не отправлена на {site}: в файле не указан её сайт; чтобы отправить, добавьте в файл `domain = \"{base}\"` или используйте --cookie"
)));
    }

    fn trusted_sites(&self) -> Vec<Base> {
        [&self.base].into_iter().chain(&self.mirrors).cloned().collect()
    }
}

fn mistake(message: String) -> ConnectError {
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
