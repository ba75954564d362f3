//! The threads of a simulated board, and the changes that can happen to them.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use serde_json::{Value, json};

use crate::support::{jpeg, md5};

pub const FIRST_THREAD: u64 = 100;
/// The Unix time at which the site's clock is zero.
pub const EPOCH: u64 = 1_700_000_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Fate {
    Live,
    Archived,
    Gone,
}

#[derive(Clone, PartialEq)]
pub struct Post {
    pub num: u64,
    pub subject: String,
    /// Plain text, as `--json` should print it.
    pub text: String,
    /// The seed of the file's bytes. Posts that attach the same picture share it.
    pub picture: Option<u64>,
}

/// A thread's posts as they were at one time.
#[derive(Clone)]
pub struct Version {
    pub clock: u64,
    pub posts: Vec<Post>,
}

/// A lasting fault of one live thread, which the catalog does not show.
#[derive(Clone, Copy)]
pub enum Outage {
    NotFound,
    /// The thread's page stays at the version with this index.
    Frozen(usize),
}

pub struct Thread {
    pub fate: Fate,
    /// Oldest first, and never empty.
    pub versions: Vec<Version>,
    pub outage: Option<Outage>,
}

#[derive(Clone, PartialEq)]
pub struct Entry {
    pub opening: Post,
    pub posts_count: usize,
    pub last_post: u64,
}

pub struct Site {
    pub dice: Rng,
    /// Ticks with each change, and is also the number of the next post.
    clock: u64,
    pub threads: BTreeMap<u64, Thread>,
    pub deleted: BTreeSet<u64>,
    /// An unrelated thread that exists only in the catalog.
    pub decoy: Option<Post>,
    /// Earlier catalogs that a cache may still serve.
    pub cached_catalogs: Vec<Vec<Entry>>,
}

impl Post {
    pub fn to_json(&self, thread: u64) -> Value {
        let num = self.num;
        let comment = self.text.replace('>', "&gt;").replace('\n', "<br>");
        let mut post = json!({
            "num": num, "timestamp": EPOCH + num, "subject": self.subject, "comment": comment,
        });
        if let Some(picture) = self.picture {
            let path = format!("/b/src/{thread}/{num}.jpg");
            post["files"] = json!([{"path": path, "md5": md5(&jpeg(picture)), "size": 1}]);
        }
        post
    }
}

impl Entry {
    fn of(posts: &[Post]) -> Self {
        let last_post = posts.last().unwrap().num;
        Self { opening: posts[0].clone(), posts_count: posts.len(), last_post }
    }

    pub fn to_json(&self) -> Value {
        let mut entry = self.opening.to_json(self.opening.num);
        entry["posts_count"] = json!(self.posts_count);
        entry["lasthit"] = json!(EPOCH + self.last_post);
        entry
    }
}

impl Thread {
    pub fn current(&self) -> &Version {
        self.versions.last().unwrap()
    }

    pub fn posts(&self) -> &[Post] {
        &self.current().posts
    }
}

impl Site {
    pub fn new(seed: u64) -> Self {
        Self {
            dice: Rng::with_seed(seed),
            clock: FIRST_THREAD,
            threads: BTreeMap::new(),
            deleted: BTreeSet::new(),
            decoy: None,
            cached_catalogs: Vec::new(),
        }
    }

    pub fn thread_mut(&mut self, num: u64) -> &mut Thread {
        self.threads.get_mut(&num).unwrap()
    }

    pub fn live_threads(&self) -> Vec<u64> {
        let live = self.threads.iter().filter(|(_, thread)| thread.fate == Fate::Live);
        live.map(|(num, _)| *num).collect()
    }

    pub fn random_live_thread(&mut self) -> u64 {
        let live = self.live_threads();
        self.dice.choice(live).unwrap()
    }

    pub fn catalog(&self) -> Vec<Entry> {
        let live = self.live_threads().into_iter().map(|num| self.threads[&num].posts());
        live.chain([self.decoy.as_slice()])
            .filter(|posts| !posts.is_empty())
            .map(Entry::of)
            .collect()
    }

    /// Returns a post that is in no thread yet.
    pub fn new_post(&mut self, text: &str) -> Post {
        let num = self.clock;
        self.clock += 1;
        let picture = match self.dice.u8(..12) {
            0..=2 => Some(num),
            3 => Some(self.dice.u64(..3)),
            _ => None,
        };
        Post { num, subject: String::new(), text: format!("{text}\n№ {num}"), picture }
    }

    pub fn start_thread(&mut self, subject: &str, text: &str) -> u64 {
        let opening = Post { subject: subject.to_owned(), ..self.new_post(text) };
        let num = opening.num;
        let versions = vec![Version { clock: num, posts: vec![opening] }];
        self.threads.insert(num, Thread { fate: Fate::Live, versions, outage: None });
        num
    }

    pub fn reply(&mut self, thread: u64, text: &str) {
        let mut posts = self.threads[&thread].posts().to_vec();
        posts.push(self.new_post(text));
        self.publish(thread, posts);
    }

    pub fn delete_a_reply(&mut self, thread: u64) {
        let mut posts = self.threads[&thread].posts().to_vec();
        if let Some(index) = self.dice.choice(1..posts.len()) {
            self.deleted.insert(posts.remove(index).num);
            self.publish(thread, posts);
        }
    }

    pub fn edit_a_post(&mut self, thread: u64) {
        let mut posts = self.threads[&thread].posts().to_vec();
        let index = self.dice.usize(..posts.len());
        posts[index].text = format!("edited at {}", self.clock);
        self.publish(thread, posts);
    }

    pub fn remove_a_file(&mut self, thread: u64) {
        let mut posts = self.threads[&thread].posts().to_vec();
        let index = self.dice.usize(..posts.len());
        posts[index].picture = None;
        self.publish(thread, posts);
    }

    fn publish(&mut self, thread: u64, posts: Vec<Post>) {
        let version = Version { clock: self.clock, posts };
        self.clock += 1;
        self.thread_mut(thread).versions.push(version);
    }
}
