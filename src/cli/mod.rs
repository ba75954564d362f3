//! The command line: parse, call a job, print.

mod app;
mod args;
mod commands;
mod console;
mod danbooru;
mod events;
mod failure;
mod options;
mod output;
mod post_input;
mod printer;
mod progress;
mod target;

use std::process::ExitCode;

use crate::jobs::Explanation;
use crate::lang::Lang;
use app::App;
use args::Cli;
use console::Console;

pub fn main() -> ExitCode {
    Lang::from_locale().activate();
    let (command, flags) = Cli::from_process().into_parts();
    if let Some(lang) = flags.lang {
        lang.activate();
    }
    let app = match App::new(&flags) {
        Ok(app) => app,
        Err(error) => {
            let console = Console::new(flags.color.unwrap_or_default());
            console.explain(&Explanation { message: error.to_string(), hints: Vec::new() });
            return failure::exit_code(&error);
        }
    };
    match command.run(&app) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if failure::is_closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            app.console.explain(&app.session.explain(&error));
            failure::exit_code(&error)
        }
    }
}
