//! Recovers the intact posts of a damaged thread file.

use std::fs;
use std::path::Path;
use std::sync::Arc;

use serde::Deserialize;

use super::error::At;
use super::record::SavedPost;
use super::{Error, Head, Record, Result, ThreadKey, now, version1};
use crate::model::Place;

/// Reads a thread file without changing it. If it is damaged, returns what can be salvaged, and the
/// error.
pub fn read_tolerantly(path: &Path, key: &ThreadKey) -> Result<(Option<Record>, Option<Error>)> {
    match Record::read(path) {
        Err(damage @ Error::Damaged { .. }) => {
            Ok((salvage(&fs::read(path).at(path)?, key), Some(damage)))
        }
        outcome => Ok((outcome?, None)),
    }
}

pub fn salvage(bytes: &[u8], key: &ThreadKey) -> Option<Record> {
    let posts = whole_posts(bytes);
    if posts.is_empty() {
        return None;
    }
    let head = whole_head(bytes).filter(|head| head.key() == *key).unwrap_or_else(|| {
        // The site's next response fills these in.
        let place = Place {
            thread: key.id.clone(),
            url: String::new(),
            anchor: "#".to_owned(),
            dialect: Arc::default(),
        };
        Head { changed_at: now(), ..Head::new(&key.site, Arc::new(place)) }
    });
    let mut record = Record { head: Head { unchecked: true, ..head }, posts };
    version1::upgrade(&mut record);
    Some(record)
}

fn whole_head(bytes: &[u8]) -> Option<Head> {
    const KEY: &[u8] = b"\"thread\":";
    let start = memchr::memmem::find(bytes, KEY)? + KEY.len();
    Head::deserialize(&mut serde_json::Deserializer::from_slice(&bytes[start..])).ok()
}

/// Finds the intact posts. A post starts a line, or follows the zero bytes that a crash leaves.
fn whole_posts(bytes: &[u8]) -> Vec<SavedPost> {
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
