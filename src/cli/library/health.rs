//! `dvach library verify`, `repair` and `merge`.

use std::path::Path;

use anyhow::{Result, anyhow, ensure};

use crate::cli::app::App;
use crate::cli::progress::Bars;
use crate::jobs::{repair, with_hint};
use crate::lang::{self, tr};
use crate::library::{self, Verification};
use crate::mistake::mistake;

pub fn verify(app: &App) -> Result<()> {
    let report = library::verify(&app.session.library()?)?;
    if report.problems.is_empty() {
        return app.print_text(&describe(&report));
    }
    let hint = tr!(
        "`dvach library repair` mends what it can",
        "`dvach library repair` исправит, что сможет"
    );
    Err(with_hint(anyhow!(report.problems.join("\n")), hint))
}

pub fn repair(app: &App) -> Result<()> {
    let repaired = repair::library(&app.session, &Bars::new(app))?;
    let copies = repaired.conflict_copies;
    if copies > 0 {
        app.print_text(&tr!(
            "Conflict copies folded in: {copies}.",
            "Влито конфликтных копий: {copies}."
        ))?;
    }
    if repaired.fetched_files > 0 {
        let files = lang::FILES.count(repaired.fetched_files);
        app.print_text(&tr!("Fetched {files}.", "Скачано: {files}."))?;
    }
    let report = library::verify(&app.session.library()?)?;
    let mut problems = repaired.problems;
    for problem in &report.problems {
        if !problems.contains(problem) {
            problems.push(problem.clone());
        }
    }
    let problems = problems.join("\n");
    ensure!(
        problems.is_empty(),
        tr!("not all could be mended:\n{problems}", "исправить удалось не всё:\n{problems}")
    );
    app.print_text(&describe(&report))
}

pub fn merge(folder: &Path, app: &App) -> Result<()> {
    if same_file::is_same_file(folder, app.session.library_folder()?).unwrap_or(false) {
        return Err(mistake(tr!(
            "{} is this library itself",
            "{} — это и есть эта библиотека",
            folder.display()
        )));
    }
    let combined = library::combine(&app.session.library()?, folder)?;
    let threads = lang::THREADS.count(combined.threads);
    let posts = lang::POSTS.count(combined.new_posts);
    let watches = combined.watches;
    app.print_text(&tr!(
        "Merged {threads} ({watches} watched), and gained {posts}.",
        "Влито: {threads} (отслеживаемых: {watches}); добавлено: {posts}."
    ))?;
    let problems = combined.problems.join("\n");
    ensure!(
        problems.is_empty(),
        tr!("not all could be merged:\n{problems}", "влить удалось не всё:\n{problems}")
    );
    Ok(())
}

/// Describes a library that has no repairable problem, listing anything that it still lacks.
fn describe(report: &Verification) -> String {
    let counts = [
        lang::THREADS.count(report.threads),
        lang::POSTS.count(report.posts),
        lang::FILES.count(report.files),
    ];
    let counts = counts.join(", ");
    let Verification { lost_files, missing_thumbnails, unsaved_threads, set_aside, .. } = report;
    let mut lacks = Vec::new();
    for (key, count) in &report.missing_posts {
        lacks.push(format!("{} {}: {}.", key.site, key.id, super::missing_posts(*count)));
    }
    if *lost_files > 0 {
        lacks.push(tr!(
            "Files missing because the site lost them before they came: {lost_files}.",
            "Файлов, пропавших с сайта раньше, чем они скачались: {lost_files}."
        ));
    }
    if *missing_thumbnails > 0 {
        lacks.push(tr!(
            "Thumbnails missing: {missing_thumbnails}.",
            "Не хватает миниатюр: {missing_thumbnails}."
        ));
    }
    if *unsaved_threads > 0 {
        lacks.push(tr!(
        "Watched threads that have never been saved: {unsaved_threads}; see `dvach library status`.",
        "Отслеживаемых тредов, которые ни разу не сохранились: {unsaved_threads}; см. `dvach library status`."
    ));
    }
    for path in set_aside {
        lacks.push(tr!(
            "Set aside, and may hold posts that the library lacks: {}",
            "Отложен и может содержать посты, которых нет в библиотеке: {}",
            path.display()
        ));
    }
    if lacks.is_empty() {
        return tr!("All whole: {counts}.", "Всё цело: {counts}.");
    }
    tr!("What is held is sound: {counts}.\n{}", "Сохранённое цело: {counts}.\n{}", lacks.join("\n"))
}
