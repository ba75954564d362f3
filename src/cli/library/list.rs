//! `dvach library list`: prints the saved threads.

use anyhow::Result;
use serde_json::json;

use crate::cli::app::App;
use crate::cli::json_output::JsonArgs;
use crate::jobs::list::{self, SavedThread};
use crate::lang::{self, label, tr};
use crate::library::Usage;
use crate::render::{Line, Table, View, lists, local_time, style, units};

#[rustfmt::skip]
const KEYS: &[&str] = &[
    "site", "board", "thread", "title", "url", "posts", "deleted_posts", "posts_missing",
    "changed_at", "closed", "dead", "watched", "series", "previous", "next", "kept", "bytes",
];

pub fn run(json: &JsonArgs, app: &App) -> Result<()> {
    let json = json.output(KEYS)?;
    let threads = list::saved_threads(&app.session)?;
    let keys: Vec<_> = threads.iter().map(|thread| thread.head.key()).collect();
    let usage = Usage::of(&app.session.library()?, &keys);
    let view = app.view();
    if let Some(json) = json {
        return Ok(json.print_all(threads.iter().map(|thread| json_row(thread, &usage, &view)))?);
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
        label("Size", "Размер"),
        label("Changed", "Изменён"),
        label("State", "Состояние"),
        label("Title", "Тема"),
    ];
    let mut table = Table::with_header(&titles, &[2, 3]);
    table.rows.extend(threads.iter().map(|thread| table_row(thread, &usage, &view)));
    let mut lines = table.lines(view.width);
    let count = lang::THREADS.count(threads.len());
    let size = units::size(usage.total());
    lines.push(Line::new(&tr!("In all: {count}, {size}", "Всего: {count}, {size}"), style::BOLD));
    app.print(lines)
}

fn json_row(thread: &SavedThread, usage: &Usage, view: &View) -> serde_json::Value {
    let head = &thread.head;
    json!({
        "site": head.site,
        "board": head.place.thread.board,
        "thread": head.place.thread.num,
        "title": lists::title(&thread.opening, view),
        "url": head.place.url,
        "posts": head.shown_posts(),
        "deleted_posts": head.deleted_posts,
        "posts_missing": head.posts_missing(),
        "changed_at": head.changed_at,
        "closed": head.summary.closed,
        "dead": head.dead,
        "watched": thread.is_watched,
        "series": thread.series.id.num,
        "previous": head.previous,
        "next": head.next,
        "kept": head.kept,
        "bytes": usage.bytes_of(&head.key()),
    })
}

fn table_row(thread: &SavedThread, usage: &Usage, view: &View) -> Vec<Line> {
    let head = &thread.head;
    let mut states = Vec::new();
    if head.dead {
        states.push(label("dead", "утонул"));
    }
    if head.summary.closed {
        states.push(label("closed", "закрыт"));
    }
    if head.kept {
        states.push(label("kept", "хранится"));
    }
    if thread.is_watched {
        states.push(label("watched", "отслеж."));
    }
    let missing = head.posts_missing();
    let loss = tr!("{missing} missing", "не хватает {missing}");
    if missing > 0 {
        states.push(&loss);
    }
    let lead = if head.previous.is_some() { "↳ " } else { "" };
    vec![
        Line::new(&head.site, style::DIM),
        Line::new(lead, style::DIM).and(&head.place.thread.to_string(), style::NUMBER),
        Line::plain(&head.shown_posts().to_string()),
        Line::plain(&units::size(usage.bytes_of(&head.key()))),
        Line::new(&local_time(head.changed_at).unwrap_or_default(), style::DIM),
        Line::new(&states.join(" "), style::MAGENTA),
        Line::plain(&lists::title(&thread.opening, view)),
    ]
}
