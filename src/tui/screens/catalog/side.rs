//! A catalog's side pane: the latest posts of the selected thread.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use anyhow::Result;

use super::CatalogScreen;
use crate::jobs::{Session, fetch};
use crate::lang::label;
use crate::model::{Filter, Post, ThreadId};
use crate::render::{PostView, View};
use crate::site::Site;
use crate::tui::failure;
use crate::tui::item::Item;
use crate::tui::memory::Notes;
use crate::tui::message::Message;
use crate::tui::screens::side::{self, SidePane};
use crate::tui::screens::{KeyContext, RowContext};
use crate::tui::task::{Task, TaskKind};

const MOST_POSTS: usize = 20;
const PREVIEW_LENGTH: usize = 300;

/// What has been fetched of each thread since the catalog was loaded.
#[derive(Clone, Default)]
pub struct LatestPosts(Arc<Mutex<HashMap<ThreadId, Latest>>>);

enum Latest {
    Loading,
    Failed(String),
    /// The replies that are not hidden, the newest first.
    Loaded(Vec<Post>),
}

impl LatestPosts {
    pub fn forget(&self, id: &ThreadId) {
        self.threads().remove(id);
    }

    fn threads(&self) -> MutexGuard<'_, HashMap<ThreadId, Latest>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl SidePane for CatalogScreen {
    fn side_items(&self, index: usize, context: &RowContext, height: usize) -> Vec<Item> {
        let mut items = vec![side::heading(label("Latest posts", "Последние посты"))];
        match self.latest.threads().get(&self.entries[index].post.place.thread) {
            None | Some(Latest::Loading) => items.push(side::note(label("Loading…", "Загрузка…"))),
            Some(Latest::Failed(cause)) => {
                items.push(Item::of(context.view.wrap(failure::cause(cause), context.width)));
            }
            Some(Latest::Loaded(posts)) if posts.is_empty() => {
                items.push(side::note(label("No replies.", "Ответов нет.")));
            }
            Some(Latest::Loaded(posts)) => {
                let room = height.saturating_sub(items[0].lines.len());
                items.extend(newest_that_fit(posts, context, room));
            }
        }
        items
    }

    fn lacks_side(&self, index: usize) -> bool {
        !self.latest.threads().contains_key(&self.entries[index].post.place.thread)
    }

    fn fetch_side(&self, context: &KeyContext) -> Option<Task> {
        let entry = self.entries.get(context.selected?)?;
        let id = entry.post.place.thread.clone();
        let latest = self.latest.clone();
        latest.threads().insert(id.clone(), Latest::Loading);
        let site = context.site.clone();
        let filter = context.preferences.filter.clone();
        let notes = self.notes_on(entry);
        Some(Task::speaking(TaskKind::Background, move |session, send| {
            let outcome = match latest_posts(session, &site, &id, &filter, &notes) {
                Ok(posts) => Latest::Loaded(posts),
                Err(error) => Latest::Failed(session.explain(&error).message),
            };
            latest.threads().insert(id, outcome);
            send(Message::Redraw);
        }))
    }
}

fn latest_posts(
    session: &Session,
    site: &Site,
    id: &ThreadId,
    filter: &Filter,
    notes: &Notes,
) -> Result<Vec<Post>> {
    // An outside archive is not to hear of a thread that the cursor has only rested on.
    let thread = fetch::ask(session, site, id)?;
    let by_filter = filter.hidden_posts(&thread);
    let by_user = notes.hidden_in(&thread);
    let shown =
        thread.posts()[1..].iter().filter(|post| !by_filter[post.index] && !by_user[post.index]);
    Ok(shown.rev().take(MOST_POSTS).cloned().collect())
}

/// Lays out as many of the newest posts as fit in `room` lines, or else one, oldest first.
fn newest_that_fit(posts: &[Post], context: &RowContext, mut room: usize) -> Vec<Item> {
    let view = View { preview: Some(PREVIEW_LENGTH), highlight: None, ..context.view.clone() };
    let mut items = Vec::new();
    for post in posts {
        let shown = PostView::new(post, None, &view);
        let body = |width| shown.body(width);
        let item = Item::with_thumbnails(
            &post.files,
            context.preferences,
            view.reveal_spoilers,
            context.width,
            body,
        )
        .under_header(view.wrap(shown.header(), context.width));
        if item.lines.len() > room && !items.is_empty() {
            break;
        }
        room = room.saturating_sub(item.lines.len() + 1);
        items.push(item.with_gap_below());
    }
    items.reverse();
    items
}
