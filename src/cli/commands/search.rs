//! `dvach search`: prints the posts of a thread that contain some text.

use anyhow::Result;

use crate::cli::app::App;
use crate::cli::help::examples;
use crate::cli::limit::LimitArgs;
use crate::cli::options::ReadingArgs;
use crate::cli::printer::Printer;
use crate::cli::target::{self, ThreadArgs};
use crate::lang::{label, tr};
use crate::mistake::mistake;
use crate::model::Query;

#[derive(clap::Args)]
#[command(after_help = examples(&[
    "dvach search b 123 кот",
    "dvach search b 123 'c++' -n 5 --raw",
]))]
pub struct Args {
    #[command(flatten)]
    thread: ThreadArgs,
    #[arg(help = label("The text to find, in any case", "Что искать, в любом регистре"))]
    query: Option<String>,
    #[command(flatten)]
    limit: LimitArgs,
    #[command(flatten)]
    reading: ReadingArgs,
}

pub fn run(args: Args, app: &App) -> Result<()> {
    // In `search b WORD`, the word has taken the place of the thread's number.
    if args.query.is_none() && args.thread.has_word_for_thread(app)? {
        return Err(target::missing_thread());
    }
    let (target, text) = args.thread.resolve_with(args.query, app)?;
    let text = text.ok_or_else(|| mistake(tr!("give the text to find", "укажите, что искать")))?;
    let query = Query::new(&text).map_err(|error| mistake(error.to_string()))?;
    let mut printer = Printer::new(args.reading, app)?;
    let Some(thread) = printer.fetch_unless_empty(&target)? else {
        return printer.print_no_posts();
    };
    thread.prepare_texts();
    let mut matches = thread.posts().iter().filter(|post| query.is_in(post.text()));
    let posts = printer.select(thread, &mut matches, args.limit.limit());
    let left = printer.count_left_out(thread, matches, args.limit);
    if left > 0 {
        printer.offer_more(
            posts.shown.len(),
            posts.shown.len() + left,
            &app.words.continued_with("--all"),
        );
    } else if posts.shown.is_empty() && posts.hidden == 0 && printer.form.is_none() {
        app.console.note(&tr!("No posts found.", "Постов не найдено."));
    }
    printer.view.highlight = Some(query);
    printer.print_posts(thread, &posts)
}
