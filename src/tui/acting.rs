//! What each key that is not a movement does.

use std::collections::HashSet;

use super::browser::{Browser, Effect};
use super::keys::Action;
use super::overlay::{Choice, Menu, Overlay, Viewer};
use super::pane::Motion;
use super::reader::{Arrangement, Reader};
use super::screen::{Body, Route};
use super::tasks::Task;
use crate::content::{MediaKind, sanitize, web_url};
use crate::lang::label;
use crate::library::{Key, Watch};
use crate::model::{Attachment, Order, ThreadId};
use crate::render::{Line, style};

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
    pub(super) fn offer(&mut self, title: &str, entries: Vec<(Line, Choice)>, if_none: &str) {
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

    /// Only a web address is ever given to another program.
    pub(super) fn open_outside(&mut self, url: &str, is_media: bool) {
        self.effects.extend(web_url(url, "").map(|url| Effect::Open { url, is_media }));
    }

    pub(super) fn toggle(&mut self, set: fn(&mut Reader) -> &mut HashSet<u64>) -> Option<()> {
        let num = self.screen.selected_post()?.num;
        let set = set(self.screen.reader_mut()?);
        if !set.remove(&num) {
            set.insert(num);
        }
        self.settle();
        Some(())
    }

    pub(super) fn rearrange(&mut self, arrangement: Arrangement) -> Option<()> {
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

    pub(super) fn say(&mut self, text: &str) {
        self.report = Some(Ok(text.to_owned()));
    }
}
