//! What the commands that download share: progress bars, saved paths and the summary.

use std::collections::HashMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::Duration;

use anyhow::{Result, bail};
use indicatif::{MultiProgress, ProgressBar, ProgressStyle};

use super::app::App;
use crate::download::{Downloader, Job, Outcome, Progress};
use crate::lang::{self, tr};
use crate::net::Client;
use crate::render::units;

/// Reads the value of `--jobs`.
pub fn workers() -> clap::builder::RangedI64ValueParser<u8> {
    clap::value_parser!(u8).range(1..=64)
}

/// Drawn on stderr, and only if that is a terminal.
struct Bars {
    all: MultiProgress,
    total: ProgressBar,
    files: Mutex<HashMap<PathBuf, ProgressBar>>,
}

fn bar(template: &str) -> ProgressBar {
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::with_draw_target(Some(0), indicatif::ProgressDrawTarget::hidden())
        .with_style(style.progress_chars("━╸ "))
}

impl Drop for Bars {
    fn drop(&mut self) {
        self.total.finish_and_clear();
    }
}

impl Progress for Bars {
    fn queued(&self, count: usize) {
        self.total.inc_length(count as u64);
    }

    fn advanced(&self, job: &Job, done: u64, total: Option<u64>) {
        let Ok(mut files) = self.files.lock() else { return };
        let bar = files.entry(job.path.clone()).or_insert_with(|| {
            let bar = bar("{bar:24} {bytes:>10} {bytes_per_sec:>12} {wide_msg}");
            self.all.insert_before(&self.total, bar.with_message(job.path.display().to_string()))
        });
        bar.set_length(total.unwrap_or(done));
        bar.set_position(done);
    }

    fn ended(&self, job: &Job) {
        if let Some(bar) = self.files.lock().ok().and_then(|mut files| files.remove(&job.path)) {
            self.all.remove(&bar);
        }
        self.total.inc(1);
    }
}

/// One command's downloads.
pub struct Batch<'a> {
    app: &'a App,
    client: &'a Client,
    workers: usize,
    gap: Duration,
    bars: Bars,
    tally: Tally,
}

#[derive(Default)]
struct Tally {
    saved: usize,
    bytes: u64,
    already: usize,
    failures: Vec<String>,
}

impl<'a> Batch<'a> {
    pub fn new(app: &'a App, client: &'a Client, workers: u8, gap: Duration) -> Self {
        let all = MultiProgress::new();
        let total = all.add(bar("{bar:24} {pos}/{len} · {elapsed}"));
        let bars = Bars { all, total, files: Mutex::default() };
        Self { app, client, workers: workers.into(), gap, bars, tally: Tally::default() }
    }

    /// Saves into a folder, printing each path. `after` is run on each file that is there.
    pub fn save(
        &mut self,
        folder: &Path,
        jobs: &[Job],
        after: impl Fn(&Job, &Path) -> io::Result<()>,
    ) -> Result<()> {
        let Self { app, client, workers, gap, ref bars, ref mut tally } = *self;
        let downloader = Downloader { client, workers, gap, progress: bars };
        Ok(downloader.save_all(folder, jobs, |job, outcome| {
            if let Err(error) = outcome.as_ref().map_or(Ok(()), |saved| after(job, &saved.path)) {
                tally.failures.push(format!("{}: {error}", job.path.display()));
            }
            bars.all.suspend(|| tally.add(app, job, outcome))
        })?)
    }

    pub fn downloader(&self) -> Downloader<'_> {
        Downloader {
            client: self.client,
            workers: self.workers,
            gap: self.gap,
            progress: &self.bars,
        }
    }

    /// Saves into a folder, printing nothing.
    pub fn quietly(
        &self,
        folder: &Path,
        jobs: &[Job],
        mut report: impl FnMut(&Job, Outcome),
    ) -> io::Result<()> {
        self.downloader().save_all(folder, jobs, |job, outcome| {
            report(job, outcome);
            Ok(())
        })
    }

    /// Saves to the job's own path, in place of whatever is there.
    pub fn replace(&mut self, job: &Job) -> Result<()> {
        self.bars.total.inc_length(1);
        let saved = self.downloader().replace(job);
        self.bars.total.finish_and_clear();
        Ok(self.tally.add(self.app, job, Ok(saved?))?)
    }

    pub fn finish(self) -> Result<()> {
        self.bars.total.finish_and_clear();
        let Tally { saved, bytes, already, failures } = self.tally;
        let (saved, size) = (lang::FILES.count(saved), units::size(bytes));
        self.app.console.note(&tr!(
            "Saved {saved} ({size}); {already} already there.",
            "Сохранено: {saved} ({size}); уже было: {already}."
        ));
        if !failures.is_empty() {
            bail!(tr!(
                "{} failed:\n  {}",
                "не удалось сохранить {}:\n  {}",
                lang::FILES.count(failures.len()),
                failures.join("\n  ")
            ));
        }
        Ok(())
    }
}

impl Tally {
    fn add(&mut self, app: &App, job: &Job, outcome: Outcome) -> io::Result<()> {
        let saved = match outcome {
            Ok(saved) => saved,
            Err(error) => {
                self.failures.push(format!("{}: {error}", job.path.display()));
                return Ok(());
            }
        };
        match saved.fetched_bytes {
            Some(bytes) => (self.saved, self.bytes) = (self.saved + 1, self.bytes + bytes),
            None => self.already += 1,
        }
        let path = saved.path.display();
        if saved.mismatched {
            app.console.warn(&tr!(
                "{path} does not match its checksum; kept, since some hosts recompress",
                "у {path} не сходится контрольная сумма; файл оставлен: некоторые сайты пережимают"
            ));
        }
        writeln!(io::stdout(), "{path}")
    }
}
