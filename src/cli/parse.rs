//! Parses the process's arguments into a command, and retries likely shorthands such as a bare URL.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use clap::{Args, CommandFactory, FromArgMatches};

use super::args::{Cli, DanbooruCli, SiteFlags};
use super::help;
use super::words::Words;
use crate::jobs::locator;
use crate::net::hide_logins;

/// The commands whose arguments are a search query, in which `-word` excludes a word.
const SEARCHES: [&str; 4] = ["find", "posts", "grab", "related"];

/// Returns the clap tree. Subcommands are deferred, so they have no options until it is [`built`].
pub fn command() -> clap::Command {
    // Hide the site options from `danbooru`'s help: a subcommand's own argument overrides the
    // global one of the same name.
    let site_flags = SiteFlags::augment_args(clap::Command::new("site"));
    let hidden = site_flags.get_arguments().map(|flag| flag.clone().hide(true));
    Cli::command().mut_subcommand("danbooru", |danbooru| danbooru.args(hidden))
}

pub fn built(mut command: clap::Command) -> clap::Command {
    command.build();
    command
}

/// Parses the arguments as `dvach` or as `danbooru`, depending on the program's name. Exits after
/// printing help or a usage error. Also returns the words, with any correction applied.
pub fn process_arguments() -> (Cli, Words) {
    let mut arguments = std::env::args_os();
    let program = arguments.next().map(PathBuf::from);
    let typed = Words(arguments.collect());
    // Windows finds a program whatever case its name is typed in.
    let name = program.as_deref().and_then(Path::file_stem);
    if name.is_some_and(|name| name.eq_ignore_ascii_case("danbooru")) {
        let (cli, words): (DanbooruCli, _) = parse_or_exit(DanbooruCli::command, typed);
        return (cli.into(), words);
    }
    parse_or_exit(command, typed)
}

fn parse_or_exit<T: FromArgMatches>(tree: fn() -> clap::Command, typed: Words) -> (T, Words) {
    let typed = typed.with_limit_split(|| built(tree()));
    let parse = |words: &Words| {
        T::from_arg_matches_mut(&mut tree().no_binary_name(true).try_get_matches_from(&words.0)?)
    };
    let mut error = match parse(&typed) {
        Ok(parsed) => return (parsed, typed),
        Err(error) => error,
    };
    let mut understood = typed.clone();
    if error.use_stderr() {
        for words in likely_meanings(&built(tree()), &typed) {
            match parse(&words) {
                Ok(parsed) => return (parsed, words),
                Err(nearer) => {
                    error = nearer;
                    understood = words;
                }
            }
        }
    }
    exit(&help::in_users_language(error, tree, &understood))
}

/// Returns corrected versions of a command line that does not parse, the likeliest first.
fn likely_meanings(root: &clap::Command, typed: &Words) -> Vec<Words> {
    let mut meanings = Vec::from_iter(typed.with_negations_last(root, &SEARCHES));
    if root.find_subcommand("read").is_some() {
        if io::stdin().is_terminal() && io::stdout().is_terminal() {
            meanings.extend(typed.with_command(root, "browse", |word| {
                locator::names_thread(word) || locator::names_board(word)
            }));
        }
        meanings.extend(typed.with_command(root, "read", locator::names_thread));
        meanings.extend(typed.with_command(root, "catalog", locator::names_board));
    }
    meanings
}

/// Prints `error` and exits. clap repeats the argument that it rejects, which may be a URL with a
/// password, so logins are hidden first.
fn exit(error: &clap::Error) -> ! {
    let message = error.render().to_string();
    let hidden = hide_logins(&message);
    if hidden == message {
        error.exit();
    }
    eprint!("{hidden}");
    std::process::exit(error.exit_code())
}
