//! The state, and moving about in it: history, cursor, loading and typing.

use std::time::Instant;

use ratatui::crossterm::event::KeyCode;
use ratatui::layout::{Rect, Size};

use super::items::{Item, Look, content_area, popup_area};
use super::keys::{Action, Key, Keymap};
use super::overlay::Overlay;
use super::pane::{Motion, Pane};
use super::screen::{Body, Route, Screen, Venue};
use super::tasks::{Loaded, Request, Task};
use crate::lang::{self, tr};
use crate::model::Query;

const LONGEST_HISTORY: usize = 100;

pub enum Message {
    Key(Key),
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
    Run(Box<Task>),
    Open { url: String, is_media: bool },
    Copy(String),
    Suspend,
    Quit,
}

pub struct Browser {
    pub(super) screen: Screen,
    /// The site that the reader was started on.
    pub(super) home: Venue,
    history: Vec<Screen>,
    future: Vec<Screen>,
    pub(super) overlay: Option<Overlay>,
    /// While a search is being typed, the row that it started from.
    pub(super) typing: Option<usize>,
    pub(super) report: Option<Result<String, String>>,
    pub(super) look: Look,
    pub(super) keymap: Keymap,
    pub(super) size: Size,
    requests: u64,
    pub(super) effects: Vec<Effect>,
}

impl Browser {
    /// Starts loading `route`; the first [`Self::update`] returns the effect for that.
    pub fn new(route: Route, venue: Venue, look: Look, keymap: Keymap) -> Self {
        let (history, future, overlay, typing, report, size, requests, effects) =
            Default::default();
        let (home, screen) = (venue.clone(), Screen::new(route, venue));
        let mut browser = Self {
            screen,
            home,
            history,
            future,
            overlay,
            typing,
            report,
            look,
            keymap,
            size,
            requests,
            effects,
        };
        browser.load();
        browser
    }

    pub fn update(&mut self, message: Message) -> Vec<Effect> {
        match message {
            Message::Key(key) => {
                self.report = None;
                self.press(key);
            }
            Message::Wheel(lines) => self.go(Motion::Scroll(lines)),
            Message::Resize(size) => {
                self.size = size;
                self.settle();
            }
            Message::Loaded(token, outcome) => self.loaded(token, outcome),
            Message::Report(report) => self.report = Some(report),
            Message::RefreshDue => self.load(),
            Message::Quit => self.quit(),
        }
        self.note_progress();
        std::mem::take(&mut self.effects)
    }

    /// When the open thread should next be refreshed by itself.
    pub fn refresh_due(&self) -> Option<Instant> {
        let Screen { venue, pending, loaded_at, .. } = &self.screen;
        let is_live = self.screen.reader().is_some_and(|reader| !reader.thread.summary.archived)
            && !venue.saved;
        self.look
            .refresh
            .filter(|_| is_live && pending.is_none())
            .map(|interval| *loaded_at + interval)
    }

    fn press(&mut self, key: Key) {
        let action = self.keymap.action(key);
        let is_text = matches!(key.code, KeyCode::Char(_)) && !key.control;
        match key.code {
            _ if self.typing.is_none() => {}
            KeyCode::Char(character) if is_text => {
                return self.retype(|typed| typed.push(character));
            }
            KeyCode::Char('u') => return self.retype(String::clear),
            KeyCode::Backspace => {
                return self.retype(|typed| {
                    typed.truncate(typed.char_indices().next_back().map_or(0, |(last, _)| last))
                });
            }
            KeyCode::Enter => return self.typing = None,
            KeyCode::Esc if self.screen.route == Route::Library && self.screen.typed.is_empty() => {
                self.typing = None
            }
            KeyCode::Esc => {
                if self.screen.route != Route::Library {
                    self.retype(String::clear);
                }
                return self.typing = None;
            }
            _ => self.typing = None,
        }
        let page = self.focused_area().height.saturating_sub(1).max(1) as isize;
        match action {
            None => {}
            Some(Action::Down) => self.go(Motion::Down),
            Some(Action::Up) => self.go(Motion::Up),
            Some(Action::HalfDown) => self.go(Motion::Scroll((page + 1) / 2)),
            Some(Action::HalfUp) => self.go(Motion::Scroll(-(page + 1) / 2)),
            Some(Action::PageDown) => self.go(Motion::Scroll(page)),
            Some(Action::PageUp) => self.go(Motion::Scroll(-page)),
            Some(Action::First) => self.go(Motion::To(0)),
            Some(Action::Last) => self.go(Motion::To(usize::MAX)),
            Some(action) => self.act(action),
        }
    }

