//! What a click does.

use ratatui::layout::Position;

use super::Browser;
use crate::render::Link;
use crate::tui::command::Command;
use crate::tui::keys::Action;
use crate::tui::pane::Motion;
use crate::tui::screens::KeyContext;
use crate::tui::viewer::Viewer;
use crate::tui::viewport::Hit;

/// What the last click selected, which a double click opens.
#[derive(Clone, Copy)]
pub enum Clicked {
    Nothing,
    Row,
    /// The thumbnail at this position among the row's.
    Thumbnail(usize),
}

impl Browser {
    pub(super) fn double_click(&mut self) {
        let page = self.page();
        // A tile is hardly more than its thumbnail, so it opens as a row does.
        let has_files = self.overlay.is_none()
            && !page.is_grid()
            && page.selected_post().is_some_and(|post| !post.files.is_empty());
        match self.clicked {
            Clicked::Nothing => {}
            Clicked::Thumbnail(file) if has_files => self.viewer = Viewer::of(page, file),
            Clicked::Row | Clicked::Thumbnail(_) => self.act(Action::Enter),
        }
    }

    /// Selects the row at `position` and follows the link there, if any. A click outside a popup
    /// closes the popup.
    pub(super) fn click(&mut self, position: Position) {
        self.report = None;
        self.prompt = None;
        self.clicked = Clicked::Nothing;
        let page = self.page();
        let viewport = match &self.overlay {
            Some(overlay) => overlay.viewport(&self.window),
            None if self.viewer.is_some() => return self.go(Motion::Down),
            None => page.viewport(page.popups.last(), &self.window),
        };
        let placed = viewport.placed();
        let is_popup = self.overlay.is_some() || !page.popups.is_empty();
        let area = if is_popup { viewport.snug_area(&placed) } else { viewport.area };
        let hit = viewport.hit(&placed, area, position);
        drop(viewport);
        let Some(Hit { row, link, thumbnail }) = hit else {
            if is_popup && !area.contains(position) {
                self.back();
            }
            return;
        };
        self.go(Motion::Point(row));
        match link.and_then(|link| self.follow_link(&link)) {
            Some(command) => self.execute(command),
            None => self.clicked = thumbnail.map_or(Clicked::Row, Clicked::Thumbnail),
        }
    }

    /// Returns what a click on `link` does. Only a thread's links to posts can be followed.
    fn follow_link(&self, link: &Link) -> Option<Command> {
        let Link::Post(link) = link else { return None };
        if self.overlay.is_some() {
            return None;
        }
        let page = self.page();
        let context = KeyContext {
            selected: page.focused().selected(),
            site: &page.site,
            preferences: &self.window.preferences,
        };
        Some(page.thread_screen()?.follow_link(link, &context))
    }
}
