//! Choosing the source: the demo, the configured site or a pasted URL's, and its software.

use std::path::Path;
use std::sync::Arc;

use anyhow::Result;

use super::app::App;
use super::config;
use super::failure::{Hinted, usage};
use super::settings::Settings;
use crate::lang::tr;
use crate::net::{
    self, Base, Client, Credential, Document, Mirrors, Request, encode_segment, header,
};
use crate::site::recipe::{self, Location, Page, Recipe, RecipeSite, Shelf, Stage};
use crate::site::{self, Address, Makaba, Source, demo};

pub const MAKABA: &str = "makaba";
const AUTO: &str = "auto";

/// A source, and the client through which its files are to be fetched.
#[derive(Clone)]
pub struct Site {
    pub source: Arc<dyn Source>,
    pub client: Arc<Client>,
}

/// What a command is about to ask for, which tells where to look for the site's software.
#[derive(Clone, Copy, Default)]
pub struct Wanted<'a> {
    pub pasted: Option<&'a Address>,
    pub board: Option<&'a str>,
    pub thread: Option<u64>,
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
    pub fn site(&self, wanted: Wanted) -> Result<Site> {
        let Settings { site, named_site, recipe: named_recipe, .. } = &self.settings;
        let client = self.client()?;
        if self.settings.demo {
            return Ok(makaba(
                client,
                Mirrors::new(demo::ADDRESS.parse().map_err(usage)?, Vec::new()),
            ));
        }
        let confined = *named_site && named_recipe.is_some();
        let foreign = wanted.pasted.filter(|address| !address.is_2ch() && !confined);
        let mut base = foreign.map_or_else(|| site.clone(), Address::base);

        let detected = || self.detect(&base, wanted, &client);
        let (recipe, at_hand) = match named_recipe.as_deref() {
            Some(MAKABA) => (None, None),
            Some(name) if name != AUTO => (Some(recipe(name)?), None),
            _ if site::is_2ch(base.host()) => (None, None),
            _ if let Some(recipe) = shelf().for_site(&base)? => (Some(recipe), None),
            None if foreign.is_none() => (None, None),
            // A URL of the configured site is makaba, like that site, unless its page says otherwise.
            None if self.settings.trusted_sites().contains(&base) => detected().unwrap_or_default(),
            _ => detected()?,
        };
        let is_configured = base == *site;
        let mirrors = self.settings.mirrors.iter().filter(|_| is_configured).cloned();
        let Some(recipe) = recipe else {
            let fallbacks = self.settings.fallbacks.iter().filter(|_| is_configured).cloned();
            return Ok(makaba(client, Mirrors::new(base, mirrors.chain(fallbacks).collect())));
        };
        if !named_site && foreign.is_none() {
            base = home_of(&recipe)?;
        }
        let known = recipe.site_at(&base)?;
        // A listed site keeps the hosts that the recipe gives it.
        let location = Location { confined: confined && known.is_none(), known, base };
        let mirrors = mirrors.filter(|_| *named_site).collect();
        Ok(Site {
            source: Arc::new(RecipeSite::new(recipe, location, mirrors, client.clone(), at_hand)?),
            client,
        })
    }

    /// A client whose cookie goes to the configured site and its listed mirrors, and nowhere else.
    pub fn client(&self) -> Result<Arc<Client>> {
        let unsendable =
            || usage(tr!("the cookie holds a control character", "в куке есть управляющий символ"));
        let credential = |cookie| {
            Credential::cookie(cookie, self.settings.trusted_sites()).ok_or_else(unsendable)
        };
        let credentials = self.settings.cookie.iter().map(credential).collect::<Result<_>>()?;
        let canned = self.settings.demo.then_some(demo::serve as net::Canned);
        Ok(Arc::new(Client::new(net::Options { credentials, canned, ..self.settings.net.clone() })))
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
    fn detect(
        &self,
        base: &Base,
        wanted: Wanted,
        client: &Client,
    ) -> Result<(Option<Recipe>, Option<Document>)> {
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

fn makaba(client: Arc<Client>, mirrors: Mirrors) -> Site {
    Site { source: Arc::new(Makaba::new(client.clone(), mirrors)), client }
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
