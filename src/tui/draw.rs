//! The state as a frame. Only what is on screen is laid out.

use ratatui::buffer::Buffer;
use ratatui::layout::{Margin, Rect, Size};
use ratatui::style::{Color, Modifier};
use ratatui::widgets::{Block, BorderType, Clear, Widget};
use ratatui_image::sliced::SlicedImage;

use super::bars;
use super::browser::{Browser, Overlay};
use super::item::{GUTTER, Item, THUMBNAIL};
use super::menu::Menu;
use super::pane::Pane;
use super::pictures::{PictureKey, Pictures};
use super::viewer::Viewer;
use crate::content::MediaKind;
use crate::lang::label;
use crate::render::Line;
use crate::render::style::{self, Style};

/// Also tells `pictures` which ones this frame has room for.
pub fn draw(browser: &Browser, pictures: &Pictures, buffer: &mut Buffer) {
    let whole = Rect::new(0, 0, buffer.area.width, buffer.area.height);
    let mut canvas = Canvas { browser, pictures, buffer, wanted: Vec::new() };
    canvas.line(&bars::title(browser, whole.width.into()), whole, 0);
    canvas.line(&bars::status(browser, whole.width.into()), whole, whole.height.saturating_sub(1));
    canvas.buffer.set_style(Rect { height: 1, ..whole }, Modifier::UNDERLINED);
    match &browser.overlay {
        Some(Overlay::Viewer(viewer)) => canvas.viewer(viewer, browser.window.content_area()),
        Some(Overlay::Menu(menu)) => {
            canvas.page();
            canvas.menu(menu);
        }
        None => {
            canvas.page();
            canvas.top_popup();
        }
    }
    pictures.want(&canvas.wanted, &browser.page().site.client);
}

struct Canvas<'a> {
    browser: &'a Browser,
    pictures: &'a Pictures,
    buffer: &'a mut Buffer,
    wanted: Vec<PictureKey>,
}

