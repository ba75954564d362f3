//! Saves a thread's opening post from the catalog, until a fuller version of the post arrives.
//!
//! A catalog may shorten the text, and leave out the time and the files. Its version is therefore
//! replaced before any two versions of the thread are compared.

use super::record::{Head, Record, SavedPost};
use super::{ThreadKey, evidence, files, now};
use crate::model::Entry;

/// Returns a record that holds only the entry's post.
pub fn record_of(key: &ThreadKey, entry: &Entry) -> Record {
    let now = now();
    let mut head = Head::new(&key.site, entry.post.place.clone());
    head.summary.posts_count = entry.posts_count;
    head.summary.tags = entry.tags.clone();
    head.listed_posts = count_of(entry);
    head.changed_at = now;
    head.is_from_catalog = true;
    Record { head, posts: vec![SavedPost::of(&entry.post, now)] }
}

/// Returns the entry's post count, or 0 if it has none.
pub fn count_of(entry: &Entry) -> usize {
    entry.posts_count.and_then(|count| count.try_into().ok()).unwrap_or(0)
}

/// Puts `fuller` in the place of the catalog's version of that post. Returns false if the record
/// has no such version.
pub fn replace(record: &mut Record, mut fuller: SavedPost) -> bool {
    let Some(listed) = record.posts.first_mut() else { return false };
    if !record.head.is_from_catalog || listed.fields.num != fuller.fields.num {
        return false;
    }
    record.head.is_from_catalog = false;
    if fuller.files.is_empty() && evidence::is_stub(&fuller.fields, &listed.fields) {
        return true;
    }
    let seen_at = [listed.history.first_seen_at, fuller.history.first_seen_at];
    fuller.history.first_seen_at = seen_at.into_iter().flatten().min();
    files::inherit(&mut fuller.files, std::mem::take(&mut listed.files));
    *listed = fuller;
    true
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::super::files::{Holding, Part};
    use crate::library::{Library, Record, ThreadKey, verify};
    use crate::model::{Attachment, Entry, Fields, Place, Post, Summary, Thread, ThreadId};

    fn post(num: u64, comment: &str, timestamp: i64, files: &[&str]) -> Post {
        let place = Place {
            thread: ThreadId::new("b", 100),
            url: String::new(),
            anchor: String::new(),
            dialect: Arc::default(),
        };
        let file = |url: &&str| Attachment { url: url.to_string(), ..Attachment::default() };
        let fields = Fields {
            num,
            comment: comment.to_owned(),
            timestamp: Some(timestamp),
            files: files.iter().map(file).collect(),
            ..Fields::default()
        };
        Post::new(Arc::new(place), fields, None)
    }

    fn key() -> ThreadKey {
        ThreadKey::new("site", &ThreadId::new("b", 100))
    }

    fn empty_library() -> (tempfile::TempDir, Library) {
        let folder = tempfile::tempdir().unwrap();
        let library = Library::open(folder.path(), Arc::new(|_| {})).unwrap();
        (folder, library)
    }

    /// The catalog counts 7 posts, and has a wrong time. The first of its two files is held.
    fn listed_library() -> (tempfile::TempDir, Library) {
        let (folder, library) = empty_library();
        let mut entry = Entry::new(post(100, "Tea and…", 1, &["/b.png", "/other.png"]));
        entry.posts_count = Some(7);
        library.threads.save_opening(&key(), &entry).unwrap();
        let hold = |record: &mut Record| {
            *record.posts[0].files[0].holding_mut(Part::Original) =
                Holding::Held { name: "held.png".to_owned(), stamp: None };
        };
        let head = library.threads.amend(&key(), hold).unwrap().unwrap().head;
        assert!(head.is_from_catalog && head.needs_whole_answer());
        assert_eq!(head.posts_missing(), 6);
        (folder, library)
    }

    fn whole_thread() -> Thread {
        let posts = vec![
            post(100, "Tea and cake", 500_000, &["/a.png", "/b.png"]),
            post(101, "Yes", 500_001, &[]),
        ];
        Thread::new(Summary { unterminated: true, ..Summary::default() }, posts).unwrap()
    }

    #[track_caller]
    fn assert_is_replaced(library: &Library) {
        let Record { head, posts } = library.threads.load(&key()).unwrap().unwrap();
        assert!(!head.is_from_catalog && !head.is_in_doubt());
        assert_eq!(head.posts_missing(), 5);
        assert_eq!(posts[0].fields.comment, "Tea and cake");
        assert!(posts[0].earlier.is_empty() && posts[0].history.edited_at.is_none());
        let files = posts[0].files.iter();
        let states: Vec<_> =
            files.map(|file| (file.is_held_in_part(), file.file.removed)).collect();
        assert_eq!(states, [(false, false), (true, false)]);
    }

    #[test]
    fn the_sites_response_replaces_the_catalogs_post_and_is_no_edit() {
        let (_folder, library) = listed_library();
        let (record, changes) = library.threads.save("site", &whole_thread()).unwrap();
        assert_eq!((changes.new, changes.edited, changes.doubted), (1, 0, false));
        assert!(!record.head.needs_whole_answer());
        assert_is_replaced(&library);

        library.threads.save_opening(&key(), &Entry::new(post(100, "Tea…", 1, &[]))).unwrap();
        assert_is_replaced(&library);
    }

    #[test]
    fn an_archives_copy_replaces_the_catalogs_post() {
        let (_folder, library) = listed_library();
        library.threads.amend(&key(), |record| record.head.dead = true).unwrap();
        let mut archived = whole_thread();
        archived.credit_to_archive("archive");
        library.threads.check_copy(&key(), &archived).unwrap();
        library.threads.fill(&key(), &archived).unwrap();
        assert_is_replaced(&library);
    }

    #[test]
    fn another_saved_copy_replaces_the_catalogs_post_whichever_is_merged_into_which() {
        let (_folder, listed) = listed_library();
        let (_other_folder, whole) = empty_library();
        let whole_record = whole.threads.save("site", &whole_thread()).unwrap().0;
        whole.threads.fold_in(listed.threads.load(&key()).unwrap().unwrap()).unwrap();
        listed.threads.fold_in(whole_record).unwrap();
        assert_is_replaced(&whole);
        assert_is_replaced(&listed);
    }

    #[test]
    fn only_the_highest_count_is_kept_and_verify_reports_the_shortfall() {
        let (_folder, library) = empty_library();
        library.threads.save("site", &whole_thread()).unwrap();
        for (count, missing) in [(2, None), (9, Some(7)), (5, Some(7))] {
            library.threads.note_count(&key(), count).unwrap();
            let expected = Vec::from_iter(missing.map(|missing| (key(), missing)));
            assert_eq!(verify(&library).unwrap().missing_posts, expected);
        }
    }
}
