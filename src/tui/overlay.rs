//! A menu or a preview: a box that covers the page and takes the keys.

use super::command::Command;
use super::item::Item;
use super::keys::{Action, Hint};
use super::menu::Menu;
use super::pane::Motion;
use super::preview::Preview;
use super::viewport::Viewport;
use super::window::Window;

pub enum Overlay {
    Menu(Menu),
    Preview(Preview),
}

impl Overlay {
    pub fn title(&self) -> &str {
        match self {
            Self::Menu(menu) => &menu.title,
            Self::Preview(preview) => &preview.title,
        }
    }

    pub fn viewport<'a>(&'a self, window: &'a Window) -> Viewport<'a> {
        let pane = match self {
            Self::Menu(menu) => &menu.pane,
            Self::Preview(preview) => &preview.pane,
        };
        Viewport::new(pane, window.popup_area(), false, |row, width| self.item(row, width, window))
    }

    fn item(&self, row: usize, width: usize, window: &Window) -> Item {
        match self {
            Self::Menu(menu) => menu.item(row, width),
            Self::Preview(preview) => preview.item(width, &window.preferences),
        }
    }

    pub fn go(&mut self, motion: Motion, window: &Window) {
        let position = self.viewport(window).moved(motion);
        match self {
            Self::Menu(menu) => menu.pane.at = position,
            Self::Preview(preview) => preview.pane.at = position,
        }
    }

    /// Returns the command to carry out as the overlay closes, or `None` if it stays open.
    pub fn act(&mut self, action: Action) -> Option<Command> {
        match self {
            Self::Menu(menu) => menu.act(action),
            Self::Preview(preview) => preview.act(action),
        }
    }

    pub fn hints(&self) -> Vec<Hint> {
        match self {
            Self::Menu(_) => Menu::hints(),
            Self::Preview(_) => Preview::hints(),
        }
    }
}
