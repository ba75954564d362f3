//! Produces the help in the user's language.
//!
//! Each command and option has its English and Russian text where it is declared. This file has the
//! top-level overview, and the Russian for the words that clap supplies itself.

use clap::error::ErrorKind;
use clap::{Arg, ArgAction, Command, ValueEnum};

use super::words::Words;
use crate::lang::{Lang, label};
use crate::settings::{Environment, Flags, Settings};

const OVERVIEW: &str = "\
{about}

{usage-heading} dvach [OPTIONS] <COMMAND>, or dvach URL

Reading (add --raw or --json for scripts; b/123 or a URL is BOARD THREAD):
  boards   [QUERY]              List the site's boards
  catalog  BOARD [QUERY]        List a board's threads
  open     BOARD THREAD         Show a thread's title, figures and opening post
  read     BOARD THREAD [FROM]  Read a thread from a position
  post     BOARD THREAD NUM     Show one post and who replied to it
  replies  BOARD THREAD NUM     Show the replies to a post
  search   BOARD THREAD QUERY   Find posts in a thread
  last     BOARD THREAD         Read the end of a thread
  browse   [BOARD [THREAD]]     Read full screen, with pictures and popups

Keeping:      download, save, watch, unwatch, find, export, library
Other sites:  sites (4chan/g is a board of one), doctor, recipe, danbooru
Setting up:   config, completions, man
The site:     --domain SITE, else DVACH_DOMAIN, else 2ch.su
Options:      --recipe, --demo, --offline, --archives, --debug, --lang, -V

Examples:     dvach --demo catalog b    try it with no network
              dvach --demo browse       the same, full screen
              dvach read --help         a command's options";

const RUSSIAN_OVERVIEW: &str = "\
{about}

Вызов: dvach [OPTIONS] <COMMAND> или dvach URL

Чтение (для скриптов --raw или --json; b/123 или адрес заменяет BOARD THREAD):
  boards   [QUERY]              Показать доски сайта
  catalog  BOARD [QUERY]        Показать треды доски
  open     BOARD THREAD         Показать заголовок, счётчики и ОП-пост треда
  read     BOARD THREAD [FROM]  Читать тред с указанного места
  post     BOARD THREAD NUM     Показать пост и кто на него ответил
  replies  BOARD THREAD NUM     Показать ответы на пост
  search   BOARD THREAD QUERY   Найти посты в треде
  last     BOARD THREAD         Читать конец треда
  browse   [BOARD [THREAD]]     Читать на весь экран, с картинками

Хранение:     download, save, watch, unwatch, find, export, library
Другие сайты: sites (например, доска 4chan/g), doctor, recipe, danbooru
Настройка:    config, completions, man
Сайт:         --domain SITE, иначе DVACH_DOMAIN, иначе 2ch.su
Параметры:    --recipe, --demo, --offline, --archives, --debug, --lang, -V

Примеры:      dvach --demo catalog b    попробовать без сети
              dvach --demo browse       то же на весь экран
              dvach read --help         параметры команды";

/// Returns the top-level help. It is written by hand, because clap's own listing of every command
/// and option fills two screens.
pub fn overview() -> &'static str {
    label(OVERVIEW, RUSSIAN_OVERVIEW)
}

pub fn examples(lines: &[&str]) -> String {
    format!("{}\n  {}", label("Examples:", "Примеры:"), lines.join("\n  "))
}

/// Translates a help request, which clap returns as an error before it has read `--lang`. The line
/// is parsed again once the language is known. Any other error is returned unchanged.
pub fn in_users_language(error: clap::Error, tree: fn() -> Command, words: &Words) -> clap::Error {
    if !matches!(
        error.kind(),
        ErrorKind::DisplayHelp | ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand
    ) {
        return error;
    }
    choose_language(words);
    let mut command = tree().no_binary_name(true);
    // Building adds each command's deferred options, and the help flags and subcommands.
    command.build();
    if Lang::current() == Lang::Ru {
        command = russian_command(command);
    }
    shared_options_last(command).try_get_matches_from(&words.0).err().unwrap_or(error)
}

/// Moves the shared options to the end of each command's help. A deferred command gets them before
/// its own, and clap lists them in that order. The arguments of a built command cannot be
/// reordered, so the originals are hidden and copies are appended.
fn shared_options_last(command: Command) -> Command {
    let shared: Vec<Arg> =
        command.get_arguments().filter(|argument| argument.is_global_set()).cloned().collect();
    let hide_shared = |argument: Arg| {
        if argument.is_global_set() { argument.hide(true).help_heading(None) } else { argument }
    };
    command.mut_args(hide_shared).args(shared).mut_subcommands(shared_options_last)
}

fn choose_language(words: &Words) {
    let typed = words.value_of("--lang");
    match typed.and_then(|typed| Lang::from_str(typed.to_str()?, true).ok()) {
        Some(lang) => lang.activate(),
        None => {
            let config = words.value_of("--config").map(Into::into);
            // This activates the config file's language. Errors are ignored, so that a broken
            // config does not prevent the help.
            let _ = Settings::resolve(
                &Flags { config, ..Flags::default() },
                &Environment::of_process(),
            );
        }
    }
}

fn russian_command(mut command: Command) -> Command {
    if command.get_name() != "dvach" {
        let style = command.get_styles().get_usage();
        let template = format!(
            "{{about-with-newline}}\n{style}Вызов:{style:#} {{usage}}\n\n{{all-args}}{{after-help}}"
        );
        command = command.help_template(template);
    }
    if command.get_name() == "help" {
        command = command.about("Показать эту справку или справку по команде");
    }
    command
        .subcommand_help_heading("Команды")
        .mut_args(russian_argument)
        .mut_subcommands(russian_command)
}

fn russian_argument(mut argument: Arg) -> Arg {
    let mut parts = match argument.get_action() {
        ArgAction::Help => vec!["Показать справку".to_owned()],
        ArgAction::Version => vec!["Показать версию".to_owned()],
        _ => Vec::from_iter(argument.get_help().map(ToString::to_string)),
    };
    if argument.get_action().takes_values() {
        if let [default] = argument.get_default_values() {
            parts.push(format!("[по умолчанию: {}]", default.display()));
        }
        let values = argument.get_possible_values();
        if !values.is_empty() {
            let names: Vec<&str> = values.iter().map(|value| value.get_name()).collect();
            parts.push(format!("[значения: {}]", names.join(", ")));
        }
        argument = argument.hide_default_value(true).hide_possible_values(true);
    }
    if let Some([alias]) = argument.get_visible_aliases().as_deref() {
        parts.push(format!("[или --{alias}]"));
        argument = argument.visible_alias(None);
    }
    if argument.get_help_heading().is_none() {
        let heading =
            if argument.is_positional() { "Аргументы" } else { "Параметры" };
        argument = argument.help_heading(heading);
    }
    // Under a custom heading, clap would otherwise sort positional arguments by name.
    if let Some(position) = argument.get_index() {
        argument = argument.display_order(position);
    }
    argument.help(parts.join(" "))
}
