//! `dvach replies`: prints the replies to a post, as a tree or as a flat list.

use anyhow::Result;

use crate::cli::app::App;
use crate::cli::help::examples;
use crate::cli::options::ReadingArgs;
use crate::cli::printer::Printer;
use crate::cli::target::PostArgs;
use crate::lang::{self, label, tr};
use crate::model::{Branch, Thread, Visible};
use crate::render::{self, Line, style};

#[derive(clap::Args)]
#[command(after_help = examples(&[
    "dvach replies b 123 456",
    "dvach replies b 123 '>>456' -d 1 --raw",
]))]
pub struct Args {
    #[command(flatten)]
    post: PostArgs,
    #[arg(help = label("How many levels of replies", "Сколько уровней ответов"))]
    #[arg(short, long, default_value_t = 3, value_name = "N")]
    depth: usize,
    #[arg(help = label(
        "Draw the post and its replies as a tree even in a pipe",
        "Рисовать пост с ответами деревом даже в конвейере"
    ))]
    #[arg(long)]
    tree: bool,
    #[command(flatten)]
    reading: ReadingArgs,
}

pub fn run(args: Args, app: &App) -> Result<()> {
    let found = args.post.resolve(app)?;
    let mut printer = Printer::new(args.reading, app)?;
    let Some((target, num)) = found else { return printer.print_no_posts() };
    let Some(thread) = printer.fetch_unless_empty(&target)? else {
        return printer.print_no_posts();
    };
    let root = printer.find(thread, num);
    let tree = thread.reply_tree(num, args.depth);
    if printer.form.is_none() && root.is_some() && tree.is_empty() {
        app.console.note(&tr!("No replies.", "Ответов нет."));
    }
    if printer.form.is_none() && (args.tree || app.has_terminal_form()) {
        return print_tree(printer, thread, num, tree);
    }
    let mut posts = printer.select(thread, tree.iter().map(|branch| branch.post), usize::MAX);
    posts.shown.sort_by_key(|post| post.index);
    printer.print_posts(thread, &posts)
}

fn print_tree(mut printer: Printer, thread: &Thread, root: u64, tree: Vec<Branch>) -> Result<()> {
    let Visible { mut shown, hidden } =
        Visible::take(tree, usize::MAX, |branch| !printer.is_wanted(thread, branch.post));
    // A reply to a hidden post keeps its link, and moves up to the nearest level that is drawn.
    let mut deepest = 1;
    for branch in &mut shown {
        branch.depth = branch.depth.min(deepest);
        deepest = branch.depth + 1;
        if thread.post(branch.parent).is_some_and(|parent| !printer.is_wanted(thread, parent)) {
            branch.parent = root;
        }
    }
    let posts = shown.iter().map(|branch| branch.post).chain(thread.post(root));
    printer.look_up_links(posts.clone());
    printer.allow_quoting(posts);
    let mut output = printer.app.output(&printer.view);
    match thread.post(root) {
        Some(post) => output.lines(printer.post_view(post, thread).lines(printer.view.width))?,
        None if shown.is_empty() => {}
        None => output.line(&Line::new(&format!("№{root}"), style::DIM))?,
    }
    output.lines(render::reply_tree(&shown, |post| printer.post_view(post, thread)))?;
    printer.finish(output, lang::POSTS, hidden)
}
