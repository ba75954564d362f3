//! The reader's state, and how a key or a message changes it.

use std::sync::Arc;
use std::time::Instant;

use ratatui::layout::Size;

use super::command::Command;
use super::history::History;
use super::keys::{Action, KeyPress, Keymap};
use super::menu::Menu;
use super::page::{Direction, Page};
use super::pane::Motion;
use super::post_keys;
use super::screens::{self, KeyContext, Loaded, Request, Route, Start};
use super::search_box::{Edit, SearchMode};
use super::task::{Task, TaskKind};
use super::viewer::Viewer;
use super::window::{Preferences, Window};
use crate::content::{sanitize, web_url};
use crate::lang::{label, tr};
use crate::site::Site;

pub enum Message {
    Key(KeyPress),
    /// Lines, downwards if positive.
    Wheel(isize),
    Resize(Size),
    Loaded(u64, Result<Box<Loaded>, String>),
    /// How some work ended.
    Report(Result<String, String>),
    RefreshDue,
    Quit,
}

pub enum Effect {
    Run(Task),
    Open { url: String, is_media: bool },
    Copy(String),
    Suspend,
    Quit,
}

/// What covers the page, and takes the keys.
pub enum Overlay {
    Menu(Menu),
    Viewer(Viewer),
}

pub struct Browser {
    pub(super) history: History,
    pub(super) overlay: Option<Overlay>,
    pub(super) report: Option<Result<String, String>>,
    pub(super) window: Window,
    pub(super) keymap: Keymap,
    /// The site that the reader was started on.
    home: Site,
    requests: u64,
    effects: Vec<Effect>,
}

impl Browser {
    /// Starts loading; the first [`Self::update`] returns the effect for that.
    pub fn new(start: Start, site: Site, preferences: Preferences, keymap: Keymap) -> Self {
        let mut browser = Self {
            history: History::new(Page::new(start.route(), site.clone())),
            overlay: None,
            report: None,
            window: Window { size: Size::default(), preferences },
            keymap,
            home: site,
            requests: 0,
            effects: Vec::new(),
        };
        browser.load();
        browser
    }

    pub(super) fn page(&self) -> &Page {
        &self.history.current
    }

    pub(super) fn update(&mut self, message: Message) -> Vec<Effect> {
        match message {
            Message::Key(key) => self.press(key),
            Message::Wheel(lines) => self.go(Motion::Scroll(lines)),
            Message::Resize(size) => {
                self.window.size = size;
                self.settle();
            }
            Message::Loaded(token, outcome) => self.receive(token, outcome),
            Message::Report(report) => self.report = Some(report),
            Message::RefreshDue => self.load(),
            Message::Quit => self.quit(),
        }
        self.history.current.note_progress(&self.window);
        std::mem::take(&mut self.effects)
    }

    /// When the screen should next be refreshed by itself.
    pub(super) fn refresh_due(&self) -> Option<Instant> {
        let page = self.page();
        let interval = self.window.preferences.refresh;
        if interval.is_zero()
            || page.site.offline
            || page.pending.is_some()
            || !page.screen.as_ref()?.refreshes_itself()
        {
            return None;
        }
        Some(page.loaded_at + interval)
    }

    /// A key is offered to the search box, an overlay, the screen, its post and the browser, in turn.
    fn press(&mut self, key: KeyPress) {
        self.report = None;
        if self.page().search.typing_from.is_some() && self.type_key(key) {
            return;
        }
        let Some(action) = self.keymap.action(key) else { return };
        if let Some(motion) = action.motion(self.focused_height()) {
            self.go(motion);
        } else if let Some(command) = self.offer_key(action) {
            self.execute(command);
        } else {
            self.act(action);
        }
    }

    /// False if the key is not for the search box.
    fn type_key(&mut self, key: KeyPress) -> bool {
        let page = &mut self.history.current;
        let is_taken = match page.search.press(key) {
            Edit::Changed => {
                self.apply_search();
                return true;
            }
            Edit::Cancelled if page.route.search_mode() == SearchMode::Load => {
                !page.search.typed.is_empty()
            }
            Edit::Cancelled => {
                self.end_search();
                true
            }
            Edit::Accepted => true,
            Edit::Ignored => false,
        };
        self.history.current.search.typing_from = None;
        is_taken
    }

    fn offer_key(&mut self, action: Action) -> Option<Command> {
        let page = &mut self.history.current;
        match &mut self.overlay {
            Some(Overlay::Viewer(viewer)) => viewer.act(action, &page.site),
            Some(Overlay::Menu(menu)) => {
                let chosen = menu.act(action)?;
                self.overlay = None;
                Some(chosen)
            }
            None if page.site.offline && matches!(action, Action::Save | Action::Watch) => {
                Some(Command::say(label("This is the saved copy.", "Это сохранённая копия.")))
            }
            None => self
                .offer_key_to_screen(action)
                .or_else(|| post_keys::act(action, self.page(), &self.window.preferences.view)),
        }
    }

