//! The `dvach library` subcommands.
//!
//! [`run`] dispatches, and handles the short commands itself. `list` and `status` print tables of
//! the saved threads and the watches, and `health` has the commands that verify, repair and merge.

mod health;
mod import;
mod list;
mod prune;
mod remove;
mod status;

use std::path::PathBuf;

use anyhow::Result;
use clap::Subcommand;

use super::app::App;
use super::json_output::JsonArgs;
use crate::lang::{self, label, tr};
use crate::library::ThreadKey;

#[derive(Subcommand)]
pub enum Command {
    #[command(about = label(
        "List the saved threads, each series together",
        "Показать сохранённые треды, по сериям"
    ))]
    List(JsonArgs),
    #[command(about = label(
        "Show how each watch is going: its last success and error, and its files",
        "Показать, как идёт слежение: последний успех, последняя ошибка, файлы"
    ))]
    Status(status::Args),
    #[command(about = label(
        "Remove a thread, or take down a post or a file for good",
        "Удалить тред или навсегда изъять пост или файл"
    ))]
    Remove(remove::Args),
    #[command(about = label(
        "Remove dead threads, or their full files, by age or to fit a size",
        "Удалить утонувшие треды или их полные файлы: по возрасту или до нужного размера"
    ))]
    Prune(prune::Args),
    #[command(about = label("Mark a thread that prune must not touch", "Отметить тред, который prune не тронет"))]
    Keep(prune::KeepArgs),
    #[command(about = label(
        "Check that every thread and file is whole",
        "Проверить, целы ли все треды и файлы"
    ))]
    Verify,
    #[command(about = label(
        "Salvage what is damaged, fold in conflict copies, and fetch missing files",
        "Спасти повреждённое, влить конфликтные копии и докачать файлы"
    ))]
    Repair,
    #[command(about = label("Fold another library into this one", "Влить другую библиотеку в эту"))]
    Merge {
        #[arg(help = label(
            "The other library's folder, which is only read",
            "Папка другой библиотеки; её только читают"
        ))]
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
    #[command(about = label(
        "Add threads from saved pages and JSON files, with no request",
        "Добавить треды из сохранённых страниц и файлов JSON, без запросов"
    ))]
    Import(import::Args),
    #[command(about = label("Build the search index afresh", "Построить поисковый индекс заново"))]
    Reindex,
    #[command(about = label("Print the library's folder", "Вывести папку библиотеки"))]
    Path,
}

pub fn run(command: Command, app: &App) -> Result<()> {
    let session = &*app.session;
    match command {
        Command::Path => app.print_text(&session.library_folder()?.display().to_string()),
        Command::List(json) => list::run(&json, app),
        Command::Status(args) => status::run(&args, app),
        Command::Remove(args) => remove::run(args, app),
        Command::Prune(args) => prune::run(args, app),
        Command::Keep(args) => prune::keep(args, app),
        Command::Verify => health::verify(app),
        Command::Repair => health::repair(app),
        Command::Merge { folder } => health::merge(&folder, app),
        Command::Import(args) => import::run(&args, app),
        Command::Reindex => {
            let threads = lang::THREADS.count(session.library()?.search.reindex(session)?);
            app.print_text(&tr!("Indexed {threads}.", "Проиндексировано: {threads}."))
        }
    }
}

fn not_saved(key: &ThreadKey) -> String {
    tr!("{} of {} is not in the library", "{} с {} нет в библиотеке", key.id, key.site)
}

fn missing_posts(count: usize) -> String {
    tr!(
        "posts that the catalog counted and we never received: {count}",
        "постов, которые насчитал каталог, а мы не получили: {count}"
    )
}
