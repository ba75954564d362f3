//! `danbooru grab`: saves the pictures of a whole search or pool.

use std::path::PathBuf;

use anyhow::Result;

use super::posts::{FilterArgs, cut_short};
use crate::cli::app::App;
use crate::cli::options::workers;
use crate::cli::progress::Bars;
use crate::download::NameTemplate;
use crate::jobs::danbooru::Booru;
use crate::jobs::danbooru::grab::{self, Grabbed, NAME_FIELDS, Options};
use crate::lang::label;

#[derive(clap::Args)]
pub struct Args {
    #[arg(help = label(
        "A search, such as `cat solo`, or the URL of a search or a pool",
        "Запрос вида `cat solo`, адрес поиска или подборки"
    ))]
    #[arg(required_unless_present = "pool")]
    tags: Vec<String>,
    #[arg(help = label(
        "How many posts [default: 100, or the whole pool]",
        "Сколько постов [по умолчанию: 100 или вся подборка]"
    ))]
    #[arg(short = 'n', long, value_name = "N")]
    limit: Option<usize>,
    #[arg(help = label(
        "The folder to save into [default: named after the search or pool]",
        "Папка для файлов [по умолчанию: по имени запроса или подборки]"
    ))]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    #[arg(help = label(
        "The originals, not the smaller samples",
        "Оригиналы, а не уменьшенные копии"
    ))]
    #[arg(long)]
    original: bool,
    #[arg(help = label(
        "Names from {id} {index} {name} {ext} {md5} {date} {rating} {artist} {character} {copyright}",
        "Имена из {id} {index} {name} {ext} {md5} {date} {rating} {artist} {character} {copyright}"
    ))]
    #[arg(long, value_name = "TEMPLATE", value_parser = |text: &str| NameTemplate::new(text, &NAME_FIELDS))]
    name: Option<NameTemplate>,
    #[arg(help = label(
        "Write each picture's tags beside it, one a line",
        "Записать теги рядом с каждой картинкой, по одному в строке"
    ))]
    #[arg(long)]
    tags_file: bool,
    #[arg(help = label("A pool's id or URL", "Номер или адрес подборки"))]
    #[arg(long, value_name = "ID")]
    pool: Option<String>,
    #[arg(help = label("How many files to fetch at once", "Сколько файлов качать одновременно"))]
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
