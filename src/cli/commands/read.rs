use anyhow::Result;

use crate::cli::app::App;
use crate::cli::options::ReadingArgs;
use crate::cli::printer::Printer;
use crate::cli::target::ThreadArgs;
use crate::lang::{self, tr};
use crate::mistake::mistake;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dvach read b 123\n  dvach read b 123 40 -n 100\n  dvach read b 123 --raw | jq '.[].num'"
)]
pub struct Args {
    #[command(flatten)]
    thread: ThreadArgs,
    /// The position to start from; 0 is the opening post
    from_index: Option<String>,
    /// How many posts
    #[arg(short = 'n', long, default_value_t = 20, value_name = "N")]
    limit: usize,
    #[command(flatten)]
    reading: ReadingArgs,
}

pub fn run(args: Args, app: &App) -> Result<()> {
    let (target, from) = args.thread.resolve_with(args.from_index)?;
    let from = from.as_deref().unwrap_or("0");
    let from: usize = from
        .parse()
        .map_err(|_| mistake(tr!("`{from}` is not a position", "`{from}` — не позиция")))?;
    let mut printer = Printer::new(args.reading, app);
    let thread = printer.fetch(&target)?;
    if from >= thread.posts().len() {
        let length = lang::POSTS.count(thread.posts().len());
        app.session.warn(&tr!(
            "index {from} is past the end: the thread has {length}",
            "позиция {from} за концом треда: в нём {length}"
        ));
    }
    let posts = printer.select(thread.posts().iter().skip(from), args.limit);
    printer.print_posts(thread, &posts)
}
