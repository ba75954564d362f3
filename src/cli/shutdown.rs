//! Ends the watcher on Ctrl-C, SIGTERM or SIGHUP. If an event is being announced, the first signal
//! waits until the library has recorded that, so that the next run does not repeat the event.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

#[derive(Clone)]
pub struct Shutdown {
    /// While this is true, a signal ends the process at once.
    is_allowed: Arc<AtomicBool>,
    is_requested: Arc<AtomicBool>,
}

impl Shutdown {
    pub fn install() -> io::Result<Self> {
        let shutdown = Self {
            is_allowed: Arc::new(AtomicBool::new(true)),
            is_requested: Arc::new(AtomicBool::new(false)),
        };
        handle_signals(shutdown.clone())?;
        Ok(shutdown)
    }

    /// Makes a signal wait until [`Self::allow`].
    pub fn defer(&self) {
        self.is_allowed.store(false, Ordering::SeqCst);
    }

    pub fn is_requested(&self) -> bool {
        self.is_requested.load(Ordering::SeqCst)
    }

    /// Exits if a signal has come since [`Self::defer`].
    pub fn allow(&self) {
        self.is_allowed.store(true, Ordering::SeqCst);
        if self.is_requested() {
            std::process::exit(0);
        }
    }
}

#[cfg(unix)]
fn handle_signals(Shutdown { is_allowed, is_requested }: Shutdown) -> io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    use signal_hook::flag;

    for signal in [SIGINT, SIGTERM] {
        flag::register_conditional_shutdown(signal, 0, is_allowed.clone())?;
        // A second signal exits at once, in case an `--exec` program hangs.
        flag::register_conditional_shutdown(signal, 1, is_requested.clone())?;
        flag::register(signal, is_requested.clone())?;
    }
    // A closing terminal may send SIGHUP twice, so a second one is not special.
    if !is_hang_up_ignored() {
        flag::register_conditional_shutdown(SIGHUP, 0, is_allowed)?;
        flag::register(SIGHUP, is_requested)?;
    }
    Ok(())
}

/// Returns true if we were started with SIGHUP ignored, as by `nohup`. Safe Rust cannot read a
/// signal's disposition, but a child inherits it, so a shell sends the signal to itself.
#[cfg(unix)]
fn is_hang_up_ignored() -> bool {
    let survives = std::process::Command::new("/bin/sh").args(["-c", "kill -HUP $$"]).status();
    survives.is_ok_and(|status| status.success())
}

/// Handles the console's Ctrl-C and Ctrl-Break. signal-hook would go through the C runtime's
/// emulation of signals, in which it crashes under Wine.
#[cfg(windows)]
fn handle_signals(Shutdown { is_allowed, is_requested }: Shutdown) -> io::Result<()> {
    let handler = move || {
        let is_second = is_requested.swap(true, Ordering::SeqCst);
        if is_allowed.load(Ordering::SeqCst) {
            std::process::exit(0);
        } else if is_second {
            std::process::exit(1);
        }
    };
    ctrlc::set_handler(handler).map_err(io::Error::other)
}
