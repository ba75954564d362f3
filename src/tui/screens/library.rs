//! A search of all saved posts.

use anyhow::Result;

use super::thread::{OtherSite, ThreadRoute};
use super::{KeyContext, Loaded, Request, Route, RowContext, Screen};
use crate::jobs::{Session, find};
use crate::lang::{label, tr};
use crate::library::search::{Hit, Search, Terms};
use crate::model::Post;
use crate::render::lists;
use crate::site::Site;
use crate::tui::command::Command;
use crate::tui::item::Item;
use crate::tui::keys::{Action, Hint};
use crate::tui::page::Page;
use crate::tui::pane::Row;
use crate::tui::search_box::SearchMode;

const MOST_HITS: usize = 200;

pub struct LibraryRoute;

struct LibraryScreen {
    hits: Vec<Hit>,
    terms: Terms,
}

impl Route for LibraryRoute {
    fn name(&self, _: &Site) -> String {
        tr!("Library", "Библиотека")
    }

    fn load(&self, session: &Session, request: Request) -> Result<Loaded> {
        let search =
            Search { terms: Terms::parse(&request.typed), limit: MOST_HITS, ..Search::default() };
        let mut hits =
            if request.typed.is_empty() { Vec::new() } else { find::in_library(session, &search)? };
        hits.retain(|hit| !request.preferences.filter.hides_post(&hit.post));
        Ok(Loaded::new(LibraryScreen { hits, terms: search.terms }))
    }

    fn search_mode(&self) -> SearchMode {
        SearchMode::Load
    }

    fn when_empty(&self) -> Option<(&'static str, Hint)> {
        Some((
            label("Type to search all saved posts.", "Введите слова для поиска по сохранённому."),
            Hint::back(),
        ))
    }
}

impl Screen for LibraryScreen {
    fn rows(&self) -> Vec<Row> {
        Row::flat(0..self.hits.len())
    }

    fn item(&self, row: Row, context: &RowContext) -> Item {
        let post = &self.hits[row.index].post;
        let lines = lists::hit(post, &context.preferences.view, context.width, |text| {
            self.terms.find_in(text)
        });
        Item::of(lines).with_gap_below()
    }

    fn act(&mut self, action: Action, context: &KeyContext) -> Option<Command> {
        let Hit { site, post, .. } = &self.hits[context.selected?];
        match action {
            Action::Enter => Some(Command::open(ThreadRoute {
                id: post.place.thread.clone(),
                post: Some(post.num),
                site: Some(OtherSite::Saved(site.clone())),
            })),
            _ => None,
        }
    }

    fn hints(&self, _: &Page) -> Vec<Hint> {
        vec![Hint::open(), Hint(Action::Search, label("search", "поиск")), Hint::back()]
    }

    fn post(&self, index: usize) -> Option<&Post> {
        self.hits.get(index).map(|hit| &hit.post)
    }
}
