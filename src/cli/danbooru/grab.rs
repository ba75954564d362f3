//! `danbooru grab`: saves the pictures of a search, a pool or the posts on stdin.

use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};

use super::posts::{FilterArgs, cut_short};
use crate::cli::app::App;
use crate::cli::input::{Input, Item};
use crate::cli::options::{FetchArgs, workers};
use crate::cli::progress::Bars;
use crate::danbooru::Post;
use crate::download::NameTemplate;
use crate::jobs::danbooru::Booru;
use crate::jobs::danbooru::grab::{self, Listed, NAME_FIELDS, Options, Wanted};
use crate::jobs::danbooru::side_files::SideFile;
use crate::lang::{label, tr};
use crate::mistake::mistake;

#[derive(clap::Args)]
pub struct Args {
    #[arg(help = label(
        "A search, such as `cat solo`, the URL of a search or a pool, or `-` for ids or posts on stdin",
        "Запрос вида `cat solo`, адрес поиска или подборки, либо `-` для номеров или постов из stdin"
    ))]
    #[arg(required_unless_present = "pool")]
    tags: Vec<String>,
    #[arg(help = label(
        "How many posts [default: 100, or all of a pool or of stdin]",
        "Сколько постов [по умолчанию: 100 или вся подборка, или весь stdin]"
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
    #[arg(help = label(
        "Write each picture's tags beside it as a caption: `long hair, smile`",
        "Записать теги рядом с каждой картинкой как подпись: `long hair, smile`"
    ))]
    #[arg(long, conflicts_with = "tags_file")]
    caption: bool,
    #[arg(help = label("Write each post's JSON beside its picture", "Записать JSON поста рядом с картинкой"))]
    #[arg(long)]
    metadata: bool,
    #[arg(help = label("A pool's id or URL", "Номер или адрес подборки"))]
    #[arg(long, value_name = "ID")]
    pool: Option<String>,
    #[arg(help = label("How many files to fetch at once", "Сколько файлов качать одновременно"))]
    #[arg(short, long, default_value_t = 8, value_name = "N", value_parser = workers())]
    jobs: u8,
    #[command(flatten)]
    fetch: FetchArgs,
    #[command(flatten)]
    filter: FilterArgs,
}

pub fn run(args: Args, booru: &Booru, app: &App) -> Result<()> {
    let wanted = wanted(&args, booru)?;
    let mut side_files = Vec::new();
    for (is_asked, side_file) in [
        (args.tags_file, SideFile::Tags),
        (args.caption, SideFile::Caption),
        (args.metadata, SideFile::Metadata),
    ] {
        if is_asked {
            side_files.push(side_file);
        }
    }
    let options = Options {
        limit: args.limit,
        filter: args.filter.filter,
        folder: args.output,
        name: args.name,
        original: args.original,
        side_files,
        workers: args.jobs,
        archive: args.fetch.archive()?,
        is_dry: args.fetch.dry_run,
    };
    let bars = Bars::new(app);
    let grabbed = grab::run(booru, wanted, options, &bars, |path| bars.print_path(path))?;
    let downloaded = if args.fetch.dry_run { Ok(()) } else { bars.finish(grabbed.tally, app) };
    if let Some(failure) = grabbed.failure {
        if let Err(error) = downloaded {
            app.session.warn(&error.to_string());
        }
        return Err(cut_short(failure));
    }
    downloaded?;
    let unknown = grabbed.unknown_ids;
    ensure!(unknown == 0, tr!("posts not found: {unknown}", "не найдено постов: {unknown}"));
    Ok(())
}

fn wanted(args: &Args, booru: &Booru) -> Result<Wanted> {
    if args.tags == ["-"] {
        if args.pool.is_some() {
            return Err(mistake(tr!(
                "give `-` or --pool, not both",
                "укажите либо `-`, либо --pool"
            )));
        }
        return read_stdin(booru, args.original).map(Wanted::Listed);
    }
    let (tags, pasted_pool) = booru.read_search(&args.tags)?;
    let pool = args.pool.as_deref().map(|typed| booru.pool_id(typed)).transpose()?;
    Ok(Wanted::Search { tags, pool: pool.or(pasted_pool), max_pages: args.filter.max_pages })
}

fn read_stdin(booru: &Booru, original: bool) -> Result<Vec<Listed>> {
    let no_posts = || {
        tr!(
            "stdin does not hold ids, or posts in the --raw form",
            "на входе нет ни номеров, ни постов в формате --raw"
        )
    };
    let mut listed = Vec::new();
    let mut input = Input::start();
    while let Some(items) = input.next_batch().with_context(no_posts)? {
        for item in items {
            match item {
                Item::Line(line) => {
                    for word in line.split_whitespace() {
                        listed.push(Listed::Id(booru.post_id(word)?));
                    }
                }
                Item::Object(raw) => {
                    let post = Post::read(&raw);
                    // A tool such as jq may have kept only some of the keys.
                    let is_fragment = post.url(original).is_none() || post.tags().next().is_none();
                    listed.push(match post.id {
                        Some(id) if is_fragment => Listed::Id(id),
                        // Older servers leave out a hidden post's id, but not its rating.
                        None if post.rating.is_empty() => bail!(no_posts()),
                        _ => Listed::Post(raw),
                    });
                }
            }
        }
    }
    Ok(listed)
}
