//! A board's threads.

use std::any::Any;

use anyhow::Result;

use super::thread::ThreadRoute;
use super::{Heading, KeyContext, Loaded, Request, Route, RowContext, Screen};
use crate::jobs::Session;
use crate::lang::label;
use crate::library::Watch;
use crate::model::{Entry, Order, Post, Query};
use crate::render::{Line, View, lists, style};
use crate::site::Site;
use crate::tui::command::Command;
use crate::tui::item::Item;
use crate::tui::keys::{Action, Hint};
use crate::tui::page::Page;
use crate::tui::pane::{Motion, Row};
use crate::tui::post_keys;

const PREVIEW_LENGTH: usize = 200;

pub struct CatalogRoute {
    pub board: String,
}

struct CatalogScreen {
    entries: Vec<Entry>,
    hidden: usize,
    order: Order,
}

impl Route for CatalogRoute {
    fn name(&self, _: &Site) -> String {
        format!("/{}/", self.board)
    }

    fn load(&self, _: &Session, request: Request) -> Result<Loaded> {
        let mut entries = request.site.source.catalog(&self.board)?;
        let total = entries.len();
        entries.retain(|entry| !request.preferences.filter.hides_entry(entry));
        Ok(Loaded::new(CatalogScreen {
            hidden: total - entries.len(),
            entries,
            order: Order::default(),
        }))
    }
}

impl Screen for CatalogScreen {
    fn rows(&self) -> Vec<Row> {
        let mut rows = Row::flat(0..self.entries.len());
        self.order.sort(&mut rows, |row| &self.entries[row.index]);
        rows
    }

    fn item(&self, row: Row, context: &RowContext) -> Item {
        let RowContext { view, preferences, width, .. } = context;
        let entry = &self.entries[row.index];
        let text = |width| entry_lines(entry, view, width);
        Item::beside_thumbnail(&entry.post, preferences, view.reveal_spoilers, *width, text)
            .with_gap_below()
    }

    fn act(&mut self, action: Action, context: &KeyContext) -> Option<Command> {
        if action == Action::Sort {
            self.order = match self.order {
                Order::Bump => Order::Date,
                Order::Date => Order::Posts,
                Order::Posts => Order::Views,
                Order::Views => Order::Bump,
            };
            return Some(Command::Go(Motion::To(0)));
        }
        let id = &self.entries[context.selected?].post.place.thread;
        match action {
            Action::Enter => Some(Command::open(ThreadRoute::new(id.clone(), None))),
            Action::Watch => Some(post_keys::save(
                context.site,
                id,
                Some(Watch::new(context.site.origin.clone())),
            )),
            _ => None,
        }
    }

    fn hints(&self, _: &Page) -> Vec<Hint> {
        vec![
            Hint::open(),
            Hint(Action::Search, label("filter", "фильтр")),
            Hint(Action::Sort, label("sort", "порядок")),
            Hint(Action::Refresh, label("refresh", "обновить")),
            Hint::back(),
        ]
    }

    fn heading(&self) -> Heading<'_> {
        let order = match self.order {
            Order::Bump => label("by bump", "по бампам"),
            Order::Date => label("by date", "по дате"),
            Order::Posts => label("by posts", "по постам"),
            Order::Views => label("by views", "по просмотрам"),
        };
        Heading { title: "", marks: vec![order], hidden: self.hidden }
    }

    fn matches(&self, index: usize, query: &Query) -> bool {
        self.entries[index].matches(query)
    }

    fn post(&self, index: usize) -> Option<&Post> {
        self.entries.get(index).map(|entry| &entry.post)
    }

    fn index_of(&self, num: u64) -> Option<usize> {
        self.entries.iter().position(|entry| entry.post.num == num)
    }

    fn take_over(&mut self, old: &mut dyn Any) -> Option<String> {
        self.order = old.downcast_ref::<Self>()?.order;
        None
    }
}

fn entry_lines(entry: &Entry, view: &View, width: usize) -> Vec<Line> {
    let mut details = Line::new(&format!("№{}", entry.post.num), style::YELLOW);
    details.push_word(&lists::figures(entry), style::DIM);
    let (title, preview) = lists::title_and_preview(
        entry,
        &View { preview: Some(PREVIEW_LENGTH), ..view.clone() },
        width,
    );
    let mut lines = vec![title, details.truncated(width)];
    if !preview.is_empty() {
        lines.extend(view.wrap(preview, width));
    }
    lines
}
