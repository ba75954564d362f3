//! The kinds of screen. Each has a module, with a [`Route`] that loads it and a [`Screen`] that
//! holds its state, rows, keys and hints.

mod boards;
mod catalog;
mod library;
mod thread;
mod watched;

use std::any::Any;
use std::sync::Arc;

use anyhow::Result;

use super::command::Command;
use super::item::Item;
use super::keys::{Action, Hint};
use super::page::{Page, Popup};
use super::pane::Row;
use super::search_box::SearchMode;
use super::task::Task;
use super::window::Preferences;
use crate::jobs::Session;
use crate::model::{Post, Query, ThreadId};
use crate::render::View;
use crate::site::{Address, Site, is_2ch};
use catalog::CatalogRoute;
use thread::ThreadRoute;

/// The screens that a key opens from anywhere.
pub fn opened_by(action: Action) -> Option<Arc<dyn Route>> {
    match action {
        Action::Boards => Some(Arc::new(boards::BoardsRoute)),
        Action::Watched => Some(Arc::new(watched::WatchedRoute)),
        Action::Library => Some(Arc::new(library::LibraryRoute)),
        _ => None,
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

/// The screens that an address can name.
pub enum Start {
    Boards,
    Catalog(String),
    /// With the post to start at.
    Thread(ThreadId, Option<u64>),
}

impl Start {
    pub(super) fn route(self) -> Arc<dyn Route> {
        match self {
            Self::Boards => Arc::new(boards::BoardsRoute),
            Self::Catalog(board) => Arc::new(CatalogRoute { board }),
            Self::Thread(id, post) => Arc::new(ThreadRoute::new(id, post)),
        }
    }
}

/// A screen that may not have loaded yet.
pub trait Route: Send + Sync {
    /// What the title bar starts with.
    fn name(&self, site: &Site) -> String;

    /// Runs away from the drawing thread.
    fn load(&self, session: &Session, request: Request) -> Result<Loaded>;

    fn search_mode(&self) -> SearchMode {
        SearchMode::Filter
    }

    /// What to say in place of no rows, and what to press.
    fn when_empty(&self) -> Option<(&'static str, Hint)> {
        None
    }

    /// Whether it shows what other screens write, and so has to wait for that.
    fn shows_writes(&self) -> bool {
        false
    }

    /// Whether going to it from a screen of the same name is a step in the history.
    fn opens_anew(&self) -> bool {
        false
    }
}

pub struct Request {
    pub site: Site,
    pub preferences: Preferences,
    /// What is in the search box.
    pub typed: String,
    /// An earlier copy is on screen.
    pub is_refresh: bool,
}

pub struct Loaded {
    pub screen: Box<dyn Screen>,
    /// The site that it turned out to be of, if not the request's.
    pub site: Option<Site>,
    /// What to do once it shows.
    pub then: Vec<Command>,
}

impl Loaded {
    fn new(screen: impl Screen) -> Self {
        Self { screen: Box::new(screen), site: None, then: Vec::new() }
    }
}

/// A loaded screen: items, which it knows by their index, and rows that list them.
pub trait Screen: Any + Send {
    fn rows(&self) -> Vec<Row>;

    fn item(&self, row: Row, context: &RowContext) -> Item;

    /// `None` leaves the key to the browser. After any other answer the rows are listed again.
    fn act(&mut self, action: Action, context: &KeyContext) -> Option<Command>;

    /// The keys that matter now, the most useful first.
    fn hints(&self, page: &Page) -> Vec<Hint>;

    fn heading(&self) -> Heading<'_> {
        Heading::default()
    }

    fn matches(&self, _index: usize, _query: &Query) -> bool {
        true
    }

    /// An item that is a post gets the keys that all posts have.
    fn post(&self, _index: usize) -> Option<&Post> {
        None
    }

    /// The item that is the post `num`.
    fn index_of(&self, _num: u64) -> Option<usize> {
        None
    }

    /// Where a cursor that was on the post `num` belongs.
    fn index_near(&self, num: u64) -> Option<usize> {
        self.index_of(num)
    }

    /// Carries over what was done in an earlier copy of the screen. Returns what is new, in words.
    fn take_over(&mut self, _old: &mut dyn Any) -> Option<String> {
        None
    }

    /// Leaves any order that omits items, since the cursor is to go to one of those.
    fn list_everything(&mut self) {}

    fn refreshes_itself(&self) -> bool {
        false
    }

    /// Whether it wants [`Self::read_up_to`] after each change.
    fn tracks_reading(&self) -> bool {
        false
    }

    fn read_up_to(&mut self, _index: usize) {}

    /// What has to be written when the user goes elsewhere.
    fn on_leaving(&self, _site: &Site) -> Option<Task> {
        None
    }

    /// The user has come back to it from the screen `left`.
    fn return_from(&mut self, _left: &dyn Any) {}
}

/// What a screen adds to the title bar.
#[derive(Default)]
pub struct Heading<'a> {
    pub title: &'a str,
    pub marks: Vec<&'static str>,
    /// How many items the filters hide.
    pub hidden: usize,
}

pub struct RowContext<'a> {
    /// The item in the row above.
    pub above: Option<usize>,
    /// The popup that the row is in.
    pub popup: Option<&'a Popup>,
    pub width: usize,
    /// With the search's matches marked.
    pub view: View,
    pub preferences: &'a Preferences,
}

pub struct KeyContext<'a> {
    /// The item under the cursor.
    pub selected: Option<usize>,
    pub site: &'a Site,
    pub view: &'a View,
}
