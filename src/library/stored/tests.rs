//! A thread's file and journal, cut at every byte and paired in every order.

use std::fs;
use std::sync::Arc;

use serde_json::value::RawValue;
use tempfile::TempDir;

use crate::library::{Error, Library, Record, ThreadKey, format};
use crate::model::{Fields, Place, Post, Summary, Thread, ThreadId};

struct Shelf {
    library: Library,
    key: ThreadKey,
    _folder: TempDir,
}

impl Shelf {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let library = Library::open(folder.path(), Arc::new(|_| {})).unwrap();
        Self { library, key: ThreadKey::new("site", &ThreadId::new("b", 100)), _folder: folder }
    }

    fn save_at(&self, timestamp: i64, posts: &[(u64, &str)]) -> Record {
        let place = Arc::new(Place {
            thread: self.key.id.clone(),
            url: String::new(),
            anchor: String::new(),
            dialect: Arc::default(),
        });
        let post = |(num, comment): &(u64, &str)| {
            let comment = comment.to_string();
            let fields =
                Fields { num: *num, comment, timestamp: Some(timestamp), ..Fields::default() };
            // This JSON looks like the end of one entry and the start of another.
            let raw = RawValue::from_string("[{}\n,\n{\"version\":3} \n,-1.5]".to_owned());
            Post::new(place.clone(), fields, raw.ok())
        };
        let thread = Thread::new(Summary::default(), posts.iter().map(post).collect()).unwrap();
        self.library.threads.save("site", &thread).unwrap().0
    }

    fn save(&self, posts: &[(u64, &str)]) -> Record {
        self.save_at(1, posts)
    }

    /// Loads the thread, and checks that the quick way to its head and opening post agrees.
    fn load(&self) -> Record {
        let record = self.library.threads.load(&self.key).unwrap().unwrap();
        let opening = self.library.threads.opening(&self.key).unwrap();
        assert_eq!(format::json(&opening.head), format::json(&record.head));
        assert_eq!(format::json(&opening.posts), format::json(&&record.posts[..1]));
        record
    }

    fn file(&self) -> Vec<u8> {
        fs::read(self.library.threads.path(&self.key)).unwrap()
    }

    fn journal(&self) -> Vec<u8> {
        fs::read(self.library.threads.journal_path(&self.key)).unwrap_or_default()
    }

    fn put(&self, file: &[u8], journal: &[u8]) {
        fs::write(self.library.threads.path(&self.key), file).unwrap();
        fs::write(self.library.threads.journal_path(&self.key), journal).unwrap();
    }

    fn fold(&self) {
        self.library.threads.stored(&self.key).fold().unwrap();
    }
}

/// Successive responses, with edits, a deletion, and a post that comes back.
const HISTORY: [&[(u64, &str)]; 6] = [
    &[(100, "op"), (101, "a")],
    &[(100, "op"), (101, "a"), (102, "чай")],
    &[(100, "edited"), (102, "чай")],
    &[(100, "edited"), (102, "b"), (103, "c")],
    &[(100, "edited"), (101, "a"), (102, "b"), (103, "c")],
    &[(100, "edited"), (101, "a"), (103, "d")],
];

#[test]
fn a_journal_cut_at_any_byte_gives_the_last_whole_change() {
    let shelf = Shelf::new();
    let states = HISTORY.map(|posts| (format::json(&shelf.save(posts)), shelf.journal().len()));
    let (file, journal) = (shelf.file(), shelf.journal());
    assert!(states.is_sorted_by(|one, next| one.1 < next.1));
    for length in 0..=journal.len() {
        shelf.put(&file, &journal[..length]);
        // An entry that lacks only its newline is whole.
        let (expected, _) = states.iter().rfind(|(_, end)| *end <= length + 1).unwrap();
        assert_eq!(format::json(&shelf.load()), *expected, "cut at {length}");
    }
}

#[test]
fn a_journal_that_is_older_or_newer_than_the_file_loses_and_reverts_nothing() {
    let summary = |record: &Record| {
        let posts = record.posts.iter();
        let states =
            posts.map(|post| (post.fields.comment.clone(), post.deleted, post.earlier.len()));
        Vec::from_iter(states)
    };
    let shelf = Shelf::new();
    shelf.save(HISTORY[0]);
    let mut steps = Vec::new();
    for posts in &HISTORY[1..] {
        let file = shelf.file();
        let record = shelf.save(posts);
        steps.push((file, shelf.journal(), summary(&record)));
        shelf.fold();
    }
    let (newest_file, newest) = (shelf.file(), format::json(&shelf.load()));
    for (_, stale_journal, _) in &steps {
        shelf.put(&newest_file, stale_journal);
        assert_eq!(format::json(&shelf.load()), newest);
    }
    let (first_file, ..) = &steps[0];
    let (_, later_journal, _) = &steps[2];
    shelf.put(first_file, later_journal);
    let record = shelf.load();
    assert!(record.head.needs_check());
    assert_eq!(summary(&record)[2..], steps[2].2[2..]);

    let (_, edits, expected) = &steps[4];
    shelf.put(&steps[3].0, edits);
    assert_eq!(summary(&shelf.load())[2..], expected[2..]);
}

#[test]
fn a_journal_that_arrives_before_its_file_survives_a_save() {
    let shelf = Shelf::new();
    shelf.save(HISTORY[0]);
    shelf.save(HISTORY[1]);
    fs::remove_file(shelf.library.threads.path(&shelf.key)).unwrap();
    shelf.save(&[(100, "op"), (103, "c")]);
    let nums: Vec<_> = shelf.load().posts.iter().map(|post| post.fields.num).collect();
    assert_eq!(nums, [100, 102, 103]);
}

#[test]
fn the_journal_of_another_thread_with_the_same_number_is_not_merged() {
    let (ours, theirs) = (Shelf::new(), Shelf::new());
    ours.save(HISTORY[0]);
    theirs.save_at(1_000_000, HISTORY[0]);
    theirs.save_at(1_000_000, HISTORY[1]);
    ours.put(&ours.file(), &theirs.journal());
    assert!(matches!(ours.library.threads.load(&ours.key), Err(Error::Damaged { .. })));
    assert_eq!(ours.library.threads.load_mended(&ours.key).unwrap().unwrap().posts.len(), 2);
    assert_eq!(crate::library::verify(&ours.library).unwrap().set_aside.len(), 1);
}

#[test]
fn folding_costs_at_most_twice_what_is_appended() {
    let shelf = Shelf::new();
    let comment = "x".repeat(20_000);
    let posts: Vec<_> = (100..160).map(|num| (num, comment.as_str())).collect();
    let mut rewrites = Vec::new();
    for count in 1..=posts.len() {
        shelf.save(&posts[..count]);
        if shelf.journal().is_empty() {
            rewrites.push(shelf.file().len());
        }
    }
    assert!(rewrites.len() > 2, "{rewrites:?}");
    assert!(rewrites.iter().sum::<usize>() < 2 * posts.len() * comment.len(), "{rewrites:?}");
}
