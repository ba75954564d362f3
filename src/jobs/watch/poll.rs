//! One poll of one watched thread: ask, save, and announce what is new.
//!
//! A poll does not index what it saves, which would mean the whole thread for each new post. The
//! next search does that. Nor does it fetch files: it only says that some are lacking.

use std::cell::Cell;
use std::io;

use anyhow::Result;

use super::death::{DAY_SECONDS, Life};
use super::listing::Listing;
use super::refresh::Refresh;
use super::seen::{Ledger, is_announced};
use super::{Event, Listener, News, Refusal, seen, succession};
use crate::jobs::Session;
use crate::lang::tr;
use crate::library::{
    Head, Library, PollLog, PreparedSeen, Record, Seen, ThreadKey, Watch, now, now_ms,
};
use crate::model::{Receipt, Thread};
use crate::site::Site;

pub struct Poll<'a> {
    pub session: &'a Session,
    pub library: &'a Library,
    pub site: &'a Site,
    pub key: &'a ThreadKey,
    pub watch: &'a Watch,
    /// The user has just named the thread, so it is asked for even if it is dead.
    pub recheck: bool,
    /// If its board is watched, and the catalog has answered.
    pub listing: Option<&'a Listing>,
    pub ledger: &'a Ledger,
    /// Of this watcher's latest answer for the thread.
    pub receipt: &'a Cell<Option<Receipt>>,
    /// Another process's request since this Unix time, in milliseconds, will do for ours.
    pub shares_since_ms: Option<i64>,
}

#[derive(Default)]
pub struct Outcome {
    /// It had news, or a death that is still to be confirmed.
    pub is_lively: bool,
    /// It is not worth keeping a watcher running for.
    pub is_finished: bool,
    pub lacks_media: bool,
    pub successor: Option<ThreadKey>,
    /// What failed without ending the poll: the request, or the search for a successor.
    pub troubles: Vec<anyhow::Error>,
}

pub enum Failure {
    /// Of the site or the library. The thread is polled again later.
    Thread(anyhow::Error),
    Listener(io::Error),
}

impl<E: Into<anyhow::Error>> From<E> for Failure {
    fn from(error: E) -> Self {
        Self::Thread(error.into())
    }
}

