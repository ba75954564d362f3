//! Reads threads back from our own JSON: what `export --format json`, `--json` and `--jsonl` print.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use jiff::Timestamp;
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::markup::{self, Node};
use crate::content::{html, web_url};
use crate::jobs::Session;
use crate::lang::tr;
use crate::library::ThreadKey;
use crate::model::{Fields, History, Place, Post, Summary, Thread, ThreadId, json, parse_board};
use crate::site::SavedPage;

#[derive(Deserialize)]
struct ExportedPost {
    /// An older dvach left this out.
    site: Option<String>,
    board: String,
    thread: u64,
    url: String,
    archive: Option<String>,
    text: String,
    content: Option<Vec<Node>>,
    #[serde(default)]
    deleted: bool,
    #[serde(default)]
    pruned: bool,
    #[serde(default)]
    earlier_texts: Vec<String>,
    first_seen_at: Option<String>,
    edited_at: Option<String>,
    deleted_at: Option<String>,
    /// The rest of the keys are named as the fields are.
    #[serde(flatten)]
    fields: Fields,
}

/// Returns true if the first post in `body` has keys that only our own JSON has together.
pub fn is_export(body: &[u8]) -> bool {
    let text = json::decode(body);
    let posts = text.trim_start().trim_start_matches('[');
    let mut objects =
        serde_json::Deserializer::from_str(posts).into_iter::<BTreeMap<String, IgnoredAny>>();
    let Some(Ok(first)) = objects.next() else { return false };
    first.contains_key("num") && first.contains_key("text")
}

/// Returns each thread that has posts in `body`. An export may have been filtered, so all are partial.
pub fn read(body: &[u8], session: &Session) -> Result<Vec<SavedPage>> {
    let text = json::decode(body);
    let posts: serde_json::Result<Vec<ExportedPost>> = if text.trim_start().starts_with('[') {
        serde_json::from_str(&text)
    } else {
        serde_json::Deserializer::from_str(&text).into_iter().collect()
    };
    let posts = posts.with_context(|| tr!("it is not a whole export", "это неполный экспорт"))?;
    let mut threads: BTreeMap<ThreadKey, Vec<ExportedPost>> = BTreeMap::new();
    for post in posts {
        threads.entry(post.key(session)?).or_default().push(post);
    }
    let mut pages = Vec::new();
    for (key, mut posts) in threads {
        posts.sort_by_key(|post| {
            (post.fields.num != key.id.num, post.fields.num, post.fields.subnum)
        });
        posts.dedup_by_key(|post| (post.fields.num, post.fields.subnum));
        let place = Arc::new(place_of(&key.id, &posts[0].url));
        let posts = posts.into_iter().map(|post| post.into_post(&place)).collect();
        if let Some(thread) = Thread::new(Summary::default(), posts) {
            pages.push(SavedPage { site: key.site, thread, is_partial: true });
        }
    }
    Ok(pages)
}

fn place_of(thread: &ThreadId, post_url: &str) -> Place {
    let (page, fragment) = post_url.split_once('#').unwrap_or((post_url, ""));
    let prefix = fragment.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_');
    Place {
        thread: thread.clone(),
        url: web_url(page, "").unwrap_or_default(),
        anchor: format!("#{prefix}"),
        dialect: Arc::new(markup::dialect()),
    }
}

impl ExportedPost {
    fn key(&self, session: &Session) -> Result<ThreadKey> {
        let site = match &self.site {
            Some(site) => site.clone(),
            None => session.site_at_url(&self.url)?.name(),
        };
        let is_name =
            !site.is_empty() && !site.contains(|c: char| c.is_whitespace() || c.is_control());
        ensure!(
            is_name && parse_board(&self.board).as_ref() == Some(&self.board),
            tr!(
                "post {} has an invalid site or board",
                "у поста {} некорректный сайт или доска",
                self.fields.num
            )
        );
        Ok(ThreadKey::new(&site, &ThreadId::new(&self.board, self.thread)))
    }

    fn into_post(mut self, place: &Arc<Place>) -> Post {
        self.fields.comment = match &self.content {
            Some(nodes) => markup::of(nodes),
            None => html::escape(&self.text).replace('\n', "<br>"),
        };
        self.fields.files.retain(|file| web_url(&file.url, "").is_some());
        let seconds = |time: Option<String>| Some(time?.parse::<Timestamp>().ok()?.as_second());
        let mut post = Post::new(place.clone(), self.fields, None);
        post.archive = self.archive.map(Arc::from);
        post.deleted = self.deleted;
        post.earlier_texts = self.earlier_texts;
        post.history = History {
            first_seen_at: seconds(self.first_seen_at),
            edited_at: seconds(self.edited_at),
            deleted_at: seconds(self.deleted_at),
            pruned: self.pruned,
        };
        post
    }
}