    fn retype(&mut self, edit: impl FnOnce(&mut String)) {
        edit(&mut self.screen.typed);
        self.screen.query = Some(&self.screen.typed)
            .filter(|typed| !typed.is_empty())
            .and_then(|typed| Query::new(typed).ok());
        let start = self.typing.unwrap_or(self.screen.focused().at.cursor);
        match self.screen.body {
            _ if self.screen.route == Route::Library => self.load(),
            Body::Thread(_) => self.go(Motion::To(self.next_match(start, 0).unwrap_or(start))),
            _ => {
                self.screen.arrange();
                self.settle();
            }
        }
    }

    /// The first matching row from `start + step` on, round the end; backwards for a negative step.
    pub(super) fn next_match(&self, start: usize, step: isize) -> Option<usize> {
        let (reader, query, rows) =
            (self.screen.reader()?, self.screen.query.as_ref()?, &self.screen.focused().rows);
        let count = rows.len();
        let row = |turn| {
            if step < 0 {
                (start + 2 * count - 1 - turn) % count
            } else {
                (start + step.unsigned_abs() + turn) % count
            }
        };
        (0..count).map(row).find(|row| reader.matches(rows[*row].index, query))
    }

    fn focused_area(&self) -> Rect {
        if self.overlay.is_some() || self.screen.popup_count() > 0 {
            popup_area(self.size)
        } else {
            content_area(self.size)
        }
    }

    pub(super) fn go(&mut self, motion: Motion) {
        let area = self.focused_area();
        match &mut self.overlay {
            Some(Overlay::Menu(menu)) => {
                menu.pane.at = menu.pane.moved(motion, area.height.into(), |_| 1)
            }
            Some(Overlay::Viewer(viewer)) => viewer.step(match motion {
                Motion::Down | Motion::Scroll(1..) => 1,
                Motion::Up | Motion::Scroll(_) => -1,
                Motion::To(0) => isize::MIN,
                Motion::To(_) => isize::MAX / 2,
                Motion::Show(_) | Motion::Settle => 0,
            }),
            None => self.screen.focused_mut().at = self.moved(self.screen.focused(), motion, area),
        }
    }

    fn moved(&self, pane: &Pane, motion: Motion, area: Rect) -> super::pane::Position {
        let heights = std::cell::RefCell::new(std::collections::HashMap::new());
        let height = |row| {
            *heights
                .borrow_mut()
                .entry(row)
                .or_insert_with(|| self.screen.item(pane, row, area.width, &self.look).lines.len())
        };
        pane.moved(motion, area.height.into(), height)
    }

    /// Moves in the screen itself, whatever covers it.
    pub(super) fn go_beneath(&mut self, motion: Motion) {
        self.screen.pane.at = self.moved(&self.screen.pane, motion, content_area(self.size));
    }

    pub(super) fn settle(&mut self) {
        self.go_beneath(Motion::Settle);
        if self.screen.popup_count() > 0 || matches!(self.overlay, Some(Overlay::Menu(_))) {
            self.go(Motion::Settle);
        }
    }

    /// The rows of a pane that are on screen, each with its number.
    pub(super) fn visible(&self, pane: &Pane, area: Rect) -> Vec<(usize, Item)> {
        let mut room = usize::from(area.height) + pane.at.skipped;
        let next = |row| {
            (room > 0)
                .then(|| self.screen.item(pane, row, area.width, &self.look))
                .inspect(|item| room = room.saturating_sub(item.lines.len().max(1)))
                .map(|item| (row, item))
        };
        (pane.at.top..pane.rows.len()).map_while(next).collect()
    }

    pub(super) fn visit(&mut self, route: Route, venue: Venue) {
        if route == self.screen.route && !matches!(route, Route::Thread(..)) {
            return;
        }
        self.keep_progress();
        self.history.push(std::mem::replace(&mut self.screen, Screen::new(route, venue)));
        self.history.drain(..self.history.len().saturating_sub(LONGEST_HISTORY));
        self.future.clear();
    }

    /// Undoes the latest thing that can be undone. False at the very start.
    pub(super) fn back(&mut self) -> bool {
        if self.overlay.take().is_some()
            || self.screen.reader_mut().is_some_and(|reader| reader.popups.pop().is_some())
        {
            self.settle();
        } else if self.screen.query.is_some() && self.screen.route != Route::Library {
            self.retype(String::clear);
        } else if self.screen.pending.take().is_some() && self.history.is_empty() {
            (self.screen.failure, self.screen.loaded_at) =
                (Some(tr!("Cancelled.", "Отменено.")), Instant::now());
        } else {
            let Some(previous) = self.history.pop() else { return false };
            let left = self.switch_to(previous);
            self.future.push(left);
        }
        true
    }

    pub(super) fn forward(&mut self) {
        if let Some(next) = self.future.pop() {
            let left = self.switch_to(next);
            self.history.push(left);
        }
    }

