//! Downloads the files that a saved thread wants and does not hold.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::fs::{self, File};
use std::io;
use std::path::PathBuf;

use super::checksums::{Checksums, Fingerprint};
use super::error::At;
use super::files::{Holding, Part, SavedFile, download_of, is_due};
use super::folder::{Folder, Stamp};
use super::journal::{self, FileId};
use super::store::Store;
use super::{MediaChoice, Record, Result, ThreadKey, Threads, now};
use crate::content::last_segment;
use crate::download::{self, Download, Downloader, Outcome, file_name};
use crate::net;

/// Options for checking and downloading a thread's files.
#[derive(Clone, Copy, Default)]
pub struct Thoroughness<'a> {
    /// Mark the thread's files as this wants. With `None`, the earlier marks stay.
    pub choice: Option<&'a MediaChoice>,
    /// Request files even if they failed a moment ago, or were given up.
    pub ignore_pauses: bool,
    /// Checksum every held file, and not only those whose size or date has changed.
    pub read_all: bool,
}

#[derive(Default)]
pub struct FetchedMedia {
    pub files: usize,
    /// Each failed download with its URL, except thumbnails and files that the site has removed.
    pub failures: Vec<(String, download::Error)>,
    /// How many thumbnails and removed files failed.
    pub other_failures: usize,
}

/// Counts of a thread's wanted files, without thumbnails.
#[derive(Default)]
pub struct FileCount {
    pub wanted: usize,
    pub held: usize,
    /// Why one of the missing files is missing. A file that the site has lost for good is no error.
    pub error: Option<String>,
}

/// A file or thumbnail that is to be downloaded.
struct Need {
    entry: journal::Download,
    /// True if the file or its post is gone from the site.
    is_withdrawn: bool,
    /// `None` for a thumbnail, and for a file that has no checksum.
    fingerprint: Option<Fingerprint>,
}

/// One run of [`Media::fetch`].
struct Fetcher<'a> {
    media: &'a Media,
    checksums: Checksums,
    key: &'a ThreadKey,
    is_dead: bool,
    /// The parts that need each URL.
    needs: HashMap<String, Vec<Need>>,
    fetched: FetchedMedia,
    /// True if a file turned out to be blocked only once it was downloaded.
    has_blocked_file: bool,
}

#[derive(Clone)]
pub struct Media {
    pub(super) folder: Folder,
    pub(super) threads: Threads,
    pub(super) store: Store,
}

impl Media {
    /// Returns true if [`Self::fetch`] has anything to do. No file's content is read.
    pub fn is_lacking(&self, record: &Record, choice: Option<&MediaChoice>) -> bool {
        let has_changed = |holding: &Holding| match holding {
            Holding::Held { name, stamp } => stamp.is_none() || *stamp != self.store.stamp_of(name),
            _ => false,
        };
        record.head.lacks_files(choice, now())
            || all_files(record)
                .flat_map(SavedFile::parts)
                .any(|(.., holding)| has_changed(holding))
    }

    pub fn count(&self, record: &Record) -> FileCount {
        let mut count = FileCount::default();
        let parts = all_files(record).flat_map(SavedFile::wanted_parts);
        for (.., holding) in parts.filter(|(part, ..)| *part == Part::Original) {
            count.wanted += 1;
            match holding {
                Holding::Held { name, stamp } => match self.store.check(name, *stamp) {
                    Ok(_) => count.held += 1,
                    Err(error) => count.error = Some(error.to_string()),
                },
                Holding::Failed { message, retry_at: Some(_), .. } => {
                    count.error = Some(message.clone());
                }
                _ => {}
            }
        }
        count
    }

