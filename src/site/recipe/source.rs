//! A live site read through a recipe.

use std::collections::HashSet;
use std::sync::{Arc, Mutex};

use super::extract::Extractor;
use super::lookup::{Bindings, Template};
use super::plan::Plan;
use super::{Fault, Location, Page, Recipe};
use crate::lang::label;
use crate::model::{Board, Entry, Thread, ThreadId};
use crate::net::{Base, Client, Document, Mirrors, Request, Validators, header};
use crate::site::{Error, Profile, Result, Source, least_poll_gap};

const MOST_BOARD_PAGES: u64 = 20;

pub struct RecipeSite {
    plan: Plan,
    client: Arc<Client>,
    location: Location,
    mirrors: Mirrors,
    /// The page that detection fetched, kept in case it is the first one wanted.
    prefetched: Mutex<Option<Document>>,
}

/// A page, and where it came from.
struct Fetched {
    document: Document,
    page: Page,
    location: Location,
    redirected: bool,
}

impl RecipeSite {
    pub fn new(
        recipe: Recipe,
        location: Location,
        mirrors: Vec<Base>,
        client: Arc<Client>,
        prefetched: Option<Document>,
    ) -> std::result::Result<Self, Fault> {
        let mirrors = Mirrors::new(location.base.clone(), mirrors);
        Ok(Self {
            plan: Plan::new(recipe)?,
            client,
            location,
            mirrors,
            prefetched: Mutex::new(prefetched),
        })
    }

    /// The first of `addresses` that is there; `None` if the page has not changed since `known`.
    fn fetch(
        &self,
        addresses: &[Template],
        bindings: impl Fn(&Location) -> Bindings,
        known: &Validators,
    ) -> Result<Option<Fetched>> {
        let at = |base: &Base| Location { base: base.clone(), ..self.location.clone() };
        let mut outcome = Err(self.lacks(label("such pages", "таких страниц")));
        for template in addresses {
            let url =
                |base: &Base| at(base).address(template, &bindings(&at(base))).unwrap_or_default();
            let request = |base: &Base| {
                Request::new(url(base)).paced(self.plan.request_gap).unless_unchanged(known)
            };
            let wanted = url(self.mirrors.current());
            let prefetched = self
                .prefetched
                .lock()
                .ok()
                .and_then(|mut kept| kept.take_if(|kept| kept.url.as_str() == wanted));
            let document =
                match prefetched.map_or_else(|| self.mirrors.get(&self.client, request), Ok) {
                    Ok(document) if document.is_unchanged() => return Ok(None),
                    Ok(document) => document,
                    Err(error) if error.is_not_found() => {
                        outcome = Err(error.into());
                        continue;
                    }
                    Err(error) => return Err(error.into()),
                };
            let page = Page::parse(
                &document.body,
                document.header(header::CONTENT_TYPE),
                self.plan.encoding,
            );
            let page = page.map_err(|cause| Error::unreadable(&document, &cause))?;
            let base = self.mirrors.current();
            return Ok(Some(Fetched {
                redirected: document.url.as_str() != url(base),
                document,
                page,
                location: at(base),
            }));
        }
        outcome
    }

    /// Page `number` of a listing.
    fn fetch_page(&self, addresses: &[Template], board: &str, number: u64) -> Result<Fetched> {
        let bindings = |location: &Location| {
            let mut bindings = location.bindings(&self.plan.addresses, board, None);
            bindings.variables.insert("page".to_owned(), number.to_string());
            bindings
        };
        self.fetch(addresses, bindings, &Validators::default())?
            .ok_or_else(|| Error::no_posts(&self.site()))
    }

    fn extractor<'a>(
        &'a self,
        fetched: &'a Fetched,
        board: &'a str,
        thread: Option<u64>,
    ) -> Extractor<'a> {
        let Fetched { location, document, .. } = fetched;
        let bindings = location.bindings(&self.plan.addresses, board, thread);
        Extractor { plan: &self.plan, location, url: document.url.as_str(), board, bindings }
    }

    fn site(&self) -> String {
        self.mirrors.current().name().to_owned()
    }

    fn lacks(&self, what: &'static str) -> Error {
        Error::Lacks { site: self.site(), recipe: self.plan.recipe.name.clone(), what }
    }

    /// Why a page gave nothing: the site's own words, or else that the recipe does not fit.
    fn misfit(&self, fetched: &Fetched, keys: &'static str) -> Error {
        log::debug!(
            "{keys} found nothing in an answer that begins: {}",
            fetched.document.beginning()
        );
        match self.extractor(fetched, "", None).text("Chan.Error", &fetched.page.root()) {
            Ok(Some(message)) => Error::Refused { site: self.site(), code: None, message },
            Ok(None) => Error::Misfit {
                address: fetched.document.address(),
                recipe: self.plan.recipe.name.clone(),
                keys,
            },
            Err(fault) => fault.into(),
        }
    }
}

fn has_closing_tag(page: &[u8]) -> bool {
    let end = &page[page.len().saturating_sub(8192)..];
    end.windows(7)
        .any(|tag| tag.eq_ignore_ascii_case(b"</html>") || tag.eq_ignore_ascii_case(b"</body>"))
}

fn is_not_found(error: &Error) -> bool {
    matches!(error, Error::Net(error) if error.is_not_found())
}

