//! Draws a pane's rows, as the main screen, in the side pane or in a popup.

use ratatui::layout::{Margin, Rect};
use ratatui::style::{Color, Modifier};
use ratatui::widgets::{Block, BorderType, Widget};

use super::canvas::Canvas;
use crate::render::{Line, style};
use crate::tui::graphics::Quality;
use crate::tui::item::{Face, GUTTER, Item, THUMBNAIL};
use crate::tui::pictures::{Wanted, Zoom};
use crate::tui::viewport::{Placed, Viewport};

/// Draws the main screen. If a popup covers it, the screen is dimmed and has no pictures, because
/// they would show through the popup.
pub fn draw_screen(canvas: &mut Canvas, viewport: &Viewport, is_covered: bool) {
    let placed = viewport.placed();
    draw_text(canvas, viewport, &placed, viewport.area);
    finish(canvas, &placed, viewport.area, is_covered);
}

/// Draws the side pane's items from its top, with a rule down its left edge.
pub fn draw_side(canvas: &mut Canvas, items: Vec<Item>, area: Rect, is_covered: bool) {
    for y in 0..area.height {
        canvas.line(&Line::new("│", style::DIM), area, y);
    }
    let mut placed = Vec::new();
    let mut y = 0;
    for (row, item) in items.into_iter().enumerate() {
        for (line, line_y) in item.lines.iter().zip(y..usize::from(area.height)) {
            canvas.line(line, right_of(area, GUTTER), line_y as u16);
        }
        let height = item.lines.len();
        placed.push(Placed { row, item, x: 0, y: y as isize });
        y += height;
    }
    finish(canvas, &placed, area, is_covered);
}

/// Draws the rows' thumbnails, or dims the rows if a popup covers them.
fn finish(canvas: &mut Canvas, placed: &[Placed], area: Rect, is_covered: bool) {
    if !is_covered {
        return draw_thumbnails(canvas, placed, area);
    }
    for position in area.positions() {
        // A spoiler's text has the colour of its background, and dimming would make it readable.
        if let Some(cell) = canvas.buffer.cell_mut(position)
            && cell.bg == Color::Reset
        {
            cell.modifier |= Modifier::DIM;
        }
    }
}

/// Draws the rows in a bordered box that is no taller than they need.
pub fn draw_popup(canvas: &mut Canvas, title: &str, viewport: &Viewport) {
    let placed = viewport.placed();
    let inner = viewport.snug_area(&placed);
    let outer = inner.outer(Margin::new(1, 1)).intersection(canvas.buffer.area);
    canvas.clear(outer);
    let border =
        Block::bordered().border_type(BorderType::Rounded).border_style(canvas.style(style::CYAN));
    border.render(outer, canvas.buffer);
    let mut heading = Line::new(&format!(" {title} "), style::BOLD);
    if let count @ 2.. = viewport.pane.rows.len() {
        heading.push(&format!("{}/{count} ", viewport.pane.at.cursor + 1), style::DIM);
    }
    canvas.line(&heading, outer.inner(Margin::new(2, 0)), 0);
    draw_text(canvas, viewport, &placed, inner);
    draw_thumbnails(canvas, &placed, inner);
}

fn draw_text(canvas: &mut Canvas, viewport: &Viewport, placed: &[Placed], area: Rect) {
    let mark = Line::new("▌", style::CYAN);
    for Placed { row, item, x, y } in placed {
        for (index, line) in item.lines.iter().enumerate() {
            let Ok(y) = u16::try_from(y + index as isize) else { continue };
            if *row == viewport.pane.at.cursor && item.marked.contains(&index) {
                canvas.line(&mark, right_of(area, *x), y);
            }
            canvas.line(line, right_of(area, x + GUTTER), y);
        }
    }
    let thumb = Line::new("┃", style::DIM);
    for y in viewport.scrollbar(placed, area.height) {
        canvas.line(&thumb, right_of(area, area.width.saturating_sub(1)), y);
    }
}

fn draw_thumbnails(canvas: &mut Canvas, placed: &[Placed], area: Rect) {
    for Placed { item, x, y, .. } in placed {
        for thumbnail in &item.thumbnails {
            let top = y + thumbnail.line as isize;
            if (1 - THUMBNAIL.height as isize..area.height as isize).contains(&top) {
                draw_thumbnail(
                    canvas,
                    &thumbnail.face,
                    right_of(area, x + GUTTER + thumbnail.column as u16),
                    top as i16,
                );
            }
        }
    }
}

fn draw_thumbnail(canvas: &mut Canvas, face: &Face, area: Rect, top: i16) {
    let (shade, words) = match face {
        Face::Picture(url) => match canvas.fetch(Wanted {
            url: url.clone(),
            room: THUMBNAIL,
            quality: Quality::Thumbnail,
            zoom: Zoom::FIT,
        }) {
            Some(Ok(frames)) => {
                return canvas.picture(frames.first(), frames.first().id, area, 0, top);
            }
            Some(Err(_)) => ('×', ""),
            None => ('·', ""),
        },
        Face::Covered => ('░', ""),
        Face::Label(words) => ('·', words.as_str()),
    };
    let width = usize::from(THUMBNAIL.width);
    for line in 0..THUMBNAIL.height as i16 {
        let Ok(y) = u16::try_from(top + line) else { continue };
        let is_labelled = line == THUMBNAIL.height as i16 / 2 - 1 && !words.is_empty();
        let text =
            if is_labelled { format!("{words:^width$}") } else { shade.to_string().repeat(width) };
        canvas.line(&Line::new(&text, style::DIM).truncated(width), area, y);
    }
}

fn right_of(area: Rect, columns: u16) -> Rect {
    let columns = columns.min(area.width);
    Rect { x: area.x + columns, width: area.width - columns, ..area }
}