impl Poll<'_> {
    pub fn run(&self, listener: &mut dyn Listener) -> Result<Outcome, Failure> {
        // A second watcher waits here, and then finds nothing left to announce.
        let _lock = self.library.watches.lock_seen(self.key)?;
        let mut log = self.library.watches.log(self.key);
        let head = self.library.threads.head(self.key).ok().flatten();
        let before = self.ledger.load(self.library, self.key, head.as_ref(), &log)?;
        let mut is_vouched_for = false;
        if let Some((seen, head)) = before.as_ref().zip(head.as_ref()) {
            is_vouched_for = self.is_vouched_for(head, seen, &log)
                || was_asked_since(&log, self.shares_since_ms);
            let is_dormant = seen.dead && !Life::of(Some(head), &log).is_due(now());
            // Dead threads pile up on the list, and reading each on every pass would be slow.
            if (is_dormant || is_vouched_for) && !self.has_work(head, seen) {
                return Ok(Outcome {
                    is_finished: is_dormant,
                    successor: self.successor(seen),
                    ..Outcome::default()
                });
            }
        }

        let mut record = self.library.threads.load_mended(self.key)?;
        let is_first = before.is_none() && record.is_none();
        // What was saved before the watch began is not news.
        let mut seen =
            before.clone().or_else(|| record.as_ref().map(seen::posts_of)).unwrap_or_default();
        let mut outcome = Outcome::default();
        let life = |record: &Option<Record>, log: &PollLog| {
            Life::of(record.as_ref().map(|record| &record.head), log)
        };
        let asks = self.recheck || (life(&record, &log).is_due(now()) && !is_vouched_for);
        if asks {
            let refresh = Refresh {
                session: self.session,
                library: self.library,
                site: self.site,
                key: self.key,
                receipt: self.receipt,
                record: &mut record,
                seen: &mut seen,
                log: &mut log,
            };
            if let Err(trouble) = refresh.run() {
                outcome.troubles.push(trouble);
            }
            self.library.watches.write_log(self.key, &log)?;
        }
        let life = life(&record, &log);
        let Some(record) = record else {
            outcome.is_finished = life.is_confirmed_dead();
            return Ok(outcome);
        };
        outcome.lacks_media = self.library.media.is_lacking(&record, self.watch.media);
        let head = record.head.clone();
        let Some(mut thread) = record.into_thread() else { return Ok(outcome) };
        // A site that has just failed is asked for nothing more.
        let may_ask = outcome.troubles.is_empty();
        if may_ask
            && self.watch.follow
            && !head.dead
            && let Some(limit) = self.site.source.bump_limit(&self.key.id.board)
        {
            thread.summary.bump_limit = Some(limit);
        }

        let mut events = seen::unseen_events(&thread, head.dead, is_first, &mut seen);
        let had_news = !events.is_empty();
        if asks && may_ask {
            self.note_listing(&thread, &events, &mut log)?;
        }
        match succession::advance(self, &thread, &head, &mut seen, had_news, may_ask) {
            Ok(event) => events.extend(event),
            Err(trouble) => outcome.troubles.push(trouble),
        }
        let news = News { key: self.key, watch: self.watch, thread: &thread, events };
        let prepared = if before.as_ref() == Some(&seen) {
            None
        } else {
            self.ledger.prepare(self.library, self.key, &seen)?
        };
        announce(&news, prepared, listener)?;

        outcome.is_lively = had_news || (life == Life::Unconfirmed && may_ask);
        outcome.is_finished = life.is_confirmed_dead() && !succession::is_open(self.watch, &seen);
        outcome.successor = self.successor(&seen);
        Ok(outcome)
    }

    /// Whether a thread that a rule found has nothing more to come.
    pub fn is_spent(&self, outcome: &Outcome) -> bool {
        if !self.watch.by_rule || outcome.lacks_media || !outcome.troubles.is_empty() {
            return false;
        }
        let Ok(head) = self.library.threads.head(self.key) else { return false };
        let is_long_dead =
            head.as_ref().is_some_and(|head| now().saturating_sub(head.changed_at) > DAY_SECONDS);
        Life::of(head.as_ref(), &self.library.watches.log(self.key)) == Life::Over
            && head.is_none_or(|head| head.files_due_at.is_none())
            && if self.ledger.is_private() {
                // A `watch` command is given a day to tell its last events.
                is_long_dead && self.watch.programs.is_empty()
            } else {
                outcome.is_finished || is_long_dead
            }
    }

    fn is_vouched_for(&self, head: &Head, seen: &Seen, log: &PollLog) -> bool {
        !head.needs_whole_answer()
            && !seen.dead
            && self.listing.is_some_and(|listing| listing.vouches_for(self.key.id.num, log, now()))
    }

    /// Other than asking the site for the thread.
    fn has_work(&self, head: &Head, seen: &Seen) -> bool {
        self.recheck
            || !is_announced(head, seen)
            || head.dead != seen.dead
            || head.summary.closed != seen.closed
            || head.files_due_at.is_some_and(|due| due <= now())
            || (self.watch.media && !head.has_all_files_wanted)
            || succession::is_open(self.watch, seen)
    }

    /// Remembers what the catalog said of the answer that has just come.
    fn note_listing(&self, thread: &Thread, events: &[Event], log: &mut PollLog) -> Result<()> {
        let Some(listing) = self.listing else { return Ok(()) };
        if events.iter().any(|event| matches!(event, Event::Post(_)))
            && listing.has_missed(thread, log, now())
        {
            let id = &self.key.id;
            self.session.warn(&tr!(
                "the catalog did not show the new posts of {id}; if it is stale, new threads are missed too",
                "каталог не показал новых постов в {id}; если он устарел, теряются и новые треды"
            ));
        }
        log.listing = listing.after_answer(thread, log, !events.is_empty());
        Ok(self.library.watches.write_log(self.key, log)?)
    }

    fn successor(&self, seen: &Seen) -> Option<ThreadKey> {
        seen.successor.map(|num| self.key.sibling(num))
    }
}

/// With success.
pub fn was_asked_since(log: &PollLog, since_ms: Option<i64>) -> bool {
    let is_in_between = |(asked, since): (i64, i64)| since < asked && asked <= now_ms();
    log.last_error.is_none() && log.asked_at_ms.zip(since_ms).is_some_and(is_in_between)
}

/// What is `seen` is written out beforehand, so that only a rename stands between telling and having told.
pub fn announce(
    news: &News,
    seen: Option<PreparedSeen>,
    listener: &mut dyn Listener,
) -> Result<(), Failure> {
    let told = if news.events.is_empty() { Ok(()) } else { listener.announce(news) };
    let outcome = match told {
        Ok(()) => seen.map_or(Ok(()), |seen| Ok(seen.commit()?)),
        Err(Refusal::OfThread(error)) => Err(error.into()),
        Err(Refusal::Fatal(error)) => Err(Failure::Listener(error)),
    };
    listener.settled();
    outcome
}
