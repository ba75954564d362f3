//! Requests a thread's new posts from the mobile API.

use std::sync::atomic::Ordering;

use serde::Deserialize;

use super::{Makaba, board_folder, document};
use crate::lang::tr;
use crate::model::json::Loose;
use crate::model::{Post, Thread, ThreadId};
use crate::net::Validators;
use crate::site::{Capability, Error, Result, Tail};

#[derive(Deserialize)]
struct AfterPage<'a> {
    #[serde(default, borrow)]
    unique_posters: Loose<'a>,
    // The key is required, but its value may be null.
    #[serde(borrow, deserialize_with = "Option::deserialize")]
    posts: Option<Vec<Loose<'a>>>,
}

#[derive(Deserialize)]
struct InfoPage<'a> {
    #[serde(borrow)]
    thread: Loose<'a>,
}

impl Makaba {
    /// Requests the posts from the last one that we hold. If that post is missing, it was deleted.
    pub(super) fn fetch_tail(&self, held: &Thread) -> Result<Tail> {
        let id = held.id();
        let last = held.last_post().num;
        let folder = board_folder(&id.board);
        let document = self
            .get(&format!("/api/mobile/v2/after{folder}/{}/{last}", id.num), &Validators::default())
            .map_err(|error| self.route_failure(error, Capability::Tail))?;
        let place = self.place(id.clone(), &folder);
        let decoder = self.decoder(&id.board, None);
        let tail = document::read(&document, &self.site(), |json| {
            let page: AfterPage = serde_json::from_str(json)?;
            let mut tail = Tail {
                starts_after: last.checked_sub(1),
                unique_posters: page.unique_posters.integer(),
                ..Tail::default()
            };
            for post in page.posts.unwrap_or_default() {
                let fields = post.object();
                let parent = fields.get("parent").count().filter(|parent| *parent > 0);
                let is_stranger = parent.is_some_and(|parent| parent != id.num);

                if is_stranger || fields.get("num").count().is_none() {
                    return Ok(None);
                }
                // The last post's position, where it has one, is the thread's length.
                tail.total = fields.get("number").count();
                tail.has_ended |= fields.get("closed").flag();
                tail.posts.push(Post::undecoded(place.clone(), post.raw(), decoder.clone()));
            }
            Ok(Some(tail))
        })?;
        let cause = || tr!("its posts are not those of {id}", "его посты не из {id}");
        let mut tail = tail.ok_or_else(|| Error::unreadable(&document, &cause()))?;
        if tail.total.is_none() && !tail.posts.is_empty() {
            tail.total = self.count_posts(id);
        }
        Ok(tail)
    }

    /// Returns the thread's post count, including the opening post. New posts are useful without
    /// it, so a failure gives `None`.
    fn count_posts(&self, id: &ThreadId) -> Option<u64> {
        if self.lacks_counts.load(Ordering::Relaxed) {
            return None;
        }
        let path = format!("/api/mobile/v2/info{}/{}", board_folder(&id.board), id.num);
        let answer = self.get(&path, &Validators::default()).map_err(Error::from);
        let replies = answer.and_then(|document| {
            document::read(&document, &self.site(), |json| {
                Ok(serde_json::from_str::<InfoPage>(json)?.thread.object().get("posts").count())
            })
        });
        if replies.as_ref().is_err_and(Error::is_missing_route) {
            self.lacks_counts.store(true, Ordering::Relaxed);
        }
        replies.ok()??.checked_add(1)
    }
}
