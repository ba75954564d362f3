//! A busy makaba board, which advances by one step each time its catalog is requested.

use std::collections::{BTreeMap, VecDeque};

use crate::corpus::{self, Dice};
use crate::support::Reply;
use crate::support::server::Request;

pub const LIVE_THREADS: usize = 150;
/// A post's number is its thread's plus its position, so threads are numbered this far apart.
const THREAD_SPACING: u64 = 5000;

/// How much happens in all. The threads and posts include those that exist at the start.
#[derive(Clone, Copy)]
pub struct Plan {
    pub steps: usize,
    pub threads: usize,
    pub posts: usize,
}

struct Thread {
    num: u64,
    /// The thread's share of the replies.
    weight: usize,
    /// Each post's JSON, serialised once so that a response costs only a copy.
    posts: Vec<String>,
}

pub struct BusyBoard {
    plan: Plan,
    dice: Dice,
    /// Oldest first.
    live: VecDeque<Thread>,
    threads_started: usize,
    replies: usize,
    pub catalog_requests: usize,
    /// How many of each thread's posts have been sent.
    pub served: BTreeMap<u64, usize>,
    /// The size of those posts' JSON, counting each post once.
    pub served_bytes: usize,
}

impl BusyBoard {
    pub fn new(plan: Plan) -> Self {
        Self {
            plan,
            dice: Dice(1),
            live: VecDeque::new(),
            threads_started: 0,
            replies: 0,
            catalog_requests: 0,
            served: BTreeMap::new(),
            served_bytes: 0,
        }
    }

    pub fn respond(&mut self, request: &Request) -> Reply {
        let path = request.path();
        let numbers: Vec<u64> = path.split(['/', '.']).flat_map(str::parse).collect();
        let reply = match numbers[..] {
            [] if path == "/b/catalog.json" => Some(self.catalog(request)),
            [num] if path.starts_with("/b/res/") => self.whole_thread(request, num),
            [num, from] if path.contains("/after/") => Some(self.tail(num, from)),
            _ => None,
        };
        reply.unwrap_or_else(|| Reply::new(404, ""))
    }

    /// Adds the threads and replies that are due by this step. Each new thread ends the oldest.
    fn advance_to(&mut self, step: usize) {
        let Plan { steps, threads, posts } = self.plan;
        while self.threads_started < LIVE_THREADS + (threads - LIVE_THREADS) * step / steps {
            self.start_thread();
        }
        let mut lots = Vec::new();
        for (index, thread) in self.live.iter().enumerate() {
            lots.extend(std::iter::repeat_n(index, thread.weight));
        }
        while self.replies < (posts - threads) * step / steps {
            let thread = &mut self.live[lots[self.dice.roll(lots.len())]];
            let reply = corpus::post(thread.num, thread.posts.len(), &mut self.dice);
            thread.posts.push(reply.to_string());
            self.replies += 1;
        }
    }

    /// Most threads get about 15 replies, and one in twenty gets about 500.
    fn start_thread(&mut self) {
        self.threads_started += 1;
        let num = self.threads_started as u64 * THREAD_SPACING;
        let weight = match self.dice.roll(20) {
            0 => 34,
            1..=5 => 4,
            _ => 1,
        };
        let posts = vec![corpus::post(num, 0, &mut self.dice).to_string()];
        self.live.push_back(Thread { num, weight, posts });
        if self.live.len() > LIVE_THREADS {
            self.live.pop_front();
        }
    }

    fn catalog(&mut self, request: &Request) -> Reply {
        self.catalog_requests += 1;
        let step = self.catalog_requests.min(self.plan.steps);
        self.advance_to(step);
        let etag = format!("\"{step}\"");
        if request.header("if-none-match") == Some(&etag) {
            return Reply::new(304, "");
        }
        let entry = |thread: &Thread| {
            let opening_fields = &thread.posts[0][1..];
            format!(r#"{{"posts_count":{},{opening_fields}"#, thread.posts.len())
        };
        let entries: Vec<_> = self.live.iter().map(entry).collect();
        Reply::ok(format!(r#"{{"threads":[{}]}}"#, entries.join(","))).with("ETag", &etag)
    }

    fn whole_thread(&mut self, request: &Request, num: u64) -> Option<Reply> {
        let count = self.live.iter().find(|thread| thread.num == num)?.posts.len();
        let etag = format!("\"{count}\"");
        if request.header("if-none-match") == Some(&etag) {
            return Some(Reply::new(304, ""));
        }
        let posts = self.send_posts(num, num)?;
        let body = format!(r#"{{"posts_count":{count},"threads":[{{"posts":[{posts}]}}]}}"#);
        Some(Reply::ok(body).with("ETag", &etag))
    }

    fn tail(&mut self, num: u64, from: u64) -> Reply {
        match self.send_posts(num, from) {
            Some(posts) => Reply::ok(format!(r#"{{"result":1,"posts":[{posts}]}}"#)),
            None => Reply::ok(r#"{"result":0,"error":{"code":-3,"message":"No thread"}}"#),
        }
    }

    /// Returns a live thread's posts from the post `from` on, and counts them as served.
    fn send_posts(&mut self, num: u64, from: u64) -> Option<String> {
        let posts = &self.live.iter().find(|thread| thread.num == num)?.posts;
        let served = self.served.entry(num).or_default();
        self.served_bytes += posts[*served..].iter().map(String::len).sum::<usize>();
        *served = posts.len();
        Some(posts[(from - num) as usize..].join(","))
    }
}
