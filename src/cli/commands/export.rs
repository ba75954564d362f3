//! `dvach export`: writes a thread as a document, or the whole library as a static site.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, ensure};
use clap::ValueEnum;
use serde_json::json;

use crate::cli::app::App;
use crate::cli::help::examples;
use crate::cli::json_output::{print_json, print_json_text};
use crate::cli::progress::Bars;
use crate::cli::scope::{self, ScopeArgs};
use crate::cli::selection::SelectionArgs;
use crate::cli::target::ThreadArgs;
use crate::download::file_name;
use crate::jobs::export::{self, Options};
use crate::jobs::export_all::{self, Outcome};
use crate::jobs::with_hint;
use crate::lang::{self, label, tr};
use crate::library::ThreadKey;
use crate::mistake::mistake;
use crate::model::Selection;
use crate::render::export::Format;

#[derive(clap::Args)]
#[command(after_help = examples(&[
    "dvach export b 123 -o cats.html --media",
    "dvach export pr 456 --offline --series --format md",
    "dvach export --all -o site --media",
    "dvach export --all -o site --board b --no-deleted --prune",
    "dvach export --all -o site --series pr/456",
]))]
pub struct Args {
    #[arg(help = label(
        "A board such as `b`, a thread such as `b/123`, or a thread's URL",
        "Доска вида `b`, тред вида `b/123` или адрес треда"
    ))]
    #[arg(value_name = "BOARD|URL", required_unless_present = "all")]
    board: Option<String>,
    #[arg(help = label(
        "The thread's number, if it is not already given",
        "Номер треда, если он ещё не указан"
    ))]
    thread: Option<String>,
    #[arg(help = label(
        "Write every saved thread and an index into the folder that -o names",
        "Записать все сохранённые треды и оглавление в папку из -o"
    ))]
    #[arg(long, requires = "output", conflicts_with = "format")]
    all: bool,
    #[arg(help = label(
        "With --all, print what was done as JSON",
        "Вместе с --all: вывести итог в JSON"
    ))]
    #[arg(long, requires = "all")]
    json: bool,
    #[arg(help = label(
        "With --all, delete the pages and files of earlier runs that are no longer wanted",
        "Вместе с --all: удалить страницы и файлы прошлых запусков, которые больше не нужны"
    ))]
    #[arg(long, requires = "all")]
    prune: bool,
    #[command(flatten)]
    scope: ScopeArgs,
    #[arg(help = label(
        "The file to write [default: stdout]",
        "В какой файл писать [по умолчанию: stdout]"
    ))]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    #[arg(help = label(
        "The format [default: by the file's extension, else html]",
        "Формат [по умолчанию: по расширению файла, иначе html]"
    ))]
    #[arg(long)]
    format: Option<Format>,
    #[arg(help = label(
        "Save the full files in a folder beside it, and link to those",
        "Сохранить полные файлы в папку рядом и ссылаться на них"
    ))]
    #[arg(long)]
    media: bool,
    #[arg(help = label(
        "Include the other saved threads of its series; with --all, only that series",
        "Добавить остальные сохранённые треды его серии; с --all — только эта серия"
    ))]
    #[arg(long, requires = "board")]
    series: bool,
    #[command(flatten)]
    selection: SelectionArgs,
}

pub fn run(args: Args, app: &App) -> Result<()> {
    if args.all {
        return export_library(args, app);
    }
    if args.scope.site.is_some() || args.scope.board.is_some() {
        return Err(mistake(tr!(
            "--site and --board need --all",
            "для --site и --board нужен --all"
        )));
    }
    let selection = args.selection.selection()?;
    let board = args.board.unwrap_or_default();
    let target = ThreadArgs { board, thread: args.thread }.resolve(app)?;
    let format = args.format.or_else(|| format_of(args.output.as_ref()?)).unwrap_or(Format::Html);
    let usual_name =
        PathBuf::from(file_name(&format!("{}-{}.html", target.id.board, target.id.num)));
    let mut output = args.output;
    // HTML with embedded pictures is useless on a terminal, so write it to a file.
    if output.is_none() && format == Format::Html && io::stdout().is_terminal() {
        output = Some(usual_name.clone());
    }
    let media_beside =
        if args.media { Some(output.as_deref().unwrap_or(&usual_name)) } else { None };
    let options = Options {
        format,
        view: &app.view(),
        series: args.series,
        selection: &selection,
        media_beside,
    };
    let site = app.session.site(target.destination())?;
    let exported = export::export(&app.session, &site, &target.id, &options, &Bars::new(app))?;
    match output {
        Some(path) if path != Path::new("-") => {
            export::write(&path, &exported.document)?;
            writeln!(io::stdout(), "{}", path.display())?;
        }
        _ if format == Format::Json => print_json_text(&exported.document)?,
        _ => io::stdout().write_all(exported.document.as_bytes())?,
    }
    exported.failures.into_result()
}

