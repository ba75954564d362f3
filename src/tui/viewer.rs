//! The picture viewer, which shows one file at a time in place of the page.

use std::time::Instant;

use super::command::Command;
use super::keys::{Action, Hint};
use super::page::Page;
use super::pane::Motion;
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
}

struct Slide {
    /// The index of the screen's item that the file belongs to.
    index: usize,
    /// The file's post, with its other files left out.
    post: PostFiles,
}

impl Viewer {
    /// Creates a viewer of the files of all listed rows, starting at the cursor. Returns `None` if
    /// there are no files.
    pub fn of(page: &Page) -> Option<Self> {
        let pane = page.focused();
        let screen = page.screen.as_ref()?;
        let mut slides = Vec::new();
        let mut at = 0;
        for (number, row) in pane.rows.iter().enumerate() {
            if number == pane.at.cursor {
                at = slides.len();
            }
            let Some(post) = page.post(row.index) else { continue };
            for file in screen.files(row.index) {
                slides.push(Slide { index: row.index, post: PostFiles::one(post, file) });
            }
        }
        let last = slides.len().checked_sub(1)?;
        Some(Self { slides, at: at.min(last), uncovered: false, shown_at: Instant::now() })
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

    /// Returns the position as text, such as `2/7`.
    pub fn position(&self) -> String {
        format!("{}/{}", self.at + 1, self.slides.len())
    }

    pub fn go(&mut self, motion: Motion) {
        let wanted = match motion {
            Motion::Down | Motion::Scroll(1..) => self.at + 1,
            Motion::Up | Motion::Scroll(_) => self.at.saturating_sub(1),
            Motion::To(number) => number,
            Motion::Show(_) | Motion::Point(_) | Motion::Centre { .. } | Motion::Settle => return,
        };
        self.at = wanted.min(self.slides.len() - 1);
        self.uncovered = false;
        self.shown_at = Instant::now();
    }

    pub fn act(&mut self, action: Action, site: &Site) -> Option<Command> {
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

    pub fn hints() -> Vec<Hint> {
        vec![
            Hint(Action::Right, label("next", "дальше")),
            Hint(Action::Open, label("open outside", "снаружи")),
            Hint(Action::Download, label("download", "скачать")),
            Hint(Action::ReverseSearch, label("find source", "источник")),
            Hint(Action::Spoilers, label("uncover", "показать")),
            Hint::back(),
        ]
    }
}
