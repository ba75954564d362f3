//! Merges a site's response into a saved thread. No post, text or file is ever dropped.

use super::evidence::{self, Weight};
use super::record::{Head, Pair, Record, SavedPost, pair_posts, same_words};
use super::{Result, files, now, opening};
use crate::model::{Fields, Post, Thread};

#[derive(Default)]
pub struct Changes {
    pub new: usize,
    pub deleted: usize,
    pub pruned: usize,
    pub edited: usize,
    /// True if the response may be stale, and so was not allowed to delete or edit anything.
    pub doubted: bool,
    /// True if there is anything to write.
    pub any: bool,
}

struct Merger<'a> {
    answer: &'a Thread,
    may_only_add: bool,
    now: i64,
    changes: Changes,
}

pub fn merge(mut saved: Option<Record>, site: &str, answer: &Thread) -> Result<(Record, Changes)> {
    let mut is_opening_replaced = false;
    if let Some(saved) = &mut saved
        && opening::replace(saved, SavedPost::of(answer.opening_post(), now()))
    {
        saved.head.place = answer.opening_post().place.clone();
        saved.head.summary = answer.summary.clone();
        is_opening_replaced = true;
    }
    let weight = match &saved {
        Some(saved) => evidence::weigh(saved, answer)?,
        None => Weight::Believed,
    };
    let (mut record, mut changes) = merge_weighed(saved, site, answer, weight);
    if is_opening_replaced {
        record.head.changed_at = now();
        changes.any = true;
    }
    Ok((record, changes))
}

/// Adds the posts that `extended` has and the saved copy lacks, and changes nothing else.
pub fn append(saved: Record, site: &str, extended: &Thread) -> (Record, Changes) {
    merge_weighed(Some(saved), site, extended, Weight::Tail)
}

fn merge_weighed(
    saved: Option<Record>,
    site: &str,
    answer: &Thread,
    weight: Weight,
) -> (Record, Changes) {
    let Record { head: old_head, posts: old_posts } = saved.unwrap_or_else(|| Record {
        head: Head::new(site, answer.opening_post().place.clone()),
        posts: Vec::new(),
    });
    let changes = Changes { doubted: matches!(weight, Weight::Doubted(_)), ..Changes::default() };
    let may_only_add = !matches!(weight, Weight::Believed);
    let mut merger = Merger { answer, may_only_add, now: now(), changes };
    let posts = merger.posts(old_posts);
    let mut changes = merger.changes;

    let mut record = Record { head: next_head(&old_head, answer, weight), posts };
    if answer.receipt.is_of_tail() && changes.new > 0 {
        let posted_at = answer.last_post().timestamp.unwrap_or(merger.now);
        record.head.tail_posted_at = Some(posted_at.min(merger.now));
        record.head.summary.posts_count = answer.summary.posts_count;
        record.head.summary.files_count = answer.summary.files_count;
        record.head.summary.unique_posters = answer.summary.unique_posters;
    }
    record.recount();
    // A new `Last-Modified` alone is not worth a write, and a doubt alone is not a change to the
    // thread.
    let as_before = Head {
        last_modified: old_head.last_modified,
        tail_posted_at: old_head.tail_posted_at,
        doubt: old_head.doubt.clone(),
        files_due_at: old_head.files_due_at,
        media_choice: old_head.media_choice.clone(),
        ..record.head.clone()
    };
    if changes.any || as_before != old_head {
        changes.any = true;
        record.head.changed_at = merger.now;
    }
    changes.any |= record.head.doubt != old_head.doubt;
    changes.any |= record.head.tail_posted_at != old_head.tail_posted_at;
    (record, changes)
}

fn next_head(old: &Head, answer: &Thread, weight: Weight) -> Head {
    let mut head = old.clone();
    let place = &answer.opening_post().place;
    match weight {
        Weight::Believed => {
            head.place = place.clone();
            head.summary = answer.summary.clone();
            head.last_modified = answer.receipt.last_modified.or(old.last_modified);
            head.tail_posted_at = None;
            head.doubt = None;
            head.unchecked = false;
        }
        Weight::Tail => return head,
        Weight::Doubted(doubt) => {
            head.doubt = Some(doubt);
            if answer.summary.archived {
                head.place = place.clone();
                head.summary.archived = true;
            }
        }
    }
    head.dead = head.summary.archived;
    head
}

