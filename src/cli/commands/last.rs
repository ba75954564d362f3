//! `dvach last`: prints the last posts of a thread.

use anyhow::Result;

use crate::cli::app::App;
use crate::cli::help::examples;
use crate::cli::limit::LimitArgs;
use crate::cli::options::ReadingArgs;
use crate::cli::printer::Printer;
use crate::cli::target::ThreadArgs;

#[derive(clap::Args)]
#[command(after_help = examples(&[
    "dvach last b 123",
    "dvach last b 123 -n 1 --json | jq -r '.[0].text'",
]))]
pub struct Args {
    #[command(flatten)]
    thread: ThreadArgs,
    #[command(flatten)]
    limit: LimitArgs,
    #[command(flatten)]
    reading: ReadingArgs,
}

pub fn run(args: Args, app: &App) -> Result<()> {
    let mut printer = Printer::new(args.reading, app)?;
    let Some(thread) = printer.fetch_unless_empty(&args.thread.resolve(app)?)? else {
        return printer.print_no_posts();
    };
    let mut newest_first = thread.posts().iter().rev();
    let mut posts = printer.select(thread, &mut newest_first, args.limit.limit());
    // Whoever asks for the last few posts knows that there are more.
    if args.limit.is_default()
        && let left @ 1.. = printer.count_left_out(thread, newest_first, args.limit)
    {
        let shown = posts.shown.len();
        printer.offer_more(shown, shown + left, &app.words.continued_with("--all"));
    }
    posts.shown.reverse();
    printer.print_posts(thread, &posts)
}
