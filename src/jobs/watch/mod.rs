//! Watching threads: keeping the list, and polling what is on it.

mod event;
mod overview;
mod poll;
mod rollover;
mod schedule;

pub use event::{Event, Listener, News};
pub use overview::{WatchedThread, overview};
pub use rollover::Candidate;
pub use schedule::{Options, Watcher};

use anyhow::Result;

use super::Session;
use crate::library::{ThreadKey, Watch};
use crate::model::ThreadId;
use crate::site::Site;

/// Puts a thread on the list. If it is there already, `wanted` adds to its options.
pub fn add(session: &Session, site: &Site, id: &ThreadId, wanted: Watch) -> Result<ThreadKey> {
    let key = ThreadKey::new(&site.name(), id);
    session.library()?.update_watch(&key, |known| {
        let mut watch = known.unwrap_or_else(|| Watch::new(wanted.origin.clone()));
        watch.origin = wanted.origin;
        watch.follow |= wanted.follow;
        watch.media |= wanted.media;
        watch.read = watch.read.max(wanted.read);
        for num in wanted.mine {
            if !watch.mine.contains(&num) {
                watch.mine.push(num);
            }
        }
        Some(watch)
    })?;
    Ok(key)
}

/// False if it was not watched. The saved copy stays.
pub fn remove(session: &Session, key: &ThreadKey) -> Result<bool> {
    Ok(session.library()?.unwatch(key)?)
}

/// `None` also when the library cannot be read.
pub fn of(session: &Session, key: &ThreadKey) -> Option<Watch> {
    session.library().ok()?.watch(key).ok()?
}

/// Records that a watched thread has been read as far as the post `num`.
pub fn mark_read(session: &Session, key: &ThreadKey, num: u64) -> Result<()> {
    let advance = |watch: Watch| Watch { read: watch.read.max(Some(num)), ..watch };
    Ok(session.library()?.update_watch(key, |known| known.map(advance))?)
}
