//! A saved thread, as its file holds it: a head with the metadata, and then the posts.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::ops::Not;
use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::error::At;
use super::evidence::Doubt;
use super::files::{self, SavedFile};
use super::folder::if_there;
use super::{Error, MediaChoice, Result, ThreadKey, Wanted, format, version1};
use crate::lang::tr;
use crate::model::{Fields, History, Place, Post, Summary, Thread};

#[derive(Clone, Serialize, Deserialize)]
pub struct Record<P = SavedPost> {
    #[serde(rename = "thread")]
    pub head: Head,
    pub posts: Vec<P>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Head {
    pub site: String,
    pub place: Arc<Place>,
    pub summary: Summary,
    /// How many posts are saved, including tombstones.
    pub posts: usize,
    pub deleted_posts: usize,
    /// How many of the posts are hidden tombstones.
    #[serde(default)]
    pub(super) hidden_posts: usize,
    /// Unix time of the last save that changed anything.
    pub changed_at: i64,
    /// True if the thread is gone from its board.
    pub dead: bool,
    /// True if the user has marked the thread as never to be pruned.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub kept: bool,
    /// The numbers of the previous and next threads of its series.
    pub previous: Option<u64>,
    pub next: Option<u64>,
    /// The `Last-Modified` of the newest trusted response.
    #[serde(default)]
    pub last_modified: Option<i64>,
    /// The time of the newest post, if that post has come only in a new-posts response so far.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tail_posted_at: Option<i64>,
    /// The latest response, if it was not trusted.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) doubt: Option<Doubt>,
    /// True if the file was salvaged or merged, and has not been compared with the site since.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub(super) unchecked: bool,
    /// The Unix time at which a missing file is next to be requested.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub files_due_at: Option<i64>,
    /// The choice by which every file of the thread is marked, if there is one. It spares a watcher
    /// reading the posts to see that none needs marking.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub media_choice: Option<MediaChoice>,
    /// True if the opening post is a catalog's version, which may be incomplete.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub is_from_catalog: bool,
    /// The highest post count that a catalog gave while fewer posts were saved, or 0.
    #[serde(default)]
    pub(super) listed_posts: usize,
    /// The last post of the newest whole copy that was imported, or 0.
    #[serde(default)]
    pub(super) imported_until: u64,
    /// A random number that is drawn each time the thread's file is written, by which a journal
    /// names the file that it extends. It is 0 before format version 3.
    #[serde(default)]
    pub(super) generation: u32,
    /// How many changes have been stored.
    #[serde(default)]
    pub(super) revision: u64,
    /// Format version 1's map from the path of a file's URL to its stored name.
    #[serde(default, skip_serializing, rename = "media")]
    pub(super) version1_media: BTreeMap<String, String>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct SavedPost {
    #[serde(default, skip_serializing_if = "Not::not")]
    pub deleted: bool,
    #[serde(default, skip_serializing_if = "History::is_blank")]
    pub history: History,
    /// The post's fields, except for its files, which are in `files`.
    pub fields: Fields,
    /// Every file that the post has ever had.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) files: Vec<SavedFile>,
    pub raw: Option<Box<RawValue>>,
    /// The post's versions before each edit, oldest first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub earlier: Vec<SavedPost>,
    /// Where the post came from, or `None` if the site itself sent it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) archive: Option<Provenance>,
}

/// The outside archive or imported page that a post came from. Its markup and addresses are not the
/// site's, and the site's own version replaces it.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Provenance {
    /// The archive's name, or `None` for an import.
    pub name: Option<String>,
    pub place: Arc<Place>,
}

/// Returns a unique id for each post: its number, and its index among the posts with that number.
/// Some archives give several posts one number.
pub fn identities<'a>(
    posts: impl Iterator<Item = &'a Fields>,
) -> impl Iterator<Item = (u64, usize)> {
    let mut next_free: HashMap<u64, usize> = HashMap::new();
    posts.map(move |post| {
        let free = next_free.entry(post.num).or_default();
        let subnum = post.subnum.and_then(|subnum| subnum.try_into().ok()).unwrap_or(0);
        let place = subnum.max(*free);
        *free = place.saturating_add(1);
        (post.num, place)
    })
}

