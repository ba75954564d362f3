//! `dvach find`: searches the library's posts, or a board through the site's own search.

use anyhow::Result;

use crate::cli::app::App;
use crate::cli::help::examples;
use crate::cli::hit_printer::{HitPrinter, Layout};
use crate::cli::json_output::JsonArgs;
use crate::cli::limit::{self, LimitArgs};
use crate::cli::selection::SelectionArgs;
use crate::cli::target;
use crate::jobs::find;
use crate::jobs::locator::Locator;
use crate::lang::{label, tr};
use crate::library::ThreadKey;
use crate::library::search::{Hit, Hits, Search, Terms};
use crate::mistake::mistake;
use crate::model::Selection;
use crate::render::json::POST_KEYS;

#[derive(clap::Args)]
#[command(after_help = examples(&[
    "dvach find ёжики --board b",
    "dvach find '\"borrow checker\" -java compil*' --since 2026-01-01",
    "dvach find --deleted --since 7d --all --jsonl",
    "dvach find самовар --board b --online",
]))]
pub struct Args {
    #[arg(help = label(
        "Words in any form, \"a phrase\", -excluded, prefix* [default: any post, newest first]",
        "Слова в любой форме, \"фраза\", -исключение, начало* [по умолчанию: всё, начиная с новых]"
    ))]
    #[arg(allow_hyphen_values = true)]
    query: Option<String>,
    /// More words
    #[arg(hide = true)]
    more: Vec<String>,
    #[arg(help = label(
        "Only this site, by its short name or address",
        "Только этот сайт, по короткому имени или адресу"
    ))]
    #[arg(long, value_name = "SITE")]
    site: Option<String>,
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
        "Ask the site's own search, and not the library",
        "Искать поиском самого сайта, а не в библиотеке"
    ))]
    #[arg(long, requires = "board", conflicts_with_all = ["site", "series", "deleted", "min_replies"])]
    online: bool,
    #[command(flatten)]
    limit: LimitArgs,
    #[command(flatten)]
    json: JsonArgs,
    #[command(flatten)]
    selection: SelectionArgs,
}

pub fn run(args: Args, app: &App) -> Result<()> {
    let query = Vec::from_iter(args.query.into_iter().chain(args.more)).join(" ");
    refuse_unknown_option(&query, app)?;
    let mut selection = args.selection.selection()?;
    let json = args.json.output(POST_KEYS)?;
    let printer = HitPrinter { app, json, limit: args.limit };
    let locator =
        args.board.as_deref().map(|typed| Locator::parse(typed, &app.session)).transpose()?;
    if args.online
        && let Some(locator) = &locator
    {
        return on_site(&query, &selection, locator, &printer);
    }

    let mut site = None;
    if let Some(locator) = locator {
        site = site_named_by(&locator, app)?;
        selection.board = Some(locator.board);
    }
    if let Some(typed) = &args.site {
        if site.is_some() {
            return Err(mistake(tr!(
                "--board names a site already, so leave out --site",
                "сайт уже указан в --board, поэтому уберите --site"
            )));
        }
        site = Some(find::saved_site_called(&app.session, typed)?);
    }
    let within = args.series.as_deref().map(|thread| series(thread, app)).transpose()?;
    let search =
        Search { terms: Terms::parse(&query), selection, site, within, ..Search::default() };
    in_library(&search, &printer)
}

/// The query may start with a dash, so clap takes a mistyped option for it. As a word to exclude,
/// that would quietly match the whole library.
fn refuse_unknown_option(query: &str, app: &App) -> Result<()> {
    let first = query.split_whitespace().next().unwrap_or_default();
    let is_option =
        first.strip_prefix("--").is_some_and(|name| name.starts_with(char::is_alphabetic));
    if is_option && !app.words.0.iter().any(|word| word == "--") {
        return Err(mistake(tr!(
            "`find` has no option {first}; see `dvach find --help`",
            "у `find` нет параметра {first}; см. `dvach find --help`"
        )));
    }
    Ok(())
}

/// Returns the threads in the same series as `typed`, which is a thread's number with or without
/// its board.
fn series(typed: &str, app: &App) -> Result<Vec<ThreadKey>> {
    match Locator::parse(typed, &app.session) {
        Ok(locator) if let Some(num) = locator.thread => {
            let mut members = find::series_with(&app.session, Some(&locator.board), num)?;
            if let Some(site) = site_named_by(&locator, app)? {
                members.retain(|key| key.site == site);
            }
            Ok(members)
        }
        _ => find::series_with(&app.session, None, target::post_number(typed)?),
    }
}

/// Returns the library's name for the site, if `locator` starts with a site's short name.
fn site_named_by(locator: &Locator, app: &App) -> Result<Option<String>> {
    if !locator.names_site() {
        return Ok(None);
    }
    Ok(Some(app.session.connector.connect_undetected(locator.destination())?.name()))
}

fn on_site(
    query: &str,
    selection: &Selection,
    locator: &Locator,
    printer: &HitPrinter,
) -> Result<()> {
    let session = &printer.app.session;
    let words = find::words_of(query)?;
    if words.is_empty() {
        return Err(mistake(tr!("the query is empty", "запрос пуст")));
    }
    let site = session.live_site(locator.destination())?;
    let limit = printer.limit.limit();
    // Pages are read only as far as needed. One more hit shows whether they go on.
    let wanted = limit.saturating_add(usize::from(printer.announces_limit()));
    let mut posts = find::on_site(session, &site, &locator.board, query.trim(), wanted)?;
    posts.retain(|post| selection.accepts_alone(post));
    let total = posts.len();

    let profile = site.source.profile();
    let hits =
        posts.into_iter().map(|post| Hit { site: profile.name.clone(), post, replies: Vec::new() });
    let more = |_| if total > limit { Some(limit::at_least(total)) } else { None };
    let layout = Layout {
        matches: &|text| find::places_of(&words, text),
        shows_reply_count: false,
        if_none: label("No posts found.", "Постов не найдено."),
        credit: profile.attribution.as_deref(),
    };
    printer.print(hits, &layout, more)
}

fn in_library(search: &Search, printer: &HitPrinter) -> Result<()> {
    let hits = find::in_library(&printer.app.session, search)?;
    let more = |rest: Hits| match rest.count_rest() {
        0 => None,
        left => Some((printer.limit.limit() + left).to_string()),
    };
    let layout = Layout {
        matches: &|text| search.terms.find_in(text),
        shows_reply_count: search.selection.min_replies.is_some(),
        if_none: label("No saved posts found.", "Среди сохранённых постов ничего не нашлось."),
        credit: None,
    };
    printer.print(hits, &layout, more)
}
