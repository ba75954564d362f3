//! Carries out hiding, and takes it back.

use super::Browser;
use crate::jobs::watch::background::Polling;
use crate::lang::tr;
use crate::library::Change;
use crate::tui::hiding;
use crate::tui::memory::Notes;
use crate::tui::page::Bookmark;

/// What undoes one hide.
pub struct Undo {
    notes: Notes,
    change: Change,
    /// The name of the page on which the user hid it, and where the cursor was.
    page: String,
    place: Option<Bookmark>,
}

impl Browser {
    /// Hides or unhides something, and keeps the undo stack in step.
    pub(super) fn change_hiding(&mut self, notes: Notes, change: Change) {
        self.undos.retain(|undo| undo.notes.key != notes.key || undo.change != change);
        if let Some(opposite) = change.unhiding() {
            let page = self.page();
            let undo = Undo {
                notes: notes.clone(),
                change: opposite,
                page: page.name(),
                place: page.bookmark(),
            };
            self.undos.push(undo);
        }
        let report = hiding::report(&change, &notes.key.board);
        self.report = Some(Ok(self.window.preferences.view.censored(&report).into_owned()));
        if matches!(change, Change::Hide(..)) {
            // A rule may change what is unread in any watched thread of its board.
            self.run(self.shared().watchlist.watcher(Polling::Never));
        }
        notes.change(change);
        self.page_mut().sync();
        self.settle();
    }

    pub(super) fn undo(&mut self) {
        let Some(Undo { notes, change, page, place }) = self.undos.pop() else {
            self.report = Some(Ok(tr!("There is no hide to undo.", "Отменять нечего.")));
            return;
        };
        self.change_hiding(notes, change);
        if let Some(place) = place
            && page == self.page().name()
        {
            self.page_mut().return_to(&place);
            self.settle();
        }
    }
}
