//! Recovers the intact posts of a damaged thread file or journal.

use std::path::Path;
use std::sync::Arc;

use serde::Deserialize;

use super::folder::read_if_there;
use super::journal::Journal;
use super::record::SavedPost;
use super::{Error, Head, Record, Result, ThreadKey, now, replay, version1};
use crate::lang::{self, tr};
use crate::model::Place;

/// Reads a thread file without changing it. If it is damaged, returns what can be salvaged, and the
/// error. The record may have no posts.
pub(super) fn read_tolerantly(path: &Path, key: &ThreadKey) -> Result<(Record, Option<Error>)> {
    match Record::read(path) {
        Err(damage @ Error::Damaged { .. }) => {
            Ok((remains(&read_if_there(path)?.unwrap_or_default(), key), Some(damage)))
        }
        outcome => Ok((outcome?.unwrap_or_else(|| blank(key)), None)),
    }
}

/// Applies all that can be read of a journal to the record of its thread's file. Returns the error
/// if the journal is damaged.
pub(super) fn add_journal(record: &mut Record, journal: &Journal) -> Result<Option<Error>> {
    let (entries, damage) = journal.entries()?;
    if entries.is_empty() {
        return Ok(damage);
    }
    if !replay::is_in_step(&record.head, &entries) {
        return Ok(replay::merge(record, entries, journal).err().or(damage));
    }
    let was_unchecked = record.head.unchecked;
    let outcome = replay::replay(record, entries, journal);
    let shortfall = record.check_count(&journal.path).err();
    if was_unchecked || damage.is_some() || shortfall.is_some() {
        record.head.unchecked = true;
        record.sort_posts();
    }
    record.recount();
    // Posts that a salvaged file has lost are not the journal's fault.
    Ok(damage.or(outcome.err()).or(shortfall.filter(|_| !was_unchecked)))
}

/// Returns the warning that a file was salvaged.
pub(super) fn message(damage: &Error, salvaged: &Record, aside: &Path) -> String {
    let posts = lang::POSTS.count(salvaged.posts.len());
    tr!(
        "{damage}; salvaged {posts}, and set it aside as {}",
        "{damage}; спасено: {posts}, сам файл отложен в {}",
        aside.display()
    )
}

/// Returns `None` if no post survives.
pub fn salvage(bytes: &[u8], key: &ThreadKey) -> Option<Record> {
    Some(remains(bytes, key)).filter(|record| !record.posts.is_empty())
}

/// Returns a record with no posts, and a head that the site's next response fills in.
pub(super) fn blank(key: &ThreadKey) -> Record {
    let place = Place {
        thread: key.id.clone(),
        url: String::new(),
        anchor: "#".to_owned(),
        dialect: Arc::default(),
    };
    let head = Head { changed_at: now(), unchecked: true, ..Head::new(&key.site, Arc::new(place)) };
    Record { head, posts: Vec::new() }
}

fn remains(bytes: &[u8], key: &ThreadKey) -> Record {
    let head = whole_head(bytes).filter(|head| head.key() == *key);
    let head = head.unwrap_or_else(|| blank(key).head);
    let mut record = Record { head: Head { unchecked: true, ..head }, posts: whole_posts(bytes) };
    version1::upgrade(&mut record);
    record
}

fn whole_head(bytes: &[u8]) -> Option<Head> {
    const KEY: &[u8] = b"\"thread\":";
    let start = memchr::memmem::find(bytes, KEY)? + KEY.len();
    Head::deserialize(&mut serde_json::Deserializer::from_slice(&bytes[start..])).ok()
}

/// Finds the intact posts. A post starts a line, or follows the zero bytes that a crash leaves.
pub(super) fn whole_posts(bytes: &[u8]) -> Vec<SavedPost> {
    let mut posts = Vec::new();
    let mut done = 0;
    for start in memchr::memchr_iter(b'{', bytes) {
        if start < done
            || !matches!(
                bytes[..start].iter().rfind(|byte| !matches!(byte, b' ' | b'\t')),
                Some(b'\n' | 0)
            )
        {
            continue;
        }
        let mut values =
            serde_json::Deserializer::from_slice(&bytes[start..]).into_iter::<SavedPost>();
        if let Some(Ok(post)) = values.next() {
            posts.push(post);
            done = start + values.byte_offset();
        }
    }
    posts
}
