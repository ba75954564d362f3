//! The reader's state, and how a key or a message changes it.

mod mouse;
mod typing;
mod undo;
mod watching;

use std::sync::Arc;
use std::time::{Duration, Instant};

use ratatui::crossterm::event::KeyCode;
use ratatui::layout::Size;

use super::alerts::Alerts;
use super::command::Command;
use super::downloads::Downloads;
use super::history::History;
use super::keys::{Action, KeyPress, Keymap, Topic};
use super::menu::Menu;
use super::message::{Effect, Message};
use super::navigator::Navigator;
use super::overlay::Overlay;
use super::page::{Direction, Jumps, Page};
use super::pane::Motion;
use super::post_keys;
use super::prompt::{Prompt, Purpose};
use super::screens::{self, KeyContext, Loaded, Reason, Route, Shared};
use super::site_choice::SiteChoice;
use super::task::{Task, TaskKind};
use super::viewer::Viewer;
use super::window::{NARROWEST_WITH_SIDE_PANE, Preferences, Window};
use crate::content::{sanitize, web_url};
use crate::lang::tr;
use crate::site::Site;
use mouse::Clicked;
use undo::Undo;

/// How long the cursor must stay on an item before its side pane is fetched.
const REST: Duration = Duration::from_millis(400);

pub struct Browser {
    pub(super) navigator: Navigator,
    pub(super) viewer: Option<Viewer>,
    pub(super) overlay: Option<Overlay>,
    pub(super) prompt: Option<Prompt>,
    /// The success or error message for the status line, until the next key or click.
    pub(super) report: Option<Result<String, String>>,
    pub(super) downloads: Downloads,
    /// Whether the status line is asking the user to confirm quitting during a download.
    pub(super) is_asking_to_quit: bool,
    /// Whether a poll of the whole watch list, asked for by the user, is running.
    pub(super) is_checking: bool,
    /// The token of the [`Command::Ask`] in progress. A result with any other token is ignored.
    pub(super) question: Option<u64>,
    pub(super) window: Window,
    pub(super) keymap: Keymap,
    /// The site that the reader was started on.
    pub(super) home: Site,
    alerts: Alerts,
    undos: Vec<Undo>,
    clicked: Clicked,
    /// The time of the user's last key or click.
    touched_at: Instant,
    effects: Vec<Effect>,
}

impl Browser {
    /// Creates the browser. The first [`Self::update`] returns the task that loads the first page.
    pub(super) fn new(
        navigator: Navigator,
        home: Site,
        preferences: Preferences,
        keymap: Keymap,
    ) -> Self {
        let mut browser = Self {
            navigator,
            viewer: None,
            overlay: None,
            prompt: None,
            report: None,
            downloads: Downloads::default(),
            is_asking_to_quit: false,
            is_checking: false,
            question: None,
            window: Window { size: Size::default(), preferences },
            keymap,
            home,
            alerts: Alerts::default(),
            undos: Vec::new(),
            clicked: Clicked::Nothing,
            touched_at: Instant::now(),
            effects: Vec::new(),
        };
        browser.load();
        browser
    }

    pub(super) fn page(&self) -> &Page {
        &self.navigator.history.current
    }

    fn page_mut(&mut self) -> &mut Page {
        &mut self.navigator.history.current
    }

    pub(super) fn shared(&self) -> &Shared {
        &self.navigator.shared
    }

