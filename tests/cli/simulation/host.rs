//! Serves a simulated site as makaba does, with random 404s, 500s and stale copies.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::{Duration, UNIX_EPOCH};

use fastrand::Rng;
use serde_json::{Value, json};

use super::served::Served;
use super::site::{EPOCH, Entry, Fate, Outage, Site, Version};
use crate::support::server::Request;
use crate::support::{Reply, jpeg, md5};

pub const BUMP_LIMIT: usize = 10;

#[derive(Clone, Copy, PartialEq)]
pub enum Route {
    Catalog,
    Thread(u64),
    /// The thread's posts, starting with the post `from`.
    Tail {
        thread: u64,
        from: u64,
    },
    /// Redirects to `ArchivedThread`.
    ArchiveLookup(u64),
    ArchivedThread(u64),
    File {
        thread: u64,
        post: u64,
        place: Fate,
    },
    Unknown,
}

/// What goes wrong with one request.
#[derive(Clone, Copy, PartialEq)]
enum Fault {
    None,
    Status(u16),
    Stale,
}

pub struct Host {
    pub site: Site,
    pub served: Served,
    /// A calm host has no faults.
    pub is_calm: bool,
    seed: u64,
    sends_dates: bool,
    /// Whether a tail's posts carry their positions, which give the thread's length.
    sends_positions: bool,
    requests_by_path: HashMap<String, u64>,
}

impl Route {
    pub fn of(request: &Request) -> Self {
        let path = request.path();
        let numbers: Vec<u64> = path.split(['/', '.']).flat_map(str::parse).collect();
        let place = if path.starts_with("/b/arch/") { Fate::Archived } else { Fate::Live };
        match numbers[..] {
            [] if path == "/b/catalog.json" => Self::Catalog,
            [num] if path.starts_with("/b/res/") => Self::Thread(num),
            [num] if path.starts_with("/b/arch/res/") => Self::ArchiveLookup(num),
            [num] if place == Fate::Archived => Self::ArchivedThread(num),
            [thread, post] if path.ends_with(".jpg") => Self::File { thread, post, place },
            [thread, from] if path.contains("/after/") => Self::Tail { thread, from },
            _ => Self::Unknown,
        }
    }
}

impl Host {
    /// Any four seeds in a row give the four kinds of server.
    pub fn new(seed: u64, site: Site) -> Self {
        Self {
            site,
            served: Served::default(),
            is_calm: true,
            seed,
            sends_dates: seed.is_multiple_of(2),
            sends_positions: seed % 4 < 2,
            requests_by_path: HashMap::new(),
        }
    }

    pub fn respond(&mut self, request: &Request) -> Reply {
        let route = Route::of(request);
        let mut dice = self.dice_for(request.path());
        let fault = self.roll_fault(route, &mut dice);
        let reply = match fault {
            Fault::Status(status) => Some(Reply::new(status, "")),
            Fault::Stale => self.page(route, request, Some(&mut dice)),
            Fault::None => self.page(route, request, None),
        };
        let reply = reply.unwrap_or_else(|| Reply::new(404, ""));
        match (route, status_of(&reply)) {
            (Route::ArchiveLookup(num) | Route::ArchivedThread(num), 404) => {
                self.served.thread(num).misses += 1;
            }
            (Route::Thread(num), 304) => self.served.thread(num).misses = 0,
            (Route::File { post, .. }, 400..) => {
                *self.served.file_failures.entry(post).or_default() += 1;
            }
            _ => {}
        }
        reply
    }

    /// Each path has its own sequence of faults, since files are requested in no fixed order.
    fn dice_for(&mut self, path: &str) -> Rng {
        let count = self.requests_by_path.entry(path.to_owned()).or_default();
        *count += 1;
        let mut hasher = DefaultHasher::new();
        (self.seed, path, *count).hash(&mut hasher);
        Rng::with_seed(hasher.finish())
    }

    fn roll_fault(&self, route: Route, dice: &mut Rng) -> Fault {
        if self.is_calm {
            return Fault::None;
        }
        // After one 404 the client never requests a tail again, so those are kept rare.
        let is_spared = matches!(route, Route::Tail { .. }) && dice.u8(..8) > 0;
        match dice.u8(..12) {
            0 if !is_spared => Fault::Status(404),
            1 => Fault::Status(500),
            2..=4 => Fault::Stale,
            _ => Fault::None,
        }
    }

