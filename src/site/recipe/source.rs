//! Implements [`Source`] for a live site that is read through a recipe.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use url::Url;

use super::addresses::MorePages;
use super::extract::Extractor;
use super::fetch::{Fetched, Fetcher, is_not_found};
use super::gaps::gaps_in_catalog;
use super::plan::Plan;
use super::{Fault, Location, Page, Recipe, queries, tail};
use crate::lang::{label, tr};
use crate::model::{Board, Entry, Thread, ThreadId};
use crate::net::{Base, Client, Document, Validators, encode_segment};
use crate::site::{
    Capability, Error, Extent, Hits, OnArchivePage, Polled, Profile, Result, Source, TailAnswer,
    least_poll_gap,
};

const MOST_BOARD_PAGES: u64 = 20;
const ARCHIVE_FOLDERS: [&str; 4] = ["arch", "archive", "archived", "archives"];

pub struct RecipeSite {
    fetcher: Fetcher,
    /// The thread URLs seen in catalogs. A URL with a slug cannot be built from the number alone.
    links: Mutex<HashMap<ThreadId, String>>,
    boards: OnceLock<Vec<Board>>,
}

impl RecipeSite {
    pub fn new(
        recipe: Recipe,
        location: Location,
        mirrors: Vec<Base>,
        client: Arc<Client>,
        prefetched: Option<Document>,
    ) -> std::result::Result<Self, Fault> {
        let (mut plan, faults) = Plan::with_faults(recipe);
        if let Some(site) = &location.known {
            plan.keep_to(&site.pacing);
        }
        let fetcher = Fetcher::new(plan, location, mirrors, client, prefetched);
        fetcher.warn(&[]);
        match faults.into_iter().next() {
            Some(fault) => Err(fault),
            None => Ok(Self { fetcher, links: Mutex::default(), boards: OnceLock::new() }),
        }
    }

    fn links(&self) -> MutexGuard<'_, HashMap<ThreadId, String>> {
        self.links.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn entries_on(&self, fetched: &Fetched, board: &str) -> Vec<Entry> {
        let entries = self.fetcher.extractor(fetched, board, None).entries(&fetched.page);
        let recipe = &self.fetcher.plan.recipe;
        self.fetcher.warn(&gaps_in_catalog(&entries, &fetched.document.body, recipe));
        if recipe.uses_link() {
            self.links().extend(
                entries
                    .iter()
                    .map(|entry| (entry.post.place.thread.clone(), entry.post.place.url.clone())),
            );
        }
        entries
    }

    fn read_thread(&self, fetched: &Fetched, id: &ThreadId) -> Result<Thread> {
        let Fetched { document, page, redirected, .. } = fetched;
        let extractor = self.fetcher.extractor(fetched, &id.board, Some(id.num));
        if let Some(message) = extractor.text("Thread.Missing", &page.root()) {
            return Err(self.gone(id, &message));
        }
        // A dead thread may redirect to its board, whose first thread is not the one asked for.
        let has_moved = *redirected && !document.url.path().contains(&format!("/{}/", id.num));
        let is_located = self.fetcher.plan.addresses.locates(&id.board);
        let mut thread = extractor.thread(page, &document.body, Some(id.num));
        if thread.as_ref().is_some_and(|thread| thread.opening_post().num != id.num) {
            if is_located {
                return Err(self.gone(id, label("it gave another thread", "выдан другой тред")));
            }
            if has_moved {
                thread = None;
            }
        }
        self.fetcher.warn(thread.as_ref().map_or(&[], |thread| &thread.gaps));
        match (thread, page) {
            (Some(mut thread), _) => {
                thread.summary.unterminated =
                    matches!(page, Page::Html(_)) && !has_closing_tag(&document.body);
                thread.summary.archived |= *redirected && self.is_in_archive(&document.url, id);
                Ok(thread)
            }
            (None, Page::Json(value, _))
                if value["posts"].as_array().is_some_and(Vec::is_empty) =>
            {
                Err(Error::NoPosts { address: document.address() })
            }
            (None, _) => Err(self.fetcher.misfit(fetched, "Post.OP, Post.Number")),
        }
    }

    /// Returns true if a thread's URL is in a folder such as `/b/arch/`.
    fn is_in_archive(&self, url: &Url, id: &ThreadId) -> bool {
        let site_path = self.fetcher.location.base.url().path();
        let path = url.path().strip_prefix(site_path).unwrap_or(url.path());
        // The last segment may be a slug.
        let mut folders = path.split('/').rev().skip(1);
        folders.any(|folder| ARCHIVE_FOLDERS.contains(&folder) && folder != id.board)
    }

