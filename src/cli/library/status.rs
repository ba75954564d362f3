//! `dvach library status`: prints the state of each watch.

use anyhow::Result;
use serde_json::{Value, json};

use crate::cli::app::App;
use crate::cli::output::print_json;
use crate::jobs::watch::{self, Status};
use crate::lang::{label, tr};
use crate::library::Rule;
use crate::program::Program;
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
        let rules = status.rules.iter().map(|rule| Line::new(&as_options(rule), style::DIM));
        for below in rules.chain(status.last_error.iter().map(|error| Line::new(error, style::RED)))
        {
            lines.extend(
                view.wrap(below, view.width.saturating_sub(2)).into_iter().map(Line::indented),
            );
        }
    }
    app.print(lines)
}

/// Formats a rule as the `watch` options that would create it.
fn as_options(rule: &Rule) -> String {
    let mut options: Vec<_> =
        rule.patterns.iter().map(|pattern| format!("--match '{pattern}'")).collect();
    for (is_set, option) in
        [(options.is_empty(), "--all"), (rule.follow, "--follow"), (rule.media, "--media")]
    {
        if is_set {
            options.push(option.to_owned());
        }
    }
    if let Some(program) = &rule.program {
        options.push(format!("--exec '{}'", program.words().join(" ")));
    }
    options.join(" ")
}

fn json_row(status: &Status) -> Value {
    let rule = |rule: &Rule| {
        let exec = rule.program.as_ref().map(Program::words);
        json!({"match": rule.patterns, "follow": rule.follow, "media": rule.media, "exec": exec})
    };
    json!({
        "site": status.watched.site(),
        "board": status.watched.board(),
        "thread": status.watched.thread(),
        "last_success": status.last_success.and_then(zoned_time),
        "last_error": status.last_error,
        "files_held": status.files.held,
        "files_wanted": status.files.wanted,
        "dead": status.is_dead,
        "in_doubt": status.is_in_doubt,
        "rules": status.rules.iter().map(rule).collect::<Vec<_>>(),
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
    let held = if status.watched.thread().is_some() {
        format!("{}/{}", files.held, files.wanted)
    } else {
        String::new()
    };
    vec![
        Line::new(status.watched.site(), style::DIM),
        Line::new(&status.watched.to_string(), style::NUMBER),
        Line::plain(success.as_deref().unwrap_or(label("never", "никогда"))),
        Line::new(&held, files_style),
        Line::new(state, state_style),
    ]
}
