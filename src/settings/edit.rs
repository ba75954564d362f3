//! The one change that dvach makes to the config file, at the user's request.

use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use anyhow::{Result, anyhow, ensure};
use regex::Regex;

use super::file::ConfigFile;
use crate::lang::tr;
use crate::{atomic, text_file};

/// Sets `history = true`, and keeps the rest of the file as it is.
pub fn turn_history_on(path: &Path) -> Result<()> {
    // The file may be a link into a folder of dotfiles, which must stay a link.
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let bytes = match fs::read(&path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Vec::new(),
        bytes => bytes?,
    };
    let text = text_file::decode(&bytes).map_err(|stray| anyhow!(stray.cause()))?;
    let setting =
        Regex::new(r#"(?m)^([ \t]*(?:browse\.)?["']?history["']?[ \t]*=[ \t]*)["']?\w+["']?"#)?;
    let changed = if setting.is_match(&text) {
        setting.replace_all(&text, "${1}true").into_owned()
    } else {
        // Only above the first table is a key sure to be at the top level.
        format!("history = true\n{text}")
    };
    ensure!(
        ConfigFile::parse(changed.as_bytes(), &path)?.keeps_history(),
        tr!("set `history = true` there yourself", "задайте в нём `history = true` сами")
    );
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder)?;
    }
    let replacement = atomic::prepare(&path, changed.as_bytes())?;
    // The file may hold cookies, so it must not become readable to others.
    if let Ok(metadata) = path.metadata() {
        replacement.as_file().set_permissions(metadata.permissions())?;
    }
    Ok(atomic::put_in_place(replacement.into_temp_path(), &path)?)
}
