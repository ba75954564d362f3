//! Loads and stores what the reader remembers between runs.

use std::collections::BTreeMap;

use anyhow::Result;

use super::Session;
use crate::library::{BoardKey, BoardMemory, Change, ThreadKey, Watch};
use crate::site::Origin;

/// Loads every board's memory, skipping an unreadable file with a warning. Nothing is written.
pub fn load(session: &Session) -> BTreeMap<BoardKey, BoardMemory> {
    if session.settings.library.is_none() {
        return BTreeMap::new();
    }
    let boards = session.library().and_then(|library| {
        let with_memory = |key: BoardKey| {
            let memory = library.or_warn(library.memories.get(&key))??;
            Some((key, memory))
        };
        Ok(library.memories.keys()?.into_iter().filter_map(with_memory).collect())
    });
    boards.unwrap_or_else(|error| {
        session.warn(&error.to_string());
        BTreeMap::new()
    })
}

pub fn record(session: &Session, key: &BoardKey, origin: Origin, change: Change) -> Result<()> {
    Ok(session.library()?.memories.update(key, |known| {
        let mut memory = known.unwrap_or_else(|| BoardMemory::new(origin));
        memory.apply(change);
        memory
    })?)
}

/// Records the user's own post in the thread's watch, if it has one, so that `dvach watch` reports
/// replies.
pub fn tell_watch_of_own_post(
    session: &Session,
    key: &ThreadKey,
    num: u64,
    is_mine: bool,
) -> Result<()> {
    let change = |mut watch: Watch| {
        watch.mark_mine(num, is_mine);
        watch
    };
    Ok(session.library()?.watches.update(key, |known| known.map(change))?)
}
