//! How a screen is loaded: a [`Route`] is given a [`Request`] and returns a [`Loaded`].

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use anyhow::Result;

use super::{Screen, Shared};
use crate::jobs::Session;
use crate::library::ThreadKey;
use crate::model::Thread;
use crate::site::Site;
use crate::tui::command::Command;
use crate::tui::keys::{Action, Hint};
use crate::tui::search::SearchMode;
use crate::tui::window::Preferences;

/// A place that the user can go to, and the way to load its screen. A page has its route from the
/// start, so the route also covers the time when there is no screen.
pub trait Route: Send + Sync {
    /// Returns the page's name for the title bar. `site` is the name of the page's site.
    fn name(&self, site: &str) -> String;

    /// Loads the screen. This runs on a worker thread.
    fn load(&self, session: &Session, request: Request) -> Result<Loaded>;

    fn board(&self) -> Option<&str> {
        None
    }

    /// Returns the route that going back leads to when there is no earlier page.
    fn parent(&self) -> Option<Arc<dyn Route>> {
        None
    }

    /// Handles a key while the page has no screen.
    fn act_unloaded(&self, _action: Action, _site: &Site) -> Option<Command> {
        None
    }

    /// Returns the hints for [`Self::act_unloaded`], which are shown when loading has failed.
    fn hints_unloaded(&self) -> Vec<Hint> {
        Vec::new()
    }

    fn search_mode(&self) -> SearchMode {
        SearchMode::Filter
    }

    /// Returns the message and the key hint to show when there are no rows.
    fn when_empty(&self) -> Option<(&'static str, Hint)> {
        None
    }

    /// Returns true if loading must wait for pending writes, because the screen shows their result.
    fn shows_writes(&self) -> bool {
        false
    }

    /// Returns true if the screen must be updated whenever the watch list changes.
    fn shows_watches(&self) -> bool {
        false
    }

    /// Returns true if opening this route from a page of the same name adds a page to the history
    /// instead of reloading.
    fn opens_anew(&self) -> bool {
        false
    }
}

pub struct Request {
    pub site: Site,
    pub preferences: Preferences,
    pub shared: Shared,
    /// The page's search text.
    pub typed: String,
    pub reason: Reason,
    /// The site's last response for the thread on screen, if a thread is being reloaded.
    pub earlier: Option<Arc<Thread>>,
    /// Becomes true when a newer search supersedes this one.
    pub is_cancelled: Arc<AtomicBool>,
}

/// Why a screen is being loaded.
#[derive(Clone, Copy, PartialEq)]
pub enum Reason {
    /// The page has no screen yet.
    First,
    /// The user asked for a refresh.
    Refresh,
    Timer,
    /// The screen asked for it, as a stand-in does that was loaded with no request.
    FollowUp,
    /// The watcher has saved a newer copy, so no request to the site is needed.
    Saved,
}

pub struct Loaded {
    pub screen: Box<dyn Screen>,
    /// The site that the screen belongs to, which replaces the page's.
    pub site: Option<Site>,
    pub opening: Opening,
    /// A message for the status line.
    pub remark: Option<String>,
    /// Whether the screen is a stand-in, to be followed at once by a load for [`Reason::FollowUp`].
    pub needs_follow_up: bool,
}

/// Where the cursor starts on a page's first load.
pub enum Opening {
    /// The first item, unless the page has a bookmark from earlier in this run.
    Top,
    /// This item, without marking the posts in view as read.
    At(usize),
    /// This item, marking the posts in view as read.
    ReadingFrom(usize),
    /// Like `ReadingFrom`, unless the page has a bookmark from earlier in this run.
    Usually(usize),
}

impl Loaded {
    pub(super) fn new(screen: impl Screen) -> Self {
        Self {
            screen: Box::new(screen),
            site: None,
            opening: Opening::Top,
            remark: None,
            needs_follow_up: false,
        }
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
