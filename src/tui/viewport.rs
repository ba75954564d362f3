//! Fits a pane into an area of the terminal: which rows show where, and where a motion or a click
//! leads.

use std::cell::RefCell;
use std::collections::HashMap;
use std::ops::Range;

use ratatui::layout::{self, Rect};

use super::item::{GUTTER, Item, THUMBNAIL};
use super::pane::{Motion, Pane, Position};
use crate::render::{Link, Span, style};

/// Text wraps at this width even in a wider terminal, since longer lines are hard to read.
pub const WIDEST_TEXT: usize = 120;
const TILE_WIDTH: u16 = GUTTER + THUMBNAIL.width + 1;

type LayOut<'a> = Box<dyn Fn(usize, usize) -> Item + 'a>;

pub struct Viewport<'a> {
    pub pane: &'a Pane,
    pub area: Rect,
    is_grid: bool,
    /// Lays out a row, given its number and a width.
    lay_out: LayOut<'a>,
}

/// A row that is in view.
pub struct Placed {
    pub row: usize,
    pub item: Item,
    /// The row's offset from the area's top left corner. `y` is negative for a row that starts
    /// above the area.
    pub x: u16,
    pub y: isize,
}

/// The row under a click, and the link or thumbnail under it if there is one.
pub struct Hit {
    pub row: usize,
    pub link: Option<Link>,
    /// The thumbnail's position among the row's.
    pub thumbnail: Option<usize>,
}

impl<'a> Viewport<'a> {
    pub fn new(
        pane: &'a Pane,
        area: Rect,
        is_grid: bool,
        lay_out: impl Fn(usize, usize) -> Item + 'a,
    ) -> Self {
        Self { pane, area, is_grid, lay_out: Box::new(lay_out) }
    }

    /// Returns the number of tiles across, or 1 for a list. One cell is kept for the scrollbar.
    fn columns(&self) -> usize {
        if self.is_grid {
            (self.area.width.saturating_sub(1) / TILE_WIDTH).max(1).into()
        } else {
            1
        }
    }

    fn item(&self, row: usize) -> Item {
        let widest = if self.is_grid { THUMBNAIL.width.into() } else { WIDEST_TEXT };
        (self.lay_out)(
            row,
            usize::from(self.area.width.saturating_sub(GUTTER + 1)).clamp(1, widest),
        )
    }

    pub fn placed(&self) -> Vec<Placed> {
        let columns = self.columns();
        let mut placed = Vec::new();
        let mut y = -(self.pane.at.skipped as isize);
        for first in (self.pane.at.top..self.pane.rows.len()).step_by(columns) {
            if y >= self.area.height as isize {
                break;
            }
            let mut height = 1;
            for (row, column) in (first..self.pane.rows.len()).zip(0..columns as u16) {
                let item = self.item(row);
                height = item.lines.len().max(height);
                placed.push(Placed { row, item, x: column * TILE_WIDTH, y });
            }
            y += height as isize;
        }
        placed
    }

    /// Returns the indices of the selected item, and of the others whose last line is in view.
    pub fn items_seen(&self) -> Vec<usize> {
        let is_seen = |placed: &Placed| {
            let end = placed.y + placed.item.marked.end as isize;
            placed.row == self.pane.at.cursor || (1..=self.area.height as isize).contains(&end)
        };
        let rows = self.placed().into_iter().filter(is_seen);
        rows.map(|placed| self.pane.rows[placed.row].index).collect()
    }

    /// Returns the area shrunk to the height of `placed` and centred, which is where a popup is
    /// drawn.
    pub fn snug_area(&self, placed: &[Placed]) -> Rect {
        let end = placed.last().map_or(0, |last| last.y + last.item.marked.end as isize);
        let is_scrolled = self.pane.at.top > 0 || self.pane.at.skipped > 0;
        let height = if is_scrolled {
            self.area.height
        } else {
            end.clamp(0, self.area.height as isize) as u16
        };
        Rect { y: self.area.y + (self.area.height - height) / 2, height, ..self.area }
    }

    /// Returns the lines that the thumb takes in a scrollbar `height` lines tall. The range is
    /// empty if everything is in view.
    pub fn scrollbar(&self, placed: &[Placed], height: u16) -> Range<u16> {
        let (Some(first), Some(last)) = (placed.first(), placed.last()) else { return 0..0 };
        let share = |placed: &Placed, lines: isize| {
            (lines as f64 / placed.item.marked.end.max(1) as f64).min(1.0)
        };
        let rows = self.pane.rows.len() as f64;
        let start = (first.row as f64 + share(first, -first.y)) / rows;
        let end = (last.row as f64 + share(last, height as isize - last.y)) / rows;
        if (start == 0.0 && end >= 1.0) || height == 0 {
            return 0..0;
        }
        let length = ((end - start) * f64::from(height)).round().clamp(1.0, height.into());
        let top = ((f64::from(height) - length) * start / (start + 1.0 - end)).round() as u16;
        top..top + length as u16
    }

    pub fn moved(&self, motion: Motion) -> Position {
        let screen = self.area.height.into();
        if self.is_grid {
            return self.pane.moved_in_grid(
                motion,
                screen,
                self.columns(),
                self.item(0).lines.len(),
            );
        }
        let heights = RefCell::new(HashMap::new());
        let height =
            |row| *heights.borrow_mut().entry(row).or_insert_with(|| self.item(row).lines.len());
        self.pane.moved(motion, screen, height)
    }

    /// Returns the motion that selects `row` and puts its first search match in the middle of the
    /// screen.
    pub fn centring(&self, row: usize) -> Motion {
        let is_match = |span: &Span| span.style.background == style::MATCH.background;
        let line = self
            .item(row)
            .lines
            .iter()
            .position(|line| line.spans().any(|(_, span)| is_match(span)));
        Motion::Centre { row, line: line.unwrap_or(0) }
    }

    /// Returns what is at the cell `at` when the rows are drawn in `area`.
    pub fn hit(&self, placed: &[Placed], area: Rect, at: layout::Position) -> Option<Hit> {
        if !area.contains(at) {
            return None;
        }
        let x = at.x - area.x;
        let y = (at.y - area.y) as isize;
        placed.iter().rev().find_map(|placed| {
            let line = usize::try_from(y - placed.y).ok()?;
            let column = x.checked_sub(placed.x)?;
            if !placed.item.marked.contains(&line) || (self.is_grid && column >= TILE_WIDTH) {
                return None;
            }
            let column: Option<usize> = column.checked_sub(GUTTER).map(usize::from);
            let link = column.and_then(|column| placed.item.lines.get(line)?.link_at(column));
            let thumbnail = column.and_then(|column| placed.item.thumbnail_at(line, column));
            Some(Hit { row: placed.row, link: link.cloned(), thumbnail })
        })
    }
}
