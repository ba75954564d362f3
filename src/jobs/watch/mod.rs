//! Watching threads: keeping the list, and polling what is on it.

mod death;
mod event;
mod media;
mod overview;
mod poll;
mod rollover;
mod schedule;
mod seen;
mod status;
mod succession;

pub use event::{Event, Listener, News};
pub use overview::{WatchedThread, overview};
pub use rollover::Candidate;
pub use schedule::{Options, Watcher};
pub(super) use seen::mend_seen;
pub use status::{Status, status};

use anyhow::Result;

use super::Session;
use crate::library::{ThreadKey, Watch};
use crate::model::ThreadId;
use crate::site::Site;

/// Puts a thread on the list. If it is there already, `wanted` adds to its options.
pub fn add(session: &Session, site: &Site, id: &ThreadId, wanted: Watch) -> Result<ThreadKey> {
    let key = ThreadKey::new(&site.name(), id);
    session.library()?.update_watch(&key, |known| {
        Some(match known {
            Some(known) => wanted.joined_with(known),
            None => wanted,
        })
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
