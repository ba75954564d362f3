//! Detects a site's software from its address and its pages.

use url::{Position, Url};

use super::connector::{MAKABA, Result, Software};
use super::recipe::{self, Fault, Page, Recipe, Stage};
use super::{ConnectError, Connector, Destination, is_2ch, is_makaba_page};
use crate::net::{Base, Request, encode_segment, header};

/// The software that served a page, and the stage of detection that recognised it.
pub struct Detection {
    pub name: String,
    pub stage: Stage,
}

impl Connector {
    /// Detects the software behind `url`. The page is fetched only if the host is not a listed one.
    pub fn identify_url(&self, url: &Url) -> Result<Detection> {
        if url.host_str().is_some_and(is_2ch) {
            return Ok(Detection { name: MAKABA.to_owned(), stage: Stage::Site });
        }
        if let Some(recipe) = self.recipes().for_site(&Base::of(url))? {
            return Ok(Detection { name: recipe.name, stage: Stage::Site });
        }
        let document = self.client_for(&Base::of(url), None)?.get(&Request::new(url.as_str()))?;
        self.identify_page(url.as_str(), &document.body, document.header(header::CONTENT_TYPE))
    }

    /// Detects the software that served `body`. `address` is used only in the error.
    pub fn identify_page(
        &self,
        address: &str,
        body: &[u8],
        content_type: Option<&str>,
    ) -> Result<Detection> {
        match self.recipe_of_page(body, content_type) {
            Some((recipe, stage)) => Ok(Detection { name: recipe.name, stage }),
            None if is_makaba_page(body) => {
                Ok(Detection { name: MAKABA.to_owned(), stage: Stage::Identifier })
            }
            None => Err(ConnectError::Unsupported { address: address.to_owned() }),
        }
    }

    /// Fetches the site's pages until one of them identifies its software.
    pub(super) fn detect(&self, base: &Base, destination: Destination) -> Result<Software> {
        let client = self.client_for(base, None)?;
        let mut first_refusal = None;
        let mut saw_a_page = false;
        for page in pages_to_probe(base, destination) {
            let document = match client.get(&Request::new(page)) {
                Ok(document) => document,
                Err(error) if error.status().is_some_and(|status| status.is_client_error()) => {
                    first_refusal.get_or_insert(error);
                    continue;
                }
                Err(error) => return Err(error.into()),
            };
            if is_makaba_page(&document.body) {
                return Ok(Software::default());
            }
            if let Some((recipe, stage)) =
                self.recipe_of_page(&document.body, document.header(header::CONTENT_TYPE))
            {
                log::debug!("{} fits {} at stage {}", recipe.name, document.address(), stage as u8);
                return Ok(Software { recipe: Some(recipe), prefetched: Some(document) });
            }
            log::debug!(
                "no recipe fits {}, which begins: {}",
                document.address(),
                document.beginning()
            );
            saw_a_page = true;
        }
        match first_refusal {
            Some(refusal) if !saw_a_page && pasted_page(base, destination).is_some() => {
                Err(refusal.into())
            }
            _ => Err(ConnectError::Unsupported { address: base.name().to_owned() }),
        }
    }

    /// Returns every recipe that parses, and warns of the others.
    pub(super) fn sound_recipes(&self) -> Vec<Recipe> {
        let warn = |fault: Fault| (self.net.warn)(&fault.to_string());
        self.recipes().all().filter_map(|recipe| recipe.map_err(warn).ok()).collect()
    }

    fn recipe_of_page(&self, body: &[u8], content_type: Option<&str>) -> Option<(Recipe, Stage)> {
        let warn = |fault: Fault| (self.net.warn)(&fault.to_string());
        let recipes = self.sound_recipes();
        let page = Page::parse(body, content_type, None).ok()?;
        recipe::detect(&recipes, &page, warn).map(|(recipe, stage)| (recipe.clone(), stage))
    }
}

/// Returns the pasted URL without its fragment, if it is a page of this site.
fn pasted_page(base: &Base, destination: Destination) -> Option<String> {
    let pasted = destination.pasted.filter(|pasted| pasted.url.origin() == base.url().origin())?;
    Some(pasted.url[..Position::AfterQuery].to_owned())
}

/// Returns the URLs of the pages that may identify the software, the likeliest first.
fn pages_to_probe(base: &Base, destination: Destination) -> Vec<String> {
    let pasted = pasted_page(base, destination);
    let board = destination.board.map(encode_segment);
    let mut pages = Vec::from_iter(pasted.clone());
    if let Some(board) = &board {
        pages.push(base.join(&format!("{board}/")));
    }
    pages.push(base.join(""));
    if pasted.is_none()
        && let Some(board) = &board
        && let Some(thread) = destination.thread
    {
        pages.push(base.join(&format!("{board}/res/{thread}.html")));
        pages.push(base.join(&format!("{board}/thread/{thread}")));
        pages.push(base.join(&format!("{board}/res/{thread}.htm")));
    }
    pages.dedup();
    pages
}
