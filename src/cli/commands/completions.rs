//! `dvach completions`: prints a shell completion script.

use std::io::{self, Write};

use anyhow::Result;

use clap_complete::Shell;

use crate::cli::parse;

pub fn run(shell: Shell) -> Result<()> {
    // Generate into a buffer, because the generator panics on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut parse::command(), "dvach", &mut script);
    Ok(io::stdout().write_all(&script)?)
}
