//! Finds the thread or the post that an item of stdin names, for `save -` and `download -`.

use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Map, Value};

use super::app::App;
use super::input::Item;
use super::target::{Target, ThreadArgs};
use crate::content::html::escape;
use crate::jobs::Session;
use crate::jobs::download::PostFiles;
use crate::jobs::locator::Locator;
use crate::lang::tr;
use crate::library::ThreadKey;
use crate::model::{Attachment, Fields, Has, Place, Post, Selection, ThreadId, parse_board};
use crate::site::Destination;

/// The keys that name a thread in a post, a catalog entry or a row of `library list` or `status`.
#[derive(Deserialize)]
struct Mention {
    site: Option<String>,
    board: String,
    thread: u64,
    url: Option<String>,
    /// The outside archive that the item came from. If set, `url` points to that archive.
    archive: Option<String>,
}

/// A post or a catalog entry in the `--json` form.
#[derive(Deserialize)]
pub struct PrintedPost {
    files: Vec<Attachment>,
    site: Option<String>,
    #[serde(default)]
    board: String,
    #[serde(default)]
    thread: u64,
    title: Option<String>,
    posts_count: Option<usize>,
    #[serde(default)]
    replies: Vec<u64>,
    #[serde(default)]
    links: Vec<PrintedLink>,
    #[serde(default)]
    deleted: bool,
    #[serde(flatten)]
    fields: Fields,
    /// The keys that the object had, since `--fields` or `jq` may have dropped some.
    #[serde(skip)]
    keys: Vec<String>,
}

#[derive(Deserialize)]
struct PrintedLink {
    url: String,
}

/// Returns the thread that an item names. Returns `None` for a comment line, an event that has no
/// post, and a board's row of `library status`.
pub fn thread_in(item: &Item, app: &App) -> Result<Option<Target>> {
    let object = match item {
        Item::Line(line) if line.starts_with('#') => return Ok(None),
        Item::Line(line) => return thread_in_line(line, app).map(Some),
        Item::Object(json) => unwrapped(json)?,
    };
    let Some(object) = object else { return Ok(None) };
    if object.get("thread").is_some_and(Value::is_null) {
        return Ok(None);
    }
    let mention = Mention::deserialize(object).with_context(not_the_json_form)?;
    let board = parse_board(&mention.board).with_context(not_the_json_form)?;
    let id = ThreadId::new(&board, mention.thread);
    Ok(Some(Target { locator: mention.locate(&id, &app.session)?, id }))
}

/// Returns the post that an item is, or `None` if it is no post but may name a thread.
pub fn post_in(item: &Item) -> Result<Option<PrintedPost>> {
    let Item::Object(json) = item else { return Ok(None) };
    let is_post = |object: &Value| object.get("files").is_some() || object.get("num").is_some();
    let Some(object) = unwrapped(json)?.filter(is_post) else { return Ok(None) };
    let mut post = PrintedPost::deserialize(&object).with_context(not_the_json_form)?;
    post.keys = object.as_object().into_iter().flat_map(Map::keys).cloned().collect();
    ensure!(
        post.files.iter().all(|file| !file.url.is_empty()),
        tr!("{}: a file has no `url`", "{}: у файла нет `url`", not_the_json_form())
    );
    Ok(Some(post))
}

pub fn not_the_json_form() -> String {
    tr!(
        "stdin does not hold posts or threads in the --json form",
        "на входе нет постов или тредов в формате --json"
    )
}

/// Parses a line that names a thread as the command's arguments would.
fn thread_in_line(line: &str, app: &App) -> Result<Target> {
    let (board, thread) = match line.split_once(char::is_whitespace) {
        Some((board, thread)) => (board, Some(thread.trim().to_owned())),
        None => (line, None),
    };
    ThreadArgs { board: board.to_owned(), thread }.resolve(app).with_context(|| line.to_owned())
}

/// Returns the post inside the output of `open` or an event of `watch`, or else the object itself.
/// Returns `None` for an event that has no post.
fn unwrapped(json: &RawValue) -> Result<Option<Value>> {
    let mut object: Value = serde_json::from_str(json.get()).with_context(not_the_json_form)?;
    if let Some(key) = ["op", "post"].into_iter().find(|key| object[key].is_object()) {
        return Ok(Some(object[key].take()));
    }
    Ok(if object.get("event").is_some() { None } else { Some(object) })
}

impl Mention {
    /// Finds the site of thread `id`. A URL is preferred to the site's name, since it also gives
    /// the scheme and a page from which to detect the software.
    fn locate(&self, id: &ThreadId, session: &Session) -> Result<Locator> {
        let at_home = || Locator::parse(&format!("/{}/", id.board), session);
        let url = if self.archive.is_none() { self.url.as_deref() } else { None };
        match (url, &self.site) {
            (Some(url), _) if session.connector.is_home(url, &id.board) => at_home(),
            (Some(url), _) => Locator::parse(url, session),
            (None, None) => at_home(),
            (None, Some(site)) if *site == home_name(session)? => at_home(),
            (None, Some(site)) => match saved_url(&ThreadKey::new(site, id), session) {
                Some(url) => Locator::parse(&url, session),
                None => Locator::on_site(site, &id.board, session),
            },
        }
    }
}

fn home_name(session: &Session) -> Result<String> {
    Ok(session.connector.connect_undetected(Destination::default())?.name())
}

/// Returns the URL of a saved thread on its own site, and not on an outside archive.
fn saved_url(key: &ThreadKey, session: &Session) -> Option<String> {
    let url = session.library().ok()?.threads.head(key).ok()??.place.url.clone();
    if session.site_at_url(&url).ok()?.name() == key.site { Some(url) } else { None }
}

impl PrintedPost {
    /// Returns the keys that `selection` asks about and the post does not have.
    pub fn missing_keys(&self, selection: &Selection) -> Vec<&'static str> {
        let lacks = |key: &str| !self.keys.iter().any(|own| own == key);
        let mut missing = Vec::new();
        if selection.needs_dates() && self.fields.timestamp.is_none() {
            missing.push("timestamp");
        }
        if selection.poster.is_some() && ["name", "trip", "poster_id"].into_iter().all(lacks) {
            missing.push("name");
        }
        if selection.has.contains(&Has::Link) && lacks("links") {
            missing.push("links");
        }
        if selection.deleted.is_some() && lacks("deleted") {
            missing.push("deleted");
        }
        if selection.min_replies.is_some() && lacks("replies") && lacks("posts_count") {
            missing.push("replies");
        }
        missing
    }

    /// Returns the post's files, or `None` if `selection` does not accept the post.
    pub fn into_files(self, selection: &Selection) -> Option<PostFiles> {
        // No flag asks about the text, so the links are all of it that has to be rebuilt.
        let link = |link: &PrintedLink| format!("<a href=\"{0}\">{0}</a>", escape(&link.url));
        let comment = self.links.iter().map(link).collect();
        let files = self.files.into_iter().map(Attachment::completed).collect();
        let place = Place {
            thread: ThreadId::new(&self.board, self.thread),
            url: String::new(),
            anchor: String::new(),
            dialect: Arc::default(),
        };
        let mut post = Post::new(Arc::new(place), Fields { comment, files, ..self.fields }, None);
        post.deleted = self.deleted;
        let replies = self.posts_count.map_or(self.replies.len(), |posts| posts.saturating_sub(1));
        if !selection.accepts(&post, || replies) {
            return None;
        }
        Some(PostFiles { site: self.site, title: self.title, ..PostFiles::from(&post) })
    }
}
