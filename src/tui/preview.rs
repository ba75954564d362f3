//! Shows a linked post of another thread in a box over the page.

use std::sync::Arc;

use anyhow::Result;

use super::command::Command;
use super::item::Item;
use super::keys::{Action, Hint};
use super::pane::Pane;
use super::screens::{Shared, Start};
use super::window::Preferences;
use crate::content::{PostLink, trim_text};
use crate::jobs::{Session, fetch};
use crate::lang::{label, tr};
use crate::model::Thread;
use crate::render::{Line, PostView, heading_texts, style};
use crate::site::Site;

pub struct Preview {
    pub title: String,
    pub pane: Pane,
    thread: Arc<Thread>,
    /// A note that the post is hidden, or that it is missing and the opening post is shown instead.
    note: Option<String>,
    is_hidden: bool,
}

impl Preview {
    pub fn load(
        session: &Session,
        site: &Site,
        link: &PostLink,
        preferences: &Preferences,
        shared: &Shared,
    ) -> Result<Self> {
        const LONGEST_TITLE: usize = 50;
        let thread = fetch::linked_thread(session, site, link)?;
        let num = link.num;
        let linked = thread.linked_post(link);
        let post = linked.unwrap_or(thread.opening_post());
        let notes = shared.memory.of_board(site, &link.board);
        let is_hidden = preferences.filter.hidden_posts(&thread)[post.index]
            || notes.hidden_in(&thread)[post.index];
        let note = match linked {
            _ if is_hidden => Some(tr!("Post {num} is hidden.", "Пост {num} скрыт.")),
            None => Some(tr!(
                "Post {num} is not in that thread, which starts:",
                "Поста {num} в том треде нет. Его начало:"
            )),
            Some(_) => None,
        };
        let title = format!(
            "{} {}",
            thread.id(),
            trim_text(&heading_texts(&thread, &preferences.view).0, LONGEST_TITLE)
        );
        Ok(Self { title, pane: Pane::of([post.index]), note, is_hidden, thread })
    }

    pub fn item(&self, width: usize, preferences: &Preferences) -> Item {
        let view = &preferences.view;
        let note = self
            .note
            .iter()
            .flat_map(|note| view.wrap(Line::new(note, style::RED), width))
            .collect();
        let post = self.pane.selected().and_then(|index| self.thread.posts().get(index));
        let Some(post) = post else { return Item::of(note) };
        if self.is_hidden {
            return Item::of(note);
        }
        // The post is rendered without its thread, so it cannot quote a post that a filter hides.
        let shown = PostView::new(post, None, view);
        Item::with_text_first(&post.files, preferences, view.reveal_spoilers, width, |width| {
            shown.body(width)
        })
        .under_header(view.wrap(shown.header(), width))
        .under_heading(note)
    }

    /// Returns the command to carry out as the preview closes, or `None` if it stays open.
    pub fn act(&self, action: Action) -> Option<Command> {
        let post = self.thread.posts().get(self.pane.selected()?)?;
        match action {
            Action::Enter | Action::Right | Action::Jump => {
                Some(Command::Open(Start::Thread(self.thread.id().clone(), Some(post.num)).route()))
            }
            _ => None,
        }
    }

    pub fn hints() -> Vec<Hint> {
        vec![Hint(Action::Enter, label("go to that thread", "в тот тред")), Hint::back()]
    }
}
