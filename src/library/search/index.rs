//! The SQLite index. It holds only what can be worked out again from the thread files.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::fs::{self, DirEntry};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use rusqlite::{Connection, OptionalExtension, Row, Transaction, named_params, params};
use serde_json::value::RawValue;

use super::words::{stem, words};
use super::{Indexing, Search};
use crate::library::error::At;
use crate::library::folder::{Stamp, THREADS, remove_if_there};
use crate::library::{Error, Record, Result, ThreadKey, Threads, format, version1};
use crate::model::{Attachment, Md5, Post, Selection, ThreadId};

/// The index's version. Raise it when the tables or the word splitting change, so that old indexes
/// are rebuilt.
const LAYOUT: i64 = 3;
const TABLES: &str = "
    CREATE TABLE threads (id INTEGER PRIMARY KEY, name TEXT UNIQUE, site TEXT, board TEXT, num INTEGER, size INTEGER, modified INTEGER);
    CREATE TABLE posts (id INTEGER PRIMARY KEY, num INTEGER, start INTEGER, end INTEGER, time INTEGER, deleted INTEGER, replies TEXT, checksums TEXT);
    CREATE VIRTUAL TABLE texts USING fts5(stems, words, content='', contentless_delete=1, tokenize=\"ascii tokenchars '+#'\");
";
/// A post's id is its thread's, shifted by this, plus its position.
const POSITION_BITS: u32 = 26;
const THREADS_PER_COMMIT: usize = 100;

pub struct Index {
    database: Connection,
    stems: HashMap<String, String>,
}

/// A post that may be a hit. There may be one for every post of the library, so it is small.
pub struct Candidate {
    pub thread: Arc<IndexedThread>,
    pub position: usize,
    pub num: u64,
    /// Where the post is in its thread's file. It is empty if the thread has a journal.
    pub bytes: Range<u64>,
    pub replies: Box<[u64]>,
}

pub struct IndexedThread {
    pub id: i64,
    pub key: ThreadKey,
    pub stamp: Stamp,
}

impl Search {
    /// Returns true if [`Index::find`] checks every condition, so that each candidate is a hit.
    pub(super) fn is_decided_by_index(&self) -> bool {
        let unchecked = Selection {
            board: None,
            since: None,
            until: None,
            deleted: None,
            md5: Vec::new(),
            ..self.selection.clone()
        };
        !unchecked.has_condition()
    }
}

fn name_of(key: &ThreadKey) -> String {
    format!("{} {}", key.site, key.id)
}

pub fn delete(path: &Path) -> Result<()> {
    remove_if_there(&path.with_extension("sqlite-journal"))?;
    remove_if_there(path)?;
    Ok(())
}

impl Index {
    pub fn open(path: &Path) -> Result<Self> {
        let database = Connection::open(path)?;
        let layout: i64 = database.pragma_query_value(None, "user_version", |row| row.get(0))?;
        if layout == LAYOUT {
            return Self::new(database);
        }
        // Windows cannot delete a file that is open.
        drop(database);
        Self::create(path)
    }

    pub fn create(path: &Path) -> Result<Self> {
        delete(path)?;
        Self::with_tables(Connection::open(path)?)
    }

    pub fn in_memory() -> Result<Self> {
        Self::with_tables(Connection::open_in_memory()?)
    }

    fn with_tables(database: Connection) -> Result<Self> {
        let index = Self::new(database)?;
        index
            .database
            .execute_batch(&format!("BEGIN; {TABLES} PRAGMA user_version = {LAYOUT}; COMMIT;"))?;
        Ok(index)
    }

    fn new(database: Connection) -> Result<Self> {
        // No `fsync` is needed, since a damaged index is rebuilt.
        database.pragma_update(None, "synchronous", "OFF")?;
        Ok(Self { database, stems: HashMap::new() })
    }

    /// Indexes the threads that changed, and forgets those that are gone.
    pub fn synchronise(&mut self, threads: &Threads, indexing: &dyn Indexing) -> Result<()> {
        let mut known: HashMap<String, Stamp> =
            (self.database.prepare("SELECT name, size, modified FROM threads")?)
                .query_map([], |row| Ok((row.get(0)?, Stamp(row.get(1)?, row.get(2)?))))?
                .collect::<rusqlite::Result<_>>()?;
        let mut stale = Vec::new();
        for (key, stamp) in stamps_of_all(threads)? {
            if known.remove(&name_of(&key)) != stamp {
                stale.push(key);
            }
        }
        if !known.is_empty() {
            let transaction = self.database.transaction()?;
            known.keys().try_for_each(|name| forget(&transaction, name))?;
            transaction.commit()?;
        }
        indexing.begins(stale.len());
        for batch in stale.chunks(THREADS_PER_COMMIT) {
            let transaction = self.database.transaction()?;
            for key in batch {
                match replace(&transaction, &mut self.stems, threads, key) {
                    Err(error @ Error::Index(_)) => return Err(error),
                    Err(error) => indexing.skipped(&error),
                    Ok(()) => {}
                }
            }
            transaction.commit()?;
        }
        Ok(())
    }

    /// Indexes one thread, unless it is indexed and has a journal. That one is still growing, and
    /// indexing all of it for each new post would write far more than the post.
    pub fn refresh(&mut self, threads: &Threads, key: &ThreadKey) -> Result<()> {
        if threads.journal_path(key).exists()
            && self
                .database
                .prepare("SELECT 1 FROM threads WHERE name = ?")?
                .exists([name_of(key)])?
        {
            return Ok(());
        }
        let transaction = self.database.transaction()?;
        replace(&transaction, &mut self.stems, threads, key)?;
        Ok(transaction.commit()?)
    }

    pub fn find(&self, search: &Search) -> Result<Vec<Candidate>> {
        let Search { terms, selection, site, within, .. } = search;
        if terms.is_unsearchable() {
            return Ok(Vec::new());
        }
        // `CROSS JOIN` fixes the order of the tables, so that the words are looked up first.
        let (posts, have_words, order) = if terms.wanted().is_some() {
            ("texts CROSS JOIN posts ON posts.id = texts.rowid", "texts MATCH :wanted", "rank,")
        } else {
            ("posts", ":wanted IS NULL", "")
        };
        let mut statement = self.database.prepare(&format!(
            "SELECT posts.id, posts.num, start, end, replies
             FROM {posts} CROSS JOIN threads ON threads.id = posts.id >> {POSITION_BITS}
             WHERE {have_words}
                 AND (:excluded IS NULL OR posts.id NOT IN (SELECT rowid FROM texts(:excluded)))
                 AND (:site IS NULL OR site = :site)
                 AND (:within IS NULL OR name IN (SELECT value FROM json_each(:within)))
                 AND (:board IS NULL OR board = :board)
                 AND (:since IS NULL OR time >= :since)
                 AND (:until IS NULL OR time <= :until)
                 AND (:deleted IS NULL OR deleted = :deleted)
                 AND (:md5 = '[]' OR checksums != '' AND EXISTS (
                     SELECT 1 FROM json_each(:md5) WHERE instr(checksums, ' ' || value || ' ')))
             ORDER BY {order} time DESC, posts.num DESC"
        ))?;
        let mut rows = statement.query(named_params! {
            ":wanted": terms.wanted(),
            ":excluded": terms.excluded(),
            ":site": site,
            ":within": within.as_ref().map(|keys| json_array(keys.iter().map(name_of))),
            ":board": selection.board,
            ":since": selection.since,
            ":until": selection.until,
            ":deleted": selection.deleted,
            ":md5": json_array(selection.md5.iter().map(Md5::as_str)),
        })?;
        let mut threads = HashMap::new();
        let mut candidates = Vec::new();
        while let Some(row) = rows.next()? {
            candidates.push(self.candidate(row, &mut threads)?);
        }
        Ok(candidates)
    }

    /// Converts a row of [`Self::find`]. `threads` caches the threads of the earlier rows.
    fn candidate(
        &self,
        row: &Row,
        threads: &mut HashMap<i64, Arc<IndexedThread>>,
    ) -> rusqlite::Result<Candidate> {
        let id: i64 = row.get(0)?;
        let thread = match threads.entry(id >> POSITION_BITS) {
            Entry::Occupied(known) => known.get().clone(),
            Entry::Vacant(new) => {
                let thread = Arc::new(self.thread(*new.key())?);
                new.insert(thread).clone()
            }
        };
        let replies: String = row.get(4)?;
        Ok(Candidate {
            thread,
            position: (id.cast_unsigned() % (1 << POSITION_BITS)) as usize,
            num: unsigned(row, 1)?,
            bytes: unsigned(row, 2)?..unsigned(row, 3)?,
            replies: replies.split(' ').filter_map(|num| num.parse().ok()).collect(),
        })
    }

    fn thread(&self, id: i64) -> rusqlite::Result<IndexedThread> {
        let query = "SELECT site, board, num, size, modified FROM threads WHERE id = ?";
        self.database.query_row(query, [id], |row| {
            let thread = ThreadId { board: row.get(1)?, num: unsigned(row, 2)? };
            let key = ThreadKey { site: row.get(0)?, id: thread };
            Ok(IndexedThread { id, key, stamp: Stamp(row.get(3)?, row.get(4)?) })
        })
    }
}

/// Reads a number that was stored with `cast_signed`, since SQLite has no unsigned integers.
fn unsigned(row: &Row, column: usize) -> rusqlite::Result<u64> {
    row.get(column).map(i64::cast_unsigned)
}

fn json_array(items: impl Iterator<Item: Into<serde_json::Value>>) -> String {
    serde_json::Value::from_iter(items).to_string()
}

/// Returns the stamp of each thread, from one listing of its folder.
fn stamps_of_all(threads: &Threads) -> Result<Vec<(ThreadKey, Option<Stamp>)>> {
    let stamp_of = |file: &DirEntry| {
        let is_link = file.file_type().is_ok_and(|kind| kind.is_symlink());
        let metadata = if is_link { file.path().metadata() } else { file.metadata() };
        metadata.ok().as_ref().map(Stamp::of)
    };
    let files =
        threads.folder.numbered_files(THREADS, |rest| matches!(rest, ".json" | ".files"))?;
    let stamps = crate::parallel::map(&files, |(_, file)| stamp_of(file));
    let mut of_journals = HashMap::new();
    let mut of_threads = Vec::new();
    for ((key, file), stamp) in files.into_iter().zip(stamps) {
        if file.file_name().as_encoded_bytes().ends_with(b".files") {
            of_journals.insert(key, stamp);
        } else {
            of_threads.push((key, stamp));
        }
    }
    for (key, stamp) in &mut of_threads {
        *stamp = stamp.map(|stamp| stamp.plus(of_journals.remove(key).flatten()));
    }
    Ok(of_threads)
}

/// Reads a thread's file, and where each post is in it.
fn read_with_spans(path: &Path) -> Result<(Record, Vec<Range<i64>>)> {
    let bytes = fs::read(path).at(path)?;
    let span_of = |post: &RawValue| {
        let start = (post.get().as_ptr().addr() - bytes.as_ptr().addr()) as i64;
        start..start + post.get().len() as i64
    };
    let posts = format::parse::<Record<&RawValue>>(&bytes, path)?.posts;
    let mut record: Record = format::parse(&bytes, path)?;
    version1::upgrade(&mut record);
    Ok((record, posts.into_iter().map(span_of).collect()))
}

fn forget(transaction: &Transaction, name: &str) -> rusqlite::Result<()> {
    let removed =
        transaction.query_row("DELETE FROM threads WHERE name = ? RETURNING id", [name], |row| {
            row.get::<_, i64>(0)
        });
    let Some(thread) = removed.optional()? else { return Ok(()) };
    let ids = [thread << POSITION_BITS, thread.saturating_add(1) << POSITION_BITS];
    transaction.execute("DELETE FROM texts WHERE rowid >= ? AND rowid < ?", ids)?;
    transaction.execute("DELETE FROM posts WHERE id >= ? AND id < ?", ids)?;
    Ok(())
}

fn replace(
    transaction: &Transaction,
    stems: &mut HashMap<String, String>,
    threads: &Threads,
    key: &ThreadKey,
) -> Result<()> {
    forget(transaction, &name_of(key))?;
    let stored = threads.stored(key);
    // The stamp is taken first, so that a change while we read makes the index stale.
    let Stamp(size, modified) = stored.stamp()?;
    let (record, spans) = if stored.journal_path.exists() {
        let Some(record) = stored.load()? else { return Ok(()) };
        let spans = vec![0..0; record.posts.len()];
        (record, spans)
    } else {
        read_with_spans(&stored.path)?
    };
    let spans = record.posts.iter().zip(spans).filter(|(post, _)| !record.head.hides(post));
    let spans: Vec<Range<i64>> = spans.map(|(_, span)| span).collect();
    let Some(thread) = record.into_thread() else { return Ok(()) };

    transaction.execute(
        "INSERT INTO threads VALUES (NULL, ?, ?, ?, ?, ?, ?)",
        params![name_of(key), key.site, key.id.board, key.id.num.cast_signed(), size, modified],
    )?;
    let thread_id = transaction.last_insert_rowid();
    let mut add_post = transaction.prepare("INSERT INTO posts VALUES (?, ?, ?, ?, ?, ?, ?, ?)")?;
    let mut add_text =
        transaction.prepare("INSERT INTO texts (rowid, stems, words) VALUES (?, ?, ?)")?;
    for (post, span) in thread.posts().iter().zip(spans) {
        let id = (thread_id << POSITION_BITS) + post.index as i64;
        let replies: Vec<_> = thread.replies(post).map(|reply| reply.num.to_string()).collect();
        add_post.execute(params![
            id,
            post.num.cast_signed(),
            span.start,
            span.end,
            post.posted_at(),
            post.deleted,
            replies.join(" "),
            checksums_of(post)
        ])?;

        let mut stemmed = String::new();
        let mut plain = String::new();
        let text = post.searchable_text();
        let texts = post
            .own_subject()
            .into_iter()
            .chain([text.as_str()])
            .chain(post.earlier_texts.iter().map(String::as_str))
            .chain(post.files.iter().flat_map(Attachment::names));
        for (_, word) in texts.flat_map(words) {
            plain.extend([&word, " "]);
            stemmed.extend([stems.entry(word).or_insert_with_key(|word| stem(word)), " "]);
        }
        add_text.execute(params![id, stemmed, plain])?;
    }
    Ok(())
}

/// Returns the checksums of the post's files in lower case, with a space on both sides of each.
fn checksums_of(post: &Post) -> String {
    let checksums = post.files.iter().filter_map(|file| file.md5.as_deref());
    checksums.map(|md5| format!(" {} ", md5.to_ascii_lowercase())).collect()
}
