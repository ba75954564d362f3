//! Lists the library's threads.

use std::collections::HashMap;

use anyhow::Result;

use super::Session;
use crate::library::{Head, Record, ThreadKey};
use crate::model::Post;

pub struct SavedThread {
    pub head: Head,
    pub opening: Post,
    pub is_watched: bool,
    /// The first thread of its series, which may be itself.
    pub series: ThreadKey,
}

/// Returns the saved threads, grouped by series. An unreadable thread is skipped with a warning.
pub fn saved_threads(session: &Session) -> Result<Vec<SavedThread>> {
    let library = session.library()?;
    let mut threads = Vec::new();
    // Keys come in order, so a thread's predecessor has been seen before it.
    let mut series_of = HashMap::<ThreadKey, ThreadKey>::new();
    for key in library.threads.keys()? {
        let Some((head, opening)) = library.threads.opening(&key).and_then(Record::into_opening)
        else {
            continue;
        };
        let previous = key.sibling(head.previous.unwrap_or(key.id.num));
        let series = series_of.get(&previous).cloned().unwrap_or(previous);
        let is_watched = library.watches.get(&key).is_ok_and(|watch| watch.is_some());
        series_of.insert(key, series.clone());
        threads.push(SavedThread { head, opening, is_watched, series });
    }
    threads.sort_by(|one, other| one.series.cmp(&other.series));
    Ok(threads)
}
