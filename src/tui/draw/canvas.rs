//! Writes lines of text and pictures into a frame's cells.

use std::sync::Arc;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::{Color, Modifier};
use ratatui::widgets::{Clear, Widget};

use super::Extras;
use crate::render::Line;
use crate::render::palette::{self, Ink, Theme};
use crate::render::style::Style;
use crate::tui::graphics::{Picture, Placement};
use crate::tui::pictures::{Decoded, Pictures, Wanted};
use crate::tui::window::Preferences;

pub struct Canvas<'a> {
    pub buffer: &'a mut Buffer,
    pub preferences: &'a Preferences,
    pictures: &'a Pictures,
    /// The first row of the footer. Pictures are cropped here, or they would cover its text.
    floor: u16,
    pub wanted: Vec<Wanted>,
    pub extras: Extras,
}

impl<'a> Canvas<'a> {
    pub fn new(
        buffer: &'a mut Buffer,
        pictures: &'a Pictures,
        preferences: &'a Preferences,
        floor: u16,
    ) -> Self {
        Self { buffer, preferences, pictures, floor, wanted: Vec::new(), extras: Extras::default() }
    }

    pub fn clear(&mut self, area: Rect) {
        Clear.render(area.intersection(self.buffer.area), self.buffer);
    }

    pub fn line(&mut self, line: &Line, area: Rect, row: u16) {
        if row >= area.height || area.y + row >= self.buffer.area.height {
            return;
        }
        let mut x = area.x;
        for (text, span) in line.spans() {
            let room = area.right().saturating_sub(x).into();
            x = self.buffer.set_stringn(x, area.y + row, text, room, self.style(span.style)).0;
        }
    }

    pub fn centred(&mut self, lines: &[Line], area: Rect) {
        let wrap = |line: &Line| {
            self.preferences.view.wrap(line.clone(), area.width.saturating_sub(2).into())
        };
        let lines: Vec<_> = lines.iter().flat_map(wrap).collect();
        let first = area.height.saturating_sub(lines.len().try_into().unwrap_or(u16::MAX)) / 2;
        for (row, line) in (first..area.height).zip(&lines) {
            let indent = area.width.saturating_sub(line.width() as u16) / 2;
            self.line(line, Rect { x: area.x + indent, width: area.width - indent, ..area }, row);
        }
    }

    /// Requests a picture, and returns `None` while it is loading. Earlier requests load first.
    pub fn fetch(&mut self, wanted: Wanted) -> Option<Decoded> {
        let decoded = self.pictures.get(&wanted);
        self.wanted.push(wanted);
        decoded
    }

    /// Draws the rows of `picture` that fall within `area`, or nothing if it is too wide. `x` and
    /// `y` count from the area's top left corner. `animation_id` is the id of the first frame.
    pub fn picture(
        &mut self,
        picture: &Arc<Picture>,
        animation_id: u32,
        area: Rect,
        x: u16,
        y: i16,
    ) {
        let area = Rect { height: area.height.min(self.floor.saturating_sub(area.y)), ..area }
            .intersection(self.buffer.area);
        let skipped_rows = y.min(0).unsigned_abs();
        let top = y.max(0).unsigned_abs();
        let height =
            picture.cells.height.saturating_sub(skipped_rows).min(area.height.saturating_sub(top));
        if height == 0 || x.saturating_add(picture.cells.width) > area.width {
            return;
        }
        let placement = Placement {
            picture: picture.clone(),
            area: Rect::new(area.x + x, area.y + top, picture.cells.width, height),
            skipped_rows,
        };
        placement.fill_cells(animation_id, self.buffer);
        self.extras.placements.push(placement);
    }

    /// Converts a style to ratatui's. When colour is off, reverse video replaces a background.
    pub fn style(&self, style: Style) -> ratatui::style::Style {
        let has_color = self.preferences.view.color;
        // A colour that suits both backgrounds has no contrast to spare on either.
        let is_mid_tone = style.foreground.is_some() && Theme::current() == Theme::Either;
        let modifiers = [
            (style.bold, Modifier::BOLD),
            (style.dim && !is_mid_tone, Modifier::DIM),
            (style.italic, Modifier::ITALIC),
            (style.underline, Modifier::UNDERLINED),
            (style.strike, Modifier::CROSSED_OUT),
            (style.background.is_some() && !has_color, Modifier::REVERSED),
        ];
        let paint = |ink: Option<Ink>| if has_color { ink.map(color_of) } else { None };
        ratatui::style::Style {
            fg: paint(style.foreground),
            bg: paint(style.background),
            add_modifier: modifiers
                .into_iter()
                .filter(|(is_on, _)| *is_on)
                .map(|(_, modifier)| modifier)
                .collect(),
            ..Default::default()
        }
    }
}

fn color_of(ink: Ink) -> Color {
    match ink.color() {
        palette::Color::Indexed(index) => Color::Indexed(index),
        palette::Color::Rgb(red, green, blue) => Color::Rgb(red, green, blue),
    }
}
