//! Reads a list of threads from stdin, for `save -`: either `--json` output or one address a line.

use std::io::{self, BufRead, BufReader};

use anyhow::{Context, Result};
use serde::Deserialize;
use serde_json::Value;

use super::app::App;
use super::post_input::as_utf8;
use super::target::{Target, ThreadArgs};
use crate::jobs::locator::Locator;
use crate::lang::tr;
use crate::model::{ThreadId, parse_board};

/// The fields that name a thread in a post, a catalog entry or a row of `library list`.
#[derive(Deserialize)]
struct Mention {
    board: String,
    thread: u64,
    url: Option<String>,
    /// The outside archive that the item came from. If set, `url` points to that archive.
    archive: Option<String>,
}

/// Calls `on_thread` with each thread as it is read, or with the error for a line or an item that
/// names none.
pub fn for_each(app: &App, mut on_thread: impl FnMut(Result<Target>) -> Result<()>) -> Result<()> {
    let mut input = BufReader::new(as_utf8(io::stdin().lock())?);
    if !matches!(first_character(&mut input)?, Some(b'[' | b'{')) {
        for line in input.split(b'\n') {
            let line = String::from_utf8_lossy(&line?).into_owned();
            if !line.trim().is_empty() && !line.starts_with('#') {
                on_thread(in_line(&line, app))?;
            }
        }
        return Ok(());
    }
    for value in serde_json::Deserializer::from_reader(input).into_iter() {
        let items = match value.with_context(not_the_json_form)? {
            Value::Array(items) => items,
            one => vec![one],
        };
        for item in &items {
            if let Some(target) = in_item(item, app).transpose() {
                on_thread(target)?;
            }
        }
    }
    Ok(())
}

/// Skips leading whitespace, and returns the next byte without consuming it.
fn first_character(input: &mut impl BufRead) -> io::Result<Option<u8>> {
    loop {
        match input.fill_buf()?.first() {
            Some(byte) if byte.is_ascii_whitespace() => input.consume(1),
            first => return Ok(first.copied()),
        }
    }
}

/// Parses a line that names a thread as the command's arguments would. It may be in quotes, as `jq`
/// prints a string.
fn in_line(line: &str, app: &App) -> Result<Target> {
    let line = line.trim().trim_matches('"');
    let (board, thread) = match line.split_once(char::is_whitespace) {
        Some((board, thread)) => (board, Some(thread.trim().to_owned())),
        None => (line, None),
    };
    ThreadArgs { board: board.to_owned(), thread }.resolve(app).with_context(|| line.to_owned())
}

/// Returns the thread that a JSON item names. Returns `None` for an event that has no post, and for
/// the `null` of a post that was not found.
fn in_item(item: &Value, app: &App) -> Result<Option<Target>> {
    let inner = item.get("op").or(item.get("post")).unwrap_or(item);
    if let Value::String(line) = inner {
        return in_line(line, app).map(Some);
    }
    if inner.is_null() || inner.get("event").is_some() {
        return Ok(None);
    }
    let mention = Mention::deserialize(inner).with_context(not_the_json_form)?;
    let board = parse_board(&mention.board).with_context(not_the_json_form)?;
    let connector = &app.session.connector;
    let is_elsewhere = |url: &String| mention.archive.is_none() && !connector.is_home(url, &board);
    let locator = match mention.url.as_ref().filter(|url| is_elsewhere(url)) {
        Some(url) => Locator::parse(url, &app.session)?,
        None => Locator::parse(&format!("/{board}/"), &app.session)?,
    };
    Ok(Some(Target { id: ThreadId::new(&board, mention.thread), locator }))
}

fn not_the_json_form() -> String {
    tr!(
        "stdin does not hold posts or catalog entries in the --json form",
        "на входе нет постов или тредов каталога в формате --json"
    )
}
