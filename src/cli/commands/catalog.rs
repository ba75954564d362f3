use anyhow::Result;

use crate::cli::app::App;
use crate::cli::options::ReadingArgs;
use crate::cli::output::print_json_array;
use crate::cli::printer::Printer;
use crate::cli::target;
use crate::lang::{self, tr};
use crate::model::{Order, Query, Selection};
use crate::render::lists;
use crate::site::Destination;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  dvach catalog b --sort posts -n 10\n  dvach catalog pr rust")]
pub struct Args {
    /// A board such as `b` or `/b/`, or its URL
    #[arg(value_name = "BOARD|URL")]
    board: String,
    /// Keep the threads whose subject or opening text contains this
    query: Option<Query>,
    /// How many threads
    #[arg(short = 'n', long, default_value_t = 20, value_name = "N")]
    limit: usize,
    /// The order; `bump` is the site's own
    #[arg(long, value_enum, default_value_t)]
    sort: Order,
    #[command(flatten)]
    reading: ReadingArgs,
}

pub fn run(Args { board, query, limit, sort, reading }: Args, app: &App) -> Result<()> {
    let (board, pasted) = target::board(&board)?;
    let mut printer = Printer::new(reading, app);
    let source = app
        .session
        .site(Destination { pasted: pasted.as_ref(), board: Some(&board), thread: None })?
        .source;
    let all = source.catalog(&board)?;
    let mut entries: Vec<_> = all
        .iter()
        .filter(|entry| query.as_ref().is_none_or(|query| entry.matches(query)))
        .collect();
    let nothing_found = entries.is_empty();
    sort.sort(&mut entries, |entry| entry);
    let Selection { shown, hidden } =
        Selection::take(entries, limit, |entry| printer.filter.hides_entry(entry));

    if let Some(form) = printer.form {
        printer.look_up_links(shown.iter().map(|entry| &entry.post));
        return Ok(print_json_array(shown.iter().map(|entry| form.entry(entry, &printer.view)))?);
    }
    if nothing_found {
        app.console.note(&tr!("No threads found.", "Тредов не найдено."));
    }
    printer.credit(&*source);
    printer.view.highlight = query;
    let mut output = app.output(&printer.view);
    if !shown.is_empty() {
        output.lines(lists::catalog(&shown, &printer.view))?;
    }
    printer.finish(output, lang::THREADS, hidden)
}
