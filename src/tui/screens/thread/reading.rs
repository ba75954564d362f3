//! Which posts of the thread have been read, and where the user was reading.

use super::ThreadScreen;
use crate::jobs::watch;
use crate::lang::label;
use crate::library::{Change, Visit, now_ms};
use crate::model::Post;
use crate::tui::command::Command;
use crate::tui::task::{Task, TaskKind};

impl ThreadScreen {
    /// Marks the posts with these indices as read. If the user is only peeking, that applies only to
    /// the replies to their own posts.
    pub fn see(&mut self, indices: &[usize], is_peeking: bool) {
        let counts = |post: &&Post| {
            !self.read.has(post.num) && (!is_peeking || post.answers_any(&self.mine))
        };
        let posts = indices.iter().filter_map(|index| self.posts.get(*index));
        let nums: Vec<u64> = posts.filter(counts).map(|post| post.num).collect();
        if nums.is_empty() {
            return;
        }
        for num in nums {
            self.read.add(num);
        }
        let unbroken = self.posts.shown().take_while(|post| self.read.has(post.num));
        self.read_up_to(unbroken.last().map_or(0, |post| post.num));
    }

    pub(super) fn read_up_to(&mut self, num: u64) {
        self.read.add_up_to(num);
        self.shared.watchlist.mark_read(&self.key, &self.read);
    }

    /// Returns the indices of the unread posts.
    pub fn unread(&self) -> impl Iterator<Item = usize> {
        self.posts.shown().filter(|post| !self.read.has(post.num)).map(|post| post.index)
    }

    pub fn next_unread(&self) -> Option<usize> {
        self.unread().next()
    }

    /// Jumps to the first unread post, or to the "new posts" line if everything has been read.
    pub(super) fn go_to_unread(&self) -> Command {
        let is_tracked = self.first_unread.is_some() || self.is_watched();
        match self.next_unread().or(self.first_unread) {
            Some(index) if is_tracked => Command::ReadFrom(index),
            _ => Command::say(label("Nothing is unread.", "Непрочитанных нет.")),
        }
    }

    pub(super) fn visit(&self) -> Option<Visit> {
        self.notes.read(|board| board.visits.get(&self.key.id.num).cloned())
    }

    pub(super) fn last_place(&self) -> Option<usize> {
        self.posts.at_or_after(self.visit()?.place)
    }

    /// Remembers the visit. `place` is the post at which the user last read, if they did.
    pub(super) fn note_visit(&self, place: Option<u64>) {
        let thread = self.thread();
        let alive = || thread.posts().iter().filter(|post| !post.deleted).count() as i64;
        let visit = Visit {
            at_ms: now_ms(),
            title: self.title.clone(),
            // Prefer the site's count, which agrees with its catalog on whether the opening post is
            // counted.
            posts: thread.summary.posts_count.unwrap_or_else(alive),
            place: place.or(self.visit().map(|visit| visit.place)).unwrap_or(self.key.id.num),
            read: self.read.clone(),
        };
        self.notes.add_to_history(Change::Visit(self.key.id.num, visit));
    }

    pub(super) fn write_progress(&self) -> Option<Task> {
        if self.read.is_blank() || !self.is_watched() {
            return None;
        }
        let read = self.read.clone();
        let key = self.key.clone();
        Some(Task::new(TaskKind::Write, move |session| {
            watch::mark_read(session, &key, &read).map(|()| None)
        }))
    }
}