impl Head {
    /// Returns true if a file is due to be fetched, or the files have yet to be marked by `choice`.
    pub fn lacks_files(&self, choice: Option<&MediaChoice>, now: i64) -> bool {
        files::is_due(self.files_due_at, now)
            || (choice.is_some() && choice != self.media_choice.as_ref())
    }

    pub(super) fn new(site: &str, place: Arc<Place>) -> Self {
        Self {
            site: site.to_owned(),
            place,
            summary: Summary::default(),
            posts: 0,
            deleted_posts: 0,
            hidden_posts: 0,
            changed_at: 0,
            dead: false,
            kept: false,
            previous: None,
            next: None,
            last_modified: None,
            tail_posted_at: None,
            doubt: None,
            unchecked: false,
            files_due_at: None,
            media_choice: None,
            is_from_catalog: false,
            listed_posts: 0,
            imported_until: 0,
            generation: 0,
            revision: 0,
            version1_media: BTreeMap::new(),
        }
    }

    pub fn key(&self) -> ThreadKey {
        ThreadKey::new(&self.site, &self.place.thread)
    }

    /// Returns true for the tombstone of a reply. The opening post's is shown, since every thread
    /// has one.
    pub fn hides(&self, post: &SavedPost) -> bool {
        post.fields.is_blocked && post.fields.num != self.place.thread.num
    }

    pub fn shown_posts(&self) -> usize {
        self.posts.saturating_sub(self.hidden_posts)
    }

    /// Returns true if the next request must be for the whole thread, and unconditional.
    pub fn needs_whole_answer(&self) -> bool {
        self.dead || self.is_from_catalog || self.needs_check()
    }

    /// Returns how many more posts a catalog has counted than were ever received.
    pub fn posts_missing(&self) -> usize {
        self.listed_posts.saturating_sub(self.posts)
    }

    /// Returns true if the next response may change the saved copy even though the thread has not
    /// changed.
    pub fn needs_check(&self) -> bool {
        self.is_in_doubt() || self.unchecked
    }

    pub fn is_in_doubt(&self) -> bool {
        self.doubt.is_some()
    }
}

impl SavedPost {
    pub(super) fn is_from_site(&self) -> bool {
        self.archive.is_none()
    }

    /// Returns true if the post is no longer on the site, whether deleted or pruned.
    pub fn is_gone(&self) -> bool {
        self.deleted || self.history.pruned
    }

    /// Converts a post of an outside archive that is first seen at the Unix time `now`.
    pub(super) fn of_archive(post: &Post, now: i64) -> Self {
        let name = post.archive.as_deref().map(str::to_owned);
        let archive = Some(Provenance { name, place: post.place.clone() });
        Self { archive, ..Self::of(post, now) }
    }

    pub fn into_post(mut self, place: &Arc<Place>) -> Post {
        self.fields.files.extend(self.files.into_iter().map(|saved| saved.file));
        let own_place = self.archive.as_ref().map_or(place, |archive| &archive.place);
        let mut post = Post::new(own_place.clone(), self.fields, self.raw);
        post.archive = self.archive.and_then(|archive| archive.name).map(Arc::from);
        post.deleted = self.deleted;
        post.history = self.history;
        let texts =
            self.earlier.into_iter().map(|earlier| earlier.into_post(place).text().to_owned());
        post.earlier_texts = texts.filter(|text| text != post.text()).collect();
        post
    }

    pub(super) fn want_files(&mut self) {
        for file in &mut self.files {
            file.wanted = Wanted::All;
        }
    }

    /// Compares all but the server's JSON, whose view counts and bump times change with every
    /// response.
    pub(super) fn is_same_but_for_raw(&self, other: &Self) -> bool {
        let Self { deleted, history, fields, files, raw: _, earlier, archive } = self;
        *deleted == other.deleted
            && *history == other.history
            && *fields == other.fields
            && *files == other.files
            && *archive == other.archive
            && are_same_but_for_raw(earlier, &other.earlier)
    }

