//! Compares the library and the events with what the site served, and with what it still has.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use serde::Deserialize;
use serde_json::Value;

use super::host::Host;
use super::served::ServedThread;
use super::site::{Fate, Post};
use crate::support::{User, jpeg};

/// After this many 404s in a row, a thread that no catalog lists waits for minutes.
const MISSES_BEFORE_A_PAUSE: usize = 4;
/// After this many failures, a file waits for a minute.
const FILE_FAILURES_BEFORE_A_PAUSE: usize = 3;

/// Everything that went wrong in one run, by kind, with the numbers of the posts or threads.
#[derive(Default)]
pub struct Faults(BTreeMap<&'static str, Vec<String>>);

#[derive(Deserialize)]
pub struct SavedPost {
    num: u64,
    text: String,
    earlier_texts: Vec<String>,
    deleted: bool,
}

pub struct SavedThread {
    /// The thread's row in `library list --json`.
    pub row: Value,
    pub posts: BTreeMap<u64, SavedPost>,
}

pub struct Check<'a> {
    user: &'a User,
    host: &'a Host,
    events: &'a [Value],
    pub saved: BTreeMap<u64, SavedThread>,
    pub faults: Faults,
}

impl Faults {
    pub fn add(&mut self, kind: &'static str, subject: impl ToString) {
        self.0.entry(kind).or_default().push(subject.to_string());
    }

    /// Returns a line for each kind of fault.
    pub fn lines(&self, seed: u64) -> Vec<String> {
        let line = |(kind, subjects): (_, &Vec<String>)| {
            format!("seed {seed}: {kind}: {}", subjects.join(", "))
        };
        self.0.iter().map(line).collect()
    }
}

impl SavedPost {
    pub fn has_had_text(&self, text: &str) -> bool {
        self.texts().any(|kept| kept == text)
    }

    fn texts(&self) -> impl Iterator<Item = &String> {
        self.earlier_texts.iter().chain([&self.text])
    }
}

impl<'a> Check<'a> {
    pub fn new(user: &'a User, host: &'a Host, events: &'a [Value], faults: Faults) -> Self {
        let mut saved = BTreeMap::new();
        for row in user.run("library list --json").json().as_array().unwrap() {
            let num = row["thread"].as_u64().unwrap();
            let posts = user.run(&format!("read b {num} --all --offline --json")).json();
            let posts: Vec<SavedPost> = serde_json::from_value(posts).unwrap();
            let count = posts.len();
            let posts: BTreeMap<_, _> = posts.into_iter().map(|post| (post.num, post)).collect();
            assert_eq!(posts.len(), count, "thread {num} has a post twice");
            saved.insert(num, SavedThread { row: row.clone(), posts });
        }
        copy_out_files(user);
        Self { user, host, events, saved, faults }
    }

    pub fn all_that_was_served_is_saved(&mut self) {
        for (thread, served) in &self.host.served.threads {
            for num in &served.posts {
                if self.saved_post(*thread, *num).is_none() {
                    self.faults.add("a served post is not saved", num);
                }
            }
        }
        for (num, picture) in &self.host.served.files {
            if !has_file(self.user, *num, *picture) {
                self.faults.add("a served file is not saved", num);
            }
        }
    }

    pub fn nothing_is_invented(&mut self) {
        let host = self.host;
        for (thread, saved) in &self.saved {
            for (num, post) in &saved.posts {
                let served = host.served.threads.get(thread).and_then(|it| it.texts.get(num));
                if !served.is_some_and(|served| post.texts().all(|text| served.contains(text))) {
                    self.faults.add("a saved text was never served", num);
                }
                if post.deleted && !host.site.deleted.contains(num) {
                    self.faults.add("a post is falsely marked as deleted", num);
                }
            }
        }
        for num in self.announced("deleted") {
            if !host.site.deleted.contains(&num) {
                self.faults.add("a `deleted` event is false", num);
            }
        }
    }

