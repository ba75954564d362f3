//! Merges outside files into the library: another library, or a sync tool's conflict copies.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use super::checksums::Checksums;
use super::error::At;
use super::folder::{BOARDS, ConflictCopy, READER, THREADS, remove_if_there};
use super::journal::Journal;
use super::{
    BoardKey, BoardMemory, BoardSeen, BoardWatch, Error, Library, Result, Seen, ThreadKey, Watch,
    format, salvage, store,
};
use crate::lang::tr;

#[derive(Default)]
pub struct Combined {
    pub threads: usize,
    pub new_posts: usize,
    pub watches: usize,
    pub conflict_copies: usize,
    /// A message for each file that could not be merged. All other files were.
    pub problems: Vec<String>,
}

/// Merges the library in `folder` into `library`. The other library is only read.
pub fn combine(library: &Library, folder: &Path) -> Result<Combined> {
    let other = Library::open(folder, library.folder.warnings.clone())?;
    if !other.folder.marker().exists() && !folder.join(THREADS).is_dir() {
        return Err(Error::NoLibrary(folder.to_owned()));
    }
    let mut combiner = Combiner { library, source: &other, combined: Combined::default() };
    let no_removals = library.store.lock(File::lock_shared)?;
    for key in other.threads.keys()? {
        combiner.combined.threads += 1;
        combiner.copy_media(&other.threads.journal_path(&key));
        combiner.merge_file(&key, other.threads.path(&key));
    }
    for key in other.threads.keys_with_journals()? {
        if !other.threads.has(&key) {
            combiner.merge_file(&key, other.threads.journal_path(&key));
        }
    }
    for key in other.watches.keys()? {
        combiner.combined.watches += 1;
        // The record of announced events comes first, or a running watcher would repeat them.
        combiner.merge_file(&key, other.watches.seen_path(&key));
        combiner.merge_file(&key, other.watches.path(&key));
    }
    combiner.combined.watches += other.boards.with_rules()?.len();
    for key in other.boards.keys()? {
        combiner.merge_file(&key.filed_as(), other.boards.path(&key, "seen"));
        combiner.merge_file(&key.filed_as(), other.boards.path(&key, "json"));
    }
    for key in other.memories.keys()? {
        combiner.merge_file(&key.filed_as(), other.memories.path(&key));
    }
    for copy in other.folder.conflict_copies()? {
        combiner.combined.conflict_copies += 1;
        combiner.merge_file(&copy.key, copy.path);
    }
    Checksums::of(&library.folder).forget();
    drop(no_removals);
    combiner.combined.problems.extend(library.enforce_blocks()?.problems);
    Ok(combiner.combined)
}

/// Merges each conflict copy into the file that it is a copy of. A copy is deleted only once all
/// that it holds is in the library or set aside. Then folds every journal, and deletes the idle
/// lock files.
pub fn fold_conflict_copies(library: &Library) -> Result<Combined> {
    let mut combiner = Combiner { library, source: library, combined: Combined::default() };
    let _no_removals = library.store.lock(File::lock_shared)?;
    for copy in library.folder.conflict_copies()? {
        match combiner.fold_file(&copy).and_then(|()| remove_if_there(&copy.path)) {
            Ok(_) => combiner.combined.conflict_copies += 1,
            Err(error) => combiner.combined.problems.push(error.to_string()),
        }
    }
    Checksums::of(&library.folder).forget();
    for key in library.threads.keys_with_journals()? {
        if let Err(error) = library.threads.stored(&key).fold() {
            combiner.combined.problems.push(error.to_string());
        }
    }
    library.folder.remove_idle_locks();
    Ok(combiner.combined)
}

struct Combiner<'a> {
    library: &'a Library,
    /// The library that the files come from, which for conflict copies is `library` itself.
    source: &'a Library,
    combined: Combined,
}

