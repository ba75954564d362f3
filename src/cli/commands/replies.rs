use anyhow::Result;

use crate::cli::app::App;
use crate::cli::options::ReadingArgs;
use crate::cli::printer::Printer;
use crate::cli::target::PostArgs;
use crate::lang::{self, tr};
use crate::model::Selection;
use crate::render;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dvach replies b 123 456\n  dvach replies b 123 '>>456' -d 1 --raw"
)]
pub struct Args {
    #[command(flatten)]
    post: PostArgs,
    /// How many levels of replies
    #[arg(short, long, default_value_t = 3, value_name = "N")]
    depth: usize,
    #[command(flatten)]
    reading: ReadingArgs,
}

pub fn run(args: Args, app: &App) -> Result<()> {
    let (target, num) = args.post.resolve()?;
    let mut printer = Printer::new(args.reading, app);
    let thread = printer.fetch(&target)?;
    let root = printer.find(thread, num);
    let tree = root.map(|root| thread.reply_tree(root, args.depth)).unwrap_or_default();
    let root = if printer.form.is_none() { root } else { None };
    let Some(root) = root else {
        let mut posts = printer.select(tree.iter().map(|branch| branch.post), usize::MAX);
        posts.shown.sort_by_key(|post| post.index);
        return printer.print_posts(thread, &posts);
    };

    let Selection { mut shown, hidden } =
        Selection::take(tree, usize::MAX, |branch| printer.is_hidden(branch.post));
    // With its parent hidden, a reply keeps its link and moves up to the nearest level drawn.
    let mut deepest = 1;
    for branch in &mut shown {
        branch.depth = branch.depth.min(deepest);
        deepest = branch.depth + 1;
        if printer.is_hidden(branch.parent) {
            branch.parent = root;
        }
    }
    printer.look_up_links(shown.iter().map(|branch| branch.post).chain([root]));
    let root = printer.post_view(root, thread);
    let mut output = app.output(&printer.view);
    output.lines(root.lines(printer.view.width))?;
    output.lines(render::reply_tree(root, &shown))?;
    printer.finish(output, lang::POSTS, hidden)?;
    if shown.is_empty() && hidden == 0 {
        app.console.note(&tr!("No replies.", "Ответов нет."));
    }
    Ok(())
}
