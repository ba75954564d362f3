//! Merging what a site shows now into what was saved. No post is ever dropped.

use std::collections::HashMap;

use super::record::{Head, Record, SavedPost};
use super::{Error, Result, now};
use crate::model::{Fields, Post, Thread};

#[derive(Default)]
pub struct Changes {
    pub new: usize,
    pub deleted: usize,
    pub edited: usize,
    /// Whether there is anything to write.
    pub any: bool,
}

/// A number, and which of the posts with that number it is: some archives give several one number.
pub fn identities(numbers: impl Iterator<Item = u64>) -> impl Iterator<Item = (u64, usize)> {
    let mut seen = HashMap::new();
    numbers.map(move |num| (num, *seen.entry(num).and_modify(|count| *count += 1).or_insert(0)))
}

pub fn merge(saved: Option<Record>, site: &str, thread: &Thread) -> Result<(Record, Changes)> {
    let (old_head, old_posts) =
        saved.map_or((None, Vec::new()), |record| (Some(record.head), record.posts));
    let is_cut = thread.summary.unterminated
        && old_head.as_ref().is_some_and(|head| !head.summary.unterminated);
    if is_cut
        || old_posts.first().is_some_and(|opening| opening.fields.num != thread.opening_post().num)
    {
        return Err(Error::Implausible);
    }

    let live: HashMap<_, _> =
        identities(thread.posts().iter().map(|post| post.num)).zip(0..).collect();
    let mut changes = Changes::default();
    // For each live post: its saved self, and the vanished posts that came right after it.
    let mut slots: Vec<(Option<SavedPost>, Vec<SavedPost>)> =
        thread.posts().iter().map(|_| Default::default()).collect();
    let old_identities: Vec<_> = identities(old_posts.iter().map(|post| post.fields.num)).collect();
    let mut last_live = 0;
    for (identity, mut old) in old_identities.iter().zip(old_posts) {
        if let Some(&index) = live.get(identity) {
            last_live = index;
            slots[index].0 = Some(old);
        } else {
            if !old.deleted {
                old.deleted = true;
                changes.deleted += 1;
            }
            slots[last_live].1.push(old);
        }
    }
    let mut posts = Vec::new();
    for (post, (old, vanished)) in thread.posts().iter().zip(slots) {
        posts.push(update(old, post, &mut changes));
        posts.extend(vanished);
    }

    let mut head = Head {
        site: site.to_owned(),
        place: thread.opening_post().place.clone(),
        summary: thread.summary.clone(),
        posts: posts.len(),
        deleted_posts: posts.iter().filter(|post| post.deleted).count(),
        changed_at: old_head.as_ref().map_or(0, |old| old.changed_at),
        dead: thread.summary.archived,
        previous: old_head.as_ref().and_then(|old| old.previous),
        next: old_head.as_ref().and_then(|old| old.next),
        media: old_head.as_ref().map(|old| old.media.clone()).unwrap_or_default(),
    };
    changes.any |= changes.deleted > 0 || old_head.as_ref() != Some(&head);
    if changes.any {
        head.changed_at = now();
    }
    Ok((Record { head, posts }, changes))
}

fn update(old: Option<SavedPost>, post: &Post, changes: &mut Changes) -> SavedPost {
    let mut saved = SavedPost {
        deleted: post.deleted,
        fields: Fields::clone(post),
        raw: post.raw().map(ToOwned::to_owned),
        earlier: Vec::new(),
    };
    let Some(mut old) = old else {
        changes.new += 1;
        changes.any = true;
        return saved;
    };
    // The raw JSON also has view counts and bump times, which are not worth a write by themselves.
    changes.any |= old.fields != saved.fields || old.deleted != saved.deleted;
    saved.earlier = std::mem::take(&mut old.earlier);
    if words(&old.fields) != words(&saved.fields) {
        changes.edited += 1;
        saved.earlier.push(old);
    }
    saved
}

/// What an edit can take away from a post.
fn words(fields: &Fields) -> (&str, &Option<String>, Vec<&str>) {
    (&fields.comment, &fields.subject, fields.files.iter().map(|file| file.name.as_str()).collect())
}
