//! Folding in what lies outside the library's own files: another library, and conflict copies.

use std::fs::{self, File};
use std::path::Path;

use super::error::At;
use super::layout::{BOARDS, ConflictCopy, READER, SYNCED_AREAS, THREADS, remove_if_there};
use super::{
    BoardKey, BoardMemory, BoardSeen, BoardWatch, Error, Library, Record, Result, Seen, ThreadKey,
    Watch, fold, format, journal, salvage, store,
};
use crate::lang::{self, tr};

#[derive(Default)]
pub struct Imported {
    pub threads: usize,
    pub new_posts: usize,
    pub watches: usize,
    pub conflict_copies: usize,
    /// What could not be folded in. The rest was.
    pub problems: Vec<String>,
}

impl Library {
    /// The other library is only read.
    pub fn import(&self, folder: &Path) -> Result<Imported> {
        let other = Self::open(folder, self.warn.clone())?;
        if !other.marker().exists() && !folder.join(THREADS).is_dir() {
            return Err(Error::NoLibrary(folder.to_owned()));
        }
        let mut imported = Imported::default();
        let _no_removals = self.media_lock(File::lock_shared)?;
        for key in other.keys()? {
            imported.threads += 1;
            for path in [other.thread_path(&key), other.journal_path(&key)] {
                self.import_file(&other, &ConflictCopy { key: key.clone(), path }, &mut imported);
            }
        }
        for key in other.watched()? {
            imported.watches += 1;
            // What was announced comes first, or a running watcher would announce it again.
            for path in [other.seen_path(&key), other.watch_path(&key)] {
                self.import_file(&other, &ConflictCopy { key: key.clone(), path }, &mut imported);
            }
        }
        for key in other.watched_boards()? {
            imported.watches += 1;
            for extension in ["seen", "json"] {
                let copy =
                    ConflictCopy { key: key.filed_as(), path: other.board_path(&key, extension) };
                self.import_file(&other, &copy, &mut imported);
            }
        }
        for key in other.remembered_boards()? {
            let copy = ConflictCopy { key: key.filed_as(), path: other.memory_path(&key) };
            self.import_file(&other, &copy, &mut imported);
        }
        for copy in other.all_conflict_copies()? {
            imported.conflict_copies += 1;
            self.import_file(&other, &copy, &mut imported);
        }
        Ok(imported)
    }

    /// Each copy is deleted once all that it holds is in the library, or set aside.
    pub fn fold_conflict_copies(&self) -> Result<Imported> {
        let mut imported = Imported::default();
        for copy in self.all_conflict_copies()? {
            match self
                .fold_file(self, &copy, &mut imported)
                .and_then(|()| remove_if_there(&copy.path))
            {
                Ok(_) => imported.conflict_copies += 1,
                Err(error) => imported.problems.push(error.to_string()),
            }
        }
        Ok(imported)
    }

    fn all_conflict_copies(&self) -> Result<Vec<ConflictCopy>> {
        let mut copies = Vec::new();
        for area in SYNCED_AREAS {
            copies.extend(self.conflict_copies(area)?);
        }
        Ok(copies)
    }

    fn import_file(&self, other: &Self, copy: &ConflictCopy, imported: &mut Imported) {
        let copy_media = |name: &String| self.copy_media(other, name).err();
        let mut errors = match store::names_in(&copy.path) {
            Ok(names) => names.iter().filter_map(copy_media).collect(),
            Err(_) => Vec::new(),
        };
        errors.extend(self.fold_file(other, copy, imported).err());
        imported.problems.extend(errors.iter().map(ToString::to_string));
    }

    /// `owner` is the library that the file is in.
    fn fold_file(&self, owner: &Self, copy: &ConflictCopy, imported: &mut Imported) -> Result<()> {
        let ConflictCopy { key, path } = copy;
        let is_of_thread = path.starts_with(owner.root.join(THREADS));
        let is_of_board = path.starts_with(owner.root.join(BOARDS));
        let is_foreign = owner.root != self.root;
        match path.extension().and_then(|extension| extension.to_str()) {
            Some("json") if is_of_thread => self.fold_thread(copy, imported),
            Some("json") if path.starts_with(owner.root.join(READER)) => self.fold_memory(copy),
            Some("json") if is_of_board => self.fold_board_watch(copy, is_foreign),
            Some("seen") if is_of_board => self.fold_board_seen(copy),
            Some("json") => self.fold_watch(copy, is_foreign),
            Some("files") => {
                let entries = journal::read(path)?;
                self.amend(key, |record| journal::apply(entries, record))?;
                Ok(())
            }
            // A damaged one can be rebuilt from the thread.
            Some("seen") if let Ok(Some(theirs)) = format::read::<Seen>(path) => {
                self.fold_seen(key, theirs)
            }
            _ => Ok(()),
        }
    }

