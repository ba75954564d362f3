//! Brings a thread up to date: by its new posts alone (its tail) if possible, else as a whole.
//!
//! A tail cannot show a deletion or an edit, and a fork or a cache may get it wrong. So a tail only
//! adds posts to a whole response that is at most a few minutes old, and if `fit` finds anything
//! odd in it, the whole thread is fetched. Only a failure of that second request is reported.
//! `endpoint` stops using a site's tails when they keep being useless.

mod endpoint;
mod fit;

pub use endpoint::Endpoints;

use super::Session;
use crate::lang::tr;
use crate::library::{self, now_ms};
use crate::model::{Receipt, Thread, ThreadId};
use crate::net::{self, Validators};
use crate::site::{self, Site, Source, Tail, TailAnswer};
use endpoint::Finding;

pub enum Request<'a> {
    /// Request what follows this thread, which is as its site last had it.
    NewPosts(&'a Thread),
    /// Request the whole thread, unless it still has these validators.
    Whole(&'a ThreadId, &'a Validators),
}

pub struct Refreshed {
    /// The held thread with its new posts, which are worth keeping even if `whole` failed.
    pub extended: Option<Thread>,
    /// The response for the whole thread, or `None` if the new posts were enough.
    pub whole: Option<site::Result<Whole>>,
}

pub enum Whole {
    Unchanged(Receipt),
    Fresh(Box<Thread>),
}

pub fn refresh(session: &Session, site: &Site, request: Request) -> Refreshed {
    let source = &*site.source;
    let held = match request {
        Request::NewPosts(held) => held,
        Request::Whole(id, known) => {
            return Refreshed { extended: None, whole: Some(ask_for_whole(source, id, known)) };
        }
    };
    let name = site.name();
    let now_ms = now_ms();
    let has_ended = held.summary.closed || held.summary.archived;
    let (mut extended, mut finding) = if !has_ended
        && endpoint::is_whole_recent(&held.receipt, now_ms)
        && session.endpoints.is_usable(&name, now_ms)
    {
        match ask_for_tail(source, held, now_ms) {
            Ok(outcome) => outcome,
            Err(refusal) => return Refreshed { extended: None, whole: Some(Err(refusal)) },
        }
    } else {
        (None, Finding::NotAsked)
    };
    if finding == Finding::Sound {
        session.endpoints.note(&name, finding, now_ms);
        return Refreshed { extended, whole: None };
    }

    let known = &extended.as_ref().unwrap_or(held).receipt.validators;
    let whole = ask_for_whole(source, held.id(), known);
    match &whole {
        // A thread that has ended, or a failing site, says nothing about the endpoint.
        Err(_) => finding = Finding::NotAsked,
        // The number has been reused, so the tail was the other thread's too.
        Ok(Whole::Fresh(thread)) if is_replaced(held, thread) => extended = None,
        Ok(Whole::Fresh(thread)) if thread.summary.archived => finding = Finding::NotAsked,
        Ok(Whole::Fresh(thread)) if finding == Finding::NotAsked && was_omitted(held, thread) => {
            finding = Finding::OmitsPosts;
            session.warn(&tr!(
                "{name} did not show the new posts of {} when asked for those alone; whole threads are asked for during the next hour",
                "{name} не показал новых постов в {}, когда просили только их; ближайший час треды запрашиваются целиком",
                held.id()
            ));
        }
        Ok(_) => {}
    }
    session.endpoints.note(&name, finding, now_ms);
    Refreshed { extended, whole: Some(whole) }
}

fn ask_for_whole(source: &dyn Source, id: &ThreadId, known: &Validators) -> site::Result<Whole> {
    let asked_at_ms = now_ms();
    Ok(match source.ask(id, known)? {
        Some(thread) => Whole::Fresh(Box::new(thread)),
        None => Whole::Unchanged(Receipt::of_whole(asked_at_ms, known.clone())),
    })
}

/// Returns `held` with its new posts, if the site sent a tail, and what that shows of the endpoint.
/// Only a refusal is an error, since a second request must not follow it.
fn ask_for_tail(
    source: &dyn Source,
    held: &Thread,
    now_ms: i64,
) -> site::Result<(Option<Thread>, Finding)> {
    let id = held.id();
    let known = &held.receipt.tail_validators;
    let tail = match source.poll_tail(held, known) {
        Ok(TailAnswer::NotOffered) => return Ok((None, Finding::NotAsked)),
        Ok(TailAnswer::Unchanged) => Tail { validators: known.clone(), ..Tail::default() },
        Ok(TailAnswer::Fresh(tail)) => tail,
        Err(error) if error.request_error().is_some_and(net::Error::is_refusal) => {
            return Err(error);
        }
        Err(error) => {
            log::debug!("asking for the whole of {id}, since {error}");
            let finding = if error.is_missing_route() { Finding::Missing } else { Finding::Odd };
            return Ok((None, finding));
        }
    };
    let Some(mut extended) = held.extended(fit::new_posts(held, &tail)) else {
        return Ok((None, Finding::Odd));
    };
    extended.summary.unique_posters = tail.unique_posters.or(held.summary.unique_posters);
    if extended.posts().len() > held.posts().len() {
        extended.receipt.validators = Validators::default();
    }
    extended.receipt.asked_at_ms = now_ms;
    extended.receipt.whole_asked_at_ms.get_or_insert(held.receipt.asked_at_ms);

    if let Some(oddity) = fit::oddity(held, &tail) {
        log::debug!("asking for the whole of {id}, since its tail {oddity}");
        extended.receipt.tail_validators = Validators::default();
        return Ok((Some(extended), Finding::Odd));
    }
    extended.receipt.tail_validators = tail.validators;
    Ok((Some(extended), Finding::Sound))
}

fn is_replaced(held: &Thread, whole: &Thread) -> bool {
    library::is_another_thread(
        held.posts().iter().map(|post| &**post),
        whole.posts().iter().map(|post| &**post),
    )
}

/// Returns true if `whole` has a post that the latest tail should have shown.
fn was_omitted(held: &Thread, whole: &Thread) -> bool {
    let first_new = whole.posts().iter().find(|post| post.num > held.last_post().num);
    let posted_at = first_new.and_then(|post| post.timestamp);
    posted_at.is_some_and(|posted_at| endpoint::should_have_shown(&held.receipt, posted_at))
}