impl Merger<'_> {
    fn posts(&mut self, old: Vec<SavedPost>) -> Vec<SavedPost> {
        let mut posts = Vec::new();
        for pair in pair_posts(old, self.answer.posts().iter().collect(), |post| post) {
            posts.push(match pair {
                Pair::New(post) => self.add(post),
                Pair::Old(saved) if self.may_only_add => saved,
                Pair::Old(saved) => self.mark_gone(saved),
                Pair::Both(saved, post) if self.may_only_add => self.relocate(saved, post),
                Pair::Both(saved, post) => self.update(saved, post),
            });
        }
        posts
    }

    fn add(&mut self, post: &Post) -> SavedPost {
        self.changes.new += usize::from(!post.is_blocked);
        self.changes.any = true;
        let mut saved = SavedPost::of(post, self.now);
        self.set_deleted(&mut saved, post.deleted);
        saved
    }

    fn mark_gone(&mut self, mut saved: SavedPost) -> SavedPost {
        if saved.is_gone() {
            return saved;
        }
        let oldest_reply = self.answer.posts().get(1);
        if self.answer.summary.endless
            && oldest_reply.is_some_and(|oldest| saved.fields.num < oldest.num)
        {
            saved.history.pruned = true;
            self.changes.pruned += 1;
            self.changes.any = true;
        } else {
            self.set_deleted(&mut saved, true);
            self.changes.deleted += 1;
        }
        saved
    }

    fn relocate(&mut self, mut saved: SavedPost, post: &Post) -> SavedPost {
        let before = saved.files.clone();
        files::relocate(&mut saved.files, &post.files, self.answer.summary.archived);
        self.changes.any |= saved.files != before;
        saved
    }

    fn update(&mut self, mut saved: SavedPost, post: &Post) -> SavedPost {
        if evidence::is_stub(post, &saved.fields) {
            if post.deleted {
                self.set_deleted(&mut saved, true);
            }
            return saved;
        }
        self.set_deleted(&mut saved, post.deleted);
        self.changes.any |= std::mem::take(&mut saved.history.pruned);

        let old_files = saved.files.clone();
        if self.answer.gaps.is_empty() {
            files::follow(&mut saved.files, &post.files);
        } else {
            // A file that the recipe has stopped finding was not removed.
            files::relocate(&mut saved.files, &post.files, true);
        }
        let old_fields = std::mem::replace(&mut saved.fields, without_files(post));
        let old_raw = std::mem::replace(&mut saved.raw, post.raw().map(ToOwned::to_owned));
        // The raw JSON also has view counts and bump times, which are not worth a write by themselves.
        self.changes.any |= saved.fields != old_fields || saved.files != old_files;

        // Replacing an archive's version with the site's own is not an edit.
        if saved.archive.take().is_some() {
            self.changes.any = true;
            return saved;
        }
        let marks = |files: &[files::SavedFile]| {
            files.iter().map(|saved| saved.file.removed).collect::<Vec<_>>()
        };
        let was_empty =
            old_fields.comment.is_empty() && old_fields.timestamp.is_none() && old_files.is_empty();
        if !was_empty
            && !old_fields.is_blocked
            && (!same_words(&saved.fields, &old_fields) || marks(&saved.files) != marks(&old_files))
        {
            self.changes.edited += 1;
            saved.history.edited_at = Some(self.now);
            saved.keep_earlier(old_fields, old_raw);
        }
        saved
    }

    fn set_deleted(&mut self, saved: &mut SavedPost, deleted: bool) {
        if saved.deleted != deleted {
            saved.deleted = deleted;
            saved.history.deleted_at = if deleted { Some(self.now) } else { None };
            self.changes.any = true;
        }
    }
}

fn without_files(post: &Post) -> Fields {
    Fields { files: Vec::new(), ..Fields::clone(post) }
}
