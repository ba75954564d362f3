//! The screen that lists a site's boards by category.

use std::collections::HashMap;

use anyhow::Result;

use super::catalog::{CatalogRoute, toggle_favourite};
use super::{KeyContext, Loaded, Request, Route, RowContext, Screen};
use crate::jobs::Session;
use crate::lang::label;
use crate::library::Change;
use crate::model::{Board, Query};
use crate::render::{Line, style};
use crate::site::Site;
use crate::tui::command::Command;
use crate::tui::item::Item;
use crate::tui::keys::{Action, Hint, Topic};
use crate::tui::memory::Memory;
use crate::tui::page::Page;
use crate::tui::pane::Row;

pub struct BoardsRoute;

struct BoardsScreen {
    boards: Vec<Board>,
    site: Site,
    memory: Memory,
}

impl Route for BoardsRoute {
    fn name(&self, site: &str) -> String {
        site.to_owned()
    }

    fn load(&self, _: &Session, request: Request) -> Result<Loaded> {
        let mut boards = request.site.source.boards()?;
        let mut first_of_category = HashMap::new();
        for (index, board) in boards.iter().enumerate() {
            first_of_category.entry(board.category.clone()).or_insert(index);
        }
        boards.sort_by_key(|board| first_of_category.get(&board.category).copied());
        let memory = request.shared.memory;
        memory.learn_board_names(
            request.site.name(),
            boards.iter().map(|board| board.id.clone()).collect(),
        );
        Ok(Loaded::new(BoardsScreen { boards, site: request.site, memory }))
    }
}

impl Screen for BoardsScreen {
    fn rows(&self) -> Vec<Row> {
        Row::flat(0..self.boards.len())
    }

    fn item(&self, row: Row, context: &RowContext) -> Item {
        let view = &context.view;
        let board = &self.boards[row.index];
        let category_above = context.above.map(|above| self.boards[above].category.as_str());
        let mut heading = Vec::new();
        if category_above.unwrap_or("") != board.category {
            if category_above.is_some() {
                heading.push(Line::default());
            }
            heading.push(Line::new(&view.censored(&board.category), style::BOLD));
        }
        let id = format!("/{}/", board.id);
        let mut line = Line::new(&format!("{id:9} "), style::NUMBER)
            .and(&view.censored(&board.name), style::PLAIN);
        if self.memory.of_board(&self.site, &board.id).is_favourite() {
            line.push_word("★", style::YELLOW);
        }
        Item::of(vec![view.highlighted(line)]).under_heading(heading)
    }

    fn act(&mut self, action: Action, context: &KeyContext) -> Option<Command> {
        let board = &self.boards[context.selected?];
        match action {
            Action::Enter => Some(Command::open(CatalogRoute::new(&board.id))),
            Action::Favourite => {
                let notes = self.memory.of_board(&self.site, &board.id);
                notes.change(Change::Name(board.name.clone()));
                Some(toggle_favourite(&notes))
            }
            _ => None,
        }
    }

    fn hints(&self, page: &Page) -> Vec<Hint> {
        let selected = page.pane.selected().and_then(|index| self.boards.get(index));
        let is_favourite = selected
            .is_some_and(|board| self.memory.of_board(&self.site, &board.id).is_favourite());
        vec![
            Hint::open(),
            Hint(Action::Search, label("filter", "фильтр")),
            Hint::favourite(is_favourite),
            Hint(Action::GoTo, label("go to", "перейти")),
            Hint(Action::Watched, label("watched", "отслеживаемые")),
            Hint(Action::Library, label("library", "библиотека")),
            Hint(Action::Leave, label("leave", "выйти")),
        ]
    }

    fn topics(&self) -> &'static [Topic] {
        &[Topic::Boards]
    }

    fn key_of(&self, index: usize) -> Option<String> {
        Some(self.boards.get(index)?.id.clone())
    }

    fn matches(&self, index: usize, query: &Query) -> bool {
        self.boards[index].matches(query)
    }
}
