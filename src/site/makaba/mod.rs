//! Makaba, the software of 2ch.
//!
//! [`Makaba`] implements [`Source`]. This file requests boards, catalogs and threads, `queries`
//! searches and reads the archive, and `tail` requests only a thread's new posts. `document` parses
//! each response just far enough to find its posts, which stay raw JSON until `post` decodes them
//! on first use. `markup` says what makaba's HTML means.

mod document;
mod markup;
mod post;
mod queries;
mod tail;

use std::cell::Cell;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Once};

use super::{
    Error, Extent, Hits, OnArchivePage, Polled, Profile, Result, Source, TailAnswer, least_poll_gap,
};
use crate::content::entity_text;
use crate::lang::tr;
use crate::model::json::{self, Loose};
use crate::model::{Board, Decoder, Entry, Place, Post, Summary, Thread, ThreadId};
use crate::net::{
    self, Base, Client, Document, Mirrors, Request, StatusCode, Validators, encode_segment,
};
use document::{CatalogPage, ThreadPage};

pub struct Makaba {
    client: Arc<Client>,
    mirrors: Mirrors,
    /// Set once the site turns out to have no endpoint that counts a thread's posts.
    lacks_counts: AtomicBool,
    /// A watcher reads the catalog on every pass, and must not repeat this warning.
    blank_catalog_warning: Once,
}

/// Every domain that 2ch has had is `2ch.` and a top-level domain.
pub fn is_2ch(host: &str) -> bool {
    let host = host.strip_prefix("www.").unwrap_or(host);
    host.strip_prefix("2ch.").is_some_and(|rest| !rest.is_empty() && !rest.contains('.'))
}

/// Recognises makaba by the folder of its older scripts, the classes of its newer pages, or its
/// JSON keys.
pub fn is_makaba_page(body: &[u8]) -> bool {
    const IN_HTML: [&str; 4] =
        ["href=\"/makaba/", "src=\"/makaba/", "class=\"post__message", "class=\"ctlg__"];
    const IN_JSON: [&str; 4] =
        ["\"lasthit\":", "\"current_thread\":", "\"enable_trips\":", "\"unique_posters\":"];
    let marks = if matches!(body.trim_ascii_start().first(), Some(b'{' | b'[')) {
        IN_JSON
    } else {
        IN_HTML
    };
    marks.iter().any(|mark| memchr::memmem::find(body, mark.as_bytes()).is_some())
}

impl Makaba {
    pub fn new(client: Arc<Client>, mirrors: Mirrors) -> Self {
        Self {
            client,
            mirrors,
            lacks_counts: AtomicBool::new(false),
            blank_catalog_warning: Once::new(),
        }
    }

    fn get(&self, path: &str, known: &Validators) -> std::result::Result<Document, net::Error> {
        self.mirrors.get(&self.client, |base| Request::new(base.join(path)).unless_unchanged(known))
    }

    fn site(&self) -> String {
        self.mirrors.current().name().to_owned()
    }

    fn board_failure(&self, error: net::Error) -> Error {
        match document::refusal_in(&error, &self.site()) {
            Some(refusal) => refusal,
            None if error.status() == Some(StatusCode::INTERNAL_SERVER_ERROR) => {
                Error::MaybeGated(error)
            }
            None => error.into(),
        }
    }

    /// `folder` is where the thread's files are, relative to the site: `/b` or a part of its archive.
    fn place(&self, id: ThreadId, folder: &str) -> Arc<Place> {
        let url = self.mirrors.current().join(&format!("{folder}/res/{}.html", id.num));
        Arc::new(Place { thread: id, url, anchor: "#".to_owned(), dialect: markup::dialect() })
    }

    fn decoder(&self, board: &str, archive: Option<String>) -> Arc<dyn Decoder> {
        Arc::new(post::Files {
            base: self.mirrors.current().clone(),
            board: board_folder(board),
            archive,
        })
    }

