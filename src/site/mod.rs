//! From an address to the model. Commands ask a [`Source`] and never learn which one answered.

mod address;
mod archives;
mod clients;
mod connector;
mod credentials;
pub mod demo;
mod detect;
mod directory;
mod error;
mod makaba;
pub mod oembed;
pub mod recipe;
mod table;
mod tail;

pub use address::Address;
pub use archives::OutsideArchive;
pub use connector::{AUTO, Connector, Destination, MAKABA};
pub use detect::Detection;
pub use directory::{Directory, ListedSite};
pub use error::{Capability, ConnectError, Error};
pub use makaba::{Makaba, is_2ch, is_makaba_page};
pub use table::{Addressing, Rule, Rules, SiteCookie, SiteEntry, Sites};
pub use tail::{Tail, TailAnswer};

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::model::{Board, Entry, Post, Receipt, Thread, ThreadId};
use crate::net::{Base, Client, Validators};

pub type Result<T> = std::result::Result<T, Error>;

/// An answer and the marks of this version of it, or `None` if it is still the version that is known.
pub type Polled<T> = Option<(T, Validators)>;

pub type OnArchivePage<'a> = &'a mut dyn FnMut(ArchivePage) -> ControlFlow<()>;

pub trait Source: Send + Sync {
    fn profile(&self) -> Profile;

    fn list_boards(&self, extent: Extent) -> Result<Vec<Board>>;

    fn poll_catalog(
        &self,
        board: &str,
        extent: Extent,
        known: &Validators,
    ) -> Result<Polled<Vec<Entry>>>;

    fn boards(&self) -> Result<Vec<Board>> {
        self.list_boards(Extent::Whole)
    }

    fn list_threads(&self, board: &str, extent: Extent) -> Result<Vec<Entry>> {
        let polled = self.poll_catalog(board, extent, &Validators::default())?;
        polled.map(|(entries, _)| entries).ok_or_else(|| Error::no_posts(&self.profile().name))
    }

    fn catalog(&self, board: &str) -> Result<Vec<Entry>> {
        self.list_threads(board, Extent::Whole)
    }

    /// The number of the thread that the post `num` is in.
    fn thread_holding(&self, board: &str, num: u64) -> Result<u64>;

    /// The site's own search of a board. It may give more posts than are `wanted`.
    fn search(&self, board: &str, query: &str, wanted: usize) -> Result<Hits>;

    /// Gives the pages of the board's archive to `on_page`, the newest first, until it has had enough.
    fn read_archive(&self, board: &str, on_page: OnArchivePage) -> Result<()>;

    /// A board's own bump limit, where its threads do not carry it. This may cost one request.
    fn bump_limit(&self, _board: &str) -> Option<u64> {
        None
    }

    fn poll(&self, id: &ThreadId, known: &Validators) -> Result<Polled<Thread>>;

    /// What follows the last post of `held`. `known` marks an earlier answer to this.
    fn poll_tail(&self, _held: &Thread, _known: &Validators) -> Result<TailAnswer> {
        Ok(TailAnswer::NotOffered)
    }

    /// Like [`Self::poll`], and notes on the thread how fresh it is.
    fn ask(&self, id: &ThreadId, known: &Validators) -> Result<Polled<Thread>> {
        let asked_at_ms = jiff::Timestamp::now().as_millisecond();
        let Some((mut thread, validators)) = self.poll(id, known)? else { return Ok(None) };
        let last_modified = validators.modified_at();
        thread.receipt = Receipt { asked_at_ms, last_modified, whole_asked_at_ms: None };
        Ok(Some((thread, validators)))
    }

    fn thread(&self, id: &ThreadId) -> Result<Thread> {
        let polled = self.ask(id, &Validators::default())?;
        polled.map(|(thread, _)| thread).ok_or_else(|| Error::no_posts(&self.profile().name))
    }
}

/// What a site's search found, in the site's order.
#[derive(Default)]
pub struct Hits {
    pub posts: Vec<Post>,
    /// The most that the site gives, if the search reached that.
    pub cap: Option<u64>,
}

pub struct ArchivePage {
    /// In any order.
    pub entries: Vec<Entry>,
    pub is_last: bool,
}

/// How much of a listing to read.
#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    FirstPage,
    Whole,
}

/// What a site is called and how it asks to be treated.
#[derive(Clone, Debug, Default)]
pub struct Profile {
    /// The same for all of a site's mirrors.
    pub name: String,
    /// A credit that the site's terms ask us to show.
    pub attribution: Option<String>,
    /// The least time between two polls of one thread.
    pub poll_gap: Duration,
    /// The least time between two requests for files.
    pub media_gap: Duration,
}

/// A source, and the client through which its files are to be fetched.
#[derive(Clone)]
pub struct Site {
    pub source: Arc<dyn Source>,
    pub client: Arc<Client>,
    pub origin: Origin,
    /// It is the library's copy of the site.
    pub offline: bool,
}

impl Site {
    /// The same for all of its mirrors.
    pub fn name(&self) -> String {
        self.source.profile().name
    }
}

/// All it takes to reach a site again, with no detection.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Origin {
    pub base: Base,
    /// A recipe's name or absolute path. None is makaba.
    pub recipe: Option<String>,
    /// See [`recipe::Location`].
    pub confined: bool,
    /// See [`recipe::Location`].
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub link: Option<String>,
}

impl Origin {
    /// For a makaba site.
    fn at(base: Base) -> Self {
        Self { base, recipe: None, confined: false, link: None }
    }
}

/// No site is polled more often than this, whatever its rules, unless it is on this machine.
fn least_poll_gap(base: &Base) -> Duration {
    Duration::from_secs(if base.is_loopback() || base.host().ends_with(".invalid") {
        0
    } else {
        10
    })
}
