use anyhow::Result;

use crate::cli::app::App;
use crate::cli::options::ReadingArgs;
use crate::cli::printer::Printer;
use crate::cli::target::PostArgs;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dvach post b 123 456\n  dvach post 'https://2ch.su/b/res/123.html#456'"
)]
pub struct Args {
    #[command(flatten)]
    post: PostArgs,
    #[command(flatten)]
    reading: ReadingArgs,
}

pub fn run(args: Args, app: &App) -> Result<()> {
    let (target, num) = args.post.resolve()?;
    let mut printer = Printer::new(args.reading, app);
    let thread = printer.fetch(&target)?;
    let post = printer.find(thread, num);
    printer.print_post(thread, post)
}
