use anyhow::Result;

use crate::cli::app::App;
use crate::cli::options::ReadingArgs;
use crate::cli::printer::Printer;
use crate::cli::target::ThreadArgs;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dvach last b 123\n  dvach last b 123 -n 1 --json | jq -r '.[0].text'"
)]
pub struct Args {
    #[command(flatten)]
    thread: ThreadArgs,
    /// How many posts
    #[arg(short = 'n', long, default_value_t = 20, value_name = "N")]
    limit: usize,
    #[command(flatten)]
    reading: ReadingArgs,
}

pub fn run(args: Args, app: &App) -> Result<()> {
    let mut printer = Printer::new(args.reading, app);
    let thread = printer.fetch(&args.thread.resolve()?)?;
    let mut posts = printer.select(thread.posts().iter().rev(), args.limit);
    posts.shown.reverse();
    printer.print_posts(thread, &posts)
}
