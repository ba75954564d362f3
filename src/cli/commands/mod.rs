//! The top-level commands, one file each.
//!
//! A command's file has its clap arguments and a `run` function that does the work through `jobs`
//! and prints the result. [`Command`] lists the commands and dispatches to them. The `danbooru` and
//! `library` subcommands have their own folders beside this one.

mod boards;
mod browse;
mod catalog;
mod completions;
mod config;
mod doctor;
mod download;
mod export;
mod find;
mod last;
mod man;
mod open;
mod post;
mod read;
mod recipe;
mod replies;
mod save;
mod search;
mod sites;
mod unwatch;
mod watch;

use anyhow::Result;
use clap::Subcommand;

use super::app::App;
use super::target::ThreadArgs;
use super::{danbooru, library};
use crate::lang::{Lang, label};

// Options are built on demand (`defer`): building them for every command would take a tenth of the
// time of a `read`.
#[derive(Subcommand)]
#[command(defer = true)]
pub enum Command {
    #[command(about = label("List the site's boards", "Показать доски сайта"))]
    Boards(boards::Args),
    #[command(about = label("List a board's threads", "Показать треды доски"))]
    Catalog(catalog::Args),
    #[command(about = label(
        "Show a thread's title, figures and opening post",
        "Показать заголовок, счётчики и ОП-пост треда"
    ))]
    Open(open::Args),
    #[command(about = label("Read a thread from a position", "Читать тред с указанного места"))]
    Read(read::Args),
    #[command(about = label(
        "Show one post and who replied to it",
        "Показать пост и кто на него ответил"
    ))]
    Post(post::Args),
    #[command(about = label(
        "Show the replies to a post, and the replies to those",
        "Показать ответы на пост и ответы на них"
    ))]
    Replies(replies::Args),
    #[command(about = label("Find posts in a thread", "Найти посты в треде"))]
    Search(search::Args),
    #[command(about = label("Read the end of a thread", "Читать конец треда"))]
    Last(last::Args),
    #[command(about = label(
        "Read full screen, with pictures and popups",
        "Читать на весь экран, с картинками и всплывающими постами"
    ))]
    Browse(browse::Args),
    #[command(about = label(
        "Save the files of a thread, or of the posts on stdin (`-`)",
        "Скачать файлы треда или постов из stdin (`-`)"
    ))]
    Download(download::Args),
    #[command(about = label(
        "Save a thread, or those on stdin (`-`), keeping what the site has lost",
        "Сохранить тред или треды из stdin (`-`), не теряя удалённого с сайта"
    ))]
    Save(save::Args),
    #[command(about = label(
        "Print and save new posts as they come, in a thread or by a board's rule",
        "Выводить и сохранять новые посты: в треде или по правилу для доски"
    ))]
    Watch(watch::Args),
    #[command(about = label(
        "Take a thread, or a board's rules, off the watch list",
        "Убрать тред или правила доски из списка слежения"
    ))]
    Unwatch(ThreadArgs),
    #[command(about = label(
        "Search all saved posts, or a board on its site",
        "Искать по всем сохранённым постам или по доске на сайте"
    ))]
    Find(find::Args),
    #[command(about = label(
        "Write a thread as a web page, Markdown or JSON, or the library as a site",
        "Записать тред как веб-страницу, Markdown или JSON, а библиотеку — как сайт"
    ))]
    Export(export::Args),
    #[command(about = label(
        "List, check, mend and merge saved threads",
        "Показать, проверить, починить и объединить сохранённые треды"
    ))]
    #[command(subcommand)]
    Library(library::Command),
    #[command(about = label(
        "Tags, wiki pages, posts and pictures of Danbooru",
        "Теги, вики, посты и картинки Danbooru"
    ))]
    Danbooru(danbooru::Args),
    #[command(about = label(
        "List the sites that have a short name, such as `4chan`",
        "Показать сайты с коротким именем, таким как `4chan`"
    ))]
    Sites(sites::Args),
    #[command(about = label(
        "Try a site end to end, and say what does not work",
        "Проверить сайт от начала до конца и сказать, что не работает"
    ))]
    Doctor(doctor::Args),
    #[command(about = label(
        "List, inspect and test the recipes for other board software",
        "Показать и проверить рецепты для других движков"
    ))]
    #[command(subcommand)]
    Recipe(recipe::Command),
    #[command(about = label(
        "Print the config file's path and the settings in force",
        "Вывести путь к файлу настроек и действующие настройки"
    ))]
    Config,
    #[command(about = label(
        "Print a completion script for a shell",
        "Вывести скрипт автодополнения для оболочки"
    ))]
    Completions { shell: clap_complete::Shell },
    #[command(about = label(
        "Print the manual page, in roff",
        "Вывести страницу руководства в формате roff, по-английски"
    ))]
    Man,
}

impl Command {
    /// Runs the command if it needs no settings, so that a mistake in the config file cannot break
    /// it. Returns `None` for any other command.
    pub fn run_without_settings(&self) -> Option<Result<()>> {
        if matches!(self, Self::Completions { .. } | Self::Man) {
            // Always use English, since this output is installed for every user of the machine.
            Lang::En.activate();
        }
        match self {
            Self::Completions { shell } => Some(completions::run(*shell)),
            Self::Man => Some(man::run()),
            _ => None,
        }
    }

    pub fn run(self, app: &App) -> Result<()> {
        match self {
            Self::Boards(args) => boards::run(args, app),
            Self::Catalog(args) => catalog::run(args, app),
            Self::Open(args) => open::run(args, app),
            Self::Read(args) => read::run(args, app),
            Self::Post(args) => post::run(args, app),
            Self::Replies(args) => replies::run(args, app),
            Self::Search(args) => search::run(args, app),
            Self::Sites(args) => sites::run(args, app),
            Self::Doctor(args) => doctor::run(args, app),
            Self::Recipe(command) => recipe::run(command, app),
            Self::Download(args) => download::run(args, app),
            Self::Danbooru(args) => danbooru::run(args, app),
            Self::Save(args) => save::run(args, app),
            Self::Watch(args) => watch::run(args, app),
            Self::Unwatch(thread) => unwatch::run(thread, app),
            Self::Find(args) => find::run(args, app),
            Self::Export(args) => export::run(args, app),
            Self::Library(command) => library::run(command, app),
            Self::Browse(args) => browse::run(args, app),
            Self::Config => config::run(app),
            Self::Completions { .. } | Self::Man => self.run_without_settings().unwrap_or(Ok(())),
            Self::Last(args) => last::run(args, app),
        }
    }
}
