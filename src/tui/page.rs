//! One place in the history: a screen, and where the user is in it.

use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::Arc;
use std::time::Instant;

use ratatui::layout::Rect;

use super::item::{GUTTER, Item};
use super::pane::{Motion, Pane, Position, Row};
use super::screens::{Route, RowContext, Screen};
use super::search_box::{SearchBox, SearchMode};
use super::window::Window;
use crate::model::Post;
use crate::render::View;
use crate::site::Site;

/// Longer lines are hard to follow back.
const WIDEST_TEXT: usize = 120;

pub struct Page {
    pub route: Arc<dyn Route>,
    pub site: Site,
    /// `None` until it has loaded.
    pub screen: Option<Box<dyn Screen>>,
    pub pane: Pane,
    pub popups: Vec<Popup>,
    pub search: SearchBox,
    /// The request whose answer is awaited. Any other answer is out of date.
    pub pending: Option<u64>,
    pub failure: Option<String>,
    pub loaded_at: Instant,
}

/// Some of the screen's items, over the rest.
pub struct Popup {
    pub title: String,
    /// The post that all of these answer, which they need not each quote.
    pub answered: Option<u64>,
    pub pane: Pane,
}

#[derive(Clone, Copy)]
pub enum Direction {
    Forward,
    Backward,
}

impl Page {
    pub fn new(route: Arc<dyn Route>, site: Site) -> Self {
        Self {
            route,
            site,
            screen: None,
            pane: Pane::default(),
            popups: Vec::new(),
            search: SearchBox::default(),
            pending: None,
            failure: None,
            loaded_at: Instant::now(),
        }
    }

    /// The top popup's pane, else the screen's own.
    pub fn focused(&self) -> &Pane {
        self.popups.last().map_or(&self.pane, |popup| &popup.pane)
    }

    pub fn post(&self, index: usize) -> Option<&Post> {
        self.screen.as_ref()?.post(index)
    }

    pub fn selected_post(&self) -> Option<&Post> {
        self.post(self.focused().selected()?)
    }

    /// False when nothing is being searched for.
    pub fn matches(&self, index: usize) -> bool {
        match (&self.screen, &self.search.query) {
            (Some(screen), Some(query)) => screen.matches(index, query),
            _ => false,
        }
    }

    /// The nearest matching row from `start` on, round the end.
    pub fn find_match(&self, start: usize, direction: Direction) -> Option<usize> {
        let rows = &self.focused().rows;
        let count = rows.len();
        let row_after = |steps: usize| match direction {
            Direction::Forward => (start + steps) % count,
            Direction::Backward => (start + count - steps) % count,
        };
        (0..count).map(row_after).find(|row| self.matches(rows[*row].index))
    }

    /// Lists the rows again after a change of filter or order, keeping the cursor on its item.
    pub fn arrange(&mut self) {
        let selected = self.pane.selected();
        self.pane.rows = self.rows();
        let cursor = match selected {
            Some(index)
                if self.pane.lists(index) || self.route.search_mode() == SearchMode::Find =>
            {
                self.pane.row_near(index)
            }
            _ => 0,
        };
        self.place_cursor(cursor);
    }

    /// Takes a fresh copy of the screen, keeping the user's place. Returns what is new, in words.
    pub fn replace_screen(&mut self, mut fresh: Box<dyn Screen>) -> Option<String> {
        let mut selected = None;
        let mut news = None;
        if let Some(mut old) = self.screen.take() {
            selected = self.pane.selected().and_then(|index| match old.post(index) {
                Some(post) => fresh.index_near(post.num),
                None => Some(index),
            });
            for popup in &mut self.popups {
                let moved = |row: &Row| {
                    Some(Row { index: fresh.index_of(old.post(row.index)?.num)?, ..*row })
                };
                popup.pane.rows = popup.pane.rows.iter().filter_map(moved).collect();
            }
            self.popups.retain(|popup| !popup.pane.rows.is_empty());
            news = fresh.take_over(&mut *old);
        }
        self.screen = Some(fresh);
        self.pane.rows = self.rows();
        self.place_cursor(selected.map_or(0, |index| self.pane.row_near(index)));
        news
    }

