//! The files that `grab` writes beside each picture.

use std::io;
use std::path::{Path, PathBuf};

use serde_json::value::RawValue;

use crate::atomic;
use crate::danbooru::Post;
use crate::lang::tr;

#[derive(Clone, Copy, PartialEq)]
pub enum SideFile {
    /// The tags, one a line. An existing file is kept, since the user may have edited it.
    Tags,
    /// The tags as a caption for training a model: `long hair, smile`.
    Caption,
    /// The server's JSON for the post.
    Metadata,
}

impl SideFile {
    pub fn path_beside(self, picture: &Path) -> PathBuf {
        picture.with_extension(if self == Self::Metadata { "json" } else { "txt" })
    }

    /// Writes the file, unless it already has the right content.
    pub fn write(self, raw: &RawValue, post: &Post, picture: &Path) -> io::Result<()> {
        let path = self.path_beside(picture);
        if path.as_os_str().eq_ignore_ascii_case(picture) {
            return Err(io::Error::other(tr!(
                "the picture itself has this name",
                "так называется сама картинка"
            )));
        }
        if self == Self::Tags && path.symlink_metadata().is_ok() {
            return Ok(());
        }
        let content = match self {
            Self::Tags => post.tags().map(|tag| format!("{tag}\n")).collect(),
            Self::Caption => Vec::from_iter(post.tags()).join(", ").replace('_', " ") + "\n",
            Self::Metadata => format!("{}\n", raw.get()),
        };
        if path.is_file() && std::fs::read(&path).is_ok_and(|old| old == content.as_bytes()) {
            return Ok(());
        }
        atomic::replace_unsynced(&path, content.as_bytes())
    }
}
