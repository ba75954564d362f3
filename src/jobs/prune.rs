//! Chooses the dead threads that `library prune` removes, oldest first.

use anyhow::Result;

use super::Session;
use crate::library::{Record, ThreadKey, Usage};
use crate::model::{Post, Selection};

pub struct Options {
    pub site: Option<String>,
    pub board: Option<String>,
    /// A thread goes if this accepts its newest post.
    pub too_old: Option<Selection>,
    /// More threads go until those of the site and board take at most this many bytes.
    pub max_bytes: Option<u64>,
    /// Only full files go, and the text and thumbnails stay.
    pub media_only: bool,
}

pub struct Plan {
    pub threads: Vec<Doomed>,
    /// The size of the threads of the site and board afterwards.
    pub bytes_left: u64,
}

pub struct Doomed {
    pub key: ThreadKey,
    pub opening: Post,
    /// The Unix time of the thread's newest post.
    pub ended_at: i64,
    /// The bytes that go with it. A shared file goes with the last thread that has it.
    pub bytes: u64,
}

/// Works out what would go. Nothing is changed.
pub fn plan(session: &Session, options: &Options) -> Result<Plan> {
    let library = session.library()?;
    let mut keys = library.threads.keys()?;
    keys.retain(|key| {
        options.site.as_ref().is_none_or(|site| *site == key.site)
            && options.board.as_ref().is_none_or(|board| *board == key.id.board)
    });
    let mut usage = Usage::of(&library, &keys);

    let mut candidates = Vec::new();
    for key in keys {
        let may_be_pruned = library.threads.opening(&key).is_some_and(|it| it.head.may_be_pruned());
        if may_be_pruned && let Some(record) = library.or_warn(library.threads.load(&key)).flatten()
        {
            let full_files = record.full_files();
            let Some(newest) = newest_post(&record) else { continue };
            let is_too_old = options.too_old.as_ref().is_some_and(|old| old.accepts_alone(&newest));
            let Some((_, opening)) = record.into_opening() else { continue };
            let ended_at = newest.posted_at().unwrap_or(0);
            candidates.push((Doomed { key, opening, ended_at, bytes: 0 }, full_files, is_too_old));
        }
    }
    candidates.sort_by_key(|(doomed, ..)| doomed.ended_at);

    let mut threads = Vec::new();
    for (doomed, full_files, is_too_old) in candidates {
        if !is_too_old && options.max_bytes.is_none_or(|max_bytes| usage.total() <= max_bytes) {
            break;
        }
        if !options.media_only {
            threads.push(Doomed { bytes: usage.forget_thread(&doomed.key), ..doomed });
        } else if !full_files.is_empty() {
            threads.push(Doomed { bytes: usage.forget_files(&full_files), ..doomed });
        }
    }
    Ok(Plan { threads, bytes_left: usage.total() })
}

/// Carries out a plan, and returns how many threads were pruned. One that has been revived or
/// marked as kept since is spared.
pub fn run(session: &Session, plan: &Plan, media_only: bool) -> Result<usize> {
    let library = session.library()?;
    let keys: Vec<ThreadKey> = plan.threads.iter().map(|doomed| doomed.key.clone()).collect();
    Ok(if media_only { library.prune_files(&keys)? } else { library.prune_threads(&keys)? })
}

/// Returns the thread's newest post. If the site gives no dates, it is dated by the last change to
/// the saved copy.
fn newest_post(record: &Record) -> Option<Post> {
    let mut newest = record.posts.iter().max_by_key(|post| post.fields.timestamp)?.clone();
    if newest.fields.timestamp.is_none_or(|time| time <= 0) {
        newest.fields.timestamp = Some(record.head.changed_at.max(1));
    }
    Some(newest.into_post(&record.head.place))
}