    /// Applies one message to the state, and returns the effects for the event loop to carry out.
    pub(super) fn update(&mut self, message: Message) -> Vec<Effect> {
        if matches!(message, Message::Key(_) | Message::Wheel(_) | Message::Click(_)) {
            self.touched_at = Instant::now();
        }
        match message {
            Message::Key(key) => self.press(key),
            Message::Paste(text) => self.paste(&text),
            Message::Wheel(lines) => {
                self.report = None;
                self.go(Motion::Scroll(lines));
            }
            Message::Click(position) => self.click(position),
            Message::DoubleClick => self.double_click(),
            Message::Resize(size) => {
                self.window.size = size;
                self.settle();
            }
            Message::Loaded(token, outcome) => self.receive(token, outcome),
            Message::Answered(token, outcome) => self.finish_asking(token, outcome),
            Message::Report(report) => self.report = Some(report),
            Message::Unwritten(failure) => self.report = Some(Err(failure)),
            Message::Watch(update) => self.apply_watch_update(update),
            Message::Checking(is_checking) => self.is_checking = is_checking,
            Message::Download(step) => {
                self.downloads.take(step);
                if self.is_asking_to_quit && self.downloads.progress().is_none() {
                    self.quit();
                }
            }
            Message::RefreshDue => self.navigator.load(Reason::Timer, &self.window),
            Message::Rested => self.fetch_side(),
            Message::Redraw => {}
            Message::Quit => self.quit(),
        }
        if self.viewer.is_none() {
            self.navigator.history.current.note_progress(&self.window);
        }
        if self.page().needs_follow_up && self.page().pending.is_none() {
            self.navigator.load(Reason::FollowUp, &self.window);
        }
        // Tasks go first, because the event loop drops whatever follows `Effect::Quit`.
        let mut tasks = self.shared().memory.take_writes();
        tasks.append(&mut self.navigator.tasks);
        let mut effects: Vec<_> = tasks.into_iter().map(Effect::Run).collect();
        effects.append(&mut self.effects);
        effects
    }

    /// Handles the result of a [`Command::Ask`], unless the user has cancelled it.
    fn finish_asking(&mut self, token: u64, outcome: Result<Box<Command>, String>) {
        if self.question != Some(token) {
            return;
        }
        self.question = None;
        match outcome {
            Ok(command) => self.execute(*command),
            Err(failure) => self.report = Some(Err(failure)),
        }
    }

    /// Handles the result of loading a page.
    fn receive(&mut self, token: u64, outcome: Result<Box<Loaded>, String>) {
        let page = self.page();
        if page.pending == Some(token) && !page.pane.rows.is_empty() {
            match (&outcome, &page.failure) {
                (Err(failure), earlier) if earlier.as_ref() != Some(failure) => {
                    self.report = Some(Err(failure.clone()))
                }
                (Ok(_), Some(_)) => self.report = None,
                _ => {}
            }
        }
        let Some(report) = self.navigator.receive(token, outcome, &self.window) else { return };
        if let Some(message) = report.message {
            self.report = Some(Ok(message));
        }
        if let Some((key, replies)) = report.replies {
            self.alert(&key, &replies);
        }
        self.settle();
    }

    /// Returns when the page should next refresh itself, or `None` if it should not.
    pub(super) fn refresh_due(&self) -> Option<Instant> {
        let page = self.page();
        let interval = self.window.preferences.refresh;
        if interval.is_zero()
            || page.site.offline
            || page.pending.is_some()
            || !page.thread_screen()?.refreshes_itself()
        {
            return None;
        }
        Some(page.loaded_at + interval)
    }

    /// Returns when the side pane should be fetched, or `None` if it needs nothing.
    pub(super) fn rest_due(&self) -> Option<Instant> {
        let page = self.page();
        let (side, _) = page.side_pane(&self.window)?;
        if self.viewer.is_some() || !side.lacks_side(page.pane.selected()?) {
            return None;
        }
        Some(self.touched_at.max(page.loaded_at) + REST)
    }

    fn fetch_side(&mut self) {
        let page = self.page();
        let preferences = &self.window.preferences;
        let context = KeyContext { selected: page.pane.selected(), site: &page.site, preferences };
        if let Some((side, _)) = page.side_pane(&self.window)
            && let Some(task) = side.fetch_side(&context)
        {
            self.run(task);
        }
    }

    fn press(&mut self, key: KeyPress) {
        self.report = None;
        let action = self.keymap.action(key);
        if std::mem::take(&mut self.is_asking_to_quit) {
            let is_yes = matches!(key.code, KeyCode::Char('y' | 'Y' | 'н' | 'Н' | 'д' | 'Д'));
            if is_yes || action == Some(Action::Quit) {
                self.quit();
            }
        } else if !self.type_key(key)
            && let Some(action) = action
        {
            self.act(action);
        }
    }

