//! Queries a recipe's site: the thread that holds a post, text search, and the archive listing.

use std::collections::HashSet;

use super::fetch::{Fetched, Fetcher, is_not_found};
use crate::model::{Entry, Post};
use crate::site::{ArchivePage, Capability, Error, Hits, OnArchivePage, Result};

/// The most result pages to fetch. FoolFuuka's own cap on results comes to this many.
const MOST_SEARCH_PAGES: u64 = 200;

pub fn thread_holding(fetcher: &Fetcher, board: &str, num: u64) -> Result<u64> {
    let no_post = || Error::NoPost { board: board.to_owned(), num, site: fetcher.site() };
    let addresses = &fetcher.plan.addresses.post;
    if addresses.is_empty() {
        return Err(fetcher.lacks(Capability::PostByNumber));
    }
    let fetched = match fetcher.fetch_with(addresses, board, "post", num) {
        Err(error) if is_not_found(&error) => return Err(no_post()),
        fetched => fetched?,
    };
    let extractor = fetcher.extractor(&fetched, board, None);
    let root = fetched.page.root();
    match extractor.number("Post.Thread", &root) {
        Some(thread) => Ok(thread),
        None if extractor.holds("Thread.Missing", &root) => Err(no_post()),
        None => Err(fetcher.misfit(&fetched, "Post.Thread")),
    }
}

pub fn search(fetcher: &Fetcher, board: &str, query: &str, wanted: usize) -> Result<Hits> {
    if fetcher.plan.addresses.search.is_empty() {
        return Err(fetcher.lacks(Capability::Search));
    }
    let mut hits = Hits::default();
    let mut listed = HashSet::new();
    for number in 1..=MOST_SEARCH_PAGES {
        let SearchPage { mut posts, total, cap } = match search_page(fetcher, board, query, number)
        {
            Ok(page) => page,
            Err(error) if number > 1 => return Ok(Hits { failure: Some(error), ..hits }),
            Err(error) if is_not_found(&error) => return Err(fetcher.lacks(Capability::Search)),
            Err(error) => return Err(error),
        };
        posts.retain(|post| listed.insert(post.anchor()));
        if posts.is_empty() {
            return Ok(hits);
        }
        hits.posts.append(&mut posts);

        hits.cap = cap.filter(|cap| total > Some(*cap));
        let found = hits.posts.len();
        if found >= wanted || hits.cap.or(total).is_some_and(|most| found as u64 >= most) {
            return Ok(hits);
        }
    }
    hits.cap = Some(hits.posts.len() as u64);
    Ok(hits)
}

struct SearchPage {
    posts: Vec<Post>,
    total: Option<u64>,
    cap: Option<u64>,
}

fn search_page(fetcher: &Fetcher, board: &str, query: &str, number: u64) -> Result<SearchPage> {
    let fetched = fetcher.fetch_hits(board, query, number)?;
    let extractor = fetcher.extractor(&fetched, board, None);
    let root = fetched.page.root();
    refuse_other_boards(fetcher, &fetched, board, "Search.Posts")?;
    let posts = extractor.hits(&fetched.page);
    fetcher.warn(&[]);
    if posts.is_empty() && !extractor.holds("Search.Empty", &root) {
        return Err(fetcher.misfit(&fetched, "Search.Posts, Post.Number, Post.Thread"));
    }
    let total = extractor.number("Search.Total", &root);
    Ok(SearchPage { posts, total, cap: extractor.number("Search.Cap", &root) })
}

/// Passes each page of the board's archive to `on_page`, newest first. The order of the rows on
/// page 1 shows whether the newest page is the first or the last.
pub fn read_archive(fetcher: &Fetcher, board: &str, on_page: OnArchivePage) -> Result<()> {
    if fetcher.plan.addresses.archive.is_empty() {
        return Err(fetcher.lacks(Capability::Archive));
    }
    let (mut first, pages) = match archive_page(fetcher, board, 1) {
        Err(error) if is_not_found(&error) => return Err(fetcher.lacks(Capability::Archive)),
        page => page?,
    };
    let num = |entry: Option<&Entry>| entry.map(|entry| entry.post.num);
    let starts_with_newest = num(first.first()) > num(first.last());
    for step in 1..=pages {
        let number = if starts_with_newest { step } else { pages - step + 1 };
        let entries = match number {
            1 => std::mem::take(&mut first),
            _ => archive_page(fetcher, board, number)?.0,
        };
        if on_page(ArchivePage { entries, is_last: step == pages }).is_break() {
            break;
        }
    }
    Ok(())
}

/// Fetches one archive page. Returns its entries and the total number of pages.
fn archive_page(fetcher: &Fetcher, board: &str, number: u64) -> Result<(Vec<Entry>, u64)> {
    let fetched = fetcher.fetch_with(&fetcher.plan.addresses.archive, board, "page", number)?;
    refuse_other_boards(fetcher, &fetched, board, "Archive.Threads")?;
    let extractor = fetcher.extractor(&fetched, board, None);
    let root = fetched.page.root();
    let entries = extractor.archived_entries(&fetched.page);
    let pages = extractor.number("Archive.Pages", &root);
    fetcher.warn(&[]);
    let is_plainly_empty = fetched.page.is_empty_list()
        || (pages.is_some() && extractor.nodes("Archive.Threads", &root).is_empty());
    if entries.is_empty() && !is_plainly_empty {
        return Err(fetcher.misfit(&fetched, "Archive.Threads, Archive.Number"));
    }
    Ok((entries, pages.unwrap_or(1).max(1)))
}

/// Fails if any row is from another board. Some software returns results from all boards when it
/// does not know the requested one.
fn refuse_other_boards(
    fetcher: &Fetcher,
    fetched: &Fetched,
    board: &str,
    rows: &str,
) -> Result<()> {
    let extractor = fetcher.extractor(fetched, board, None);
    let rows = extractor.nodes(rows, &fetched.page.root());
    let mut boards = rows.iter().filter_map(|row| extractor.text("Post.Board", row));
    if boards.all(|own| own.eq_ignore_ascii_case(board)) {
        return Ok(());
    }
    Err(Error::OtherBoards { board: board.to_owned(), site: fetcher.site() })
}
