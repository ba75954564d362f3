//! Downloads that the user starts in the reader, and their progress for the title bar.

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
    /// This many more bytes have arrived.
    Received(u64),
    FileEnded,
    AllEnded,
}

/// The combined progress of the downloads. It is reset when the last of them ends.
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

    /// Returns the progress as text, or `None` if no download is running.
    pub fn progress(&self) -> Option<String> {
        if self.running == 0 {
            return None;
        }
        Some(format!("↓ {}/{} · {}", self.ended, self.files, units::size(self.bytes)))
    }
}

/// Returns the command that downloads the files of `posts`, which must all be from one thread.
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
    let plan = Planner::new(download::Options::default(), session).plan(posts);
    let mut tally = Tally::default();
    download::run(
        &download::downloader(session, site, reporter),
        &plan,
        None,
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

/// Sends a download's progress to the browser, with bytes reported at most once per `REPORT_GAP`.
struct Reporter<'a> {
    send: Outbox<'a>,
    tally: Mutex<Received>,
}

#[derive(Default)]
struct Received {
    of_file: HashMap<PathBuf, u64>,
    unreported: u64,
    reported_at: Option<Instant>,
}

impl Progress for Reporter<'_> {
    fn queued(&self, count: usize) {
        (self.send)(Message::Download(DownloadStep::Queued(count)));
    }

    fn advanced(&self, download: &Download, done: u64, _: Option<u64>) {
        let mut tally = self.tally.lock().unwrap_or_else(PoisonError::into_inner);
        let before = tally.of_file.insert(download.path.clone(), done).unwrap_or(0);
        tally.unreported += done.saturating_sub(before);
        if tally.unreported > 0 && tally.reported_at.is_none_or(|then| then.elapsed() >= REPORT_GAP)
        {
            tally.reported_at = Some(Instant::now());
            let bytes = std::mem::take(&mut tally.unreported);
            (self.send)(Message::Download(DownloadStep::Received(bytes)));
        }
    }

    fn ended(&self, _: &Download) {
        (self.send)(Message::Download(DownloadStep::FileEnded));
    }
}
