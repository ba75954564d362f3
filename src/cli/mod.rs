//! The command line: parse, resolve settings, call, print.

mod app;
mod args;
mod commands;
mod config;
mod connect;
mod console;
mod danbooru;
mod events;
mod failure;
mod output;
mod reading;
mod saved;
mod saving;
mod settings;
mod target;

use std::process::ExitCode;

use crate::lang::Lang;
use app::App;
use args::Cli;
use console::Console;

pub fn main() -> ExitCode {
    Lang::from_locale().activate();
    let Cli { command, site, shared } = Cli::from_process();
    shared.lang.into_iter().for_each(Lang::activate);
    let early_console = Console::new(shared.color.unwrap_or_default(), Vec::new());
    let app = match App::new(site, shared) {
        // It lasts as long as the process, and background threads may outlive any borrow.
        Ok(app) => &*Box::leak(Box::new(app)),
        Err(error) => return failure::report(&error, &early_console),
    };
    match command.run(app) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            failure::report(&failure::suspect_other_software(error, &app.settings), &app.console)
        }
    }
}
