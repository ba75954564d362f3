//! The slow work, done away from the drawing thread: requests, the library and downloads.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use anyhow::{Context, Result};

use super::browser::Message;
use super::reader::Reader;
use super::screen::{Body, Route, Venue, Watched};
use crate::download::{self, Downloader};
use crate::lang::{self, tr};
use crate::library::search::{Search, Terms};
use crate::library::{self, Key, Library, Offline, Record, Watch};
use crate::model::{Attachment, Filter, Thread, ThreadId};
use crate::render::{View, heading_texts};
use crate::site::{self, Origin, Profile, Site};

const MOST_HITS: usize = 200;

pub enum Task {
    Load(u64, Request),
    /// With a watch, also starts watching.
    Save(Site, ThreadId, Option<Watch>),
    Unwatch(Key),
    /// The last post read in a watched thread.
    Remember(Key, u64),
    Download(Site, ThreadId, Vec<Attachment>),
}

pub struct Request {
    pub route: Route,
    pub venue: Venue,
    pub typed: String,
    pub elsewhere: Option<Elsewhere>,
    pub is_refresh: bool,
}

/// A site other than the screen's own, which only a task can open.
#[derive(Clone)]
pub enum Elsewhere {
    Live(Origin),
    Saved(String),
}

pub struct Loaded {
    pub body: Body,
    pub venue: Venue,
    pub note: Option<String>,
}

type Reconnect = Box<dyn Fn(&Origin) -> Result<Site> + Send + Sync>;

pub struct Services {
    /// `None` with no folder to keep one in.
    pub library: Option<PathBuf>,
    pub filter: Filter,
    pub view: View,
    pub reconnect: Reconnect,
    /// Words an error for the reader.
    pub explain: Box<dyn Fn(&anyhow::Error) -> String + Send + Sync>,
    /// Threads fetched too lately for their site to be asked again, and until when.
    pub recent: Mutex<HashMap<Key, (Instant, Arc<Thread>)>>,
}

impl Task {
    /// Whether quitting should wait for it.
    pub fn must_finish(&self) -> bool {
        matches!(self, Self::Save(..) | Self::Unwatch(_) | Self::Remember(..))
    }
}

impl Services {
    pub fn perform(&self, task: Task) -> Option<Message> {
        let outcome = match task {
            Task::Load(token, request) => {
                return Some(Message::Loaded(
                    token,
                    self.load(request).map(Box::new).map_err(|error| (self.explain)(&error)),
                ));
            }
            Task::Save(site, id, watch) => self.save(&site, &id, watch),
            Task::Download(site, id, files) => download(&site, &id, &files),
            Task::Unwatch(key) => self
                .library()
                .and_then(|library| Ok(library.unwatch(&key)?))
                .map(|_| tr!("No longer watching {}.", "Больше не следим за {}.", key.id)),
            Task::Remember(key, num) => {
                let advance = |watch: Option<Watch>| {
                    watch.map(|watch| Watch { read: watch.read.max(Some(num)), ..watch })
                };
                Err(self
                    .library()
                    .and_then(|library| Ok(library.update_watch(&key, advance)?))
                    .err()?)
            }
        };
        Some(Message::Report(outcome.map_err(|error| (self.explain)(&error))))
    }

    fn library(&self) -> Result<Library> {
        Ok(Library::open(
            self.library
                .as_ref()
                .with_context(|| tr!("there is no library folder", "нет папки библиотеки"))?,
        )?)
    }

    fn load(
        &self,
        Request { route, venue, typed, elsewhere, is_refresh }: Request,
    ) -> Result<Loaded> {
        let venue = match elsewhere {
            Some(Elsewhere::Live(origin)) => {
                Venue { site: (self.reconnect)(&origin)?, saved: false }
            }
            Some(Elsewhere::Saved(name)) => self.saved(name, &venue)?,
            None => venue,
        };
        let body = match route {
            Route::Thread(id, _) => return self.load_thread(&id, venue),
            Route::Watched => Body::Watched(self.watched(is_refresh && !venue.saved)?),
            Route::Boards => {
                let mut boards = venue.site.source.boards()?;
                let mut order = HashMap::new();
                for (index, board) in boards.iter().enumerate() {
                    order.entry(board.category.clone()).or_insert(index);
                }
                boards.sort_by_key(|board| order.get(&board.category).copied());
                Body::Boards(boards)
            }
            Route::Catalog(board) => {
                let mut entries = venue.site.source.catalog(&board)?;
                let hidden = entries.extract_if(.., |entry| self.filter.hides_entry(entry)).count();
                Body::Catalog { entries, hidden, order: Default::default() }
            }
            Route::Library => {
                let search = Search {
                    terms: Terms::parse(&typed),
                    board: None,
                    since: None,
                    only_deleted: false,
                    within: None,
                    limit: MOST_HITS,
                };
                let mut hits = if typed.is_empty() {
                    Vec::new()
                } else {
                    self.library()?.find(&search, &())?
                };
                hits.retain(|hit| !self.filter.hides_post(&hit.post));
                Body::Hits(hits, search.terms)
            }
        };
        Ok(Loaded { body, venue, note: None })
    }

    fn saved(&self, name: String, like: &Venue) -> Result<Venue> {
        Ok(Venue {
            site: Offline::site(
                self.library()?,
                Profile { name, ..Profile::default() },
                like.site.origin.clone(),
            ),
            saved: true,
        })
    }

