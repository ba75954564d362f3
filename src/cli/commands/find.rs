//! `dvach find`: searches the library's posts, or a board through the site's own search.

use anyhow::Result;
use jiff::tz::TimeZone;

use crate::cli::app::App;
use crate::cli::help::examples;
use crate::cli::json_output::JsonOutput;
use crate::cli::target;
use crate::jobs::find;
use crate::jobs::locator::Locator;
use crate::lang::{label, tr};
use crate::library::ThreadKey;
use crate::library::search::{Hit, Search, Terms};
use crate::mistake::mistake;
use crate::render::json::PostJson;
use crate::render::{Line, lists, style};

#[derive(clap::Args)]
#[command(after_help = examples(&[
    "dvach find ёжики --board b",
    "dvach find '\"borrow checker\" -java compil*' --since 2026-01-01",
    "dvach find самовар --board b --online",
]))]
pub struct Args {
    #[arg(help = label(
        "Words in any form, \"a phrase\", -excluded, prefix*",
        "Слова в любой форме, \"фраза\", -исключение, начало*"
    ))]
    #[arg(allow_hyphen_values = true)]
    query: String,
    /// More words
    #[arg(hide = true)]
    more: Vec<String>,
    #[arg(help = label("Only this board", "Только эта доска"))]
    #[arg(long, value_name = "BOARD")]
    board: Option<String>,
    #[arg(help = label(
        "Only the series that this thread belongs to",
        "Только серия, в которую входит этот тред"
    ))]
    #[arg(long, value_name = "THREAD")]
    series: Option<String>,
    #[arg(help = label(
        "Only posts from this day on (2026-01-31), or of the last days (7d)",
        "Только посты с этого дня (2026-01-31) или за последние дни (7d)"
    ))]
    #[arg(long, value_name = "DATE", value_parser = since)]
    since: Option<i64>,
    #[arg(help = label(
        "Only posts that were deleted from the site",
        "Только посты, удалённые с сайта"
    ))]
    #[arg(long)]
    deleted: bool,
    #[arg(help = label(
        "Ask the site's own search, and not the library",
        "Искать поиском самого сайта, а не в библиотеке"
    ))]
    #[arg(long, requires = "board", conflicts_with_all = ["series", "deleted"])]
    online: bool,
    #[arg(help = label("How many posts at most", "Наибольшее число постов"))]
    #[arg(short = 'n', long, default_value_t = 20, value_name = "N")]
    limit: usize,
    #[arg(help = label("Print the posts as JSON", "Вывести посты в JSON"))]
    #[arg(long)]
    json: bool,
}

fn since(typed: &str) -> Result<i64, String> {
    let exact = || typed.parse::<jiff::Timestamp>().ok();
    let local = || TimeZone::system().to_timestamp(typed.parse().ok()?).ok();
    let days_ago = || {
        Some(
            jiff::Timestamp::now().as_second()
                - i64::from(typed.strip_suffix('d')?.parse::<u32>().ok()?) * 86_400,
        )
    };
    exact().or_else(local).map(jiff::Timestamp::as_second).or_else(days_ago).ok_or_else(|| {
        tr!("write a date as 2026-01-31 or 7d", "дата пишется как 2026-01-31 или 7d")
    })
}

/// Returns the threads in the same series as `typed`, which is a thread's number with or without
/// its board.
fn series(typed: &str, app: &App) -> Result<Vec<ThreadKey>> {
    match Locator::parse(typed, &app.session) {
        Ok(locator) if let Some(num) = locator.thread => {
            let mut members = find::series_with(&app.session, Some(&locator.board), num)?;
            keep_to_site(&mut members, &locator, app)?;
            Ok(members)
        }
        _ => find::series_with(&app.session, None, target::post_number(typed)?),
    }
}

/// Drops the keys of other sites, if `locator` starts with a site's name.
fn keep_to_site(keys: &mut Vec<ThreadKey>, locator: &Locator, app: &App) -> Result<()> {
    if locator.names_site() {
        let site = app.session.connector.connect_undetected(locator.destination())?.name();
        keys.retain(|key| key.site == site);
    }
    Ok(())
}

pub fn run(args: Args, app: &App) -> Result<()> {
    let locator =
        args.board.as_deref().map(|typed| Locator::parse(typed, &app.session)).transpose()?;
    let query = [&[args.query.clone()][..], &args.more].concat().join(" ");
    match &locator {
        Some(locator) if args.online => on_site(&args, &query, locator, app),
        _ => in_library(&args, &query, locator, app),
    }
}

fn on_site(args: &Args, query: &str, locator: &Locator, app: &App) -> Result<()> {
    let words = find::words_of(query)?;
    if words.is_empty() {
        return Err(mistake(tr!("the query is empty", "запрос пуст")));
    }
    let site = app.session.live_site(locator.destination())?;
    let mut posts = find::on_site(&app.session, &site, &locator.board, query.trim(), args.limit)?;
    posts.retain(|post| args.since.is_none() || post.timestamp >= args.since);
    posts.truncate(args.limit);
    let name = site.name();
    let view = app.view();
    if args.json {
        return Ok(JsonOutput::default()
            .print_all(posts.iter().map(|post| PostJson::new(post, None, &name, &view)))?);
    }
    if posts.is_empty() {
        app.console.note(&tr!("No posts found.", "Постов не найдено."));
    }
    let matches = |text: &str| find::places_of(&words, text);
    let mut blocks: Vec<_> =
        posts.iter().map(|post| lists::hit(post, &view, view.width, matches)).collect();
    if let Some(credit) = site.source.profile().attribution {
        blocks.push(view.wrap(Line::new(&credit, style::DIM), view.width));
    }
    app.print(blocks.join(&Line::default()))
}

fn in_library(args: &Args, query: &str, locator: Option<Locator>, app: &App) -> Result<()> {
    let mut within = args.series.as_deref().map(|thread| series(thread, app)).transpose()?;
    if let Some(locator) = locator.as_ref().filter(|locator| locator.names_site()) {
        let mut keys = within.map_or_else(
            || app.session.library().and_then(|library| Ok(library.threads.keys()?)),
            Ok,
        )?;
        keep_to_site(&mut keys, locator, app)?;
        within = Some(keys);
    }
    let board = locator.map(|locator| locator.board);
    let terms = Terms::parse(query);
    let search = Search {
        terms,
        board,
        since: args.since,
        only_deleted: args.deleted,
        within,
        limit: args.limit,
        ..Search::default()
    };
    let hits = find::in_library(&app.session, &search)?;
    let view = app.view();
    if args.json {
        return Ok(JsonOutput::default().print_all(hits.iter().map(|hit| {
            PostJson::new(&hit.post, None, &hit.site, &view).with_replies(hit.replies.clone())
        }))?);
    }
    if hits.is_empty() {
        app.console
            .note(&tr!("No saved posts found.", "Среди сохранённых постов ничего не нашлось."));
    }
    let lines = |Hit { post, .. }: &Hit| {
        lists::hit(post, &view, view.width, |text| search.terms.find_in(text))
    };
    app.print(hits.iter().map(lines).collect::<Vec<_>>().join(&Line::default()))
}
