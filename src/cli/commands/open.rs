use anyhow::Result;

use crate::cli::app::App;
use crate::cli::output::print_json;
use crate::cli::reading::{Reading, ReadingArgs};
use crate::cli::target::ThreadArgs;
use crate::{lang, render};

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dvach open b 123\n  dvach open https://2ch.su/b/res/123.html --raw"
)]
pub struct Args {
    #[command(flatten)]
    thread: ThreadArgs,
    #[command(flatten)]
    reading: ReadingArgs,
}

pub fn run(args: Args, app: &App) -> Result<()> {
    let mut reading = Reading::new(args.reading, app);
    let thread = reading.fetch(&args.thread.resolve()?)?;
    reading.look_up_links([thread.opening_post()]);
    if let Some(form) = reading.form {
        return Ok(print_json(&form.opening(thread, &reading.view))?);
    }
    let mut output = app.output(&reading.view);
    output.lines(render::heading(thread, &reading.view))?;
    output.blank()?;
    output.lines(reading.post_view(thread.opening_post(), thread).lines(reading.view.width))?;
    reading.finish(output, lang::POSTS, 0)
}
