//! `dvach man`: generates the manual page from the clap tree.

use std::io::{self, Write};

use anyhow::Result;

use crate::cli::parse;

const FILES: &[(&str, &str)] = &[
    (
        "~/.config/dvach/config.toml",
        "The config file; `dvach config` shows where it is on this system.",
    ),
    (
        "~/.config/dvach/recipes/",
        "Your own recipes. One that is named like a built-in recipe replaces it.",
    ),
    ("~/.local/share/dvach/", "The library: saved threads, their files and the watch list."),
];

const VARIABLES: &[(&str, &str)] = &[
    ("DVACH_DOMAIN", "The site, as --domain. The default is 2ch.su."),
    ("DVACH_RECIPE", "The site's software, as --recipe."),
    ("DVACH_COOKIE", "Your own cookie for the site, as --cookie."),
    ("DVACH_PROXY, DVACH_USER_AGENT, DVACH_TIMEOUT", "As --proxy, --user-agent and --timeout."),
    ("DVACH_CONFIG, DVACH_LIBRARY", "As --config and --library."),
    ("DVACH_PAGER, PAGER", "The pager. The default is less, or a built-in one on Windows."),
    (
        "DVACH_OEMBED_YOUTUBE, DVACH_OEMBED_VIMEO, DVACH_OEMBED_X, DVACH_OEMBED_INSTAGRAM",
        "Other endpoints for --links.",
    ),
    ("DVACH_INSTAGRAM_TOKEN", "Sent to Instagram by --links."),
    (
        "DANBOORU_BASE, DANBOORU_LOGIN, DANBOORU_API_KEY",
        "The Danbooru to read, and your account on it.",
    ),
    ("DANBOORU_COOKIE", "Your own cookie for Danbooru, as --cookie."),
    (
        "HTTPS_PROXY, HTTP_PROXY, ALL_PROXY, NO_PROXY",
        "The proxy, when none is named. After them comes the system's, on Windows and macOS. None applies to loopback.",
    ),
    ("SSL_CERT_FILE", "Root certificates to trust in place of the system's, on Linux."),
    ("XDG_CONFIG_HOME, XDG_DATA_HOME", "Stand for ~/.config and ~/.local/share."),
    ("BROWSER", "What the reader opens links with."),
    ("NO_COLOR, COLUMNS, LANG, TZ", "Colour, the width in a pipe, the language and the time zone."),
];

const EXIT_CODES: &[(&str, &str)] = &[
    (
        "0",
        "Success, a closed pipe, or a soft miss: a position past the end, an unknown post or an empty thread.",
    ),
    ("1", "A network, HTTP, parse or disk failure."),
    ("2", "A mistake in the arguments or the config file."),
];

/// Prints a single page: the program and its shared options, then a section for each command.
pub fn run() -> Result<()> {
    fn add_commands(parent: &clap::Command, page: &mut Vec<u8>) -> io::Result<()> {
        for command in parent.get_subcommands() {
            let name =
                format!("{} {}", parent.get_bin_name().unwrap_or_default(), command.get_name());
            let command = command
                .clone()
                .bin_name(&name)
                .disable_help_flag(true)
                .disable_help_subcommand(true);
            let command = parse::built(command);
            let manual = clap_mangen::Man::new(command.clone());
            let mut section = Vec::new();
            manual.render_synopsis_section(&mut section)?;
            manual.render_description_section(&mut section)?;
            manual.render_options_section(&mut section)?;
            writeln!(page, ".SH \"{}\"", name.to_uppercase())?;
            page.extend(String::from_utf8_lossy(&section).replace("\n.SH ", "\n.SS ").bytes());
            add_commands(&command, page)?;
        }
        Ok(())
    }
    let mut page = Vec::new();
    let manual = clap_mangen::Man::new(parse::command());
    manual.render_title(&mut page)?;
    manual.render_name_section(&mut page)?;
    manual.render_synopsis_section(&mut page)?;
    manual.render_options_section(&mut page)?;
    add_commands(&parse::command(), &mut page)?;
    for (title, entries) in
        [("FILES", FILES), ("ENVIRONMENT", VARIABLES), ("EXIT STATUS", EXIT_CODES)]
    {
        writeln!(page, ".SH \"{title}\"")?;
        for (name, meaning) in entries {
            writeln!(page, ".TP\n\\fB{name}\\fR\n{}", meaning.replace('-', "\\-"))?;
        }
    }
    Ok(io::stdout().write_all(&page)?)
}