    /// Keeps another version of the post, unless one with the same words is kept already.
    pub(super) fn keep_earlier(&mut self, fields: Fields, raw: Option<Box<RawValue>>) {
        if !self.earlier.iter().any(|kept| same_words(&kept.fields, &fields)) {
            self.earlier.push(Self::new(fields, raw));
        }
    }

    /// Converts a post that is first seen at the Unix time `now`.
    pub(super) fn of(post: &Post, now: i64) -> Self {
        let fields = Fields { files: Vec::new(), ..Fields::clone(post) };
        let mut saved = Self::new(fields, post.raw().map(ToOwned::to_owned));
        files::follow(&mut saved.files, &post.files);
        saved.history.first_seen_at = Some(now);
        saved
    }

    pub(super) fn new(fields: Fields, raw: Option<Box<RawValue>>) -> Self {
        Self {
            deleted: false,
            history: History::default(),
            fields,
            files: Vec::new(),
            raw,
            earlier: Vec::new(),
            archive: None,
        }
    }
}

fn are_same_but_for_raw(posts: &[SavedPost], others: &[SavedPost]) -> bool {
    posts.len() == others.len()
        && posts.iter().zip(others).all(|(post, other)| post.is_same_but_for_raw(other))
}

pub fn same_words(one: &Fields, other: &Fields) -> bool {
    one.comment == other.comment && one.subject == other.subject
}

impl Record {
    pub(super) fn read(path: &Path) -> Result<Option<Self>> {
        let Some(mut record) = format::read::<Self>(path)? else { return Ok(None) };
        record.check_count(path)?;
        version1::upgrade(&mut record);
        Ok(Some(record))
    }

    /// Reports the file at `path` as damaged unless the record has as many posts as its head says.
    pub(super) fn check_count(&self, path: &Path) -> Result<()> {
        if self.posts.is_empty() || self.posts.len() != self.head.posts {
            let cause = tr!("its head and its posts disagree", "заголовок и посты не согласуются");
            return Err(Error::Damaged { path: path.to_owned(), cause });
        }
        Ok(())
    }

    /// Reads the head and the opening post, which are the file's first two lines.
    pub(super) fn read_opening(path: &Path) -> Result<Option<Self>> {
        let Some(file) = if_there(File::open(path), path)? else { return Ok(None) };
        let mut file = BufReader::new(file);
        let mut start = Vec::new();
        file.read_until(b'\n', &mut start).at(path)?;
        start.extend_from_slice(b"]}");
        let opening = SavedPost::deserialize(&mut serde_json::Deserializer::from_reader(file));
        if let Ok(mut record) = format::parse::<Self>(&start, path)
            && let Ok(opening) = opening
        {
            record.posts = vec![opening];
            version1::upgrade(&mut record);
            return Ok(Some(record));
        }
        // Some other tool has laid the file out differently.
        Self::read(path)
    }

    /// Returns `None` if the record has no posts.
    pub fn into_thread(self) -> Option<Thread> {
        let has_other_count = self.posts.iter().any(|post| post.is_gone() || self.head.hides(post));
        let Head { place, mut summary, .. } = self.head.clone();
        if has_other_count {
            summary.posts_count = None;
        }
        let posts = self.into_shown_posts().into_iter().map(|post| post.into_post(&place));
        Thread::new(summary, posts.collect())
    }

    pub(super) fn into_shown_posts(mut self) -> Vec<SavedPost> {
        self.posts.retain(|post| !self.head.hides(post));
        self.posts
    }

    /// Returns the posts that the site had at its last response, without their files.
    pub fn as_on_site(&self) -> Option<Thread> {
        let copy = |saved: &SavedPost| {
            Post::new(self.head.place.clone(), saved.fields.clone(), saved.raw.clone())
        };
        let posts = self.posts.iter().filter(|post| post.is_from_site() && !post.is_gone());
        Thread::new(self.head.summary.clone(), posts.map(copy).collect())
    }

