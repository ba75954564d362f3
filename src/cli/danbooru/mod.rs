//! The `danbooru` command tree, which is also the whole program when it runs under that name.

mod download;
mod grab;
mod posts;
mod tags;

use anyhow::Result;
use clap::Subcommand;

use super::app::App;
use crate::jobs::danbooru::Booru;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  danbooru tags 'cat*' -c general\n  danbooru wiki touhou\n  danbooru grab cat solo --safe -n 20"
)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
    /// The site [env: DANBOORU_BASE] [default: danbooru.donmai.us]
    #[arg(long, global = true, value_name = "SITE", display_order = 100)]
    pub base: Option<String>,
    /// Keep to posts rated General
    #[arg(long, global = true, display_order = 100)]
    safe: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Find tags by name, the most used first
    Tags(tags::TagsArgs),
    /// Read a wiki page
    Wiki(tags::WikiArgs),
    /// Show the tags that go with a tag or a search
    Related(tags::RelatedArgs),
    /// Show what old tag names now stand for
    Aliases(tags::AliasesArgs),
    /// Show one post
    Post(posts::PostArgs),
    /// Search for posts
    Posts(posts::PostsArgs),
    /// Save one post's picture
    Download(download::Args),
    /// Save a whole search, or a pool in reading order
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
