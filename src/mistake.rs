//! The error for a wrong command line or configuration. It exits with code 2, unlike a failure at
//! run time.

use std::fmt;

#[derive(Clone, Debug)]
pub struct Mistake(pub String);

/// Returns a [`Mistake`] wrapped in an `anyhow::Error`.
pub fn mistake(message: String) -> anyhow::Error {
    Mistake(message).into()
}

impl fmt::Display for Mistake {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for Mistake {}
