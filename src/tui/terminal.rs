//! Taking the terminal over, and always giving it back.

use std::io::{self, BufWriter, Stdout, Write};

use base64::prelude::{BASE64_STANDARD, Engine};
use ratatui::backend::CrosstermBackend;
use ratatui::crossterm::event::{DisableMouseCapture, EnableMouseCapture};
use ratatui::crossterm::terminal::{
    self, Clear, ClearType, EnterAlternateScreen, LeaveAlternateScreen,
};
use ratatui::crossterm::{cursor, execute};

pub type Terminal = ratatui::Terminal<CrosstermBackend<BufWriter<Stdout>>>;

/// Gives the terminal back when dropped, and when any thread panics.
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
    terminal::enable_raw_mode()?;
    execute!(io::stdout(), EnterAlternateScreen, EnableMouseCapture)?;
    Terminal::new(CrosstermBackend::new(BufWriter::with_capacity(64 * 1024, io::stdout())))
}

pub fn clear() -> io::Result<()> {
    execute!(io::stdout(), Clear(ClearType::All))
}

// The terminal may be gone, and then there is nothing to restore.
fn leave() {
    let _ = execute!(io::stdout(), DisableMouseCapture, LeaveAlternateScreen, cursor::Show);
    let _ = terminal::disable_raw_mode();
}

/// Returns once the shell has brought the reader back.
pub fn suspend() -> io::Result<Terminal> {
    leave();
    #[cfg(unix)]
    signal_hook::low_level::emulate_default_handler(signal_hook::consts::SIGTSTP)?;
    let terminal = enter()?;
    clear().map(|()| terminal)
}

/// By OSC 52, which also works over SSH.
pub fn copy(text: &str) -> io::Result<()> {
    write!(io::stdout(), "\x1b]52;c;{}\x07", BASE64_STANDARD.encode(text))?;
    io::stdout().flush()
}
