//! Loads a thread and chooses the post to start at.

use std::sync::Arc;

use anyhow::Result;

use super::{Standing, ThreadScreen, sequel};
use crate::jobs::Session;
use crate::jobs::fetch::{self, Fullest};
use crate::jobs::watch::{self, WatchedThread};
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

    /// Returns true if the saved copy may be shown when the request to the site fails.
    fn may_fall_back(&self, request: &Request) -> bool {
        request.reason == Reason::First && self.entrance != Entrance::OutsideArchive
    }

    fn opening(&self, screen: &ThreadScreen) -> Opening {
        let by_progress = || screen.first_unread.or_else(|| screen.index_of(screen.last_read));
        let opening = match self.entrance {
            Entrance::Post(num) => screen.index_near(num).map(Opening::At),
            Entrance::FirstUnread if screen.last_read == 0 => Some(Opening::ReadingFrom(0)),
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
            (Standing::SavedCopy, _) => Some(tr!(
                "Gone from the site; this is the saved copy.",
                "Пропал с сайта; это сохранённая копия."
            )),
            _ => None,
        }
    }
}

impl Route for ThreadRoute {
    fn name(&self, _: &str) -> String {
        self.id.to_string()
    }

    fn load(&self, session: &Session, request: Request) -> Result<Loaded> {
        let mut is_unreachable = false;
        let fullest = match self.fetch(session, &request) {
            Err(error)
                if self.may_fall_back(&request)
                    && let Ok(saved) = fetch::saved(session, &request.site, &self.id) =>
            {
                let cause = session.explain_from_cause(&error);
                let cause = cause.lines().next().unwrap_or_default();
                session.warn(&tr!(
                    "{cause}\nThis is the saved copy.",
                    "{cause}\nЭто сохранённая копия."
                ));
                is_unreachable = !saved.is_lost;
                saved
            }
            outcome => outcome?,
        };
        if let Some(error) = &fullest.library_failure {
            session.warn(&error.to_string());
        }
        let key = ThreadKey::new(&request.site.name(), &self.id);
        update_watch(session, &key, &fullest, &request);
        let mut screen = ThreadScreen::new(key, fullest, &request);
        if is_unreachable {
            screen.standing = Standing::Unreachable;
        }
        if request.reason != Reason::First {
            return Ok(Loaded::new(screen));
        }
        Ok(Loaded {
            opening: self.opening(&screen),
            remark: self.remark(&screen),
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
    watchlist.put(WatchedThread::new(
        key.clone(),
        watch,
        Some(&fullest.thread),
        dead,
        &request.preferences.view,
    ));
}
