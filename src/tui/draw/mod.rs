//! Draws the reader's state as one frame. Only what is on screen is laid out.
//!
//! [`draw`] works from back to front: the title, then the page (`rows`) or the picture viewer
//! (`viewer`), then any popup, and the footer last. All of them write through one `Canvas`, which
//! also collects the pictures to load and the [`Extras`] that do not fit in a cell.

mod canvas;
mod rows;
mod viewer;

use std::time::Duration;

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::Modifier;

use super::bars;
use super::browser::Browser;
use super::graphics::Placement;
use super::pictures::Pictures;
use canvas::Canvas;

/// The parts of a frame that are not in its cells.
#[derive(Default)]
pub struct Extras {
    pub placements: Vec<Placement>,
    pub cursor: Option<Position>,
    /// The time until an animation's next frame is due.
    pub next_frame: Option<Duration>,
}

/// Draws one frame into `buffer`, and queues the pictures that it needs in `pictures`.
pub fn draw(browser: &Browser, pictures: &Pictures, buffer: &mut Buffer) -> Extras {
    let whole = Rect::new(0, 0, buffer.area.width, buffer.area.height);
    let window = &browser.window;
    let footer = bars::footer(browser);
    let floor = whole.height.saturating_sub(footer.lines.len().try_into().unwrap_or(u16::MAX));
    let mut canvas = Canvas::new(buffer, pictures, &window.preferences, floor);
    canvas.line(&bars::title(browser), whole, 0);
    canvas.buffer.set_style(Rect { height: 1, ..whole }, Modifier::UNDERLINED);

    let page = browser.page();
    if let Some(viewer) = &browser.viewer {
        if browser.overlay.is_none() {
            viewer::draw(&mut canvas, viewer, &browser.keymap, window.content_area());
        }
    } else {
        let is_covered = browser.overlay.is_some() || !page.popups.is_empty();
        canvas.centred(&bars::placeholder(browser), window.content_area());
        rows::draw_screen(&mut canvas, &page.viewport(None, window), is_covered);
        if let Some((items, area)) = page.side_items(window) {
            rows::draw_side(&mut canvas, items, area, is_covered);
        }
    }
    if let Some(overlay) = &browser.overlay {
        rows::draw_popup(&mut canvas, overlay.title(), &overlay.viewport(window));
    } else if browser.viewer.is_none()
        && let Some(popup) = page.popups.last()
    {
        let title = match page.popups.len() {
            1 => popup.title.clone(),
            depth => format!("{} · {depth}", popup.title),
        };
        rows::draw_popup(&mut canvas, &title, &page.viewport(Some(popup), window));
    }

    let footer_area = Rect { y: floor, height: whole.height - floor, ..whole };
    canvas.clear(footer_area);
    for (line, row) in footer.lines.iter().zip(0..) {
        canvas.line(line, footer_area, row);
    }
    canvas.extras.cursor =
        footer.cursor.map(|column| Position::new(column, whole.height.saturating_sub(1)));
    pictures.want(canvas.wanted, &page.site.client);
    canvas.extras
}