    /// Downloads a thread's missing files. Each is recorded as it arrives, and each failure with
    /// its retry time.
    pub fn fetch(
        &self,
        key: &ThreadKey,
        downloader: &Downloader,
        thoroughness: Thoroughness,
    ) -> Result<FetchedMedia> {
        let _one_at_a_time = self.folder.lock(key, "media")?;
        let no_removals = self.store.lock(File::lock_shared)?;
        let Some(record) = self.take_stock(key, thoroughness)? else {
            return Ok(FetchedMedia::default());
        };
        let (downloads, needs) = plan(&record, thoroughness);
        let mut fetcher = Fetcher {
            media: self,
            checksums: Checksums::of(&self.folder),
            key,
            is_dead: record.head.dead,
            needs,
            fetched: FetchedMedia::default(),
            has_blocked_file: false,
        };
        drop(record);

        let outcome = fetcher.fetch_all(downloads, downloader);
        self.threads.amend(key, |_| {})?;
        drop(no_removals);
        if fetcher.has_blocked_file {
            // The amendment has purged the file, and noted it for removal.
            self.store.remove_unless_needed(BTreeSet::new())?;
        }
        outcome?;
        let fetched = fetcher.fetched;
        if fetched.failures.is_empty() && fetched.other_failures == 0 {
            // Nothing is left to resume, so the folder holds only leftovers.
            let _ = fs::remove_dir_all(self.incoming_folder(key));
        }
        Ok(fetched)
    }

    /// Marks what is wanted, and forgets any held file that is missing or damaged.
    pub fn take_stock(
        &self,
        key: &ThreadKey,
        thoroughness: Thoroughness,
    ) -> Result<Option<Record>> {
        // The files are read before the thread is locked, since that may take a while.
        let Some(record) = self.threads.load_mended(key)? else { return Ok(None) };
        let mut checked: HashMap<String, Option<Stamp>> = HashMap::new();
        for (.., holding) in all_files(&record).flat_map(SavedFile::parts) {
            if let Holding::Held { name, stamp } = holding
                && !checked.contains_key(name)
            {
                let trusted = if thoroughness.read_all { None } else { *stamp };
                checked.insert(name.clone(), self.store.check_or_discard(name, trusted)?);
            }
        }
        self.threads.amend(key, |record| {
            if let Some(choice) = thoroughness.choice {
                record.choose_files(choice);
            }
            for file in record.posts.iter_mut().flat_map(|post| &mut post.files) {
                for part in Part::BOTH {
                    let holding = file.holding_mut(part);
                    match holding.name().and_then(|name| checked.get_key_value(name)) {
                        Some((name, Some(stamp))) => {
                            *holding = Holding::Held { name: name.clone(), stamp: Some(*stamp) }
                        }
                        Some((_, None)) => *holding = Holding::Untried,
                        None => {}
                    }
                }
            }
        })
    }

    /// Returns the folder that holds a thread's unfinished downloads.
    pub(super) fn incoming_folder(&self, key: &ThreadKey) -> PathBuf {
        self.folder.path_in("incoming", key, "files")
    }
}

impl Fetcher<'_> {
    fn fetch_all(&mut self, downloads: Vec<Download>, downloader: &Downloader) -> Result<()> {
        if !downloads.is_empty() {
            self.checksums.build_if_missing(&self.media.threads);
        }
        // A file that the thread has twice waits until its twin is held.
        let mut seen = HashSet::new();
        let (firsts, twins): (Vec<_>, Vec<_>) = downloads.into_iter().partition(|download| {
            self.fingerprint(download).is_none_or(|fingerprint| seen.insert(fingerprint))
        });
        let incoming = self.media.incoming_folder(self.key);
        for round in [firsts, twins] {
            let lacking = self.reuse_held(round)?;
            let outcome = downloader.save_each(&incoming, &lacking, |index, outcome| {
                self.note_outcome(&lacking[index], outcome).map_err(io::Error::other)
            });
            outcome.at(&incoming)?;
        }
        Ok(())
    }

    /// Records each file that the library already holds, and returns the other downloads.
    fn reuse_held(&self, downloads: Vec<Download>) -> Result<Vec<Download>> {
        let mut lacking = Vec::new();
        for download in downloads {
            let fingerprint = self.fingerprint(&download);
            match fingerprint.and_then(|known| self.checksums.find(&known, &self.media.store)) {
                Some(held) => self.record(&download, |_| held.clone())?,
                None => lacking.push(download),
            }
        }
        Ok(lacking)
    }

    fn note_outcome(&mut self, download: &Download, outcome: Outcome) -> Result<()> {
        let mut originals =
            self.needs[&download.url].iter().filter(|need| need.entry.part == Part::Original);
        match outcome {
            Ok(saved) => {
                let held = self.media.store.add(&saved.path)?;
                let is_blocked =
                    self.media.store.complete_block(held.name().unwrap_or_default())?;
                self.has_blocked_file |= is_blocked;
                self.record(download, |_| held.clone())?;
                if let Some((fingerprint, name)) = self.fingerprint(download).zip(held.name()) {
                    self.checksums.note(&fingerprint, name);
                }
                if originals.next().is_some() && !is_blocked {
                    self.fetched.files += 1;
                }
            }
            Err(download::Error::TooLarge(bytes)) => {
                self.record(download, |_| Holding::TooLarge { bytes })?;
            }
            Err(error) => {
                self.record(download, |need| need.after_failure(&error, self.is_dead))?;
                match originals.find(|need| !need.is_withdrawn) {
                    Some(need) => self.fetched.failures.push((need.entry.file.url.clone(), error)),
                    None => self.fetched.other_failures += 1,
                }
            }
        }
        Ok(())
    }

    /// Appends the new state of each part that needs the download to the thread's journal.
    fn record(&self, download: &Download, holding: impl Fn(&Need) -> Holding) -> Result<()> {
        for need in &self.needs[&download.url] {
            let entry = journal::Download {
                holding: holding(need),
                file: need.entry.file.clone(),
                ..need.entry
            };
            self.media.threads.stored(self.key).append_download(&entry)?;
        }
        Ok(())
    }

    fn fingerprint(&self, download: &Download) -> Option<Fingerprint> {
        self.needs[&download.url].first()?.fingerprint.clone()
    }
}

