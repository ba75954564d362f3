//! `dvach post`: prints one post.

use anyhow::Result;

use crate::cli::app::App;
use crate::cli::help::examples;
use crate::cli::options::ReadingArgs;
use crate::cli::printer::Printer;
use crate::cli::target::PostArgs;
use crate::lang::label;

#[derive(clap::Args)]
#[command(after_help = examples(&[
    "dvach post b 123 456",
    label(
        "dvach post b 0 456    (asks the site for its thread)",
        "dvach post b 0 456    (узнаёт тред у сайта)"
    ),
    "dvach post 'https://2ch.su/b/res/123.html#456'",
]))]
pub struct Args {
    #[command(flatten)]
    post: PostArgs,
    #[command(flatten)]
    reading: ReadingArgs,
}

pub fn run(args: Args, app: &App) -> Result<()> {
    let found = args.post.resolve(app)?;
    let mut printer = Printer::new(args.reading, app)?;
    let Some((target, num)) = found else { return print_no_post(&printer) };
    let Some(thread) = printer.fetch_unless_empty(&target)? else { return print_no_post(&printer) };
    let post = printer.find(thread, num);
    printer.print_post(thread, post)
}

fn print_no_post(printer: &Printer) -> Result<()> {
    if printer.form.is_some() {
        printer.json.print_one(None::<()>)?;
    }
    Ok(())
}
