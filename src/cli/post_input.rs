//! Reading posts in the `--json` form from stdin, as they come.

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

/// Arrays of posts or single ones, one after another. They are read on a thread of their own, so
/// that whoever writes them never waits for a download.
pub struct PostInput {
    posts: Receiver<Vec<PostFiles>>,
    reader: Option<JoinHandle<Result<()>>>,
}

impl PostInput {
    pub fn start() -> Self {
        let (sender, posts) = mpsc::channel();
        Self { posts, reader: Some(std::thread::spawn(move || read(&sender))) }
    }

    /// All that has come, once something has. `None` at the end, or an error if that was a fault.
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

    /// Whether more may come.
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

/// PowerShell writes UTF-16, and some editors put a byte-order mark before UTF-8.
pub fn as_utf8(mut input: impl Read) -> io::Result<impl Read> {
    let mut start = Vec::new();
    input.by_ref().take(2).read_to_end(&mut start)?;
    Ok(DecodeReaderBytesBuilder::new()
        .encoding(text_file::utf16_of(&start))
        .strip_bom(true)
        .build(io::Cursor::new(start).chain(input)))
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
