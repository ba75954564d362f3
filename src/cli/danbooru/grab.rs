//! `grab`: a whole search or pool.

use std::path::PathBuf;

use anyhow::Result;

use super::posts::FilterArgs;
use crate::cli::app::App;
use crate::cli::options::workers;
use crate::cli::progress::Bars;
use crate::download::NameTemplate;
use crate::jobs::danbooru::Booru;
use crate::jobs::danbooru::grab::{self, NAME_FIELDS, Options};

#[derive(clap::Args)]
pub struct Args {
    /// A search, such as: cat solo
    #[arg(required_unless_present = "pool")]
    tags: Vec<String>,
    /// How many posts [default: 100, or the whole pool]
    #[arg(short = 'n', long, value_name = "N")]
    limit: Option<usize>,
    /// The folder to save into [default: named after the search or pool]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// The originals, not the smaller samples
    #[arg(long)]
    original: bool,
    /// Names from {id} {index} {name} {ext} {md5} {date} {rating} {artist} {character} {copyright}
    #[arg(long, value_name = "TEMPLATE", value_parser = |text: &str| NameTemplate::new(text, &NAME_FIELDS))]
    name: Option<NameTemplate>,
    /// Write each picture's tags beside it, one a line
    #[arg(long)]
    tags_file: bool,
    /// A pool's id or URL
    #[arg(long, value_name = "ID", value_parser = super::posts::id)]
    pool: Option<u64>,
    /// How many files to fetch at once
    #[arg(short, long, default_value_t = 8, value_name = "N", value_parser = workers())]
    jobs: u8,
    #[command(flatten)]
    filter: FilterArgs,
}

pub fn run(args: Args, booru: &Booru, app: &App) -> Result<()> {
    let options = Options {
        tags: args.tags.join(" "),
        pool: args.pool,
        limit: args.limit,
        filter: args.filter.filter,
        max_pages: args.filter.max_pages,
        folder: args.output,
        name: args.name,
        original: args.original,
        tags_file: args.tags_file,
        workers: args.jobs,
    };
    let bars = Bars::new(app);
    let tally = grab::run(booru, options, &bars, |path| bars.print_path(path))?;
    bars.finish(tally, app)
}
