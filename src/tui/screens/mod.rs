//! The kinds of screen. Each has a module, with a [`Route`] that loads it and a [`Screen`] that
//! holds its state, rows, keys and hints.

mod boards;
mod catalog;
mod gallery;
mod hits;
mod lists;
mod routes;
mod shortcut;
mod thread;

pub use routes::{Start, home, next_unread, of_this_site, opened_by, route_of};

use std::any::Any;
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use anyhow::Result;

use super::command::Command;
use super::item::Item;
use super::keys::{Action, Hint, Topic};
use super::memory::Memory;
use super::page::{Page, Popup};
use super::pane::Row;
use super::search::SearchMode;
use super::task::Task;
use super::watchlist::Watchlist;
use super::window::Preferences;
use crate::jobs::Session;
use crate::jobs::watch::WatchedThread;
use crate::library::ThreadKey;
use crate::model::{Attachment, Post, Query, Thread};
use crate::net::Base;
use crate::render::View;
use crate::site::Site;

/// What all screens see alike.
#[derive(Clone)]
pub struct Shared {
    pub memory: Memory,
    pub watchlist: Watchlist,
    pub sites: Arc<Vec<NamedSite>>,
}

#[derive(Clone)]
pub struct NamedSite {
    /// As it is typed: `4chan`.
    pub name: String,
    pub library_name: String,
    pub base: Base,
}

/// A screen that may not have loaded yet.
pub trait Route: Send + Sync {
    /// What the title bar starts with, on the site of that name.
    fn name(&self, site: &str) -> String;

    /// Runs away from the drawing thread.
    fn load(&self, session: &Session, request: Request) -> Result<Loaded>;

    fn board(&self) -> Option<&str> {
        None
    }

    /// Where going back leads if no screen came before.
    fn parent(&self) -> Option<Arc<dyn Route>> {
        None
    }

    /// What a key does while there is no screen.
    fn act_unloaded(&self, _action: Action, _site: &Site) -> Option<Command> {
        None
    }

    /// The keys for that, when loading has failed.
    fn hints_unloaded(&self) -> Vec<Hint> {
        Vec::new()
    }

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

    /// Whether it changes with the watch list.
    fn shows_watches(&self) -> bool {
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
    pub shared: Shared,
    /// What is being searched for.
    pub typed: String,
    pub reason: Reason,
    /// What [`Screen::answer`] gave for the copy on screen.
    pub earlier: Option<Arc<Thread>>,
    pub is_cancelled: Arc<AtomicBool>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Reason {
    First,
    /// The user has asked for it.
    Refresh,
    Timer,
    /// A watcher has saved a newer copy, so the site need not be asked.
    Saved,
}

pub struct Loaded {
    pub screen: Box<dyn Screen>,
    /// The site that it turned out to be of, if not the page's.
    pub site: Option<Site>,
    pub opening: Opening,
    /// For the status line.
    pub remark: Option<String>,
}

/// The item that the cursor starts on.
pub enum Opening {
    Top,
    /// As a peek.
    At(usize),
    ReadingFrom(usize),
    /// Unless the user has left this screen elsewhere since the reader started.
    Usually(usize),
}

impl Loaded {
    fn new(screen: impl Screen) -> Self {
        Self { screen: Box::new(screen), site: None, opening: Opening::Top, remark: None }
    }
}

/// What to announce to the user after a screen has loaded or reloaded.
#[derive(Default)]
pub struct LoadReport {
    /// Text for the status line, such as the number of new posts.
    pub message: Option<String>,
    /// The thread, and the numbers of its new posts that reply to the user's own.
    pub replies: Option<(ThreadKey, Vec<u64>)>,
}

/// A loaded screen: items, which it knows by their index, and rows that list them.
pub trait Screen: Any + Send {
    fn rows(&self) -> Vec<Row>;

    fn item(&self, row: Row, context: &RowContext) -> Item;

    /// `None` leaves the key to the browser. After any other answer the rows are listed again.
    fn act(&mut self, action: Action, context: &KeyContext) -> Option<Command>;

    /// The keys that matter now, the most useful first.
    fn hints(&self, page: &Page) -> Vec<Hint>;

    /// Its own groups of the help screen.
    fn topics(&self) -> &'static [Topic];

    fn heading(&self) -> Heading<'_> {
        Heading::default()
    }

    fn is_grid(&self) -> bool {
        false
    }

    fn matches(&self, _index: usize, _query: &Query) -> bool {
        true
    }

    /// An item that is a post gets the keys that all posts have.
    fn post(&self, _index: usize) -> Option<&Post> {
        None
    }

    fn files(&self, index: usize) -> &[Attachment] {
        self.post(index).map_or(&[], |post| &post.files)
    }

    /// What tells an item from the others in any copy of the screen, where a post's number does not.
    fn key_of(&self, _index: usize) -> Option<String> {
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

    /// For a number that was typed. `None` leaves it to the site.
    fn go_to_number(&self, _num: u64) -> Option<Command> {
        None
    }

    /// For a link such as `>>123` that was clicked in the selected item.
    fn follow_link(&self, _label: &str, _context: &KeyContext) -> Option<Command> {
        None
    }

    /// Carries over what was done in an earlier copy of the screen.
    fn take_over(&mut self, _old: &mut dyn Any) -> LoadReport {
        LoadReport::default()
    }

    /// Catches up with what was done on other screens.
    fn recollect(&mut self) {}

    /// Leaves any order that omits items, since the cursor is to go to one of those.
    fn list_everything(&mut self) {}

    fn refreshes_itself(&self) -> bool {
        false
    }

    /// The thread as it was last sent, which can be saved even after it has died.
    fn answer(&self) -> Option<Arc<Thread>> {
        None
    }

    /// Whether it shows that thread, and with less than a watcher has found.
    fn lags_behind(&self, _watched: &WatchedThread) -> bool {
        false
    }

    /// Whether it wants [`Self::read`] after each change.
    fn tracks_reading(&self) -> bool {
        false
    }

    /// These items are in view.
    fn read(&mut self, _indices: RangeInclusive<usize>) {}

    /// This copy has come on screen.
    fn on_showing(&mut self) {}

    /// What has to be written when the user goes elsewhere.
    fn on_leaving(&mut self, _selected: Option<usize>) -> Option<Task> {
        None
    }
}

/// What a screen adds to the title bar.
#[derive(Default)]
pub struct Heading<'a> {
    pub title: &'a str,
    pub alert: Option<&'static str>,
    pub marks: Vec<&'static str>,
    /// How many items the filters or the user hide.
    pub hidden: usize,
}

pub struct RowContext<'a> {
    /// The item in the row above.
    pub above: Option<usize>,
    pub is_last: bool,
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
    pub preferences: &'a Preferences,
}
