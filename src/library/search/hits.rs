//! Reads the posts that the index found from their threads' files, a batch at a time.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

use super::index::{Candidate, IndexedThread};
use super::{Search, Searcher};
use crate::library::folder::Stamp;
use crate::library::record::SavedPost;
use crate::library::{Head, Record, Result, version1};
use crate::model::Post;
use crate::parallel;

/// The first batch is small, since most searches show one screenful. Later ones double in size.
const FIRST_BATCH: usize = 32;
const LARGEST_BATCH: usize = 4096;

pub struct Hit {
    pub site: String,
    pub post: Post,
    pub replies: Vec<u64>,
}

/// The hits of a search, in order. It holds no lock, so a slow reader delays nobody.
pub struct Hits<'a> {
    searcher: Searcher,
    search: &'a Search,
    unread: std::vec::IntoIter<Candidate>,
    ready: VecDeque<Hit>,
    batch_size: usize,
}

impl<'a> Hits<'a> {
    pub(super) fn new(searcher: Searcher, search: &'a Search, candidates: Vec<Candidate>) -> Self {
        Self {
            searcher,
            search,
            unread: candidates.into_iter(),
            ready: VecDeque::new(),
            batch_size: FIRST_BATCH,
        }
    }

    /// Counts the remaining hits, without reading them if the index has checked every condition.
    pub fn count_rest(self) -> usize {
        if self.search.is_decided_by_index() {
            self.ready.len() + self.unread.len()
        } else {
            self.count()
        }
    }

    /// Reads the next batch thread by thread, and puts its hits back in the order of the search.
    fn read_batch(&mut self) {
        let mut batch: Vec<(usize, Candidate)> =
            self.unread.by_ref().take(self.batch_size).enumerate().collect();
        self.batch_size = LARGEST_BATCH.min(self.batch_size * 2);
        batch.sort_by_key(|(_, candidate)| (candidate.thread.id, candidate.position));

        let parts = parallel::map_parts(&batch, |_, part| {
            let threads = part.chunk_by(|(_, one), (_, other)| one.thread.id == other.thread.id);
            let hits = threads.filter_map(|group| self.searcher.folder.or_warn(self.read(group)));
            hits.flatten().collect::<Vec<_>>()
        });
        let mut hits: Vec<(usize, Hit)> = parts.into_iter().flatten().collect();
        hits.sort_unstable_by_key(|(order, _)| *order);
        self.ready.extend(hits.into_iter().map(|(_, hit)| hit));
    }

    /// Reads candidates that are all of one thread, and returns those that the selection accepts.
    fn read(&self, group: &[(usize, Candidate)]) -> Result<Vec<(usize, Hit)>> {
        let Some((_, first)) = group.first() else { return Ok(Vec::new()) };
        let Some(mut thread) = OpenThread::open(&self.searcher, &first.thread)? else {
            return Ok(Vec::new());
        };
        let mut hits = Vec::new();
        for (order, candidate) in group {
            let Some((position, saved)) = thread.post(candidate)? else { continue };
            let mut record = Record { head: thread.head.clone(), posts: vec![saved] };
            version1::upgrade(&mut record);
            if let Some(media) = &self.search.media {
                media.add_from(&self.searcher.store, &record);
            }
            let Some((head, mut post)) = record.into_opening() else { continue };
            post.index = position;
            if self.search.selection.accepts(&post, || candidate.replies.len()) {
                let replies = candidate.replies.to_vec();
                hits.push((*order, Hit { site: head.site, post, replies }));
            }
        }
        Ok(hits)
    }
}

impl Iterator for Hits<'_> {
    type Item = Hit;

    fn next(&mut self) -> Option<Hit> {
        while self.ready.is_empty() && self.unread.len() > 0 && !self.search.is_cancelled() {
            self.read_batch();
        }
        self.ready.pop_front()
    }
}

/// A thread from which single posts are read.
///
/// The index says where each post is in the thread's file. If that is of no use, because the
/// thread has a journal or has been saved again since it was indexed, the whole thread is loaded.
struct OpenThread<'a> {
    searcher: &'a Searcher,
    indexed: &'a IndexedThread,
    head: Head,
    /// The thread's file, if it is the one that was indexed.
    file: Option<File>,
    /// All the posts, once they have been needed.
    posts: Option<Vec<SavedPost>>,
}

impl<'a> OpenThread<'a> {
    /// Returns `None` if the thread has been removed.
    fn open(searcher: &'a Searcher, indexed: &'a IndexedThread) -> Result<Option<Self>> {
        let Some(head) = searcher.threads.head(&indexed.key)? else { return Ok(None) };
        let is_unchanged = |file: &File| {
            file.metadata().is_ok_and(|metadata| Stamp::of(&metadata) == indexed.stamp)
        };
        let file = File::open(searcher.threads.path(&indexed.key)).ok().filter(is_unchanged);
        Ok(Some(Self { searcher, indexed, head, file, posts: None }))
    }

    /// Returns the candidate's post with its position, or `None` if the thread no longer has it.
    fn post(&mut self, candidate: &Candidate) -> Result<Option<(usize, SavedPost)>> {
        let is_it = |post: &SavedPost| post.fields.num == candidate.num;
        if let Some(post) = self.read_span(candidate).filter(is_it) {
            return Ok(Some((candidate.position, post)));
        }
        if self.posts.is_none() {
            self.posts =
                self.searcher.threads.load(&self.indexed.key)?.map(Record::into_shown_posts);
        }
        let posts = self.posts.as_deref().unwrap_or_default();
        // The position is tried first, since an archive's ghost posts share a number.
        let position = if posts.get(candidate.position).is_some_and(is_it) {
            Some(candidate.position)
        } else {
            posts.iter().position(is_it)
        };
        Ok(position.map(|position| (position, posts[position].clone())))
    }

    fn read_span(&self, candidate: &Candidate) -> Option<SavedPost> {
        let mut file = self.file.as_ref()?;
        let span = &candidate.bytes;
        // A damaged index must not make us allocate more than the file holds.
        if span.is_empty() || span.end > self.indexed.stamp.0.unsigned_abs() {
            return None;
        }
        let mut bytes = vec![0; usize::try_from(span.end - span.start).ok()?];
        file.seek(SeekFrom::Start(span.start)).ok()?;
        file.read_exact(&mut bytes).ok()?;
        serde_json::from_slice(&bytes).ok()
    }
}