    /// A library from elsewhere must not be able to have programs run, so it loses those.
    fn fold_watch(&self, copy: &ConflictCopy, is_foreign: bool) -> Result<()> {
        let Some(mut theirs) = format::read::<Watch>(&copy.path)? else { return Ok(()) };
        if is_foreign {
            theirs.programs.clear();
        }
        self.update_watch(&copy.key, |ours| {
            Some(ours.map_or(theirs.clone(), |ours| ours.joined_with(theirs)))
        })
    }

    fn fold_board_watch(&self, copy: &ConflictCopy, is_foreign: bool) -> Result<()> {
        let Some(mut theirs) = format::read::<BoardWatch>(&copy.path)? else { return Ok(()) };
        let key = BoardKey::of(&copy.key);
        for rule in &mut theirs.rules {
            if is_foreign && rule.program.take().is_some() {
                self.warn(&tr!(
                    "the rule for /{}/ comes without its --exec; give that again if you trust it",
                    "правило для /{}/ перенесено без --exec; укажите его снова, если доверяете ему",
                    key.board
                ));
            }
        }
        self.update_board_watch(&key, |ours| {
            Some(ours.map_or(theirs.clone(), |ours| ours.joined_with(theirs)))
        })
    }

    fn fold_memory(&self, copy: &ConflictCopy) -> Result<()> {
        let Some(theirs) = format::read::<BoardMemory>(&copy.path)? else { return Ok(()) };
        self.update_memory(&BoardKey::of(&copy.key), |ours| match ours {
            Some(ours) => ours.joined_with(theirs),
            None => theirs,
        })
    }

    fn fold_board_seen(&self, copy: &ConflictCopy) -> Result<()> {
        // Without a damaged one, its threads are only found once more.
        let Ok(Some(theirs)) = format::read::<BoardSeen>(&copy.path) else { return Ok(()) };
        let key = BoardKey::of(&copy.key);
        let _lock = self.lock_board_seen(&key)?;
        let mut seen = self.board_seen(&key)?;
        seen.found.extend(theirs.found);
        self.prepare_board_seen(&key, &seen)?.commit()
    }

    fn fold_thread(&self, copy: &ConflictCopy, imported: &mut Imported) -> Result<()> {
        let ConflictCopy { key, path } = copy;
        let set_aside = || self.set_aside(key, "json", &fs::read(path).at(path)?);
        let (theirs, damage) = salvage::read_tolerantly(path, key)?;
        if let Some(damage) = damage {
            let posts = lang::POSTS.count(theirs.as_ref().map_or(0, |theirs| theirs.posts.len()));
            self.warn(&tr!(
                "{damage}; salvaged {posts}, and set it aside as {}",
                "{damage}; спасено: {posts}, сам файл отложен в {}",
                set_aside()?.display()
            ));
        }
        let Some(theirs) = theirs else { return Ok(()) };
        match self.fold_record(theirs) {
            Ok(new_posts) => imported.new_posts += new_posts,
            Err(Error::AnotherThread) => imported.problems.push(tr!(
                "{} is another thread under the number of {}, and is set aside as {}",
                "{} — другой тред под номером {}; он отложен в {}",
                path.display(),
                key.id,
                set_aside()?.display()
            )),
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// Returns how many posts were new.
    fn fold_record(&self, theirs: Record) -> Result<usize> {
        let key = theirs.head.key();
        let _lock = self.lock(&key, "thread")?;
        let ours = self.load_or_salvage(&key)?;
        let known = ours.as_ref().map_or(0, |ours| ours.posts.len());
        let mut record = match ours {
            Some(ours) => fold::fold(ours, theirs)?,
            None => theirs,
        };
        self.write_record(&key, &mut record)?;
        Ok(record.posts.len() - known)
    }

    fn fold_seen(&self, key: &ThreadKey, theirs: Seen) -> Result<()> {
        let _lock = self.lock_seen(key)?;
        let seen = match self.seen(key) {
            Ok(Some(ours)) => ours.joined_with(theirs),
            Ok(None) | Err(Error::Damaged { .. }) => theirs,
            Err(error) => return Err(error),
        };
        self.prepare_seen(key, &seen)?.commit()
    }
}
