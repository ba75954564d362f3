//! Lists the threads of one board or several, or those that a site has archived.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::ops::ControlFlow;

use anyhow::Result;

use super::Session;
use crate::lang::tr;
use crate::mistake::mistake;
use crate::model::{Entry, parse_board};
use crate::site::{self, ArchivePage, Site};

const MOST_PAGES: usize = 50;

pub struct Listing {
    pub entries: Vec<Entry>,
    /// Why a board is missing from a merged catalog.
    pub failures: Vec<site::Error>,
}

/// Returns the catalog of `b`, or the merged catalogs of `a,b`.
pub fn live(site: &Site, boards: &str) -> Result<Listing> {
    let Some(boards) = boards.split(',').map(parse_board).collect::<Option<Vec<String>>>() else {
        return Err(mistake(tr!(
            "`{boards}` is not a board, or a list of boards such as a,b",
            "`{boards}` — не доска и не список досок вида a,b"
        )));
    };
    let mut catalogs: Vec<Vec<Entry>> = Vec::new();
    let mut failures: Vec<site::Error> = Vec::new();
    for board in &boards {
        match site.source.catalog(board) {
            Ok(entries) => catalogs.push(entries),
            Err(error) if boards.len() == 1 => return Err(error.into()),
            Err(error) => failures.push(error),
        }
    }
    let entries = if catalogs.len() == 1 { catalogs.remove(0) } else { merged(catalogs) };
    Ok(Listing { entries, failures })
}

/// Orders the threads by their last activity. If the site does not give it, the boards take turns.
fn merged(catalogs: Vec<Vec<Entry>>) -> Vec<Entry> {
    let mut ranked: Vec<(usize, Entry)> =
        catalogs.into_iter().flat_map(|entries| entries.into_iter().enumerate()).collect();
    ranked.sort_by_key(|(rank, _)| *rank);
    let mut entries: Vec<Entry> = ranked.into_iter().map(|(_, entry)| entry).collect();
    let mut listed = HashSet::new();
    entries.retain(|entry| listed.insert(entry.post.place.thread.clone()));
    if entries.iter().all(|entry| entry.modified.is_some()) {
        // A site's times are all Unix times or all ISO 8601, and either kind sorts as text.
        entries.sort_by_key(|entry| Reverse(entry.modified.clone()));
    }
    entries
}

/// Returns archived threads, newest first. Whole pages are read until they hold `wanted` entries
/// that `counts` accepts.
pub fn archived(
    session: &Session,
    site: &Site,
    board: &str,
    wanted: usize,
    counts: impl Fn(&Entry) -> bool,
) -> Result<Vec<Entry>> {
    if board.contains(',') {
        return Err(mistake(tr!(
            "an archive is listed one board at a time",
            "архив показывается для одной доски за раз"
        )));
    }
    let mut entries = Vec::new();
    let mut listed = HashSet::new();
    let mut counted = 0;
    let mut pages = 0;
    site.source.read_archive(board, &mut |ArchivePage { entries: mut page, is_last }| {
        pages += 1;
        let was_empty = page.is_empty();
        page.retain(|entry| listed.insert(entry.post.num));
        if page.is_empty() && !was_empty {
            session.warn(&tr!(
                "the archive of /{board}/ repeats a page, so older threads may be missing",
                "архив /{board}/ повторяет страницу, так что старых тредов может не хватать"
            ));
            return ControlFlow::Break(());
        }
        page.sort_by_key(|entry| Reverse(entry.post.num));
        counted += page.iter().filter(|entry| counts(entry)).count();
        entries.append(&mut page);
        if counted >= wanted || is_last {
            return ControlFlow::Break(());
        }
        if pages == MOST_PAGES {
            session.warn(&tr!(
                "only the newest {MOST_PAGES} pages of the archive are read, and it has more",
                "читаются только {MOST_PAGES} новейших страниц архива, а в нём их больше"
            ));
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    })?;
    Ok(entries)
}
