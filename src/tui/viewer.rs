//! The picture viewer, which shows one file at a time in place of the page.

use std::cell::Cell;
use std::time::Instant;

use super::command::Command;
use super::keys::{Action, Hint};
use super::page::Page;
use super::pane::Motion;
use super::pictures::Zoom;
use super::{downloads, post_keys, reverse_search};
use crate::jobs::download::PostFiles;
use crate::lang::label;
use crate::model::Attachment;
use crate::site::Site;

pub struct Viewer {
    /// The files to step through. There is always at least one.
    slides: Vec<Slide>,
    at: usize,
    /// Whether the user has chosen to see the current picture even if it is a spoiler.
    pub uncovered: bool,
    /// When the current picture appeared, which is the start time of its animation.
    pub shown_at: Instant,
    /// Whether the page's cursor goes to the current picture's post when the viewer closes.
    pub leads_page: bool,
    pub zoom: Zoom,
    /// The zoom that was drawn last, which stays on screen while another is being prepared.
    pub drawn_zoom: Cell<Zoom>,
}

struct Slide {
    /// The index of the screen's item that the file belongs to.
    index: usize,
    /// The file's post, with its other files left out.
    post: PostFiles,
}

impl Viewer {
    /// Creates a viewer of the files of all listed rows, starting at the selected row's file
    /// number `first`. Returns `None` if there are no files.
    pub fn of(page: &Page, first: usize) -> Option<Self> {
        let pane = page.focused();
        let screen = page.screen.as_ref()?;
        let mut slides = Vec::new();
        let mut at = 0;
        for (number, row) in pane.rows.iter().enumerate() {
            if number == pane.at.cursor {
                at = slides.len() + first;
            }
            let Some(post) = page.post(row.index) else { continue };
            for file in screen.files(row.index) {
                slides.push(Slide { index: row.index, post: PostFiles::one(post, file) });
            }
        }
        let last = slides.len().checked_sub(1)?;
        Some(Self {
            slides,
            at: at.min(last),
            uncovered: false,
            leads_page: false,
            zoom: Zoom::FIT,
            drawn_zoom: Cell::new(Zoom::FIT),
            shown_at: Instant::now(),
        })
    }

    pub fn file(&self) -> &Attachment {
        &self.slides[self.at].post.files[0]
    }

    pub fn next_file(&self) -> Option<&Attachment> {
        self.slides.get(self.at + 1)?.post.files.first()
    }

    /// Returns the index of the screen's item that the current picture belongs to.
    pub fn index(&self) -> usize {
        self.slides[self.at].index
    }

    /// Returns the position as text, such as `2/7` or `×4 · 2/7`.
    pub fn position(&self) -> String {
        let position = format!("{}/{}", self.at + 1, self.slides.len());
        if self.is_zoomed() { format!("×{} · {position}", self.zoom.factor()) } else { position }
    }

    pub fn is_zoomed(&self) -> bool {
        self.zoom != Zoom::FIT
    }

    /// Returns the zoom after `action`, or `None` if the action does not change it.
    fn zoom_after(&self, action: Action) -> Option<Zoom> {
        Some(match action {
            Action::ZoomIn => self.zoom.closer(),
            Action::ZoomOut => self.zoom.further(),
            _ if !self.is_zoomed() => return None,
            Action::Left => self.zoom.panned(-1, 0),
            Action::Right => self.zoom.panned(1, 0),
            Action::Up => self.zoom.panned(0, -1),
            Action::Down => self.zoom.panned(0, 1),
            Action::Back => Zoom::FIT,
            _ => return None,
        })
    }

    pub fn go(&mut self, motion: Motion) {
        let wanted = match motion {
            Motion::Scroll(lines) if self.is_zoomed() => {
                self.zoom = self.zoom.panned(0, lines.signum() as i8);
                return;
            }
            Motion::Down | Motion::Scroll(1..) => self.at + 1,
            Motion::Up | Motion::Scroll(_) => self.at.saturating_sub(1),
            Motion::To(number) => number,
            Motion::Show(_) | Motion::Point(_) | Motion::Centre { .. } | Motion::Settle => return,
        };
        self.at = wanted.min(self.slides.len() - 1);
        self.leads_page = true;
        self.zoom = Zoom::FIT;
        self.drawn_zoom.set(Zoom::FIT);
        self.uncovered = false;
        self.shown_at = Instant::now();
    }

    pub fn act(&mut self, action: Action, site: &Site) -> Option<Command> {
        if let Some(zoom) = self.zoom_after(action) {
            self.zoom = zoom;
            return Some(Command::Nothing);
        }
        let slide = &self.slides[self.at];
        Some(match action {
            Action::Left | Action::Previous => Command::Go(Motion::Up),
            Action::Right | Action::Next => Command::Go(Motion::Down),
            Action::Spoilers => {
                self.uncovered = !self.uncovered;
                Command::Nothing
            }
            Action::Enter | Action::Open => post_keys::open_file(self.file()),
            Action::Download => downloads::download(site, vec![slide.post.clone()]),
            Action::CopyLink => Command::Copy(self.file().url.clone()),
            Action::ReverseSearch => reverse_search::offer(self.file()),
            _ => return None,
        })
    }

    pub fn hints(&self) -> Vec<Hint> {
        if self.is_zoomed() {
            return vec![
                Hint(Action::ZoomIn, label("closer", "ближе")),
                Hint(Action::ZoomOut, label("further", "дальше")),
                Hint(Action::Right, label("pan", "сдвинуть")),
                Hint(Action::Next, label("next", "следующая")),
                Hint(Action::Back, label("fit", "целиком")),
            ];
        }
        let mut hints = vec![
            Hint(Action::Right, label("next", "дальше")),
            Hint(Action::ZoomIn, label("zoom", "увеличить")),
            Hint(Action::Open, label("open outside", "снаружи")),
            Hint(Action::Download, label("download", "скачать")),
            Hint(Action::ReverseSearch, label("find source", "источник")),
        ];
        if self.file().spoiler {
            let what = if self.uncovered {
                label("cover", "скрыть")
            } else {
                label("uncover", "показать")
            };
            hints.insert(0, Hint(Action::Spoilers, what));
        }
        hints.push(Hint::back());
        hints
    }
}
