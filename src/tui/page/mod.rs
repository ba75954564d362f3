//! One entry in the history: a screen, and the user's cursor, popups and search on it.

mod jumps;
mod place;

use std::sync::Arc;
use std::time::Instant;

use ratatui::layout::Rect;

use super::item::{GUTTER, Item};
use super::pane::{Pane, Position, Row};
use super::screens::{LoadReport, Route, RowContext, Screen, SidePane, ThreadScreen};
use super::search::{Search, SearchMode};
use super::site_choice::SiteChoice;
use super::viewport::{Viewport, WIDEST_TEXT};
use super::window::Window;
use crate::model::{Attachment, Post};
use crate::render::View;
use crate::site::Site;

pub use jumps::Jumps;
pub use place::Bookmark;

pub struct Page {
    pub route: Arc<dyn Route>,
    pub site: Site,
    /// The site to open when the page loads. Until then, `site` is that of the previous page.
    pub choice: Option<SiteChoice>,
    /// The screen, or `None` until a load has succeeded.
    pub screen: Option<Box<dyn Screen>>,
    pub pane: Pane,
    pub popups: Vec<Popup>,
    pub search: Search,
    /// The token of the load in progress. A result with any other token is out of date.
    pub pending: Option<u64>,
    /// Whether the timer or the watcher started that load, so that no "loading" mark is shown.
    pub is_loading_unasked: bool,
    /// The error from the last load, if it failed.
    pub failure: Option<String>,
    pub loaded_at: Instant,
    /// Whether the user has jumped here and not scrolled since. While this is set, the only posts in
    /// view that count as read are replies to the user.
    pub is_peeking: bool,
    /// Whether the page has opened where the user left off, and they have not moved yet. That counts
    /// as peeking, or else each look at a thread would move their place on by a screen.
    is_just_resumed: bool,
    /// The number of the post at which the user last read, which peeking does not change.
    pub reading_place: Option<u64>,
    pub jumps: Jumps,
    /// Where the cursor was before the view was switched, until the user moves it.
    held_place: Option<Bookmark>,
    /// Whether to load the page again as soon as it is in view: its screen is a stand-in, or a key
    /// has changed what the screen lists.
    pub needs_follow_up: bool,
}

/// A box over the page that lists some of the screen's items.
pub struct Popup {
    pub title: String,
    /// The post that all the listed posts reply to, so that none of them quotes it.
    pub answered: Option<u64>,
    pub pane: Pane,
}

#[derive(Clone, Copy)]
pub enum Direction {
    Forward,
    Backward,
}

impl Page {
    pub fn new(route: Arc<dyn Route>, site: Site, choice: Option<SiteChoice>) -> Self {
        Self {
            route,
            site,
            choice,
            screen: None,
            pane: Pane::default(),
            popups: Vec::new(),
            search: Search::default(),
            pending: None,
            is_loading_unasked: false,
            failure: None,
            loaded_at: Instant::now(),
            is_peeking: false,
            is_just_resumed: false,
            reading_place: None,
            jumps: Jumps::default(),
            held_place: None,
            needs_follow_up: false,
        }
    }

    pub fn name(&self) -> String {
        self.route.name(&self.site_name())
    }

    pub fn site_name(&self) -> String {
        self.choice.as_ref().map_or_else(|| self.site.name(), SiteChoice::name)
    }

    /// Returns the top popup's pane, or the page's own if there is no popup.
    pub fn focused(&self) -> &Pane {
        self.popups.last().map_or(&self.pane, |popup| &popup.pane)
    }

    /// Returns the screen if it is a loaded thread.
    pub fn thread_screen(&self) -> Option<&ThreadScreen> {
        self.screen.as_ref()?.as_thread()
    }

    fn thread_screen_mut(&mut self) -> Option<&mut ThreadScreen> {
        self.screen.as_mut()?.as_thread_mut()
    }

    pub fn post(&self, index: usize) -> Option<&Post> {
        self.screen.as_ref()?.post(index)
    }

    pub fn selected_post(&self) -> Option<&Post> {
        self.post(self.focused().selected()?)
    }

    pub fn is_grid(&self) -> bool {
        self.popups.is_empty() && self.screen.as_ref().is_some_and(|screen| screen.is_grid())
    }

    /// Returns true if the item matches the search, and false if there is no search.
    pub fn matches(&self, index: usize) -> bool {
        self.screen
            .as_ref()
            .is_some_and(|screen| self.search.matches(index, |query| screen.matches(index, query)))
    }

    /// Returns the nearest matching row from `start` on, wrapping around at the end.
    pub fn find_match(&self, start: usize, direction: Direction) -> Option<usize> {
        let rows = &self.focused().rows;
        let count = rows.len();
        let row_after = |steps: usize| match direction {
            Direction::Forward => (start + steps) % count,
            Direction::Backward => (start + count - steps) % count,
        };
        (0..count).map(row_after).find(|row| self.matches(rows[*row].index))
    }

    /// Returns the number of matching rows up to and including the cursor, and the total.
    pub fn count_matches(&self) -> (usize, usize) {
        let pane = self.focused();
        let count = |rows: &[Row]| rows.iter().filter(|row| self.matches(row.index)).count();
        let (so_far, later) = pane.rows.split_at((pane.at.cursor + 1).min(pane.rows.len()));
        (count(so_far), count(so_far) + count(later))
    }

    /// Rebuilds the rows after a change of filter or order, keeping the cursor on its item. If that
    /// item is gone, the cursor stays about where it was, or goes to the top if `restarts`.
    pub fn arrange(&mut self, restarts: bool) {
        let selected = self.pane.selected();
        self.pane.rows = self.rows();
        let cursor = match selected {
            Some(index)
                if self.pane.lists(index) || self.route.search_mode() == SearchMode::Find =>
            {
                self.pane.row_near(index)
            }
            _ if restarts => 0,
            _ => self.pane.at.cursor,
        };
        self.place_cursor(cursor, self.pane.at);
    }

