//! Gets escape sequences past tmux to the terminal that it runs in.

use std::env;
use std::process::{Command, Stdio};

/// tmux drops a sequence of more than 1 MiB. This much data still fits once it is in base64.
pub const MOST_PAYLOAD_BYTES: usize = 750_000;
/// The most that tmux reads from a pane before it updates the terminal.
const READ_BYTES: usize = 4096;

/// How an escape sequence reaches the terminal that is to act on it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Transport {
    Direct,
    /// tmux forwards the sequence unread, which it calls passthrough.
    Passthrough,
}

impl Transport {
    pub fn wrap(self, sequence: String) -> String {
        match self {
            Self::Direct => sequence,
            Self::Passthrough => {
                format!("\x1bPtmux;{}\x1b\\", sequence.replace('\x1b', "\x1b\x1b"))
            }
        }
    }

    /// Wraps a sequence that paints at the cursor.
    ///
    /// tmux forwards a sequence at once, but moves the terminal's cursor only after each read. NUL
    /// bytes, which it ignores, make a short sequence end in a later read than the cursor's move.
    pub fn wrap_at_cursor(self, sequence: String) -> String {
        match self {
            Self::Direct => sequence,
            Self::Passthrough => {
                let padding = "\0".repeat(READ_BYTES.saturating_sub(sequence.len()));
                padding + &self.wrap(sequence)
            }
        }
    }
}

pub fn is_running_inside() -> bool {
    env::var("TERM").is_ok_and(|name| name.starts_with("tmux"))
        || env::var("TERM_PROGRAM").is_ok_and(|name| name == "tmux")
}

/// Turns passthrough on for this pane. Failure is ignored: tmux before 3.3 has no such option and
/// always allows it, and over SSH the `tmux` program may be missing.
pub fn allow_passthrough() {
    let _ = Command::new("tmux")
        .args(["set-option", "-p", "allow-passthrough", "on"])
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .status();
}