    fn switch_to(&mut self, screen: Screen) -> Screen {
        self.keep_progress();
        let left = std::mem::replace(&mut self.screen, screen);
        if let (Body::Watched(threads), Some(reader)) = (&mut self.screen.body, left.reader()) {
            for watched in
                threads.iter_mut().filter(|watched| watched.key.id == *reader.thread.id())
            {
                watched.count(&reader.thread, Some(reader.read));
            }
        }
        if matches!(self.screen.body, Body::Empty) && self.screen.pending.is_none() {
            self.load();
        }
        self.settle();
        left
    }

    /// Asks for the screen's content, in place of any earlier request.
    pub(super) fn load(&mut self) {
        self.requests += 1;
        let screen = &mut self.screen;
        (screen.pending, screen.failure) = (Some(self.requests), None);
        let is_refresh = !matches!(screen.body, Body::Empty);
        let request = Request {
            route: screen.route.clone(),
            venue: screen.venue.clone(),
            typed: screen.typed.clone(),
            elsewhere: screen.elsewhere.clone(),
            is_refresh,
        };
        self.run(Task::Load(self.requests, request));
    }

    fn loaded(&mut self, token: u64, outcome: Result<Box<Loaded>, String>) {
        let is_current = self.screen.pending == Some(token);
        let mut screens = std::slice::from_mut(&mut self.screen)
            .iter_mut()
            .chain(&mut self.history)
            .chain(&mut self.future);
        let Some(screen) = screens.find(|screen| screen.pending == Some(token)) else { return };
        (screen.pending, screen.loaded_at) = (None, Instant::now());
        let Loaded { body, venue, note } = match outcome {
            Ok(loaded) => *loaded,
            Err(failure) => return screen.failure = Some(failure),
        };
        let is_first = matches!(screen.body, Body::Empty);
        let newest = |screen: &Screen| {
            screen.reader().and_then(|reader| reader.shown().next_back()).map(|post| post.num)
        };
        let before = newest(screen);
        (screen.venue, screen.elsewhere) = (venue, None);
        screen.replace(body);
        if !is_current {
            return;
        }
        let new_posts = self.screen.reader().zip(before).map_or(0, |(reader, before)| {
            reader.shown().rev().take_while(|post| post.num > before).count()
        });
        let news =
            (new_posts > 0).then(|| tr!("New: {}", "Новое: {}", lang::POSTS.count(new_posts)));
        self.report = note.or(news).map(Ok).or(self.report.take());
        match (self.starting_post().filter(|_| is_first), &self.screen.route) {
            (Some(index), _) => self.go_beneath(Motion::Show(self.screen.pane.row_near(index))),
            // The saved counts show at once; the sites' follow.
            (None, Route::Watched) if is_first && !self.home.saved => self.load(),
            (None, _) => self.settle(),
        }
    }

    /// The post that was asked for, else the first unread one, else the last read.
    fn starting_post(&self) -> Option<usize> {
        let (Route::Thread(_, wanted), Some(reader)) = (&self.screen.route, self.screen.reader())
        else {
            return None;
        };
        let index = |num: Option<u64>| reader.thread.post(num?).map(|post| post.index);
        index(*wanted).or(reader.first_unread).or(index(Some(reader.read)))
    }

    /// In thread order, all that has been on screen counts as read.
    fn note_progress(&mut self) {
        let Some(reader) =
            self.screen.reader().filter(|reader| reader.arrangement == Default::default())
        else {
            return;
        };
        let (pane, area) = (&self.screen.pane, content_area(self.size));
        let visible = self.visible(pane, area);
        let lines: usize = visible.iter().map(|(_, item)| item.lines.len()).sum();
        let last_is_cut = lines > pane.at.skipped + usize::from(area.height) + 1;
        let latest = visible
            .last()
            .map(|(row, _)| row.saturating_sub(last_is_cut.into()).max(pane.at.cursor));
        let latest = latest
            .and_then(|row| reader.post(pane.rows.get(row)?.index))
            .map_or(0, |post| post.num);
        self.screen
            .reader_mut()
            .into_iter()
            .for_each(|reader| reader.read = reader.read.max(latest));
    }

    fn keep_progress(&mut self) {
        let site = self.screen.venue.site.source.profile().name;
        if let Some(reader) = self.screen.reader().filter(|reader| {
            reader.watch.as_ref().is_some_and(|watch| watch.read < Some(reader.read))
        }) {
            self.run(Task::Remember(
                crate::library::Key::new(&site, reader.thread.id()),
                reader.read,
            ));
        }
    }

    pub(super) fn quit(&mut self) {
        self.keep_progress();
        self.effects.push(Effect::Quit);
    }

    pub(super) fn run(&mut self, task: Task) {
        self.effects.push(Effect::Run(Box::new(task)));
    }
}