    /// Carries out an action: a motion if it is one, else what [`Self::offer`] returns, else the
    /// action's general meaning.
    fn act(&mut self, action: Action) {
        let is_on_page = self.overlay.is_none() && self.viewer.is_none();
        if matches!(action, Action::First | Action::Last)
            && is_on_page
            && self.page().popups.is_empty()
        {
            self.page_mut().note_jump();
        }
        let switches_view = action.switches_view() && is_on_page;
        if switches_view {
            self.page_mut().hold_place();
        }
        if let Some(motion) = self.motion_of(action) {
            self.go(motion);
        } else if let Some(command) = self.offer(action) {
            self.execute(command);
        } else {
            self.act_anywhere(action);
        }
        if switches_view {
            self.page_mut().return_to_held_place();
            self.settle();
        }
    }

    fn motion_of(&self, action: Action) -> Option<Motion> {
        let page = self.page();
        let is_covered = self.overlay.is_some() || !page.popups.is_empty();
        let is_in_grid = page.is_grid() && self.overlay.is_none() && self.viewer.is_none();
        let is_panning =
            self.overlay.is_none() && self.viewer.as_ref().is_some_and(Viewer::is_zoomed);
        match action {
            Action::Up | Action::Down if is_panning => None,
            Action::Left if is_in_grid => Some(Motion::To(page.pane.at.cursor.saturating_sub(1))),
            Action::Right if is_in_grid => Some(Motion::To(page.pane.at.cursor + 1)),
            _ if is_covered => action.motion(self.window.popup_area().height),
            _ => action.motion(self.window.content_area().height),
        }
    }

    /// Offers an action to whatever is on top: the overlay, else the viewer, else the screen and
    /// then its selected post. Returns `None` if the action was not handled.
    fn offer(&mut self, action: Action) -> Option<Command> {
        if let Some(overlay) = &mut self.overlay {
            let chosen = overlay.act(action)?;
            self.overlay = None;
            return Some(chosen);
        }
        let page = &mut self.navigator.history.current;
        if let Some(viewer) = &mut self.viewer {
            return viewer.act(action, &page.site);
        }
        let action = if action == Action::Right { Action::Enter } else { action };
        let selected = page.focused().selected();
        let Some(screen) = &mut page.screen else {
            return page.route.act_unloaded(action, &page.site);
        };
        let preferences = &self.window.preferences;
        match screen.act(action, &KeyContext { selected, site: &page.site, preferences }) {
            Some(command) => {
                page.arrange(false);
                self.settle();
                Some(command)
            }
            None => post_keys::act(action, page, &preferences.view),
        }
    }

    /// Handles an action that nothing in view has a use for.
    fn act_anywhere(&mut self, action: Action) {
        let page = &self.navigator.history.current;
        match action {
            Action::Quit => self.ask_to_quit(),
            Action::Suspend => self.effects.push(Effect::Suspend),
            Action::Back | Action::Left | Action::Leave => self.leave(action),
            _ if self.overlay.is_some() => {}
            Action::Help => self.show_help(),
            Action::Pictures => {
                self.window.preferences.pictures = !self.window.preferences.pictures
            }
            Action::View if self.viewer.is_some() => self.close_viewer(),
            Action::Jump if let Some(viewer) = &mut self.viewer => {
                viewer.leads_page = true;
                self.close_viewer();
                self.act(Action::Jump);
            }
            _ if self.viewer.is_some() => {}
            Action::Enter | Action::Right if page.screen.is_none() && page.pending.is_none() => {
                self.load()
            }
            Action::Refresh => self.load(),
            Action::SidePane if self.window.size.width < NARROWEST_WITH_SIDE_PANE => {
                self.report = Some(Ok(tr!(
                    "The side pane needs {NARROWEST_WITH_SIDE_PANE} columns.",
                    "Для боковой панели нужно {NARROWEST_WITH_SIDE_PANE} колонок."
                )));
            }
            Action::SidePane => {
                self.window.preferences.side_pane = !self.window.preferences.side_pane
            }
            Action::JumpBack => self.jump_back(),
            Action::Forward => self.go_forward(),
            Action::Undo => self.undo(),
            Action::Search => self.start_search(),
            Action::GoTo => self.start_going(),
            Action::Next => self.go_to_match(Direction::Forward),
            Action::Previous => self.go_to_match(Direction::Backward),
            Action::Jump if let Some(index) = page.focused().selected() => {
                self.execute(Command::JumpTo(index))
            }
            Action::Spoilers => {
                let view = &mut self.window.preferences.view;
                view.reveal_spoilers = !view.reveal_spoilers;
            }
            Action::NextUnread => self.execute(screens::next_unread(page, self.shared())),
            _ if let Some(route) = screens::of_this_site(action, page) => {
                self.execute(Command::Open(route))
            }
            _ if let Some(route) = screens::opened_by(action) => {
                self.open(route, self.home.clone(), None)
            }
            _ => {}
        }
    }

