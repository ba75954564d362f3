//! `dvach library import`: adds threads from files and folders.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use crate::cli::app::App;
use crate::cli::help::examples;
use crate::cli::output::Output;
use crate::jobs::import::{self, Imported, Importer};
use crate::lang::{self, label, tr};
use crate::model::parse_board;
use crate::render::Line;

#[derive(clap::Args)]
#[command(after_help = examples(&[
    "dvach library import ~/Downloads/thread.html",
    "dvach library import dumps --domain lainchan.org --board tech",
]))]
pub struct Args {
    #[arg(help = label(
        "A saved page, a thread's JSON (gzipped or not), a JSON export, or a folder of those",
        "Сохранённая страница, JSON треда (можно в gzip), экспорт в JSON или папка с ними"
    ))]
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    #[arg(help = label(
        "The board of the files that do not name their own",
        "Доска для файлов, в которых она не указана"
    ))]
    #[arg(long, value_name = "BOARD", value_parser = board_name)]
    board: Option<String>,
}

fn board_name(typed: &str) -> Result<String, String> {
    parse_board(typed)
        .ok_or_else(|| tr!("write a board's name, such as b", "нужно имя доски, например b"))
}

pub fn run(args: &Args, app: &App) -> Result<()> {
    let mut run = Run {
        app,
        importer: Importer::new(&app.session, args.board.clone())?,
        output: Output::new(&app.view(), false),
        failures: Vec::new(),
    };
    for path in &args.paths {
        for file in run.or_note(path, files_at(path)).unwrap_or_default() {
            run.import_file(&file)?;
        }
    }
    let failures = run.failures.join("\n  ");
    ensure!(
        failures.is_empty(),
        tr!(
            "not all could be imported:\n  {failures}",
            "импортировать удалось не всё:\n  {failures}"
        )
    );
    Ok(())
}

struct Run<'a> {
    app: &'a App,
    importer: Importer<'a>,
    output: Output,
    failures: Vec<String>,
}

impl Run<'_> {
    /// Fails only if the report cannot be printed.
    fn import_file(&mut self, file: &Path) -> Result<()> {
        for page in self.or_note(file, self.importer.read(file)).unwrap_or_default() {
            let outcome = self.importer.add(&page, file);
            if let Some(imported) = self.or_note(file, outcome) {
                self.output.line(&Line::plain(&describe(file, &imported)))?;
                self.output.flush()?;
            }
        }
        Ok(())
    }

    fn or_note<T>(&mut self, path: &Path, outcome: Result<T>) -> Option<T> {
        if let Err(error) = &outcome {
            let cause = self.app.session.explain(error).message;
            self.failures.push(format!("{}: {cause}", path.display()));
        }
        outcome.ok()
    }
}

fn files_at(path: &Path) -> Result<Vec<PathBuf>> {
    let files = import::files_at(path)?;
    ensure!(
        !files.is_empty(),
        tr!("it has no HTML or JSON files", "в ней нет файлов HTML или JSON")
    );
    Ok(files)
}

fn describe(file: &Path, Imported { key, gain, files }: &Imported) -> String {
    let mut parts = vec![lang::POSTS.count(gain.posts), tr!("{} new", "новых: {}", gain.new_posts)];
    if gain.newly_deleted > 0 {
        parts.push(tr!("{} found deleted", "оказались удалены: {}", gain.newly_deleted));
    }
    if *files > 0 {
        parts.push(tr!("{} taken in", "добавлено: {}", lang::FILES.count(*files)));
    }
    format!("{} → {} {}: {}", file.display(), key.site, key.id, parts.join(", "))
}
