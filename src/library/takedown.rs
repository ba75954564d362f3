//! Takes a post or a file down: blocks it, and then clears it from everywhere in the library.
//!
//! The block is written first. From then on every write of a thread purges it, and a takedown that
//! is killed is finished by the next one, or by a repair.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use memchr::memmem;

use super::blocklist::{Blocklist, MD5_DIGITS};
use super::checksums::Checksums;
use super::files::Part;
use super::folder::{ASIDE, MEDIA, THREADS, listing, read_if_there, remove_if_there};
use super::store::sha256_in;
use super::{BoardKey, Library, Record, Result, ThreadKey, fold_conflict_copies, salvage, store};
use crate::atomic;
use crate::lang::tr;

#[derive(Default)]
pub struct Takedown {
    /// How many saved threads lost something.
    pub threads: usize,
    /// True if the saved thread lacked the post, so that only another copy of it may have had it.
    pub is_post_unknown: bool,
    /// The SHA-256 of each of the post's files that stays because another post has it too.
    pub shared_files: Vec<String>,
    /// A message for each place where blocked content may remain.
    pub problems: Vec<String>,
}

impl Library {
    /// Takes a post down. Returns `None`, and blocks nothing, if no copy of its thread can have it.
    pub fn take_down_post(&self, key: &ThreadKey, num: u64) -> Result<Option<Takedown>> {
        let posts = self.threads.load_mended(key)?.map(|record| record.posts).unwrap_or_default();
        let post = posts.into_iter().find(|post| post.fields.num == num);
        if post.is_none() && !self.has_other_copies(key)? {
            return Ok(None);
        }
        self.folder.block_post(key, num)?;
        let mut takedown = Takedown { is_post_unknown: post.is_none(), ..self.enforce_blocks()? };
        let files = post.iter().flat_map(|post| &post.files);
        for name in files.filter_map(|file| file.holding(Part::Original).name()) {
            if self.store.stamp_of(name).is_some() {
                takedown.shared_files.push(sha256_in(name).to_owned());
            }
        }
        Ok(Some(takedown))
    }

    /// Returns true if a thread has a conflict copy or a set-aside file.
    fn has_other_copies(&self, key: &ThreadKey) -> Result<bool> {
        Ok(self.folder.conflict_copies()?.iter().any(|copy| copy.key == *key)
            || self.folder.threads_set_aside()?.iter().any(|(other, _)| other == key))
    }

    /// Takes down the file with this MD5 or SHA-256, which must be in lower case. The checksum is
    /// blocked even if the library has no such file.
    pub fn take_down_file(&self, checksum: &str) -> Result<Takedown> {
        self.folder.block_file(&[checksum.to_owned()])?;
        if checksum.len() == MD5_DIGITS && !self.is_md5_of_a_held_file(checksum) {
            // A site that gives no checksums leaves only the content to go by.
            for name in self.store.all_names()? {
                if self.store.stamp_of(&name).is_some() {
                    self.store.complete_block(&name)?;
                }
            }
        }
        self.enforce_blocks()
    }

    /// Clears all that the block list names from the library.
    pub fn enforce_blocks(&self) -> Result<Takedown> {
        let mut takedown = Takedown::default();
        if self.folder.blocklist()?.is_empty() {
            return Ok(takedown);
        }
        // A killed process may have left blocked content in these. They are deleted last, by when a
        // running process has renamed any that is its own.
        let temporary_files = self.temporary_files()?;
        // The threads come first, so that nothing stays readable while we wait for downloads.
        self.purge_threads(&mut takedown)?;
        self.search.delete_index()?;
        self.delete_all_unfinished_downloads()?;
        takedown.problems.extend(fold_conflict_copies(self)?.problems);
        // Those downloads and conflict copies may have shown more files to be blocked.
        let list = self.purge_threads(&mut takedown)?;
        takedown.problems.sort();
        takedown.problems.dedup();
        self.purge_aside(&list)?;
        self.forget_titles(&list, &mut takedown)?;
        Checksums::of(&self.folder).forget();
        self.search.delete_index()?;
        for path in temporary_files {
            remove_if_there(&path)?;
        }
        // A blocked file may be one that no thread mentioned.
        let mut names = self.store.all_names()?;
        names.retain(|name| list.has_file(sha256_in(name)));
        self.store.remove_unless_needed(names.into_iter().collect())?;
        Ok(takedown)
    }

    fn is_md5_of_a_held_file(&self, md5: &str) -> bool {
        let checksums = Checksums::of(&self.folder);
        checksums.build_if_missing(&self.threads);
        checksums.has(md5)
    }

    /// Waits for the running downloads too, any of which may be of a blocked file.
    fn delete_all_unfinished_downloads(&self) -> Result<()> {
        if self.store.lock(|file| Ok(file.try_lock()?)).is_err() {
            self.warn(&tr!(
                "waiting for another dvach to finish its downloads",
                "ждём, пока другой dvach закончит загрузки"
            ));
        }
        let _no_downloads = self.store.lock(File::lock)?;
        // The folder is usually missing.
        let _ = fs::remove_dir_all(self.folder.root.join("incoming"));
        Ok(())
    }