    /// Goes back. With nothing to go back to, `Leave` quits and other actions open the parent page.
    fn leave(&mut self, action: Action) {
        if self.back() {
            return;
        }
        if action == Action::Leave {
            self.ask_to_quit();
        } else {
            self.navigator.go_up(&self.window);
        }
    }

    /// Returns to the place before the last jump on this page, or else to the previous page.
    fn jump_back(&mut self) {
        if self.page_mut().retrace(Jumps::back) {
            self.settle();
        } else if self.navigator.history.can_go_back() {
            self.travel(History::go_back);
        } else {
            self.report =
                Some(Ok(tr!("There is no jump to go back from.", "Переходов ещё не было.")));
        }
    }

    fn go_forward(&mut self) {
        if self.page_mut().retrace(Jumps::forward) {
            self.settle();
        } else if self.navigator.history.can_go_forward() {
            self.travel(History::go_forward);
        }
    }

    fn execute(&mut self, command: Command) {
        let page = &mut self.navigator.history.current;
        match command {
            Command::Nothing => {}
            Command::Several(commands) => {
                for command in commands {
                    self.execute(command);
                }
            }
            Command::Reload => page.needs_follow_up = true,
            Command::Hide(notes, change) => self.change_hiding(notes, change),
            Command::AskWordToHide(notes) => self.prompt = Some(Prompt::new(Purpose::Word(notes))),
            Command::Say(text) => self.report = Some(Ok(text)),
            Command::Go(motion) => self.go(motion),
            Command::JumpTo(index) => {
                page.note_jump();
                page.jump_to(index, &self.window);
            }
            Command::ReadFrom(index) => {
                page.note_jump();
                page.read_from(index, &self.window);
            }
            Command::Open(route) => {
                self.open(route, self.page().site.clone(), self.page().choice.clone())
            }
            Command::OpenOn(SiteChoice::Open(site), route) => self.open(route, site, None),
            Command::OpenOn(choice, route) => {
                self.open(route, self.page().site.clone(), Some(choice))
            }
            Command::BackTo(num) => {
                self.travel(History::go_back);
                if let Some(index) =
                    self.page().thread_screen().and_then(|screen| screen.index_of(num))
                {
                    self.execute(Command::JumpTo(index));
                }
            }
            Command::Press(action) => self.act(action),
            Command::Ask(question) => {
                let token = self.navigator.next_request();
                self.question = Some(token);
                self.run(Task::answering(TaskKind::Load, question, move |outcome| {
                    Message::Answered(token, outcome)
                }));
            }
            Command::SetLayout(layout) => self.window.preferences.layout = layout,
            Command::ShowPopup(popup) => page.popups.push(popup),
            Command::ShowMenu(menu) => self.overlay = Some(Overlay::Menu(menu)),
            Command::ShowPreview(preview) => self.overlay = Some(Overlay::Preview(preview)),
            Command::ShowViewer(viewer) => self.viewer = Some(viewer),
            Command::OpenOutside { url, is_media } => {
                // Only a web address is ever given to another program.
                let Some(first) = web_url(&url, "") else { return };
                self.effects.push(if is_media {
                    Effect::Play(
                        page.playlist(&url).iter().filter_map(|url| web_url(url, "")).collect(),
                    )
                } else {
                    Effect::Open(first)
                });
            }
            Command::Copy(text) => self.effects.push(Effect::Copy(sanitize(&text).into_owned())),
            Command::Run(task) => self.run(task),
        }
    }