    /// Moves in the top popup, if there is one.
    pub fn go(&mut self, motion: Motion, window: &Window) {
        let Some(popup) = self.popups.last() else { return self.go_beneath(motion, window) };
        let position = self.moved(Some(popup), motion, window);
        if let Some(popup) = self.popups.last_mut() {
            popup.pane.at = position;
        }
    }

    /// Moves in the screen itself, whatever covers it.
    pub fn go_beneath(&mut self, motion: Motion, window: &Window) {
        self.pane.at = self.moved(None, motion, window);
    }

    pub fn jump_to(&mut self, index: usize, window: &Window) {
        self.popups.clear();
        if !self.pane.lists(index)
            && let Some(screen) = &mut self.screen
        {
            screen.list_everything();
            self.arrange();
        }
        self.go_beneath(Motion::Show(self.pane.row_near(index)), window);
    }

    /// The rows of a popup, or of the screen itself, that are in view, each with its number.
    pub fn visible(&self, popup: Option<&Popup>, window: &Window) -> Vec<(usize, Item)> {
        let (pane, area) = self.pane_and_area(popup, window);
        let mut room = usize::from(area.height) + pane.at.skipped;
        let mut items = Vec::new();
        for number in pane.at.top..pane.rows.len() {
            if room == 0 {
                break;
            }
            let item = self.item(popup, number, window);
            room = room.saturating_sub(item.lines.len().max(1));
            items.push((number, item));
        }
        items
    }

    /// Tells the screen how far down it has been seen.
    pub fn note_progress(&mut self, window: &Window) {
        if !self.screen.as_ref().is_some_and(|screen| screen.tracks_reading()) {
            return;
        }
        let visible = self.visible(None, window);
        let Some(&(mut last, _)) = visible.last() else { return };
        let lines: usize = visible.iter().map(|(_, item)| item.lines.len()).sum();
        let last_is_cut =
            lines > self.pane.at.skipped + usize::from(window.content_area().height) + 1;
        if last_is_cut {
            last = last.saturating_sub(1);
        }
        if let Some(row) = self.pane.rows.get(last.max(self.pane.at.cursor))
            && let Some(screen) = &mut self.screen
        {
            screen.read_up_to(row.index);
        }
    }

    fn rows(&self) -> Vec<Row> {
        let mut rows = self.screen.as_ref().map(|screen| screen.rows()).unwrap_or_default();
        if self.route.search_mode() == SearchMode::Filter && self.search.query.is_some() {
            rows.retain(|row| self.matches(row.index));
        }
        rows
    }

    /// As many rows below the top of the screen as it was before.
    fn place_cursor(&mut self, cursor: usize) {
        let Position { cursor: old, top, skipped } = self.pane.at;
        self.pane.at = Position {
            cursor,
            top: cursor.saturating_sub(old.saturating_sub(top)),
            skipped: if cursor == 0 && old > 0 { 0 } else { skipped },
        };
    }

    fn pane_and_area<'a>(&'a self, popup: Option<&'a Popup>, window: &Window) -> (&'a Pane, Rect) {
        match popup {
            Some(popup) => (&popup.pane, window.popup_area()),
            None => (&self.pane, window.content_area()),
        }
    }

    fn moved(&self, popup: Option<&Popup>, motion: Motion, window: &Window) -> Position {
        let (pane, area) = self.pane_and_area(popup, window);
        let heights = RefCell::new(HashMap::new());
        let height = |number| {
            *heights
                .borrow_mut()
                .entry(number)
                .or_insert_with(|| self.item(popup, number, window).lines.len())
        };
        pane.moved(motion, area.height.into(), height)
    }

    fn item(&self, popup: Option<&Popup>, number: usize, window: &Window) -> Item {
        let (pane, area) = self.pane_and_area(popup, window);
        let Some(screen) = &self.screen else { return Item::default() };
        let Some(&row) = pane.rows.get(number) else { return Item::default() };
        let preferences = &window.preferences;
        let context = RowContext {
            above: number.checked_sub(1).map(|above| pane.rows[above].index),
            popup,
            width: usize::from(area.width.saturating_sub(GUTTER + 1)).clamp(1, WIDEST_TEXT),
            view: View { highlight: self.search.query.clone(), ..preferences.view.clone() },
            preferences,
        };
        screen.item(row, &context)
    }
}
