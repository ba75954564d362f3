//! Choosing the source: the demo, the configured site or a pasted URL's, and its software.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, ensure};

use super::app::App;
use super::config;
use super::failure::{Hinted, usage};
use super::settings::Settings;
use crate::lang::tr;
use crate::library::Offline;
use crate::net::{
    self, Base, Client, Credential, Document, Mirrors, Request, encode_segment, header,
};
use crate::site::recipe::{self, Location, Page, Recipe, RecipeSite, Shelf, Stage};
use crate::site::{self, Address, Makaba, Origin, Profile, Site, Source, demo};

pub const MAKABA: &str = "makaba";
const AUTO: &str = "auto";

/// What a command is about to ask for, which tells where to look for the site's software.
#[derive(Clone, Copy, Default)]
pub struct Wanted<'a> {
    pub pasted: Option<&'a Address>,
    pub board: Option<&'a str>,
    pub thread: Option<u64>,
}

struct Choice {
    base: Base,
    recipe: Option<Recipe>,
    confined: bool,
    /// The page that detection fetched.
    at_hand: Option<Document>,
}

pub fn shelf() -> Shelf {
    Shelf::new(config::folder().map(|folder| folder.join("recipes")).as_deref())
}

/// A recipe by its name or its file.
pub fn recipe(name: &str) -> Result<Recipe> {
    let shelf = shelf();
    let is_path = name.contains(['/', '\\', '.']) || Path::new(name).is_file();
    match shelf.named(name) {
        Some(recipe) => Ok(recipe?),
        None if is_path => Ok(Recipe::load(Path::new(name))?),
        None => Err(usage(tr!(
            "no recipe is called `{name}`; there are: {}",
            "рецепта `{name}` нет; есть: {}",
            shelf.names().collect::<Vec<_>>().join(", ")
        ))),
    }
}

pub fn unsupported(address: &str) -> anyhow::Error {
    let message =
        tr!("the software of {address} is not supported", "движок {address} не поддерживается");
    let hint = tr!(
        "name a recipe with --recipe NAME (see `dvach recipe list`), or write one (see docs/recipes.md)",
        "укажите рецепт: --recipe ИМЯ (см. `dvach recipe list`) или напишите свой (см. docs/recipes.md)"
    );
    Hinted::new(anyhow::anyhow!(message), hint)
}

impl App {
    /// The site that a command reads, which with `--offline` is its copy in the library.
    pub fn site(&self, wanted: Wanted) -> Result<Site> {
        if !self.settings.offline {
            return self.live_site(wanted);
        }
        let live = self.open(self.choose(wanted, false)?)?;
        Ok(Offline::site(self.library()?, live.source.profile(), live.origin))
    }

    pub fn live_site(&self, wanted: Wanted) -> Result<Site> {
        ensure!(
            !self.settings.offline,
            usage(tr!("this cannot be done with --offline", "с --offline это невозможно"))
        );
        self.open(self.choose(wanted, true)?)
    }

    /// Makes no request: a site's name does not depend on what detection would find.
    pub fn profile_of(&self, wanted: Wanted) -> Result<Profile> {
        Ok(self.open(self.choose(wanted, false)?)?.source.profile())
    }

    pub fn reconnect(&self, origin: &Origin) -> Result<Site> {
        let recipe = origin.recipe.as_deref().map(recipe).transpose()?;
        self.open(Choice {
            base: origin.base.clone(),
            recipe,
            confined: origin.confined,
            at_hand: None,
        })
    }

    fn choose(&self, wanted: Wanted, may_detect: bool) -> Result<Choice> {
        let Settings { site, named_site, recipe: named_recipe, .. } = &self.settings;
        if self.settings.demo {
            return Ok(Choice {
                base: demo::ADDRESS.parse().map_err(usage)?,
                recipe: None,
                confined: false,
                at_hand: None,
            });
        }
        let confined = *named_site && named_recipe.is_some();
        let foreign = wanted.pasted.filter(|address| !address.is_2ch() && !confined);
        let base = foreign.map_or_else(|| site.clone(), Address::base);
        let (recipe, at_hand) = match named_recipe.as_deref() {
            Some(MAKABA) => (None, None),
            Some(name) if name != AUTO => (Some(recipe(name)?), None),
            _ if site::is_2ch(base.host()) => (None, None),
            _ if let Some(recipe) = shelf().for_site(&base)? => (Some(recipe), None),
            _ if !may_detect => (None, None),
            None if foreign.is_none() => (None, None),
            // A URL of the configured site is makaba, like that site, unless its page says otherwise.
            None if self.settings.trusted_sites().contains(&base) => {
                self.detect(&base, wanted).unwrap_or_default()
            }
            _ => self.detect(&base, wanted)?,
        };
        let base = match &recipe {
            Some(recipe) if !named_site && foreign.is_none() => home_of(recipe)?,
            _ if self.settings.mirrors.contains(&base) => site.clone(),
            _ => base,
        };
        Ok(Choice { base, recipe, confined, at_hand })
    }

