//! Going in: to a board, a thread, the post that another answers, and its replies.

use std::collections::HashSet;

use super::browser::Browser;
use super::overlay::Choice;
use super::pane::{Motion, Pane};
use super::reader::{Arrangement, Popup};
use super::screen::{Body, Route};
use super::tasks::Elsewhere;
use crate::content::{PostLink, Scope};
use crate::lang::{label, tr};
use crate::model::ThreadId;
use crate::render::{Line, gist, style};
use crate::site::Address;

impl Browser {
    pub(super) fn open(&mut self, route: Route, elsewhere: Option<Elsewhere>) {
        let is_of_this_site = matches!(route, Route::Catalog(_) | Route::Thread(..))
            && !matches!(self.screen.route, Route::Watched | Route::Library);
        self.visit(route, if is_of_this_site { &self.screen.venue } else { &self.home }.clone());
        self.screen.elsewhere = elsewhere;
        self.load();
    }

    pub(super) fn enter(&mut self) -> Option<()> {
        if matches!(self.screen.body, Body::Empty) {
            return self.screen.pending.is_none().then(|| self.load());
        }
        let index = self.screen.focused().selected()?;
        let (route, elsewhere) = match &self.screen.body {
            Body::Boards(boards) => (Route::Catalog(boards[index].id.clone()), None),
            Body::Catalog { entries, .. } => {
                (Route::Thread(entries[index].post.place.thread.clone(), None), None)
            }
            Body::Watched(threads) => {
                let thread = &threads[index];
                let site = if self.home.saved {
                    Elsewhere::Saved(thread.key.site.clone())
                } else {
                    Elsewhere::Live(thread.watch.origin.clone())
                };
                (Route::Thread(thread.key.id.clone(), None), Some(site))
            }
            Body::Hits(hits, _) => {
                let hit = &hits[index];
                (
                    Route::Thread(hit.post.place.thread.clone(), Some(hit.post.num)),
                    Some(Elsewhere::Saved(hit.site.clone())),
                )
            }
            Body::Thread(_) | Body::Empty => return self.show_targets(),
        };
        self.open(route, elsewhere);
        Some(())
    }

    /// A post that answers nothing is expanded instead.
    fn show_targets(&mut self) -> Option<()> {
        let (reader, post) = (self.screen.reader()?, self.screen.selected_post()?);
        let mut seen = HashSet::new();
        let entry = |link: &PostLink| {
            let target = reader
                .thread
                .post(link.num)
                .filter(|target| link.scope == Scope::SameThread && reader.is_shown(target));
            let mut line = Line::new(&link.label(), style::POST_LINK);
            line.push_word(
                &target.map_or("→".to_owned(), |target| gist(target, &self.look.view)),
                style::PLAIN,
            );
            (line, Choice::Follow(link.clone()))
        };
        let entries: Vec<_> = post
            .content()
            .post_links()
            .filter(|link| seen.insert(link.label()))
            .map(entry)
            .collect();
        if entries.is_empty() {
            return self.toggle(|reader| &mut reader.expanded);
        }
        self.offer(label("It answers", "Отвечает на"), entries, "");
        Some(())
    }

    pub(super) fn show_replies(&mut self) -> Option<()> {
        let (reader, post) = (self.screen.reader()?, self.screen.selected_post()?);
        let pane = Pane::of(
            reader
                .thread
                .replies(post)
                .filter(|reply| reader.is_shown(reply))
                .map(|reply| reply.index),
        );
        let answered = Some(post.num);
        let title = tr!("Replies to >>{}", "Ответы на >>{}", post.num);
        match pane.rows.is_empty() {
            true => self.say(label("No replies.", "Ответов нет.")),
            false => self.screen.reader_mut()?.popups.push(Popup { title, answered, pane }),
        }
        Some(())
    }

    /// Where an address leads, if that is a board or thread of this site.
    pub(super) fn route_of(&self, url: &str) -> Option<Route> {
        let (address, here) =
            (Address::parse(&url.parse().ok()?)?, &self.screen.venue.site.origin.base);
        if address.base() != *here && !(address.is_2ch() && crate::site::is_2ch(here.host())) {
            return None;
        }
        match address.thread {
            Some(num) => Some(Route::Thread(ThreadId::new(&address.board, num), address.post)),
            None => address.url.path().ends_with('/').then_some(Route::Catalog(address.board)),
        }
    }

    pub(super) fn follow(&mut self, link: &PostLink) {
        let Some(reader) = self.screen.reader_mut() else { return };
        let num = link.num;
        match (link.scope, reader.thread.post(num), link.thread) {
            (Scope::SameThread, Some(target), _) if reader.is_shown(target) => {
                reader.popups.push(Popup {
                    title: link.label(),
                    answered: None,
                    pane: Pane::of([target.index]),
                });
            }
            (Scope::SameThread, Some(_), _) => {
                self.say(&tr!("Post {num} is hidden by a filter.", "Пост {num} скрыт фильтром."))
            }
            (Scope::SameThread, None, _) => {
                self.say(&tr!("Post {num} is not in this thread.", "Поста {num} нет в этом треде."))
            }
            (_, _, Some(thread)) => {
                self.open(Route::Thread(ThreadId::new(&link.board, thread), Some(num)), None)
            }
            (_, _, None) => self.open_outside(link.url.as_deref().unwrap_or(""), false),
        }
    }

    pub(super) fn jump_to(&mut self, index: usize) {
        if let Some(reader) = self.screen.reader_mut() {
            reader.popups.clear();
        }
        if self.screen.pane.rows.iter().all(|row| row.index != index) {
            self.rearrange(Arrangement::Flat);
        }
        self.go_beneath(Motion::Show(self.screen.pane.row_near(index)));
    }
}
