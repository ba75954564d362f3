//! The kinds of screen: boards, catalog, thread, gallery, search hits and the lists of shortcuts.
//!
//! Each kind has a module with two types. Its [`Route`] names the screen and loads it on a worker
//! thread. Its [`Screen`] is the result: it holds the loaded items, lays them out and handles the
//! screen's own keys. `routes` says which route a key or a URL opens.
//!
//! A thread does more than any other screen: it refreshes itself, tracks how far the user has
//! read, and has links to click. Those are plain methods of [`ThreadScreen`], which callers reach
//! through `as_thread`.

mod boards;
mod catalog;
mod favourites;
mod gallery;
mod hits;
mod lists;
mod loading;
mod routes;
mod shortcut;
mod side;
mod thread;

pub use loading::{LoadReport, Loaded, Opening, Reason, Request, Route};
pub use routes::{Start, home, next_unread, of_this_site, opened_by, route_of};
pub use side::SidePane;
pub use thread::{ShownThreads, ThreadScreen};

use std::any::Any;
use std::sync::Arc;

use super::command::Command;
use super::item::Item;
use super::keys::{Action, Hint, Topic};
use super::memory::Memory;
use super::page::{Page, Popup};
use super::pane::Row;
use super::task::Task;
use super::watchlist::Watchlist;
use super::window::Preferences;
use crate::model::{Attachment, Post, Query};
use crate::net::Base;
use crate::render::View;
use crate::site::Site;

/// The state that all screens share. A clone refers to the same state.
#[derive(Clone)]
pub struct Shared {
    pub memory: Memory,
    pub watchlist: Watchlist,
    pub threads: ShownThreads,
    pub sites: Arc<Vec<NamedSite>>,
}

/// A site that the user can open by a short name.
#[derive(Clone)]
pub struct NamedSite {
    /// The name that the user types, such as `4chan`.
    pub name: String,
    /// The name under which the library stores the site.
    pub library_name: String,
    pub base: Base,
    /// Whether the site has a table in the config.
    pub is_own: bool,
}

/// A loaded screen: a list of items, such as boards or posts, each known by its index.
///
/// The screen does not hold the cursor, the search or the popups; its [`Page`] does.
pub trait Screen: Any + Send {
    // Drawing.

    /// Returns the items to list, in display order, without the hidden ones.
    fn rows(&self) -> Vec<Row>;

    /// Lays out one row.
    fn item(&self, row: Row, context: &RowContext) -> Item;

    fn heading(&self) -> Heading<'_> {
        Heading::default()
    }

    fn is_grid(&self) -> bool {
        false
    }

    fn side_pane(&self) -> Option<&dyn SidePane> {
        None
    }

    // Keys.

    /// Handles a key, or returns `None` to leave it to the browser. After a handled key the page
    /// calls [`Self::rows`] again.
    fn act(&mut self, action: Action, context: &KeyContext) -> Option<Command>;

    /// Returns the keys to show in the status line, the most useful first.
    fn hints(&self, page: &Page) -> Vec<Hint>;

    /// Returns the groups of keys that this screen adds to the help menu.
    fn topics(&self) -> &'static [Topic];

    /// Handles a post number typed at the `:` prompt. Returns `None` if the post is not on this
    /// screen, so that the site is asked for it.
    fn go_to_number(&self, _num: u64) -> Option<Command> {
        None
    }

    // Looking up items.

    fn matches(&self, _index: usize, _query: &Query) -> bool {
        true
    }

    /// Returns the item's post. An item that has one gets the keys of `post_keys`.
    fn post(&self, _index: usize) -> Option<&Post> {
        None
    }

    fn files(&self, index: usize) -> &[Attachment] {
        self.post(index).map_or(&[], |post| &post.files)
    }

    /// Returns an id by which the cursor finds the item again after a reload. A screen whose items
    /// are identified by their post numbers implements [`Self::index_near`] instead.
    fn key_of(&self, _index: usize) -> Option<String> {
        None
    }

    /// Returns the item to select after a reload, if the cursor was on post `num`.
    fn index_near(&self, _num: u64) -> Option<usize> {
        None
    }

    // Reloading, showing and leaving.

    /// Copies the user's choices, such as the sort order, from the screen that this one replaces.
    fn take_over(&mut self, _old: &mut dyn Any) {}

    /// Reads the [`Shared`] state again, since another screen or the watcher may have changed it.
    fn sync(&mut self) {}

    /// Runs when the screen has loaded or reloaded while its page is in view.
    fn on_showing(&mut self) {}

    /// Runs when the user goes to another page or quits, with the post at which they last read.
    /// Returns a write to the library, if any.
    fn on_leaving(&mut self, _reading_place: Option<u64>) -> Option<Task> {
        None
    }
}

impl dyn Screen {
    pub fn as_thread(&self) -> Option<&ThreadScreen> {
        (self as &dyn Any).downcast_ref()
    }

    pub fn as_thread_mut(&mut self) -> Option<&mut ThreadScreen> {
        (self as &mut dyn Any).downcast_mut()
    }
}

/// What a screen adds to the title bar.
#[derive(Default)]
pub struct Heading<'a> {
    pub title: &'a str,
    pub alert: Option<&'static str>,
    pub marks: Vec<&'static str>,
    /// The number of items that the filters or the user hide.
    pub hidden: usize,
}

/// What a screen needs to know to lay out a row.
pub struct RowContext<'a> {
    /// The index of the item in the row above.
    pub above: Option<usize>,
    pub is_last: bool,
    /// The popup that the row is in, if any.
    pub popup: Option<&'a Popup>,
    pub width: usize,
    /// The view to render with, which highlights the search's matches.
    pub view: View,
    pub preferences: &'a Preferences,
}

pub struct KeyContext<'a> {
    /// The index of the item under the cursor.
    pub selected: Option<usize>,
    pub site: &'a Site,
    pub preferences: &'a Preferences,
}
