//! Checking that the library has all that it should, and that all of it is whole. Nothing is written.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::files::{Holding, Part};
use super::layout::{ASIDE, SYNCED_AREAS};
use super::{Error, Library, Record, Result, ThreadKey};
use crate::lang::{self, tr};

#[derive(Default)]
pub struct Verdict {
    pub threads: usize,
    pub posts: usize,
    pub files: usize,
    /// Wanted files that the site lost before they came. Nothing can mend that.
    pub lost_files: usize,
    pub missing_thumbnails: usize,
    /// Watched, but never yet saved.
    pub unsaved_threads: usize,
    /// Thread files that were salvaged, or could not be merged.
    pub set_aside: Vec<PathBuf>,
    pub problems: Vec<String>,
}

impl Library {
    pub fn verify(&self) -> Result<Verdict> {
        let mut verdict = Verdict::default();
        let mut media = BTreeSet::new();
        verdict.note(self.version());
        for key in self.keys()? {
            let outcome = self.verify_thread(&key, &mut verdict, &mut media);
            verdict.note(outcome);
        }
        verdict.files = media.len();
        for name in &media {
            verdict.note(self.check_media(name, None));
        }
        for key in self.watched()? {
            if let Err(error) = self.watch(&key) {
                let id = &key.id;
                verdict.problems.push(tr!(
                    "{error}; watch or unwatch {id} again",
                    "{error}; повторите watch или unwatch для {id}"
                ));
            }
            verdict.note(self.seen(&key));
            verdict.unsaved_threads += usize::from(!self.has(&key));
        }
        for key in self.watched_boards()? {
            if let Err(error) = self.board_watch(&key) {
                let board = &key.board;
                verdict.problems.push(tr!(
                    "{error}; watch or unwatch /{board}/ again",
                    "{error}; повторите watch или unwatch для /{board}/"
                ));
            }
        }
        for key in self.remembered_boards()? {
            if let Err(error) = self.board_memory(&key) {
                verdict.problems.push(tr!(
                    "{error}; the reader's next change to /{}/ sets it aside",
                    "{error}; читалка отложит его при следующем изменении в /{}/",
                    key.board
                ));
            }
        }
        let set_aside = self.numbered_files(ASIDE, |rest| rest.ends_with(".json"))?;
        verdict.set_aside = set_aside.iter().map(|(_, file)| file.path()).collect();
        for area in SYNCED_AREAS {
            for copy in self.conflict_copies(area)? {
                verdict.problems.push(tr!(
                    "{} is a conflict copy, and may hold what the library lacks",
                    "{} — конфликтная копия; в ней может быть то, чего нет в библиотеке",
                    copy.path.display()
                ));
            }
        }
        Ok(verdict)
    }

    fn verify_thread(
        &self,
        key: &ThreadKey,
        verdict: &mut Verdict,
        media: &mut BTreeSet<String>,
    ) -> Result<()> {
        let Some(record) = self.load(key)? else { return Ok(()) };
        if record.head.key() != *key {
            let cause =
                tr!("it holds another thread than its name says", "в нём не тот тред, что в имени");
            return Err(Error::Damaged { path: self.thread_path(key), cause });
        }
        verdict.threads += 1;
        verdict.posts += record.posts.len();
        let want_all = self.watch(key).is_ok_and(|watch| watch.is_some_and(|watch| watch.media));
        verdict.add_files(&record, want_all, media);
        Ok(())
    }
}

impl Verdict {
    fn note<T>(&mut self, outcome: Result<T>) {
        if let Err(error) = outcome {
            self.problems.push(error.to_string());
        }
    }

    fn add_files(&mut self, record: &Record, want_all: bool, media: &mut BTreeSet<String>) {
        let mut missing = Vec::new();
        for file in record.posts.iter().flat_map(|post| &post.files) {
            for (part, url, holding) in file.parts() {
                match holding {
                    Holding::Held { name, .. } => {
                        media.insert(name.clone());
                    }
                    _ if !file.wanted && !want_all => {}
                    _ if part == Part::Thumbnail => self.missing_thumbnails += 1,
                    Holding::Failed { retry_at: None, .. } => self.lost_files += 1,
                    Holding::Failed { message, .. } => missing.push(format!("{url} ({message})")),
                    Holding::Untried => missing.push(url.to_owned()),
                }
            }
        }
        if let Some(first) = missing.first() {
            let ThreadKey { site, id } = record.head.key();
            let count = lang::FILES.count(missing.len());
            self.problems.push(tr!(
                "{id} of {site} is missing {count}, such as {first}",
                "в {id} с {site} не хватает: {count}, например {first}"
            ));
        }
    }
}
