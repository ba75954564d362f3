//! The command line: each command parses its arguments, calls a job and prints the result.
//!
//! [`main`] has `parse` turn the arguments into the clap tree of `args`, builds an `App` from the
//! resolved settings, and runs the command from `commands`, `library` or `danbooru`. Commands share
//! argument types in `options`, `limit`, `selection` and `target`. They write to stdout through
//! `output` or `json_output`, with `printer` on top for posts, and to stderr through `console`. An
//! error comes back to `main`, which prints it and takes its exit code from `failure`.

mod app;
mod args;
mod background;
mod commands;
mod console;
mod danbooru;
mod debug;
mod event_program;
mod events;
mod failure;
mod help;
mod hit_printer;
mod input;
mod input_item;
mod json_output;
mod library;
mod limit;
mod media_choice;
mod options;
mod output;
mod pager;
mod parse;
mod printer;
mod progress;
mod scope;
mod selection;
mod shutdown;
mod target;
mod words;

use std::process::ExitCode;

use crate::jobs::Explanation;
use crate::lang::Lang;
use crate::net::hide_logins;
use app::App;

use console::Console;

pub fn main() -> ExitCode {
    Lang::from_locale().activate();
    let (cli, words) = parse::process_arguments();
    let (command, flags) = cli.into_parts();
    if let Some(lang) = flags.lang {
        lang.activate();
    }
    let mut app = None;
    let outcome = command
        .run_without_settings()
        .unwrap_or_else(|| command.run(app.insert(App::new(&flags, words)?)));
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    if failure::is_closed_pipe(&error) {
        return ExitCode::SUCCESS;
    }
    if error.is::<failure::Reported>() {
        return ExitCode::FAILURE;
    }
    match app {
        Some(app) => app.console.explain(&app.session.explain(&error)),
        None => {
            let explanation =
                Explanation { message: hide_logins(&error.to_string()), hints: Vec::new() };
            Console::new(flags.color.unwrap_or_default()).explain(&explanation);
        }
    }
    failure::exit_code(&error)
}
