//! Reads posts in the `--json` format from stdin as they arrive, for `download -`.

use std::io::{self, BufReader, Read};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::JoinHandle;

use anyhow::{Context, Result, anyhow, ensure};
use encoding_rs_io::DecodeReaderBytesBuilder;
use serde::Deserialize;
use serde_json::Value;

use crate::jobs::download::PostFiles;
use crate::lang::tr;
use crate::text_file;

/// A stream of posts from stdin, which holds a sequence of single posts or arrays of them. A
/// separate thread reads it, so that the writer never waits for a download.
pub struct PostInput {
    posts: Receiver<Vec<PostFiles>>,
    reader: Option<JoinHandle<Result<()>>>,
}

impl PostInput {
    pub fn start() -> Self {
        let (sender, posts) = mpsc::channel();
        Self { posts, reader: Some(std::thread::spawn(move || read(&sender))) }
    }

    /// Waits for input, then returns all the posts that have arrived. Returns `None` at the end of
    /// the input, or an error if it was malformed.
    pub fn next_batch(&mut self) -> Result<Option<Vec<PostFiles>>> {
        if let Ok(mut batch) = self.posts.recv() {
            batch.extend(self.posts.try_iter().flatten());
            return Ok(Some(batch));
        }
        if let Some(reader) = self.reader.take() {
            let outcome = reader.join().unwrap_or_else(|_| Err(anyhow!("the reader failed")));
            outcome.with_context(|| {
                tr!(
                    "stdin does not hold posts in the --json form",
                    "на входе нет постов в формате --json"
                )
            })?;
        }
        Ok(None)
    }

    /// Returns true if stdin is still being read.
    pub fn is_open(&self) -> bool {
        self.reader.as_ref().is_some_and(|reader| !reader.is_finished())
    }
}

fn read(sender: &Sender<Vec<PostFiles>>) -> Result<()> {
    let text = BufReader::new(as_utf8(io::stdin().lock())?);
    for value in serde_json::Deserializer::from_reader(text).into_iter() {
        let items = match value? {
            Value::Array(items) => items,
            one => vec![one],
        };
        let mut posts = Vec::new();
        for item in &items {
            posts.extend(post_in(item)?);
        }
        sender.send(posts)?;
    }
    Ok(())
}

/// Wraps `input` to yield UTF-8. PowerShell writes UTF-16, and some editors put a byte-order mark
/// before UTF-8.
pub fn as_utf8(mut input: impl Read) -> io::Result<impl Read> {
    let mut start = Vec::new();
    input.by_ref().take(2).read_to_end(&mut start)?;
    Ok(DecodeReaderBytesBuilder::new()
        .encoding(text_file::utf16_of(&start))
        .strip_bom(true)
        .build(io::Cursor::new(start).chain(input)))
}

/// Returns the post in a JSON item, unwrapping the output of `open` and `watch`. Returns `None` for
/// `null` and for an event that has no post.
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
