//! Getting what is whole out of a damaged thread file.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Deserialize;

use super::error::At;
use super::layout::{ASIDE, remove_if_there};
use super::record::SavedPost;
use super::{Error, Head, Library, Record, Result, ThreadKey, journal, now, version1};
use crate::lang::{self, tr};
use crate::model::Place;

impl Library {
    /// The thread's lock must be held. `None` if it is not saved, or not one post of it is whole.
    pub(super) fn load_or_salvage(&self, key: &ThreadKey) -> Result<Option<Record>> {
        let damage = match self.load(key) {
            Err(damage @ Error::Damaged { .. }) => damage,
            outcome => return outcome,
        };
        let path = self.thread_path(key);
        let bytes = fs::read(&path).at(&path)?;
        let aside = self.set_aside(key, "json", &bytes)?;
        let mut record = salvage(&bytes, key);
        match &mut record {
            Some(record) => {
                journal::apply(journal::read(&self.journal_path(key))?, record);
                self.write_record(key, record)?;
            }
            None => {
                remove_if_there(&path)?;
            }
        }
        let posts = lang::POSTS.count(record.as_ref().map_or(0, |record| record.posts.len()));
        self.warn(&tr!(
            "{damage}; salvaged {posts}, and set it aside as {}",
            "{damage}; спасено: {posts}, сам файл отложен в {}",
            aside.display()
        ));
        Ok(record)
    }

    /// Keeps a file that is about to be replaced, under a name of its own.
    pub(super) fn set_aside(
        &self,
        key: &ThreadKey,
        extension: &str,
        content: &[u8],
    ) -> Result<PathBuf> {
        let mark = crate::download::md5_of_bytes(content);
        let path = self.path_in(ASIDE, key, &format!("{mark:.8}.{extension}"));
        self.write(&path, content)?;
        Ok(path)
    }
}

/// A thread file that is not ours to change, whole or as far as it can be salvaged. The error is
/// its damage, if it has any.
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
        // The next answer from the site fills these in.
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

/// A post starts a line, or follows the zeros that a crash leaves.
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
