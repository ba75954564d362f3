//! `grab`: a whole search or pool.

use std::path::PathBuf;

use anyhow::Result;

use super::posts::{FilterArgs, cut_short};
use crate::cli::app::App;
use crate::cli::options::workers;
use crate::cli::progress::Bars;
use crate::download::NameTemplate;
use crate::jobs::danbooru::Booru;
use crate::jobs::danbooru::grab::{self, Grabbed, NAME_FIELDS, Options};

#[derive(clap::Args)]
pub struct Args {
    /// A search, such as `cat solo`, or the URL of a search or a pool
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
    #[arg(long, value_name = "ID")]
    pool: Option<String>,
    /// How many files to fetch at once
    #[arg(short, long, default_value_t = 8, value_name = "N", value_parser = workers())]
    jobs: u8,
    #[command(flatten)]
    filter: FilterArgs,
}

pub fn run(args: Args, booru: &Booru, app: &App) -> Result<()> {
    let (tags, pasted_pool) = booru.read_search(&args.tags)?;
    let options = Options {
        tags,
        pool: args.pool.map(|typed| booru.pool_id(&typed)).transpose()?.or(pasted_pool),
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
    let Grabbed { tally, failure } =
        grab::run(booru, options, &bars, |path| bars.print_path(path))?;
    let downloaded = bars.finish(tally, app);
    let Some(failure) = failure else { return downloaded };
    if let Err(error) = downloaded {
        app.session.warn(&error.to_string());
    }
    Err(cut_short(failure))
}
