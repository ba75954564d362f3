//! The terminal's size and the user's display preferences.

use std::time::Duration;

use ratatui::layout::{Rect, Size};

use crate::model::Filter;
use crate::render::{Overflow, View};
use crate::settings::{BrowseSettings, Layout};

pub const NARROWEST_WITH_SIDE_PANE: u16 = 150;

#[derive(Clone)]
pub struct Preferences {
    pub view: View,
    pub filter: Filter,
    pub pictures: bool,
    pub side_pane: bool,
    pub layout: Layout,
    /// How often an open thread is refreshed and an active watched thread is polled. Zero turns
    /// both off.
    pub refresh: Duration,
}

impl Preferences {
    /// Builds the preferences from `usual`, the view that the other commands use.
    pub fn new(settings: &BrowseSettings, usual: View, filter: Filter) -> Self {
        let view = View {
            hyperlinks: false,
            clickable_posts: true,
            overflow: Overflow::Break,
            file_urls: false,
            mask_spoilers: !usual.color,
            ..usual
        };
        Self {
            pictures: settings.pictures.unwrap_or(view.color),
            side_pane: true,
            layout: settings.layout,
            refresh: settings.refresh,
            view,
            filter,
        }
    }
}

pub struct Window {
    pub size: Size,
    pub preferences: Preferences,
}

impl Window {
    /// Returns the area between the title bar and the status line.
    pub fn content_area(&self) -> Rect {
        Rect::new(0, 1, self.size.width, self.size.height.saturating_sub(2))
    }

    /// Splits the content area into the page's and the side pane's, if that is on and has room.
    pub fn split_areas(&self) -> Option<[Rect; 2]> {
        let content = self.content_area();
        if !self.preferences.side_pane || content.width < NARROWEST_WITH_SIDE_PANE {
            return None;
        }
        let width = content.width / 5 * 3;
        Some([
            Rect { width, ..content },
            Rect { x: width, width: content.width - width, ..content },
        ])
    }

    /// Returns the largest area that a popup can fill, inside its border.
    pub fn popup_area(&self) -> Rect {
        let content = self.content_area();
        let width = content.width.saturating_sub(if self.size.width > 60 { 8 } else { 2 }).min(104);
        let height = content.height.saturating_sub(if self.size.height > 20 { 6 } else { 2 });
        Rect::new(
            (content.width - width) / 2,
            content.y + (content.height - height) / 2,
            width,
            height,
        )
    }
}
