//! Ends the watcher on Ctrl-C, SIGTERM or SIGHUP, but never between an event and its record.

use std::ffi::c_int;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

pub struct Shutdown {
    /// While this is true, a signal ends the process at once.
    is_allowed: Arc<AtomicBool>,
    is_requested: Arc<AtomicBool>,
}

impl Shutdown {
    pub fn install() -> io::Result<Self> {
        let is_allowed = Arc::new(AtomicBool::new(true));
        let is_requested = Arc::new(AtomicBool::new(false));
        for signal in [SIGINT, SIGTERM] {
            flag::register_conditional_shutdown(signal, 0, is_allowed.clone())?;
            // A second signal exits at once, in case a delivery is stuck.
            flag::register_conditional_shutdown(signal, 1, is_requested.clone())?;
            flag::register(signal, is_requested.clone())?;
        }
        // A closing terminal may send SIGHUP twice, so a second one is not special.
        if let Some(signal) = hang_up() {
            flag::register_conditional_shutdown(signal, 0, is_allowed.clone())?;
            flag::register(signal, is_requested.clone())?;
        }
        Ok(Self { is_allowed, is_requested })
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

/// Returns SIGHUP, unless we were started with it ignored, as by `nohup`. Safe Rust cannot read a
/// signal's disposition, but a child inherits it, so a shell sends the signal to itself.
#[cfg(unix)]
fn hang_up() -> Option<c_int> {
    let survives = std::process::Command::new("/bin/sh").args(["-c", "kill -HUP $$"]).status();
    if survives.is_ok_and(|status| status.success()) {
        None
    } else {
        Some(signal_hook::consts::SIGHUP)
    }
}

#[cfg(not(unix))]
fn hang_up() -> Option<c_int> {
    None
}
