//! Builds the reader and chooses its first screen.

use std::sync::Arc;

use super::browser::Browser;
use super::keys::Keymap;
use super::memory::{Memory, Notes};
use super::navigator::Navigator;
use super::page::Page;
use super::screens::{self, NamedSite, Shared, ShownThreads, Start};
use super::site_choice::SiteChoice;
use super::watchlist::Watchlist;
use super::window::Preferences;
use crate::jobs::watch::Summariser;
use crate::jobs::{Session, memory, watch};
use crate::library::{BoardKey, ThreadKey};
use crate::model::{Thread, ThreadId};
use crate::site::{Directory, Site, is_2ch};

/// What the command line gives the reader.
pub struct Setup {
    /// The first screen. If `None`, it is chosen from the reader's history, favourites and watches.
    pub start: Option<Start>,
    pub site: Site,
    pub preferences: Preferences,
    pub keymap: Keymap,
}

pub(super) fn browser(
    session: &Session,
    Setup { start, site, preferences, keymap }: Setup,
) -> Browser {
    let memory = Memory::new(memory::load(session), session.settings.browse.history);
    let shared = Shared {
        watchlist: Watchlist::new(summariser(&memory, &preferences)),
        memory,
        threads: ShownThreads::default(),
        sites: Arc::new(named_sites(session)),
    };
    let page = |route, choice| Page::new(route, site.clone(), choice);
    let has_home =
        || shared.memory.boards().iter().any(Notes::is_favourite) || !watch::is_list_empty(session);
    let only_on = if session.settings.browse.stays_on_site { Some(&site) } else { None };
    let navigator = match start {
        Some(start) => Navigator::new(page(start.route(), None), shared),
        None if let Some((notes, thread)) = last_place(&shared.memory, only_on) => {
            let choice = Some(SiteChoice::Known {
                name: notes.key.site.clone(),
                origin: notes.origin().clone(),
            });
            let start = match thread {
                Some(num) => Start::Thread(ThreadId::new(&notes.key.board, num), None),
                None => Start::Catalog(notes.key.board),
            };
            let route = start.route();
            let parent = route.parent();
            let mut navigator = Navigator::new(page(route, choice.clone()), shared);
            if let Some(parent) = parent {
                navigator.history.start_with(page(parent, choice));
            }
            navigator.history.start_with(page(screens::home(), None));
            navigator
        }
        None if has_home() => Navigator::new(page(screens::home(), None), shared),
        None => Navigator::new(page(Start::Boards.route(), None), shared),
    };
    Browser::new(navigator, site, preferences, keymap)
}

fn summariser(memory: &Memory, preferences: &Preferences) -> Summariser {
    let own_posts = {
        let memory = memory.clone();
        move |board: &BoardKey| memory.own_posts(board)
    };
    let memory = memory.clone();
    let filter = preferences.filter.clone();
    let hidden_posts = move |key: &ThreadKey, thread: &Thread| {
        let by_user = memory.hidden_in(&BoardKey::of(key), thread);
        let by_filter = filter.hidden_posts(thread);
        by_user
            .into_iter()
            .zip(by_filter)
            .map(|(by_user, by_filter)| by_user || by_filter)
            .collect()
    };
    Summariser {
        view: preferences.view.clone(),
        hidden_posts: Arc::new(hidden_posts),
        own_posts: Arc::new(own_posts),
    }
}

/// Returns the board that was visited last, and the thread if that visit was to a thread.
fn last_place(memory: &Memory, only_on: Option<&Site>) -> Option<(Notes, Option<u64>)> {
    if !memory.keeps_history() {
        return None;
    }
    let catalogs = memory
        .boards()
        .into_iter()
        .map(|notes| (notes.read(|board| board.seen_at_ms), notes, None));
    let threads = memory
        .visits()
        .into_iter()
        .map(|visited| (visited.visit.at_ms, visited.notes, Some(visited.num)));
    let places = catalogs.chain(threads).filter(|(time, notes, _)| {
        *time > 0 && only_on.is_none_or(|site| site.name() == notes.key.site)
    });
    places.max_by_key(|(time, ..)| *time).map(|(_, notes, thread)| (notes, thread))
}

/// Returns the sites that have short names, the user's own first. The demo has none.
fn named_sites(session: &Session) -> Vec<NamedSite> {
    let connector = &session.connector;
    if connector.demo {
        return Vec::new();
    }
    let directory = Directory { recipes: &connector.recipes(), own: &connector.sites.own };
    let own = directory.own.iter().map(|own| (own.name.clone(), own.base.clone()));
    let listed = directory
        .listed(|fault| session.warn(&fault.to_string()))
        .into_iter()
        .map(|site| (site.name, site.base));
    let mut sites: Vec<NamedSite> = Vec::new();
    for (name, base) in own.chain(listed) {
        let library_name = if is_2ch(base.host()) { "2ch" } else { base.name() }.to_owned();
        if !sites.iter().any(|site| site.name == name) {
            let is_own = directory.own.iter().any(|own| own.name == name);
            sites.push(NamedSite { name, library_name, base, is_own });
        }
    }
    sites
}
