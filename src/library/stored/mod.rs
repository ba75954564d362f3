//! A thread on disk: its file and its journal, which are read together and changed under one lock.
//!
//! A change is appended to the journal where it can be. Otherwise the thread's file is rewritten
//! with a new generation, and the journal is deleted; that is called folding. Readers take no lock.
//! They read the journal first, so a fold in between gives them a stale journal, which is harmless.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::error::At;
use super::folder::{Folder, Stamp, THREADS, if_there, read_if_there, remove_if_there};
use super::journal::{self, Download, Journal};
use super::{Error, Head, Lock, Record, Result, ThreadKey, replay, salvage};
use crate::atomic;

/// A journal may grow to the size of its thread's file, so each fold writes at most twice what was
/// appended since the last. It may always grow to this size, so a short thread is folded only once.
const SMALL_JOURNAL_BYTES: u64 = 256 * 1024;

pub struct Stored<'a> {
    folder: &'a Folder,
    key: &'a ThreadKey,
    pub path: PathBuf,
    pub journal_path: PathBuf,
}

/// What is on disk.
struct Snapshot {
    /// The file with its journal applied. The head's counts leave out the latest downloads.
    record: Record,
    file_head: Head,
    /// False if the journal is cut, or is not in step with the file.
    is_journal_sound: bool,
}

/// A locked thread.
pub struct Editor<'a> {
    stored: Stored<'a>,
    before: Option<Snapshot>,
    _lock: Lock,
}

impl<'a> Stored<'a> {
    pub fn new(folder: &'a Folder, key: &'a ThreadKey) -> Self {
        let path = folder.path_in(THREADS, key, "json");
        Self { folder, key, journal_path: path.with_extension("files"), path }
    }

    pub fn load(&self) -> Result<Option<Record>> {
        let Some(Snapshot { mut record, .. }) = self.snapshot()? else { return Ok(None) };
        record.recount();
        Ok(Some(record))
    }

    /// Loads the head and the opening post.
    pub fn load_opening(&self) -> Result<Option<Record>> {
        let journal = Journal::read(&self.journal_path)?;
        let Some(mut record) = Record::read_opening(&self.path)? else { return Ok(None) };
        let num = record.posts.first().map_or(0, |opening| opening.fields.num);
        let entries = journal.entries_for_opening(num)?;
        if replay::is_in_step(&record.head, &entries) {
            replay::replay(&mut record, entries, &journal)?;
        } else {
            let Some(whole) = self.load()? else { return Ok(None) };
            record = whole;
        }
        record.posts.truncate(1);
        Ok(Some(record))
    }

    /// Returns a stamp that changes whenever the file or the journal does.
    pub fn stamp(&self) -> Result<Stamp> {
        let journal = if_there(self.journal_path.metadata(), &self.journal_path)?;
        let journal = journal.as_ref().map(Stamp::of);
        Ok(Stamp::of(&self.path.metadata().at(&self.path)?).plus(journal))
    }

    pub fn lock(&self) -> Result<Lock> {
        self.folder.lock(self.key, "thread")
    }

    /// Locks and loads the thread, salvaging it if it is damaged. The record is `None` if the
    /// thread is not saved or no post survives.
    pub fn edit(self) -> Result<(Editor<'a>, Option<Record>)> {
        let lock = self.lock()?;
        let before = self.mended_snapshot()?;
        let mut record = before.as_ref().map(|before| before.record.clone());
        if let Some(record) = &mut record {
            record.recount();
        }
        Ok((Editor { stored: self, before, _lock: lock }, record))
    }

    /// Appends a download without loading the thread. It is not synced, since losing it costs only
    /// another download.
    pub fn append_download(&self, download: &Download) -> Result<()> {
        let _lock = self.lock()?;
        if !self.path.is_file() || self.folder.discard_if_blocked(self.key, download)? {
            return Ok(());
        }
        if journal::is_cut(&self.journal_path)? {
            self.fold_under_lock()?;
        }
        self.append(&download.to_bytes())?;
        Ok(())
    }

    /// Folds the journal. One whose thread has no file becomes that file.
    pub fn fold(&self) -> Result<()> {
        let _lock = self.lock()?;
        self.fold_under_lock()
    }

    fn fold_under_lock(&self) -> Result<()> {
        let record = self.mended_snapshot()?.map(|snapshot| snapshot.record);
        match record {
            Some(mut record) => self.rewrite(&mut record),
            None => self.create(&mut salvage::blank(self.key)),
        }
    }

    fn snapshot(&self) -> Result<Option<Snapshot>> {
        let journal = Journal::read(&self.journal_path)?;
        let Some(mut record) = Record::read(&self.path)? else { return Ok(None) };
        let (entries, damage) = journal.entries()?;
        if let Some(damage) = damage {
            return Err(damage);
        }
        let file_head = record.head.clone();
        let is_in_step = replay::is_in_step(&file_head, &entries);
        if is_in_step {
            replay::replay(&mut record, entries, &journal)?;
            record.check_count(&journal.path)?;
        } else {
            replay::merge(&mut record, entries, &journal)?;
        }
        Ok(Some(Snapshot { record, file_head, is_journal_sound: is_in_step && !journal.is_cut() }))
    }

