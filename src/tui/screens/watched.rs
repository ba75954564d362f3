//! The watched threads of all sites, with what is unread in each.

use std::any::Any;

use anyhow::Result;

use super::thread::{OtherSite, ThreadRoute, ThreadScreen};
use super::{KeyContext, Loaded, Request, Route, RowContext, Screen};
use crate::jobs::Session;
use crate::jobs::watch::{self, WatchedThread};
use crate::lang::{self, label, tr};
use crate::model::Query;
use crate::render::{Line, style};
use crate::site::Site;
use crate::tui::command::Command;
use crate::tui::item::Item;
use crate::tui::keys::{Action, Hint};
use crate::tui::page::Page;
use crate::tui::pane::Row;
use crate::tui::post_keys;

pub struct WatchedRoute;

struct WatchedScreen {
    threads: Vec<WatchedThread>,
}

impl Route for WatchedRoute {
    fn name(&self, _: &Site) -> String {
        tr!("Watched threads", "Отслеживаемые треды")
    }

    /// The saved counts show at once, and the sites' follow.
    fn load(&self, session: &Session, request: Request) -> Result<Loaded> {
        let is_online = !request.site.offline;
        let threads =
            watch::overview(session, &request.preferences.view, is_online && request.is_refresh)?;
        let mut loaded = Loaded::new(WatchedScreen { threads });
        if is_online && !request.is_refresh {
            loaded.then.push(Command::Reload);
        }
        Ok(loaded)
    }

    fn shows_writes(&self) -> bool {
        true
    }

    fn when_empty(&self) -> Option<(&'static str, Hint)> {
        let hint = Hint(Action::Watch, label("in a thread watches it", "в треде — следить"));
        Some((label("No thread is watched.", "Нет отслеживаемых тредов."), hint))
    }
}

impl Screen for WatchedScreen {
    fn rows(&self) -> Vec<Row> {
        Row::flat(0..self.threads.len())
    }

    fn item(&self, row: Row, context: &RowContext) -> Item {
        let thread = &self.threads[row.index];
        let unread = if thread.unread > 0 { format!("+{}", thread.unread) } else { String::new() };
        let mut line = Line::new(&format!("{unread:>5} "), style::GREEN.with(style::BOLD));
        line.push(&thread.key.id.to_string(), style::NUMBER);
        line.push_word(&thread.title, style::PLAIN);
        if thread.replies_to_me > 0 {
            let replies = lang::REPLIES.count(thread.replies_to_me);
            line.push_word(&tr!("[{replies} to you]", "[вам: {replies}]"), style::MATCH);
        }
        if thread.dead {
            line.push_word(label("[dead]", "[утонул]"), style::RED);
        }
        line.push_word(
            &format!("· {} · {}", lang::POSTS.count(thread.posts), thread.key.site),
            style::DIM,
        );
        Item::of(vec![context.view.highlighted(line)])
    }

    fn act(&mut self, action: Action, context: &KeyContext) -> Option<Command> {
        let index = context.selected?;
        match action {
            Action::Enter => {
                let WatchedThread { key, watch, .. } = &self.threads[index];
                let site = if context.site.offline {
                    OtherSite::Saved(key.site.clone())
                } else {
                    OtherSite::Live(watch.origin.clone())
                };
                Some(Command::open(ThreadRoute {
                    id: key.id.clone(),
                    post: None,
                    site: Some(site),
                }))
            }
            Action::Watch => Some(post_keys::unwatch(self.threads.remove(index).key)),
            _ => None,
        }
    }

    fn hints(&self, _: &Page) -> Vec<Hint> {
        vec![
            Hint::open(),
            Hint(Action::Refresh, label("refresh", "обновить")),
            Hint(Action::Watch, label("unwatch", "не следить")),
            Hint::back(),
        ]
    }

    fn matches(&self, index: usize, query: &Query) -> bool {
        query.is_in(&self.threads[index].title)
    }

    fn return_from(&mut self, left: &dyn Any) {
        let Some(left) = left.downcast_ref::<ThreadScreen>() else { return };
        for watched in &mut self.threads {
            if watched.key.id == *left.thread().id() {
                watched.count(left.thread(), Some(left.last_read()));
            }
        }
    }
}
