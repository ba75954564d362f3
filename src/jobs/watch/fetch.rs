//! Requests a watched thread and saves the response. This is the I/O between `plan::request` and
//! `plan::apply`.

use anyhow::Result;

use super::plan::{self, Fetched, Situation, pauses};
use crate::jobs::hint::request_error;
use crate::jobs::tail::{self, Request, Whole};
use crate::jobs::{Session, archives, save};
use crate::library::{self, Library, Record, ThreadKey, now_ms};
use crate::model::{Receipt, Thread};
use crate::net;
use crate::site::{self, Site};

pub struct Fetch<'a> {
    pub session: &'a Session,
    pub library: &'a Library,
    pub site: &'a Site,
    pub key: &'a ThreadKey,
    /// If the catalog fails and a thread does too, the whole site is taken to be down.
    pub is_catalog_failing: bool,
    /// The saved copy, which is kept up to date.
    pub record: &'a mut Option<Record>,
}

impl Fetch<'_> {
    /// Returns how the request went, and the error if it is one to report. A saved thread's death is not.
    pub fn run(
        mut self,
        request: plan::Request,
        situation: &Situation,
    ) -> (Fetched, Option<anyhow::Error>) {
        let live_before = self.live_posts();
        let error = match self.request(request, situation.receipt()) {
            Ok(receipt) => {
                let live_posts = self.live_posts();
                let has_changed = live_posts != live_before;
                return (Fetched::Received { receipt, live_posts, has_changed }, None);
            }
            Err(error) => error,
        };
        let message = self.session.explain_to_watcher(&error);
        let is_404 = matches!(error.downcast_ref(), Some(site::Error::NoThread { .. }));
        let is_replaced = matches!(error.downcast_ref(), Some(library::Error::AnotherThread));
        if is_refusal(&error) || (self.is_catalog_failing && request_error(&error).is_some()) {
            return (Fetched::Refused(message), Some(error));
        }
        if !is_404 && !is_replaced {
            return (Fetched::Failed(message), Some(error));
        }
        let was_filled = situation.log.absence.is_some_and(|absence| absence.is_filled);
        match self.mark_dead(is_404 && !was_filled) {
            Ok(is_filled) if is_404 && self.record.is_some() => {
                (Fetched::Gone { message, is_filled }, None)
            }
            Ok(is_filled) => (Fetched::Gone { message, is_filled }, Some(error)),
            Err(error) => (Fetched::Failed(self.session.explain_to_watcher(&error)), Some(error)),
        }
    }

    fn request(&mut self, request: plan::Request, receipt: Option<&Receipt>) -> Result<Receipt> {
        let receipt = receipt.cloned().unwrap_or_default();
        let mut held = None;
        if request == plan::Request::NewPosts {
            held = self.record.as_ref().and_then(Record::as_on_site);
        }
        let request = match &mut held {
            Some(held) => {
                held.receipt = receipt.clone();
                Request::NewPosts(held)
            }
            None => Request::Whole(&self.key.id, &receipt.validators),
        };
        let refreshed = tail::refresh(self.session, self.site, request);
        if let (Some(extended), Some(held)) = (&refreshed.extended, &held)
            && extended.posts().len() > held.posts().len()
        {
            *self.record = self.library.threads.append(self.key, extended)?;
        }
        match refreshed.whole.transpose()? {
            None => Ok(refreshed.extended.map_or(receipt, |extended| extended.receipt)),
            Some(Whole::Unchanged(receipt)) => Ok(receipt),
            Some(Whole::Fresh(thread)) => {
                self.save(&thread)?;
                Ok(thread.receipt)
            }
        }
    }

    fn save(&mut self, thread: &Thread) -> Result<()> {
        let was_in_doubt = self.record.as_ref().is_some_and(|record| record.head.is_in_doubt());
        let (merged, changes) = self.library.threads.save(&self.key.site, thread)?;
        if changes.doubted && !was_in_doubt {
            self.session.warn(&save::doubt_message(&self.key.id));
        }
        *self.record = Some(merged);
        Ok(())
    }

    /// Marks the saved copy as dead. Returns true if an outside archive supplied its last posts.
    fn mark_dead(&mut self, may_ask_archives: bool) -> Result<bool> {
        *self.record = save::mark_dead(self.library, self.key)?;
        if may_ask_archives
            && let Ok(archived) = archives::thread(self.session, self.site, &self.key.id)
        {
            *self.record = Some(self.library.threads.fill(self.key, &archived.value)?.0);
            return Ok(true);
        }
        Ok(false)
    }

    fn live_posts(&self) -> usize {
        self.record.iter().flat_map(|record| &record.posts).filter(|post| !post.is_gone()).count()
    }
}

/// Sleeps until the site allows another poll of something last requested at `asked_at_ms`.
pub fn wait_for_poll_gap(site: &Site, asked_at_ms: Option<i64>) {
    if let Some(asked_at_ms) = asked_at_ms {
        let gap = site.source.profile().poll_gap;
        std::thread::sleep(pauses::time_left(gap, asked_at_ms, now_ms()));
    }
}

pub fn is_refusal(error: &anyhow::Error) -> bool {
    request_error(error).is_some_and(net::Error::is_refusal)
}
