//! What is remembered about a thread: the read mark, its watch, and the hidden and own posts.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use super::{Arrangement, ThreadScreen};
use crate::jobs::memory;
use crate::jobs::watch::{self, Watched, WatchedThread};
use crate::lang::tr;
use crate::library::{Change, Visit, Watch, now_ms};
use crate::tui::command::Command;
use crate::tui::post_keys;
use crate::tui::screens::KeyContext;
use crate::tui::task::{Task, TaskKind};

impl ThreadScreen {
    fn watch(&self) -> Option<Watch> {
        Some(self.shared.watchlist.thread(&self.key)?.watch.clone())
    }

    pub(super) fn is_watched(&self) -> bool {
        self.shared.watchlist.thread(&self.key).is_some()
    }

    fn visit(&self) -> Option<Visit> {
        self.notes.read(|board| board.visits.get(&self.key.id.num).cloned())
    }

    pub(super) fn last_place(&self) -> Option<usize> {
        self.posts.at_or_after(self.visit()?.place)
    }

    pub(super) fn is_hidden_by_user(&self, num: u64) -> bool {
        self.notes.read(|board| board.hidden_posts.contains(&num))
    }

    /// Reloads the user's own posts, hidden posts and read mark from the memory and the watch list.
    pub(super) fn recall(&mut self) {
        let watch = self.watch();
        let mut mine = self.notes.read(|board| board.mine.clone());
        if let Some(watch) = &watch {
            mine.extend(&watch.mine);
        }
        self.mine = mine.into_iter().collect();
        let hidden = if self.shows_hidden {
            BTreeSet::new()
        } else {
            self.notes.read(|board| board.hidden_posts.clone())
        };
        self.posts.hide(&hidden);
        let read_by_watch = watch.and_then(|watch| watch.read).unwrap_or(0);
        let read_on_visit = self.visit().map_or(0, |visit| visit.read);
        self.last_read = self.last_read.max(read_by_watch).max(read_on_visit);
    }

    /// Returns true if scrolling marks posts as read, which it does only in the flat order.
    pub fn tracks_reading(&self) -> bool {
        self.arrangement == Arrangement::Flat
    }

    /// Marks the posts in view as read, unless an unread post is left above them.
    pub fn read_in_view(&mut self, indices: RangeInclusive<usize>) {
        let Some(next) = self.posts.first_after(self.last_read) else { return self.read_all() };
        let last = self.posts.get(*indices.end()).map_or(0, |post| post.num);
        if *indices.start() > next {
            return;
        }
        if self.posts.first_after(last).is_none() { self.read_all() } else { self.mark_read(last) }
    }

    /// Marks the whole thread as read, including hidden posts at its end, which would otherwise
    /// stay unread for ever.
    pub(super) fn read_all(&mut self) {
        self.mark_read(self.posts.newest());
    }

    fn mark_read(&mut self, num: u64) {
        self.last_read = self.last_read.max(num);
        self.shared.watchlist.mark_read(&self.key, self.last_read);
    }

    /// Starts or stops watching. On starting, every post up to the cursor counts as read, even if
    /// the user jumped there.
    pub(super) fn toggle_watch(&mut self, context: &KeyContext) -> Command {
        if self.is_watched() {
            return post_keys::unwatch(Watched::Thread(self.key.clone()), &self.shared.watchlist);
        }
        self.mark_read(
            context.selected.and_then(|index| self.posts.get(index)).map_or(0, |post| post.num),
        );
        let mine =
            self.mine.iter().copied().filter(|num| self.thread().post(*num).is_some()).collect();
        let watch =
            Watch { read: Some(self.last_read), mine, ..post_keys::new_watch(context.site) };
        self.put_on_list(watch.clone(), context);
        post_keys::watch(
            context.site,
            &self.key.id,
            watch,
            self.response.clone(),
            &context.preferences.view,
        )
    }

    fn put_on_list(&self, watch: Watch, context: &KeyContext) {
        self.shared.watchlist.put(WatchedThread::new(
            self.key.clone(),
            watch,
            Some(self.thread()),
            self.is_over(),
            &context.preferences.view,
        ));
    }

    pub(super) fn toggle_hidden(&mut self, num: u64) -> Command {
        let hides = !self.is_hidden_by_user(num);
        self.notes.change(Change::HidePost(num, hides));
        self.recall();
        post_keys::say_hidden(&format!("№{num}"), hides)
    }

    pub(super) fn toggle_mine(&mut self, num: u64, context: &KeyContext) -> Command {
        let is_mine = !self.mine.contains(&num);
        self.notes.change(Change::Mine(num, is_mine));
        let watch = self.watch();
        let message = match (is_mine, &watch) {
            (false, _) => {
                tr!("№{num} is no longer marked as yours.", "№{num} больше не отмечен как ваш.")
            }
            (true, Some(_)) => tr!("№{num} is yours.", "№{num} — ваш."),
            (true, None) => tr!(
                "№{num} is yours. Watch the thread to hear of replies from anywhere.",
                "№{num} — ваш. Следите за тредом, чтобы узнавать об ответах."
            ),
        };
        let Some(mut watch) = watch else {
            self.recall();
            return Command::Say(message);
        };
        watch.mark_mine(num, is_mine);
        self.put_on_list(watch, context);
        self.recall();
        let key = self.key.clone();
        Command::Run(Task::new(TaskKind::Write, move |session| {
            memory::tell_watch_of_own_post(session, &key, num, is_mine).map(|()| Some(message))
        }))
    }

    pub(super) fn note_visit(&self, selected: Option<usize>) {
        let thread = self.thread();
        let alive = || thread.posts().iter().filter(|post| !post.deleted).count() as i64;
        let place = selected.and_then(|index| self.posts.get(index)).map(|post| post.num);
        let visit = Visit {
            at_ms: now_ms(),
            title: self.title.clone(),
            // Prefer the site's count, which agrees with its catalog on whether the opening post is
            // counted.
            posts: thread.summary.posts_count.unwrap_or_else(alive),
            place: place.or(self.visit().map(|visit| visit.place)).unwrap_or(self.key.id.num),
            read: self.last_read,
        };
        self.notes.notice(Change::Visit(self.key.id.num, visit));
    }

    pub(super) fn write_progress(&self) -> Option<Task> {
        let num = self.last_read;
        let key = self.key.clone();
        if num == 0 || !self.is_watched() {
            return None;
        }
        Some(Task::new(TaskKind::Write, move |session| {
            watch::mark_read(session, &key, num).map(|()| None)
        }))
    }
}
