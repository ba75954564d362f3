//! Removes threads, or only their full files, to free space.
//!
//! A stored file may belong to several threads, so it is deleted last, once nothing mentions it.
//! Its name is noted first, so that after a kill the next removal or repair deletes it.

use std::collections::BTreeSet;
use std::fs;

use super::error::unless_full;
use super::files::{Holding, Part};
use super::folder::remove_if_there;
use super::{Error, Head, Library, Record, Result, ThreadKey, store};

impl Head {
    pub fn may_be_pruned(&self) -> bool {
        self.dead && !self.kept
    }
}

impl Record {
    /// Returns the stored names of the thread's full files, except any that is also a thumbnail.
    pub fn full_files(&self) -> BTreeSet<String> {
        let names_of = |part: Part| -> BTreeSet<String> {
            let files = self.posts.iter().flat_map(|post| &post.files);
            files.filter_map(|file| file.holding(part).name()).map(str::to_owned).collect()
        };
        &names_of(Part::Original) - &names_of(Part::Thumbnail)
    }
}

impl Library {
    /// Removes a thread, its watch, and the media that nothing else needs. Returns false if the
    /// thread was not saved.
    pub fn remove(&self, key: &ThreadKey) -> Result<bool> {
        if !self.threads.has(key) {
            return Ok(false);
        }
        if let Err(newer @ Error::Newer { .. }) = self.threads.head(key) {
            return Err(newer);
        }
        // If there is no room for the lock's file, no other process holds that lock either.
        let lock = unless_full(self.threads.stored(key).lock())?;
        self.dismiss_even_if_full(key)?;
        let names = self.delete_locked(key)?;
        drop(lock);
        self.finish_removal(names)?;
        // If the disk was full, only now is there room to record that rules must skip the thread.
        self.dismiss(key)?;
        Ok(true)
    }

    /// Removes those of the threads that may still be pruned, and returns how many that is.
    pub fn prune_threads(&self, keys: &[ThreadKey]) -> Result<usize> {
        let mut names = BTreeSet::new();
        let mut count = 0;
        for key in keys {
            // A watcher may have revived the thread since it was chosen.
            let _lock = unless_full(self.threads.stored(key).lock())?;
            if self.threads.head(key)?.is_some_and(|head| head.may_be_pruned()) {
                // The board lists each dismissed thread, so dismissing unwatched ones too would
                // make that list grow for ever.
                if self.watches.has(key) {
                    self.dismiss_even_if_full(key)?;
                }
                names.append(&mut self.delete_locked(key)?);
                count += 1;
            }
        }
        self.finish_removal(names)?;
        Ok(count)
    }

    /// Like [`Self::prune_threads`], but removes only their full files.
    pub fn prune_files(&self, keys: &[ThreadKey]) -> Result<usize> {
        let mut names = BTreeSet::new();
        let mut count = 0;
        for key in keys {
            let _no_downloads = self.folder.lock(key, "media")?;
            let (editor, Some(mut record)) = self.threads.stored(key).edit()? else { continue };
            if !record.head.may_be_pruned() {
                continue;
            }
            let mut full_files = record.full_files();
            self.store.note_for_removal(&full_files)?;
            for file in record.posts.iter_mut().flat_map(|post| &mut post.files) {
                *file.holding_mut(Part::Original) = Holding::Pruned;
            }
            editor.commit(&mut record)?;
            self.delete_unfinished_downloads(key);
            names.append(&mut full_files);
            count += 1;
        }
        self.finish_removal(names)?;
        Ok(count)
    }

    /// Deletes the media of an interrupted removal, if there was one.
    pub fn resume_removal(&self) -> Result<()> {
        self.store.remove_unless_needed(BTreeSet::new())
    }

    fn dismiss_even_if_full(&self, key: &ThreadKey) -> Result<()> {
        if unless_full(self.dismiss(key))?.is_none() {
            self.watches.remove(key)?;
        }
        Ok(())
    }

    /// Deletes a locked thread's files, and returns the names of the media that they mentioned.
    fn delete_locked(&self, key: &ThreadKey) -> Result<BTreeSet<String>> {
        let paths = [self.threads.journal_path(key), self.threads.path(key)];
        let mut names = BTreeSet::new();
        for path in &paths {
            names.extend(store::names_in(path)?);
        }
        self.store.note_for_removal(&names)?;
        self.delete_unfinished_downloads(key);
        for path in &paths {
            remove_if_there(path)?;
        }
        Ok(names)
    }

    fn delete_unfinished_downloads(&self, key: &ThreadKey) {
        // The folder is usually missing.
        let _ = fs::remove_dir_all(self.media.incoming_folder(key));
    }

    fn finish_removal(&self, names: BTreeSet<String>) -> Result<()> {
        self.store.remove_unless_needed(names)?;
        self.folder.remove_idle_locks();
        Ok(())
    }
}