impl Source for RecipeSite {
    fn profile(&self) -> Profile {
        let Location { base, known, .. } = &self.location;
        // Under a wildcard, each host has boards of its own.
        let hosts = known
            .as_ref()
            .map(|site| &site.hosts)
            .filter(|hosts| !hosts.iter().any(|host| host.starts_with('*')));
        let is_whole_host = base.url().path() == "/" && base.url().port().is_none();
        let main_host = if is_whole_host { hosts.and_then(|hosts| hosts.first()) } else { None };
        Profile {
            name: main_host.map_or(base.name(), String::as_str).to_owned(),
            attribution: self.plan.attribution.clone(),
            poll_gap: self.plan.poll_gap.max(least_poll_gap(base)),
            media_gap: self.plan.media_gap,
        }
    }

    fn boards(&self) -> Result<Vec<Board>> {
        let no_list = || self.lacks(label("board list", "списка досок"));
        let addresses = &self.plan.addresses.boards;
        let mut boards = Vec::new();
        let mut listed = HashSet::new();
        for number in 1..=MOST_BOARD_PAGES {
            let fetched = match self.fetch_page(addresses, "", number) {
                Err(error) if addresses.is_empty() || is_not_found(&error) => break,
                fetched => fetched?,
            };
            let extractor = self.extractor(&fetched, "", None);
            boards.extend(
                extractor
                    .boards(&fetched.page)?
                    .into_iter()
                    .filter(|board| listed.insert(board.url.clone())),
            );
            if boards.is_empty() && matches!(fetched.page, Page::Json(..)) {
                return Err(self.misfit(&fetched, "Chan.Boards"));
            }
            if extractor
                .number("Chan.Boards.Pages", &fetched.page.root())?
                .is_none_or(|pages| pages <= number)
            {
                break;
            }
        }
        if boards.is_empty() { Err(no_list()) } else { Ok(boards) }
    }

    fn catalog(&self, board: &str) -> Result<Vec<Entry>> {
        let addresses = &self.plan.addresses;
        if addresses.catalog.is_empty() {
            return Err(self.lacks(label("catalog", "каталога")));
        }
        let first = self.fetch_page(&addresses.catalog, board, 1).map_err(|error| {
            if is_not_found(&error) {
                Error::NoBoard { board: board.to_owned(), site: self.site() }
            } else {
                error
            }
        })?;
        let extractor = self.extractor(&first, board, None);
        let mut entries = extractor.entries(&first.page)?;
        if entries.is_empty() {
            let is_empty_list =
                matches!(&first.page, Page::Json(value, _) if *value == serde_json::json!([]));
            let is_empty = is_empty_list || extractor.holds("Page.Empty", &first.page.root())?;
            return if is_empty {
                Ok(entries)
            } else {
                Err(self.misfit(&first, "Page.Threads, Post.Number"))
            };
        }
        let Some((address, numbers)) = &addresses.more_pages else { return Ok(entries) };
        let mut listed: HashSet<_> = entries.iter().map(|entry| entry.post.num).collect();
        for number in numbers.clone() {
            let fetched = match self.fetch_page(std::slice::from_ref(address), board, number) {
                Err(error) if is_not_found(&error) => break,
                fetched => fetched?,
            };
            let mut more = self.extractor(&fetched, board, None).entries(&fetched.page)?;
            more.retain(|entry| listed.insert(entry.post.num));
            if more.is_empty() {
                break;
            }
            entries.append(&mut more);
        }
        Ok(entries)
    }

    fn poll(&self, id: &ThreadId, known: &Validators) -> Result<Option<(Thread, Validators)>> {
        let addresses = &self.plan.addresses;
        if addresses.thread.is_empty() {
            return Err(self
                .plan
                .recipe
                .fault("Definitions.Addresses.Thread", label("missing", "не задан"))
                .into());
        }
        let gone =
            |why: &str| Error::NoThread { id: id.clone(), site: self.site(), why: why.to_owned() };
        let bindings = |location: &Location| location.bindings(addresses, &id.board, Some(id.num));
        let fetched = self.fetch(&addresses.thread, bindings, known);
        let Some(fetched) =
            fetched.map_err(|error| if is_not_found(&error) { gone("HTTP 404") } else { error })?
        else {
            return Ok(None);
        };
        let extractor = self.extractor(&fetched, &id.board, Some(id.num));
        if let Some(message) = extractor.text("Thread.Missing", &fetched.page.root())? {
            return Err(gone(&message));
        }
        // A dead thread may redirect to its board, whose first thread is not the one asked for.
        let is_it = |thread: &Thread| !fetched.redirected || thread.opening_post().num == id.num;
        let thread = extractor.thread(&fetched.page, Some(id.num))?.filter(is_it);
        if thread.is_none()
            && let Page::Json(value, _) = &fetched.page
            && value["posts"].as_array().is_some_and(Vec::is_empty)
        {
            return Err(Error::NoPosts { address: fetched.document.address() });
        }
        let mut thread = thread.ok_or_else(|| self.misfit(&fetched, "Post.OP, Post.Number"))?;
        thread.summary.unterminated =
            matches!(fetched.page, Page::Html(_)) && !has_closing_tag(&fetched.document.body);
        Ok(Some((thread, fetched.document.validators())))
    }
}
