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
    /// The site's last response for the thread on screen, if a thread is being reloaded.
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
    pub(super) fn new(screen: impl Screen) -> Self {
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