    fn mended_snapshot(&self) -> Result<Option<Snapshot>> {
        let damage = match self.snapshot() {
            Err(damage @ Error::Damaged { .. }) => damage,
            outcome => return outcome,
        };
        let journal = Journal::read(&self.journal_path)?;
        let (mut record, file_damage) = salvage::read_tolerantly(&self.path, self.key)?;
        let journal_damage = salvage::add_journal(&mut record, &journal)?;
        let mut aside = PathBuf::new();
        if journal_damage.is_some() || file_damage.is_none() {
            aside = self.folder.set_aside(self.key, "files", &journal.bytes)?;
        }
        if file_damage.is_some() {
            let bytes = read_if_there(&self.path)?.unwrap_or_default();
            aside = self.folder.set_aside(self.key, "json", &bytes)?;
        }
        record.head.unchecked = true;
        self.rewrite(&mut record)?;
        self.folder.warn(&salvage::message(&damage, &record, &aside));
        self.snapshot()
    }

    /// Writes the file of a thread that has none. A sync tool may have brought its journal first,
    /// or renamed the file, so any journal is merged in.
    fn create(&self, record: &mut Record) -> Result<()> {
        let journal = Journal::read(&self.journal_path)?;
        if let Some(damage) = salvage::add_journal(record, &journal)? {
            let aside = self.folder.set_aside(self.key, "files", &journal.bytes)?;
            self.folder.warn(&salvage::message(&damage, record, &aside));
        }
        self.rewrite(record)
    }

    /// Replaces the thread's file with `record`, which must include the journal, and deletes the
    /// journal. A record with no posts deletes both.
    fn rewrite(&self, record: &mut Record) -> Result<()> {
        if record.posts.is_empty() {
            remove_if_there(&self.path)?;
        } else {
            self.folder.purge(record)?;
            record.recount();
            record.head.generation = fastrand::u32(1..);
            self.folder.write(&self.path, &record.to_bytes())?;
        }
        remove_if_there(&self.journal_path)?;
        Ok(())
    }

    fn append(&self, entry: &[u8]) -> Result<File> {
        let path = &self.journal_path;
        self.folder.make_room_for(path)?;
        let is_new = !path.exists();
        let mut file = File::options().append(true).create(true).open(path).at(path)?;
        file.write_all(entry).at(path)?;
        if is_new {
            atomic::sync_folder_of(path);
        }
        Ok(file)
    }

    /// Returns true if the journal may grow by `bytes` before it is folded.
    fn has_room_for(&self, bytes: usize) -> Result<bool> {
        let limit = size_of_file(&self.path)?.max(SMALL_JOURNAL_BYTES);
        Ok(size_of_file(&self.journal_path)? + bytes as u64 <= limit)
    }
}

impl Editor<'_> {
    /// Stores the changed record, by appending to the journal or by folding it.
    pub fn commit(self, record: &mut Record) -> Result<()> {
        record.recount();
        let stored = &self.stored;
        let Some(before) = &self.before else { return stored.create(record) };
        if stored.folder.purge(record)? {
            // Only a rewrite takes the blocked content off the disk.
            return stored.rewrite(record);
        }
        if before.record.is_same_but_for_raw(record) {
            let is_fold_due = !before.allows_journal(&record.head) || !stored.has_room_for(0)?;
            if is_fold_due && stored.journal_path.exists() {
                return stored.rewrite(record);
            }
            return Ok(());
        }
        record.head.revision = record.head.revision.saturating_add(1);
        if before.allows_journal(&record.head)
            && let Some(change) = replay::change_between(&before.file_head, &before.record, record)
            && let entry = change.to_bytes()
            && stored.has_room_for(entry.len())?
        {
            return stored.append(&entry)?.sync_data().at(&stored.journal_path);
        }
        stored.rewrite(record)
    }

    /// Stores a record that was merged from two copies, and so may differ in anything.
    pub fn replace(self, record: &mut Record) -> Result<()> {
        match self.before {
            Some(_) => self.stored.rewrite(record),
            None => self.stored.create(record),
        }
    }
}

impl Snapshot {
    /// Returns true if a thread whose head has become `head` may have a journal.
    fn allows_journal(&self, head: &Head) -> bool {
        let has_ended = head.dead || head.summary.archived || head.summary.closed;
        // Every later entry would repeat so large a change to the head.
        let is_head_replaced = head.place != self.file_head.place
            || head.is_from_catalog != self.file_head.is_from_catalog;
        let is_current_format = self.file_head.generation != 0;
        self.is_journal_sound && is_current_format && !has_ended && !is_head_replaced
    }
}

fn size_of_file(path: &Path) -> Result<u64> {
    Ok(if_there(path.metadata(), path)?.map_or(0, |metadata| metadata.len()))
}

#[cfg(test)]
mod tests;
