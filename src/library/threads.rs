//! The `threads/` folder: loads saved threads, and changes them under their locks.

use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;

use super::error::{At, unless_full};
use super::evidence::WIDEST_ZONE_GAP;
use super::folder::{Folder, THREADS, remove_if_there};
use super::{
    Changes, Error, Filled, Head, Lock, Record, Result, ThreadKey, fill, fold, journal, merge, now,
    opening, salvage, store,
};
use crate::lang::{self, tr};
use crate::model::{Entry, Thread};

#[derive(Clone)]
pub struct Threads {
    pub(super) folder: Folder,
}

impl Threads {
    pub fn load(&self, key: &ThreadKey) -> Result<Option<Record>> {
        // The journal is read first, because it is deleted only after the thread's file includes
        // it.
        let journal = journal::read(&self.journal_path(key))?;
        let mut record = Record::read(&self.path(key))?;
        if let Some(record) = &mut record {
            journal::apply(journal, record);
        }
        Ok(record)
    }

    /// Loads a thread with only its opening post, for a listing. An unreadable one gives a warning.
    pub fn opening(&self, key: &ThreadKey) -> Option<Record> {
        self.folder.or_warn(Record::read_opening(&self.path(key)))?
    }

    /// Loads a thread's metadata without reading its replies.
    pub fn head(&self, key: &ThreadKey) -> Result<Option<Head>> {
        Ok(Record::read_opening(&self.path(key))?.map(|record| record.head))
    }

    pub fn has(&self, key: &ThreadKey) -> bool {
        self.path(key).is_file()
    }

    pub fn keys(&self) -> Result<Vec<ThreadKey>> {
        self.folder.keys_in(THREADS)
    }

    /// Merges the site's response into the saved copy, as far as it can be trusted.
    pub fn save(&self, site: &str, thread: &Thread) -> Result<(Record, Changes)> {
        let key = ThreadKey::new(site, thread.id());
        let _lock = self.lock(&key)?;
        let (mut record, changes) = merge::merge(self.load_or_salvage(&key)?, site, thread)?;
        if changes.any {
            self.write_record(&key, &mut record)?;
        }
        Ok((record, changes))
    }

    /// Saves a thread's opening post from the catalog, unless the thread is saved. In either case
    /// the entry's post count is noted.
    pub fn save_opening(&self, key: &ThreadKey, entry: &Entry) -> Result<()> {
        if !self.has(key) {
            let _lock = self.lock(key)?;
            if !self.has(key) {
                return self.write_record(key, &mut opening::record_of(key, entry));
            }
        }
        self.note_count(key, opening::count_of(entry))
    }

    /// Stores a catalog's post count for a saved thread, if it is the highest so far and is more
    /// than the number of saved posts.
    pub fn note_count(&self, key: &ThreadKey, posts: usize) -> Result<()> {
        let is_news = |head: &Head| posts > head.posts.max(head.listed_posts);
        if let Ok(Some(head)) = self.head(key)
            && !is_news(&head)
        {
            return Ok(());
        }
        self.amend(key, |record| {
            if is_news(&record.head) {
                record.head.listed_posts = posts;
            }
        })?;
        Ok(())
    }

    /// Adds the new posts of a thread that was extended from [`Record::as_on_site`]. Returns `None`
    /// if the thread is no longer saved.
    pub fn append(&self, key: &ThreadKey, extended: &Thread) -> Result<Option<Record>> {
        let _lock = self.lock(key)?;
        let Some(saved) = self.load_or_salvage(key)? else { return Ok(None) };
        let (mut record, changes) = merge::append(saved, &key.site, extended);
        if changes.any {
            self.write_record(key, &mut record)?;
        }
        Ok(Some(record))
    }

    /// Returns what [`Self::save`] would save, and writes nothing.
    pub fn merged(&self, site: &str, thread: &Thread) -> Result<Record> {
        Ok(merge::merge(self.load(&ThreadKey::new(site, thread.id()))?, site, thread)?.0)
    }

    /// Loads a thread as [`Self::load`] does, but salvages a damaged file and sets it aside.
    pub fn load_mended(&self, key: &ThreadKey) -> Result<Option<Record>> {
        match self.load(key) {
            Err(Error::Damaged { .. }) => self.amend(key, |_| {}),
            outcome => outcome,
        }
    }

    /// Changes a saved thread under its lock. Returns `None` if the thread is not saved.
    pub fn amend(
        &self,
        key: &ThreadKey,
        change: impl FnOnce(&mut Record),
    ) -> Result<Option<Record>> {
        if !self.has(key) {
            return Ok(None);
        }
        let _lock = self.lock(key)?;
        let Some(mut record) = self.load_or_salvage(key)? else { return Ok(None) };
        let before = record.to_bytes();
        change(&mut record);
        record.recount();
        if record.to_bytes() != before || self.journal_path(key).exists() {
            self.write_record(key, &mut record)?;
        }
        Ok(Some(record))
    }