    fn offer_key_to_screen(&mut self, action: Action) -> Option<Command> {
        let page = &mut self.history.current;
        let context = KeyContext {
            selected: page.focused().selected(),
            site: &page.site,
            view: &self.window.preferences.view,
        };
        let action = if action == Action::Right { Action::Enter } else { action };
        let command = page.screen.as_mut()?.act(action, &context)?;
        page.arrange();
        self.settle();
        Some(command)
    }

    /// What a key does when nothing in view has a use of its own for it.
    fn act(&mut self, action: Action) {
        let is_viewing = matches!(self.overlay, Some(Overlay::Viewer(_)));
        let page = &mut self.history.current;
        match action {
            Action::Quit => self.quit(),
            Action::Suspend => self.effects.push(Effect::Suspend),
            Action::Back | Action::Left => {
                self.back();
            }
            Action::Leave => {
                let is_at_start = !self.back();
                if is_at_start {
                    self.quit();
                }
            }
            Action::View if is_viewing => self.overlay = None,
            Action::Pictures if is_viewing || self.overlay.is_none() => {
                self.window.preferences.pictures = !self.window.preferences.pictures;
                self.settle();
            }
            _ if self.overlay.is_some() => {}
            Action::Enter | Action::Right if page.screen.is_none() && page.pending.is_none() => {
                self.load()
            }
            Action::Refresh => self.load(),
            Action::Forward if self.history.can_go_forward() => self.travel(History::go_forward),
            Action::Search => self.start_typing(),
            Action::Next => self.go_to_match(Direction::Forward),
            Action::Previous => self.go_to_match(Direction::Backward),
            Action::Jump if let Some(index) = self.page().focused().selected() => {
                self.execute(Command::JumpTo(index))
            }
            Action::Spoilers => {
                let view = &mut self.window.preferences.view;
                view.reveal_spoilers = !view.reveal_spoilers;
            }
            Action::Help => self.overlay = Some(Overlay::Menu(Menu::of_keys(&self.keymap))),
            _ if let Some(route) = screens::opened_by(action) => {
                self.open(route, self.home.clone())
            }
            _ => {}
        }
    }

    fn execute(&mut self, command: Command) {
        let page = &mut self.history.current;
        match command {
            Command::Nothing => {}
            Command::Say(text) => self.report = Some(Ok(text)),
            Command::Go(motion) => self.go(motion),
            Command::JumpTo(index) => {
                self.overlay.take_if(|overlay| matches!(overlay, Overlay::Viewer(_)));
                page.jump_to(index, &self.window);
            }
            Command::Open(route) => self.open(route, self.page().site.clone()),
            Command::Reload => self.load(),
            Command::ShowPopup(popup) => page.popups.push(popup),
            Command::ShowMenu(menu) => self.overlay = Some(Overlay::Menu(menu)),
            Command::ShowViewer(viewer) => self.overlay = Some(Overlay::Viewer(viewer)),
            Command::OpenOutside { url, is_media } => {
                // Only a web address is ever given to another program.
                if let Some(url) = web_url(&url, "") {
                    self.effects.push(Effect::Open { url, is_media });
                }
            }
            Command::Copy(text) => {
                self.effects.push(Effect::Copy(sanitize(&text).into_owned()));
                self.report = Some(Ok(tr!("Copied.", "Скопировано.")));
            }
            Command::Run(task) => {
                if task.kind == TaskKind::Download {
                    self.report = Some(Ok(tr!("Downloading…", "Скачиваем…")));
                }
                self.effects.push(Effect::Run(task));
            }
        }
    }

    fn start_typing(&mut self) {
        let page = &mut self.history.current;
        page.search.typing_from = Some(page.focused().at.cursor);
    }

    fn apply_search(&mut self) {
        let page = &mut self.history.current;
        match page.route.search_mode() {
            SearchMode::Load => self.load(),
            SearchMode::Filter => {
                page.arrange();
                self.settle();
            }
            SearchMode::Find => {
                let start = page.search.typing_from.unwrap_or(page.focused().at.cursor);
                let row = page.find_match(start, Direction::Forward).unwrap_or(start);
                self.go(Motion::To(row));
            }
        }
    }

    fn end_search(&mut self) {
        self.history.current.search.clear();
        self.apply_search();
    }

