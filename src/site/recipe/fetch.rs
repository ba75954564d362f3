//! Fetches a recipe's pages from a live site, trying each address in turn.

use std::collections::HashSet;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use super::extract::Extractor;
use super::plan::Plan;
use super::template::{Bindings, Template};
use super::{Location, Page};
use crate::content::trim_text;
use crate::net::{
    self, Base, Client, Document, Failure, Mirrors, Request, Validators, encode_segment, header,
};
use crate::site::{Capability, Error, Result};

pub struct Fetcher {
    pub plan: Plan,
    pub location: Location,
    client: Arc<Client>,
    mirrors: Mirrors,
    /// The page fetched to detect the software, kept so that it need not be requested again.
    prefetched: Mutex<Option<Document>>,
    warned: Mutex<HashSet<String>>,
}

/// A parsed page, with the response and the address that it came from.
pub struct Fetched {
    pub document: Document,
    pub page: Page,
    location: Location,
    /// The index of the address template that gave this page.
    pub place_in_list: usize,
    pub redirected: bool,
}

impl Fetcher {
    pub fn new(
        plan: Plan,
        location: Location,
        mirrors: Vec<Base>,
        client: Arc<Client>,
        prefetched: Option<Document>,
    ) -> Self {
        let mirrors = Mirrors::new(location.base.clone(), mirrors);
        Self {
            plan,
            location,
            client,
            mirrors,
            prefetched: Mutex::new(prefetched),
            warned: Mutex::default(),
        }
    }

    /// Fetches the first of `addresses` that exists. Returns `None` if the ETag or Last-Modified in
    /// `known` shows that the page is unchanged.
    pub fn fetch(
        &self,
        addresses: &[Template],
        bindings: impl Fn(&Location) -> Bindings,
        known: &Validators,
    ) -> Result<Option<Fetched>> {
        self.fetch_at_pace(addresses, bindings, known, self.plan.request_gap)
    }

    fn fetch_at_pace(
        &self,
        addresses: &[Template],
        bindings: impl Fn(&Location) -> Bindings,
        known: &Validators,
        gap: Duration,
    ) -> Result<Option<Fetched>> {
        let mut outcome = Err(self.lacks(Capability::Pages));
        let mut tried = HashSet::new();
        for (place_in_list, template) in addresses.iter().enumerate() {
            let url = |base: &Base| {
                let location = self.location_at(base);
                location.address(template, &bindings(&location)).unwrap_or_default()
            };
            let wanted = url(self.mirrors.current());
            if wanted.is_empty() || !tried.insert(wanted.clone()) {
                continue;
            }
            let request = |base: &Base| Request::new(url(base)).paced(gap).unless_unchanged(known);
            let answer = self
                .take_prefetched(&wanted)
                .map_or_else(|| self.mirrors.get(&self.client, request), Ok);
            let document = match answer {
                Ok(document) if document.is_unchanged() => return Ok(None),
                Ok(document) => document,
                Err(error) if error.is_not_found() => {
                    outcome = Err(error.into());
                    continue;
                }
                Err(error) => return Err(self.explained(error)),
            };
            let page = Page::parse(
                &document.body,
                document.header(header::CONTENT_TYPE),
                self.plan.encoding,
            )
            .map_err(|cause| Error::unreadable(&document, &cause))?;
            let base = self.mirrors.current();
            let redirected = document.url.as_str() != url(base);
            return Ok(Some(Fetched {
                document,
                page,
                location: self.location_at(base),
                place_in_list,
                redirected,
            }));
        }
        outcome
    }

    /// Fetches a page with one more template variable set, such as the `page` of a listing.
    pub fn fetch_with(
        &self,
        addresses: &[Template],
        board: &str,
        variable: &str,
        value: u64,
    ) -> Result<Fetched> {
        let bindings = |location: &Location| {
            let mut bindings = location.bindings(&self.plan.addresses, board, None);
            bindings.variables.insert(variable.to_owned(), value.to_string());
            bindings
        };
        self.fetch(addresses, bindings, &Validators::default())?
            .ok_or_else(|| Error::no_posts(&self.site()))
    }

