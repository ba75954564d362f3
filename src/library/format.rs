//! Reads and serialises the library's files, each of which carries its format version.
//!
//! An older file is upgraded in memory when it is read, and on disk when it next changes, so a
//! library is never half migrated.

use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::folder::read_if_there;
use super::{Error, Result};

pub const VERSION: u32 = 4;

#[derive(Deserialize)]
pub struct Versioned {
    pub version: u32,
}

pub fn read<T: DeserializeOwned>(path: &Path) -> Result<Option<T>> {
    read_if_there(path)?.map(|bytes| parse(&bytes, path)).transpose()
}

/// Parses a file. The version is checked first, since a newer format may parse and mean something
/// else.
pub fn parse<'a, T: Deserialize<'a>>(bytes: &'a [u8], path: &Path) -> Result<T> {
    let damaged = |cause: serde_json::Error| Error::Damaged {
        path: path.to_owned(),
        cause: cause.to_string(),
    };
    let version = match leading_version(bytes) {
        Some(version) => version,
        None => serde_json::from_slice::<Versioned>(bytes).map_err(damaged)?.version,
    };
    if version > VERSION {
        return Err(Error::Newer { path: path.to_owned(), version });
    }
    serde_json::from_slice(bytes).map_err(damaged)
}

/// Reads the version from the start of a file, where dvach writes it, without parsing the rest.
fn leading_version(bytes: &[u8]) -> Option<u32> {
    let rest = bytes.strip_prefix(b"{\"version\":")?;
    let digits = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
    std::str::from_utf8(&rest[..digits]).ok()?.parse().ok()
}

/// Serialises a struct as JSON, with the version as its first key.
pub fn to_bytes(content: &impl Serialize) -> Vec<u8> {
    #[derive(Serialize)]
    struct Stored<T> {
        version: u32,
        #[serde(flatten)]
        content: T,
    }
    json(&Stored { version: VERSION, content }).into_bytes()
}

pub fn json(content: &impl Serialize) -> String {
    // The library's structs have only string keys, and so always serialise.
    serde_json::to_string(content).unwrap_or_default()
}
