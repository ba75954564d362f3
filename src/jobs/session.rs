//! The state that every job shares: the settings, access to sites and the library, and the listener
//! for warnings.

use std::path::Path;
use std::sync::{Arc, PoisonError, RwLock};

use anyhow::{Context, Result};

use super::archives::OpenArchives;
use super::fetch::RecentThreads;
use super::hint;
use super::offline::Offline;
use super::tail::Endpoints;
use crate::download::Recompressors;
use crate::lang::{self, tr};
use crate::library::search::Indexing;
use crate::library::{self, BoardKey, Library, SavedMedia, ThreadKey};
use crate::mistake::mistake;
use crate::model::ThreadId;
use crate::net::{self, Secret};
use crate::settings::Settings;
use crate::site::{self, Address, Connector, Destination, Origin, Profile, Site};

/// A message for the user while a job is under way. Secrets have been removed from it.
pub enum Notice {
    Warning(String),
    Progress(String),
}

/// An error's message and hints, with secrets removed.
pub struct Explanation {
    pub message: String,
    pub hints: Vec<String>,
}

pub struct Session {
    pub settings: Settings,
    pub connector: Connector,
    /// Saved files, which every client of the session reads instead of fetching them.
    pub saved_media: SavedMedia,
    pub(super) recompressors: Recompressors,
    pub(super) recent: RecentThreads,
    pub(super) endpoints: Endpoints,
    pub(super) archives: OpenArchives,
    notifier: Arc<Notifier>,
}

struct Notifier {
    secrets: Vec<Secret>,
    listener: RwLock<Box<dyn Fn(Notice) + Send + Sync>>,
}

impl Notifier {
    fn scrub(&self, text: &str) -> String {
        net::scrub(text, &self.secrets)
    }

    fn send(&self, notice: Notice) {
        self.listener.read().unwrap_or_else(PoisonError::into_inner)(notice);
    }

    fn warn(&self, message: &str) {
        self.send(Notice::Warning(self.scrub(message)));
    }
}

impl Session {
    pub fn new(settings: Settings, listener: impl Fn(Notice) + Send + Sync + 'static) -> Self {
        let notifier = Arc::new(Notifier {
            secrets: settings.secrets(),
            listener: RwLock::new(Box::new(listener)),
        });
        let for_requests = notifier.clone();
        let saved_media = SavedMedia::default();

        let options = net::Options {
            warn: Arc::new(move |message| for_requests.warn(message)),
            local: [&settings.net.local[..], &[saved_media.local()]].concat(),
            ..settings.net.clone()
        };
        let connector = Connector::new(settings.sites.clone(), settings.demo, options);
        Self {
            settings,
            connector,
            saved_media,
            recompressors: Recompressors::default(),
            recent: RecentThreads::default(),
            endpoints: Endpoints::default(),
            archives: OpenArchives::default(),
            notifier,
        }
    }

    /// Opens the site of `destination`, or with `--offline` its copy in the library.
    pub fn site(&self, destination: Destination) -> Result<Site> {
        if !self.settings.offline {
            return self.live_site(destination);
        }
        let live = self.connector.connect_undetected(destination)?;
        Offline::site(self, live.source.profile(), live.origin)
    }

    pub fn live_site(&self, destination: Destination) -> Result<Site> {
        if self.settings.offline {
            return Err(mistake(tr!(
                "this cannot be done with --offline",
                "с --offline это невозможно"
            )));
        }
        Ok(self.connector.connect(destination)?)
    }

    /// Opens the library's copy of the site called `name`.
    pub fn saved_site(&self, name: &str, origin: Origin) -> Result<Site> {
        let profile = Profile { name: name.to_owned(), ..Profile::default() };
        Offline::site(self, profile, origin)
    }

