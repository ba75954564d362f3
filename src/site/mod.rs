//! Reads boards, catalogs and threads from any site, and returns them as the model's types.
//!
//! A command describes what it wants as a [`Destination`]. The [`Connector`] looks that up in the
//! table of [`Sites`], finds the site's software (`detect` fetches pages if nothing names it), and
//! builds an HTTP client (`clients`) with the cookies that `credentials` allows. The result is a
//! [`Site`], whose [`Source`] is [`Makaba`] for 2ch's software and a [`recipe`] for any other.
//! Callers use the trait and need not know which. `directory` resolves short names and `address`
//! pasted URLs; `saved` reads a thread from a file; `archives`, [`demo`] and [`oembed`] cover
//! outside archives, the built-in site and link previews.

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
mod saved;
mod table;
mod tail;

pub use address::Address;
pub use archives::OutsideArchive;
pub use connector::{AUTO, Connector, Destination, MAKABA};
pub use detect::Detection;
pub use directory::{Directory, ListedSite};
pub use error::{Capability, ConnectError, Error};
pub use makaba::{Makaba, is_2ch, is_makaba_page};
pub use saved::{SavedPage, SavedPages};
pub use table::{Addressing, Rule, Rules, SiteEntry, Sites};
pub use tail::{Tail, TailAnswer};

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::model::{Board, Entry, Post, Receipt, Thread, ThreadId};
use crate::net::{Base, Client, Validators};

pub type Result<T> = std::result::Result<T, Error>;

/// A response's content with its ETag and Last-Modified, or `None` if it was not modified.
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

    /// Returns the number of the thread that contains the post `num`.
    fn thread_holding(&self, board: &str, num: u64) -> Result<u64>;

    /// Runs the site's own search on a board. The result may hold more than `wanted` posts.
    fn search(&self, board: &str, query: &str, wanted: usize) -> Result<Hits>;

    /// Passes the pages of the board's archive to `on_page`, newest first, until it returns
    /// `Break`.
    fn read_archive(&self, board: &str, on_page: OnArchivePage) -> Result<()>;

    /// Returns the board's bump limit, for sites whose threads omit it. This may cost one request.
    fn bump_limit(&self, _board: &str) -> Option<u64> {
        None
    }

    fn poll(&self, id: &ThreadId, known: &Validators) -> Result<Polled<Thread>>;

    /// Fetches the posts after the last one of `held`. `known` is from the previous tail response.
    fn poll_tail(&self, _held: &Thread, _known: &Validators) -> Result<TailAnswer> {
        Ok(TailAnswer::NotOffered)
    }

    /// Reads a thread from a saved response, with no request. Returns `None` unless the response is
    /// of exactly one thread. `num` is the thread's number, if it may not be its first post's.
    fn read_saved(&self, _body: &[u8], _board: &str, _num: Option<u64>) -> Option<Thread> {
        None
    }

    /// Like [`Self::poll`], but also records on the thread when it was requested and last modified.
    fn ask(&self, id: &ThreadId, known: &Validators) -> Result<Option<Thread>> {
        let asked_at_ms = jiff::Timestamp::now().as_millisecond();
        let Some((mut thread, validators)) = self.poll(id, known)? else { return Ok(None) };
        thread.receipt = Receipt::of_whole(asked_at_ms, validators);
        Ok(Some(thread))
    }

    fn thread(&self, id: &ThreadId) -> Result<Thread> {
        self.ask(id, &Validators::default())?.ok_or_else(|| Error::no_posts(&self.profile().name))
    }
}

/// What a site's search found, in the site's order.
#[derive(Default)]
pub struct Hits {
    pub posts: Vec<Post>,
    /// The site's limit on the number of results, if this search reached it.
    pub cap: Option<u64>,
    /// True if the posts are oldest first, and otherwise they are newest or best first.
    pub is_oldest_first: bool,
    /// Why the search ended early, if a page after the first failed.
    pub failure: Option<Error>,
}

pub struct ArchivePage {
    /// The page's threads, in no particular order.
    pub entries: Vec<Entry>,
    pub is_last: bool,
}

/// How much of a listing to read.
#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    FirstPage,
    Whole,
}

/// A site's name, and the terms and pacing that it asks for.
#[derive(Clone, Debug, Default)]
pub struct Profile {
    /// The site's name, which is the same for all of its mirrors.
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
    /// True if this is the library's copy of the site.
    pub offline: bool,
}

impl Site {
    /// Returns the site's name, which is the same for all of its mirrors.
    pub fn name(&self) -> String {
        self.source.profile().name
    }
}

/// Everything needed to open a site again without detecting its software.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Origin {
    pub base: Base,
    /// A recipe's name or absolute path. `None` means makaba.
    pub recipe: Option<String>,
    /// If true, every URL, even a file's, is moved below `base`.
    pub confined: bool,
    /// The thread URL that the user pasted, as a template, for recipes that need it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub link: Option<String>,
}

impl Origin {
    /// Returns the origin of a makaba site at `base`.
    fn at(base: Base) -> Self {
        Self { base, recipe: None, confined: false, link: None }
    }
}

/// Returns the least time between polls, whatever the site's rules allow. Local sites have none.
fn least_poll_gap(base: &Base) -> Duration {
    Duration::from_secs(if base.is_loopback() || base.host().ends_with(".invalid") {
        0
    } else {
        10
    })
}
