//! The screens that list shortcuts: home, the watch list, the history, the saved threads, the
//! replies to the user, the rules for hiding, and the sites.

use std::cmp::Reverse;
use std::sync::Arc;

use anyhow::Result;

use super::shortcut::Shortcut;
use super::{
    KeyContext, Loaded, NamedSite, Reason, Request, Route, RowContext, Screen, Shared, favourites,
};
use crate::jobs::watch::{Reply, WatchedThread};
use crate::jobs::{Session, list};
use crate::lang::{label, tr};
use crate::model::Query;
use crate::render::{Line, View, style};
use crate::tui::command::Command;
use crate::tui::failure;
use crate::tui::item::Item;
use crate::tui::keys::{Action, Hint, Topic};
use crate::tui::memory::Notes;
use crate::tui::page::Page;
use crate::tui::pane::Row;
use crate::tui::post_keys;

#[derive(Clone, Copy, PartialEq)]
pub enum ListRoute {
    Home,
    Watched,
    History,
    Saved,
    Replies,
    Rules,
    Sites,
}

struct ListScreen {
    route: ListRoute,
    shortcuts: Vec<Shortcut>,
    shared: Shared,
    this_site: String,
    is_offline: bool,
    view: View,
}

impl Route for ListRoute {
    fn name(&self, _: &str) -> String {
        match self {
            Self::Home => tr!("Home", "Главная"),
            Self::Watched => tr!("Watched threads", "Отслеживаемые треды"),
            Self::History => tr!("History", "История"),
            Self::Saved => tr!("Saved threads", "Сохранённые треды"),
            Self::Replies => tr!("Replies to you", "Ответы вам"),
            Self::Rules => tr!("Rules for hiding", "Правила скрытия"),
            Self::Sites => tr!("Sites", "Сайты"),
        }
    }

    fn load(&self, session: &Session, request: Request) -> Result<Loaded> {
        if *self == Self::Home && request.reason != Reason::First {
            favourites::check(session, &request);
        }
        // The favourites are checked by a second load, so that the home screen shows at once.
        let needs_follow_up = *self == Self::Home
            && request.reason == Reason::First
            && !request.preferences.refresh.is_zero();
        let mut screen = ListScreen {
            route: *self,
            shortcuts: Vec::new(),
            shared: request.shared,
            this_site: request.site.name(),
            is_offline: session.settings.offline,
            view: request.preferences.view,
        };
        if *self == Self::Saved {
            let mut threads = list::saved_threads(session)?;
            threads.sort_by_key(|thread| Reverse(thread.head.changed_at));
            screen.shortcuts = threads.into_iter().map(Box::new).map(Shortcut::Saved).collect();
        }
        screen.sync();
        let mut remark = None;
        if *self == Self::History && !screen.shared.memory.keeps_history() {
            remark = Some(tr!(
                "History is off, so this is forgotten when you quit. The last row turns it on.",
                "История выключена и забудется при выходе. Включить её можно в последней строке."
            ));
        }
        Ok(Loaded { remark, needs_follow_up, ..Loaded::new(screen) })
    }

    fn shows_writes(&self) -> bool {
        matches!(self, Self::Watched | Self::Saved)
    }

    fn shows_watches(&self) -> bool {
        matches!(self, Self::Home | Self::Watched | Self::Replies)
    }

    fn when_empty(&self) -> Option<(&'static str, Hint)> {
        Some(match self {
            Self::Home | Self::Sites => return None,
            Self::Replies => (
                label(
                    "No one has replied to you in a watched thread.",
                    "В отслеживаемых тредах вам не отвечали.",
                ),
                Hint(
                    Action::Mine,
                    label("on a post marks it as yours", "на посте — отметить как свой"),
                ),
            ),
            Self::Rules => (
                label("You have made no rules.", "Правил пока нет."),
                Hint(Action::HideMore, label("on a post makes one", "на посте — создать правило")),
            ),
            Self::Watched => (
                label("No thread is watched.", "Нет отслеживаемых тредов."),
                Hint(Action::Watch, label("in a thread watches it", "в треде — следить")),
            ),
            Self::History => {
                (label("No thread has been visited.", "Вы ещё не открывали тредов."), Hint::back())
            }
            Self::Saved => (
                label("No thread is saved.", "Нет сохранённых тредов."),
                Hint(Action::Save, label("in a thread saves it", "в треде — сохранить")),
            ),
        })
    }
}

