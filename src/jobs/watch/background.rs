//! Runs a watcher for the reader, and keeps the reader's copy of the watch list up to date.

use std::collections::HashSet;
use std::io;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};

use super::overview::{Summariser, WatchedBoard, WatchedThread};
use super::{Event, Listener, News, Options, Scope, Undelivered, Watched, Watcher};
use crate::jobs::Session;
use crate::jobs::save::{self, Media};
use crate::lang::tr;
use crate::library::{Library, ThreadKey, Watch};
use crate::model::{Thread, ThreadId};
use crate::program::Program;
use crate::site::{Destination, Site};

pub enum Update {
    /// A thread as it is saved, with no news.
    Listed(Box<WatchedThread>),
    /// A thread that a poll has changed.
    Polled(Box<WatchedThread>),
    Board(WatchedBoard),
    Removed(Watched),
    /// Why a watch is failing, or `None` once it works again.
    Trouble(Watched, Option<String>),
    Rollover {
        from: ThreadKey,
        to: u64,
    },
}

/// How often to poll the sites.
#[derive(Clone, Copy)]
pub enum Polling {
    Never,
    Once,
    Every(Duration),
}

struct Relay<'a> {
    library: Library,
    summariser: &'a Summariser,
    send: &'a dyn Fn(Update),
    known: HashSet<Watched>,
    failing: HashSet<Watched>,
    /// True for a single pass, which cannot know what an earlier pass found failing.
    tells_each_success: bool,
}

/// Sends what is saved of the watch list, and then what polling finds.
pub fn run(
    session: &Arc<Session>,
    polling: Polling,
    summariser: &Summariser,
    send: &dyn Fn(Update),
) -> Result<()> {
    if session.settings.library.is_none() {
        return Ok(());
    }
    let once = matches!(polling, Polling::Once);
    let library = session.library()?;
    let list = super::list::everything(&library)?;
    let mut relay = Relay {
        library,
        summariser,
        send,
        known: HashSet::new(),
        failing: HashSet::new(),
        tells_each_success: once,
    };
    relay.listed(&list);
    let interval = match polling {
        _ if session.settings.offline => return Ok(()),
        Polling::Never => return Ok(()),
        Polling::Once => Duration::ZERO,
        Polling::Every(interval) => interval,
    };
    let options = Options { interval, once, follow: false, media: None, is_private: true };
    let mut watcher = Watcher::new(session, options)?;
    // The demo promises no network.
    if session.connector.demo {
        let site = session.live_site(Destination::default())?;
        watcher.restrict_to(Scope::Site(site.name()), site);
    }
    watcher.run(&mut relay)?;
    Ok(())
}

/// Saves a thread and watches it. If the caller has its response already, no request is made.
pub fn add(
    session: &Session,
    site: &Site,
    id: &ThreadId,
    watch: Watch,
    answer: Option<&Thread>,
    summariser: &Summariser,
) -> Result<WatchedThread> {
    match answer {
        _ if site.offline => {}
        Some(answer) => drop(save::answer(session, site, answer, false)?),
        None => drop(save::thread(session, site, id, Media::None, &())?),
    }
    let key = super::add(session, site, id, watch)?;
    summariser.load(&session.library()?, &key).with_context(|| {
        tr!("cannot read the watch of {id}", "не удалось прочитать настройки отслеживания {id}")
    })
}

impl Listener for Relay<'_> {
    fn listed(&mut self, list: &[Watched]) {
        for watched in list.iter().filter(|watched| !self.known.contains(watched)) {
            let update = match watched {
                Watched::Board(key) => WatchedBoard::load(&self.library, key).map(Update::Board),
                Watched::Thread(key) => {
                    self.summariser.load(&self.library, key).map(Box::new).map(Update::Listed)
                }
            };
            if let Some(update) = update {
                (self.send)(update);
            }
        }
        let list: HashSet<_> = list.iter().cloned().collect();
        for gone in self.known.difference(&list) {
            (self.send)(Update::Removed(gone.clone()));
        }
        self.known = list;
    }

    fn announce(&mut self, news: &News) -> Result<(), Undelivered> {
        for event in &news.events {
            if let Event::Rollover { next, .. } = event {
                (self.send)(Update::Rollover { from: news.key.clone(), to: next.num });
            }
        }
        // The user may have unwatched the thread during the request.
        if let Ok(Some(watch)) = self.library.watches.get(news.key) {
            let dead = self
                .library
                .threads
                .head(news.key)
                .is_ok_and(|head| head.is_some_and(|head| head.dead));
            let thread = self.summariser.summarise(news.key, watch, Some(news.thread), dead);
            (self.send)(Update::Polled(Box::new(thread)));
        }
        Ok(())
    }

    fn succeeded(&mut self, watched: &Watched) {
        if self.failing.remove(watched) || self.tells_each_success {
            (self.send)(Update::Trouble(watched.clone(), None));
        }
    }

    fn failed(&mut self, watched: &Watched, _: &[Program], message: &str) -> io::Result<()> {
        self.failing.insert(watched.clone());
        (self.send)(Update::Trouble(watched.clone(), Some(message.to_owned())));
        Ok(())
    }
}
