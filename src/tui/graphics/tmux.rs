//! Gets escape sequences past tmux to the terminal that it runs in.

use std::env;
use std::process::{Command, Stdio};
use std::time::Duration;

use jiff::Timestamp;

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

/// What tmux knows of the terminal that it runs in.
pub struct Client {
    /// The name that the terminal gave.
    pub name: Option<String>,
    pub has_sixel: bool,
    has_rgb: bool,
    /// True if the terminal attached within the last second or two.
    is_new: bool,
}

impl Client {
    /// Turns passthrough on for this pane, and asks tmux about its terminal. Failure is ignored:
    /// tmux before 3.3 always allows passthrough, and over SSH the `tmux` program may be missing.
    pub fn prepare() -> Self {
        run(&["set-option", "-p", "allow-passthrough", "on"]);
        let mut client = Self::ask();
        // A tmux that has only just started may not have heard from its terminal yet.
        for _ in 0..3 {
            if client.name.is_some() || !client.is_new {
                break;
            }
            std::thread::sleep(Duration::from_millis(60));
            client = Self::ask();
        }
        client
    }

    fn ask() -> Self {
        const FORMAT: &str = "#{client_termfeatures}|#{client_created}|#{client_termtype}";
        let answer = run(&["display-message", "-p", FORMAT]);
        let mut fields = answer.trim_end().splitn(3, '|');
        let features = fields.next().unwrap_or_default();
        let has_feature = |name: &str| features.split(',').any(|feature| feature == name);
        let created_at: Option<i64> = fields.next().and_then(|time| time.parse().ok());
        Self {
            name: fields.next().filter(|name| !name.is_empty()).map(str::to_owned),
            has_sixel: has_feature("sixel"),
            has_rgb: has_feature("RGB"),
            is_new: created_at.is_some_and(|time| time >= Timestamp::now().as_second() - 1),
        }
    }

    /// Returns whether the terminal has kitty's Unicode placeholders, or `None` if it has no name.
    /// They cannot be asked for, and a terminal that lacks them shows empty boxes.
    pub fn has_placeholders(&self) -> Option<bool> {
        let name = self.name.as_ref()?;
        // A placeholder's colour is its picture's id, which tmux must not round.
        if !self.has_rgb {
            return Some(false);
        }
        let Some(version) = name.strip_prefix("kitty(") else {
            return Some(name.starts_with("ghostty"));
        };
        let numbers: Vec<u32> = version.split('.').map_while(|part| part.parse().ok()).collect();
        Some(numbers >= vec![0, 28])
    }
}

fn run(arguments: &[&str]) -> String {
    let output = Command::new("tmux").args(arguments).stdin(Stdio::null()).output();
    output.map(|output| String::from_utf8_lossy(&output.stdout).into_owned()).unwrap_or_default()
}
