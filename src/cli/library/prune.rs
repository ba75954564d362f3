//! `dvach library prune` and `library keep`.

use std::io::{self, IsTerminal, Write};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use clap::ArgGroup;

use crate::cli::app::App;
use crate::cli::help::examples;
use crate::cli::media_choice::parse_size;
use crate::cli::output::Output;
use crate::cli::scope::ScopeArgs;
use crate::cli::selection::parse_age;
use crate::cli::target::ThreadArgs;
use crate::jobs::prune::{self, Options, Plan};
use crate::lang::{self, label, tr};
use crate::library::now;
use crate::mistake::mistake;
use crate::model::Selection;
use crate::render::{Line, Table, lists, local_time, style, units};

#[derive(clap::Args)]
#[command(after_help = examples(&[
    "dvach library prune --older-than 90d --dry-run",
    "dvach library prune --max-size 50G --media-only --yes",
]))]
#[command(group(ArgGroup::new("limit").args(["older_than", "max_size"]).required(true).multiple(true)))]
pub struct Args {
    #[arg(help = label(
        "Remove the dead threads whose last post is older than this, such as 90d",
        "Удалить утонувшие треды, чей последний пост старше этого срока, например 90d"
    ))]
    #[arg(long, value_name = "AGE", value_parser = parse_age)]
    older_than: Option<Duration>,
    #[arg(help = label(
        "Remove the oldest dead threads until the rest fit in this size, such as 50G",
        "Удалять самые старые утонувшие треды, пока остальные не уместятся, например в 50G"
    ))]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_size: Option<u64>,
    #[command(flatten)]
    scope: ScopeArgs,
    #[arg(help = label(
        "Remove only their full files, and keep the text and thumbnails",
        "Удалить только полные файлы, оставив текст и миниатюры"
    ))]
    #[arg(long)]
    media_only: bool,
    #[arg(help = label("Say what would go, and remove nothing", "Показать, что будет удалено, и не удалять"))]
    #[arg(long)]
    dry_run: bool,
    #[arg(help = label("Do not ask", "Не спрашивать подтверждения"))]
    #[arg(short, long)]
    yes: bool,
}

#[derive(clap::Args)]
pub struct KeepArgs {
    #[command(flatten)]
    thread: ThreadArgs,
    #[arg(help = label("Take the mark off again", "Снять отметку"))]
    #[arg(long)]
    undo: bool,
}

pub fn run(args: Args, app: &App) -> Result<()> {
    let (site, board) = args.scope.resolve(app)?;
    let too_old = args.older_than.map(|age| Selection {
        until: Some(now().saturating_sub_unsigned(age.as_secs())),
        ..Selection::default()
    });
    let media_only = args.media_only;
    let options = Options { site, board, too_old, max_bytes: args.max_size, media_only };
    let plan = prune::plan(&app.session, &options)?;
    print_plan(&plan, media_only, app)?;
    if let Some(max_size) = args.max_size.filter(|max_size| plan.bytes_left > *max_size) {
        app.session.warn(&tr!(
            "that leaves {}, which is over {}; the rest may not be pruned",
            "останется {}, а это больше, чем {}; остальное удалять нельзя",
            units::size(plan.bytes_left),
            units::size(max_size)
        ));
    }
    if args.dry_run {
        return Ok(());
    }
    if !plan.threads.is_empty() && !args.yes {
        confirm()?;
    }
    // Even an empty plan finishes a prune that was interrupted.
    let pruned = prune::run(&app.session, &plan, media_only)?;
    if pruned < plan.threads.len() {
        app.session.warn(&tr!(
            "threads that changed meanwhile, and were spared: {}",
            "тредов, которые за это время изменились и не тронуты: {}",
            plan.threads.len() - pruned
        ));
    }
    if pruned > 0 {
        app.print_text(&tr!("Pruned {}.", "Очищено: {}.", lang::THREADS.count(pruned)))?;
    }
    Ok(())
}

fn print_plan(plan: &Plan, media_only: bool, app: &App) -> Result<()> {
    if plan.threads.is_empty() {
        return app.print_text(label("Nothing to prune.", "Удалять нечего."));
    }
    let view = app.view();
    let titles = [
        label("Site", "Сайт"),
        label("Thread", "Тред"),
        label("Last post", "Последний пост"),
        label("Frees", "Освободит"),
        label("Title", "Тема"),
    ];
    let mut table = Table::with_header(&titles, &[3]);
    for thread in &plan.threads {
        table.rows.push(vec![
            Line::new(&thread.key.site, style::DIM),
            Line::new(&thread.key.id.to_string(), style::NUMBER),
            Line::new(&local_time(thread.ended_at).unwrap_or_default(), style::DIM),
            Line::plain(&units::size(thread.bytes)),
            Line::plain(&lists::title(&thread.opening, &view)),
        ]);
    }
    let threads = lang::THREADS.count(plan.threads.len());
    let size = units::size(plan.threads.iter().map(|thread| thread.bytes).sum());
    let summary = if media_only {
        tr!(
            "To go: the full files of {threads} ({size}).",
            "К удалению полные файлы: {threads} ({size})."
        )
    } else {
        tr!("To go: {threads} ({size}).", "К удалению: {threads} ({size}).")
    };
    // A pager would take the list off the screen before the question is asked.
    let mut output = Output::new(&view, false);
    output.lines(table.lines(view.width))?;
    output.line(&Line::new(&summary, style::BOLD))?;
    Ok(output.flush()?)
}

fn confirm() -> Result<()> {
    if !io::stdin().is_terminal() {
        return Err(mistake(tr!(
            "nothing was removed: there is no terminal to ask on, so add --yes",
            "ничего не удалено: спросить негде, терминала нет; добавьте --yes"
        )));
    }
    write!(io::stderr(), "{}", label("Remove them for good? [y/N] ", "Удалить насовсем? [д/Н] "))?;
    let mut reply = String::new();
    io::stdin().read_line(&mut reply)?;
    if !matches!(&*reply.trim().to_lowercase(), "y" | "yes" | "д" | "да") {
        bail!(tr!("nothing was removed", "ничего не удалено"));
    }
    Ok(())
}

pub fn keep(KeepArgs { thread, undo }: KeepArgs, app: &App) -> Result<()> {
    let target = thread.resolve(app)?;
    let key = app.session.key_of(target.destination(), &target.id)?;
    let record = app.session.library()?.threads.amend(&key, |record| record.head.kept = !undo)?;
    record.with_context(|| super::not_saved(&key))?;
    app.print_text(&if undo {
        tr!("{} may be pruned once it is dead.", "{} можно будет удалить, когда он утонет.", key.id)
    } else {
        tr!("{} will never be pruned.", "{} не будет удаляться при очистке.", key.id)
    })
}
