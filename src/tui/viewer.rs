//! One picture at a time, in place of the screen.

use super::command::Command;
use super::keys::{Action, Hint};
use super::page::Page;
use super::pane::Motion;
use super::post_keys;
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
        let mut slides = Vec::new();
        let mut at = 0;
        for (number, row) in pane.rows.iter().enumerate() {
            if number == pane.at.cursor {
                at = slides.len();
            }
            let Some(post) = page.post(row.index) else { continue };
            for file in &post.files {
                slides.push(Slide { index: row.index, post: PostFiles::one(post, file) });
            }
        }
        let last = slides.len().checked_sub(1)?;
        Some(Self { slides, at: at.min(last), uncovered: false })
    }

    pub fn file(&self) -> &Attachment {
        &self.slides[self.at].post.files[0]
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
            Motion::Show(_) | Motion::Settle => self.at,
        };
        self.at = wanted.min(self.slides.len() - 1);
        self.uncovered = false;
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
            Action::Download => post_keys::download(site, vec![slide.post.clone()]),
            Action::CopyLink => Command::Copy(self.file().url.clone()),
            Action::Jump => Command::JumpTo(slide.index),
            _ => return None,
        })
    }

    pub fn hints() -> Vec<Hint> {
        vec![
            Hint(Action::Right, label("next", "дальше")),
            Hint::back(),
            Hint(Action::Open, label("open outside", "открыть снаружи")),
            Hint(Action::Download, label("download", "скачать")),
            Hint(Action::Jump, label("go to post", "к посту")),
            Hint(Action::Spoilers, label("uncover", "показать")),
        ]
    }
}