    /// Returns true if the thread's web page is gone, for software that keeps serving a deleted
    /// thread's JSON. The catalog must lack the thread too, since a mirror may have no web pages at
    /// all.
    fn has_lost_its_page(&self, id: &ThreadId) -> bool {
        let Some(page) = self.fetcher.plan.addresses.alive.first() else { return false };
        let lacks_it = |entries: Vec<Entry>| entries.iter().all(|entry| entry.post.num != id.num);
        self.fetcher.is_missing(page, &id.board, id.num)
            && self.catalog(&id.board).is_ok_and(lacks_it)
    }

    /// Fetches the catalog pages after the first, and appends their new threads to `entries`.
    fn read_more_pages(
        &self,
        board: &str,
        more_pages: &MorePages,
        entries: &mut Vec<Entry>,
    ) -> Result<()> {
        let mut listed: HashSet<_> =
            entries.iter().map(|entry| entry.post.place.thread.clone()).collect();
        let address = std::slice::from_ref(&more_pages.address);
        for number in more_pages.numbers.clone() {
            let fetched = match self.fetcher.fetch_with(address, board, "page", number) {
                Err(error) if is_not_found(&error) => break,
                fetched => fetched?,
            };
            let mut more = self.entries_on(&fetched, board);
            more.retain(|entry| listed.insert(entry.post.place.thread.clone()));
            if more.is_empty() {
                break;
            }
            entries.append(&mut more);
        }
        Ok(())
    }

    fn gone(&self, id: &ThreadId, why: &str) -> Error {
        Error::NoThread { id: id.clone(), site: self.fetcher.site(), why: why.to_owned() }
    }
}

fn has_closing_tag(page: &[u8]) -> bool {
    let end = &page[page.len().saturating_sub(8192)..];
    end.windows(7)
        .any(|tag| tag.eq_ignore_ascii_case(b"</html>") || tag.eq_ignore_ascii_case(b"</body>"))
}

impl Source for RecipeSite {
    fn profile(&self) -> Profile {
        let Fetcher { plan, location: Location { base, known, .. }, .. } = &self.fetcher;
        let is_whole_host = base.url().path() == "/" && base.url().port().is_none();
        let mut name = base.name();
        // Hosts under a wildcard keep their own names, since each has its own boards.
        if is_whole_host
            && let Some(site) = known
            && !site.hosts.iter().any(|host| host.starts_with('*'))
            && !site.aliases.iter().any(|alias| alias == name.trim_start_matches("www."))
            && let Some(main_host) = site.hosts.first()
        {
            name = main_host;
        }
        Profile {
            name: name.to_owned(),
            attribution: plan.attribution.clone(),
            poll_gap: plan.poll_gap.max(least_poll_gap(base)),
            media_gap: plan.media_gap,
        }
    }

    fn list_boards(&self, extent: Extent) -> Result<Vec<Board>> {
        let addresses = &self.fetcher.plan.addresses.boards;
        let mut boards = Vec::new();
        let mut listed = HashSet::new();
        for number in 1..=MOST_BOARD_PAGES {
            let fetched = match self.fetcher.fetch_with(addresses, "", "page", number) {
                Err(error) if addresses.is_empty() || is_not_found(&error) => break,
                fetched => fetched?,
            };
            let extractor = self.fetcher.extractor(&fetched, "", None);
            boards.extend(
                extractor
                    .boards(&fetched.page)
                    .into_iter()
                    .filter(|board| listed.insert(board.url.clone())),
            );
            self.fetcher.warn(&[]);
            if boards.is_empty() && matches!(fetched.page, Page::Json(..)) {
                return Err(self.fetcher.misfit(&fetched, "Chan.Boards"));
            }
            let pages = extractor.number("Chan.Boards.Pages", &fetched.page.root());
            if extent == Extent::FirstPage || pages.is_none_or(|pages| pages <= number) {
                break;
            }
        }
        if boards.is_empty() { Err(self.fetcher.lacks(Capability::Boards)) } else { Ok(boards) }
    }

