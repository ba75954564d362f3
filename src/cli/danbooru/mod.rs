//! The `danbooru` subcommands, which are the whole program when the binary runs under that name.
//!
//! [`run`] connects to the site and dispatches. `tags` and `posts` hold the commands that print,
//! and `download` and `grab` those that save files.

mod download;
mod grab;
mod posts;
mod tags;

use anyhow::Result;
use clap::Subcommand;

use super::app::App;
use crate::cli::help::examples;
use crate::jobs::danbooru::Booru;
use crate::lang::label;

#[derive(clap::Args)]
#[command(after_help = examples(&[
    "danbooru tags 'cat*' -c general",
    "danbooru wiki touhou",
    "danbooru grab cat solo --safe -n 20",
    "danbooru posts cat --raw | danbooru grab - --caption",
]))]
pub struct Args {
    #[command(subcommand)]
    command: Command,
    #[arg(help = label(
        "The site [env: DANBOORU_BASE] [default: danbooru.donmai.us]",
        "Сайт [переменная: DANBOORU_BASE] [по умолчанию: danbooru.donmai.us]"
    ))]
    #[arg(long, global = true, value_name = "SITE", display_order = 100)]
    pub base: Option<String>,
    #[arg(help = label("Keep to posts rated General", "Только посты с рейтингом General"))]
    #[arg(long, global = true, display_order = 100)]
    safe: bool,
}

#[derive(Subcommand)]
enum Command {
    #[command(about = label(
        "Find tags by name, the most used first",
        "Найти теги по имени, начиная с самых частых"
    ))]
    Tags(tags::TagsArgs),
    #[command(about = label("Read a wiki page", "Читать страницу вики"))]
    Wiki(tags::WikiArgs),
    #[command(about = label(
        "Show the tags that go with a tag or a search",
        "Показать теги, которые встречаются вместе с тегом или запросом"
    ))]
    Related(tags::RelatedArgs),
    #[command(about = label(
        "Show what old tag names now stand for",
        "Показать, что теперь означают старые имена тегов"
    ))]
    Aliases(tags::AliasesArgs),
    #[command(about = label("Show one post", "Показать один пост"))]
    Post(posts::PostArgs),
    #[command(about = label("Search for posts", "Искать посты"))]
    Posts(posts::PostsArgs),
    #[command(about = label("Save one post's picture", "Скачать картинку одного поста"))]
    Download(download::Args),
    #[command(about = label(
        "Save a whole search, or a pool in reading order",
        "Скачать всё найденное или подборку в порядке чтения"
    ))]
    Grab(grab::Args),
}

pub fn run(args: Args, app: &App) -> Result<()> {
    let booru = &Booru::connect(&app.session, args.safe)?;
    match args.command {
        Command::Tags(args) => tags::tags(args, booru, app),
        Command::Wiki(args) => tags::wiki(args, booru, app),
        Command::Related(args) => tags::related(args, booru, app),
        Command::Aliases(args) => tags::aliases(args, booru, app),
        Command::Post(args) => posts::post(args, booru, app),
        Command::Posts(args) => posts::posts(args, booru, app),
        Command::Download(args) => download::run(args, booru, app),
        Command::Grab(args) => grab::run(args, booru, app),
    }
}