    fn run(&mut self, task: Task) {
        if task.kind == TaskKind::Download {
            self.downloads.start();
        }
        self.navigator.tasks.push(task);
    }

    fn show_help(&mut self) {
        let topics = match &self.page().screen {
            _ if self.viewer.is_some() => vec![Topic::Viewer, Topic::General],
            Some(screen) => {
                [screen.topics(), &[Topic::Moving, Topic::Going, Topic::General]].concat()
            }
            None => vec![Topic::Moving, Topic::Going, Topic::General],
        };
        self.overlay = Some(Overlay::Menu(Menu::of_keys(&self.keymap, &topics)));
    }

    fn go(&mut self, motion: Motion) {
        match (&mut self.overlay, &mut self.viewer) {
            (Some(overlay), _) => overlay.go(motion, &self.window),
            (None, Some(viewer)) => viewer.go(motion),
            (None, None) => self.navigator.history.current.go(motion, &self.window),
        }
    }

    /// Brings the cursor back into view after the rows or the window have changed size.
    fn settle(&mut self) {
        self.navigator.history.current.go_beneath(Motion::Settle, &self.window);
        if !self.page().popups.is_empty() || self.overlay.is_some() {
            self.go(Motion::Settle);
        }
    }

    /// Closes the viewer, and follows it to the post of its last picture if the user has stepped on.
    fn close_viewer(&mut self) {
        let Some(viewer) = self.viewer.take() else { return };
        let pane = self.page().focused();
        if viewer.leads_page && pane.selected() != Some(viewer.index()) {
            let row = pane.row_near(viewer.index());
            self.page_mut().note_jump();
            self.go(Motion::To(row));
        }
    }

    fn open(&mut self, route: Arc<dyn Route>, site: Site, choice: Option<SiteChoice>) {
        self.question = None;
        self.viewer = None;
        self.prompt = None;
        self.navigator.open(route, site, choice, &self.window);
        if self.page().route.search_mode().loads() {
            self.start_search();
        }
    }

    /// Cancels or closes whatever is on top, or else goes back a page. Returns false if there was
    /// nothing to do.
    fn back(&mut self) -> bool {
        if self.question.take().is_some() || self.overlay.take().is_some() {
            return true;
        }
        if self.viewer.is_some() {
            self.close_viewer();
        } else if self.page_mut().popups.pop().is_some() {
            self.settle();
        } else if self.page().search.query.is_some() && !self.page().route.search_mode().loads() {
            self.search_for("");
        } else {
            let was_loading = self.page().screen.is_none() && self.navigator.cancel_loading();
            if !self.navigator.history.can_go_back() {
                return was_loading || self.navigator.cancel_loading();
            }
            self.travel(History::go_back);
        }
        true
    }

    fn travel(&mut self, step: fn(&mut History)) {
        self.question = None;
        self.navigator.travel(step, &self.window);
        self.settle();
    }

    fn load(&mut self) {
        // Clear the old error, which would otherwise stay on screen after a successful retry.
        if self.page().failure.is_some() {
            self.report = None;
        }
        self.navigator.load(Reason::Refresh, &self.window);
    }

    fn ask_to_quit(&mut self) {
        if self.downloads.progress().is_some() {
            self.is_asking_to_quit = true;
        } else {
            self.quit();
        }
    }

    fn quit(&mut self) {
        self.navigator.leave();
        self.effects.push(Effect::Quit);
    }
}
