//! Shows long output a screenful at a time.

use std::io::{self, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use crate::program::Program;

/// Dropping a pager waits until the user has quit it.
pub enum Pager {
    Program(Child),
    /// The text so far. Windows has no `less`, and its `more` reads a pipe in the console's legacy
    /// code page, which garbles UTF-8.
    #[cfg(windows)]
    BuiltIn(String),
}

impl Pager {
    /// Starts `DVACH_PAGER`, `PAGER` or the system's default. Returns `None` if the variable is
    /// empty or the pager cannot be started.
    pub fn start() -> Option<Self> {
        match ["DVACH_PAGER", "PAGER"].into_iter().find_map(|name| std::env::var(name).ok()) {
            Some(line) => Self::run(&line),
            #[cfg(windows)]
            None => Some(Self::BuiltIn(String::new())),
            #[cfg(not(windows))]
            None => Self::run("less"),
        }
    }

    fn run(line: &str) -> Option<Self> {
        let program = Program::parse(line).ok()??;
        let mut command = Command::new(&program.name);
        if Path::new(&program.name).file_stem().is_some_and(|name| name == "less") {
            command.arg("-R");
            if std::env::var_os("LESSCHARSET").is_none_or(|charset| charset.is_empty()) {
                command.env("LESSCHARSET", "utf-8");
            }
        }
        command.args(&program.arguments).stdin(Stdio::piped()).spawn().ok().map(Self::Program)
    }

    pub fn write(&mut self, text: &str) -> io::Result<()> {
        match self {
            Self::Program(child) => match &mut child.stdin {
                Some(stdin) => stdin.write_all(text.as_bytes()),
                None => Err(io::ErrorKind::BrokenPipe.into()),
            },
            #[cfg(windows)]
            Self::BuiltIn(held) => {
                held.push_str(text);
                Ok(())
            }
        }
    }
}

impl Drop for Pager {
    fn drop(&mut self) {
        match self {
            Self::Program(child) => {
                // The pager's exit status does not matter.
                let _ = child.wait();
            }
            #[cfg(windows)]
            Self::BuiltIn(text) => {
                if page(text).is_err() {
                    let _ = io::stdout().write_all(text.as_bytes());
                }
            }
        }
    }
}

#[cfg(windows)]
fn page(text: &str) -> Result<(), minus::MinusError> {
    /// minus installs this hook to exit the process, which would lose the command's exit code.
    const EXIT_HOOK: u64 = 1;
    let pager = minus::Pager::new();
    pager.remove_hook(minus::hooks::Hook::PostPagerExit, EXIT_HOOK)?;
    pager.set_prompt(crate::lang::label("q quits, / searches", "q — выход, / — поиск"))?;
    pager.set_text(text)?;
    minus::page_all(pager)
}
