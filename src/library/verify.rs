//! Checks that the library has all that it should, and that every file is intact. Nothing is
//! written.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::blocklist::Blocklist;
use super::files::{Holding, Part};
use super::{Error, Library, Record, Result, ThreadKey, Watch};
use crate::lang::{self, tr};

#[derive(Default)]
pub struct Verification {
    pub threads: usize,
    pub posts: usize,
    pub files: usize,
    /// Wanted files that the site deleted before we downloaded them. They cannot be repaired.
    pub lost_files: usize,
    pub missing_thumbnails: usize,
    /// Threads that are watched but have never been saved.
    pub unsaved_threads: usize,
    /// Each thread of which a catalog counted more posts than were received, and how many more.
    pub missing_posts: Vec<(ThreadKey, usize)>,
    /// Thread files and journals that were salvaged, or could not be merged.
    pub set_aside: Vec<PathBuf>,
    pub problems: Vec<String>,
}

pub fn verify(library: &Library) -> Result<Verification> {
    let mut report = Verification::default();
    let mut media = BTreeSet::new();
    report.note(library.folder.version());
    let blocklist = library.folder.blocklist()?;
    report.problems.extend(blocklist.problems.iter().cloned());
    for key in library.threads.keys()? {
        let outcome = verify_thread(library, &key, &blocklist, &mut report, &mut media);
        report.note(outcome);
    }
    report.files = media.len();
    for name in &media {
        report.note(library.store.check(name, None));
    }
    for key in library.watches.keys()? {
        if let Err(error) = library.watches.get(&key) {
            let id = &key.id;
            report.problems.push(tr!(
                "{error}; watch or unwatch {id} again",
                "{error}; повторите watch или unwatch для {id}"
            ));
        }
        report.note(library.watches.seen(&key));
        report.unsaved_threads += usize::from(!library.threads.has(&key));
    }
    for key in library.boards.keys()? {
        if let Err(error) = library.boards.get(&key) {
            let board = &key.board;
            report.problems.push(tr!(
                "{error}; watch or unwatch /{board}/ again",
                "{error}; повторите watch или unwatch для /{board}/"
            ));
        }
    }
    for key in library.memories.keys()? {
        if let Err(error) = library.memories.get(&key) {
            report.problems.push(tr!(
                "{error}; the reader's next change to /{}/ sets it aside",
                "{error}; читалка отложит его при следующем изменении в /{}/",
                key.board
            ));
        }
    }
    for key in library.threads.keys_with_journals()? {
        if !library.threads.has(&key) {
            report.problems.push(tr!(
                "{} is the journal of a thread whose file is missing",
                "{} — журнал треда, файла которого нет",
                library.threads.journal_path(&key).display()
            ));
        }
    }
    report.set_aside =
        library.folder.threads_set_aside()?.into_iter().map(|(_, path)| path).collect();
    for copy in library.folder.conflict_copies()? {
        report.problems.push(tr!(
            "{} is a conflict copy, and may hold what the library lacks",
            "{} — конфликтная копия; в ней может быть то, чего нет в библиотеке",
            copy.path.display()
        ));
    }
    Ok(report)
}

fn verify_thread(
    library: &Library,
    key: &ThreadKey,
    blocklist: &Blocklist,
    report: &mut Verification,
    media: &mut BTreeSet<String>,
) -> Result<()> {
    let Some(mut record) = library.threads.load(key)? else { return Ok(()) };
    if record.head.key() != *key {
        let cause =
            tr!("it holds another thread than its name says", "в нём не тот тред, что в имени");
        return Err(Error::Damaged { path: library.threads.path(key), cause });
    }
    report.threads += 1;
    report.posts += record.head.shown_posts();
    if record.has_blocked(blocklist) {
        let ThreadKey { site, id } = key;
        report.problems.push(tr!(
            "{id} of {site} still has a post or file that is blocked",
            "в {id} с {site} остался заблокированный пост или файл"
        ));
    }
    if record.head.posts_missing() > 0 {
        report.missing_posts.push((key.clone(), record.head.posts_missing()));
    }
    if let Ok(Some(Watch { media: Some(choice), .. })) = library.watch_with_rules(key) {
        record.choose_files(&choice);
    }
    report.add_files(&record, media);
    Ok(())
}

impl Verification {
    fn note<T>(&mut self, outcome: Result<T>) {
        if let Err(error) = outcome {
            self.problems.push(error.to_string());
        }
    }

    fn add_files(&mut self, record: &Record, media: &mut BTreeSet<String>) {
        let mut missing = Vec::new();
        for file in record.posts.iter().flat_map(|post| &post.files) {
            media.extend(file.stored_names().map(str::to_owned));
            for (part, url, holding) in file.wanted_parts() {
                match holding {
                    Holding::Held { .. } | Holding::TooLarge { .. } | Holding::Pruned => {}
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
