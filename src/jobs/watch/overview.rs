//! The watched threads, with how much of each is unread.

use std::collections::HashMap;
use std::sync::Arc;

use anyhow::Result;

use super::death::Life;
use crate::jobs::{Session, fetch};
use crate::library::{ThreadKey, Watch, now};
use crate::model::Thread;
use crate::render::{View, heading_texts};
use crate::site;

pub struct WatchedThread {
    pub key: ThreadKey,
    pub watch: Watch,
    pub title: String,
    pub posts: usize,
    pub unread: usize,
    pub replies_to_me: usize,
    pub dead: bool,
}

impl WatchedThread {
    /// `read` is the last post that the user has read.
    pub fn count(&mut self, thread: &Thread, read: Option<u64>) {
        let unread = || thread.posts().iter().filter(|post| Some(post.num) > read);
        self.posts = thread.posts().len();
        self.unread = unread().count();
        self.replies_to_me = unread().filter(|post| post.answers_any(&self.watch.mine)).count();
    }
}

/// From the saved copies, or with `live` from the sites as far as they answer. Writes nothing.
pub fn overview(session: &Session, view: &View, live: bool) -> Result<Vec<WatchedThread>> {
    let library = session.library()?;
    let mut sites = HashMap::new();
    let mut threads = Vec::new();
    for key in library.watched()? {
        let Some(watch) = library.or_warn(library.watch(&key)).flatten() else { continue };
        let saved = library.or_warn(library.load(&key)).flatten();
        let head = saved.as_ref().map(|saved| &saved.head);
        let mut dead = head.is_some_and(|head| head.dead);
        let mut thread = None;
        if live && Life::of(head, &library.poll_log(&key)).is_due(now()) {
            let site = sites
                .entry(watch.origin.clone())
                .or_insert_with(|| session.connector.reconnect(&watch.origin));
            match site.as_ref().map(|site| fetch::ask(session, site, &key.id)) {
                Ok(Ok(fetched)) => {
                    dead = fetched.summary.archived;
                    thread = Some(fetched);
                }
                Ok(Err(site::Error::NoThread { .. })) => dead = true,
                _ => {}
            }
        }
        let mut watched = WatchedThread {
            key,
            watch,
            title: String::new(),
            posts: 0,
            unread: 0,
            replies_to_me: 0,
            dead,
        };
        if let Some(thread) = thread.or_else(|| saved?.into_thread().map(Arc::new)) {
            watched.title = heading_texts(&thread, view).0;
            watched.count(&thread, watched.watch.read);
        }
        threads.push(watched);
    }
    Ok(threads)
}
