//! One picture at a time, in place of the screen.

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
    /// Never empty.
    slides: Vec<Slide>,
    at: usize,
    /// This picture is shown though it is a spoiler.
    pub uncovered: bool,
    /// When it came on, which an animation runs from.
    pub shown_at: Instant,
}

struct Slide {
    /// Its post, among the screen's items.
    index: usize,
    /// With this file alone.
    post: PostFiles,
}

impl Viewer {
    /// The files of all that the page lists, starting at the cursor. `None` if there are none.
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

    /// The item that the picture belongs to.
    pub fn index(&self) -> usize {
        self.slides[self.at].index
    }

    /// Such as `2/7`.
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
