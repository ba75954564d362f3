//! Maps errors to exit codes, and decides which of them end a command.

use std::process::ExitCode;
use std::{fmt, io};

use super::app::App;
use crate::mistake::Mistake;
use crate::site::ConnectError;

/// Returns true for a broken pipe. The reader has merely stopped reading, so this is not a failure.
pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}

/// Turns the failure of one item of many into a warning, and returns true if there was none. A
/// closed pipe still ends the command.
pub fn warn_and_go_on(outcome: anyhow::Result<()>, app: &App) -> anyhow::Result<bool> {
    match outcome {
        Ok(()) => Ok(true),
        Err(error) if is_closed_pipe(&error) => Err(error),
        Err(error) => {
            app.session.warn(&app.session.explain(&error).message);
            Ok(false)
        }
    }
}

pub fn exit_code(error: &anyhow::Error) -> ExitCode {
    let is_mistake =
        error.is::<Mistake>() || matches!(error.downcast_ref(), Some(ConnectError::Mistake(_)));
    ExitCode::from(if is_mistake { 2 } else { 1 })
}

/// A failure that the command has already printed, so that only its exit code is left to give.
#[derive(Debug)]
pub struct Reported;

impl fmt::Display for Reported {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("the check failed")
    }
}

impl std::error::Error for Reported {}
