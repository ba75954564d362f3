//! Connects a thread to the memory and the watch list: its watch, and the hidden and own posts.

use super::ThreadScreen;
use crate::jobs::watch::Watched;
use crate::jobs::{import, memory};
use crate::lang::tr;
use crate::library::{Change, Coverage, Watch};
use crate::model::Post;
use crate::site::Site;
use crate::tui::command::Command;
use crate::tui::screens::KeyContext;
use crate::tui::task::{Task, TaskKind};
use crate::tui::{hiding, post_keys};

impl ThreadScreen {
    fn watch(&self) -> Option<Watch> {
        Some(self.shared.watchlist.thread(&self.key)?.watch.clone())
    }

    pub(super) fn is_watched(&self) -> bool {
        self.shared.watchlist.thread(&self.key).is_some()
    }

    /// Reloads the user's own posts, hidden posts and read marks from the memory and the watch list.
    pub(super) fn reload_marks(&mut self) {
        let mut mine = self.notes.read(|board| board.mine.clone());
        if let Some(watch) = self.watch() {
            mine.extend(&watch.mine);
            self.read.join(&watch.read);
        }
        if let Some(visit) = self.visit() {
            self.read.join(&visit.read);
        }
        self.mine = mine.into_iter().collect();
        self.posts.hide(self.notes.hidden_in(self.thread()), self.shows_hidden);
    }

    pub(super) fn reload_marks_and_unread_count(&mut self) {
        let was_hidden = self.posts.hidden_by_user.clone();
        self.reload_marks();
        if self.posts.hidden_by_user != was_hidden
            && let Some(watch) = self.watch()
        {
            self.put_on_list(watch);
        }
    }

    pub(super) fn toggle_watch(&mut self, context: &KeyContext) -> Command {
        // People are used to pressing `w` after `M`, and do not mean to unwatch by that.
        let follows_mark =
            self.watched_by_mark.take().is_some_and(|index| Some(index) == context.selected);
        if !self.is_watched() {
            // The user watches for what comes after the cursor, even if they jumped there.
            let selected = context.selected.and_then(|index| self.posts.get(index));
            self.read_up_to(selected.map_or(0, |post| post.num));
            self.start_watching(context)
        } else if follows_mark {
            Command::Say(tr!(
                "Already watching, since you marked a post as yours. Press again to unwatch.",
                "Уже следим: вы отметили свой пост. Нажмите ещё раз, чтобы перестать."
            ))
        } else {
            post_keys::unwatch(Watched::Thread(self.key.clone()), &self.shared.watchlist)
        }
    }

    fn start_watching(&self, context: &KeyContext) -> Command {
        let mine =
            self.mine.iter().copied().filter(|num| self.thread().post(*num).is_some()).collect();
        let watch = Watch { read: self.read.clone(), mine, ..post_keys::new_watch(context.site) };
        self.put_on_list(watch.clone());
        let response = self.response.clone();
        Command::Several(vec![
            self.save_lost_posts(context.site),
            post_keys::watch(context.site, &self.key.id, watch, response, &self.shared.watchlist),
        ])
    }

    /// Returns the command that saves the posts which the site has lost since they were shown. No
    /// response has them any more, so saving the thread would leave them out.
    pub fn save_lost_posts(&self, site: &Site) -> Command {
        let is_lost = |post: &Post| post.archive.is_none() && (post.deleted || post.history.pruned);
        if site.offline || !self.thread().posts().iter().any(is_lost) {
            return Command::Nothing;
        }
        let key = self.key.clone();
        let thread = self.posts.thread.clone();
        Command::Run(Task::new(TaskKind::Write, move |session| {
            import::add_posts(&session.library()?, &key, &thread, Coverage::Partial).map(|_| None)
        }))
    }

    fn put_on_list(&self, watch: Watch) {
        self.shared.watchlist.put_thread(&self.key, watch, self.thread(), self.is_over());
    }

    pub(super) fn toggle_hidden(&self, post: &Post) -> Command {
        let is_hidden_by_number = self.notes.read(|board| board.hidden_posts.contains(&post.num));
        if self.posts.hidden_by_user[post.index] && !is_hidden_by_number {
            return hiding::show_rules_instead();
        }
        Command::Hide(self.notes.clone(), Change::HidePost(post.num, !is_hidden_by_number))
    }

    /// Marks a post as the user's own, which also watches its thread, or takes that mark away.
    pub(super) fn toggle_mine(&mut self, num: u64, context: &KeyContext) -> Command {
        let is_mine = !self.mine.contains(&num);
        self.notes.change(Change::Mine(num, is_mine));
        let message = if is_mine {
            tr!("№{num} is yours.", "№{num} — ваш.")
        } else {
            tr!("№{num} is no longer marked as yours.", "№{num} больше не отмечен как ваш.")
        };
        let Some(mut watch) = self.watch() else {
            self.reload_marks();
            if !is_mine {
                return Command::Say(message);
            }
            self.watched_by_mark = context.selected;
            return Command::Several(vec![Command::Say(message), self.start_watching(context)]);
        };
        watch.mark_mine(num, is_mine);
        self.put_on_list(watch);
        self.reload_marks();
        let key = self.key.clone();
        Command::Run(Task::new(TaskKind::Write, move |session| {
            memory::tell_watch_of_own_post(session, &key, num, is_mine).map(|()| Some(message))
        }))
    }
}
