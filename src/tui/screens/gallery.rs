//! The screen that shows a thread's files as a grid.

use std::slice;
use std::sync::Arc;

use anyhow::Result;

use super::{KeyContext, Loaded, Opening, Request, Route, RowContext, Screen};
use crate::jobs::Session;
use crate::lang::{label, tr};
use crate::model::{Attachment, Post, Query, Thread};
use crate::render::{Line, style, units};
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
        Some(Self { thread: thread.clone(), files, start })
    }

    fn get(&self, index: usize) -> Option<(&Post, &Attachment)> {
        let (post, file) = *self.files.get(index)?;
        let post = self.thread.posts().get(post)?;
        Some((post, post.files.get(file)?))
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
        Row::flat(0..self.files.len())
    }

    fn item(&self, row: Row, context: &RowContext) -> Item {
        let Some((_, file)) = self.get(row.index) else { return Item::default() };
        let name = Line::plain(&context.view.censored(file.display_name()));
        let mut details = badge(file);
        if let Some(bytes) = file.size_bytes {
            details.push_word(&units::size(bytes), style::DIM);
        }
        let caption =
            [context.view.highlighted(name), details].map(|line| line.truncated(context.width));
        Item::tile(Some(file), context.preferences, caption.into())
    }

    fn act(&mut self, action: Action, context: &KeyContext) -> Option<Command> {
        let (post, _) = self.get(context.selected?)?;
        match action {
            Action::Enter => Some(Command::Press(Action::View)),
            Action::Jump => Some(Command::BackTo(post.num)),
            Action::Gallery => Some(Command::Press(Action::Back)),
            Action::DownloadAll => {
                let firsts = self.files.iter().filter(|(_, file)| *file == 0);
                let posts = firsts.filter_map(|(post, _)| self.thread.posts().get(*post));
                Some(downloads::download(context.site, posts.map(Into::into).collect()))
            }
            _ => None,
        }
    }

    fn hints(&self, _: &Page) -> Vec<Hint> {
        vec![
            Hint(Action::Enter, label("view", "смотреть")),
            Hint(Action::Jump, label("go to post", "к посту")),
            Hint(Action::Download, label("download", "скачать")),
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
