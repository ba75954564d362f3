//! `dvach find`: searches the library's posts, or a board through the site's own search.

use anyhow::Result;

use crate::cli::app::App;
use crate::cli::help::examples;
use crate::cli::hit_printer::{HitPrinter, Layout};
use crate::cli::json_output::JsonArgs;
use crate::cli::limit::{self, LimitArgs};
use crate::cli::parse;
use crate::cli::scope::{self, ScopeArgs};
use crate::cli::selection::SelectionArgs;
use crate::jobs::find;
use crate::jobs::locator::Locator;
use crate::lang::{label, tr};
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
    #[command(flatten)]
    scope: ScopeArgs,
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
    #[arg(long, requires = "only_board", conflicts_with_all = ["site", "series", "deleted", "min_replies"])]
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
    if args.online
        && let Some(board) = &args.scope.board
    {
        return on_site(&query, &selection, &Locator::parse(board, &app.session)?, &printer);
    }
    let (site, board) = args.scope.resolve(app)?;
    selection.board = board;
    let within = args.series.as_deref().map(|thread| scope::series(thread, app)).transpose()?;
    let search =
        Search { terms: Terms::parse(&query), selection, site, within, ..Search::default() };
    in_library(&search, &printer)
}

/// The query may start with a dash, so clap takes a mistyped option for it. As a word to exclude,
/// that would quietly match the whole library.
fn refuse_unknown_option(query: &str, app: &App) -> Result<()> {
    let first = query.split_whitespace().next().unwrap_or_default();
    if !first.starts_with('-') || app.words.0.iter().any(|word| word == "--") {
        return Ok(());
    }
    let name = first.trim_start_matches('-');
    let root = parse::built(parse::command());
    let mut options =
        root.find_subcommand("find").into_iter().flat_map(|find| find.get_arguments());
    let is_like_option = first.starts_with("--")
        || name.len() == 1
        || options.any(|option| option.get_long() == Some(name));
    // With a word to find, the query does no harm, and `-all` may well be meant as a word.
    let only_excludes = query.split_whitespace().all(|word| word.starts_with('-'));
    if is_like_option && only_excludes {
        return Err(mistake(tr!(
            "`find` has no option {first}; see `dvach find --help`",
            "у `find` нет параметра {first}; см. `dvach find --help`"
        )));
    }
    Ok(())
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
    let mut wanted = limit.saturating_add(usize::from(printer.announces_limit()));
    if selection.has_condition() {
        // The site knows nothing of the selection, so any page may have the posts that it accepts.
        wanted = usize::MAX;
    }
    let found = find::on_site(session, &site, &locator.board, query.trim(), wanted)?;
    let mut posts = found.posts;
    posts.retain(|post| selection.accepts_alone(post));
    if found.is_oldest_first && posts.len() > limit {
        let cut = posts.len() - limit;
        session.warn(&tr!(
            "printed the newest {limit} of {} hits; add --all for the {cut} older",
            "выведены самые новые находки: {limit} из {}; остальные ({cut}) покажет --all",
            posts.len()
        ));
        posts.drain(..cut);
    }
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
    printer.print(hits, &layout, more)?;
    match found.failure {
        Some(error) => Err(find::cut_short(error)),
        None => Ok(()),
    }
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
