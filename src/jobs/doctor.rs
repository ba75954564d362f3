//! Tests a site end to end, with a handful of requests.

use anyhow::{Result, anyhow, ensure};

use super::hint::with_hint;
use super::{Explanation, Session};
use crate::download;
use crate::lang::{self, tr};
use crate::model::{Attachment, Entry, Thread};
use crate::net::{self, Request, header};
use crate::site::{self, Destination, Extent, Site};

#[derive(Clone, Copy, PartialEq)]
pub enum Step {
    Software,
    Boards,
    Catalog,
    Thread,
    Thumbnail,
    File,
}

pub enum Finding {
    Works(String),
    Fails(Explanation),
    /// The step was skipped, for this reason.
    NotTried(String),
}

struct Doctor<'a> {
    session: &'a Session,
    report: &'a mut dyn FnMut(Step, Finding),
}

/// Runs the steps, and calls `report` as each ends. A step that depends on a failed one is left
/// out.
pub fn examine(session: &Session, destination: Destination, report: &mut dyn FnMut(Step, Finding)) {
    Doctor { session, report }.examine(destination);
}

impl Doctor<'_> {
    fn examine(&mut self, destination: Destination) -> Option<()> {
        let site = self.run(Step::Software, self.software(destination))?;
        let board = match destination.board {
            Some(board) => board.to_owned(),
            None => self.run(Step::Boards, first_board(&site))?,
        };
        let entries = self.run(Step::Catalog, catalog(&site, &board))?;
        // A small thread with a picture tests the most for the fewest bytes.
        let cost = |entry: &&Entry| {
            (
                entry.post.best_thumbnail().is_none(),
                entry.posts_count.is_none_or(|posts| posts < 2),
                entry.posts_count,
            )
        };
        let Some(entry) = entries.iter().min_by_key(cost) else {
            self.skip(
                Step::Thread,
                tr!(
                    "/{board}/ has no threads; name another board",
                    "в /{board}/ нет тредов; укажите другую доску"
                ),
            );
            return None;
        };
        let thread = self.run(Step::Thread, thread(&site, entry))?;
        let files: Vec<_> = thread.posts().iter().flat_map(|post| &post.files).collect();
        match files.iter().find_map(|file| file.thumbnail_url.as_ref()) {
            Some(url) => {
                self.run(Step::Thumbnail, start_of(&site, url));
            }
            None => self.skip(Step::Thumbnail, tr!("the thread has none", "в треде их нет")),
        }
        match files.first() {
            Some(Attachment { url, .. }) => {
                self.run(Step::File, start_of(&site, url));
            }
            None => self.skip(Step::File, tr!("the thread has none", "в треде их нет")),
        }
        Some(())
    }

    fn software(&self, destination: Destination) -> Result<(Site, String)> {
        let site = self.session.live_site(destination)?;
        let address = &site.origin.base;
        let recipe = site.origin.recipe.as_deref().unwrap_or("makaba");
        let words = tr!("{address} is read as {recipe}", "{address} читается как {recipe}");
        Ok((site, words))
    }

    fn run<T>(&mut self, step: Step, outcome: Result<(T, String)>) -> Option<T> {
        match outcome {
            Ok((value, words)) => {
                (self.report)(step, Finding::Works(words));
                Some(value)
            }
            Err(error) => {
                (self.report)(step, Finding::Fails(self.session.explain(&error)));
                None
            }
        }
    }

    fn skip(&mut self, step: Step, reason: String) {
        (self.report)(step, Finding::NotTried(reason));
    }
}

fn first_board(site: &Site) -> Result<(String, String)> {
    let name_one = |error| {
        with_hint(
            error,
            tr!("name a board: `dvach doctor BOARD`", "укажите доску: `dvach doctor ДОСКА`"),
        )
    };
    let boards = match site.source.list_boards(Extent::FirstPage) {
        Err(lack @ site::Error::Lacks { .. }) => return Err(name_one(anyhow!(lack.to_string()))),
        boards => boards?,
    };
    let first =
        boards.first().ok_or_else(|| name_one(anyhow!(tr!("the list is empty", "список пуст"))))?;
    Ok((first.id.clone(), tr!("{} listed", "в списке: {}", boards.len())))
}

fn catalog(site: &Site, board: &str) -> Result<(Vec<Entry>, String)> {
    let entries = site.source.list_threads(board, Extent::FirstPage)?;
    let words = format!("/{board}/: {}", lang::THREADS.count(entries.len()));
    Ok((entries, words))
}

fn thread(site: &Site, entry: &Entry) -> Result<(Thread, String)> {
    let thread = site.source.thread(&entry.post.place.thread)?;
    if !thread.gaps.is_empty() {
        return Err(with_hint(
            anyhow!(thread.gaps.join("; ")),
            tr!(
                "the site may run a fork; `dvach recipe check RECIPE PAGE` shows what the recipe reads",
                "возможно, на сайте форк движка; что читает рецепт, покажет `dvach recipe check РЕЦЕПТ СТРАНИЦА`"
            ),
        ));
    }
    let posts = lang::POSTS.count(thread.posts().len());
    let words = format!("{}: {posts}, {}", thread.id(), lang::FILES.count(thread.files_count()));
    Ok((thread, words))
}

fn start_of(site: &Site, url: &str) -> Result<((), String)> {
    const WANTED_BYTES: usize = 1024;
    let request = Request::for_file(url)
        .paced(site.source.profile().media_gap)
        .header(header::ACCEPT_ENCODING, Some("identity"))
        .header(header::RANGE, Some(&format!("bytes=0-{}", WANTED_BYTES - 1)));
    let mut response = site.client.stream(&request).map_err(with_likely_cause)?;
    let mut start = [0; WANTED_BYTES];
    let length = response.read(&mut start)?;
    ensure!(length > 0, download::Error::Empty);
    if net::looks_like_html(&start[..length]) {
        return Err(with_hint(
            download::Error::WebPage.into(),
            tr!(
                "the host of the files may want a cookie, or block this client",
                "возможно, серверу файлов нужна кука или он не пускает этот клиент"
            ),
        ));
    }
    Ok(((), response.address()))
}

fn with_likely_cause(error: net::Error) -> anyhow::Error {
    if !error.is_not_found() {
        return error.into();
    }
    with_hint(
        error.into(),
        tr!(
            "the site may keep its files in another place than the recipe says",
            "возможно, сайт хранит файлы не там, где сказано в рецепте"
        ),
    )
}