fn export_library(args: Args, app: &App) -> Result<()> {
    let within = chosen_series(&args, app)?;
    let (site, board) = args.scope.resolve(app)?;
    let options = export_all::Options {
        folder: args.output.as_deref().unwrap_or(Path::new(".")),
        view: &app.view(),
        media: args.media,
        prune: args.prune,
        site,
        within,
        selection: Selection { board, ..args.selection.selection()? },
    };
    let outcome = export_all::export(&app.session, &options)?;
    let Outcome { threads, written, unchanged, copied_files, pruned, .. } = outcome;
    if args.json {
        print_json(&json!({
            "index": outcome.index.display().to_string(),
            "threads": threads,
            "written": written,
            "unchanged": unchanged,
            "copied_files": copied_files,
            "pruned": pruned,
        }))?;
    } else {
        let threads = lang::THREADS.count(threads);
        app.console.note(&tr!(
            "{threads}; pages written: {written}, unchanged: {unchanged}; files copied: {copied_files}, pruned: {pruned}.",
            "{threads}; страниц записано: {written}, без изменений: {unchanged}; файлов скопировано: {copied_files}, удалено: {pruned}."
        ));
        writeln!(io::stdout(), "{}", outcome.index.display())?;
    }
    report_shortfalls(&outcome, app)
}

/// Returns the threads of the series that `--all` is narrowed to, if it is.
fn chosen_series(args: &Args, app: &App) -> Result<Option<Vec<ThreadKey>>> {
    let Some(board) = &args.board else { return Ok(None) };
    if !args.series {
        return Err(mistake(tr!(
            "--all takes a thread only with --series; for a board, give --board",
            "с --all тред указывают только вместе с --series; для доски есть --board"
        )));
    }
    let typed = match &args.thread {
        Some(thread) => format!("{}/{thread}", board.trim_end_matches('/')),
        None => board.clone(),
    };
    let members = scope::series(&typed, app)?;
    ensure!(!members.is_empty(), tr!("{typed} is not in the library", "{typed} нет в библиотеке"));
    Ok(Some(members))
}

fn report_shortfalls(outcome: &Outcome, app: &App) -> Result<()> {
    if outcome.files_left_out > 0 {
        let files = lang::FILES.count(outcome.files_left_out);
        app.console.note(&tr!(
            "The library also holds {files}; --media copies them.",
            "В библиотеке есть ещё {files}; их скопирует --media."
        ));
    }
    if outcome.leftovers > 0 && outcome.unreadable == 0 {
        app.session.warn(&tr!(
            "unwanted pages and files of an earlier run are left in the folder: {}; --prune deletes them",
            "в папке остались ненужные страницы и файлы прошлых запусков: {}; их удалит --prune",
            outcome.leftovers
        ));
    }
    if outcome.unreadable > 0 {
        let error = anyhow!(tr!(
            "threads that could not be read are left out, and nothing is pruned: {}",
            "пропущены нечитаемые треды, поэтому ничего не удалено: {}",
            outcome.unreadable
        ));
        return Err(with_hint(
            error,
            tr!("try `dvach library repair`", "попробуйте `dvach library repair`"),
        ));
    }
    Ok(())
}

fn format_of(path: &Path) -> Option<Format> {
    Format::from_str(path.extension()?.to_str()?, true).ok()
}