    /// Updates the screen and its rows from the shared state, keeping the user's place.
    pub fn sync(&mut self) {
        let bookmark = self.bookmark();
        if let Some(screen) = &mut self.screen {
            screen.sync();
        }
        self.relist(bookmark);
    }

    /// Replaces the screen with a newly loaded one, keeping the user's place.
    pub fn replace_screen(&mut self, mut fresh: Box<dyn Screen>) -> LoadReport {
        let bookmark = self.bookmark();
        let mut report = LoadReport::default();
        if let Some(mut old) = self.screen.take() {
            fresh.take_over(&mut *old);
            if let Some(fresh) = fresh.as_thread()
                && let Some(old) = old.as_thread()
            {
                self.move_popups(old, fresh);
                report = fresh.report_since(old);
            }
        }
        // The watch list may have changed while the screen was loading.
        if self.route.shows_watches() {
            fresh.sync();
        }
        self.screen = Some(fresh);
        self.relist(bookmark);
        report
    }

    /// Points the popups at the same posts in `fresh`, and closes those whose posts are all gone.
    fn move_popups(&mut self, old: &ThreadScreen, fresh: &ThreadScreen) {
        let moved = |row: &Row| {
            let num = old.post(row.index)?.num;
            Some(Row { index: fresh.index_of(num)?, ..*row })
        };
        for popup in &mut self.popups {
            popup.pane.rows = popup.pane.rows.iter().filter_map(moved).collect();
        }
        self.popups.retain(|popup| !popup.pane.rows.is_empty());
    }

    /// Returns the side pane if one is shown, with the page's area and the pane's.
    pub fn side_pane(&self, window: &Window) -> Option<(&dyn SidePane, [Rect; 2])> {
        Some((self.screen.as_ref()?.side_pane()?, window.split_areas()?))
    }

    /// Lays out the side pane for the selected item, and returns its area too.
    pub fn side_items(&self, window: &Window) -> Option<(Vec<Item>, Rect)> {
        let (side, [_, area]) = self.side_pane(window)?;
        let preferences = &window.preferences;
        let context = RowContext {
            above: None,
            is_last: false,
            popup: None,
            width: usize::from(area.width - GUTTER - 1).min(WIDEST_TEXT),
            view: preferences.view.clone(),
            preferences,
        };
        Some((side.side_items(self.pane.selected()?, &context, area.height.into()), area))
    }

    /// Returns the URLs of the listed files that are of the same kind and thread as the one at `url`.
    /// They start at that one and wrap around.
    pub fn playlist(&self, url: &str) -> Vec<String> {
        let mut files: Vec<(&Post, &Attachment)> = Vec::new();
        for row in &self.pane.rows {
            if let Some((screen, post)) = self.screen.as_ref().zip(self.post(row.index)) {
                files.extend(screen.files(row.index).iter().map(|file| (post, file)));
            }
        }
        let Some(start) = files.iter().position(|(_, file)| file.url == url) else {
            return vec![url.to_owned()];
        };
        files.rotate_left(start);
        let (first_post, first) = files[0];
        files.retain(|(post, file)| {
            file.kind() == first.kind() && post.place.thread == first_post.place.thread
        });
        files.iter().map(|(_, file)| file.url.clone()).collect()
    }

    /// Returns the viewport of `popup`, or of the page itself if that is `None`.
    pub fn viewport<'a>(&'a self, popup: Option<&'a Popup>, window: &'a Window) -> Viewport<'a> {
        let (pane, area) = match popup {
            Some(popup) => (&popup.pane, window.popup_area()),
            None => (
                &self.pane,
                self.side_pane(window).map_or(window.content_area(), |(_, [own, _])| own),
            ),
        };
        let is_grid =
            popup.is_none() && self.screen.as_ref().is_some_and(|screen| screen.is_grid());
        Viewport::new(pane, area, is_grid, move |number, width| {
            let Some((screen, row)) = self.screen.as_ref().zip(pane.rows.get(number)) else {
                return Item::default();
            };
            let preferences = &window.preferences;
            let context = RowContext {
                above: number.checked_sub(1).map(|above| pane.rows[above].index),
                is_last: number + 1 == pane.rows.len(),
                popup,
                width,
                view: View { highlight: self.search.query.clone(), ..preferences.view.clone() },
                preferences,
            };
            screen.item(*row, &context)
        })
    }

    fn relist(&mut self, bookmark: Option<Bookmark>) {
        self.search.clear_cache();
        self.pane.rows = self.rows();
        match bookmark {
            Some(bookmark) => self.return_to(&bookmark),
            None => self.pane.at = Position::default(),
        }
    }

    fn rows(&self) -> Vec<Row> {
        let mut rows = self.screen.as_ref().map(|screen| screen.rows()).unwrap_or_default();
        if self.route.search_mode() == SearchMode::Filter && self.search.query.is_some() {
            rows.retain(|row| self.matches(row.index));
        }
        rows
    }

    /// Puts the cursor on row `cursor`, as many rows below the top of the screen as it was
    /// `before`.
    fn place_cursor(&mut self, cursor: usize, before: Position) {
        let cursor = cursor.min(self.pane.rows.len().saturating_sub(1));
        self.pane.at = Position {
            cursor,
            top: cursor.saturating_sub(before.cursor.saturating_sub(before.top)),
            skipped: if cursor == 0 && before.cursor > 0 { 0 } else { before.skipped },
        };
    }
}