    fn open(&self, Choice { base, recipe, confined, at_hand }: Choice) -> Result<Site> {
        let client = self.client_for(base.to_string() == demo::ADDRESS)?;
        let Settings { site, mirrors, fallbacks, .. } = &self.settings;
        let mirrors = if base == *site { [&mirrors[..], fallbacks].concat() } else { Vec::new() };
        let origin =
            Origin { base: base.clone(), recipe: recipe.as_ref().map(reference_to), confined };
        let source: Arc<dyn Source> = match recipe {
            None => Arc::new(Makaba::new(client.clone(), Mirrors::new(base, mirrors))),
            Some(recipe) => {
                let known = recipe.site_at(&base)?;
                // A listed site keeps the hosts that the recipe gives it.
                let location = Location { confined: confined && known.is_none(), known, base };
                Arc::new(RecipeSite::new(recipe, location, mirrors, client.clone(), at_hand)?)
            }
        };
        Ok(Site { source, client, origin })
    }

    /// A client whose cookie goes to the configured site and its listed mirrors, and nowhere else.
    pub fn client(&self) -> Result<Arc<Client>> {
        self.client_for(self.settings.demo)
    }

    fn client_for(&self, is_demo: bool) -> Result<Arc<Client>> {
        let unsendable =
            || usage(tr!("the cookie holds a control character", "в куке есть управляющий символ"));
        let credential = |cookie| {
            Credential::cookie(cookie, self.settings.trusted_sites()).ok_or_else(unsendable)
        };
        let credentials = self.settings.cookie.iter().map(credential).collect::<Result<_>>()?;
        let local = is_demo.then(|| Arc::new(demo::serve) as net::Local).into_iter().collect();
        let options = self.settings.net.clone();
        Ok(Arc::new(Client::new(net::Options {
            credentials,
            local,
            isolated: is_demo || options.isolated,
            ..options
        })))
    }

    /// The recipe that a page belongs to, by the stages that need a page.
    pub fn recognise(&self, body: &[u8], content_type: Option<&str>) -> Option<(Recipe, Stage)> {
        let warn = |fault: recipe::Fault| self.console.warn(&fault.to_string());
        let recipes: Vec<_> =
            shelf().all().filter_map(|recipe| recipe.map_err(warn).ok()).collect();
        let page = Page::parse(body, content_type, None).ok()?;
        recipe::detect(&recipes, &page, warn).map(|(recipe, stage)| (recipe.clone(), stage))
    }

    /// Looks at the site's pages until one shows its software. No recipe means makaba.
    fn detect(&self, base: &Base, wanted: Wanted) -> Result<(Option<Recipe>, Option<Document>)> {
        let client = self.client()?;
        let pasted = wanted
            .pasted
            .map(|address| &address.url)
            .filter(|url| url.origin() == base.url().origin());
        let mut pages: Vec<_> =
            pasted.map(|url| url[..url::Position::AfterQuery].to_owned()).into_iter().collect();
        let board = wanted.board.map(encode_segment);
        pages.extend(
            board.iter().map(|board| base.join(&format!("{board}/"))).chain([base.join("")]),
        );
        if let (Some(board), Some(thread), None) = (&board, wanted.thread, pasted) {
            pages.extend(["res/{}.html", "thread/{}", "res/{}.htm"].map(|page| {
                base.join(&format!("{board}/{}", page.replace("{}", &thread.to_string())))
            }));
        }
        pages.dedup();
        let (mut first_error, mut saw_a_page) = (None, false);
        for page in pages {
            match client.get(&Request::new(page)) {
                Ok(document) if site::is_makaba_page(&document.body) => return Ok((None, None)),
                Ok(document) => {
                    match self.recognise(&document.body, document.header(header::CONTENT_TYPE)) {
                        Some((recipe, _)) => return Ok((Some(recipe), Some(document))),
                        None => saw_a_page = true,
                    }
                }
                Err(error) if error.status().is_some_and(|status| status.is_client_error()) => {
                    first_error = first_error.or(Some(error));
                }
                Err(error) => return Err(error.into()),
            }
        }
        Err(first_error
            .filter(|_| !saw_a_page && pasted.is_some())
            .map_or_else(|| unsupported(base.name()), Into::into))
    }
}

/// What [`recipe`] finds it by, from any folder.
fn reference_to(recipe: &Recipe) -> String {
    let file = Path::new(&recipe.origin).canonicalize();
    file.map_or_else(|_| recipe.name.clone(), |file| file.display().to_string())
}

/// The site to read when the user names a recipe and nothing else: the only one it lists.
fn home_of(recipe: &Recipe) -> Result<Base> {
    let sites = recipe.sites()?;
    let only = sites
        .first()
        .filter(|_| sites.len() == 1)
        .and_then(|site| site.hosts.first()?.parse().ok());
    only.ok_or_else(|| {
        usage(tr!("--recipe {} needs --domain", "для --recipe {} нужен --domain", recipe.name))
    })
}
