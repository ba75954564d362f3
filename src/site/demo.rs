//! The built-in site: the files of `fixtures/demo`, served in place of the network.

use std::io::{Cursor, Read};

use serde_json::{Value, json};
use url::Url;

use super::OutsideArchive;
use crate::net::Base;

/// The `.invalid` domain is reserved, so nothing can respond there by mistake.
pub const ADDRESS: &str = "https://demo.invalid";

const ARCHIVE_ADDRESS: &str = "https://archive.demo.invalid";

macro_rules! files {
    ($($path:literal),* $(,)?) => {
        &[$(($path, include_bytes!(concat!("../../fixtures/demo", $path)))),*]
    };
}

const FILES: &[(&str, &[u8])] = files![
    "/boards.json",
    "/archive/b-70.json",
    "/archive/b-150.json",
    "/b/arch/index.json",
    "/b/arch/res/40.json",
    "/b/catalog.json",
    "/b/res/100.json",
    "/b/res/150.json",
    "/pr/catalog.json",
    "/pr/res/200.json",
    "/pr/res/260.json",
    "/tr/catalog.json",
    "/tr/res/300.json",
    "/media/cat.png",
    "/media/crab.png",
    "/media/hills.png",
    "/media/tea.png",
];

pub fn is_at(base: &Base) -> bool {
    [ADDRESS, ARCHIVE_ADDRESS].contains(&&*base.to_string())
}

/// Returns the outside archive of the demo site.
pub fn archive() -> Option<OutsideArchive> {
    let base = ARCHIVE_ADDRESS.parse().ok()?;
    Some(OutsideArchive {
        is_guarded: false,
        base,
        recipe: Some("foolfuuka".to_owned()),
        site: None,
        boards: Vec::new(),
    })
}

pub fn serve(url: &Url) -> Option<(u64, Box<dyn Read + Send>)> {
    let field = |name: &str| Some(url.query_pairs().find(|(own, _)| own == name)?.1);
    let segments: Vec<_> = url.path_segments()?.collect();
    let body = match segments[..] {
        ["api", "mobile", "v2", "boards"] => file("/boards.json")?.to_vec(),
        ["api", "mobile", "v2", "post", board, num] => post(board, num).to_string().into_bytes(),
        ["user", "search"] => search(&field("board")?, &field("text")?).to_string().into_bytes(),
        ["_", "api", "chan", "thread", ""] => {
            file(&format!("/archive/{}-{}.json", field("board")?, field("num")?))?.to_vec()
        }
        _ => file(url.path())?.to_vec(),
    };
    Some((body.len() as u64, Box::new(Cursor::new(body))))
}

fn file(path: &str) -> Option<&'static [u8]> {
    FILES.iter().find(|(own, _)| *own == path).map(|(_, body)| *body)
}

/// Returns the posts of all of the board's live threads.
fn posts_of(board: &str) -> Vec<Value> {
    let folder = format!("/{board}/res/");
    let mut posts = Vec::new();
    for (_, body) in FILES.iter().filter(|(path, _)| path.starts_with(&folder)) {
        let thread: Value = serde_json::from_slice(body).unwrap_or_default();
        posts.extend(thread["threads"][0]["posts"].as_array().into_iter().flatten().cloned());
    }
    posts
}

fn post(board: &str, num: &str) -> Value {
    match posts_of(board).into_iter().find(|post| post["num"].as_u64() == num.parse().ok()) {
        Some(post) => json!({"result": 1, "post": post}),
        None => json!({"result": 0, "error": {"code": -31, "message": "Пост не существует."}}),
    }
}

fn search(board: &str, text: &str) -> Value {
    let text = text.to_lowercase();
    let has_text =
        |field: &Value| field.as_str().is_some_and(|field| field.to_lowercase().contains(&text));
    let mut posts = posts_of(board);
    posts.retain(|post| has_text(&post["subject"]) || has_text(&post["comment"]));
    json!({"posts": posts})
}