    fn read_thread(&self, id: &ThreadId, document: &Document) -> Result<Thread> {
        let archive = archive_folder(document, self.mirrors.current(), &id.board);
        let is_empty = Cell::new(false);
        let thread = document::read(document, &self.site(), |json| {
            let page = ThreadPage::read(json)?;
            is_empty.set(page.is_empty_thread());
            Ok(self.thread_on(&page, id, archive.as_deref()))
        })?;
        match thread {
            Some(thread) => Ok(thread),
            None if is_empty.get() => Err(Error::NoPosts { address: document.address() }),
            None => Err(Error::unreadable(document, &tr!("it holds no posts", "в нём нет постов"))),
        }
    }

    /// `archive` is the folder of the site's archive that the page came from, if any.
    fn thread_on(&self, page: &ThreadPage, id: &ThreadId, archive: Option<&str>) -> Option<Thread> {
        let place = self.place(id.clone(), archive.unwrap_or(&board_folder(&id.board)));
        let decoder = self.decoder(&id.board, archive.map(str::to_owned));
        let posts: Vec<Post> = page
            .posts()
            .map(|post| Post::undecoded(place.clone(), post.raw(), decoder.clone()))
            .collect();
        let opening = page.posts().next().unwrap_or_default().object();
        let page = &page.members;
        let summary = Summary {
            title: Some(page.get("title").text().into_owned()),
            posts_count: page.get("posts_count").integer(),
            files_count: page.get("files_count").integer(),
            unique_posters: page.get("unique_posters").integer(),
            closed: page.get("is_closed").non_null().unwrap_or(opening.get("closed")).flag(),
            archived: archive.is_some(),
            endless: opening.get("endless").flag(),
            bump_limit: page
                .get("board")
                .object()
                .get("bump_limit")
                .count()
                .or(page.get("bump_limit").count()),
            tags: opening.get("tags").non_empty(),
            unterminated: false,
        };
        Thread::new(summary, posts)
    }

    fn no_thread(&self, id: &ThreadId) -> Error {
        Error::NoThread { id: id.clone(), site: self.site(), why: "HTTP 404".to_owned() }
    }

    /// Requests a thread from the site's archive, after its board returned 404.
    fn archived_thread(&self, id: &ThreadId) -> Result<(Thread, Validators)> {
        let path = format!("{}/arch/res/{}.json", board_folder(&id.board), id.num);
        let outcome = match self.get(&path, &Validators::default()) {
            Ok(document) => {
                self.read_thread(id, &document).map(|thread| (thread, document.validators()))
            }
            Err(error) if error.is_not_found() => return Err(self.no_thread(id)),
            Err(error) => Err(document::refusal_in(&error, &self.site()).unwrap_or(error.into())),
        };
        outcome.map_err(|error| match error {
            // These are the archive's own ways to say that it has no such board, thread or route.
            Error::WebPage { .. } | Error::Refused { code: Some(-2 | -3 | -31 | 667), .. } => {
                self.no_thread(id)
            }
            cause => Error::Archive { id: id.clone(), cause: cause.into() },
        })
    }
}

fn board_folder(board: &str) -> String {
    format!("/{}", encode_segment(board))
}

/// Returns the archive folder that a thread came from. The JSON has no such flag, so the final URL
/// is the only sign.
fn archive_folder(document: &Document, base: &Base, board: &str) -> Option<String> {
    let path = document.url.path();
    let path = path.strip_prefix(base.url().path().trim_end_matches('/')).unwrap_or(path);
    let (folder, _) = path.rsplit_once("/res/")?;
    folder.strip_prefix(&board_folder(board))?.starts_with("/arch").then(|| folder.to_owned())
}

impl Source for Makaba {
    fn profile(&self) -> Profile {
        let main = self.mirrors.main();
        let name = if is_2ch(main.host()) { "2ch" } else { main.name() };
        Profile { name: name.to_owned(), poll_gap: least_poll_gap(main), ..Profile::default() }
    }

    fn list_boards(&self, _: Extent) -> Result<Vec<Board>> {
        let document = self
            .get("/api/mobile/v2/boards", &Validators::default())
            .map_err(|error| document::refusal_in(&error, &self.site()).unwrap_or(error.into()))?;
        let board = |item: Loose| {
            let fields = item.object();
            let id = fields.get("id").text().into_owned();
            Board {
                url: self.mirrors.current().join(&format!("{}/", board_folder(&id))),
                name: entity_text(&fields.get("name").text()),
                category: entity_text(&fields.get("category").text()),
                bump_limit: fields.get("bump_limit").count(),
                raw: item.to_raw(),
                id,
            }
        };
        let boards = document::read(&document, &self.site(), |json| {
            let items: Vec<Loose> = serde_json::from_str(json)?;
            Ok(Some(items.into_iter().filter(|item| item.is_object()).map(board).collect()))
        })?;
        Ok(boards.unwrap_or_default())
    }

