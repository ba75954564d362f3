//! The screen that shows a thread's files as a grid.

use std::collections::BTreeSet;
use std::slice;
use std::sync::Arc;

use anyhow::Result;

use super::{Heading, KeyContext, Loaded, Opening, Request, Route, RowContext, Screen};
use crate::content::MediaKind;
use crate::jobs::Session;
use crate::jobs::download::PostFiles;
use crate::lang::{label, tr};
use crate::model::{Attachment, Post, Query, Thread};
use crate::render::{Line, style, units};
use crate::site::Site;
use crate::tui::command::Command;
use crate::tui::downloads;
use crate::tui::item::{Item, badge};
use crate::tui::keys::{Action, Hint, Topic};
use crate::tui::page::Page;
use crate::tui::pane::Row;

/// The gallery needs no loading, so it is both the route and the screen.
#[derive(Clone)]
pub struct Gallery {
    thread: Arc<Thread>,
    /// Each file, as its post's index in the thread and its own index in that post.
    files: Vec<(usize, usize)>,
    start: usize,
    /// The only kind of file that is listed, if not all are.
    kind: Option<MediaKind>,
    /// The indices of the files that are selected for download.
    selected: BTreeSet<usize>,
}

impl Gallery {
    /// Creates a gallery of the files of `posts`, with the cursor on the first file at or after the
    /// post with index `from`. Returns `None` if there are no files.
    pub fn of<'a>(
        thread: &Arc<Thread>,
        posts: impl Iterator<Item = &'a Post>,
        from: usize,
    ) -> Option<Self> {
        let files: Vec<_> =
            posts.flat_map(|post| (0..post.files.len()).map(|file| (post.index, file))).collect();
        if files.is_empty() {
            return None;
        }
        let start = files.partition_point(|(post, _)| *post < from).min(files.len() - 1);
        Some(Self { thread: thread.clone(), files, start, kind: None, selected: BTreeSet::new() })
    }

    fn get(&self, index: usize) -> Option<(&Post, &Attachment)> {
        let (post, file) = *self.files.get(index)?;
        let post = self.thread.posts().get(post)?;
        Some((post, post.files.get(file)?))
    }

    fn kind_of(&self, index: usize) -> Option<MediaKind> {
        Some(self.get(index)?.1.kind())
    }

    /// Lists only the next kind of file that the thread has, or all of them after the last kind.
    fn list_next_kind(&mut self) {
        let kinds = [MediaKind::Image, MediaKind::Video, MediaKind::Audio, MediaKind::Other];
        let current = kinds.iter().position(|kind| Some(*kind) == self.kind);
        let mut later = kinds.into_iter().skip(current.map_or(0, |position| position + 1));
        self.kind = later
            .find(|kind| (0..self.files.len()).any(|index| self.kind_of(index) == Some(*kind)));
    }

    fn download(&self, indices: impl IntoIterator<Item = usize>, site: &Site) -> Command {
        let files = indices.into_iter().filter_map(|index| self.get(index));
        downloads::download(site, files.map(|(post, file)| PostFiles::one(post, file)).collect())
    }
}

impl Route for Gallery {
    fn name(&self, _: &str) -> String {
        tr!("{} gallery", "{} галерея", self.thread.id())
    }

    fn load(&self, _: &Session, _: Request) -> Result<Loaded> {
        Ok(Loaded { opening: Opening::At(self.start), ..Loaded::new(self.clone()) })
    }

    fn board(&self) -> Option<&str> {
        Some(&self.thread.id().board)
    }
}

impl Screen for Gallery {
    fn rows(&self) -> Vec<Row> {
        let is_listed = |index: &usize| self.kind.is_none() || self.kind_of(*index) == self.kind;
        Row::flat((0..self.files.len()).filter(is_listed))
    }

    fn item(&self, row: Row, context: &RowContext) -> Item {
        let Some((_, file)) = self.get(row.index) else { return Item::default() };
        let mut name = Line::default();
        if self.selected.contains(&row.index) {
            name.push("✓", style::GREEN.with(style::BOLD));
        }
        name.push_word(&context.view.censored(file.display_name()), style::PLAIN);
        let mut details = badge(file);
        if let Some(bytes) = file.size_bytes {
            details.push_word(&units::size(bytes), style::DIM);
        }
        let caption =
            [context.view.highlighted(name), details].map(|line| line.truncated(context.width));
        Item::tile(Some(file), context.preferences, caption.into())
    }

    fn act(&mut self, action: Action, context: &KeyContext) -> Option<Command> {
        if action == Action::Kind {
            self.list_next_kind();
            return Some(Command::Nothing);
        }
        let index = context.selected?;
        let (post, _) = self.get(index)?;
        match action {
            Action::Enter => Some(Command::Press(Action::View)),
            Action::Jump => Some(Command::BackTo(post.num)),
            Action::Gallery => Some(Command::Press(Action::Back)),
            Action::DownloadAll => {
                Some(self.download(self.rows().iter().map(|row| row.index), context.site))
            }
            Action::Download if !self.selected.is_empty() => {
                let selected = std::mem::take(&mut self.selected);
                Some(self.download(selected, context.site))
            }
            Action::Select => {
                if !self.selected.remove(&index) {
                    self.selected.insert(index);
                }
                let count = self.selected.len();
                Some(Command::Say(tr!("Selected files: {count}.", "Выбрано файлов: {count}.")))
            }
            _ => None,
        }
    }

    fn heading(&self) -> Heading<'_> {
        Heading { marks: Vec::from_iter(self.kind.map(MediaKind::label)), ..Heading::default() }
    }

    fn hints(&self, page: &Page) -> Vec<Hint> {
        let is_selected = page.pane.selected().is_some_and(|index| self.selected.contains(&index));
        let select = if is_selected {
            label("unselect", "снять выбор")
        } else {
            label("select", "выбрать")
        };
        let download = if self.selected.is_empty() {
            label("download", "скачать")
        } else {
            label("download selected", "скачать выбранные")
        };
        vec![
            Hint(Action::Enter, label("view", "смотреть")),
            Hint(Action::Select, select),
            Hint(Action::Download, download),
            Hint(Action::Kind, label("kind", "вид файлов")),
            Hint(Action::Jump, label("go to post", "к посту")),
            Hint(Action::Open, label("open outside", "снаружи")),
            Hint::back(),
        ]
    }

    fn topics(&self) -> &'static [Topic] {
        &[Topic::Gallery, Topic::Post]
    }

    fn is_grid(&self) -> bool {
        true
    }

    fn matches(&self, index: usize, query: &Query) -> bool {
        self.get(index).is_some_and(|(_, file)| file.names().any(|name| query.is_in(name)))
    }

    fn post(&self, index: usize) -> Option<&Post> {
        Some(self.get(index)?.0)
    }

    fn files(&self, index: usize) -> &[Attachment] {
        self.get(index).map_or(&[], |(_, file)| slice::from_ref(file))
    }

    fn key_of(&self, index: usize) -> Option<String> {
        let (post, file) = self.get(index)?;
        Some(format!("{} {}", post.num, file.url))
    }
}
