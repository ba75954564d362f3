//! The `threads/` folder: loads saved threads, and changes them under their locks.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::evidence::WIDEST_ZONE_GAP;
use super::folder::{Folder, THREADS};
use super::journal::Journal;
use super::stored::Stored;
use super::{
    Changes, Error, Filled, Head, Record, Result, ThreadKey, fill, fold, merge, now, opening,
    replay, salvage,
};
use crate::model::{Entry, Thread};

#[derive(Clone)]
pub struct Threads {
    pub(super) folder: Folder,
}

impl Threads {
    pub fn load(&self, key: &ThreadKey) -> Result<Option<Record>> {
        self.stored(key).load()
    }

    /// Loads a thread with only its opening post, for a listing. An unreadable one gives a warning.
    pub fn opening(&self, key: &ThreadKey) -> Option<Record> {
        self.folder.or_warn(self.stored(key).load_opening())?
    }

    /// Loads a thread's metadata without parsing its replies.
    pub fn head(&self, key: &ThreadKey) -> Result<Option<Head>> {
        Ok(self.stored(key).load_opening()?.map(|record| record.head))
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
        let thread = self.folder.screen(site, thread)?;
        let (editor, saved) = self.stored(&key).edit()?;
        let (mut record, changes) = merge::merge(saved, site, &thread)?;
        if changes.any {
            editor.commit(&mut record)?;
        }
        Ok((record, changes))
    }

    /// Saves a thread's opening post from the catalog, unless the thread is saved. In either case
    /// the entry's post count is noted.
    pub fn save_opening(&self, key: &ThreadKey, entry: &Entry) -> Result<()> {
        if !self.has(key)
            && let (editor, None) = self.stored(key).edit()?
        {
            return editor.commit(&mut opening::record_of(key, entry));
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
        let extended = self.folder.screen(&key.site, extended)?;
        let (editor, Some(saved)) = self.stored(key).edit()? else { return Ok(None) };
        let (mut record, changes) = merge::append(saved, &key.site, &extended);
        if changes.any {
            editor.commit(&mut record)?;
        }
        Ok(Some(record))
    }

    /// Returns what [`Self::save`] would save, and writes nothing.
    pub fn merged(&self, site: &str, thread: &Thread) -> Result<Record> {
        let saved = self.load(&ThreadKey::new(site, thread.id()))?;
        let thread = self.folder.screen(site, thread)?;
        Ok(merge::merge(saved, site, &thread)?.0)
    }

    /// Loads a thread as [`Self::load`] does, but salvages a damaged file and sets it aside.
    pub fn load_mended(&self, key: &ThreadKey) -> Result<Option<Record>> {
        match self.load(key) {
            Err(Error::Damaged { .. }) => self.amend(key, |_| {}),
            outcome => outcome,
        }
    }

    /// Loads a thread as [`Self::load`] does, but first purges any blocked content, which a sync
    /// tool may have brought back.
    pub fn load_purged(&self, key: &ThreadKey) -> Result<Option<Record>> {
        match self.load(key)? {
            Some(record) if record.has_blocked(&self.folder.blocklist()?) => {
                self.amend(key, |_| {})
            }
            record => Ok(record),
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
        let (editor, Some(mut record)) = self.stored(key).edit()? else { return Ok(None) };
        change(&mut record);
        editor.commit(&mut record)?;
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
        let saved = self.stored(key).load_opening().ok().flatten();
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
        let archived = self.folder.screen(&key.site, archived)?;
        let (editor, saved) = self.stored(key).edit()?;
        let (mut record, filled) = fill::fill(saved, key, &archived);
        if filled.posts + filled.files > 0 {
            record.head.changed_at = now();
            editor.commit(&mut record)?;
        }
        Ok((record, filled))
    }

    /// Returns what [`Self::fill`] would save for a dead thread, and writes nothing.
    pub fn filled(&self, key: &ThreadKey, archived: &Thread) -> Result<Record> {
        let mut saved = self.load(key)?;
        if let Some(record) = &mut saved {
            record.head.dead = true;
        }
        let archived = self.folder.screen(&key.site, archived)?;
        Ok(fill::fill(saved, key, &archived).0)
    }

    /// Merges in another saved copy of a thread, and returns how many of its posts were new.
    pub(super) fn fold_in(&self, theirs: Record) -> Result<usize> {
        let key = theirs.head.key();
        let (editor, ours) = self.stored(&key).edit()?;
        let known = ours.as_ref().map_or(0, |ours| ours.posts.len());
        let mut record = match ours {
            Some(ours) => fold::fold(ours, theirs)?,
            None => theirs,
        };
        editor.replace(&mut record)?;
        Ok(record.posts.len() - known)
    }

    /// Merges in another copy of a thread's journal, and returns how many of its posts were new. A
    /// damaged copy is salvaged and set aside.
    pub(super) fn fold_in_journal(&self, key: &ThreadKey, journal: &Journal) -> Result<usize> {
        let (entries, damage) = journal.entries()?;
        let (editor, ours) = self.stored(key).edit()?;
        let mut record = ours.unwrap_or_else(|| salvage::blank(key));
        let known = record.posts.len();
        if let Some(damage) = replay::merge(&mut record, entries, journal).err().or(damage) {
            let aside = self.folder.set_aside(key, "files", &journal.bytes)?;
            self.folder.warn(&salvage::message(&damage, &record, &aside));
        }
        editor.replace(&mut record)?;
        Ok(record.posts.len() - known)
    }

    /// Lists the threads that have a journal, whether or not they have a file.
    pub(super) fn keys_with_journals(&self) -> Result<Vec<ThreadKey>> {
        let journals = self.folder.numbered_files(THREADS, |rest| rest == ".files")?;
        Ok(journals.into_iter().map(|(key, _)| key).collect())
    }

    pub(super) fn stored<'a>(&'a self, key: &'a ThreadKey) -> Stored<'a> {
        Stored::new(&self.folder, key)
    }

    pub(super) fn path(&self, key: &ThreadKey) -> PathBuf {
        self.stored(key).path
    }

    pub(super) fn journal_path(&self, key: &ThreadKey) -> PathBuf {
        self.stored(key).journal_path
    }
}
