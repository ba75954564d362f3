//! `dvach open`: prints a thread's heading and opening post.

use anyhow::Result;

use crate::cli::app::App;
use crate::cli::help::examples;
use crate::cli::options::ReadingArgs;
use crate::cli::printer::Printer;
use crate::cli::target::ThreadArgs;
use crate::lang::tr;
use crate::mistake::mistake;
use crate::model::Selection;
use crate::render::json::OPENING_KEYS;
use crate::{lang, render};

#[derive(clap::Args)]
#[command(after_help = examples(&[
    "dvach open b 123",
    "dvach open https://2ch.su/b/res/123.html --raw",
]))]
pub struct Args {
    #[command(flatten)]
    thread: ThreadArgs,
    #[command(flatten)]
    reading: ReadingArgs,
}

pub fn run(args: Args, app: &App) -> Result<()> {
    let mut printer = Printer::with_keys(args.reading, OPENING_KEYS, app)?;
    // `--min-replies` and the filter flags have always been accepted here, to no effect.
    if (Selection { min_replies: None, ..printer.selection.clone() }).has_condition() {
        return Err(mistake(tr!(
            "`open` shows only the opening post; to choose posts, use `read`",
            "`open` показывает только ОП-пост; чтобы выбирать посты, используйте `read`"
        )));
    }
    let thread = printer.fetch(&args.thread.resolve_ignoring_number(app)?)?;
    printer.look_up_links([thread.opening_post()]);
    if let Some(form) = printer.form {
        let opening = form.opening(thread, &printer.site, &printer.view);
        return Ok(printer.json.print_one(Some(opening))?);
    }
    let mut output = app.output(&printer.view);
    output.lines(render::heading(thread, &printer.view))?;
    output.blank()?;
    output.lines(printer.post_view(thread.opening_post(), thread).lines(printer.view.width))?;
    printer.finish(output, lang::POSTS, 0)
}
