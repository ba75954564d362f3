//! One look at one watched thread: fetch, save, and announce what is new.

use std::collections::BTreeSet;
use std::io;
use std::time::Duration;

use super::error::At;
use super::merge::identities;
use super::successor::{self, Candidate};
use super::watchlist::{Cursor, to_bytes};
use super::{Error, Key, Library, Record, Result, Watch, make_parent};
use crate::atomic;
use crate::download::Downloader;
use crate::model::{Post, Thread};
use crate::net::Validators;
use crate::site::{self, Site};

pub enum Event<'a> {
    /// The first look, whose posts are not news.
    Started,
    Post(&'a Post),
    Deleted(&'a Post),
    Closed,
    Dead,
    Rollover(&'a Candidate),
    /// Possible successors, of which none is a clear winner.
    Undecided(&'a [Candidate]),
}

pub trait Listener {
    /// If this fails, the same events are announced again next time.
    fn announce(
        &mut self,
        key: &Key,
        watch: &Watch,
        thread: &Thread,
        events: &[Event],
    ) -> io::Result<()>;

    /// The announcement is on record.
    fn settled(&mut self) {}

    fn failed(&mut self, key: &Key, error: &(dyn std::error::Error + 'static)) -> io::Result<()>;
}

/// What came of a look.
#[derive(Default)]
pub struct Pass {
    pub had_news: bool,
    /// Nothing more will ever come of this thread.
    pub finished: bool,
    pub successor: Option<Key>,
}

pub struct Watcher<'a> {
    pub library: &'a Library,
    pub site: &'a Site,
    pub key: &'a Key,
    pub watch: &'a Watch,
}

impl Watcher<'_> {
    /// The outer error is the listener's, and ends the watching. A dead thread is asked for again
    /// only with `recheck`.
    pub fn look(&self, recheck: bool, listener: &mut dyn Listener) -> io::Result<Option<Pass>> {
        let mut listener_failure = None;
        match self.try_look(recheck, listener, &mut listener_failure) {
            Ok(pass) => listener_failure.map_or(Ok(Some(pass)), Err),
            Err(error) => listener.failed(self.key, &error).map(|()| None),
        }
    }

    fn try_look(
        &self,
        recheck: bool,
        listener: &mut dyn Listener,
        listener_failure: &mut Option<io::Error>,
    ) -> Result<Pass> {
        let Self { library, key, watch, .. } = *self;
        // A second watcher waits here, and then finds nothing left to announce.
        let _lock = library.lock(key, "cursor")?;
        let before = library.cursor(key)?;
        let mut cursor = before.clone().map_or_else(|| self.first_cursor(), Ok)?;
        let is_first = before.is_none() && cursor.posts.is_empty();

        let mut record = if cursor.dead && !recheck { None } else { self.refresh(&mut cursor)? };
        let mut trouble: Vec<Box<dyn std::error::Error>> = Vec::new();
        if let Some(record) = record.as_ref().filter(|_| watch.media) {
            let downloader = Downloader {
                client: &self.site.client,
                workers: 4,
                gap: self.site.source.profile().media_gap,
                progress: &(),
            };
            match library.save_media(record, &downloader) {
                Ok((_, failures)) => {
                    trouble.extend(failures.into_iter().map(|(_, error)| error.into()))
                }
                Err(error) => trouble.push(error.into()),
            }
            // Or a 304 would keep the missing files from being tried again.
            if !trouble.is_empty() {
                cursor.validators = Validators::default();
            }
        }
        let seeks_successor =
            |cursor: &Cursor| watch.follow && cursor.ending && cursor.successor.is_none();
        if record.is_none() && seeks_successor(&cursor) {
            record = library.load(key)?;
        }

        let dead = record.as_ref().is_some_and(|record| record.head.dead);
        let thread = record.and_then(Record::into_thread);
        let mut candidates = Vec::new();
        let mut events = thread
            .as_ref()
            .map(|thread| news(thread, dead, is_first, &mut cursor))
            .unwrap_or_default();
        let had_news = !events.is_empty();
        if let Some(thread) = thread.as_ref().filter(|_| seeks_successor(&cursor)) {
            match self.site.source.catalog(&key.id.board) {
                Ok(catalog) => candidates = successor::rank(thread, &catalog),
                Err(error) => trouble.push(error.into()),
            }
        }
        let numbers: Vec<_> = candidates.iter().map(|candidate| candidate.num).collect();
        if let Some(winner) = successor::clear_winner(&candidates) {
            self.adopt(&key.sibling(winner.num))?;
            cursor.successor = Some(winner.num);
            events.push(Event::Rollover(winner));
        } else if !numbers.is_empty() && (recheck || cursor.candidates != numbers) {
            cursor.candidates = numbers;
            events.push(Event::Undecided(&candidates));
        }

        // Written out beforehand, so that only a rename stands between telling and having told.
        let path = library.cursor_path(key);
        let prepare = || {
            make_parent(&path)?;
            atomic::prepare(&path, &to_bytes(&cursor)).at(&path)
        };
        let prepared = (before.as_ref() != Some(&cursor)).then(prepare).transpose()?;
        if let Some(thread) = thread.as_ref().filter(|_| !events.is_empty()) {
            *listener_failure = listener.announce(key, watch, thread, &events).err();
        }
        let committed = prepared
            .filter(|_| listener_failure.is_none())
            .map(|file| file.persist(&path).map_err(io::Error::from).at(&path));
        listener.settled();
        committed.transpose()?;
        for error in trouble {
            *listener_failure =
                listener_failure.take().or_else(|| listener.failed(key, &*error).err());
        }
        let successor = cursor.successor.map(|num| key.sibling(num));
        Ok(Pass { had_news, finished: cursor.dead && !seeks_successor(&cursor), successor })
    }

    /// What was saved before the watch began is not news.
    fn first_cursor(&self) -> Result<Cursor> {
        let mut cursor = Cursor::default();
        if let Some(thread) = self.library.load(self.key)?.and_then(Record::into_thread) {
            news(&thread, false, true, &mut cursor);
        }
        Ok(Cursor { closed: false, ..cursor })
    }

    /// Asks the site and saves its answer. `None` if the thread has not changed.
    fn refresh(&self, cursor: &mut Cursor) -> Result<Option<Record>> {
        let Self { library, key, site, .. } = *self;
        let gap = site.source.profile().poll_gap;
        if !gap.is_zero() {
            let now = || jiff::Timestamp::now().as_millisecond();
            let since =
                cursor.polled_at_ms.and_then(|then| now().saturating_sub(then).try_into().ok());
            std::thread::sleep(
                since.map_or(Duration::ZERO, |since| {
                    gap.saturating_sub(Duration::from_millis(since))
                }),
            );
            cursor.polled_at_ms = Some(now());
        }
        let known = if library.has(key) && !cursor.dead {
            cursor.validators.clone()
        } else {
            Validators::default()
        };
        match site.source.poll(&key.id, &known) {
            Ok(None) => Ok(None),
            Ok(Some((thread, validators))) => {
                let (record, _) = library.save(&key.site, &thread)?;
                cursor.validators = validators;
                if record.head.previous.is_none() && cursor.previous.is_some() {
                    return library.amend(key, |head| head.previous = cursor.previous);
                }
                Ok(Some(record))
            }
            Err(gone @ site::Error::NoThread { .. }) => {
                library.amend(key, |head| head.dead = true)?.map(Some).ok_or(Error::Site(gone))
            }
            Err(error) => Err(error.into()),
        }
    }

    /// Puts the successor on the list, with all of its posts still to be announced.
    fn adopt(&self, next: &Key) -> Result<()> {
        let Self { library, key, watch, .. } = *self;
        if library.cursor(next)?.is_none() {
            library.write(
                &library.cursor_path(next),
                &to_bytes(&Cursor { previous: Some(key.id.num), ..Cursor::default() }),
            )?;
        }
        library.update_watch(next, |known| {
            let known = known.unwrap_or_else(|| Watch {
                mine: watch.mine.clone(),
                ..Watch::new(watch.origin.clone())
            });
            Some(Watch { follow: true, media: known.media || watch.media, ..known })
        })?;
        library.amend(next, |head| head.previous = Some(key.id.num))?;
        library.amend(key, |head| head.next = Some(next.id.num)).map(drop)
    }
}

/// What `cursor` has not seen in the thread, which it then has.
fn news<'a>(thread: &'a Thread, dead: bool, is_first: bool, cursor: &mut Cursor) -> Vec<Event<'a>> {
    let (mut events, mut deleted) = (Vec::new(), BTreeSet::new());
    for (identity, post) in
        identities(thread.posts().iter().map(|post| post.num)).zip(thread.posts())
    {
        events.extend(cursor.posts.insert(identity).then_some(Event::Post(post)));
        if post.deleted {
            deleted.insert(identity);
            events.extend((!cursor.deleted.contains(&identity)).then_some(Event::Deleted(post)));
        }
    }
    if is_first {
        events = vec![Event::Started];
    }
    let closed = thread.summary.closed;
    events.extend((closed && !cursor.closed).then_some(Event::Closed));
    events.extend((dead && !cursor.dead).then_some(Event::Dead));
    (cursor.deleted, cursor.closed, cursor.dead) = (deleted, closed, dead);
    cursor.ending = closed || dead || successor::is_near_bump_limit(thread);
    events
}
