//! Downloads under way, and how far they have come.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::Result;

use super::command::Command;
use super::message::Message;
use super::task::{self, Outbox, Task, TaskKind};
use crate::download::{Download, Progress};
use crate::jobs::Session;
use crate::jobs::download::{self, Planner, PostFiles, Tally};
use crate::lang::{self, tr};
use crate::render::units;
use crate::site::Site;

const REPORT_GAP: Duration = Duration::from_millis(150);

pub enum DownloadStep {
    Queued(usize),
    /// So many more bytes have come.
    Received(u64),
    FileEnded,
    AllEnded,
}

/// Of all that were started since there last were none.
#[derive(Default)]
pub struct Downloads {
    running: usize,
    files: usize,
    ended: usize,
    bytes: u64,
}

impl Downloads {
    pub fn start(&mut self) {
        self.running += 1;
    }

    pub fn take(&mut self, step: DownloadStep) {
        match step {
            DownloadStep::Queued(count) => self.files += count,
            DownloadStep::Received(bytes) => self.bytes += bytes,
            DownloadStep::FileEnded => self.ended += 1,
            DownloadStep::AllEnded if self.running > 1 => self.running -= 1,
            DownloadStep::AllEnded => *self = Self::default(),
        }
    }

    /// `None` if none is under way.
    pub fn progress(&self) -> Option<String> {
        if self.running == 0 {
            return None;
        }
        Some(format!("↓ {}/{} · {}", self.ended, self.files, units::size(self.bytes)))
    }
}

/// `posts` are all of one thread.
pub fn download(site: &Site, posts: Vec<PostFiles>) -> Command {
    let site = site.clone();
    Command::Run(Task::speaking(TaskKind::Download, move |session, send| {
        let outcome = fetch(session, &site, &posts, &Reporter { send, tally: Mutex::default() });
        send(Message::Download(DownloadStep::AllEnded));
        task::report(outcome.map(Some), session, send);
    }))
}

fn fetch(
    session: &Session,
    site: &Site,
    posts: &[PostFiles],
    reporter: &Reporter,
) -> Result<String> {
    let plan = Planner::new(download::Options::default()).plan(posts);
    let mut tally = Tally::default();
    download::run(
        &download::downloader(session, site, reporter),
        &plan,
        &mut tally,
        |_, _| Ok(()),
    )?;
    tally.failures.into_result()?;
    let count = lang::FILES.count(tally.saved + tally.already_there);
    Ok(match plan.keys().next() {
        Some(folder) => tr!("{count} in {}", "{count} в {}", folder.display()),
        None => tr!("There are no files here.", "Здесь нет файлов."),
    })
}

struct Reporter<'a> {
    send: Outbox<'a>,
    tally: Mutex<Received>,
}

#[derive(Default)]
struct Received {
    of_file: HashMap<PathBuf, u64>,
    untold: u64,
    told_at: Option<Instant>,
}

impl Progress for Reporter<'_> {
    fn queued(&self, count: usize) {
        (self.send)(Message::Download(DownloadStep::Queued(count)));
    }

    fn advanced(&self, download: &Download, done: u64, _: Option<u64>) {
        let mut tally = self.tally.lock().unwrap_or_else(PoisonError::into_inner);
        let before = tally.of_file.insert(download.path.clone(), done).unwrap_or(0);
        tally.untold += done.saturating_sub(before);
        if tally.untold > 0 && tally.told_at.is_none_or(|then| then.elapsed() >= REPORT_GAP) {
            tally.told_at = Some(Instant::now());
            (self.send)(Message::Download(DownloadStep::Received(std::mem::take(
                &mut tally.untold,
            ))));
        }
    }

    fn ended(&self, _: &Download) {
        (self.send)(Message::Download(DownloadStep::FileEnded));
    }
}
