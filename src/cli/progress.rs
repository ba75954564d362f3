//! Shows the progress of downloads: progress bars, saved paths and the summary.

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use anyhow::Result;
use indicatif::{MultiProgress, ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::app::App;
use crate::download::{Download, Progress};
use crate::jobs::download::Tally;
use crate::lang::{self, tr};
use crate::render::units;

/// The progress bars, which are drawn on stderr if that is a terminal.
pub struct Bars {
    all: MultiProgress,
    total: ProgressBar,
    files: Mutex<HashMap<PathBuf, ProgressBar>>,
    printed: Mutex<HashSet<PathBuf>>,
}

impl Bars {
    pub fn new(app: &App) -> Self {
        let all = MultiProgress::new();
        let total = all.add(bar("{bar:24} {pos}/{len} · {elapsed}"));
        let console = app.console;
        let bars = all.clone();
        app.session.redirect_notices(move |notice| bars.suspend(|| console.notice(notice)));
        Self { all, total, files: Mutex::default(), printed: Mutex::default() }
    }

    /// Prints a file's path once, even if the file serves several downloads.
    pub fn print_path(&self, path: &Path) -> io::Result<()> {
        if self.printed.lock().is_ok_and(|mut printed| !printed.insert(path.to_owned())) {
            return Ok(());
        }
        self.all.suspend(|| writeln!(io::stdout(), "{}", path.display()))
    }

    /// Clears the bars and prints the summary. Returns an error if any download failed.
    pub fn finish(&self, tally: Tally, app: &App) -> Result<()> {
        self.total.finish_and_clear();
        let saved = lang::FILES.count(tally.saved);
        let size = units::size(tally.bytes);
        let already = tally.already_there;
        app.console.note(&tr!(
            "Saved {saved} ({size}); {already} already there.",
            "Сохранено: {saved} ({size}); уже было: {already}."
        ));
        if tally.archived > 0 {
            let archived = lang::FILES.count(tally.archived);
            app.console.note(&tr!(
                "Skipped {archived} that the download archive lists.",
                "Пропущено по списку скачанного: {archived}."
            ));
        }
        tally.failures.into_result()
    }
}

fn bar(template: &str) -> ProgressBar {
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::with_draw_target(Some(0), ProgressDrawTarget::hidden())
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

    fn advanced(&self, download: &Download, done: u64, total: Option<u64>) {
        let Ok(mut files) = self.files.lock() else { return };
        let bar = files.entry(download.path.clone()).or_insert_with(|| {
            let bar = bar("{bar:24} {bytes:>10} {bytes_per_sec:>12} {wide_msg}");
            self.all
                .insert_before(&self.total, bar.with_message(download.path.display().to_string()))
        });
        bar.set_length(total.unwrap_or(done));
        bar.set_position(done);
    }

    fn ended(&self, download: &Download) {
        if let Ok(mut files) = self.files.lock()
            && let Some(bar) = files.remove(&download.path)
        {
            self.all.remove(&bar);
        }
        self.total.inc(1);
    }
}
