//! Makaba's look-ups: searching posts, finding a post by number, and listing archived threads.

use serde::Deserialize;

use super::{Makaba, board_folder, document};
use crate::content::entity_text;
use crate::lang::tr;
use crate::model::json::Loose;
use crate::model::{Entry, Fields, Post, ThreadId};
use crate::net::{self, Document, Request, Validators, encode_segment};
use crate::site::connector::MAKABA;
use crate::site::{ArchivePage, Capability, Error, Hits, OnArchivePage, Result};

/// The most hits that the site's search returns. It has no next page.
const MOST_HITS: usize = 100;
const NO_SUCH_POST: i64 = -31;

#[derive(Deserialize)]
struct SearchPage<'a> {
    // The key is required, but its value may be null.
    #[serde(borrow, deserialize_with = "Option::deserialize")]
    posts: Option<Vec<Loose<'a>>>,
}

#[derive(Deserialize)]
struct PostPage<'a> {
    #[serde(borrow)]
    post: Loose<'a>,
}

#[derive(Deserialize)]
struct ArchiveIndex<'a> {
    #[serde(default, borrow)]
    page: Loose<'a>,
    #[serde(default, borrow)]
    pages: Loose<'a>,
    #[serde(borrow, deserialize_with = "Option::deserialize")]
    threads: Option<Vec<Loose<'a>>>,
}

impl Makaba {
    pub(super) fn search_board(&self, board: &str, query: &str) -> Result<Hits> {
        let request = |base: &net::Base| Request {
            form: vec![("board", board.to_owned()), ("text", query.to_owned())],
            ..Request::new(base.join("/user/search?json=1"))
        };
        let document = self
            .mirrors
            .get(&self.client, request)
            .map_err(|error| self.route_failure(error, Capability::Search))?;
        let decoder = self.decoder(board, None);
        let hit = |raw: Loose| {
            let id = ThreadId::new(board, thread_of(raw)?);
            let place = self.place(id, &board_folder(board));
            let mut post = Post::undecoded(place, raw.raw(), decoder.clone());
            post.is_stray = true;
            Some(post)
        };
        let posts = document::read(&document, &self.site(), |json| {
            let page: SearchPage = serde_json::from_str(json)?;
            let posts = page.posts.unwrap_or_default().into_iter().map(hit);
            Ok(posts.collect::<Option<Vec<_>>>())
        })?;
        let posts = posts.ok_or_else(|| unnumbered(&document))?;
        // 2ch lists hits oldest first, and a fork may not.
        let is_oldest_first =
            posts.first().map(|post| post.num) < posts.last().map(|post| post.num);
        let cap = if posts.len() >= MOST_HITS { Some(MOST_HITS as u64) } else { None };
        Ok(Hits { posts, cap, is_oldest_first, failure: None })
    }

    pub(super) fn look_up_post(&self, board: &str, num: u64) -> Result<u64> {
        let path = format!("/api/mobile/v2/post{}/{num}", board_folder(board));
        let answer = self.get(&path, &Validators::default());
        let answer = answer.map_err(|error| self.route_failure(error, Capability::PostByNumber));
        let thread = answer.and_then(|document| {
            let thread = document::read(&document, &self.site(), |json| {
                let PostPage { post } = serde_json::from_str(json)?;
                let is_it = post.object().get("num").count() == Some(num);
                Ok(if is_it { thread_of(post) } else { None })
            })?;
            let cause = tr!("it does not hold post {num}", "в нём нет поста {num}");
            thread.ok_or_else(|| Error::unreadable(&document, &cause))
        });
        match thread {
            Err(Error::Refused { code: Some(NO_SUCH_POST), site, .. }) => {
                Err(Error::NoPost { board: board.to_owned(), num, site })
            }
            outcome => outcome,
        }
    }

    /// Reads the archive, newest page first. Its index page lists the other pages' numbers, which
    /// rise with time.
    pub(super) fn walk_archive(&self, board: &str, on_page: OnArchivePage) -> Result<()> {
        let path = |page: &str| format!("{}/arch/{page}.json", board_folder(board));
        let index = self
            .get(&path("index"), &Validators::default())
            .map_err(|error| self.route_failure(error, Capability::Archive))?;
        let (mut entries, mut older) = self.read_archive_page(board, &index)?;
        while on_page(ArchivePage { entries, is_last: older.is_empty() }).is_continue()
            && let Some(number) = older.pop()
        {
            let document = self.get(&path(&number.to_string()), &Validators::default())?;
            (entries, _) = self.read_archive_page(board, &document)?;
        }
        Ok(())
    }

    /// Returns a page's entries, and the numbers of the older pages in rising order.
    fn read_archive_page(
        &self,
        board: &str,
        document: &Document,
    ) -> Result<(Vec<Entry>, Vec<u64>)> {
        let page = document::read(document, &self.site(), |json| {
            let index: ArchiveIndex = serde_json::from_str(json)?;
            let mut older: Vec<_> =
                index.pages.items().into_iter().filter_map(Loose::count).collect();
            older.sort_unstable();
            older.dedup();
            let own = index.page.count().or(older.last().copied());
            older.retain(|number| Some(*number) < own);
            let rows = index.threads.unwrap_or_default().into_iter();
            let entries: Option<Vec<_>> = rows.map(|row| self.archive_entry(board, row)).collect();
            Ok(entries.map(|entries| (entries, older)))
        })?;
        page.ok_or_else(|| unnumbered(document))
    }

    fn archive_entry(&self, board: &str, raw: Loose) -> Option<Entry> {
        let row = raw.object();
        let num = row.get("thread").count()?;
        let mut folder = format!("{}/arch", board_folder(board));
        if let Some(day) = row.get("date").non_empty() {
            folder += &format!("/{}", encode_segment(&day));
        }
        let fields = Fields {
            num,
            timestamp: row.get("timestamp").integer(),
            subject: row.get("subject").non_empty().map(|subject| entity_text(&subject)),
            ..Fields::default()
        };
        let place = self.place(ThreadId::new(board, num), &folder);
        Some(Entry::new(Post::new(place, fields, raw.to_raw())))
    }

    /// Converts a failed request. A 404 means that this fork or board lacks the endpoint.
    pub(super) fn route_failure(&self, error: net::Error, what: Capability) -> Error {
        match document::refusal_in(&error, &self.site()) {
            Some(refusal) => refusal,
            None if error.is_not_found() => {
                Error::Lacks { site: self.site(), recipe: MAKABA.to_owned(), what }
            }
            None => self.board_failure(error),
        }
    }
}

/// Returns the number of a post's thread. An opening post has no parent.
fn thread_of(post: Loose) -> Option<u64> {
    let fields = post.object();
    let num = fields.get("num").count()?;
    Some(fields.get("parent").count().filter(|parent| *parent > 0).unwrap_or(num))
}

fn unnumbered(document: &Document) -> Error {
    Error::unreadable(document, &tr!("a row in it has no number", "у записи в нём нет номера"))
}