    pub fn fetch_hits(&self, board: &str, query: &str, page: u64) -> Result<Fetched> {
        let bindings = |location: &Location| {
            let mut bindings = location.bindings(&self.plan.addresses, board, None);
            bindings.variables.insert("query".to_owned(), encode_segment(query).to_string());
            bindings.variables.insert("page".to_owned(), page.to_string());
            bindings
        };
        let gap = self.plan.search_gap.max(self.plan.request_gap);
        self.fetch_at_pace(&self.plan.addresses.search, bindings, &Validators::default(), gap)?
            .ok_or_else(|| Error::no_posts(&self.site()))
    }

    /// Returns true if requesting a thread's page gives a 404. The response body is not read.
    pub fn is_missing(&self, address: &Template, board: &str, thread: u64) -> bool {
        let location = self.location_at(self.mirrors.current());
        let url = location
            .address(address, &location.bindings(&self.plan.addresses, board, Some(thread)));
        url.is_some_and(|url| {
            self.client
                .stream(&Request::new(url).paced(self.plan.request_gap))
                .is_err_and(|error| error.is_not_found())
        })
    }

    pub fn extractor<'a>(
        &'a self,
        fetched: &'a Fetched,
        board: &'a str,
        thread: Option<u64>,
    ) -> Extractor<'a> {
        let Fetched { location, document, .. } = fetched;
        let bindings = location.bindings(&self.plan.addresses, board, thread);
        Extractor { plan: &self.plan, location, url: document.url.as_str(), board, bindings }
    }

    /// Returns an extractor for look-ups that need no URL and no variables.
    pub fn bare_extractor(&self) -> Extractor<'_> {
        Extractor {
            plan: &self.plan,
            location: &self.location,
            url: "",
            board: "",
            bindings: Bindings::default(),
        }
    }

    pub fn site(&self) -> String {
        self.mirrors.current().name().to_owned()
    }

    pub fn lacks(&self, what: Capability) -> Error {
        Error::Lacks { site: self.site(), recipe: self.plan.recipe.name.clone(), what }
    }

    /// Returns the error for a page on which `keys` found nothing: the site's own error message if
    /// it has one, and otherwise that the recipe does not fit.
    pub fn misfit(&self, fetched: &Fetched, keys: &'static str) -> Error {
        log::debug!(
            "{keys} found nothing in an answer that begins: {}",
            fetched.document.beginning()
        );
        self.refusal_on(&fetched.page).unwrap_or_else(|| Error::Misfit {
            address: fetched.document.address(),
            recipe: self.plan.recipe.name.clone(),
            keys,
        })
    }

    /// Warns about the recipe's flaws and about `gaps`. Each warning is given once, however long a
    /// watcher runs.
    pub fn warn(&self, gaps: &[String]) {
        let flaws: Vec<_> = self.plan.flaws().iter().map(ToString::to_string).collect();
        for warning in flaws.iter().chain(gaps) {
            if self.warned.lock().unwrap_or_else(PoisonError::into_inner).insert(warning.clone()) {
                self.client.warn(warning);
            }
        }
    }

    /// Replaces an HTTP error with the site's own message, if the body has one. An error with
    /// Retry-After is kept, so that callers can honour it.
    fn explained(&self, error: net::Error) -> Error {
        if let Failure::Status { body, retry_after: None, .. } = &error.failure
            && let Ok(page) = Page::parse(body, None, self.plan.encoding)
            && let Some(refusal) = self.refusal_on(&page)
        {
            return refusal;
        }
        error.into()
    }

    fn refusal_on(&self, page: &Page) -> Option<Error> {
        let message = trim_text(&self.bare_extractor().text("Chan.Error", &page.root())?, 300);
        Some(Error::Refused { site: self.site(), code: None, message, cookieless_site: None })
    }

    fn location_at(&self, base: &Base) -> Location {
        Location { base: base.clone(), ..self.location.clone() }
    }

    fn take_prefetched(&self, url: &str) -> Option<Document> {
        self.prefetched.lock().ok()?.take_if(|kept| kept.url.as_str() == url)
    }
}

pub fn is_not_found(error: &Error) -> bool {
    matches!(error, Error::Net(error) if error.is_not_found())
}
