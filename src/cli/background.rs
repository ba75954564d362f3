//! Queries the terminal for whether its background is light or dark, for the commands that print
//! and exit.

use std::io::{self, IsTerminal};
use std::sync::Once;
use std::time::Duration;

use terminal_colorsaurus::{QueryOptions, ThemeMode};

use crate::render::palette::Theme;

/// The timeout for the query. Only a terminal that does not reply at all takes this long.
const PATIENCE: Duration = Duration::from_millis(400);

static SETTLED: Once = Once::new();

/// Disables the query, for when the user has chosen a theme.
pub fn never_ask() {
    SETTLED.call_once(|| {});
}

pub fn ask_once() {
    SETTLED.call_once(|| {
        if !io::stdout().is_terminal() {
            return;
        }
        Theme::expect_any();
        if !io::stdin().is_terminal() || !is_free_to_read() {
            return;
        }
        let mut options = QueryOptions::default();
        options.timeout = PATIENCE;
        match terminal_colorsaurus::theme_mode(options) {
            Ok(ThemeMode::Light) => Theme::Light.activate(),
            Ok(ThemeMode::Dark) => Theme::Dark.activate(),
            Err(error) => log::debug!("the terminal's background is unknown: {error}"),
        }
    });
}

/// Returns true if it is safe to read the terminal's reply. A background job would be stopped by
/// the query, and input typed ahead would be lost.
#[cfg(unix)]
fn is_free_to_read() -> bool {
    rustix::termios::tcgetpgrp(io::stdin()) == Ok(rustix::process::getpgrp())
        && rustix::io::ioctl_fionread(io::stdin()) == Ok(0)
}

#[cfg(not(unix))]
fn is_free_to_read() -> bool {
    true
}
