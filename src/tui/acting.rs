//! What each key that is not a movement does.

use std::collections::HashSet;

use super::browser::{Browser, Effect};
use super::keys::Action;
use super::overlay::{Choice, Menu, Overlay, Viewer};
use super::pane::{Motion, Pane};
use super::reader::{Arrangement, Popup, Reader};
use super::screen::{Body, Route};
use super::tasks::{Elsewhere, Task};
use crate::content::{MediaKind, PostLink, Scope, sanitize, web_url};
use crate::lang::{label, tr};
use crate::library::{Key, Watch};
use crate::model::{Attachment, Order, ThreadId};
use crate::render::{Line, gist, style};
use crate::site::Address;

impl Browser {
    pub(super) fn act(&mut self, action: Action) {
        match (action, &mut self.overlay) {
            (Action::Quit, _) => self.quit(),
            (Action::Suspend, _) => self.effects.push(Effect::Suspend),
            (Action::Left | Action::Previous, Some(Overlay::Viewer(viewer))) => viewer.step(-1),
            (Action::Right | Action::Next, Some(Overlay::Viewer(viewer))) => viewer.step(1),
            (Action::Spoilers, Some(Overlay::Viewer(viewer))) => viewer.uncovered ^= true,
            (Action::Back | Action::Left, _) => drop(self.back()),
            (Action::Leave, _) => {
                if !self.back() {
                    self.quit();
                }
            }
            (_, Some(Overlay::Viewer(viewer))) => {
                let (index, id, file) = viewer.files[viewer.at].clone();
                self.act_on_picture(action, index, id, file);
            }
            (Action::Enter | Action::Right | Action::Help, Some(Overlay::Menu(menu))) => {
                let choice = menu
                    .pane
                    .selected()
                    .filter(|_| action != Action::Help)
                    .map(|index| menu.entries[index].1.clone());
                self.overlay = None;
                self.choose(choice.unwrap_or(Choice::Nothing));
            }
            (_, Some(Overlay::Menu(_))) => {}
            (_, None) => drop(self.act_on_screen(action)),
        }
    }

    fn act_on_picture(&mut self, action: Action, index: usize, id: ThreadId, file: Attachment) {
        match action {
            Action::Enter | Action::Open => self.choose(Choice::OpenFile(file.into())),
            Action::Download => self.choose(Choice::Download(id, vec![file])),
            Action::CopyLink => self.copy(&file.url),
            Action::Pictures => self.look.pictures ^= true,
            Action::View => self.overlay = None,
            Action::Jump => {
                self.overlay = None;
                self.jump_to(index);
            }
            _ => {}
        }
    }

