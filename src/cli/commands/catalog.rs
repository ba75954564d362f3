//! `dvach catalog`: lists a board's threads, live or archived.

use anyhow::Result;

use crate::cli::app::App;
use crate::cli::help::examples;
use crate::cli::limit::{self, LimitArgs};
use crate::cli::options::ReadingArgs;
use crate::cli::printer::Printer;
use crate::jobs::catalog::{self, Listing};
use crate::jobs::locator::Locator;
use crate::lang::{self, label, tr};
use crate::model::{Entry, Order, Query, Visible};
use crate::render::json::{ENTRY_KEYS, POST_KEYS};
use crate::render::lists;

#[derive(clap::Args)]
#[command(after_help = examples(&[
    "dvach catalog b --sort posts -n 10",
    "dvach catalog pr,s linux",
    "dvach catalog pr rust --archived",
]))]
pub struct Args {
    #[arg(help = label(
        "A board such as `b` or `/b/`, its URL, or several such as `a,b`",
        "Доска вида `b` или `/b/`, её адрес или несколько досок вида `a,b`"
    ))]
    #[arg(value_name = "BOARD|URL")]
    board: String,
    #[arg(help = label(
        "Keep the threads whose subject or opening text contains this",
        "Оставить треды с этим текстом в теме или ОП-посте"
    ))]
    query: Option<Query>,
    #[command(flatten)]
    limit: LimitArgs,
    #[arg(help = label("The order; `bump` is the site's own", "Порядок; `bump` — как на сайте"))]
    #[arg(short, long, value_enum, ignore_case = true, default_value_t)]
    sort: Order,
    #[arg(help = label(
        "List the site's archive of the board, newest first",
        "Показать архив доски на сайте, начиная с новых"
    ))]
    #[arg(long)]
    archived: bool,
    #[command(flatten)]
    reading: ReadingArgs,
}

pub fn run(Args { board, query, limit, sort, archived, reading }: Args, app: &App) -> Result<()> {
    let locator = Locator::parse(&board, &app.session)?;
    let mut printer = Printer::with_keys(reading, &[POST_KEYS, ENTRY_KEYS].concat(), app)?;
    let site = app.session.site(locator.destination())?;
    printer.set_site(&site);
    let matches = |entry: &Entry| {
        query.as_ref().is_none_or(|query| entry.matches(query))
            && printer.selection.accepts_entry(entry)
    };
    let is_announced = limit.is_announced(printer.form);
    let Listing { entries: all, mut failures } = if archived {
        // An archive is read only as far as needed. One more thread shows whether it goes on.
        let wanted = limit.limit().saturating_add(usize::from(is_announced));
        let counts = |entry: &Entry| matches(entry) && !printer.filter.hides_entry(entry);
        let entries = catalog::archived(&app.session, &site, &locator.board, wanted, counts)?;
        Listing { entries, failures: Vec::new() }
    } else {
        catalog::live(&site, &locator.board)?
    };
    if archived && query.is_some() && !all.is_empty() && all.iter().all(Entry::is_wordless) {
        app.session.warn(&tr!(
            "this archive lists only numbers, so no query can match",
            "в этом архиве только номера, поэтому запрос ничего не найдёт"
        ));
    }
    let mut entries: Vec<_> = all.iter().filter(|entry| matches(entry)).collect();
    let nothing_found = entries.is_empty();
    sort.sort(&mut entries, |entry| entry);
    let mut entries = entries.into_iter();
    let Visible { shown, hidden } =
        Visible::take(&mut entries, limit.limit(), |entry| printer.filter.hides_entry(entry));
    let left = entries.filter(|entry| !printer.filter.hides_entry(entry)).count();
    if is_announced && left > 0 {
        let total = shown.len() + left;
        let total = if archived { limit::at_least(total) } else { total.to_string() };
        printer.offer_more(shown.len(), total, &app.words.continued_with("--all"));
    }

    if let Some(form) = printer.form {
        printer.look_up_links(shown.iter().map(|entry| &entry.post));
        let entries = shown.iter().map(|entry| form.entry(entry, &printer.site, &printer.view));
        printer.json.print_all(entries)?;
    } else {
        if nothing_found && failures.is_empty() {
            app.console.note(&tr!("No threads found.", "Тредов не найдено."));
        }
        printer.view.highlight = query;
        let mut output = app.output(&printer.view);
        if !shown.is_empty() {
            output.lines(lists::catalog(&shown, &locator.board, &printer.view))?;
        }
        printer.finish(output, lang::THREADS, hidden)?;
    }
    let Some(last_failure) = failures.pop() else { return Ok(()) };
    for failure in failures {
        app.session.warn(&failure.to_string());
    }
    Err(last_failure.into())
}
