//! Searching the saved posts.

use anyhow::Result;

use super::Session;
use crate::library::ThreadKey;
use crate::library::search::{Hit, Search};

/// The best matches first.
pub fn in_library(session: &Session, search: &Search) -> Result<Vec<Hit>> {
    let hits = session.library()?.find(search, session)?;
    for hit in &hits {
        session.saved_media.add_all(&hit.media);
    }
    Ok(hits)
}

/// The members of every series that has a thread of this number, on any site.
pub fn series_with(session: &Session, board: Option<&str>, thread: u64) -> Result<Vec<ThreadKey>> {
    let library = session.library()?;
    let mut members = Vec::new();
    for key in library
        .keys()?
        .iter()
        .filter(|key| key.id.num == thread && board.is_none_or(|board| key.id.board == board))
    {
        members.extend(library.series(key));
    }
    Ok(members)
}
