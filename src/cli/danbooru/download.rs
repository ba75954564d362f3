//! `download`: one post's picture.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, ensure};

use super::Session;
use crate::cli::saving::Batch;
use crate::content::{last_segment, web_url};
use crate::danbooru::Post;
use crate::download::{Job, split_extension};
use crate::lang::tr;

#[derive(clap::Args)]
pub struct Args {
    /// The post's id or URL
    #[arg(value_parser = super::posts::id)]
    id: u64,
    /// The file to write, replacing it [default: /tmp/danbooru_ID.EXT]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// The original, not the smaller sample
    #[arg(long)]
    original: bool,
}

/// A job that still lacks its path, and the file's extension. `None` for a hidden post.
pub fn job(post: &Post, original: bool, session: &Session) -> Option<(Job, String)> {
    let address = post.url(original)?;
    let url = web_url(address, &session.site.base.join("")).unwrap_or_else(|| address.to_owned());
    let name = last_segment(&url);
    // The post's type, size and checksum are the original's, and say nothing of a sample.
    let of_original = Some(post).filter(|post| post.file_url.as_deref() == Some(address));
    let stated = of_original
        .and_then(|post| post.file_ext.as_deref())
        .filter(|ext| ext.bytes().all(|byte| byte.is_ascii_alphanumeric()));
    let extension = split_extension(name).1.or(stated).unwrap_or("bin").to_owned();
    let md5 = of_original.and_then(|post| post.md5.clone());
    Some((Job { url, md5, size_hint: post.file_size, ..Job::default() }, extension))
}

pub fn run(Args { id, output, original }: Args, session: &Session) -> Result<()> {
    let (_, post) = session.post(id)?;
    let hidden = || {
        anyhow!(tr!(
            "post {id} cannot be downloaded; {}",
            "пост {id} не скачать; {}",
            post.why_hidden()
        ))
    };
    let (job, extension) = job(&post, original, session).ok_or_else(hidden)?;
    let name = format!("danbooru_{id}.{extension}");
    let path = match output {
        Some(folder) if folder.is_dir() && !folder.is_symlink() => folder.join(name),
        Some(path) => path,
        None if Path::new("/tmp").is_dir() => Path::new("/tmp").join(name),
        None => std::env::temp_dir().join(name),
    };
    // Renaming over /dev/null or /dev/stdout would replace the device itself.
    let is_special = path.parent() == Some(Path::new("/dev"))
        || path.symlink_metadata().is_ok_and(|found| !found.is_file() && !found.is_symlink());
    ensure!(!is_special, tr!("{} is not a regular file", "{} — не обычный файл", path.display()));
    path.parent().map(std::fs::create_dir_all).transpose()?;
    Batch::new(session.app, &session.site.client, 1, Default::default())
        .replace(&Job { path, ..job })
}