    fn poll_catalog(
        &self,
        board: &str,
        extent: Extent,
        known: &Validators,
    ) -> Result<Polled<Vec<Entry>>> {
        let addresses = &self.fetcher.plan.addresses;
        if addresses.catalog.is_empty() {
            return Err(self.fetcher.lacks(Capability::Catalog));
        }
        let bindings = |location: &Location| location.bindings(addresses, board, None);
        let first = match self.fetcher.fetch(&addresses.catalog, bindings, known) {
            Err(error) if is_not_found(&error) => {
                return Err(Error::NoBoard { board: board.to_owned(), site: self.fetcher.site() });
            }
            first => first?,
        };
        let Some(first) = first else { return Ok(None) };
        let mut entries = self.entries_on(&first, board);
        if entries.is_empty()
            && !first.page.is_empty_list()
            && !self.fetcher.extractor(&first, board, None).holds("Page.Empty", &first.page.root())
        {
            return Err(self.fetcher.misfit(&first, "Page.Threads, Post.Number"));
        }
        match &addresses.more_pages {
            Some(more_pages) if more_pages.after.contains(&first.place_in_list) => {
                if extent == Extent::Whole && !entries.is_empty() {
                    self.read_more_pages(board, more_pages, &mut entries)?;
                }
                // Return no validators: the other pages may change while the first does not.
                Ok(Some((entries, Validators::default())))
            }
            _ => Ok(Some((entries, first.document.validators()))),
        }
    }

    fn poll(&self, id: &ThreadId, known: &Validators) -> Result<Polled<Thread>> {
        let Plan { addresses, recipe, .. } = &self.fetcher.plan;
        let pages =
            if addresses.locates(&id.board) { &addresses.locate } else { &addresses.thread };
        if pages.is_empty() {
            return Err(recipe
                .fault("Definitions.Addresses.Thread", label("missing", "не задан"))
                .into());
        }
        let link = self.links().get(id).cloned();
        let bindings = |location: &Location| {
            let mut bindings = location.bindings(addresses, &id.board, Some(id.num));
            bindings.variables.extend(link.clone().map(|link| ("link".to_owned(), link)));
            bindings
        };
        let fetched = match self.fetcher.fetch(pages, bindings, known) {
            Err(error) if is_not_found(&error) => return Err(self.gone(id, "HTTP 404")),
            fetched => fetched?,
        };
        let is_page = fetched.as_ref().is_some_and(|fetched| matches!(fetched.page, Page::Html(_)));
        if !is_page && self.has_lost_its_page(id) {
            return Err(self.gone(id, label("its page is gone", "его страницы больше нет")));
        }
        let Some(fetched) = fetched else { return Ok(None) };
        Ok(Some((self.read_thread(&fetched, id)?, fetched.document.validators())))
    }

    fn read_saved(&self, body: &[u8], board: &str, num: Option<u64>) -> Option<Thread> {
        let Fetcher { plan, location, .. } = &self.fetcher;
        let page = Page::parse(body, None, plan.encoding).ok()?;
        let folder = location.base.join(&format!("{}/res/", encode_segment(board)));
        let bindings = location.bindings(&plan.addresses, board, num);
        let mut extractor = Extractor { plan, location, url: &folder, board, bindings };
        if matches!(page, Page::Html(_)) && extractor.entries(&page).len() > 1 {
            return None;
        }
        // The URLs of files depend on the thread's number, which only a first reading gives.
        let place = extractor.thread(&page, body, num)?.opening_post().place.clone();
        extractor.url = &place.url;
        extractor.bindings = location.bindings(&plan.addresses, board, Some(place.thread.num));
        let thread = extractor.thread(&page, body, Some(place.thread.num))?;
        self.fetcher.warn(&thread.gaps);
        Some(thread)
    }

    fn poll_tail(&self, held: &Thread, known: &Validators) -> Result<TailAnswer> {
        tail::poll(&self.fetcher, held, known)
    }

    fn thread_holding(&self, board: &str, num: u64) -> Result<u64> {
        queries::thread_holding(&self.fetcher, board, num)
    }

    fn search(&self, board: &str, query: &str, wanted: usize) -> Result<Hits> {
        queries::search(&self.fetcher, board, query, wanted)
    }

    fn read_archive(&self, board: &str, on_page: OnArchivePage) -> Result<()> {
        queries::read_archive(&self.fetcher, board, on_page)
    }

    fn bump_limit(&self, board: &str) -> Option<u64> {
        self.fetcher.plan.lookup("Chan.Boards.BumpLimit")?;
        let boards = self.boards.get_or_init(|| {
            self.boards().unwrap_or_else(|error| {
                self.fetcher.warn(&[tr!(
                    "the boards' own bump limits are unknown: {error}",
                    "бамплимиты досок неизвестны: {error}"
                )]);
                Vec::new()
            })
        });
        boards.iter().find(|listed| listed.id == board)?.bump_limit
    }
}