    /// In a list every row matches, so this is the next row.
    fn go_to_match(&mut self, direction: Direction) {
        let page = self.page();
        let pane = page.focused();
        let (start, in_a_list) = match direction {
            Direction::Forward => (pane.at.cursor + 1, Motion::Down),
            Direction::Backward => {
                ((pane.at.cursor + pane.rows.len()).saturating_sub(1), Motion::Up)
            }
        };
        if page.route.search_mode() != SearchMode::Find {
            return self.go(in_a_list);
        }
        match page.find_match(start, direction) {
            Some(row) => self.go(Motion::To(row)),
            None => self.report = Some(Ok(tr!("No match.", "Совпадений нет."))),
        }
    }

    fn focused_height(&self) -> u16 {
        let is_covered = self.overlay.is_some() || !self.page().popups.is_empty();
        if is_covered { self.window.popup_area().height } else { self.window.content_area().height }
    }

    fn go(&mut self, motion: Motion) {
        match &mut self.overlay {
            Some(Overlay::Menu(menu)) => {
                menu.pane.at =
                    menu.pane.moved(motion, self.window.popup_area().height.into(), |_| 1)
            }
            Some(Overlay::Viewer(viewer)) => viewer.go(motion),
            None => self.history.current.go(motion, &self.window),
        }
    }

    /// Brings the cursor back into view, after rows or the window changed size.
    fn settle(&mut self) {
        self.history.current.go_beneath(Motion::Settle, &self.window);
        if !self.page().popups.is_empty() || matches!(self.overlay, Some(Overlay::Menu(_))) {
            self.go(Motion::Settle);
        }
    }

    fn open(&mut self, route: Arc<dyn Route>, site: Site) {
        let page = self.page();
        if route.opens_anew() || route.name(&site) != page.route.name(&page.site) {
            self.leave_screen();
            self.history.push(Page::new(route, site));
        }
        if self.page().route.search_mode() == SearchMode::Load {
            self.start_typing();
        }
        self.load();
    }

    /// Undoes the latest thing that can be undone. False at the very start.
    fn back(&mut self) -> bool {
        let page = &mut self.history.current;
        if self.overlay.take().is_some() || page.popups.pop().is_some() {
            self.settle();
            return true;
        }
        if page.search.query.is_some() && page.route.search_mode() != SearchMode::Load {
            self.end_search();
            return true;
        }
        let was_loading = page.pending.take().is_some();
        if self.history.can_go_back() {
            self.travel(History::go_back);
            return true;
        }
        if was_loading {
            self.history.current.failure = Some(tr!("Cancelled.", "Отменено."));
            self.history.current.loaded_at = Instant::now();
        }
        was_loading
    }

    fn travel(&mut self, step: fn(&mut History)) {
        self.leave_screen();
        step(&mut self.history);
        if self.page().screen.is_none() && self.page().pending.is_none() {
            self.load();
        }
        self.settle();
    }

    fn leave_screen(&mut self) {
        let page = &self.history.current;
        if let Some(screen) = &page.screen
            && let Some(task) = screen.on_leaving(&page.site)
        {
            self.effects.push(Effect::Run(task));
        }
    }

    fn quit(&mut self) {
        self.leave_screen();
        self.effects.push(Effect::Quit);
    }

    /// Asks for the page's content, in place of any earlier request.
    fn load(&mut self) {
        self.requests += 1;
        let page = &mut self.history.current;
        page.pending = Some(self.requests);
        page.failure = None;
        let route = page.route.clone();
        let kind = if route.shows_writes() && page.screen.is_none() {
            TaskKind::LoadAfterWrites
        } else {
            TaskKind::Load
        };
        let request = Request {
            site: page.site.clone(),
            preferences: self.window.preferences.clone(),
            typed: page.search.typed.clone(),
            is_refresh: page.screen.is_some(),
        };
        self.effects.push(Effect::Run(Task::load(kind, self.requests, move |session| {
            route.load(session, request)
        })));
    }

    fn receive(&mut self, token: u64, outcome: Result<Box<Loaded>, String>) {
        let is_in_view = self.page().pending == Some(token);
        let Some(page) = self.history.awaiting(token) else { return };
        page.pending = None;
        page.loaded_at = Instant::now();
        let Loaded { screen, site, then } = match outcome {
            Ok(loaded) => *loaded,
            Err(failure) => {
                page.failure = Some(failure);
                return;
            }
        };
        if let Some(site) = site {
            page.site = site;
        }
        let news = page.replace_screen(screen);
        if !is_in_view {
            return;
        }
        if let Some(news) = news {
            self.report = Some(Ok(news));
        }
        self.settle();
        for command in then {
            self.execute(command);
        }
    }
}