    pub fn into_opening(self) -> Option<(Head, Post)> {
        let post = self.posts.into_iter().next()?.into_post(&self.head.place);
        Some((self.head, post))
    }

    pub(super) fn is_same_but_for_raw(&self, other: &Self) -> bool {
        self.head == other.head && are_same_but_for_raw(&self.posts, &other.posts)
    }

    pub(super) fn last_num(&self) -> Option<u64> {
        self.posts.iter().map(|post| post.fields.num).max()
    }

    /// Orders the posts by number, with the opening post first.
    pub(super) fn sort_posts(&mut self) {
        let opening = self.head.place.thread.num;
        self.posts.sort_by_key(|post| (post.fields.num != opening, post.fields.num));
    }

    /// Marks what `choice` wants of each file.
    pub fn choose_files(&mut self, choice: &MediaChoice) {
        for file in self.posts.iter_mut().flat_map(|post| &mut post.files) {
            file.choose(choice);
        }
        self.head.media_choice = Some(choice.clone());
    }

    /// Recomputes the head's counts from the posts.
    pub(super) fn recount(&mut self) {
        self.head.posts = self.posts.len();
        self.head.hidden_posts = self.posts.iter().filter(|post| self.head.hides(post)).count();
        let is_shown_deleted = |post: &&SavedPost| post.deleted && !self.head.hides(post);
        self.head.deleted_posts = self.posts.iter().filter(is_shown_deleted).count();
        let files = || self.posts.iter().flat_map(|post| &post.files);
        self.head.files_due_at = files().filter_map(SavedFile::due_at).min();
        let fits =
            |choice: &MediaChoice| files().all(|file| file.wanted == choice.wanted_of(&file.file));
        self.head.media_choice = self.head.media_choice.take().filter(fits);
    }

    /// Serialises the record as one JSON object, with the head on the first line and each post on
    /// its own. So a listing can stop early, and damage spoils only the lines that it touches.
    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let mut text = format!(
            "{{\"version\":{},\"thread\":{},\"posts\":[",
            format::VERSION,
            format::json(&self.head)
        );
        for (index, post) in self.posts.iter().enumerate() {
            text.push_str(if index == 0 { "\n" } else { ",\n" });
            text.push_str(&format::json(post));
        }
        text.push_str("\n]}\n");
        text.into_bytes()
    }
}

/// A post of one version of a thread, of another, or of both.
pub enum Pair<Old, New> {
    Old(Old),
    Both(Old, New),
    New(New),
}

/// Pairs the posts of two versions of a thread, in `new`'s order. A post that only `old` has comes
/// after the post that it followed there. `fields` gives the fields of an item of `new`.
pub fn pair_posts<New>(
    old: Vec<SavedPost>,
    new: Vec<New>,
    fields: impl Fn(&New) -> &Fields,
) -> Vec<Pair<SavedPost, New>> {
    let new_identities: Vec<_> = identities(new.iter().map(fields)).collect();
    let positions: HashMap<_, _> = new_identities.iter().zip(0..).collect();
    let old_identities: Vec<_> = identities(old.iter().map(|post| &post.fields)).collect();
    let mut twins: Vec<Option<SavedPost>> = new.iter().map(|_| None).collect();
    let mut followers: Vec<Vec<SavedPost>> = new.iter().map(|_| Vec::new()).collect();
    let mut last = 0;
    for (identity, post) in old_identities.iter().zip(old) {
        if let Some(&position) = positions.get(identity) {
            last = position;
            twins[position] = Some(post);
            continue;
        }
        while new_identities.get(last + 1).is_some_and(|next| next < identity) {
            last += 1;
        }
        if let Some(followers) = followers.get_mut(last) {
            followers.push(post);
        }
    }
    let mut pairs = Vec::new();
    for ((post, twin), followers) in new.into_iter().zip(twins).zip(followers) {
        pairs.push(match twin {
            Some(twin) => Pair::Both(twin, post),
            None => Pair::New(post),
        });
        pairs.extend(followers.into_iter().map(Pair::Old));
    }
    pairs
}
