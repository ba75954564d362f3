//! The screen that lists a board's threads, either the live ones or those in the site's archive.
//!
//! This file loads, sorts and hides the threads, and works out each one's marks by comparing it
//! with what the reader remembers. `layouts` draws a thread with those marks, and `side` its latest
//! posts.

mod layouts;
mod side;

use std::any::Any;
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use anyhow::Result;
use clap::ValueEnum;

use super::routes::Start;
use super::{
    Heading, KeyContext, Loaded, Opening, Request, Route, RowContext, Screen, ShownThreads,
    SidePane,
};
use crate::jobs::watch::Watched;
use crate::jobs::{Session, catalog};
use crate::lang::{label, tr};
use crate::library::{CatalogView, Change, ThreadKey, now_ms};
use crate::model::{Entry, Filter, Order, Post, Query};
use crate::settings::{Layout, to_word};
use crate::tui::command::Command;
use crate::tui::item::Item;
use crate::tui::keys::{Action, Hint, Topic};
use crate::tui::memory::Notes;
use crate::tui::page::Page;
use crate::tui::pane::{Motion, Row};
use crate::tui::task::Task;
use crate::tui::watchlist::Watchlist;
use crate::tui::{hiding, post_keys};
use layouts::Marks;
use side::LatestPosts;

const MOST_ARCHIVED: usize = 300;

pub struct CatalogRoute {
    board: String,
    is_archive: bool,
    /// The number of the thread to put the cursor on.
    thread: Option<u64>,
}

struct CatalogScreen {
    entries: Vec<Entry>,
    /// Whether the user hides each entry, by index.
    hidden: Vec<bool>,
    /// Whether a filter highlights each entry, by index, which pins it to the top.
    highlighted: Vec<bool>,
    filtered_out: usize,
    is_archive: bool,
    /// Whether this is the site's current catalog. An archive or a saved copy is not remembered.
    is_live: bool,
    order: Order,
    layout: Layout,
    shows_hidden: bool,
    /// Each thread's post count, by thread number, from the previous time the catalog was shown.
    last_seen: Option<BTreeMap<u64, i64>>,
    latest: LatestPosts,
    notes: Notes,
    watchlist: Watchlist,
    shown_threads: ShownThreads,
}

impl CatalogRoute {
    pub fn new(board: &str) -> Self {
        Self { board: board.to_owned(), is_archive: false, thread: None }
    }

    pub fn at(board: &str, thread: u64) -> Self {
        Self { thread: Some(thread), ..Self::new(board) }
    }

    pub fn of_archive(board: &str) -> Self {
        Self { is_archive: true, ..Self::new(board) }
    }
}

impl Route for CatalogRoute {
    fn name(&self, _: &str) -> String {
        if self.is_archive {
            tr!("/{}/ archive", "/{}/ архив", self.board)
        } else {
            format!("/{}/", self.board)
        }
    }

    fn load(&self, session: &Session, request: Request) -> Result<Loaded> {
        let Request { site, preferences, shared, .. } = request;
        let mut remark = None;
        let mut entries = if self.is_archive {
            catalog::archived(session, &site, &self.board, MOST_ARCHIVED, |_| true)?
        } else {
            let listing = catalog::live(&site, &self.board)?;
            remark = listing.failures.first().map(ToString::to_string);
            listing.entries
        };
        let total = entries.len();
        if self.is_archive && total >= MOST_ARCHIVED {
            remark = Some(tr!(
                "These are the newest {total}; the archive goes further back.",
                "Это {total} новейших; в архиве есть и более старые."
            ));
        }
        entries.retain(|entry| !preferences.filter.hides_entry(entry));
        let notes = shared.memory.of_board(&site, &self.board);
        let is_live = !self.is_archive && !site.offline;
        let view = notes.read(|board| board.view.clone());
        let mut screen = CatalogScreen {
            hidden: Vec::new(),
            highlighted: entries
                .iter()
                .map(|entry| preferences.view.highlights(&entry.post))
                .collect(),
            filtered_out: total - entries.len(),
            entries,
            is_archive: self.is_archive,
            is_live,
            order: view.as_ref().and_then(|view| from_word(&view.order)).unwrap_or_default(),
            layout: view.and_then(|view| from_word(&view.layout)).unwrap_or(preferences.layout),
            shows_hidden: false,
            last_seen: if is_live { notes.read(|board| board.catalog.clone()) } else { None },
            latest: LatestPosts::default(),
            notes,
            watchlist: shared.watchlist,
            shown_threads: shared.threads,
        };
        screen.sync();
        let opening =
            self.thread.and_then(|num| screen.index_of(num)).map_or(Opening::Top, Opening::At);
        Ok(Loaded { opening, remark, ..Loaded::new(screen) })
    }

    fn board(&self) -> Option<&str> {
        Some(&self.board)
    }

