//! One place in the history: what it shows, and where the reader is in it.

use std::time::Instant;

use super::pane::{Pane, Position, Row};
use super::reader::Reader;
use super::tasks::Elsewhere;
use crate::library::search::{Hit, Terms};
use crate::library::{Key, Watch};
use crate::model::{Board, Entry, Order, Post, Query, ThreadId};
use crate::site::Site;

#[derive(Clone, Debug, PartialEq)]
pub enum Route {
    Boards,
    Catalog(String),
    /// With the post to start at.
    Thread(ThreadId, Option<u64>),
    Watched,
    Library,
}

/// The site that a screen belongs to.
#[derive(Clone)]
pub struct Venue {
    pub site: Site,
    /// It is the library's copy of the site.
    pub saved: bool,
}

pub enum Body {
    /// Not loaded yet, or failed to load.
    Empty,
    Boards(Vec<Board>),
    Catalog {
        entries: Vec<Entry>,
        hidden: usize,
        order: Order,
    },
    Thread(Box<Reader>),
    Watched(Vec<Watched>),
    Hits(Vec<Hit>, Terms),
}

pub struct Watched {
    pub key: Key,
    pub watch: Watch,
    pub title: String,
    pub posts: usize,
    pub unread: usize,
    pub replies_to_me: usize,
    pub dead: bool,
}

pub struct Screen {
    pub route: Route,
    pub venue: Venue,
    /// The site that it is to have instead, once a task has opened that.
    pub elsewhere: Option<Elsewhere>,
    pub body: Body,
    pub pane: Pane,
    /// What was typed after `/`, and that compiled.
    pub typed: String,
    pub query: Option<Query>,
    /// The request whose answer is awaited. Any other answer is out of date.
    pub pending: Option<u64>,
    pub failure: Option<String>,
    pub loaded_at: Instant,
}

impl Screen {
    pub fn new(route: Route, venue: Venue) -> Self {
        let (pane, typed) = Default::default();
        Self {
            route,
            venue,
            elsewhere: None,
            body: Body::Empty,
            pane,
            typed,
            query: None,
            pending: None,
            failure: None,
            loaded_at: Instant::now(),
        }
    }

    pub fn reader(&self) -> Option<&Reader> {
        if let Body::Thread(reader) = &self.body { Some(reader) } else { None }
    }

    pub fn reader_mut(&mut self) -> Option<&mut Reader> {
        if let Body::Thread(reader) = &mut self.body { Some(reader) } else { None }
    }

    pub fn popup_count(&self) -> usize {
        self.reader().map_or(0, |reader| reader.popups.len())
    }

    /// The top popup's pane, else the screen's own.
    pub fn focused(&self) -> &Pane {
        self.reader()
            .and_then(|reader| reader.popups.last())
            .map_or(&self.pane, |popup| &popup.pane)
    }

    pub fn focused_mut(&mut self) -> &mut Pane {
        match &mut self.body {
            Body::Thread(reader) if !reader.popups.is_empty() => {
                let top = reader.popups.len() - 1;
                &mut reader.popups[top].pane
            }
            _ => &mut self.pane,
        }
    }

    /// The post that a row shows: a thread's own, a catalog entry's opening post, or a hit.
    pub fn post(&self, index: usize) -> Option<&Post> {
        match &self.body {
            Body::Thread(reader) => reader.post(index),
            Body::Catalog { entries, .. } => entries.get(index).map(|entry| &entry.post),
            Body::Hits(hits, _) => hits.get(index).map(|hit| &hit.post),
            _ => None,
        }
    }

    pub fn selected_post(&self) -> Option<&Post> {
        self.post(self.focused().selected()?)
    }

    /// Lists the rows again after a change of filter or order, keeping the cursor on its item.
    pub fn arrange(&mut self) {
        let selected = self.pane.selected();
        self.pane.rows = self.rows();
        let kept = selected.filter(|index| {
            self.reader().is_some() || self.pane.rows.iter().any(|row| row.index == *index)
        });
        self.place_cursor(kept.map_or(0, |index| self.pane.row_near(index)));
    }

    /// Takes a fresh copy of what the screen shows, keeping the reader's place in it.
    pub fn replace(&mut self, mut body: Body) {
        let selected = self.pane.selected().and_then(|index| match (&self.body, &body) {
            (Body::Thread(old), Body::Thread(new)) => Some(new.position_of(old, index)),
            (Body::Catalog { entries: old, .. }, Body::Catalog { entries, .. }) => {
                entries.iter().position(|entry| entry.post.num == old[index].post.num)
            }
            (_, Body::Hits(..)) => None,
            _ => Some(index),
        });
        match (&mut self.body, &mut body) {
            (Body::Thread(old), Body::Thread(new)) => new.succeed(old),
            (Body::Catalog { order: old, .. }, Body::Catalog { order, .. }) => *order = *old,
            _ => {}
        }
        self.body = body;
        self.pane.rows = self.rows();
        self.place_cursor(selected.map_or(0, |index| self.pane.row_near(index)));
    }

    /// As many rows below the top of the screen as it was before.
    fn place_cursor(&mut self, cursor: usize) {
        let Position { cursor: old, top, skipped } = self.pane.at;
        self.pane.at = Position {
            cursor,
            top: cursor.saturating_sub(old.saturating_sub(top)),
            skipped: if cursor == 0 && old > 0 { 0 } else { skipped },
        };
    }

    fn rows(&self) -> Vec<Row> {
        let query = self.query.as_ref();
        let indices: Vec<_> = match &self.body {
            Body::Empty => Vec::new(),
            Body::Thread(reader) => return reader.rows(),
            Body::Hits(hits, _) => (0..hits.len()).collect(),
            Body::Boards(boards) => (0..boards.len())
                .filter(|index| query.is_none_or(|query| boards[*index].matches(query)))
                .collect(),
            Body::Watched(threads) => (0..threads.len())
                .filter(|index| query.is_none_or(|query| query.is_in(&threads[*index].title)))
                .collect(),
            Body::Catalog { entries, order, .. } => {
                let mut indices: Vec<_> = (0..entries.len())
                    .filter(|index| query.is_none_or(|query| entries[*index].matches(query)))
                    .collect();
                order.sort(&mut indices, |index| &entries[*index]);
                indices
            }
        };
        Pane::of(indices).rows
    }
}
