//! `danbooru download`: saves one post's picture.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Result;

use crate::cli::app::App;
use crate::cli::progress::Bars;
use crate::jobs::danbooru::Booru;
use crate::lang::label;

#[derive(clap::Args)]
pub struct Args {
    #[arg(help = label("The post's id or URL", "Номер или адрес поста"))]
    id: String,
    #[arg(help = label(
        "The file to write, replacing it [default: danbooru_ID.EXT in /tmp or %TEMP%]",
        "В какой файл писать, заменяя его [по умолчанию: danbooru_ID.EXT в /tmp или %TEMP%]"
    ))]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    #[arg(help = label("The original, not the smaller sample", "Оригинал, а не уменьшенную копию"))]
    #[arg(long)]
    original: bool,
}

pub fn run(args: Args, booru: &Booru, app: &App) -> Result<()> {
    let path =
        booru.download(booru.post_id(&args.id)?, args.output, args.original, &Bars::new(app))?;
    Ok(writeln!(io::stdout(), "{}", path.display())?)
}
