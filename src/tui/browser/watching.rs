//! What the background watcher's events do to the badge, the page in view and the alerts.

use super::Browser;
use crate::jobs::watch::background::Update;
use crate::lang::tr;
use crate::library::ThreadKey;
use crate::tui::message::Effect;
use crate::tui::pane::Motion;
use crate::tui::screens::Reason;

impl Browser {
    /// Applies an event from the background watcher.
    pub(super) fn apply_watch_update(&mut self, update: Update) {
        let mut polled = None;
        match &update {
            Update::Polled(thread) => polled = Some(thread.key.clone()),
            // Replies from before the reader started count in the badge, but are not announced.
            Update::Listed(thread) => {
                self.alerts.about(&thread.key, &thread.unread_replies());
            }
            Update::Rollover { from, to } => {
                self.report =
                    Some(Ok(tr!("{} rolls over into {to}.", "{} перекатился в {to}.", from.id)));
            }
            _ => {}
        }
        self.shared().watchlist.apply(update);
        if let Some(thread) = polled.and_then(|key| self.shared().watchlist.thread(&key)) {
            self.alert(&thread.key, &thread.unread_replies());
            let page = self.page();
            if page.pending.is_none()
                && page.thread_screen().is_some_and(|screen| screen.lags_behind(&thread))
            {
                self.navigator.load(Reason::Saved, &self.window);
            }
        }
        if self.page().route.shows_watches() {
            let was_at_top = self.page().pane.at.cursor == 0;
            self.page_mut().sync();
            // A cursor at the top stays there, or rows added above it would carry it down.
            let motion = if was_at_top { Motion::To(0) } else { Motion::Settle };
            self.navigator.history.current.go_beneath(motion, &self.window);
        }
    }

    pub(super) fn alert(&mut self, key: &ThreadKey, replies: &[u64]) {
        if let Some(message) = self.alerts.about(key, replies) {
            self.effects.push(Effect::Notify(message.clone()));
            self.report = Some(Ok(message));
        }
    }
}