    fn poll_catalog(
        &self,
        board: &str,
        _: Extent,
        known: &Validators,
    ) -> Result<Polled<Vec<Entry>>> {
        let folder = board_folder(board);
        let document = self.get(&format!("{folder}/catalog.json"), known).map_err(|error| {
            if error.is_not_found() {
                Error::NoBoard { board: board.to_owned(), site: self.site() }
            } else {
                self.board_failure(error)
            }
        })?;
        if document.is_unchanged() {
            return Ok(None);
        }
        let decoder = self.decoder(board, None);
        let entry = |raw: Loose| {
            let fields = raw.object();
            let place =
                self.place(ThreadId::new(board, fields.get("num").count().unwrap_or(0)), &folder);
            Entry {
                post: Post::undecoded(place, raw.raw(), decoder.clone()),
                posts_count: fields.get("posts_count").integer(),
                files_count: fields.get("files_count").integer(),
                views: fields.get("views").integer(),
                tags: fields.get("tags").non_empty(),
                modified: fields.get("lasthit").non_empty(),
            }
        };
        let entries = document::read(&document, &self.site(), |json| {
            Ok(Some(serde_json::from_str::<CatalogPage>(json)?.entries().map(entry).collect()))
        })?;
        let entries: Vec<Entry> = entries.unwrap_or_default();
        if !entries.is_empty() && entries.iter().all(|entry| entry.post.place.thread.num == 0) {
            return Err(Error::unreadable(
                &document,
                &tr!(
                    "its threads have no numbers, so it is not makaba's catalog",
                    "у тредов нет номеров, так что это не каталог makaba"
                ),
            ));
        }
        let is_blank = |entry: &Entry| entry.posts_count.is_none() && entry.is_wordless();
        if entries.len() > 1 && entries.iter().all(is_blank) {
            let warning = tr!(
                "no thread of /{board}/ has a subject, text or post count; the site may not run makaba",
                "ни у одного треда /{board}/ нет ни темы, ни текста, ни числа постов; возможно, сайт не на makaba"
            );
            self.blank_catalog_warning.call_once(|| self.client.warn(&warning));
        }
        Ok(Some((entries, document.validators())))
    }

    fn thread_holding(&self, board: &str, num: u64) -> Result<u64> {
        self.look_up_post(board, num)
    }

    fn search(&self, board: &str, query: &str, _: usize) -> Result<Hits> {
        self.search_board(board, query)
    }

    fn read_archive(&self, board: &str, on_page: OnArchivePage) -> Result<()> {
        self.walk_archive(board, on_page)
    }

    fn read_saved(&self, body: &[u8], board: &str, _: Option<u64>) -> Option<Thread> {
        let thread = json::read(body, |text| {
            let page = ThreadPage::read(text)?;
            // A board's page has the same form, with a thread number of 0.
            let is_index = page.members.get("current_thread").count() == Some(0);
            if is_index || page.has_more_threads {
                return Ok(None);
            }
            let num = page.posts().next().and_then(|post| post.object().get("num").count());
            Ok(num.and_then(|num| self.thread_on(&page, &ThreadId::new(board, num), None)))
        });
        thread.ok()?
    }

    fn poll_tail(&self, held: &Thread, _: &Validators) -> Result<TailAnswer> {
        self.fetch_tail(held).map(TailAnswer::Fresh)
    }

    fn poll(&self, id: &ThreadId, known: &Validators) -> Result<Polled<Thread>> {
        match self.get(&format!("{}/res/{}.json", board_folder(&id.board), id.num), known) {
            Ok(document) if document.is_unchanged() => Ok(None),
            Ok(document) => Ok(Some((self.read_thread(id, &document)?, document.validators()))),
            Err(error) if error.is_not_found() => self.archived_thread(id).map(Some),
            Err(error) => Err(self.board_failure(error)),
        }
    }
}