impl Need {
    fn after_failure(&self, error: &download::Error, is_dead: bool) -> Holding {
        let journal::Download { part, holding, .. } = &self.entry;
        let message = error.to_string();
        let request_error = error.request_error();
        if let Some(wait) = request_error.and_then(net::Error::asked_wait) {
            // A `Retry-After` says nothing about the file, so it does not count as an attempt.
            let retry_at =
                Some(now().saturating_add_unsigned(wait.min(net::LONGEST_WAIT).as_secs() + 1));
            return Holding::Failed { tries: holding.tries(), retry_at, message };
        }
        let is_expected = self.is_withdrawn || is_dead || *part == Part::Thumbnail;
        holding.failed(
            message,
            now(),
            is_expected && request_error.is_some_and(net::Error::is_not_found),
        )
    }
}

fn all_files(record: &Record) -> impl Iterator<Item = &SavedFile> {
    record.posts.iter().flat_map(|post| &post.files)
}

/// Returns one download for each URL, and for each URL the parts that need it.
fn plan(
    record: &Record,
    thoroughness: Thoroughness,
) -> (Vec<Download>, HashMap<String, Vec<Need>>) {
    let now = now();
    let max_bytes = thoroughness.choice.and_then(|choice| choice.max_bytes);
    let mut downloads = Vec::new();
    let mut needs: HashMap<String, Vec<Need>> = HashMap::new();
    let mut queued = HashSet::new();
    for post in &record.posts {
        for saved in &post.files {
            for (part, url, holding) in saved.wanted_parts() {
                let may_request = thoroughness.ignore_pauses || is_due(holding.due_at(), now);
                if holding.name().is_some() || !may_request {
                    continue;
                }
                if queued.insert(url) {
                    downloads.push(match part {
                        Part::Original => Download { max_bytes, ..download_of(saved.source()) },
                        Part::Thumbnail => Download {
                            url: url.to_owned(),
                            path: file_name(last_segment(url)).into(),
                            ..Download::default()
                        },
                    });
                }
                let entry = journal::Download {
                    post: post.fields.num,
                    file: FileId::of(&saved.file),
                    part,
                    holding: holding.clone(),
                };
                let fingerprint = match part {
                    Part::Original => Fingerprint::of(&record.head.site, saved.source()),
                    Part::Thumbnail => None,
                };
                let is_withdrawn = post.is_gone() || saved.file.removed;
                let need = Need { entry, is_withdrawn, fingerprint };
                needs.entry(url.to_owned()).or_default().push(need);
            }
        }
    }
    (download::with_distinct_names(downloads), needs)
}