    /// Holds only if responses are saved in the order in which they were served, so for one process
    /// at a time.
    pub fn edits_and_deletions_are_recorded(&mut self) {
        for (thread, served) in &self.host.served.threads {
            for (num, text) in &served.trusted_texts {
                if self.saved_post(*thread, *num).is_some_and(|post| !post.has_had_text(text)) {
                    self.faults.add("a served text is not kept", num);
                }
            }
            if let Some(posts) = &served.trusted_response {
                self.expect_version(*thread, posts, posts.last().unwrap().num);
            }
        }
    }

    /// Checks what the site still has of one thread, whether or not it was ever requested.
    pub fn thread_is_complete(&mut self, num: u64) {
        let thread = &self.host.site.threads[&num];
        for post in thread.posts() {
            if self.saved_post(num, post.num).is_none() {
                self.faults.add("a post that the site still has is not saved", post.num);
            } else if let Some(picture) = wanted_picture(self.host, post)
                && !has_file(self.user, post.num, picture)
            {
                self.faults.add("a file that the site still has is not saved", post.num);
            }
        }
        if thread.fate == Fate::Live {
            self.expect_version(num, thread.posts(), u64::MAX);
        }
    }

    /// Checks that there is one event of this name for each expected number, and no other.
    pub fn events_are(&mut self, name: &str, expected: &BTreeSet<u64>) {
        let mut seen = BTreeSet::new();
        for num in self.announced(name) {
            if !seen.insert(num) {
                self.faults.add("an event is repeated", format!("{name} {num}"));
            }
        }
        for num in expected.difference(&seen) {
            self.faults.add("an event is missing", format!("{name} {num}"));
        }
        for num in seen.difference(expected) {
            self.faults.add("an event is unexpected", format!("{name} {num}"));
        }
    }

    /// Checks that the saved posts up to the number `last` have the texts of `posts`, and that the
    /// others among them are marked as deleted.
    fn expect_version(&mut self, thread: u64, posts: &[Post], last: u64) {
        let Some(saved) = self.saved.get(&thread) else { return };
        for (num, saved) in saved.posts.range(..=last) {
            match posts.iter().find(|post| post.num == *num) {
                Some(post) if post.text != saved.text => {
                    self.faults.add("a post's text is out of date", num);
                }
                None if !saved.deleted => self.faults.add("a deletion is not marked", num),
                _ => {}
            }
        }
    }

    fn saved_post(&self, thread: u64, num: u64) -> Option<&SavedPost> {
        self.saved.get(&thread)?.posts.get(&num)
    }

    fn announced(&self, name: &str) -> Vec<u64> {
        let events = self.events.iter().filter(|event| event["event"] == name);
        events.map(|event| event["num"].as_u64().unwrap()).collect()
    }
}

/// Returns true if the watcher may have stopped requesting a thread that no catalog lists.
pub fn is_written_off(thread: &ServedThread) -> bool {
    thread.misses >= MISSES_BEFORE_A_PAUSE
}

/// Returns the post's picture, unless its download has failed often enough to be waiting.
pub fn wanted_picture(host: &Host, post: &Post) -> Option<u64> {
    let failures = host.served.file_failures.get(&post.num).copied().unwrap_or(0);
    if failures < FILE_FAILURES_BEFORE_A_PAUSE { post.picture } else { None }
}

/// Waits until the library has these pictures, keyed by post, so that a running watcher is not
/// stopped during a download. After a long wait it returns, and the check names the files.
pub fn wait_for_files(user: &User, pictures: impl Fn() -> BTreeMap<u64, u64>) {
    let deadline = Instant::now() + Duration::from_secs(30);
    while Instant::now() < deadline {
        copy_out_files(user);
        if pictures().into_iter().all(|(num, picture)| has_file(user, num, picture)) {
            return;
        }
    }
}

fn copy_out_files(user: &User) {
    let _ = std::fs::remove_dir_all(user.path("files"));
    for num in user.run("library list --json").each("thread") {
        // The command fails for a file that the site lost before it could be saved.
        user.run(&format!("download b {num} --offline -o files"));
    }
}

fn has_file(user: &User, post: u64, picture: u64) -> bool {
    std::fs::read(user.path(&format!("files/{post}.jpg"))).is_ok_and(|bytes| bytes == jpeg(picture))
}