    fn load_thread(&self, id: &ThreadId, venue: Venue) -> Result<Loaded> {
        let profile = venue.site.source.profile();
        let key = Key::new(&profile.name, id);
        let library = self.library().ok().filter(|library| library.has(&key));
        let (thread, venue, note) = match (self.fetch(&venue.site, id), &library) {
            // The saved copy adds the posts that the site has lost.
            (Ok(live), Some(library)) if !venue.saved => (
                library
                    .merged(&key.site, &live)
                    .ok()
                    .and_then(Record::into_thread)
                    .map_or(live, Arc::new),
                venue,
                None,
            ),
            (Ok(thread), _) => (thread, venue, None),
            (Err(site::Error::NoThread { .. }), Some(_)) => {
                let saved = self.saved(profile.name, &venue)?;
                (
                    Arc::new(saved.site.source.thread(id)?),
                    saved,
                    Some(tr!(
                        "Gone from the site; this is the saved copy.",
                        "Пропал с сайта; это сохранённая копия."
                    )),
                )
            }
            (Err(error), _) => return Err(error.into()),
        };
        // Worked out now, so that no key press has to.
        let _ = thread.replies(thread.opening_post());
        let watch = library.and_then(|library| library.watch(&key).ok().flatten());
        let reader = Reader::new(
            thread.clone(),
            heading_texts(&thread, &self.view).0,
            self.filter.hidden_posts(&thread),
            watch,
        );
        Ok(Loaded { body: Body::Thread(Box::new(reader)), venue, note })
    }

    /// Never asks a site for a thread sooner than it allows.
    fn fetch(&self, site: &Site, id: &ThreadId) -> site::Result<Arc<Thread>> {
        let profile = site.source.profile();
        let key = Key::new(&profile.name, id);
        if let Ok(mut recent) = self.recent.lock() {
            recent.retain(|_, (until, _)| *until > Instant::now());
            if let Some((_, thread)) = recent.get(&key).filter(|_| !profile.poll_gap.is_zero()) {
                return Ok(thread.clone());
            }
        }
        let thread = Arc::new(site.source.thread(id)?);
        if let Ok(mut recent) = self.recent.lock() {
            recent.insert(key, (Instant::now() + profile.poll_gap, thread.clone()));
        }
        Ok(thread)
    }

    /// From the saved copies, or with `live` from the sites as far as they answer.
    fn watched(&self, live: bool) -> Result<Vec<Watched>> {
        let (library, mut sites, mut threads) = (self.library()?, HashMap::new(), Vec::new());
        for key in library.watched()? {
            let Some(watch) = library.watch(&key)? else { continue };
            let saved = library.load(&key).ok().flatten();
            let dead = saved.as_ref().is_some_and(|saved| saved.head.dead);
            let site = (live && !dead).then(|| {
                sites
                    .entry(watch.origin.clone())
                    .or_insert_with(|| (self.reconnect)(&watch.origin).ok())
                    .clone()
            });
            let fetched = site.flatten().map(|site| self.fetch(&site, &key.id));
            let dead = dead || matches!(fetched, Some(Err(site::Error::NoThread { .. })));
            let mut watched = Watched {
                key,
                watch,
                title: String::new(),
                posts: 0,
                unread: 0,
                replies_to_me: 0,
                dead,
            };
            if let Some(thread) =
                fetched.and_then(site::Result::ok).or_else(|| saved?.into_thread().map(Arc::new))
            {
                watched.title = heading_texts(&thread, &self.view).0;
                watched.count(&thread, watched.watch.read);
            }
            threads.push(watched);
        }
        Ok(threads)
    }

    fn save(&self, site: &Site, id: &ThreadId, watch: Option<Watch>) -> Result<String> {
        let (library, key) = (self.library()?, Key::new(&site.source.profile().name, id));
        let posts =
            lang::POSTS.count(library.save(&key.site, &*self.fetch(site, id)?)?.0.posts.len());
        let Some(watch) = watch else {
            return Ok(tr!("Saved {id}: {posts}.", "Сохранён {id}: {posts}."));
        };
        library.update_watch(&key, |known| known.or(Some(watch)))?;
        Ok(tr!("Watching {id}.", "Следим за {id}."))
    }
}

impl Watched {
    pub fn count(&mut self, thread: &Thread, read: Option<u64>) {
        let unread = || thread.posts().iter().filter(|post| Some(post.num) > read);
        (self.posts, self.unread) = (thread.posts().len(), unread().count());
        self.replies_to_me = unread()
            .filter(|post| post.replies_to().iter().any(|num| self.watch.mine.contains(num)))
            .count();
    }
}

fn download(site: &Site, id: &ThreadId, files: &[Attachment]) -> Result<String> {
    let folder = library::usual_folder(&id.board, id.num);
    let downloader = Downloader {
        client: &site.client,
        workers: 4,
        gap: site.source.profile().media_gap,
        progress: &(),
    };
    let (jobs, mut failures) =
        (download::with_distinct_names(files.iter().map(library::job_for).collect()), Vec::new());
    downloader.save_all(&folder, &jobs, |job, outcome| {
        failures.extend(outcome.err().map(|error| format!("{}: {error}", job.path.display())));
        Ok(())
    })?;
    if let Some(first) = failures.first() {
        anyhow::bail!(tr!(
            "{} failed, such as {first}",
            "не скачано: {}, например {first}",
            lang::FILES.count(failures.len())
        ));
    }
    Ok(tr!("{} in {}", "{} в {}", lang::FILES.count(jobs.len()), folder.display()))
}
