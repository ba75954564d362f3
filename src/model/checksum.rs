//! An MD5 checksum that the user wrote.

use std::str::FromStr;

use serde::Deserialize;

use super::Attachment;
use crate::lang::tr;

/// 32 hexadecimal digits, in lower case.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct Md5(String);

impl Md5 {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Returns true if the site gave this checksum for `file`.
    pub fn is_of(&self, file: &Attachment) -> bool {
        file.md5.as_ref().is_some_and(|md5| md5.eq_ignore_ascii_case(&self.0))
    }
}

impl FromStr for Md5 {
    type Err = String;

    fn from_str(typed: &str) -> Result<Self, String> {
        if typed.len() != 32 || !typed.bytes().all(|digit| digit.is_ascii_hexdigit()) {
            return Err(tr!(
                "an MD5 is 32 hexadecimal digits",
                "MD5 — это 32 шестнадцатеричные цифры"
            ));
        }
        Ok(Self(typed.to_ascii_lowercase()))
    }
}

impl TryFrom<String> for Md5 {
    type Error = String;

    fn try_from(typed: String) -> Result<Self, String> {
        typed.parse()
    }
}
