//! Loads a thread and chooses the post to start at.
//!
//! A thread that is saved, or has been shown before, opens at once from that copy, as a stand-in.
//! The site is asked by a second load.

use std::sync::Arc;

use anyhow::Result;

use super::reloading::gone_message;
use super::shown::Shown;
use super::{Standing, ThreadScreen, sequel};
use crate::jobs::fetch::{self, Fullest};
use crate::jobs::{Session, watch, with_hint};
use crate::lang::{label, tr};
use crate::library::ThreadKey;
use crate::model::ThreadId;
use crate::site::Site;
use crate::tui::command::Command;
use crate::tui::keys::{Action, Hint};
use crate::tui::screens::catalog::CatalogRoute;
use crate::tui::screens::{Loaded, Opening, Reason, Request, Route, Screen};
use crate::tui::search::SearchMode;

pub struct ThreadRoute {
    pub id: ThreadId,
    pub entrance: Entrance,
}

/// How the user enters a thread, which decides where the cursor starts.
#[derive(Clone, Copy, PartialEq)]
pub enum Entrance {
    /// The thread opens where the user left it.
    Usual,
    FirstUnread,
    Post(u64),
    /// The user chose to fetch the thread from an outside archive.
    OutsideArchive,
}

impl ThreadRoute {
    fn fetch(&self, session: &Session, request: &Request) -> Result<Fullest> {
        let site = &request.site;
        match (self.entrance, request.reason) {
            (Entrance::OutsideArchive, _) => fetch::archived(session, site, &self.id),
            (_, Reason::Saved) => fetch::saved(session, site, &self.id),
            (_, Reason::Timer) if let Some(earlier) = &request.earlier => {
                fetch::updated(session, site, earlier.clone())
            }
            _ => fetch::fullest(session, site, &self.id, request.earlier.clone()),
        }
    }

    /// Returns a screen that needs no request, if there is a copy with the post to start at.
    fn stand_in(
        &self,
        session: &Session,
        request: &Request,
        key: &ThreadKey,
    ) -> Option<ThreadScreen> {
        if request.reason != Reason::First
            || request.site.offline
            || self.entrance == Entrance::OutsideArchive
        {
            return None;
        }
        let saved = fetch::saved(session, &request.site, &self.id).ok();
        if let Some(saved) = &saved {
            update_watch(session, key, saved, request);
        }
        let copy = request.shared.threads.fullest(key, saved)?;
        let mut screen = ThreadScreen::new(key.clone(), copy, request);
        if screen.standing == Standing::Alive {
            screen.standing = Standing::Unconfirmed;
        }
        match self.entrance {
            Entrance::Post(num) if screen.index_of(num).is_none() => None,
            _ => Some(screen),
        }
    }

    fn fresh(&self, session: &Session, request: &Request, key: ThreadKey) -> Result<ThreadScreen> {
        // Only a stand-in from the library has no response behind it.
        let shows_saved_copy = request.reason == Reason::FollowUp && request.earlier.is_none();
        let mut fullest = match self.fetch(session, request) {
            Err(error) if shows_saved_copy => {
                return Err(with_hint(
                    error,
                    tr!("This is the saved copy.", "Это сохранённая копия."),
                ));
            }
            outcome => outcome?,
        };
        if let Some(error) = &fullest.library_failure {
            session.warn(&error.to_string());
        }
        update_watch(session, &key, &fullest, request);
        // A saved copy or an outside archive's may simply be older, so what it lacks is not deleted.
        if !request.site.offline && self.entrance != Entrance::OutsideArchive {
            fullest.thread = request.shared.threads.update(Shown {
                key: key.clone(),
                thread: fullest.thread,
                response: fullest.answer.clone(),
                is_lost: fullest.is_lost,
            });
        }
        Ok(ThreadScreen::new(key, fullest, request))
    }

    fn opening(&self, screen: &ThreadScreen) -> Opening {
        let by_progress = || screen.first_unread.or_else(|| screen.index_of(screen.read.until()));
        let opening = match self.entrance {
            Entrance::Post(num) => screen.index_near(num).map(Opening::At),
            Entrance::FirstUnread if screen.read.is_blank() => Some(Opening::ReadingFrom(0)),
            Entrance::FirstUnread if screen.first_unread.is_some() => {
                screen.first_unread.map(Opening::ReadingFrom)
            }
            _ => screen.last_place().or_else(by_progress).map(Opening::Usually),
        };
        opening.unwrap_or(Opening::Top)
    }

    fn remark(&self, screen: &ThreadScreen) -> Option<String> {
        match (screen.standing, self.entrance) {
            (_, Entrance::Post(num)) if screen.index_of(num).is_none() => {
                Some(tr!("Post {num} is not in this thread.", "Поста {num} нет в этом треде."))
            }
            (Standing::SavedCopy, _) => Some(gone_message()),
            _ => None,
        }
    }
}

impl Route for ThreadRoute {
    fn name(&self, _: &str) -> String {
        self.id.to_string()
    }

    fn load(&self, session: &Session, request: Request) -> Result<Loaded> {
        let key = ThreadKey::new(&request.site.name(), &self.id);
        let stand_in = self.stand_in(session, &request, &key);
        let needs_follow_up = stand_in.is_some();
        let screen = match stand_in {
            Some(screen) => screen,
            None => self.fresh(session, &request, key)?,
        };
        if request.reason != Reason::First {
            return Ok(Loaded::new(screen));
        }
        Ok(Loaded {
            opening: self.opening(&screen),
            remark: self.remark(&screen),
            needs_follow_up,
            ..Loaded::new(screen)
        })
    }

    fn board(&self) -> Option<&str> {
        Some(&self.id.board)
    }

    fn parent(&self) -> Option<Arc<dyn Route>> {
        Some(Arc::new(CatalogRoute::at(&self.id.board, self.id.num)))
    }

    fn act_unloaded(&self, action: Action, site: &Site) -> Option<Command> {
        if action == Action::Sequel { Some(sequel::offer(site, &self.id, None)) } else { None }
    }

    fn hints_unloaded(&self) -> Vec<Hint> {
        vec![Hint(Action::Sequel, label("look in an archive", "поискать в архиве"))]
    }

    fn search_mode(&self) -> SearchMode {
        SearchMode::Find
    }

    fn opens_anew(&self) -> bool {
        true
    }
}

/// If the thread is watched, saves the response and updates the thread's entry in the watch list.
fn update_watch(session: &Session, key: &ThreadKey, fullest: &Fullest, request: &Request) {
    let Some(watch) = watch::of(session, key) else { return };
    if !fullest.is_lost
        && let Some(answer) = &fullest.answer
        && let Err(error) = watch::save_response(session, key, answer)
    {
        session.warn(&error.to_string());
    }
    let watchlist = &request.shared.watchlist;
    let was_dead = watchlist.thread(key).is_some_and(|known| known.dead);
    let dead =
        fullest.is_lost || fullest.thread.summary.archived || (was_dead && request.site.offline);
    watchlist.put_thread(key, watch, &fullest.thread, dead);
}