impl ListScreen {
    /// Returns the home screen's shortcuts. Watched threads with unread posts come before the
    /// others.
    fn home(&self) -> Vec<Shortcut> {
        let favourites = self.shared.memory.boards().into_iter().filter(Notes::is_favourite);
        let mut shortcuts: Vec<_> = favourites.map(Shortcut::Favourite).collect();
        let mut threads = self.shared.watchlist.threads();
        threads.sort_by_key(|thread| {
            (thread.unread_replies().is_empty(), thread.unread_count() == 0, thread.dead)
        });
        shortcuts.extend(threads.into_iter().map(Shortcut::WatchedThread));
        shortcuts.extend(self.shared.watchlist.boards().into_iter().map(Shortcut::WatchedBoard));
        shortcuts.push(Shortcut::ThisSite(self.this_site.clone()));
        if !self.is_offline {
            let (used, unused): (Vec<&NamedSite>, Vec<&NamedSite>) =
                self.other_sites().partition(|site| self.is_used(site));
            shortcuts.extend(used.into_iter().cloned().map(Shortcut::Site));
            if !unused.is_empty() {
                shortcuts.push(Shortcut::OtherSites(unused.len()));
            }
        }
        shortcuts
    }

    fn other_sites(&self) -> impl Iterator<Item = &NamedSite> {
        self.shared.sites.iter().filter(|site| site.library_name != self.this_site)
    }

    fn is_used(&self, site: &NamedSite) -> bool {
        let Shared { memory, watchlist, .. } = &self.shared;
        site.is_own
            || memory.boards().iter().any(|notes| notes.key.site == site.library_name)
            || watchlist.threads().iter().any(|thread| thread.key.site == site.library_name)
    }

    /// Returns the replies to the user: the unread ones first, and then the newest.
    fn replies(&self) -> Vec<Shortcut> {
        let mut replies: Vec<(Arc<WatchedThread>, Reply)> = Vec::new();
        for thread in self.shared.watchlist.threads() {
            replies.extend(thread.replies.iter().map(|reply| (thread.clone(), reply.clone())));
        }
        replies.sort_by_key(|(thread, reply)| {
            (thread.watch.read.has(reply.num), Reverse((reply.timestamp, reply.num)))
        });
        replies.into_iter().map(|(thread, reply)| Shortcut::Reply(thread, reply)).collect()
    }

    fn rules(&self) -> Vec<Shortcut> {
        let mut shortcuts = Vec::new();
        for notes in self.shared.memory.boards() {
            let rules = notes.read(|board| board.hidings.clone());
            shortcuts.extend(rules.into_iter().map(|rule| Shortcut::Hiding(notes.clone(), rule)));
        }
        shortcuts
    }

    fn history(&self) -> Vec<Shortcut> {
        let memory = &self.shared.memory;
        let mut shortcuts: Vec<Shortcut> =
            memory.visits().into_iter().map(Shortcut::Visited).collect();
        if !memory.keeps_history() {
            shortcuts.push(Shortcut::KeepHistory(memory.clone()));
        }
        shortcuts
    }

    /// Returns why a watch or a favourite is failing, if it is.
    fn trouble_of(&self, shortcut: &Shortcut) -> Option<String> {
        match shortcut {
            Shortcut::Favourite(notes) => Some(notes.news().err()?.lines().next()?.to_owned()),
            other => self.shared.watchlist.trouble(&other.watched()?),
        }
    }

    fn section_of(&self, index: usize) -> Option<&'static str> {
        match self.shortcuts.get(index)? {
            Shortcut::WatchedBoard(_) => Some(label("Watched boards", "Отслеживаемые доски")),
            _ if self.route != ListRoute::Home => None,
            Shortcut::Favourite(_) => Some(label("Favourites", "Избранное")),
            Shortcut::WatchedThread(_) => Some(label("Watched threads", "Отслеживаемые треды")),
            _ => Some(label("Sites", "Сайты")),
        }
    }

    fn take_off(&mut self, action: Action, index: usize) -> Option<Command> {
        let shortcut = self.shortcuts.get(index)?;
        let command = match (action, shortcut.watched()) {
            (Action::Watch | Action::Hide, Some(watched)) => {
                post_keys::unwatch(watched, &self.shared.watchlist)
            }
            (Action::Favourite, _) if !matches!(shortcut, Shortcut::Favourite(_)) => return None,
            (Action::Hide | Action::Favourite, _) => shortcut.forget()?,
            _ => return None,
        };
        self.sync();
        Some(command)
    }
}

