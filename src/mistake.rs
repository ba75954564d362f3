//! The error for a mistake in how dvach was called or configured, as against a failure.

use std::fmt;

#[derive(Clone, Debug)]
pub struct Mistake(pub String);

/// A [`Mistake`] with this message.
pub fn mistake(message: String) -> anyhow::Error {
    Mistake(message).into()
}

impl fmt::Display for Mistake {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for Mistake {}
