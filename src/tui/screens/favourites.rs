//! Asks each favourite board for its name and its catalog, for the home screen.

use std::collections::BTreeMap;

use anyhow::Result;

use super::Request;
use crate::jobs::{Session, catalog};
use crate::library::Change;
use crate::model::Filter;
use crate::tui::memory::Notes;
use crate::tui::site_choice::may_reach;

pub fn check(session: &Session, request: &Request) {
    let mut favourites = request.shared.memory.boards();
    favourites.retain(|notes| notes.is_favourite() && may_reach(session, notes.origin()));
    std::thread::scope(|scope| {
        // One site's boards are asked in turn, so only a slow site's own boards wait for it.
        for of_site in favourites.chunk_by(|one, other| one.key.site == other.key.site) {
            scope.spawn(move || {
                for notes in of_site {
                    let counts = post_counts(session, notes, &request.preferences.filter);
                    notes.learn_catalog(counts.map_err(|error| session.explain_from_cause(&error)));
                }
            });
        }
    });
}

fn post_counts(session: &Session, notes: &Notes, filter: &Filter) -> Result<BTreeMap<u64, i64>> {
    let site = session.connector.reconnect(notes.origin())?;
    let board = &notes.key.board;
    let mut entries = catalog::live(&site, board)?.entries;
    entries.retain(|entry| entry.board() == board && !filter.hides_entry(entry));
    // A site with no list of boards leaves the name unknown, which is no failure.
    if notes.read(|memory| memory.name.is_none())
        && let Ok(boards) = site.source.boards()
    {
        let listed = boards.into_iter().find(|listed| listed.id == *board);
        notes.change(Change::Name(listed.map(|listed| listed.name).unwrap_or_default()));
    }
    Ok(entries.iter().map(|entry| (entry.post.num, entry.posts_count.unwrap_or(0))).collect())
}