    /// Returns the saved threads of the series that `key` belongs to, oldest first.
    pub fn series(&self, key: &ThreadKey) -> Vec<ThreadKey> {
        let mut chain = BTreeSet::new();
        let mut pending = vec![key.clone()];
        while let Some(key) = pending.pop() {
            if !chain.contains(&key)
                && let Some(Record { head, .. }) = self.opening(&key)
            {
                pending.extend(
                    [head.previous, head.next].into_iter().flatten().map(|num| key.sibling(num)),
                );
                chain.insert(key);
            }
        }
        chain.into_iter().collect()
    }

    /// Fails if an archive's thread is plainly not the saved thread of the same number.
    pub fn check_copy(&self, key: &ThreadKey, archived: &Thread) -> Result<()> {
        // A damaged file is reported by whichever caller goes on to load it.
        let saved = Record::read_opening(&self.path(key)).ok().flatten();
        let saved = saved.filter(|saved| !saved.head.is_from_catalog);
        let started = saved.and_then(|saved| saved.posts.first()?.fields.timestamp);
        match started.zip(archived.opening_post().timestamp) {
            Some((ours, theirs)) if ours > 0 && ours.abs_diff(theirs) > WIDEST_ZONE_GAP => {
                Err(Error::AnotherThread)
            }
            _ => Ok(()),
        }
    }

    /// Fills a thread's gaps from an archive's copy. A thread that is not saved yet is saved from
    /// that copy, and marked dead.
    pub fn fill(&self, key: &ThreadKey, archived: &Thread) -> Result<(Record, Filled)> {
        let _lock = self.lock(key)?;
        let (mut record, filled) = fill::fill(self.load_or_salvage(key)?, key, archived);
        if filled.posts + filled.files > 0 {
            record.head.changed_at = now();
            self.write_record(key, &mut record)?;
        }
        Ok((record, filled))
    }

    /// Returns what [`Self::fill`] would save for a dead thread, and writes nothing.
    pub fn filled(&self, key: &ThreadKey, archived: &Thread) -> Result<Record> {
        let mut saved = self.load(key)?;
        if let Some(record) = &mut saved {
            record.head.dead = true;
        }
        Ok(fill::fill(saved, key, archived).0)
    }

    /// Merges in another saved copy of a thread, and returns how many of its posts were new.
    pub(super) fn fold_in(&self, theirs: Record) -> Result<usize> {
        let key = theirs.head.key();
        let _lock = self.lock(&key)?;
        let ours = self.load_or_salvage(&key)?;
        let known = ours.as_ref().map_or(0, |ours| ours.posts.len());
        let mut record = match ours {
            Some(ours) => fold::fold(ours, theirs)?,
            None => theirs,
        };
        self.write_record(&key, &mut record)?;
        Ok(record.posts.len() - known)
    }

    /// Deletes a thread's files, and returns the names of the media files that they mentioned.
    pub(super) fn delete(&self, key: &ThreadKey) -> Result<BTreeSet<String>> {
        // If there is no room for the lock's file, no other process holds that lock either.
        let _lock = unless_full(self.lock(key))?;
        let mut media = BTreeSet::new();
        for path in [self.journal_path(key), self.path(key)] {
            media.extend(store::names_in(&path)?);
            remove_if_there(&path)?;
        }
        Ok(media)
    }

    pub(super) fn append_to_journal(&self, key: &ThreadKey, entry: &journal::Entry) -> Result<()> {
        let _lock = self.lock(key)?;
        journal::append(&self.journal_path(key), entry)
    }

    /// Loads a thread, salvaging a damaged file. Returns `None` if the thread is not saved or no
    /// post survives. The caller must hold the thread's lock.
    fn load_or_salvage(&self, key: &ThreadKey) -> Result<Option<Record>> {
        let damage = match self.load(key) {
            Err(damage @ Error::Damaged { .. }) => damage,
            outcome => return outcome,
        };
        let path = self.path(key);
        let bytes = fs::read(&path).at(&path)?;
        let aside = self.folder.set_aside(key, "json", &bytes)?;
        let mut record = salvage::salvage(&bytes, key);
        match &mut record {
            Some(record) => {
                journal::apply(journal::read(&self.journal_path(key))?, record);
                self.write_record(key, record)?;
            }
            None => {
                remove_if_there(&path)?;
            }
        }
        let posts = lang::POSTS.count(record.as_ref().map_or(0, |record| record.posts.len()));
        self.folder.warn(&tr!(
            "{damage}; salvaged {posts}, and set it aside as {}",
            "{damage}; спасено: {posts}, сам файл отложен в {}",
            aside.display()
        ));
        Ok(record)
    }

    /// Replaces a thread's file and deletes its journal. The caller must hold the thread's lock,
    /// and `record` must include the journal.
    fn write_record(&self, key: &ThreadKey, record: &mut Record) -> Result<()> {
        record.recount();
        self.folder.write(&self.path(key), &record.to_bytes())?;
        remove_if_there(&self.journal_path(key))?;
        Ok(())
    }

    pub(super) fn path(&self, key: &ThreadKey) -> PathBuf {
        self.folder.path_in(THREADS, key, "json")
    }

    pub(super) fn journal_path(&self, key: &ThreadKey) -> PathBuf {
        self.folder.path_in(THREADS, key, "files")
    }

    fn lock(&self, key: &ThreadKey) -> Result<Lock> {
        self.folder.lock(key, "thread")
    }
}
