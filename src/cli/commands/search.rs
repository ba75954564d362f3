use anyhow::Result;

use crate::cli::app::App;
use crate::cli::failure::usage;
use crate::cli::reading::{Reading, ReadingArgs};
use crate::cli::target::ThreadArgs;
use crate::lang::tr;
use crate::model::Query;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dvach search b 123 кот\n  dvach search b 123 'c++' -n 5 --raw"
)]
pub struct Args {
    #[command(flatten)]
    thread: ThreadArgs,
    /// The text to find, in any case
    query: Option<String>,
    /// How many posts at most
    #[arg(short = 'n', long, default_value_t = 20, value_name = "N")]
    limit: usize,
    #[command(flatten)]
    reading: ReadingArgs,
}

pub fn run(args: Args, app: &App) -> Result<()> {
    let (target, text) = args.thread.resolve_with(args.query)?;
    let text = text.ok_or_else(|| usage(tr!("give the text to find", "укажите, что искать")))?;
    let query = Query::new(&text).map_err(|error| usage(error.to_string()))?;
    let mut reading = Reading::new(args.reading, app);
    let thread = reading.fetch(&target)?;
    thread.prepare_texts();
    let posts =
        reading.select(thread.posts().iter().filter(|post| query.is_in(post.text())), args.limit);
    if posts.shown.is_empty() && posts.hidden == 0 && reading.form.is_none() {
        app.console.note(&tr!("No posts found.", "Постов не найдено."));
    }
    reading.view.highlight = Some(query);
    reading.print_posts(thread, &posts)
}