impl Combiner<'_> {
    /// Copies the media that a file mentions, and then merges the file.
    fn merge_file(&mut self, key: &ThreadKey, path: PathBuf) {
        self.copy_media(&path);
        if let Err(error) = self.fold_file(&ConflictCopy { key: key.clone(), path }) {
            self.combined.problems.push(error.to_string());
        }
    }

    fn copy_media(&mut self, path: &Path) {
        for name in store::names_in(path).unwrap_or_default() {
            let store = &self.library.store;
            let copied = store.copy_from(&self.source.store, &name);
            if let Err(error) = copied.and_then(|()| store.complete_block(&name)) {
                self.combined.problems.push(error.to_string());
            }
        }
    }

    fn fold_file(&mut self, copy: &ConflictCopy) -> Result<()> {
        let ConflictCopy { key, path } = copy;
        let root = &self.source.folder.root;
        let is_of_thread = path.starts_with(root.join(THREADS));
        let is_of_board = path.starts_with(root.join(BOARDS));
        let is_foreign = *root != self.library.folder.root;
        match copy.extension() {
            Some("json") if is_of_thread => self.fold_thread(copy),
            Some("json") if path.starts_with(root.join(READER)) => self.fold_memory(copy),
            Some("json") if is_of_board => self.fold_board_watch(copy, is_foreign),
            Some("seen") if is_of_board => self.fold_board_seen(copy),
            Some("json") => self.fold_watch(copy, is_foreign),
            Some("files") => {
                let journal = Journal::read(path)?;
                self.combined.new_posts += self.library.threads.fold_in_journal(key, &journal)?;
                Ok(())
            }
            // A damaged copy is skipped, since it can be rebuilt from the thread.
            Some("seen") if let Ok(Some(theirs)) = format::read::<Seen>(path) => {
                self.fold_seen(key, theirs)
            }
            _ => Ok(()),
        }
    }

    /// Merges a watch. One from another library loses its `--exec` programs, which nobody has
    /// approved here.
    fn fold_watch(&self, copy: &ConflictCopy, is_foreign: bool) -> Result<()> {
        let Some(mut theirs) = format::read::<Watch>(&copy.path)? else { return Ok(()) };
        if is_foreign {
            theirs.programs.clear();
        }
        self.library.watches.update(&copy.key, |ours| {
            Some(ours.map_or(theirs.clone(), |ours| ours.joined_with(theirs)))
        })
    }

    fn fold_board_watch(&self, copy: &ConflictCopy, is_foreign: bool) -> Result<()> {
        let Some(mut theirs) = format::read::<BoardWatch>(&copy.path)? else { return Ok(()) };
        let key = BoardKey::of(&copy.key);
        for rule in &mut theirs.rules {
            if is_foreign && rule.program.take().is_some() {
                self.library.warn(&tr!(
                    "the rule for /{}/ comes without its --exec; give that again if you trust it",
                    "правило для /{}/ перенесено без --exec; укажите его снова, если доверяете ему",
                    key.board
                ));
            }
        }
        self.library
            .boards
            .update(&key, |ours| Some(ours.map_or(theirs.clone(), |ours| ours.joined_with(theirs))))
    }

    fn fold_memory(&self, copy: &ConflictCopy) -> Result<()> {
        let Some(theirs) = format::read::<BoardMemory>(&copy.path)? else { return Ok(()) };
        self.library.memories.update(&BoardKey::of(&copy.key), |ours| match ours {
            Some(ours) => ours.joined_with(theirs),
            None => theirs,
        })
    }

    fn fold_board_seen(&self, copy: &ConflictCopy) -> Result<()> {
        // A damaged copy is skipped, which only means that its threads are found again.
        let Ok(Some(theirs)) = format::read::<BoardSeen>(&copy.path) else { return Ok(()) };
        let key = BoardKey::of(&copy.key);
        let _lock = self.library.boards.lock_seen(&key)?;
        let mut seen = self.library.boards.seen(&key)?;
        seen.found.extend(theirs.found);
        self.library.boards.prepare_seen(&key, &seen)?.commit()
    }

    /// Merges a thread's file. Another library's file is merged together with its journal.
    fn fold_thread(&mut self, copy: &ConflictCopy) -> Result<()> {
        let ConflictCopy { key, path } = copy;
        let folder = &self.library.folder;
        let mut journal = Journal::read(&self.source.threads.journal_path(key))?;
        if *path != self.source.threads.path(key) {
            journal.bytes.clear();
        }
        let set_file_aside = || folder.set_aside(key, "json", &fs::read(path).at(path)?);
        let set_journal_aside = || folder.set_aside(key, "files", &journal.bytes);
        let (mut theirs, file_damage) = salvage::read_tolerantly(path, key)?;
        if let Some(damage) = salvage::add_journal(&mut theirs, &journal)? {
            folder.warn(&salvage::message(&damage, &theirs, &set_journal_aside()?));
        }
        if let Some(damage) = file_damage {
            folder.warn(&salvage::message(&damage, &theirs, &set_file_aside()?));
        }
        if theirs.posts.is_empty() {
            return Ok(());
        }
        match self.library.threads.fold_in(theirs) {
            Ok(new_posts) => self.combined.new_posts += new_posts,
            Err(Error::AnotherThread) => {
                if !journal.bytes.is_empty() {
                    set_journal_aside()?;
                }
                self.combined.problems.push(tr!(
                    "{} is another thread under the number of {}, and is set aside as {}",
                    "{} — другой тред под номером {}; он отложен в {}",
                    path.display(),
                    key.id,
                    set_file_aside()?.display()
                ));
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }

    fn fold_seen(&self, key: &ThreadKey, theirs: Seen) -> Result<()> {
        let _lock = self.library.watches.lock_seen(key)?;
        let seen = match self.library.watches.seen(key) {
            Ok(Some(ours)) => ours.joined_with(theirs),
            Ok(None) | Err(Error::Damaged { .. }) => theirs,
            Err(error) => return Err(error),
        };
        self.library.watches.prepare_seen(key, &seen)?.commit()
    }
}
