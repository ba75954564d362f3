use std::io::{self, Write};

use anyhow::Result;
use clap::CommandFactory;

use crate::cli::args::Cli;

/// One page: the program and its shared options, then a section for each command.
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
    let manual = clap_mangen::Man::new(Cli::command());
    manual.render_title(&mut page)?;
    manual.render_name_section(&mut page)?;
    manual.render_synopsis_section(&mut page)?;
    manual.render_options_section(&mut page)?;
    add_commands(&Cli::command(), &mut page)?;
    Ok(io::stdout().write_all(&page)?)
}
