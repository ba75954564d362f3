//! One file a command.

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

#[derive(Subcommand)]
pub enum Command {
    /// List the site's boards
    Boards(boards::Args),
    /// List a board's threads
    Catalog(catalog::Args),
    /// Show a thread's title, figures and opening post
    Open(open::Args),
    /// Read a thread from a position
    Read(read::Args),
    /// Show one post and who replied to it
    Post(post::Args),
    /// Show the replies to a post, and the replies to those
    Replies(replies::Args),
    /// Find posts in a thread
    Search(search::Args),
    /// Read the end of a thread
    Last(last::Args),
    /// Read full screen, with pictures and popups
    Browse(browse::Args),
    /// Save the files of a thread, or of the posts on stdin (`-`)
    Download(download::Args),
    /// Save a thread, or those on stdin (`-`), keeping what the site has lost
    Save(save::Args),
    /// Print and save new posts as they come, in a thread or by a board's rule
    Watch(watch::Args),
    /// Take a thread, or a board's rules, off the watch list
    Unwatch(ThreadArgs),
    /// Search all saved posts, or a board on its site
    Find(find::Args),
    /// Write a thread as a web page, Markdown or JSON, or the library as a site
    Export(export::Args),
    /// List, check, mend and merge saved threads
    #[command(subcommand)]
    Library(library::Command),
    /// Tags, wiki pages, posts and pictures of Danbooru
    Danbooru(danbooru::Args),
    /// List the sites that have a short name, such as `4chan`
    Sites(sites::Args),
    /// Try a site end to end, and say what does not work
    Doctor(doctor::Args),
    /// List, inspect and test the recipes for other board software
    #[command(subcommand)]
    Recipe(recipe::Command),
    /// Print the config file's path and the settings in force
    Config,
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page, in roff
    Man,
}

impl Command {
    /// The commands that a mistake in the config file must not break. `None` for all the others.
    pub fn run_without_settings(&self) -> Option<Result<()>> {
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
