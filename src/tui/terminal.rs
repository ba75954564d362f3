//! Switches the terminal to raw mode and the alternate screen, and always restores it.

use std::io::{self, BufWriter, Stdout, Write};

use base64::prelude::{BASE64_STANDARD, Engine};
use ratatui::backend::CrosstermBackend;
use ratatui::crossterm::event::{
    DisableBracketedPaste, DisableMouseCapture, EnableBracketedPaste, EnableMouseCapture,
};
use ratatui::crossterm::terminal::{self, EnterAlternateScreen, LeaveAlternateScreen};
use ratatui::crossterm::{cursor, execute};

use crate::content::{one_line, sanitize};
use crate::settings::Notify;

pub type Terminal = ratatui::Terminal<CrosstermBackend<BufWriter<Stdout>>>;

/// Restores the terminal when dropped, and when any thread panics.
pub struct Guard(());

impl Guard {
    pub fn new() -> Self {
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            leave();
            report(panic);
            // Otherwise a worker's panic would leave the reader drawing on a restored screen.
            std::process::exit(101);
        }));
        Self(())
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        leave();
    }
}

pub fn enter() -> io::Result<Terminal> {
    take_over()?;
    Terminal::new(CrosstermBackend::new(BufWriter::with_capacity(64 * 1024, io::stdout())))
}

fn take_over() -> io::Result<()> {
    terminal::enable_raw_mode()?;
    execute!(io::stdout(), EnterAlternateScreen, EnableMouseCapture)?;
    // Ask for clicks and the wheel only. Motion reports would wake the reader at every move.
    if cfg!(unix) {
        send("\x1b[?1003l\x1b[?1002l\x1b[?1000h")?;
        execute!(io::stdout(), EnableBracketedPaste)?;
    }
    Ok(())
}

// Errors are ignored: if the terminal has closed, there is nothing to restore.
fn leave() {
    if cfg!(unix) {
        let _ = execute!(io::stdout(), DisableBracketedPaste);
    }
    let _ = execute!(io::stdout(), DisableMouseCapture, LeaveAlternateScreen, cursor::Show);
    let _ = terminal::disable_raw_mode();
}

/// Restores the terminal and stops the process, as Ctrl-Z does. Returns when the shell resumes it.
pub fn suspend() -> io::Result<()> {
    leave();
    #[cfg(unix)]
    signal_hook::low_level::emulate_default_handler(signal_hook::consts::SIGTSTP)?;
    take_over()
}

/// Asks the terminal to put `text` on the clipboard, with OSC 52.
pub fn ask_to_copy(text: &str) -> io::Result<()> {
    send(&format!("\x1b]52;c;{}\x07", BASE64_STANDARD.encode(text)))
}

/// Alerts the user. A terminal without notifications ignores OSC 9 and only rings the bell.
pub fn notify(manner: Notify, words: &str) -> io::Result<()> {
    match manner {
        Notify::Terminal => {
            send(&format!("\x1b]9;dvach: {}\x1b\\\x07", one_line(&sanitize(words))))
        }
        Notify::Bell => send("\x07"),
        Notify::None => Ok(()),
    }
}

fn send(sequence: &str) -> io::Result<()> {
    io::stdout().write_all(sequence.as_bytes())?;
    io::stdout().flush()
}
