//! Moves the cursor of a page, and keeps the user's place in it.
//!
//! The user either reads on or peeks. Scrolling is reading on: the posts in view count as read, and
//! the place is saved for the next visit. A jump starts a peek, which lasts until the next scroll.

use super::{Jumps, Page};
use crate::tui::pane::{Motion, Position};
use crate::tui::window::Window;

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

impl Page {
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

    /// Moves the cursor of the top popup, or of the page if there is no popup.
    pub fn go(&mut self, motion: Motion, window: &Window) {
        if self.popups.is_empty() {
            if self.is_just_resumed {
                self.is_just_resumed = false;
                self.note_progress(window);
            }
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

    /// Opens the page at the item to read on from, or else at `left_at`. If the user was only peeking
    /// there, going back leads to that item.
    pub fn resume(&mut self, index: usize, left_at: Option<&Bookmark>, window: &Window) {
        self.read_from(index, window);
        if let Some(bookmark) = left_at {
            if bookmark.is_peeking {
                self.note_jump();
            }
            self.return_to(bookmark);
        }
        self.is_just_resumed = true;
    }

    /// Tells a thread which of its posts are in view.
    pub fn note_progress(&mut self, window: &Window) {
        let Some(screen) = self.thread_screen() else { return };
        let lists_every_post = screen.lists_every_post();
        let in_view = self.viewport(self.popups.last(), window).items_seen();
        // A jump that skips nothing unread is the same as reading on.
        let ends_peek = self.is_peeking
            && self.popups.is_empty()
            && screen.next_unread().is_some_and(|index| in_view.contains(&index));
        // With every unread post in view, the user has no need to move.
        if self.is_just_resumed && screen.unread().all(|index| in_view.contains(&index)) {
            self.is_just_resumed = false;
        }
        if ends_peek {
            self.is_peeking = false;
        }
        let is_peeking = self.is_peeking || self.is_just_resumed || !self.popups.is_empty();
        if !is_peeking && lists_every_post {
            self.reading_place = self.selected_post().map(|post| post.num);
        }
        if let Some(screen) = self.thread_screen_mut() {
            screen.see(&in_view, is_peeking);
        }
    }
}
