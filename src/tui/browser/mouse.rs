//! What a click does.

use ratatui::layout::Position;

use super::Browser;
use crate::render::Link;
use crate::tui::command::Command;
use crate::tui::pane::Motion;
use crate::tui::screens::KeyContext;
use crate::tui::viewport::Hit;

impl Browser {
    /// Selects the row at `position` and follows the link there, if any. A click outside a popup
    /// closes the popup.
    pub(super) fn click(&mut self, position: Position) {
        self.report = None;
        self.prompt = None;
        self.has_clicked_row = false;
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
        let Some(Hit { row, link }) = hit else {
            if is_popup && !area.contains(position) {
                self.back();
            }
            return;
        };
        self.go(Motion::Point(row));
        match link.and_then(|link| self.follow_link(&link)) {
            Some(command) => self.execute(command),
            None => self.has_clicked_row = true,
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
