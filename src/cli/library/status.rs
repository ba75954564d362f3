//! `status`: how each watch is going.

use anyhow::Result;
use serde_json::{Value, json};

use crate::cli::app::App;
use crate::cli::output::print_json;
use crate::jobs::watch::{self, Status};
use crate::lang::{label, tr};
use crate::render::{Line, Table, local_time, style, zoned_time};

pub fn run(json: bool, app: &App) -> Result<()> {
    let watches = watch::status(&app.session)?;
    if json {
        return Ok(print_json(&watches.iter().map(json_row).collect::<Vec<_>>())?);
    }
    if watches.is_empty() {
        app.console.note(&tr!("Nothing is being watched.", "Список отслеживания пуст."));
        return Ok(());
    }
    let titles = [
        label("Site", "Сайт"),
        label("Thread", "Тред"),
        label("Last success", "Последний успех"),
        label("Files", "Файлы"),
        label("State", "Состояние"),
    ];
    let mut table = Table::with_header(&titles, &[3]);
    table.rows.extend(watches.iter().map(table_row));
    let view = app.view();
    let widths = table.column_widths(view.width);
    let mut lines = table.row_lines(&table.rows[0], &widths);
    for (row, status) in table.rows[1..].iter().zip(&watches) {
        lines.extend(table.row_lines(row, &widths));
        if let Some(error) = &status.last_error {
            let wrapped = view.wrap(Line::new(error, style::RED), view.width.saturating_sub(2));
            lines.extend(wrapped.into_iter().map(Line::indented));
        }
    }
    app.print(lines)
}

fn json_row(status: &Status) -> Value {
    json!({
        "site": status.key.site,
        "board": status.key.id.board,
        "thread": status.key.id.num,
        "last_success": status.last_success.and_then(zoned_time),
        "last_error": status.last_error,
        "files_held": status.files.held,
        "files_wanted": status.files.wanted,
        "dead": status.is_dead,
        "in_doubt": status.is_in_doubt,
    })
}

fn table_row(status: &Status) -> Vec<Line> {
    let success = status.last_success.and_then(local_time);
    let files = &status.files;
    let files_style = if files.held < files.wanted { style::RED } else { style::PLAIN };
    let (state, state_style) = if status.is_dead {
        (label("dead", "утонул"), style::MAGENTA)
    } else if status.last_error.is_some() {
        (label("failing", "сбой"), style::RED)
    } else if status.is_in_doubt {
        (label("stale answer", "старый ответ"), style::YELLOW)
    } else if success.is_none() {
        (label("not asked yet", "ещё не запрошен"), style::DIM)
    } else {
        (label("ok", "в порядке"), style::GREEN)
    };
    vec![
        Line::new(&status.key.site, style::DIM),
        Line::new(&status.key.id.to_string(), style::NUMBER),
        Line::plain(success.as_deref().unwrap_or(label("never", "никогда"))),
        Line::new(&format!("{}/{}", files.held, files.wanted), files_style),
        Line::new(state, state_style),
    ]
}
