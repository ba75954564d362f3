//! One thread's file.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::error::At;
use super::{FORMAT_VERSION, Result, ThreadKey, parse_json, read_json};
use crate::model::{Fields, Place, Post, Summary, Thread};

#[derive(Serialize, Deserialize)]
pub struct Record<P = SavedPost> {
    #[serde(rename = "thread")]
    pub head: Head,
    pub posts: Vec<P>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Head {
    pub site: String,
    pub place: Arc<Place>,
    pub summary: Summary,
    pub posts: usize,
    pub deleted_posts: usize,
    /// Unix time of the last save that changed anything.
    pub changed_at: i64,
    /// Gone from the site.
    pub dead: bool,
    /// The neighbours in its series.
    pub previous: Option<u64>,
    pub next: Option<u64>,
    /// From the path of a file's address to its name below `media/`.
    pub media: BTreeMap<String, String>,
}

#[derive(Serialize, Deserialize)]
pub struct SavedPost {
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub deleted: bool,
    pub fields: Fields,
    pub raw: Option<Box<RawValue>>,
    /// What it was before each edit, oldest first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub earlier: Vec<SavedPost>,
}

impl Head {
    pub fn key(&self) -> ThreadKey {
        ThreadKey::new(&self.site, &self.place.thread)
    }
}

impl SavedPost {
    pub fn into_post(self, place: &Arc<Place>) -> Post {
        let mut post = Post::new(place.clone(), self.fields, self.raw);
        post.deleted = self.deleted;
        let texts =
            self.earlier.into_iter().map(|earlier| earlier.into_post(place).text().to_owned());
        post.earlier_texts = texts.filter(|text| text != post.text()).collect();
        post
    }
}

impl Record {
    /// `None` for a file that has no posts.
    pub fn into_thread(self) -> Option<Thread> {
        let Head { place, mut summary, .. } = self.head;
        if self.posts.iter().any(|post| post.deleted) {
            // The site's count leaves those out.
            summary.posts_count = None;
        }
        Thread::new(summary, self.posts.into_iter().map(|post| post.into_post(&place)).collect())
    }

    /// One JSON object with all but the posts on its first line, so that a listing can stop there.
    pub(super) fn to_bytes(&self) -> serde_json::Result<Vec<u8>> {
        let mut bytes = format!(
            "{{\"version\":{FORMAT_VERSION},\"thread\":{},\"posts\":[",
            serde_json::to_string(&self.head)?
        )
        .into_bytes();
        for (index, post) in self.posts.iter().enumerate() {
            bytes.extend_from_slice(if index == 0 { b"\n" } else { b",\n" });
            serde_json::to_writer(&mut bytes, post)?;
        }
        bytes.extend_from_slice(b"\n]}\n");
        Ok(bytes)
    }
}

/// A record with at least its opening post.
pub fn read_opening(path: &Path) -> Result<Option<Record>> {
    let mut file = match File::open(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        file => BufReader::new(file.at(path)?),
    };
    let mut start = Vec::new();
    file.read_until(b'\n', &mut start).at(path)?;
    start.extend_from_slice(b"]}");
    let opening = SavedPost::deserialize(&mut serde_json::Deserializer::from_reader(file));
    match (parse_json::<Record>(&start, path), opening) {
        (Ok(record), Ok(opening)) => Ok(Some(Record { posts: vec![opening], ..record })),
        // Some other tool has laid the file out differently.
        _ => read_json(path),
    }
}
