use anyhow::{Result, bail, ensure};
use clap::Subcommand;
use serde_json::json;

use crate::cli::app::App;
use crate::cli::output::print_json;
use crate::cli::target::ThreadArgs;
use crate::lang::{self, label, tr};
use crate::library::{Key, Library};
use crate::render::{Line, Table, lists, local_time, style};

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
    let say = |text: String| app.print(vec![Line::plain(&text)]);
    match command {
        Command::Path => say(app.library_folder()?.display().to_string()),
        Command::List { json } => list(&app.library()?, json, app),
        Command::Remove(thread) => {
            let key = app.key_of(&thread.resolve()?)?;
            let (id, site) = (&key.id, &key.site);
            ensure!(
                app.library()?.remove(&key)?,
                tr!("{id} of {site} is not in the library", "{id} с {site} нет в библиотеке")
            );
            say(tr!("Removed {id}.", "{id} удалён."))
        }
        Command::Reindex => say(tr!(
            "Indexed {}.",
            "Проиндексировано: {}.",
            lang::THREADS.count(app.library()?.reindex(&app.console)?)
        )),
        Command::Verify => {
            let verdict = app.library()?.verify()?;
            if !verdict.problems.is_empty() {
                bail!(
                    verdict.problems.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n")
                );
            }
            let counts = [
                lang::THREADS.count(verdict.threads),
                lang::POSTS.count(verdict.posts),
                lang::FILES.count(verdict.files),
            ];
            say(tr!("All whole: {}.", "Всё цело: {}.", counts.join(", ")))
        }
    }
}

fn list(library: &Library, json: bool, app: &App) -> Result<()> {
    let view = app.view();
    let mut rows = Vec::new();
    // Keys come in order, so a thread's predecessor has been seen before it.
    let mut series = std::collections::HashMap::<Key, u64>::new();
    for key in library.keys()? {
        let Some((head, opening)) = library.opening(&key).unwrap_or_else(|error| {
            app.console.warn(&error.to_string());
            None
        }) else {
            continue;
        };
        let first =
            head.previous.map_or(key.id.num, |num| *series.get(&key.sibling(num)).unwrap_or(&num));
        series.insert(key.clone(), first);
        rows.push((
            key.sibling(first),
            library.watch(&key).is_ok_and(|watch| watch.is_some()),
            lists::title(&opening, &view),
            head,
        ));
    }
    rows.sort_by(|(a, ..), (b, ..)| a.cmp(b));
    if json {
        let rows = rows.iter().map(|(first, watched, title, head)| json!({
            "site": head.site, "board": head.place.thread.board, "thread": head.place.thread.num, "title": title,
            "url": head.place.url, "posts": head.posts, "deleted_posts": head.deleted_posts, "changed_at": head.changed_at,
            "closed": head.summary.closed, "dead": head.dead, "watched": watched,
            "series": first.id.num, "previous": head.previous, "next": head.next,
        }));
        return Ok(print_json(&rows.collect::<Vec<_>>())?);
    }
    if rows.is_empty() {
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
    table.rows.extend(rows.iter().map(|(_, watched, title, head)| {
        let states = [
            (head.dead, label("dead", "утонул")),
            (head.summary.closed, label("closed", "закрыт")),
            (*watched, label("watched", "отслеж.")),
        ];
        let states: Vec<_> =
            states.into_iter().filter_map(|(applies, state)| applies.then_some(state)).collect();
        vec![
            Line::new(&head.site, style::DIM),
            Line::new(if head.previous.is_some() { "↳ " } else { "" }, style::DIM)
                .and(&head.place.thread.to_string(), style::NUMBER),
            Line::plain(&head.posts.to_string()),
            Line::new(&local_time(head.changed_at).unwrap_or_default(), style::DIM),
            Line::new(&states.join(" "), style::MAGENTA),
            Line::plain(title),
        ]
    }));
    app.print(table.lines(view.width))
}
