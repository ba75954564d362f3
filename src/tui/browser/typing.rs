//! What typing at the prompt does: searching, and going to an address.

use super::Browser;
use crate::content::{one_line, sanitize, web_url};
use crate::lang::tr;
use crate::library::{Change, Hiding};
use crate::tui::go_to;
use crate::tui::keys::KeyPress;
use crate::tui::page::Direction;
use crate::tui::pane::Motion;
use crate::tui::prompt::{Edit, Prompt, Purpose};
use crate::tui::search::{Search, SearchMode};

impl Browser {
    pub(super) fn start_search(&mut self) {
        self.prompt = Some(Prompt::new(Purpose::Search(self.page().focused().at.cursor)));
        if self.is_search_a_jump() {
            self.page_mut().note_jump();
        }
        if !self.page().route.search_mode().loads() {
            self.search_for("");
        }
    }

    /// Returns true if searching moves the page's own cursor.
    fn is_search_a_jump(&self) -> bool {
        self.page().route.search_mode() == SearchMode::Find && self.page().popups.is_empty()
    }

    pub(super) fn start_going(&mut self) {
        if let Some(task) = go_to::learn_boards(&self.page().site, self.shared()) {
            self.navigator.tasks.push(task);
        }
        let mut prompt = Prompt::new(Purpose::GoTo);
        prompt.offer(go_to::completions("", &self.page().site, self.shared()));
        self.prompt = Some(prompt);
    }

    /// Passes a key to the prompt. Returns false if no prompt is open or the key should also go to
    /// the screen.
    pub(super) fn type_key(&mut self, key: KeyPress) -> bool {
        let Some(mut prompt) = self.prompt.take() else { return false };
        // The site's list of boards may have loaded since the last key.
        if prompt.is_going() && prompt.chosen.is_none() {
            prompt.offer(go_to::completions(prompt.text(), &self.page().site, self.shared()));
        }
        let edit = prompt.press(key);
        self.apply_edit(prompt, edit)
    }

    /// Puts pasted text in the prompt. With no prompt open, a URL opens the one that goes to it.
    pub(super) fn paste(&mut self, text: &str) {
        let text = one_line(&sanitize(&text.replace('\r', " ")));
        if self.prompt.is_none() && self.overlay.is_none() && web_url(&text, "").is_some() {
            self.start_going();
        }
        match self.prompt.take() {
            Some(mut prompt) => {
                prompt.insert(&text);
                self.apply_edit(prompt, Edit::Changed);
            }
            None => {
                self.report = Some(Ok(tr!(
                    "Pasted text is ignored unless you are typing.",
                    "Вставленный текст принимается только в строке ввода."
                )));
            }
        }
    }

    /// Acts on an edit of `prompt`, and keeps it open unless the edit ends it. Returns false if the
    /// key should also go to the screen.
    fn apply_edit(&mut self, mut prompt: Prompt, edit: Edit) -> bool {
        let mode = self.page().route.search_mode();
        match (&edit, prompt.purpose.clone()) {
            (Edit::Changed, Purpose::GoTo) => {
                prompt.offer(go_to::completions(prompt.text(), &self.page().site, self.shared()))
            }
            (Edit::Accepted, Purpose::GoTo) => {
                self.execute(go_to::command(prompt.text(), self.page()))
            }
            (Edit::Accepted, Purpose::Word(notes)) if !prompt.text().trim().is_empty() => {
                let rule = Hiding::Word(prompt.text().trim().to_owned());
                self.change_hiding(notes, Change::Hide(rule, true));
            }
            (Edit::Changed, Purpose::Search(start)) if mode == SearchMode::Find => {
                self.search_for(prompt.text());
                self.go_to_row(self.page().find_match(start, Direction::Forward), start);
            }
            (Edit::Changed, Purpose::Search(_)) if mode != SearchMode::Submit => {
                self.search_for(prompt.text())
            }
            (Edit::Accepted, Purpose::Search(_)) if mode == SearchMode::Submit => {
                self.search_for(prompt.text())
            }
            // If nothing has been searched for yet, Esc also leaves the empty page.
            (Edit::Cancelled, Purpose::Search(_)) if mode.loads() => {
                return !self.page().search.typed.is_empty();
            }
            (Edit::Cancelled, Purpose::Search(start)) => {
                self.search_for("");
                if self.is_search_a_jump() {
                    self.page_mut().cancel_jump();
                    self.settle();
                } else if mode == SearchMode::Find {
                    self.go(Motion::To(start));
                }
            }
            _ => {}
        }
        if matches!(edit, Edit::Changed | Edit::Moved) {
            self.prompt = Some(prompt);
        }
        !matches!(edit, Edit::Ignored)
    }

    pub(super) fn search_for(&mut self, typed: &str) {
        self.page_mut().search = Search::new(typed);
        match self.page().route.search_mode() {
            SearchMode::Load | SearchMode::Submit => self.load(),
            SearchMode::Filter => {
                self.page_mut().arrange(true);
                self.settle();
            }
            SearchMode::Find => {}
        }
    }

    /// Centres the matching row `found`, or goes to the row `otherwise` if there is no match.
    fn go_to_row(&mut self, found: Option<usize>, otherwise: usize) {
        let page = self.page();
        let centring =
            found.map(|row| page.viewport(page.popups.last(), &self.window).centring(row));
        self.go(centring.unwrap_or(Motion::To(otherwise)));
    }

    /// Goes to the next or previous match. In a filtered list every row matches, so the cursor
    /// moves by one row.
    pub(super) fn go_to_match(&mut self, direction: Direction) {
        let page = self.page();
        let pane = page.focused();
        let (start, in_a_list) = match direction {
            Direction::Forward => (pane.at.cursor + 1, Motion::Down),
            Direction::Backward => {
                ((pane.at.cursor + pane.rows.len()).saturating_sub(1), Motion::Up)
            }
        };
        if page.route.search_mode() != SearchMode::Find {
            return self.go(in_a_list);
        }
        match page.find_match(start, direction) {
            None => self.report = Some(Ok(tr!("No match.", "Совпадений нет."))),
            found => {
                // A run of matches is one jump, so that going back leads to where the user read.
                if self.is_search_a_jump() && !self.page().is_peeking {
                    self.page_mut().note_jump();
                }
                self.go_to_row(found, start);
            }
        }
    }
}