impl Canvas<'_> {
    fn page(&mut self) {
        let Browser { window, overlay, .. } = self.browser;
        let page = self.browser.page();
        let is_focused = page.popups.is_empty() && overlay.is_none();
        self.centred(&bars::placeholder(self.browser), window.content_area());
        self.pane(&page.pane, &page.visible(None, window), window.content_area(), is_focused);
    }

    fn top_popup(&mut self) {
        let window = &self.browser.window;
        let page = self.browser.page();
        let Some(popup) = page.popups.last() else { return };
        let title = match page.popups.len() {
            1 => popup.title.clone(),
            depth => format!("{} · {depth}", popup.title),
        };
        self.framed(&title, &popup.pane, &page.visible(Some(popup), window), window.popup_area());
    }

    fn menu(&mut self, menu: &Menu) {
        let area = self.browser.window.popup_area();
        let width = area.width.saturating_sub(GUTTER).into();
        let entries =
            menu.entries.iter().enumerate().skip(menu.pane.at.top).take(area.height.into());
        let items: Vec<_> = entries
            .map(|(row, (line, _))| (row, Item::of(vec![line.clone().truncated(width)])))
            .collect();
        self.framed(&menu.title, &menu.pane, &items, area);
    }

    fn line(&mut self, line: &Line, area: Rect, row: u16) {
        if row >= area.height || area.y + row >= self.buffer.area.height {
            return;
        }
        let mut x = area.x;
        for (text, span) in line.spans() {
            let style = convert(span.style, self.browser.window.preferences.view.color);
            let room = area.right().saturating_sub(x).into();
            x = self.buffer.set_stringn(x, area.y + row, text, room, style).0;
        }
    }

    fn centred(&mut self, lines: &[Line], area: Rect) {
        let lines: Vec<_> = lines
            .iter()
            .flat_map(|line| {
                self.browser
                    .window
                    .preferences
                    .view
                    .wrap(line.clone(), area.width.saturating_sub(2).into())
            })
            .collect();
        let first = area.height.saturating_sub(lines.len() as u16) / 2;
        for (row, line) in (first..area.height).zip(&lines) {
            let indent = area.width.saturating_sub(line.width() as u16) / 2;
            self.line(line, Rect { x: area.x + indent, width: area.width - indent, ..area }, row);
        }
    }

    /// A pane that something covers is dimmed, and has no pictures: graphics would show through.
    fn pane(&mut self, pane: &Pane, items: &[(usize, Item)], area: Rect, is_focused: bool) {
        let text_area =
            Rect { x: area.x + GUTTER, width: area.width.saturating_sub(GUTTER), ..area };
        let mut top = -(pane.at.skipped as isize);
        for (row, item) in items {
            for (index, line) in item.lines.iter().enumerate() {
                let Ok(y) = u16::try_from(top + index as isize) else { continue };
                if *row == pane.at.cursor && item.marked.contains(&index) {
                    self.line(&Line::new("▌", style::CYAN), area, y);
                }
                self.line(line, text_area, y);
            }
            if is_focused && let Some(thumbnail) = &item.thumbnail {
                let position = (
                    thumbnail.column as i16,
                    (top + thumbnail.line as isize).clamp(-1000, 1000) as i16,
                );
                self.thumbnail(thumbnail.url.as_deref(), text_area, position);
            }
            top += item.lines.len() as isize;
        }
        if !is_focused {
            for position in area.positions() {
                // Dimmed, a spoiler's ink would part from its paper and could be read.
                if let Some(cell) =
                    self.buffer.cell_mut(position).filter(|cell| cell.bg == Color::Reset)
                {
                    cell.modifier |= Modifier::DIM;
                }
            }
        }
    }

    fn thumbnail(&mut self, url: Option<&str>, area: Rect, (x, y): (i16, i16)) {
        let rows = (y..y + THUMBNAIL.height as i16)
            .filter_map(|row| u16::try_from(row).ok().filter(|row| *row < area.height));
        let rows: Vec<_> = rows.collect();
        if rows.is_empty() {
            return;
        }
        let shade = match url.map(|url| self.picture(url, THUMBNAIL)) {
            Some(Some(Ok(picture))) => {
                return SlicedImage::new(&picture, (x, y).into()).render(area, self.buffer);
            }
            Some(Some(Err(_))) => "×",
            Some(None) => "·",
            None => "░",
        };
        let stand_in = Line::plain(&" ".repeat(x.unsigned_abs().into()))
            .and(&shade.repeat(THUMBNAIL.width.into()), style::DIM);
        for row in rows {
            self.line(&stand_in, area, row);
        }
    }

    fn picture(&mut self, url: &str, size: Size) -> Option<super::pictures::Decoded> {
        self.wanted.push((url.to_owned(), size));
        self.wanted.last().and_then(|wanted| self.pictures.get(wanted))
    }

    /// A box no taller than what it holds.
    fn framed(&mut self, title: &str, pane: &Pane, items: &[(usize, Item)], most: Rect) {
        let gap_below = items.last().map_or(0, |(_, item)| item.lines.len() - item.marked.end);
        let lines =
            items.iter().map(|(_, item)| item.lines.len()).sum::<usize>().saturating_sub(gap_below);
        let height = if pane.at.top > 0 {
            most.height
        } else {
            most.height.min(lines.try_into().unwrap_or(u16::MAX))
        };
        let inner = Rect { y: most.y + (most.height - height) / 2, height, ..most };
        let outer = inner.outer(Margin::new(1, 1)).intersection(self.buffer.area);
        Clear.render(outer, self.buffer);
        let border = convert(style::CYAN, self.browser.window.preferences.view.color);
        Block::bordered()
            .border_type(BorderType::Rounded)
            .border_style(border)
            .render(outer, self.buffer);
        let count = if pane.rows.len() > 1 {
            format!("{}/{} ", pane.at.cursor + 1, pane.rows.len())
        } else {
            String::new()
        };
        self.line(
            &Line::new(&format!(" {title} "), style::BOLD).and(&count, style::DIM),
            outer.inner(Margin::new(2, 0)),
            0,
        );
        self.pane(pane, items, inner, true);
    }

    fn viewer(&mut self, viewer: &Viewer, area: Rect) {
        let file = viewer.file();
        let preferences = &self.browser.window.preferences;
        let url = if file.kind() == MediaKind::Image {
            Some(file.url.as_str())
        } else {
            file.preview_url()
        };
        let note = match url {
            _ if !preferences.pictures => {
                label("Pictures are off.", "Картинки выключены.").to_owned()
            }
            _ if file.spoiler && !viewer.uncovered && !preferences.view.reveal_spoilers => {
                label("Spoiler", "Спойлер").to_owned()
            }
            None => file.kind().label().to_owned(),
            Some(url) => match self.picture(url, area.as_size()) {
                None => label("Loading…", "Загрузка…").to_owned(),
                Some(Err(failure)) => failure,
                Some(Ok(picture)) => {
                    let centre = |room: u16, taken: u16| (room.saturating_sub(taken) / 2) as i16;
                    let position = (
                        centre(area.width, picture.size().width),
                        centre(area.height, picture.size().height),
                    );
                    return SlicedImage::new(&picture, position.into()).render(area, self.buffer);
                }
            },
        };
        self.centred(&[Line::plain(&note)], area);
    }
}

/// Without colour, what had a background is reversed instead.
fn convert(style: Style, color: bool) -> ratatui::style::Style {
    let modifiers = [
        (style.bold, Modifier::BOLD),
        (style.dim, Modifier::DIM),
        (style.italic, Modifier::ITALIC),
        (style.underline, Modifier::UNDERLINED),
        (style.strike, Modifier::CROSSED_OUT),
        (style.background.is_some() && !color, Modifier::REVERSED),
    ];
    let paint = |index: Option<u8>| if color { index.map(Color::Indexed) } else { None };
    let add_modifier =
        modifiers.into_iter().filter(|(on, _)| *on).map(|(_, modifier)| modifier).collect();
    ratatui::style::Style {
        fg: paint(style.foreground),
        bg: paint(style.background),
        add_modifier,
        ..Default::default()
    }
}
