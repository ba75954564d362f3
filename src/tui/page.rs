//! One entry in the history: a screen, and the user's cursor, popups and search on it.

use std::sync::Arc;
use std::time::Instant;

use ratatui::layout::Rect;

use super::item::{GUTTER, Item};
use super::jumps::Jumps;
use super::pane::{Motion, Pane, Position, Row};
use super::screens::{LoadReport, Route, RowContext, Screen, SidePane, ThreadScreen};
use super::search::{Search, SearchMode};
use super::site_choice::SiteChoice;
use super::viewport::{Viewport, WIDEST_TEXT};
use super::window::Window;
use crate::model::{Attachment, Post};
use crate::render::View;
use crate::site::Site;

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

/// A cursor position that stays valid when the rows change.
#[derive(Clone)]
pub struct Bookmark {
    post: Option<u64>,
    key: Option<String>,
    at: Position,
    is_peeking: bool,
}

impl Bookmark {
    pub fn is_on_item_of(&self, other: &Self) -> bool {
        self.post == other.post && self.key == other.key
    }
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

    pub fn bookmark(&self) -> Option<Bookmark> {
        let index = self.pane.selected()?;
        let screen = self.screen.as_ref()?;
        Some(Bookmark {
            post: screen.post(index).map(|post| post.num),
            key: screen.key_of(index),
            at: self.pane.at,
            is_peeking: self.is_peeking,
        })
    }

    pub fn return_to(&mut self, bookmark: &Bookmark) {
        let Some(screen) = &self.screen else { return };
        let by_key =
            || self.pane.rows.iter().position(|row| screen.key_of(row.index) == bookmark.key);
        let by_post = || Some(self.pane.row_near(screen.index_near(bookmark.post?)?));
        let row = if bookmark.key.is_some() { by_key() } else { by_post() };
        let otherwise = if self.route.search_mode().loads() { 0 } else { bookmark.at.cursor };
        self.place_cursor(row.unwrap_or(otherwise), bookmark.at);
        self.is_peeking = bookmark.is_peeking;
    }

    /// Remembers the present place, before a jump away from it.
    pub fn note_jump(&mut self) {
        if let Some(here) = self.held_place.take().or_else(|| self.bookmark()) {
            self.jumps.leave(here);
        }
    }

    pub fn cancel_jump(&mut self) {
        if let Some(start) = self.jumps.cancel() {
            self.return_to(&start);
        }
    }

    /// Goes back or forward through the jumps. Returns false if `step` leads nowhere.
    pub fn retrace(&mut self, step: fn(&mut Jumps, Bookmark) -> Option<Bookmark>) -> bool {
        let Some(there) = self.bookmark().and_then(|here| step(&mut self.jumps, here)) else {
            return false;
        };
        self.popups.clear();
        self.held_place = None;
        self.return_to(&there);
        true
    }

    /// Keeps the present place through any number of switches of view, though some may not list it.
    pub fn hold_place(&mut self) {
        if self.held_place.is_none() {
            self.held_place = self.bookmark();
        }
    }

    pub fn return_to_held_place(&mut self) {
        if let Some(place) = self.held_place.clone() {
            self.return_to(&place);
        }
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

    /// Moves the cursor of the top popup, or of the page if there is no popup.
    pub fn go(&mut self, motion: Motion, window: &Window) {
        if self.popups.is_empty() {
            match motion {
                Motion::Down | Motion::Up | Motion::Scroll(_) if self.is_peeking => {
                    // The user reads on, and so has read what the jump brought into view.
                    self.is_peeking = false;
                    self.note_progress(window);
                }
                Motion::To(_) | Motion::Show(_) | Motion::Centre { .. } => self.is_peeking = true,
                _ => {}
            }
            // The view that is on does not list the held place, so moving on is a jump from there.
            if let Some(held) = self.held_place.take()
                && self.bookmark().is_some_and(|here| !here.is_on_item_of(&held))
            {
                self.jumps.leave(held);
            }
        }
        let position = self.viewport(self.popups.last(), window).moved(motion);
        match self.popups.last_mut() {
            Some(popup) => popup.pane.at = position,
            None => self.pane.at = position,
        }
    }

    /// Moves the page's own cursor, even if a popup covers it.
    pub fn go_beneath(&mut self, motion: Motion, window: &Window) {
        let position = self.viewport(None, window).moved(motion);
        self.pane.at = position;
    }

    pub fn jump_to(&mut self, index: usize, window: &Window) {
        self.popups.clear();
        if !self.pane.lists(index) {
            if let Some(screen) = self.thread_screen_mut() {
                screen.list_everything();
            }
            self.arrange(false);
        }
        self.go(Motion::Show(self.pane.row_near(index)), window);
    }

    /// Like [`Self::jump_to`], but the posts in view count as read.
    pub fn read_from(&mut self, index: usize, window: &Window) {
        self.jump_to(index, window);
        self.is_peeking = false;
    }

    /// Returns to where the user left the page. If they were only peeking there, going back leads
    /// to the present place.
    pub fn resume_at(&mut self, bookmark: &Bookmark) {
        if bookmark.is_peeking {
            self.note_jump();
        }
        self.return_to(bookmark);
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

    /// Tells a thread which of its posts are in view.
    pub fn note_progress(&mut self, window: &Window) {
        let Some(screen) = self.thread_screen() else { return };
        let lists_every_post = screen.lists_every_post();
        let in_view = self.viewport(self.popups.last(), window).items_seen();
        // A jump that skips nothing unread is the same as reading on.
        if self.is_peeking
            && self.popups.is_empty()
            && screen.next_unread().is_some_and(|index| in_view.contains(&index))
        {
            self.is_peeking = false;
        }
        let is_peeking = self.is_peeking || !self.popups.is_empty();
        if !is_peeking && lists_every_post {
            self.reading_place = self.selected_post().map(|post| post.num);
        }
        if let Some(screen) = self.thread_screen_mut() {
            screen.see(&in_view, is_peeking);
        }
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
