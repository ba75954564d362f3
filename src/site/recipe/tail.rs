//! Fetches only a thread's latest posts, if the recipe has a `Tail` address.

use super::fetch::{Fetched, Fetcher};
use super::{Location, Page};
use crate::model::{Post, Thread};
use crate::net::{StatusCode, Validators, encode_segment};
use crate::site::{Capability, Error, Result, Tail, TailAnswer};

pub fn poll(fetcher: &Fetcher, held: &Thread, known: &Validators) -> Result<TailAnswer> {
    let plan = &fetcher.plan;
    if plan.addresses.tail.is_empty() || plan.addresses.locates(&held.id().board) {
        return Ok(TailAnswer::NotOffered);
    }
    let is_conditional = plan.lookup("Tail.Offered").is_some();
    let takes_cursor = plan.lookup("Tail.Cursor").is_some();
    let offer = read_on_post(fetcher, "Tail.Offered", held.opening_post());
    let cursor = read_on_post(fetcher, "Tail.Cursor", held.last_post());
    if (is_conditional && offer.is_none()) || (takes_cursor && cursor.is_none()) {
        return Ok(TailAnswer::NotOffered);
    }

    let id = held.id();
    let cursor = cursor.map(|cursor| encode_segment(&cursor).to_string());
    let bindings = |location: &Location| {
        let mut bindings = location.bindings(&plan.addresses, &id.board, Some(id.num));
        bindings.variables.insert("cursor".to_owned(), cursor.clone().unwrap_or_default());
        bindings
    };
    let Some(fetched) = fetcher.fetch(&plan.addresses.tail, bindings, known)? else {
        return Ok(TailAnswer::Unchanged);
    };
    if fetched.document.status == StatusCode::NO_CONTENT || fetched.page.is_empty_list() {
        return Ok(TailAnswer::Unchanged);
    }
    let mut tail = read_tail(fetcher, &fetched, held)?;
    if takes_cursor {
        let opening = fetcher.extractor(&fetched, &id.board, Some(id.num));
        // A fork that ignores the cursor sends the whole thread, opening post included.
        if opening.holds("Post.OP", &fetched.page.root()) {
            return Err(fetcher.lacks(Capability::Tail));
        }
    } else {
        tail.validators = fetched.document.validators();
    }
    Ok(TailAnswer::Fresh(tail))
}

fn read_tail(fetcher: &Fetcher, fetched: &Fetched, held: &Thread) -> Result<Tail> {
    let id = held.id();
    let tail = fetcher.extractor(fetched, &id.board, Some(id.num)).tail(&fetched.page, held);
    fetcher.warn(&[]);
    match (tail, &fetched.page) {
        (Some(tail), _) => Ok(tail),
        (None, Page::Html(_)) => Err(Error::WebPage { address: fetched.document.address() }),
        (None, Page::Json(..)) => Err(fetcher.misfit(fetched, "Tail.Posts, Post.Number")),
    }
}

/// Evaluates `key` on the post's original JSON. Returns `None` if the value is empty, zero or
/// false.
fn read_on_post(fetcher: &Fetcher, key: &str, post: &Post) -> Option<String> {
    let page = Page::parse(post.raw()?.get().as_bytes(), None, None).ok()?;
    let extractor = fetcher.bare_extractor();
    if extractor.holds(key, &page.root()) { extractor.text(key, &page.root()) } else { None }
}
