//! When a thread is reloaded, what the new screen keeps from the old, and what the user is told.

use std::sync::Arc;

use super::{Standing, ThreadScreen};
use crate::jobs::watch::WatchedThread;
use crate::lang::{self, tr};
use crate::model::Thread;
use crate::tui::screens::LoadReport;

pub fn gone_message() -> String {
    tr!("Gone from the site; this is the saved copy.", "Пропал с сайта; это сохранённая копия.")
}

impl ThreadScreen {
    /// Returns true if the timer should reload the thread. That includes one that died on screen,
    /// since a site may lose a thread only for a while.
    pub fn refreshes_itself(&self) -> bool {
        matches!(self.standing, Standing::Alive | Standing::Died | Standing::Unconfirmed)
    }

    /// Returns true if `watched` is this thread, and the watcher has found newer posts or found
    /// it dead.
    pub fn lags_behind(&self, watched: &WatchedThread) -> bool {
        let has_died = watched.dead && self.standing == Standing::Alive;
        watched.key == self.key && (has_died || watched.newest > self.posts.newest())
    }

    /// Returns the thread as the site last sent it, which can be saved even after it has died.
    pub fn last_response(&self) -> Option<Arc<Thread>> {
        self.response.clone()
    }

    /// Takes the user's choices and reading progress from the screen that this one replaces.
    pub(super) fn inherit(&mut self, old: &mut Self) {
        self.arrangement = old.arrangement;
        self.shows_hidden = old.shows_hidden;
        self.read = old.read.clone();
        self.watched_by_mark = old.watched_by_mark;
        self.expanded = std::mem::take(&mut old.expanded);
        self.revealed = std::mem::take(&mut old.revealed);
        if self.response.is_none() {
            self.response = old.response.take();
        }
        if self.standing == Standing::SavedCopy && self.response.is_some() {
            self.standing = Standing::Died;
        }
        self.reload_marks();

        let newest = old.posts.newest();
        let marked =
            old.first_unread.and_then(|index| self.posts.at_or_after(old.posts.get(index)?.num));
        let arrived = self.posts.first_after(newest);
        // The "new posts" line moves down only once every post below it has been read.
        self.first_unread =
            if old.next_unread().is_some() { marked.or(arrived) } else { arrived.or(marked) };
    }

    /// Describes what has changed since `old`: new posts, replies to the user, or the thread's
    /// death or return.
    pub fn report_since(&self, old: &Self) -> LoadReport {
        let newest = old.posts.newest();
        let arrived: Vec<_> =
            self.posts.shown().rev().take_while(|post| post.num > newest).collect();
        let replies = arrived
            .iter()
            .filter(|post| post.answers_any(&self.mine) && !self.mine.contains(&post.num))
            .filter(|post| !self.posts.hidden_by_user[post.index])
            .map(|post| post.num)
            .collect();
        let message = match (old.standing, self.standing) {
            (Standing::Alive | Standing::Unconfirmed, Standing::Died) => Some(tr!(
                "The thread has died; its posts stay here.",
                "Тред утонул; его посты остаются здесь."
            )),
            (Standing::Unconfirmed, Standing::SavedCopy) => Some(gone_message()),
            (Standing::Died | Standing::SavedCopy, Standing::Alive) => {
                Some(tr!("The thread is back.", "Тред вернулся."))
            }
            _ if arrived.is_empty() => None,
            _ => Some(tr!("New: {}", "Новое: {}", lang::POSTS.count(arrived.len()))),
        };
        LoadReport { message, replies: Some((self.key.clone(), replies)) }
    }
}
