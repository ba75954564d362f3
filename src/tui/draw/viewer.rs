//! Draws the picture viewer: the whole picture, with a status line below it.

use std::sync::Arc;

use ratatui::layout::Rect;

use super::canvas::Canvas;
use crate::content::MediaKind;
use crate::lang::label;
use crate::model::Attachment;
use crate::render::{Line, style};
use crate::tui::bars::hint_line;
use crate::tui::graphics::Quality;
use crate::tui::item::badge;
use crate::tui::keys::{Action, Hint, Keymap};
use crate::tui::pictures::{Decoded, Frames, Wanted, Zoom};
use crate::tui::viewer::Viewer;

pub fn draw(canvas: &mut Canvas, viewer: &Viewer, keymap: &Keymap, whole: Rect) {
    let file = viewer.file();
    let preferences = canvas.preferences;
    if !preferences.pictures {
        return canvas
            .centred(&[Line::plain(label("Pictures are off.", "Картинки выключены."))], whole);
    }
    if file.spoiler && !viewer.uncovered && !preferences.view.reveal_spoilers {
        return canvas.centred(&[Line::plain(label("Spoiler", "Спойлер"))], whole);
    }
    let area = Rect { height: whole.height.saturating_sub(1), ..whole };
    let (frames, note) = match best_url(file).map(|url| fetch_zoomed(canvas, url, area, viewer)) {
        Some(Some(Ok(frames))) => (Some(frames), Line::default()),
        Some(Some(Err(failure))) => (stand_in(canvas, file, area), Line::new(&failure, style::RED)),
        Some(None) => {
            (stand_in(canvas, file, area), Line::new(label("Loading…", "Загрузка…"), style::DIM))
        }
        None => (None, Line::plain(file.kind().label())),
    };
    if let Some(url) = viewer.next_file().and_then(best_url) {
        fetch(canvas, url, area, Zoom::FIT);
    }
    let mut playing = Line::default();
    if file.kind() != MediaKind::Image {
        playing = badge(file);
        playing.append_word(&hint_line(
            keymap,
            &[Hint(Action::Open, label("open outside", "открыть снаружи"))],
            usize::MAX,
        ));
    }
    let Some(frames) = frames else { return canvas.centred(&[note, playing], whole) };
    show(canvas, &frames, viewer, area);
    let below = Rect { y: area.bottom(), height: whole.height - area.height, ..whole };
    canvas.centred(&[if note.is_empty() { playing } else { note }], below);
}

fn best_url(file: &Attachment) -> Option<&str> {
    if file.kind() == MediaKind::Image && !file.url.is_empty() {
        Some(&file.url)
    } else {
        file.preview_url()
    }
}

fn fetch(canvas: &mut Canvas, url: &str, area: Rect, zoom: Zoom) -> Option<Decoded> {
    canvas.fetch(Wanted { url: url.to_owned(), room: area.as_size(), quality: Quality::Full, zoom })
}

/// Returns the picture at the viewer's zoom, or at the one before until that is ready.
fn fetch_zoomed(canvas: &mut Canvas, url: &str, area: Rect, viewer: &Viewer) -> Option<Decoded> {
    // Until the file has arrived, a second zoom would download it a second time.
    let earlier = fetch(canvas, url, area, viewer.drawn_zoom.get())?;
    let Some(zoomed) = fetch(canvas, url, area, viewer.zoom) else { return Some(earlier) };
    viewer.drawn_zoom.set(viewer.zoom);
    Some(zoomed)
}

/// Returns the thumbnail, enlarged, to show while the full picture is loading or has failed.
fn stand_in(canvas: &mut Canvas, file: &Attachment, area: Rect) -> Option<Arc<Frames>> {
    fetch(canvas, file.preview_url()?, area, Zoom::FIT)?.ok()
}

fn show(canvas: &mut Canvas, frames: &Frames, viewer: &Viewer, area: Rect) {
    let (picture, next_frame) = frames.at(viewer.shown_at.elapsed());
    let margin = |room: u16, taken: u16| room.saturating_sub(taken) / 2;
    let x = margin(area.width, picture.cells.width);
    let y = margin(area.height, picture.cells.height);
    canvas.picture(picture, frames.first().id, area, x, y as i16);
    canvas.extras.next_frame = next_frame;
}
