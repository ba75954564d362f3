//! Merges two saved copies of one thread. A post that one copy lacks is kept, and is not marked
//! deleted.

use super::record::{Pair, SavedPost, pair_posts, same_words};
use super::{Error, Record, Result, evidence, files, opening};

pub fn fold(ours: Record, theirs: Record) -> Result<Record> {
    let recency = |record: &Record| {
        let head = &record.head;
        (!head.is_from_catalog, record.last_num(), head.changed_at, head.revision)
    };
    let (newer, mut older) =
        if recency(&theirs) > recency(&ours) { (theirs, ours) } else { (ours, theirs) };
    if let Some(fuller) = newer.posts.first() {
        opening::replace(&mut older, fuller.clone());
    }
    if evidence::is_another_thread(
        older.posts.iter().map(|post| &post.fields),
        newer.posts.iter().map(|post| &post.fields),
    ) {
        return Err(Error::AnotherThread);
    }
    Ok(fold_older(newer, older))
}

/// Merges two copies that are known to be of one thread. Where they differ, `newer` wins.
pub fn fold_older(newer: Record, older: Record) -> Record {
    let mut head = newer.head;
    // A salvaged or imported copy may lack its first posts, and so cannot give their order.
    let lacks_opening =
        newer.posts.first().is_none_or(|post| post.fields.num != head.place.thread.num);
    head.revision = head.revision.max(older.head.revision);
    head.imported_until = head.imported_until.max(older.head.imported_until);
    head.listed_posts = head.listed_posts.max(older.head.listed_posts);
    // A copy made only from an archive has the archive's markup dialect, not the site's.
    if !newer.posts.iter().any(SavedPost::is_from_site) {
        head.place = older.head.place;
    }
    head.kept |= older.head.kept;
    head.previous = head.previous.or(older.head.previous);
    head.next = head.next.or(older.head.next);

    let mut posts = Vec::new();
    for pair in pair_posts(older.posts, newer.posts, |post| &post.fields) {
        posts.push(match pair {
            Pair::New(post) => post,
            Pair::Both(older, newer) => fold_post(newer, older),
            Pair::Old(post) => {
                head.unchecked = true;
                post
            }
        });
    }
    let mut record = Record { head, posts };
    if lacks_opening {
        record.sort_posts();
    }
    record
}

pub fn fold_post(mut newer: SavedPost, mut older: SavedPost) -> SavedPost {
    let is_stub = newer.files.is_empty() && evidence::is_stub(&newer.fields, &older.fields);
    // A tombstone gives way, since only this library's block list says what stays blocked.
    if older.fields.is_blocked {
        return newer;
    }
    if is_stub || newer.fields.is_blocked || (older.is_from_site() && !newer.is_from_site()) {
        std::mem::swap(&mut newer, &mut older);
    }
    let earliest = |one: Option<i64>, other: Option<i64>| one.into_iter().chain(other).min();
    newer.history.first_seen_at =
        earliest(newer.history.first_seen_at, older.history.first_seen_at);
    newer.history.edited_at = newer.history.edited_at.max(older.history.edited_at);
    if newer.deleted {
        newer.history.deleted_at = earliest(newer.history.deleted_at, older.history.deleted_at);
    }
    files::fold(&mut newer.files, std::mem::take(&mut older.files));
    for version in std::mem::take(&mut older.earlier).into_iter().chain([older]) {
        if version.is_from_site()
            && !version.fields.is_blocked
            && !same_words(&version.fields, &newer.fields)
        {
            newer.keep_earlier(version.fields, version.raw);
        }
    }
    newer
}
