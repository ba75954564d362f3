//! Maps a key or a URL to the route that it opens.

use std::sync::Arc;

use super::boards::BoardsRoute;
use super::catalog::CatalogRoute;
use super::hits::{LibraryRoute, SiteSearchRoute};
use super::lists::ListRoute;
use super::shortcut::Shortcut;
use super::thread::{Entrance, ThreadRoute};
use super::{Route, Screen, Shared};
use crate::lang::label;
use crate::library::ThreadKey;
use crate::model::ThreadId;
use crate::site::{Address, Site, is_2ch};
use crate::tui::command::Command;
use crate::tui::keys::Action;
use crate::tui::page::Page;

/// A screen that an address on the command line or at the prompt can name.
pub enum Start {
    Boards,
    Catalog(String),
    /// A thread, and the number of the post to start at.
    Thread(ThreadId, Option<u64>),
}

impl Start {
    pub(in crate::tui) fn route(self) -> Arc<dyn Route> {
        match self {
            Self::Boards => Arc::new(BoardsRoute),
            Self::Catalog(board) => Arc::new(CatalogRoute::new(&board)),
            Self::Thread(id, post) => {
                Arc::new(ThreadRoute { id, entrance: post.map_or(Entrance::Usual, Entrance::Post) })
            }
        }
    }
}

pub fn home() -> Arc<dyn Route> {
    Arc::new(ListRoute::Home)
}

/// Returns the route that `action` opens, for the screens that belong to no one site.
pub fn opened_by(action: Action) -> Option<Arc<dyn Route>> {
    Some(match action {
        Action::Home => home(),
        Action::Watched => Arc::new(ListRoute::Watched),
        Action::History => Arc::new(ListRoute::History),
        Action::Saved => Arc::new(ListRoute::Saved),
        Action::ToYou => Arc::new(ListRoute::Replies),
        Action::Rules => Arc::new(ListRoute::Rules),
        Action::Library => Arc::new(LibraryRoute),
        _ => return None,
    })
}

/// Returns the route that `action` opens on the site and board of `page`.
pub fn of_this_site(action: Action, page: &Page) -> Option<Arc<dyn Route>> {
    if action == Action::Boards {
        return Some(Arc::new(BoardsRoute));
    }
    let board = page.route.board()?;
    Some(match action {
        Action::Catalog => Arc::new(CatalogRoute::new(board)),
        Action::Archive => Arc::new(CatalogRoute::of_archive(board)),
        Action::SiteSearch => Arc::new(SiteSearchRoute { board: board.to_owned() }),
        _ => return None,
    })
}

pub fn next_unread(page: &Page, shared: &Shared) -> Command {
    let current = page
        .thread_screen()
        .and_then(|screen| screen.post(0))
        .map(|post| ThreadKey::new(&page.site.name(), &post.place.thread));
    match shared.watchlist.next_unread(current.as_ref()) {
        Some(thread) if Some(&thread.key) == current.as_ref() => Command::Press(Action::Unread),
        Some(thread) => Shortcut::WatchedThread(thread).open(),
        None => Command::say(label(
            "No watched thread has unread posts.",
            "В отслеживаемых тредах всё прочитано.",
        )),
    }
}

/// Returns the route for `url`, if it points to a board or thread of `site`.
pub fn route_of(url: &str, site: &Site) -> Option<Arc<dyn Route>> {
    let address = Address::parse(&url.parse().ok()?)?;
    let here = &site.origin.base;
    if address.base() != *here && !(address.is_2ch() && is_2ch(here.host())) {
        return None;
    }
    match address.thread {
        Some(num) => Some(Start::Thread(ThreadId::new(&address.board, num), address.post).route()),
        None if address.url.path().ends_with('/') => Some(Start::Catalog(address.board).route()),
        None => None,
    }
}
