//! The commands about dvach itself: `config`, `completions` and `man`.

use std::io::{self, Write};

use anyhow::Result;
use clap::{CommandFactory, ValueEnum};
use clap_complete::Shell;

use crate::cli::app::App;
use crate::cli::args::{Cli, When};
use crate::cli::settings::variable;
use crate::danbooru::USUAL_SITE;
use crate::lang::{Lang, label};
use crate::render::{Line, style};

const HIDDEN: &str = "***";

pub fn config(app: &App) -> Result<()> {
    let settings = &app.settings;
    let (file, net) = (&settings.file, &settings.net);
    let word = |when: When| when.to_possible_value().map(|value| value.get_name().to_owned());
    let mirrors: Vec<_> =
        settings.mirrors.iter().chain(&settings.fallbacks).map(ToString::to_string).collect();
    let danbooru_base =
        variable("DANBOORU_BASE").or_else(|| Some(file.danbooru.base.as_ref()?.to_string()));
    let mut values = vec![
        ("domain", Some(settings.site.to_string())),
        ("mirrors", (!mirrors.is_empty()).then(|| mirrors.join(" "))),
        ("recipe", settings.recipe.clone()),
        ("cookie", settings.cookie.as_ref().map(|_| HIDDEN.to_owned())),
        ("proxy", net.proxy.as_ref().map(ToString::to_string)),
        ("user_agent", Some(net.user_agent.clone())),
        ("timeout", Some(net.timeout.as_secs_f64().to_string())),
        ("library", settings.library.as_ref().map(|folder| folder.display().to_string())),
        ("color", word(settings.color)),
        ("hyperlinks", word(settings.hyperlinks)),
        ("pager", Some(settings.pager.to_string())),
        ("lang", Lang::current().to_possible_value().map(|value| value.get_name().to_owned())),
        ("spoilers", Some(settings.spoilers.to_string())),
        ("quotes", Some(file.quotes.unwrap_or(true).to_string())),
        ("censor", Some(settings.censor.len().to_string())),
        ("filter", Some(file.filter.len().to_string())),
        ("danbooru.base", danbooru_base.or(Some(USUAL_SITE.to_owned()))),
        ("danbooru.login", variable("DANBOORU_LOGIN").or_else(|| file.danbooru.login.clone())),
        ("danbooru.api_key", file.danbooru.any_api_key().map(|_| HIDDEN.to_owned())),
        ("danbooru.safe", Some(file.danbooru.safe.to_string())),
    ];
    values.extend(file.browse.values());
    let path = settings.config_path.as_deref();
    let mut first =
        Line::new(&path.map(|path| path.display().to_string()).unwrap_or_default(), style::BOLD);
    first.push_word(
        if path.is_some_and(|path| path.exists()) {
            ""
        } else {
            label("(no such file)", "(файла нет)")
        },
        style::DIM,
    );
    let line = |(key, value): (&str, Option<String>)| {
        Line::new(&format!("{key:18}"), style::DIM)
            .and(value.as_deref().unwrap_or("—"), style::PLAIN)
    };
    app.print([first].into_iter().chain(values.into_iter().map(line)).collect())
}

pub fn completions(shell: Shell) -> Result<()> {
    // Gathered first, because the generator panics on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "dvach", &mut script);
    Ok(io::stdout().write_all(&script)?)
}

/// One page: the program and its shared options, then a section for each command.
pub fn man() -> Result<()> {
    fn add_commands(parent: &clap::Command, page: &mut Vec<u8>) -> io::Result<()> {
        for command in parent.get_subcommands() {
            let name =
                format!("{} {}", parent.get_bin_name().unwrap_or_default(), command.get_name());
            let command = command
                .clone()
                .bin_name(&name)
                .disable_help_flag(true)
                .disable_help_subcommand(true);
            let (manual, mut section) = (clap_mangen::Man::new(command.clone()), Vec::new());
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
    let manual = clap_mangen::Man::new(Cli::command());
    manual.render_title(&mut page)?;
    manual.render_name_section(&mut page)?;
    manual.render_synopsis_section(&mut page)?;
    manual.render_options_section(&mut page)?;
    add_commands(&Cli::command(), &mut page)?;
    Ok(io::stdout().write_all(&page)?)
}
