//! `dvach read`: prints a thread's posts, starting from a position or a post number.

use anyhow::Result;

use crate::cli::app::App;
use crate::cli::help::examples;
use crate::cli::limit::LimitArgs;
use crate::cli::options::ReadingArgs;
use crate::cli::parse;
use crate::cli::printer::Printer;
use crate::cli::target::{self, ThreadArgs};
use crate::lang::{self, label, tr};
use crate::mistake::mistake;
use crate::model::{Post, Thread};

#[derive(clap::Args)]
#[command(after_help = examples(&[
    "dvach read b 123",
    "dvach read b/123 40 -n 100",
    "dvach read b/123 --from-post 456 --all",
    "dvach read b/123 --after 456 --all --jsonl",
    "dvach read b 123 --all --raw | jq '.[].num'",
]))]
pub struct Args {
    #[command(flatten)]
    thread: ThreadArgs,
    #[arg(help = label(
        "The position to start from; 0 is the opening post",
        "С какого по счёту поста начать; 0 — ОП-пост"
    ))]
    from_index: Option<String>,
    #[arg(help = label("Start from the post with this number", "Начать с поста с этим номером"))]
    #[arg(long, value_name = "NUM")]
    from_post: Option<String>,
    #[arg(help = label(
        "Only the posts with a higher number than this, if there are any",
        "Только посты с номером больше этого, если они есть"
    ))]
    #[arg(long, value_name = "NUM", conflicts_with = "from_post")]
    after: Option<String>,
    #[command(flatten)]
    limit: LimitArgs,
    #[command(flatten)]
    reading: ReadingArgs,
}

pub fn run(args: Args, app: &App) -> Result<()> {
    let (target, typed_index) = args.thread.resolve_with(args.from_index, app)?;
    let index = typed_index.as_deref().map(position).transpose()?.unwrap_or(0);
    let from_post = args.from_post.as_deref().map(target::post_number).transpose()?;
    let after = args.after.as_deref().map(target::post_number).transpose()?;
    // A program may pass a thread's URL in place of the board, and still pass its number.
    let repeats_thread = target.locator.thread == Some(index as u64);
    if index > 0 && !repeats_thread && (from_post.is_some() || after.is_some()) {
        let flag = if after.is_some() { "--after" } else { "--from-post" };
        return Err(mistake(tr!(
            "give a position or {flag}, not both",
            "укажите либо позицию, либо {flag}"
        )));
    }
    let mut printer = Printer::new(args.reading, app)?;
    let Some(thread) = printer.fetch_unless_empty(&target)? else {
        return printer.print_no_posts();
    };
    let from = if let Some(num) = from_post {
        position_of_post(&printer, thread, num)
    } else if after.is_some() || (repeats_thread && index >= thread.posts().len()) {
        0
    } else {
        warn_if_past_the_end(app, thread, index);
        index
    };
    let is_new = |post: &&Post| after.is_none_or(|after| post.num > after);
    let mut rest = thread.posts().iter().skip(from).filter(is_new);
    let posts = printer.select(thread, &mut rest, args.limit.limit());
    let left = printer.count_left_out(thread, rest, args.limit);
    if left > 0 {
        let next = posts.shown.last().map_or(from, |last| last.index + 1);
        let command = command_from(next, typed_index.is_some(), app);
        printer.offer_more(posts.shown.len(), posts.shown.len() + left, &command);
    } else if after.is_some() && posts.shown.is_empty() {
        return printer.print_no_posts();
    }
    printer.print_posts(thread, &posts)
}

/// Returns this command line, changed to read from position `next`.
fn command_from(next: usize, has_position: bool, app: &App) -> String {
    let mut words = app.words.clone().without_option("--from-post").without_option("--after");
    if has_position {
        words = words.without_last_positional(&parse::built(parse::command()));
    }
    words.continued_with(&next.to_string())
}

fn position(typed: &str) -> Result<usize> {
    typed.parse().map_err(|_| {
        mistake(tr!(
            "`{typed}` is not a position; a post's number goes after --from-post",
            "`{typed}` — не позиция; номер поста указывается после --from-post"
        ))
    })
}

/// Returns the position of post `num`, or of the next post if that one is missing.
fn position_of_post(printer: &Printer, thread: &Thread, num: u64) -> usize {
    let post =
        printer.find(thread, num).or_else(|| thread.posts().iter().find(|post| post.num > num));
    post.map_or(thread.posts().len(), |post| post.index)
}

fn warn_if_past_the_end(app: &App, thread: &Thread, index: usize) {
    if index < thread.posts().len() {
        return;
    }
    let length = lang::POSTS.count(thread.posts().len());
    app.session.warn(&tr!(
        "index {index} is past the end: the thread has {length}",
        "позиция {index} за концом треда: в нём {length}"
    ));
    if thread.post(index as u64).is_some() {
        app.console.hint(&tr!(
            "to start from the post of that number, use --from-post {index}",
            "чтобы начать с поста с таким номером, укажите --from-post {index}"
        ));
    }
}
