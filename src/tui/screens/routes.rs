//! Which screen a key or an address leads to.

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

/// The screens that an address can name.
pub enum Start {
    Boards,
    Catalog(String),
    /// With the post to start at.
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

/// The screens of no one site, which a key opens from anywhere.
pub fn opened_by(action: Action) -> Option<Arc<dyn Route>> {
    Some(match action {
        Action::Home => home(),
        Action::Watched => Arc::new(ListRoute::Watched),
        Action::History => Arc::new(ListRoute::History),
        Action::Saved => Arc::new(ListRoute::Saved),
        Action::Library => Arc::new(LibraryRoute),
        _ => return None,
    })
}

/// Those that a key opens on the site and board of `page`.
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
        Some(thread) => Shortcut::Watched(thread).open(),
        None => Command::say(label(
            "No watched thread has unread posts.",
            "В отслеживаемых тредах всё прочитано.",
        )),
    }
}

/// Where an address leads, if that is a board or thread of `site`.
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