    /// Returns `None` for a 404. If `cache` is given, it chooses an old copy to serve.
    fn page(&mut self, route: Route, request: &Request, cache: Option<&mut Rng>) -> Option<Reply> {
        match route {
            Route::Catalog => Some(self.catalog(request, cache)),
            Route::Thread(num) if self.is_at(num, Fate::Live) => {
                let version = self.version_to_serve(num, cache);
                Some(self.whole_thread(request, num, &version))
            }
            Route::Tail { thread, from } if self.is_at(thread, Fate::Live) => {
                Some(self.tail(thread, from, cache))
            }
            Route::Tail { .. } => {
                Some(Reply::ok(r#"{"result":0,"error":{"code":-3,"message":"No thread"}}"#))
            }
            Route::ArchiveLookup(num) if self.is_at(num, Fate::Archived) => {
                let location = format!("/b/arch/2026-02-01/res/{num}.json");
                Some(Reply::new(302, "").with("Location", &location))
            }
            Route::ArchivedThread(num) if self.is_at(num, Fate::Archived) => {
                let version = self.site.threads[&num].current().clone();
                Some(self.whole_thread(request, num, &version))
            }
            Route::File { thread, post, place } => self.file(thread, post, place),
            _ => None,
        }
    }

    fn is_at(&self, num: u64, place: Fate) -> bool {
        let Some(thread) = self.site.threads.get(&num) else { return false };
        let is_hidden = place == Fate::Live && matches!(thread.outage, Some(Outage::NotFound));
        thread.fate == place && !is_hidden
    }

    fn catalog(&mut self, request: &Request, cache: Option<&mut Rng>) -> Reply {
        let cached = cache.and_then(|dice| dice.choice(&self.site.cached_catalogs).cloned());
        let entries = cached.unwrap_or_else(|| self.site.catalog());
        let threads: Vec<_> = entries.iter().map(Entry::to_json).collect();
        let reply = unless_unchanged(request, &json!({"threads": threads}));
        if status_of(&reply) == 304 {
            self.served.unchanged_catalogs += 1;
        } else {
            self.served.note_catalog(&entries);
        }
        reply
    }

    fn version_to_serve(&mut self, num: u64, cache: Option<&mut Rng>) -> Version {
        let thread = &self.site.threads[&num];
        let version = match (thread.outage, cache) {
            (Some(Outage::Frozen(index)), _) => &thread.versions[index],
            (_, Some(dice)) => dice.choice(&thread.versions).unwrap(),
            _ => thread.current(),
        };
        if !self.sends_dates && self.served.thread(num).would_confirm_deletion(&version.posts) {
            return thread.current().clone();
        }
        version.clone()
    }

    fn whole_thread(&mut self, request: &Request, num: u64, version: &Version) -> Reply {
        let posts: Vec<_> = version.posts.iter().map(|post| post.to_json(num)).collect();
        let body = json!({"board": {"bump_limit": BUMP_LIMIT}, "threads": [{"posts": posts}]});
        let reply = unless_unchanged(request, &body);
        if status_of(&reply) == 200 {
            let is_current = version.clock == self.site.threads[&num].current().clock;
            self.served.thread(num).note_whole(&version.posts, is_current);
        }
        if !self.sends_dates {
            return reply;
        }
        let modified = UNIX_EPOCH + Duration::from_secs(EPOCH + version.clock);
        reply.with("Last-Modified", &httpdate::fmt_http_date(modified))
    }

    fn tail(&mut self, num: u64, from: u64, cache: Option<&mut Rng>) -> Reply {
        let thread = &self.site.threads[&num];
        let version = cache.and_then(|dice| dice.choice(&thread.versions));
        let all = &version.unwrap_or(thread.current()).posts;
        let start = all.partition_point(|post| post.num < from);
        let tail = &all[start..];
        self.served.thread(num).note_posts(tail);
        self.served.new_posts_in_tails += tail.iter().filter(|post| post.num > from).count();
        let mut posts: Vec<_> = tail.iter().map(|post| post.to_json(num)).collect();
        if self.sends_positions {
            for (position, post) in (start + 1..).zip(&mut posts) {
                post["number"] = json!(position);
            }
        }
        Reply::ok(json!({"result": 1, "posts": posts}).to_string())
    }

    fn file(&mut self, thread: u64, num: u64, place: Fate) -> Option<Reply> {
        let thread = self.site.threads.get(&thread).filter(|thread| thread.fate == place)?;
        let picture = thread.posts().iter().find(|post| post.num == num)?.picture?;
        self.served.files.insert(num, picture);
        Some(Reply::ok(jpeg(picture)))
    }
}

pub fn status_of(reply: &Reply) -> u16 {
    match reply {
        Reply::Whole(status, ..) => *status,
        Reply::Scripted(_) => panic!("the simulation scripts no replies"),
    }
}

/// Returns the body with an ETag, or a 304 if the request has that ETag.
fn unless_unchanged(request: &Request, body: &Value) -> Reply {
    let body = body.to_string();
    let etag = format!("\"{}\"", md5(body.as_bytes()));
    if request.header("if-none-match") == Some(&etag) {
        return Reply::new(304, "").with("ETag", &etag);
    }
    Reply::ok(body).with("ETag", &etag)
}
