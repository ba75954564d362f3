//! What can cover a screen: a choice, the help, or a picture.

use super::pane::Pane;
use crate::content::PostLink;
use crate::model::{Attachment, ThreadId};
use crate::render::Line;

pub enum Overlay {
    Menu(Menu),
    Viewer(Viewer),
}

#[derive(Clone)]
pub enum Choice {
    Nothing,
    Follow(PostLink),
    OpenLink(String),
    OpenFile(Box<Attachment>),
    Download(ThreadId, Vec<Attachment>),
}

pub struct Menu {
    pub title: String,
    pub entries: Vec<(Line, Choice)>,
    pub pane: Pane,
}

pub struct Viewer {
    /// Each file with the index of its post. Never empty.
    pub files: Vec<(usize, ThreadId, Attachment)>,
    pub at: usize,
    pub uncovered: bool,
}

impl Menu {
    pub fn new(title: &str, entries: Vec<(Line, Choice)>) -> Self {
        Self { title: title.to_owned(), pane: Pane::of(0..entries.len()), entries }
    }
}

impl Viewer {
    pub fn file(&self) -> &Attachment {
        &self.files[self.at].2
    }

    pub fn step(&mut self, steps: isize) {
        self.at = self.at.saturating_add_signed(steps).min(self.files.len() - 1);
        self.uncovered = false;
    }
}
