//! Downloads watched threads' files in the background, so that a slow file delays no poll.

use std::collections::{HashSet, VecDeque};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Duration;

use anyhow::Result;

use crate::jobs::Session;
use crate::jobs::download::downloader;
use crate::library::{MediaChoice, Thoroughness, ThreadKey};
use crate::site::Site;
use crate::{download, net};

/// How many threads have their files fetched at once.
const WORKERS: usize = 3;

pub struct MediaQueue {
    session: Arc<Session>,
    waiting: VecDeque<Order>,
    running: HashSet<ThreadKey>,
    sender: Sender<Report>,
    receiver: Receiver<Report>,
}

pub struct Order {
    pub key: ThreadKey,
    pub site: Site,
    pub choice: Option<MediaChoice>,
}

pub struct Report {
    pub key: ThreadKey,
    /// The error of each file that failed, or the error that stopped them all.
    pub failures: Result<Vec<anyhow::Error>>,
}

impl MediaQueue {
    pub fn new(session: Arc<Session>) -> Self {
        let (sender, receiver) = mpsc::channel();
        Self { session, waiting: VecDeque::new(), running: HashSet::new(), sender, receiver }
    }

    pub fn add(&mut self, order: Order) {
        if !self.waiting.iter().any(|waiting| waiting.key == order.key) {
            self.waiting.push_back(order);
        }
        self.start_workers();
    }

    pub fn is_idle(&self) -> bool {
        self.running.is_empty()
    }

    /// Sleeps until an order is done, or for `longest`.
    pub fn wait(&mut self, longest: Duration) -> Option<Report> {
        let report = self.receiver.recv_timeout(longest).ok()?;
        self.running.remove(&report.key);
        self.start_workers();
        Some(report)
    }

    fn start_workers(&mut self) {
        while self.running.len() < WORKERS
            && let Some(position) =
                self.waiting.iter().position(|order| !self.running.contains(&order.key))
            && let Some(order) = self.waiting.remove(position)
        {
            self.running.insert(order.key.clone());
            let session = self.session.clone();
            let sender = self.sender.clone();
            // The worker is never joined. Each file is recorded as it ends, so the watcher may just
            // exit.
            std::thread::spawn(move || {
                let failures = fetch(&session, &order);
                let _ = sender.send(Report { key: order.key, failures });
            });
        }
    }
}

/// Downloads a thread's missing files, and returns the error of each that failed.
fn fetch(session: &Session, order: &Order) -> Result<Vec<anyhow::Error>> {
    let thoroughness = Thoroughness { choice: order.choice.as_ref(), ..Thoroughness::default() };
    let downloader = downloader(session, &order.site, &());
    let fetched = session.library()?.media.fetch(&order.key, &downloader, thoroughness)?;
    let named = |(url, error): (String, download::Error)| match error.request_error() {
        Some(_) => anyhow::Error::from(error),
        None => anyhow::Error::from(error).context(url),
    };
    let is_challenge =
        |error: &download::Error| error.request_error().is_some_and(net::Error::is_challenge);
    let (checks, others): (Vec<_>, Vec<_>) =
        fetched.failures.into_iter().partition(|(_, error)| is_challenge(error));
    // One anti-bot check stops all the files, and is reported once.
    Ok(others.into_iter().chain(checks.into_iter().take(1)).map(named).collect())
}