    /// `None` when the action does not apply here.
    fn act_on_screen(&mut self, action: Action) -> Option<()> {
        let (venue, cursor) = (self.screen.venue.clone(), self.screen.focused().at.cursor);
        match action {
            Action::Enter | Action::Right => self.enter()?,
            Action::Forward => self.forward(),
            Action::Refresh => self.load(),
            Action::Search => self.typing = Some(cursor),
            Action::Boards => self.open(Route::Boards, None),
            Action::Watched => self.open(Route::Watched, None),
            Action::Catalog => {
                self.open(Route::Catalog(self.screen.reader()?.thread.id().board.clone()), None)
            }
            Action::Library => {
                self.open(Route::Library, None);
                self.typing = Some(0);
            }
            Action::Help => {
                let line = |(keys, what, name)| {
                    Line::new(&format!("{keys:22}"), style::NUMBER)
                        .and(&format!("{what:33}"), style::PLAIN)
                        .and(name, style::DIM)
                };
                let entries =
                    self.keymap.help().map(|entry| (line(entry), Choice::Nothing)).collect();
                self.overlay = Some(Overlay::Menu(Menu::new(label("Keys", "Клавиши"), entries)));
            }
            Action::Next | Action::Previous => {
                match self.next_match(cursor, if action == Action::Next { 1 } else { -1 }) {
                    Some(row) => self.go(Motion::To(row)),
                    None if self.screen.reader().is_some() => {
                        self.say(label("No match.", "Совпадений нет."))
                    }
                    None => self.go(if action == Action::Next { Motion::Down } else { Motion::Up }),
                }
            }
            Action::Pictures => {
                self.look.pictures ^= true;
                self.settle();
            }
            Action::Spoilers if self.screen.reader().is_none() => {
                self.look.view.reveal_spoilers ^= true
            }
            Action::Spoilers => self.toggle(|reader| &mut reader.revealed)?,
            Action::Expand => self.toggle(|reader| &mut reader.expanded)?,
            Action::Tree => self.rearrange(Arrangement::Tree)?,
            Action::Popular => self.rearrange(Arrangement::Popular)?,
            Action::Sort => self.sort()?,
            Action::Replies => self.show_replies()?,
            Action::Jump => self.jump_to(self.screen.focused().selected()?),
            Action::Unread => match self.screen.reader()?.first_unread {
                Some(index) => self.jump_to(index),
                None => self.say(label("Nothing is unread.", "Непрочитанных нет.")),
            },
            Action::View => self.view_pictures()?,
            Action::Open => self.offer_links()?,
            Action::CopyLink => self.copy(&self.screen.selected_post()?.url()),
            Action::CopyText => {
                self.copy(&self.look.view.censor.mask(self.screen.selected_post()?.text()))
            }
            Action::Download => {
                let post = self.screen.selected_post()?;
                let choice = |files: &[Attachment]| {
                    Choice::Download(post.place.thread.clone(), files.to_vec())
                };
                let mut entries: Vec<_> = post
                    .files
                    .iter()
                    .map(|file| (self.file_line(file), choice(std::slice::from_ref(file))))
                    .collect();
                entries.extend((entries.len() > 1).then(|| {
                    (Line::new(label("All of these", "Все эти"), style::BOLD), choice(&post.files))
                }));
                self.offer(
                    label("Download", "Скачать"),
                    entries,
                    label("This post has no files.", "У поста нет файлов."),
                );
            }
            Action::DownloadAll => {
                let reader = self.screen.reader()?;
                self.choose(Choice::Download(
                    reader.thread.id().clone(),
                    reader.shown().flat_map(|post| post.files.clone()).collect(),
                ));
            }
            Action::Save | Action::Watch if venue.saved => {
                self.say(label("This is the saved copy.", "Это сохранённая копия."))
            }
            Action::Save => self.run(Task::Save(
                venue.site,
                self.screen.selected_post()?.place.thread.clone(),
                None,
            )),
            Action::Watch => self.toggle_watch()?,
            _ => {}
        }
        Some(())
    }

    fn open(&mut self, route: Route, elsewhere: Option<Elsewhere>) {
        let is_of_this_site = matches!(route, Route::Catalog(_) | Route::Thread(..))
            && !matches!(self.screen.route, Route::Watched | Route::Library);
        self.visit(route, if is_of_this_site { &self.screen.venue } else { &self.home }.clone());
        self.screen.elsewhere = elsewhere;
        self.load();
    }

