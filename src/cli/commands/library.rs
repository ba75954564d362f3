use anyhow::{Result, bail, ensure};
use clap::Subcommand;
use serde_json::json;

use crate::cli::app::App;
use crate::cli::output::print_json;
use crate::cli::target::ThreadArgs;
use crate::jobs::list::{self, SavedThread};
use crate::lang::{self, label, tr};
use crate::render::{Line, Table, View, lists, local_time, style};

#[derive(Subcommand)]
pub enum Command {
    /// List the saved threads, each series together
    List {
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Remove a thread, and the files that no other thread has
    Remove(ThreadArgs),
    /// Check that every thread and file is whole
    Verify,
    /// Build the search index afresh
    Reindex,
    /// Print the library's folder
    Path,
}

pub fn run(command: Command, app: &App) -> Result<()> {
    let session = &*app.session;
    match command {
        Command::Path => app.print_text(&session.library_folder()?.display().to_string()),
        Command::List { json } => list(json, app),
        Command::Remove(thread) => remove(thread, app),
        Command::Verify => verify(app),
        Command::Reindex => {
            let threads = lang::THREADS.count(session.library()?.reindex(session)?);
            app.print_text(&tr!("Indexed {threads}.", "Проиндексировано: {threads}."))
        }
    }
}

fn remove(thread: ThreadArgs, app: &App) -> Result<()> {
    let target = thread.resolve()?;
    let key = app.session.key_of(target.destination(), &target.id)?;
    let was_saved = app.session.library()?.remove(&key)?;
    ensure!(
        was_saved,
        tr!("{} of {} is not in the library", "{} с {} нет в библиотеке", key.id, key.site)
    );
    app.print_text(&tr!("Removed {}.", "{} удалён.", key.id))
}

fn verify(app: &App) -> Result<()> {
    let verdict = app.session.library()?.verify()?;
    if !verdict.problems.is_empty() {
        bail!(verdict.problems.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n"));
    }
    let counts = [
        lang::THREADS.count(verdict.threads),
        lang::POSTS.count(verdict.posts),
        lang::FILES.count(verdict.files),
    ];
    app.print_text(&tr!("All whole: {}.", "Всё цело: {}.", counts.join(", ")))
}

fn list(json: bool, app: &App) -> Result<()> {
    let threads = list::saved_threads(&app.session)?;
    let view = app.view();
    if json {
        let rows: Vec<_> = threads.iter().map(|thread| json_row(thread, &view)).collect();
        return Ok(print_json(&rows)?);
    }
    if threads.is_empty() {
        app.console.note(&tr!(
            "The library is empty; `dvach save` fills it.",
            "Библиотека пуста; её пополняет `dvach save`."
        ));
        return Ok(());
    }
    let titles = [
        label("Site", "Сайт"),
        label("Thread", "Тред"),
        label("Posts", "Посты"),
        label("Changed", "Изменён"),
        label("State", "Состояние"),
        label("Title", "Тема"),
    ];
    let mut table = Table::with_header(&titles, &[2]);
    table.rows.extend(threads.iter().map(|thread| table_row(thread, &view)));
    app.print(table.lines(view.width))
}

fn json_row(thread: &SavedThread, view: &View) -> serde_json::Value {
    let head = &thread.head;
    json!({
        "site": head.site,
        "board": head.place.thread.board,
        "thread": head.place.thread.num,
        "title": lists::title(&thread.opening, view),
        "url": head.place.url,
        "posts": head.posts,
        "deleted_posts": head.deleted_posts,
        "changed_at": head.changed_at,
        "closed": head.summary.closed,
        "dead": head.dead,
        "watched": thread.is_watched,
        "series": thread.series.id.num,
        "previous": head.previous,
        "next": head.next,
    })
}

fn table_row(thread: &SavedThread, view: &View) -> Vec<Line> {
    let head = &thread.head;
    let mut states = Vec::new();
    if head.dead {
        states.push(label("dead", "утонул"));
    }
    if head.summary.closed {
        states.push(label("closed", "закрыт"));
    }
    if thread.is_watched {
        states.push(label("watched", "отслеж."));
    }
    let lead = if head.previous.is_some() { "↳ " } else { "" };
    vec![
        Line::new(&head.site, style::DIM),
        Line::new(lead, style::DIM).and(&head.place.thread.to_string(), style::NUMBER),
        Line::plain(&head.posts.to_string()),
        Line::new(&local_time(head.changed_at).unwrap_or_default(), style::DIM),
        Line::new(&states.join(" "), style::MAGENTA),
        Line::plain(&lists::title(&thread.opening, view)),
    ]
}