    fn parent(&self) -> Option<Arc<dyn Route>> {
        Some(if self.is_archive { Arc::new(Self::new(&self.board)) } else { Start::Boards.route() })
    }
}

pub fn toggle_favourite(notes: &Notes) -> Command {
    let board = &notes.key.board;
    Command::Say(if notes.toggle_favourite() {
        tr!("/{board}/ is a favourite.", "/{board}/ — в избранном.")
    } else {
        tr!("/{board}/ is no longer a favourite.", "/{board}/ больше не в избранном.")
    })
}

fn from_word<T: ValueEnum>(word: &str) -> Option<T> {
    T::from_str(word, true).ok()
}

impl CatalogScreen {
    fn index_of(&self, num: u64) -> Option<usize> {
        self.entries.iter().position(|entry| entry.post.num == num)
    }

    fn is_hidden_by_number(&self, entry: &Entry) -> bool {
        self.notes_on(entry).read(|board| board.hidden_threads.contains(&entry.post.num))
    }

    fn remember_view(&self) {
        let view = CatalogView { layout: to_word(&self.layout), order: to_word(&self.order) };
        self.notes.add_to_history(Change::View(view));
    }

    /// Returns false for the threads of an overboard or a merged catalog, whose numbers may clash.
    fn is_own(&self, entry: &Entry) -> bool {
        entry.board() == self.notes.key.board
    }

    fn notes_on(&self, entry: &Entry) -> Notes {
        let mut notes = self.notes.clone();
        notes.key.board = entry.board().to_owned();
        notes
    }

    fn key(&self, entry: &Entry) -> ThreadKey {
        ThreadKey::new(&self.notes.key.site, &entry.post.place.thread)
    }

    fn has_died(&self, entry: &Entry) -> bool {
        self.is_live && self.shown_threads.is_lost(&self.key(entry))
    }

    fn marks(&self, index: usize) -> Marks {
        let entry = &self.entries[index];
        let mut marks = Marks {
            is_hidden: self.hidden[index],
            is_dead: self.has_died(entry),
            is_watched: self.watchlist.thread(&self.key(entry)).is_some(),
            ..Marks::default()
        };
        if self.notes.is_kept() {
            let num = entry.post.num;
            let when_visited =
                self.notes_on(entry).read(|board| board.visits.get(&num).map(|visit| visit.posts));
            let last_seen = self.last_seen.as_ref().filter(|_| self.is_own(entry));
            let when_listed = last_seen.and_then(|seen| seen.get(&num).copied());
            marks.is_visited = when_visited.is_some();
            marks.is_new = last_seen.is_some() && when_listed.or(when_visited).is_none();
            if let Some((now, before)) = entry.posts_count.zip(when_visited.or(when_listed)) {
                marks.new_replies = now.saturating_sub(before).max(0);
            }
        }
        marks
    }

    fn act_on_thread(
        &self,
        action: Action,
        entry: &Entry,
        context: &KeyContext,
    ) -> Option<Command> {
        let key = self.key(entry);
        Some(match action {
            Action::Enter => {
                // The user may see newer posts there, and the side pane must not go back in time.
                self.latest.forget(&key.id);
                Command::Open(Start::Thread(key.id, None).route())
            }
            Action::Watch if self.watchlist.thread(&key).is_some() => {
                post_keys::unwatch(Watched::Thread(key), &self.watchlist)
            }
            Action::Watch => post_keys::watch(
                context.site,
                &key.id,
                post_keys::new_watch(context.site),
                None,
                &self.watchlist,
            ),
            Action::Hide => {
                let hides = !self.is_hidden_by_number(entry);
                if hides && self.hidden[context.selected?] {
                    return Some(hiding::show_rules_instead());
                }
                Command::Hide(self.notes_on(entry), Change::HideThread(key.id.num, hides))
            }
            Action::HideMore => {
                hiding::offer(&entry.post, None, &self.notes_on(entry), &context.preferences.view)
            }
            _ => return None,
        })
    }
}

impl Screen for CatalogScreen {
    fn rows(&self) -> Vec<Row> {
        let mut rows = Row::flat(0..self.entries.len());
        rows.retain(|row| self.shows_hidden || !self.hidden[row.index]);
        self.order.sort(&mut rows, |row| &self.entries[row.index]);
        rows.sort_by_key(|row| !self.highlighted[row.index]);
        rows
    }

    fn item(&self, row: Row, context: &RowContext) -> Item {
        let entry = &self.entries[row.index];
        layouts::item(self.layout, entry, &self.notes.key.board, &self.marks(row.index), context)
    }

