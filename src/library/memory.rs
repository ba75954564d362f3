//! What the full-screen reader remembers about each board.
//!
//! A change is applied to the current file under its lock, so two running readers lose none of each
//! other's changes.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Not;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::folder::{Folder, READER};
use super::{BoardKey, Hiding, ReadMarks, Result, format};
use crate::site::Origin;

const MOST_VISITS: usize = 1000;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct BoardMemory {
    pub origin: Origin,
    #[serde(default, skip_serializing_if = "Not::not")]
    pub favourite: bool,
    /// The board's title, if the site has been asked for it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    #[serde(default)]
    pub hidden_threads: BTreeSet<u64>,
    /// Hidden posts. Post numbers are unique on a board, so no thread is needed.
    #[serde(default)]
    pub hidden_posts: BTreeSet<u64>,
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub hidings: BTreeSet<Hiding>,
    #[serde(default)]
    pub mine: BTreeSet<u64>,
    /// The post count of each thread when the catalog was last viewed.
    #[serde(default)]
    pub catalog: Option<BTreeMap<u64, i64>>,
    /// When the catalog was last viewed, in Unix milliseconds.
    #[serde(default)]
    pub seen_at_ms: i64,
    #[serde(default)]
    pub visits: BTreeMap<u64, Visit>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub view: Option<CatalogView>,
}

/// How a board's catalog is shown, in the words of `browse.layout` and `--sort`.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct CatalogView {
    pub layout: String,
    pub order: String,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Visit {
    /// The time of the visit, in Unix milliseconds.
    pub at_ms: i64,
    pub title: String,
    pub posts: i64,
    /// The post at which the user last read.
    pub place: u64,
    #[serde(flatten)]
    pub read: ReadMarks,
}

#[derive(Clone, PartialEq)]
pub enum Change {
    Favourite(bool),
    HideThread(u64, bool),
    HidePost(u64, bool),
    Hide(Hiding, bool),
    Mine(u64, bool),
    Name(String),
    View(CatalogView),
    SeeCatalog {
        threads: BTreeMap<u64, i64>,
        at_ms: i64,
    },
    Visit(u64, Visit),
    ForgetVisit(u64),
    /// Forgets the browsing history, and keeps favourites, hidden items and the user's own posts.
    ForgetHistory,
}

impl Change {
    /// Returns the change that undoes this one, if this one hides something.
    pub fn unhiding(&self) -> Option<Self> {
        match self {
            Self::HideThread(num, true) => Some(Self::HideThread(*num, false)),
            Self::HidePost(num, true) => Some(Self::HidePost(*num, false)),
            Self::Hide(rule, true) => Some(Self::Hide(rule.clone(), false)),
            _ => None,
        }
    }
}

impl BoardMemory {
    pub fn new(origin: Origin) -> Self {
        Self {
            origin,
            favourite: false,
            name: None,
            hidings: BTreeSet::new(),
            view: None,
            hidden_threads: BTreeSet::new(),
            hidden_posts: BTreeSet::new(),
            mine: BTreeSet::new(),
            catalog: None,
            seen_at_ms: 0,
            visits: BTreeMap::new(),
        }
    }

    pub fn apply(&mut self, change: Change) {
        match change {
            Change::Favourite(is_favourite) => self.favourite = is_favourite,
            Change::HideThread(num, is_hidden) => {
                set_member(&mut self.hidden_threads, num, is_hidden)
            }
            Change::HidePost(num, is_hidden) => set_member(&mut self.hidden_posts, num, is_hidden),
            Change::Hide(rule, is_hidden) => set_member(&mut self.hidings, rule, is_hidden),
            Change::Name(name) => self.name = Some(name),
            Change::View(view) => self.view = Some(view),
            Change::Mine(num, is_mine) => set_member(&mut self.mine, num, is_mine),
            Change::SeeCatalog { threads, at_ms } => {
                self.catalog = Some(threads);
                self.seen_at_ms = at_ms;
            }
            Change::Visit(num, visit) => self.add_visit(num, visit),
            Change::ForgetVisit(num) => {
                self.visits.remove(&num);
            }
            Change::ForgetHistory => {
                self.catalog = None;
                self.seen_at_ms = 0;
                self.visits.clear();
                self.view = None;
            }
        }
    }

    /// Returns the changes that would store the browsing history.
    pub fn history(&self) -> Vec<Change> {
        let visit = |(num, visit): (&u64, &Visit)| Change::Visit(*num, visit.clone());
        let mut changes: Vec<Change> = self.visits.iter().map(visit).collect();
        changes.extend(self.view.clone().map(Change::View));
        if let Some(threads) = self.catalog.clone() {
            changes.push(Change::SeeCatalog { threads, at_ms: self.seen_at_ms });
        }
        changes
    }

    pub(super) fn joined_with(mut self, other: Self) -> Self {
        self.favourite |= other.favourite;
        self.hidden_threads.extend(other.hidden_threads);
        self.hidden_posts.extend(other.hidden_posts);
        self.hidings.extend(other.hidings);
        self.mine.extend(other.mine);
        self.name = self.name.or(other.name);
        self.view = self.view.or(other.view);
        if other.seen_at_ms > self.seen_at_ms {
            self.catalog = other.catalog;
            self.seen_at_ms = other.seen_at_ms;
        }
        for (num, visit) in other.visits {
            if self.visits.get(&num).is_none_or(|own| own.at_ms < visit.at_ms) {
                self.add_visit(num, visit);
            }
        }
        self
    }

    fn add_visit(&mut self, num: u64, mut visit: Visit) {
        if let Some(earlier) = self.visits.get(&num) {
            visit.read.join(&earlier.read);
        }
        self.visits.insert(num, visit);
        if self.visits.len() > MOST_VISITS
            && let Some((&oldest, _)) = self.visits.iter().min_by_key(|(_, visit)| visit.at_ms)
        {
            self.visits.remove(&oldest);
        }
    }
}

fn set_member<T: Ord>(set: &mut BTreeSet<T>, member: T, is_member: bool) {
    if is_member {
        set.insert(member);
    } else {
        set.remove(&member);
    }
}

#[derive(Clone)]
pub struct Memories {
    pub(super) folder: Folder,
}

impl Memories {
    pub fn keys(&self) -> Result<Vec<BoardKey>> {
        Ok(self.folder.keys_in(READER)?.iter().map(BoardKey::of).collect())
    }

    pub fn get(&self, key: &BoardKey) -> Result<Option<BoardMemory>> {
        format::read(&self.path(key))
    }

    /// Changes a board's memory. A damaged file is set aside, and counts as missing.
    pub fn update(
        &self,
        key: &BoardKey,
        change: impl FnOnce(Option<BoardMemory>) -> BoardMemory,
    ) -> Result<()> {
        self.folder.update_file(&key.filed_as(), &self.path(key), |known| Some(change(known)))
    }

    pub(super) fn path(&self, key: &BoardKey) -> PathBuf {
        self.folder.path_in(READER, &key.filed_as(), "json")
    }
}
