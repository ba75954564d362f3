//! Moves between pages: keeps the history, starts loads, and remembers the cursor of each page.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use super::history::History;
use super::message::Message;
use super::page::{Bookmark, Page};
use super::screens::{LoadReport, Loaded, Opening, Reason, Request, Route, Shared, ThreadScreen};
use super::search::SearchMode;
use super::site_choice::SiteChoice;
use super::task::{Task, TaskKind};
use super::window::Window;
use crate::lang::tr;
use crate::site::Site;

pub struct Navigator {
    pub history: History,
    pub shared: Shared,
    /// The tasks that the next `Browser::update` returns to be started.
    pub tasks: Vec<Task>,
    /// Where the user left each page, by site name and page name.
    bookmarks: HashMap<(String, String), Bookmark>,
    /// The last request token that was handed out.
    requests: u64,
    /// The cancellation flag of the latest library search.
    search_cancelled: Arc<AtomicBool>,
}

impl Navigator {
    pub fn new(first: Page, shared: Shared) -> Self {
        Self {
            history: History::new(first),
            shared,
            tasks: Vec::new(),
            bookmarks: HashMap::new(),
            requests: 0,
            search_cancelled: Arc::default(),
        }
    }

    pub fn next_request(&mut self) -> u64 {
        self.requests += 1;
        self.requests
    }

    /// Opens `route` as a new page, or reloads the current page if that is the same place.
    pub fn open(
        &mut self,
        route: Arc<dyn Route>,
        site: Site,
        choice: Option<SiteChoice>,
        window: &Window,
    ) {
        let page = &self.history.current;
        let is_same = choice.is_none()
            && site.name() == page.site.name()
            && route.name(&site.name()) == page.name();
        if is_same && !route.opens_anew() {
            return self.load(Reason::Refresh, window);
        }
        self.leave();
        self.history.current.jumps.forget_ahead();
        self.history.push(Page::new(route, site, choice));
        self.load(Reason::Refresh, window);
    }

    /// Opens the page's parent, such as a thread's catalog, when there is no page to go back to.
    pub fn go_up(&mut self, window: &Window) {
        let page = &self.history.current;
        let Some(parent) = page.route.parent() else { return };
        self.history.start_with(Page::new(parent, page.site.clone(), page.choice.clone()));
        self.travel(History::go_back, window);
    }

    /// Goes back or forward with `step`, and loads the page there if it has no screen.
    pub fn travel(&mut self, step: fn(&mut History), window: &Window) {
        self.leave();
        step(&mut self.history);
        let page = &mut self.history.current;
        if page.screen.is_none() && page.pending.is_none() {
            return self.load(Reason::Refresh, window);
        }
        page.sync();
    }

    /// Cancels a load that the user started. Returns false if there was none.
    pub fn cancel_loading(&mut self) -> bool {
        let page = &mut self.history.current;
        if page.is_loading_unasked || page.pending.is_none() {
            return false;
        }
        page.pending = None;
        page.loaded_at = Instant::now();
        if page.screen.is_none() {
            page.failure = Some(tr!("Cancelled.", "Отменено."));
        }
        true
    }

    /// Bookmarks the current page and queues whatever its screen has to write.
    pub fn leave(&mut self) {
        let page = &mut self.history.current;
        if let Some(bookmark) = page.bookmark() {
            self.bookmarks.insert(name_of(page), bookmark);
        }
        if let Some(screen) = &mut page.screen
            && let Some(task) = screen.on_leaving(page.reading_place)
        {
            self.tasks.push(task);
        }
    }

    /// Starts loading the current page, superseding any earlier load of it. If the page has no
    /// screen yet, `reason` is replaced by [`Reason::First`].
    pub fn load(&mut self, reason: Reason, window: &Window) {
        let token = self.next_request();
        let page = &mut self.history.current;
        page.pending = Some(token);
        page.needs_follow_up = false;
        page.is_loading_unasked = page.screen.is_some()
            && matches!(reason, Reason::Timer | Reason::Saved | Reason::FollowUp);
        if !page.is_loading_unasked {
            page.failure = None;
        }
        let route = page.route.clone();
        let mut is_cancelled = Arc::<AtomicBool>::default();
        if route.search_mode() == SearchMode::Load {
            self.search_cancelled.store(true, Ordering::Relaxed);
            self.search_cancelled = Arc::default();
            is_cancelled = self.search_cancelled.clone();
        }
        let kind = if route.shows_writes() { TaskKind::LoadAfterWrites } else { TaskKind::Load };
        let choice = page.choice.clone();
        let mut request = Request {
            site: page.site.clone(),
            preferences: window.preferences.clone(),
            shared: self.shared.clone(),
            typed: page.search.typed.clone(),
            reason: if page.screen.is_some() { reason } else { Reason::First },
            earlier: page.thread_screen().and_then(ThreadScreen::last_response),
            is_cancelled,
        };
        let load = move |session: &_| {
            if let Some(choice) = choice {
                request.site = choice.open(session)?;
            }
            let site = request.site.clone();
            let loaded = route.load(session, request)?;
            Ok(Loaded { site: loaded.site.clone().or(Some(site)), ..loaded })
        };
        self.tasks
            .push(Task::answering(kind, load, move |outcome| Message::Loaded(token, outcome)));
    }

    /// Gives the result of a load to the page that is waiting for it. Returns `None` unless the
    /// load succeeded and that page is in view.
    pub fn receive(
        &mut self,
        token: u64,
        outcome: Result<Box<Loaded>, String>,
        window: &Window,
    ) -> Option<LoadReport> {
        let is_in_view = self.history.current.pending == Some(token);
        let page = self.history.awaiting(token)?;
        page.pending = None;
        page.loaded_at = Instant::now();
        let Loaded { screen, site, opening, remark, needs_follow_up } = match outcome {
            Ok(loaded) => *loaded,
            Err(failure) => {
                page.failure = Some(failure);
                return None;
            }
        };
        page.failure = None;
        page.needs_follow_up = needs_follow_up;
        if let Some(site) = site {
            page.site = site;
            page.choice = None;
        }
        let is_first = page.screen.is_none();
        let mut report = page.replace_screen(screen);
        report.message = remark.or(report.message);
        match (opening, self.bookmarks.get(&name_of(page))) {
            _ if !is_first => {}
            (Opening::At(index), _) => page.jump_to(index, window),
            (Opening::ReadingFrom(index), _) => page.resume(index, None, window),
            (Opening::Usually(index), bookmark) => page.resume(index, bookmark, window),
            (Opening::Top, Some(bookmark)) => page.return_to(bookmark),
            (Opening::Top, None) => {}
        }
        if !is_in_view {
            return None;
        }
        page.screen.as_mut()?.on_showing();
        Some(report)
    }
}

fn name_of(page: &Page) -> (String, String) {
    (page.site.name(), page.name())
}
