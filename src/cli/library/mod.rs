//! `dvach library …`

mod health;
mod list;
mod status;

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Subcommand;

use super::app::App;
use super::target::ThreadArgs;
use crate::lang::{self, tr};

#[derive(Subcommand)]
pub enum Command {
    /// List the saved threads, each series together
    List {
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Show how each watch is going: its last success and error, and its files
    Status {
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Remove a thread, and the files that no other thread has
    Remove(ThreadArgs),
    /// Check that every thread and file is whole
    Verify,
    /// Salvage what is damaged, fold in conflict copies, and fetch missing files
    Repair,
    /// Fold another library into this one
    Merge {
        /// The other library's folder, which is only read
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
    /// Build the search index afresh
    Reindex,
    /// Print the library's folder
    Path,
}

pub fn run(command: Command, app: &App) -> Result<()> {
    let session = &*app.session;
    match command {
        Command::Path => app.print_text(&session.library_folder()?.display().to_string()),
        Command::List { json } => list::run(json, app),
        Command::Status { json } => status::run(json, app),
        Command::Remove(thread) => remove(thread, app),
        Command::Verify => health::verify(app),
        Command::Repair => health::repair(app),
        Command::Merge { folder } => health::merge(&folder, app),
        Command::Reindex => {
            let threads = lang::THREADS.count(session.library()?.reindex(session)?);
            app.print_text(&tr!("Indexed {threads}.", "Проиндексировано: {threads}."))
        }
    }
}

fn remove(thread: ThreadArgs, app: &App) -> Result<()> {
    let target = thread.resolve(app)?;
    let key = app.session.key_of(target.destination(), &target.id)?;
    let was_saved = app.session.library()?.remove(&key)?;
    ensure!(
        was_saved,
        tr!("{} of {} is not in the library", "{} с {} нет в библиотеке", key.id, key.site)
    );
    app.print_text(&tr!("Removed {}.", "{} удалён.", key.id))
}