    /// Purges every thread that needs it, and returns the block list as that leaves it.
    fn purge_threads(&self, takedown: &mut Takedown) -> Result<Blocklist> {
        let mut list = self.folder.blocklist()?;
        loop {
            let mentions_file = list.file_mention_test();
            for key in self.threads.keys()? {
                match self.purge_thread(&key, &list, &mentions_file) {
                    Ok(is_purged) => takedown.threads += usize::from(is_purged),
                    Err(error) => takedown.problems.push(error.to_string()),
                }
            }
            // A purge learns a file's other names, under which more threads may have it.
            let known_names = list.file_name_count();
            list = self.folder.blocklist()?;
            if list.file_name_count() <= known_names {
                return Ok(list);
            }
        }
    }

    /// Returns true if the thread had anything that is blocked.
    fn purge_thread(
        &self,
        key: &ThreadKey,
        list: &Blocklist,
        mentions_file: &dyn Fn(&[u8]) -> bool,
    ) -> Result<bool> {
        let mut is_suspect = list.posts_of(key).next().is_some();
        if list.file_name_count() > 0 {
            for path in [self.threads.journal_path(key), self.threads.path(key)] {
                is_suspect |= mentions_file(&read_if_there(&path)?.unwrap_or_default());
            }
        }
        if !is_suspect {
            return Ok(false);
        }
        let (editor, Some(mut record)) = self.threads.stored(key).edit()? else { return Ok(false) };
        let is_purged = self.folder.purge(&mut record)?;
        if is_purged {
            editor.replace(&mut record)?;
        }
        Ok(is_purged)
    }

    /// Reduces each set-aside file that may hold blocked content to its intact, unblocked posts,
    /// since there is no telling what its damaged part is of.
    fn purge_aside(&self, list: &Blocklist) -> Result<()> {
        let mentions_file = list.file_mention_test();
        for (key, path) in self.folder.threads_set_aside()? {
            let bytes = read_if_there(&path)?.unwrap_or_default();
            let intact = salvage::salvage(&bytes, &key);
            let is_journal = path.extension().is_some_and(|extension| extension == "files");
            let may_have_post = |num: u64| {
                if is_journal {
                    mentions_post(&bytes, num)
                } else {
                    !has_tombstone(intact.as_ref(), num)
                }
            };
            if !list.posts_of(&key).any(may_have_post) && !mentions_file(&bytes) {
                continue;
            }
            self.store.note_for_removal(&store::names_in(&path)?.into_iter().collect())?;
            let Some(mut record) = intact else {
                remove_if_there(&path)?;
                continue;
            };
            self.folder.purge(&mut record)?;
            record.recount();
            self.folder.write(&path, &record.to_bytes())?;
        }
        Ok(())
    }

    /// Clears the titles in the reader's history that come from a blocked opening post.
    fn forget_titles(&self, list: &Blocklist, takedown: &mut Takedown) -> Result<()> {
        for board in self.memories.keys()? {
            if let Err(error) = self.forget_titles_on(&board, list) {
                takedown.problems.push(error.to_string());
            }
        }
        Ok(())
    }

    fn forget_titles_on(&self, board: &BoardKey, list: &Blocklist) -> Result<()> {
        let Some(known) = self.memories.get(board)? else { return Ok(()) };
        self.memories.update(board, |current| {
            let mut memory = current.unwrap_or(known);
            for (num, visit) in &mut memory.visits {
                if list.has_post(&board.thread(*num), *num) {
                    visit.title.clear();
                }
            }
            memory
        })
    }

    /// Lists the files that a killed process may have left half written.
    fn temporary_files(&self) -> Result<Vec<PathBuf>> {
        let mut found = Vec::new();
        for area in [THREADS, ASIDE, MEDIA] {
            add_temporary_files(&self.folder.root.join(area), &mut found)?;
        }
        Ok(found)
    }
}

/// Returns true if a journal has a change to this post, or a download for it.
fn mentions_post(journal: &[u8], num: u64) -> bool {
    let has = |key: &str| memmem::find(journal, format!("\"{key}\":{num}").as_bytes()).is_some();
    has("num") || has("post")
}

fn has_tombstone(record: Option<&Record>, num: u64) -> bool {
    let mut posts = record.iter().flat_map(|record| &record.posts);
    posts.any(|post| post.fields.num == num && post.fields.is_blocked)
}

fn add_temporary_files(folder: &Path, found: &mut Vec<PathBuf>) -> Result<()> {
    for entry in listing(folder)? {
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            add_temporary_files(&entry.path(), found)?;
        } else if entry.file_name().to_string_lossy().starts_with(atomic::TEMPORARY_PREFIX) {
            found.push(entry.path());
        }
    }
    Ok(())
}