    fn act(&mut self, action: Action, context: &KeyContext) -> Option<Command> {
        Some(match action {
            Action::Sort => {
                self.order = match self.order {
                    Order::Bump => Order::Date,
                    Order::Date => Order::Posts,
                    Order::Posts => Order::Views,
                    Order::Views => Order::Bump,
                };
                self.remember_view();
                Command::Go(Motion::To(0))
            }
            Action::Layout => {
                self.layout = match self.layout {
                    Layout::List => Layout::Grid,
                    Layout::Grid => Layout::Lines,
                    Layout::Lines => Layout::List,
                };
                self.remember_view();
                Command::SetLayout(self.layout)
            }
            Action::Favourite => {
                let said = toggle_favourite(&self.notes);
                self.on_showing();
                said
            }
            Action::ShowHidden => {
                self.shows_hidden = !self.shows_hidden;
                Command::Nothing
            }
            _ => return self.act_on_thread(action, self.entries.get(context.selected?)?, context),
        })
    }

    fn hints(&self, page: &Page) -> Vec<Hint> {
        let is_hidden = page.pane.selected().is_some_and(|index| self.hidden[index]);
        vec![
            Hint::open(),
            Hint(Action::Search, label("filter", "фильтр")),
            Hint(Action::Sort, label("sort", "порядок")),
            Hint(Action::Layout, label("layout", "вид")),
            Hint(
                Action::Hide,
                if is_hidden {
                    label("unhide", "вернуть")
                } else {
                    label("hide", "скрыть")
                },
            ),
            Hint::favourite(self.notes.is_favourite()),
            Hint(Action::Refresh, label("refresh", "обновить")),
            Hint::back(),
        ]
    }

    fn side_pane(&self) -> Option<&dyn SidePane> {
        Some(self)
    }

    fn topics(&self) -> &'static [Topic] {
        &[Topic::Catalog, Topic::Post]
    }

    fn heading(&self) -> Heading<'_> {
        let mut marks = vec![match self.order {
            Order::Bump if self.is_archive => label("newest first", "сначала новые"),
            Order::Bump => label("by bump", "по бампам"),
            Order::Date => label("by date", "по дате"),
            Order::Posts => label("by posts", "по постам"),
            Order::Views => label("by views", "по просмотрам"),
        }];
        let mut hidden = self.filtered_out;
        if self.shows_hidden {
            marks.push(label("with hidden", "со скрытым"));
        } else {
            hidden += self.hidden.iter().filter(|hidden| **hidden).count();
        }
        Heading {
            title: if self.notes.is_favourite() { "★" } else { "" },
            alert: None,
            marks,
            hidden,
        }
    }

    fn is_grid(&self) -> bool {
        self.layout == Layout::Grid
    }

    fn matches(&self, index: usize, query: &Query) -> bool {
        let entry = &self.entries[index];
        entry.matches(query) || post_keys::matches_metadata(&entry.post, query)
    }

    fn post(&self, index: usize) -> Option<&Post> {
        self.entries.get(index).map(|entry| &entry.post)
    }

    fn key_of(&self, index: usize) -> Option<String> {
        Some(self.post(index)?.place.thread.to_string())
    }

    fn go_to_number(&self, num: u64) -> Option<Command> {
        let post = self.post(self.index_of(num)?)?;
        Some(Command::Open(Start::Thread(post.place.thread.clone(), None).route()))
    }

    fn take_over(&mut self, old: &mut dyn Any) {
        let Some(old) = old.downcast_ref::<Self>() else { return };
        self.order = old.order;
        self.layout = old.layout;
        self.shows_hidden = old.shows_hidden;
        // A thread that died after the user opened it stays listed, since it can still be read.
        for (index, entry) in old.entries.iter().enumerate() {
            let is_same = |own: &Entry| own.post.place.thread == entry.post.place.thread;
            if old.has_died(entry) && !self.entries.iter().any(is_same) {
                self.entries.push(entry.clone());
                self.hidden.push(old.hidden[index]);
                self.highlighted.push(old.highlighted[index]);
            }
        }
    }

    fn sync(&mut self) {
        let mut filters: HashMap<&str, Filter> = HashMap::new();
        let is_hidden = |entry| {
            let filter =
                filters.entry(Entry::board(entry)).or_insert_with(|| self.notes_on(entry).filter());
            self.is_hidden_by_number(entry) || filter.hides_post(&entry.post)
        };
        self.hidden = self.entries.iter().map(is_hidden).collect();
    }

    /// Remembers the catalog's threads. An empty catalog is skipped: it is probably a server fault,
    /// and would make every thread look new next time.
    fn on_showing(&mut self) {
        if self.is_live && !self.entries.is_empty() {
            let threads = self
                .entries
                .iter()
                .filter(|entry| self.is_own(entry))
                .map(|entry| (entry.post.num, entry.posts_count.unwrap_or(0)))
                .collect();
            self.notes.add_to_history(Change::SeeCatalog { threads, at_ms: now_ms() });
        }
    }

    fn on_leaving(&mut self, _: Option<u64>) -> Option<Task> {
        // With `history` on, the reader reopens at the page seen last, so update the time.
        if self.notes.keeps_history() {
            self.on_showing();
        }
        None
    }
}
