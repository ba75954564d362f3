//! Adds a copy of a thread that was saved by other means, such as a browser or `curl`.
//!
//! A copy has no date, so its age is judged by its last post. Of two whole copies, the one that
//! reaches further shows which of the other's posts were deleted, whichever is imported first. A
//! partial copy shows no deletions. Nothing is dropped, and no post is undeleted.

use std::cmp::Ordering;

use super::record::{Head, Pair, Provenance, Record, SavedPost, pair_posts};
use super::{Error, Result, ThreadKey, Threads, evidence, fold, now, opening};
use crate::content::html;
use crate::model::{Fields, Post, Thread};

#[derive(Clone, Copy, PartialEq)]
pub enum Coverage {
    /// The copy has every post that the thread had at the time.
    Whole,
    /// The copy may leave posts out, as a page of the last 50 or a filtered export does.
    Partial,
}

/// What an import added to a thread.
#[derive(Default)]
pub struct Gain {
    /// How many posts the thread has afterwards.
    pub posts: usize,
    pub new_posts: usize,
    pub newly_deleted: usize,
}

/// The range of posts that a copy has without a gap. A post in that range that it lacks was deleted.
struct Span {
    /// An endless thread's oldest reply, before which the site has pruned them all; otherwise 0.
    start: u64,
    /// The last post up to which the copy is whole, or 0.
    end: u64,
}

impl Threads {
    pub fn import(&self, site: &str, copy: &Thread, coverage: Coverage) -> Result<Gain> {
        let key = ThreadKey::new(site, copy.id());
        self.check_copy(&key, copy)?;
        let copy = record_of(site, &*self.folder.screen(site, copy)?, coverage);
        let (editor, saved) = self.stored(&key).edit()?;
        let before = saved.clone();
        let mut record = match saved {
            Some(saved) => absorb(saved, copy)?,
            None => copy,
        };
        record.recount();
        if before.as_ref().is_none_or(|before| !before.is_same_but_for_raw(&record)) {
            record.head.changed_at = now();
            record.head.unchecked = true;
            editor.replace(&mut record)?;
        }
        let (posts, deleted) =
            before.map_or((0, 0), |before| (before.head.shown_posts(), before.head.deleted_posts));
        Ok(Gain {
            posts: record.head.shown_posts(),
            new_posts: record.head.shown_posts().saturating_sub(posts),
            newly_deleted: record.head.deleted_posts.saturating_sub(deleted),
        })
    }
}

fn record_of(site: &str, copy: &Thread, coverage: Coverage) -> Record {
    let mut head = Head::new(site, copy.opening_post().place.clone());
    head.summary = copy.summary.clone();
    head.dead = copy.summary.archived;
    if coverage == Coverage::Whole {
        head.imported_until = copy.posts().iter().map(|post| post.num).max().unwrap_or(0);
    }
    // Only a whole thread's JSON is what the site itself would have sent to us.
    let is_verbatim =
        coverage == Coverage::Whole && copy.posts().iter().any(|it| it.raw().is_some());
    Record { head, posts: copy.posts().iter().map(|post| post_of(post, is_verbatim)).collect() }
}

fn post_of(post: &Post, is_verbatim: bool) -> SavedPost {
    let mut saved = SavedPost::of(post, now());
    saved.deleted = post.deleted;
    if !post.history.is_blank() {
        saved.history = post.history;
    }
    for text in &post.earlier_texts {
        let comment = html::escape(text).replace('\n', "<br>");
        saved.keep_earlier(Fields { num: post.num, comment, ..Fields::default() }, None);
    }
    if !is_verbatim {
        let name = post.archive.as_deref().map(str::to_owned);
        saved.archive = Some(Provenance { name, place: post.place.clone() });
    }
    saved
}

fn absorb(mut ours: Record, copy: Record) -> Result<Record> {
    if let Some(fuller) = copy.posts.first() {
        opening::replace(&mut ours, fuller.clone());
    }
    if evidence::is_another_thread(fields_from_site(&ours), fields_from_site(&copy)) {
        return Err(Error::AnotherThread);
    }
    let our_span = Span::of(&ours);
    let its_span = Span::of(&copy);
    let recency = its_span.end.cmp(&our_span.end);
    // A partial copy has no span, but an export marks its deleted posts itself.
    let are_its_marks_current = last_post(&copy) >= last_post(&ours);

    let has_sites_json = |record: &Record| fields_from_site(record).next().is_some();
    let is_its_head_better = has_sites_json(&copy) && (recency.is_gt() || !has_sites_json(&ours));
    let mut head = ours.head;
    head.imported_until = head.imported_until.max(copy.head.imported_until);
    if is_its_head_better {
        head.place = copy.head.place;
        head.summary = copy.head.summary;
        head.dead |= copy.head.dead;
    }

    let mut posts = Vec::new();
    for pair in pair_posts(ours.posts, copy.posts, |post| &post.fields) {
        posts.push(match pair {
            Pair::Old(post) if recency.is_lt() => post,
            Pair::Old(post) => its_span.mark_absent(post),
            Pair::New(post) if recency.is_gt() => post,
            Pair::New(post) => our_span.mark_absent(post),
            Pair::Both(ours, theirs) => join(ours, theirs, recency, are_its_marks_current),
        });
    }
    head.summary.posts_count.take_if(|count| (*count as usize) < posts.len());
    let mut record = Record { head, posts };
    record.sort_posts();
    Ok(record)
}

/// Merges two versions of a post. `recency` is greater if `theirs` is from the newer copy.
fn join(
    ours: SavedPost,
    mut theirs: SavedPost,
    recency: Ordering,
    are_their_marks_current: bool,
) -> SavedPost {
    if !ours.earlier.is_empty() {
        // An export's earlier texts have lost their markup, and would be kept a second time.
        theirs.earlier.clear();
    }
    let marked = if are_their_marks_current && !ours.is_gone() { &theirs } else { &ours };
    let SavedPost { deleted, history, .. } = *marked;
    let mut joined =
        if recency.is_gt() { fold::fold_post(theirs, ours) } else { fold::fold_post(ours, theirs) };
    joined.deleted = deleted;
    joined.history.deleted_at = history.deleted_at;
    joined.history.pruned = history.pruned;
    joined
}

fn last_post(record: &Record) -> u64 {
    record.posts.iter().map(|post| post.fields.num).max().unwrap_or(0)
}

fn fields_from_site(record: &Record) -> impl Iterator<Item = &Fields> {
    record.posts.iter().filter(|post| post.is_from_site()).map(|post| &post.fields)
}

impl Span {
    fn of(record: &Record) -> Self {
        let last_from_site = fields_from_site(record).map(|post| post.num).max().unwrap_or(0);
        let mut start = 0;
        if record.head.summary.endless {
            let oldest_reply = record.posts.iter().skip(1).find(|post| !post.is_gone());
            start = oldest_reply.map_or(0, |post| post.fields.num);
        }
        Self { start, end: last_from_site.max(record.head.imported_until) }
    }

    /// Marks a post that the copy lacks as gone, if the copy should have had it.
    fn mark_absent(&self, mut post: SavedPost) -> SavedPost {
        let num = post.fields.num;
        if post.is_gone() || post.fields.subnum.is_some() || num >= self.end {
            return post;
        }
        if num < self.start {
            post.history.pruned = true;
        } else {
            post.deleted = true;
            post.history.deleted_at = Some(now());
        }
        post
    }
}
