//! The screen of search results, from the library or from a site's own search of a board.

use std::ops::Range;
use std::sync::Arc;

use anyhow::Result;

use super::routes::Start;
use super::{KeyContext, Loaded, Request, Route, RowContext, Screen};
use crate::jobs::{Session, find};
use crate::lang::{label, tr};
use crate::library::search::{Search, Terms};
use crate::model::Post;
use crate::render::lists;
use crate::tui::command::Command;
use crate::tui::item::Item;
use crate::tui::keys::{Action, Hint, Topic};
use crate::tui::page::Page;
use crate::tui::pane::Row;
use crate::tui::post_keys;
use crate::tui::search::SearchMode;
use crate::tui::site_choice::SiteChoice;

const MOST_HITS: usize = 200;

pub struct LibraryRoute;

pub struct SiteSearchRoute {
    pub board: String,
}

/// Returns the byte ranges of a text that match the search.
type FindIn = Box<dyn Fn(&str) -> Vec<Range<usize>> + Send>;

struct HitsScreen {
    hits: Vec<Hit>,
    find_in: FindIn,
}

struct Hit {
    post: Post,
    /// The name of the post's site, if the post came from the library.
    saved_from: Option<String>,
}

impl Route for LibraryRoute {
    fn name(&self, _: &str) -> String {
        tr!("Library", "Библиотека")
    }

    fn load(&self, session: &Session, request: Request) -> Result<Loaded> {
        let search = Search {
            terms: Terms::parse(&request.typed),
            media: Some(session.saved_media.clone()),
            is_cancelled: request.is_cancelled.clone(),
            ..Search::default()
        };
        let mut hits = Vec::new();
        if !request.typed.trim().is_empty() {
            let found = find::in_library(session, &search)?.take(MOST_HITS);
            hits.extend(found.map(|hit| Hit { post: hit.post, saved_from: Some(hit.site) }));
        }
        Ok(load(hits, Box::new(move |text| search.terms.find_in(text)), &request))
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

impl Route for SiteSearchRoute {
    fn name(&self, _: &str) -> String {
        tr!("Search of /{}/", "Поиск по /{}/", self.board)
    }

    fn load(&self, session: &Session, request: Request) -> Result<Loaded> {
        let words = find::words_of(&request.typed)?;
        let mut posts = Vec::new();
        if !words.is_empty() {
            let query = request.typed.trim();
            let found = find::on_site(session, &request.site, &self.board, query, MOST_HITS)?;
            if let Some(error) = found.failure {
                session.warn(&session.explain(&find::cut_short(error)).message);
            }
            posts = found.posts;
            if found.is_oldest_first {
                posts.reverse();
            }
        }
        let hits = posts.into_iter().map(|post| Hit { post, saved_from: None });
        Ok(load(hits.collect(), Box::new(move |text| find::places_of(&words, text)), &request))
    }

    fn board(&self) -> Option<&str> {
        Some(&self.board)
    }

    fn parent(&self) -> Option<Arc<dyn Route>> {
        Some(Start::Catalog(self.board.clone()).route())
    }

    fn search_mode(&self) -> SearchMode {
        SearchMode::Submit
    }

    fn when_empty(&self) -> Option<(&'static str, Hint)> {
        Some((
            label("Type what to look for.", "Введите, что искать."),
            Hint(Action::Enter, label("asks the site", "спросить сайт")),
        ))
    }
}

fn load(mut hits: Vec<Hit>, find_in: FindIn, request: &Request) -> Loaded {
    hits.retain(|hit| !request.preferences.filter.hides_post(&hit.post));
    Loaded::new(HitsScreen { hits, find_in })
}

impl Screen for HitsScreen {
    fn rows(&self) -> Vec<Row> {
        Row::flat(0..self.hits.len())
    }

    fn item(&self, row: Row, context: &RowContext) -> Item {
        let post = &self.hits[row.index].post;
        Item::of(lists::hit(post, None, &context.preferences.view, context.width, &self.find_in))
            .with_gap_below()
    }

    fn act(&mut self, action: Action, context: &KeyContext) -> Option<Command> {
        let Hit { post, saved_from } = self.hits.get(context.selected?)?;
        let route = Start::Thread(post.place.thread.clone(), Some(post.num)).route();
        match (action, saved_from) {
            (Action::Enter, None) => Some(Command::Open(route)),
            (Action::Enter, Some(site)) => Some(Command::OpenOn(
                SiteChoice::Saved { name: site.clone(), url: post.place.url.clone() },
                route,
            )),
            (Action::Save, Some(_)) => Some(post_keys::saved_already()),
            _ => None,
        }
    }

    fn hints(&self, _: &Page) -> Vec<Hint> {
        vec![Hint::open(), Hint(Action::Search, label("search", "поиск")), Hint::back()]
    }

    fn topics(&self) -> &'static [Topic] {
        &[Topic::Post]
    }

    fn post(&self, index: usize) -> Option<&Post> {
        self.hits.get(index).map(|hit| &hit.post)
    }

    fn key_of(&self, index: usize) -> Option<String> {
        Some(self.hits.get(index)?.post.url())
    }
}