    fn enter(&mut self) -> Option<()> {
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

    fn show_replies(&mut self) -> Option<()> {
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

    fn offer_links(&mut self) -> Option<()> {
        let post = self.screen.selected_post()?;
        let link = |url: &str| (self.look.view.url(url), Choice::OpenLink(url.to_owned()));
        let files = post
            .files
            .iter()
            .map(|file| (self.file_line(file), Choice::OpenFile(file.clone().into())));
        let entries = files.chain(post.content().urls().map(link)).collect();
        self.offer(
            label("Open", "Открыть"),
            entries,
            label("This post has no files or links.", "У поста нет ни файлов, ни ссылок."),
        );
        Some(())
    }

    fn file_line(&self, file: &Attachment) -> Line {
        Line::plain(&self.look.view.censored(file.display_name()))
            .and(&format!(" ({})", crate::render::file_details(file)), style::DIM)
    }

    /// Asks only when there is more than one thing to choose from.
    fn offer(&mut self, title: &str, entries: Vec<(Line, Choice)>, if_none: &str) {
        match &entries[..] {
            [] => self.say(if_none),
            [(_, only)] => self.choose(only.clone()),
            _ => self.overlay = Some(Overlay::Menu(Menu::new(title, entries))),
        }
    }

    fn choose(&mut self, choice: Choice) {
        match choice {
            Choice::Nothing => {}
            Choice::Follow(link) => self.follow(&link),
            Choice::OpenFile(file) => self.open_outside(
                &file.url,
                matches!(file.kind(), MediaKind::Video | MediaKind::Audio),
            ),
            Choice::OpenLink(url) => match self.route_of(&url) {
                Some(route) => self.open(route, None),
                None => self.open_outside(&url, false),
            },
            Choice::Download(id, files) => {
                self.say(label("Downloading…", "Скачиваем…"));
                self.run(Task::Download(self.screen.venue.site.clone(), id, files));
            }
        }
    }

    /// Where an address leads, if that is a board or thread of this site.
    fn route_of(&self, url: &str) -> Option<Route> {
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

    fn follow(&mut self, link: &PostLink) {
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

    /// Only a web address is ever given to another program.
    fn open_outside(&mut self, url: &str, is_media: bool) {
        self.effects.extend(web_url(url, "").map(|url| Effect::Open { url, is_media }));
    }

    fn jump_to(&mut self, index: usize) {
        if let Some(reader) = self.screen.reader_mut() {
            reader.popups.clear();
        }
        if self.screen.pane.rows.iter().all(|row| row.index != index) {
            self.rearrange(Arrangement::Flat);
        }
        self.go_beneath(Motion::Show(self.screen.pane.row_near(index)));
    }

    fn toggle(&mut self, set: fn(&mut Reader) -> &mut HashSet<u64>) -> Option<()> {
        let num = self.screen.selected_post()?.num;
        let set = set(self.screen.reader_mut()?);
        if !set.remove(&num) {
            set.insert(num);
        }
        self.settle();
        Some(())
    }

    fn rearrange(&mut self, arrangement: Arrangement) -> Option<()> {
        let reader = self.screen.reader_mut()?;
        reader.arrangement =
            if reader.arrangement == arrangement { Arrangement::Flat } else { arrangement };
        self.screen.arrange();
        self.settle();
        Some(())
    }

    fn sort(&mut self) -> Option<()> {
        let Body::Catalog { order, .. } = &mut self.screen.body else { return None };
        *order = match order {
            Order::Bump => Order::Date,
            Order::Date => Order::Posts,
            Order::Posts => Order::Views,
            Order::Views => Order::Bump,
        };
        self.screen.arrange();
        self.go(Motion::To(0));
        Some(())
    }

    fn view_pictures(&mut self) -> Option<()> {
        let (screen, pane) = (&self.screen, self.screen.focused());
        let files_of = |row: &super::pane::Row| {
            let (index, post) = (row.index, screen.post(row.index));
            post.into_iter().flat_map(move |post| {
                post.files.iter().map(move |file| (index, post.place.thread.clone(), file.clone()))
            })
        };
        let files: Vec<_> = pane.rows.iter().flat_map(files_of).collect();
        let before = pane
            .rows
            .get(..pane.at.cursor)?
            .iter()
            .filter_map(|row| screen.post(row.index))
            .map(|post| post.files.len())
            .sum::<usize>();
        match files.len().checked_sub(1) {
            Some(last) => {
                self.overlay =
                    Some(Overlay::Viewer(Viewer { files, at: before.min(last), uncovered: false }))
            }
            None => self.say(label("There are no pictures here.", "Здесь нет картинок.")),
        }
        Some(())
    }

    fn toggle_watch(&mut self) -> Option<()> {
        let (site, selected) = (self.screen.venue.site.clone(), self.screen.pane.selected()?);
        let watch = Watch::new(site.origin.clone());
        let task = match &mut self.screen.body {
            Body::Watched(threads) => Task::Unwatch(threads.remove(selected).key),
            Body::Catalog { entries, .. } => {
                Task::Save(site, entries[selected].post.place.thread.clone(), Some(watch))
            }
            Body::Thread(reader) if reader.watch.is_some() => {
                reader.watch = None;
                Task::Unwatch(Key::new(&site.source.profile().name, reader.thread.id()))
            }
            Body::Thread(reader) => {
                reader.watch = Some(Watch { read: Some(reader.read), ..watch });
                Task::Save(site, reader.thread.id().clone(), reader.watch.clone())
            }
            _ => return None,
        };
        self.run(task);
        self.screen.arrange();
        self.settle();
        Some(())
    }

    fn copy(&mut self, text: &str) {
        self.effects.push(Effect::Copy(sanitize(text).into_owned()));
        self.say(label("Copied.", "Скопировано."));
    }

    fn say(&mut self, text: &str) {
        self.report = Some(Ok(text.to_owned()));
    }
}