impl Screen for ListScreen {
    fn rows(&self) -> Vec<Row> {
        Row::flat(0..self.shortcuts.len())
    }

    fn item(&self, row: Row, context: &RowContext) -> Item {
        let Some(shortcut) = self.shortcuts.get(row.index) else { return Item::default() };
        let (name, remarks) = shortcut.describe(&context.view, &self.shared.threads);
        let room = context.width.saturating_sub(remarks.width() + 1).max(context.width / 2);
        let mut line = name.truncated(room).and(" ", style::PLAIN);
        line.append(&remarks);
        let mut lines = vec![context.view.highlighted(line.truncated(context.width))];
        if let Some(trouble) = self.trouble_of(shortcut) {
            let margin = Line::plain("      ");
            let wrapped = context.view.wrap(
                failure::cause(&trouble),
                context.width.saturating_sub(margin.width()).max(1),
            );
            lines.extend(wrapped.iter().map(|line| line.prefixed(&margin)));
        }

        let mut heading = Vec::new();
        if let Some(section) = self.section_of(row.index)
            && context.above.and_then(|above| self.section_of(above)) != Some(section)
        {
            if context.above.is_some() {
                heading.push(Line::default());
            }
            heading.push(Line::new(section, style::BOLD));
        }
        Item::of(lines).under_heading(heading)
    }

    fn act(&mut self, action: Action, context: &KeyContext) -> Option<Command> {
        match action {
            Action::Refresh if self.route.shows_watches() => {
                let check = Command::Run(self.shared.watchlist.check_now());
                Some(Command::Several(vec![check, Command::Reload]))
            }
            Action::Enter => Some(self.shortcuts.get(context.selected?)?.open()),
            _ => self.take_off(action, context.selected?),
        }
    }

    fn hints(&self, _: &Page) -> Vec<Hint> {
        if self.shortcuts.is_empty() {
            return vec![Hint::back()];
        }
        let filter = Hint(Action::Search, label("filter", "фильтр"));
        let check = Hint(Action::Refresh, label("check now", "проверить"));
        match self.route {
            ListRoute::Home => vec![
                Hint::open(),
                Hint(Action::GoTo, label("go to", "перейти")),
                Hint(Action::Hide, label("take off", "убрать")),
                filter,
                Hint(Action::Leave, label("leave", "выйти")),
            ],
            ListRoute::Watched => vec![Hint::open(), check, Hint::watch(true), Hint::back()],
            ListRoute::History => vec![
                Hint::open(),
                filter,
                Hint(Action::Hide, label("forget", "забыть")),
                Hint::back(),
            ],
            ListRoute::Replies => vec![Hint::open(), check, filter, Hint::back()],
            ListRoute::Rules => {
                vec![Hint(Action::Hide, label("remove", "удалить")), filter, Hint::back()]
            }
            ListRoute::Sites => vec![Hint::open(), filter, Hint::back()],
            ListRoute::Saved => vec![
                Hint::open(),
                filter,
                Hint(Action::Library, label("search posts", "поиск по постам")),
                Hint::back(),
            ],
        }
    }

    fn topics(&self) -> &'static [Topic] {
        match self.route {
            ListRoute::Saved | ListRoute::Replies | ListRoute::Sites => &[],
            _ => &[Topic::List],
        }
    }

    fn matches(&self, index: usize, query: &Query) -> bool {
        let Some((name, remarks)) = self
            .shortcuts
            .get(index)
            .map(|shortcut| shortcut.describe(&self.view, &self.shared.threads))
        else {
            return false;
        };
        query.is_in(name.text()) || query.is_in(remarks.text())
    }

    fn key_of(&self, index: usize) -> Option<String> {
        self.shortcuts.get(index)?.key()
    }

    fn sync(&mut self) {
        let watchlist = &self.shared.watchlist;
        self.shortcuts = match self.route {
            ListRoute::Home => self.home(),
            ListRoute::Watched => {
                let threads = watchlist.threads().into_iter().map(Shortcut::WatchedThread);
                threads.chain(watchlist.boards().into_iter().map(Shortcut::WatchedBoard)).collect()
            }
            ListRoute::History => self.history(),
            ListRoute::Replies => self.replies(),
            ListRoute::Rules => self.rules(),
            ListRoute::Sites => self.other_sites().cloned().map(Shortcut::Site).collect(),
            ListRoute::Saved => return,
        };
    }
}
