//! Reading posts in the `--json` form from stdin.

use std::io;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use serde_json::Value;

use crate::jobs::download::PostFiles;
use crate::lang::tr;

/// Arrays of posts or single ones, one after another.
pub fn read_posts() -> Result<Vec<PostFiles>> {
    let complaint = || {
        tr!("stdin does not hold posts in the --json form", "на входе нет постов в формате --json")
    };
    let mut posts = Vec::new();
    for value in serde_json::Deserializer::from_reader(io::stdin().lock()).into_iter() {
        let items = match value.with_context(complaint)? {
            Value::Array(items) => items,
            one => vec![one],
        };
        for item in &items {
            posts.extend(post_in(item).with_context(complaint)?);
        }
    }
    Ok(posts)
}

/// `open` and `watch` wrap their posts, and some events have none.
fn post_in(item: &Value) -> Result<Option<PostFiles>> {
    let post = item.get("op").or(item.get("post")).filter(|post| post.is_object()).unwrap_or(item);
    if post.is_null() || post.get("event").is_some() {
        return Ok(None);
    }
    let post = PostFiles::deserialize(post)?;
    ensure!(
        post.files.iter().all(|file| !file.url.is_empty()),
        tr!("a file has no `url`", "у файла нет `url`")
    );
    Ok(Some(post))
}
