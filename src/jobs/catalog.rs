//! Lists the threads that a site has archived.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::ops::ControlFlow;

use anyhow::Result;

use super::Session;
use crate::lang::tr;
use crate::model::Entry;
use crate::site::{ArchivePage, Site};

const MOST_PAGES: usize = 50;

/// Returns archived threads, newest first. Whole pages are read until they hold `wanted` entries
/// that `counts` accepts.
pub fn archived(
    session: &Session,
    site: &Site,
    board: &str,
    wanted: usize,
    counts: impl Fn(&Entry) -> bool,
) -> Result<Vec<Entry>> {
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
