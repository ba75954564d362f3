//! Maps errors to exit codes.

use std::process::ExitCode;
use std::{fmt, io};

use crate::mistake::Mistake;
use crate::site::ConnectError;

/// Returns true for a broken pipe. The reader has merely stopped reading, so this is not a failure.
pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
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
