//! `dvach library remove`: removes a thread, or takes down a post or a file.

use anyhow::{Context, Result, ensure};
use clap::ArgGroup;

use super::not_saved;
use crate::cli::app::App;
use crate::cli::help::examples;
use crate::cli::target::{self, ThreadArgs};
use crate::lang::{self, label, tr};
use crate::library::{self, Takedown, ThreadKey};

#[derive(clap::Args)]
#[command(after_help = examples(&[
    "dvach library remove b 123",
    "dvach library remove b 123 --post 456",
    "dvach library remove --file 9e107d9d372bb6826bd81d3542a419d6",
]))]
#[command(mut_args(|argument| argument.required(false)))]
#[command(group(ArgGroup::new("what").args(["board", "file"]).required(true)))]
pub struct Args {
    #[command(flatten)]
    thread: Option<ThreadArgs>,
    #[arg(help = label(
        "Remove only this post with its files, and block it",
        "Удалить только этот пост с его файлами и заблокировать его"
    ))]
    #[arg(long, value_name = "NUM")]
    post: Option<String>,
    #[arg(help = label(
        "Remove this file and its thumbnails from every thread, and block it",
        "Удалить этот файл и его миниатюры из всех тредов и заблокировать его"
    ))]
    #[arg(long, value_name = "MD5|SHA256", value_parser = parse_checksum)]
    #[arg(conflicts_with = "post")]
    file: Option<String>,
}

fn parse_checksum(typed: &str) -> Result<String, String> {
    library::checksum(typed).ok_or_else(|| {
        tr!(
            "give an MD5 or a SHA-256: 32 or 64 hexadecimal digits",
            "нужна сумма MD5 или SHA-256: 32 или 64 шестнадцатеричные цифры"
        )
    })
}

pub fn run(args: Args, app: &App) -> Result<()> {
    if let Some(checksum) = &args.file {
        return take_down_file(checksum, app);
    }
    let target = args.thread.ok_or_else(target::missing_thread)?.resolve(app)?;
    let key = app.session.key_of(target.destination(), &target.id)?;
    let library = app.session.library()?;
    if let Some(typed) = &args.post {
        ensure!(library.threads.has(&key), not_saved(&key));
        return take_down_post(&key, target::post_number(typed)?, app);
    }
    ensure!(library.remove(&key)?, not_saved(&key));
    app.print_text(&tr!("Removed {}.", "{} удалён.", key.id))
}

fn take_down_post(key: &ThreadKey, num: u64, app: &App) -> Result<()> {
    let id = &key.id;
    let takedown = app.session.library()?.take_down_post(key, num)?.with_context(|| {
        tr!("the saved copy of {id} has no post {num}", "в копии {id} нет поста {num}")
    })?;
    check(&takedown)?;
    if takedown.is_post_unknown {
        app.session.warn(&tr!(
            "the saved copy of {id} has no post {num}; its damaged and conflict copies were cleared, in case they had it",
            "в копии {id} нет поста {num}; её повреждённые и конфликтные копии очищены на случай, если он был там"
        ));
        return app
            .print_text(&tr!("Blocked post {num} of {id}.", "Пост {num} из {id} заблокирован."));
    }
    for checksum in &takedown.shared_files {
        app.session.warn(&tr!(
            "one of its files stays, since another post has it too; `dvach library remove --file {checksum}` removes it everywhere",
            "один из его файлов остался: он есть и в другом посте; `dvach library remove --file {checksum}` удалит его отовсюду"
        ));
    }
    app.print_text(&tr!(
        "Removed and blocked post {num} of {id}.",
        "Пост {num} из {id} удалён и заблокирован."
    ))
}

fn take_down_file(checksum: &str, app: &App) -> Result<()> {
    let takedown = app.session.library()?.take_down_file(checksum)?;
    check(&takedown)?;
    if takedown.threads == 0 {
        app.session.warn(&tr!(
            "no saved post has a file with that checksum",
            "файла с такой суммой нет ни в одном сохранённом посте"
        ));
        return app.print_text(label("Blocked the file.", "Файл заблокирован."));
    }
    let threads = lang::THREADS.count(takedown.threads);
    app.print_text(&tr!(
        "Removed the file from {threads}, and blocked it.",
        "Файл удалён и заблокирован; затронуто: {threads}."
    ))
}

fn check(takedown: &Takedown) -> Result<()> {
    let problems = takedown.problems.join("\n");
    ensure!(
        problems.is_empty(),
        tr!(
            "it is blocked, but may remain where the library could not be changed:\n{problems}",
            "заблокировано, но могло остаться там, где библиотеку не удалось изменить:\n{problems}"
        )
    );
    Ok(())
}