    /// Opens the site of a saved thread by the thread's URL. Makes no request.
    pub fn site_at_url(&self, url: &str) -> Result<Site> {
        let address = url.parse().ok().and_then(|url| Address::parse(&url));
        let destination = Destination { pasted: address.as_ref(), ..Destination::default() };
        Ok(self.connector.connect_undetected(destination)?)
    }

    /// Returns the key under which the library stores a thread. Makes no request.
    pub fn key_of(&self, destination: Destination, id: &ThreadId) -> Result<ThreadKey> {
        Ok(ThreadKey::new(&self.connector.connect_undetected(destination)?.name(), id))
    }

    pub fn board_key_of(&self, destination: Destination, board: &str) -> Result<BoardKey> {
        Ok(BoardKey::of(&self.key_of(destination, &ThreadId::new(board, 0))?))
    }

    pub fn library_folder(&self) -> Result<&Path> {
        let missing = || {
            tr!("there is no home folder; give --library", "нет домашней папки; укажите --library")
        };
        self.settings.library.as_deref().with_context(missing)
    }

    pub fn library(&self) -> Result<Library> {
        let notifier = self.notifier.clone();
        Ok(Library::open(self.library_folder()?, Arc::new(move |message| notifier.warn(message)))?)
    }

    pub fn warn(&self, message: &str) {
        self.notifier.warn(message);
    }

    /// Makes later requests sit through any wait that a site asks for, instead of giving up.
    pub fn be_patient(&self) {
        self.connector.net.pacer.be_patient();
    }

    /// Sends all later notices to `listener`.
    pub fn redirect_notices(&self, listener: impl Fn(Notice) + Send + Sync + 'static) {
        *self.notifier.listener.write().unwrap_or_else(PoisonError::into_inner) =
            Box::new(listener);
    }

    /// Returns a line for each error in the chain, root cause first, and then one for each hint.
    pub fn explain_from_cause(&self, error: &anyhow::Error) -> String {
        let bare = hint::without_hints(error);
        let request =
            bare.downcast_ref().and_then(site::Error::request_error).or(bare.downcast_ref());
        let in_words = |link: &dyn std::error::Error| match request {
            Some(request) => link.to_string().replace(&request.to_string(), &request.cause_first()),
            None => link.to_string(),
        };
        let links = bare.chain().rev().map(|link| self.notifier.scrub(&in_words(link)));
        links.chain(self.explain(error).hints).collect::<Vec<_>>().join("\n")
    }

    /// Returns one line for a watcher to report. It has the hints only if the user must act.
    pub fn explain_to_watcher(&self, error: &anyhow::Error) -> String {
        let Explanation { message, hints } = self.explain(error);
        let mut parts = vec![message];
        if hint::is_block(error) {
            parts.extend(hints);
        }
        parts.join("; ")
    }

    pub fn explain(&self, error: &anyhow::Error) -> Explanation {
        let mut hints = hint::hints(error);
        if !self.settings.archives && hint::archives_may_help(error) {
            hints.push(tr!(
                "an outside archive may have it; --archives asks them, and so tells them what you read",
                "он может найтись во внешнем архиве; --archives спросит их, и они узнают, что вы читаете"
            ));
        }
        if hint::suggests_other_software(error) && self.connector.assumes_makaba() {
            hints.push(tr!(
                "if the site is not a 2ch, try --recipe auto",
                "если сайт не на движке Двача, попробуйте --recipe auto"
            ));
        }
        Explanation {
            message: self.notifier.scrub(&format!("{error:#}")),
            hints: hints.iter().map(|hint| self.notifier.scrub(hint)).collect(),
        }
    }
}

impl Indexing for Session {
    fn begins(&self, threads: usize) {
        const NOTICEABLE: usize = 50;
        if threads >= NOTICEABLE {
            let threads = lang::THREADS.count(threads);
            self.notifier
                .send(Notice::Progress(tr!("Indexing {threads}…", "Индексируем {threads}…")));
        }
    }

    fn skipped(&self, error: &library::Error) {
        self.warn(&error.to_string());
    }
}
