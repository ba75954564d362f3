//! `dvach library status`: prints the state of each watch.

use std::time::Duration;

use anyhow::Result;
use serde_json::{Value, json};

use crate::cli::app::App;
use crate::cli::failure::Reported;
use crate::cli::json_output::JsonArgs;
use crate::cli::media_choice;
use crate::cli::selection::parse_age;
use crate::jobs::watch::{self, State, Status};
use crate::lang::{label, tr};
use crate::library::{Rule, Wanted, now};
use crate::program::Program;
use crate::render::{Line, Table, local_time, style, zoned_time};

#[rustfmt::skip]
const KEYS: &[&str] = &[
    "site", "board", "thread", "last_success", "last_error", "files_held", "files_wanted",
    "posts_missing", "dead", "in_doubt", "rules",
];

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    json: JsonArgs,
    #[arg(help = label(
        "Print one line, and exit 1 if a watch is failing or none has succeeded lately",
        "Вывести одну строку и выйти с кодом 1 при сбое или если давно не было успехов"
    ))]
    #[arg(long, conflicts_with_all = ["json", "jsonl", "fields"])]
    check: bool,
    #[arg(help = label(
        "How long ago the last success may be, such as 90s, 15m or 2d",
        "Насколько давним может быть последний успех, например 90s, 15m или 2d"
    ))]
    #[arg(long, requires = "check", default_value = "1h", value_name = "TIME", value_parser = parse_age)]
    max_age: Duration,
}

pub fn run(args: &Args, app: &App) -> Result<()> {
    let json = args.json.output(KEYS)?;
    let watches = watch::status(&app.session)?;
    if args.check {
        return check(&watches, args.max_age, app);
    }
    if let Some(json) = json {
        return Ok(json.print_all(watches.iter().map(json_row))?);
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
        let mut notes: Vec<Line> = rules.collect();
        if status.posts_missing > 0 {
            notes.push(Line::new(&super::missing_posts(status.posts_missing), style::YELLOW));
        }
        if let Some(error) = &status.last_error {
            notes.push(Line::new(error, style::RED));
        }
        for below in notes {
            lines.extend(
                view.wrap(below, view.width.saturating_sub(2)).into_iter().map(Line::indented),
            );
        }
    }
    app.print(lines)
}

/// Prints one line for a monitor, on stdout whatever the result.
fn check(watches: &[Status], max_age: Duration, app: &App) -> Result<()> {
    let count = watches.len();
    let failing: Vec<&Status> =
        watches.iter().filter(|status| status.state() == State::Failing).collect();
    let latest = watches.iter().filter_map(|status| status.last_poll).max();
    let is_recent = latest.is_some_and(|latest| now().abs_diff(latest) <= max_age.as_secs());
    let latest = latest.and_then(local_time);
    let latest = latest.as_deref().unwrap_or(label("never", "никогда"));
    let line = if let Some(first) = failing.first() {
        tr!(
            "failing: {} of {count}, such as {}: {}",
            "сбой: {} из {count}, например {}: {}",
            failing.len(),
            first.watched,
            first.last_error.as_deref().unwrap_or_default()
        )
    } else if is_recent {
        tr!(
            "ok: {count} watched, last success {latest}",
            "в порядке: отслеживается {count}, последний успех: {latest}"
        )
    } else {
        tr!(
            "stalled: {count} watched, last success {latest}",
            "простой: отслеживается {count}, последний успех: {latest}"
        )
    };
    app.print(vec![Line::plain(&line)])?;
    if failing.is_empty() && is_recent { Ok(()) } else { Err(Reported.into()) }
}

/// Formats a rule as the `watch` options that would create it.
fn as_options(rule: &Rule) -> String {
    let mut options: Vec<_> =
        rule.patterns.iter().map(|pattern| format!("--match '{pattern}'")).collect();
    if options.is_empty() {
        options.push("--all".to_owned());
    }
    if rule.follow {
        options.push("--follow".to_owned());
    }
    options.extend(rule.media.iter().flat_map(media_choice::as_flags));
    if let Some(program) = &rule.program {
        options.push(format!("--exec '{}'", program.words().join(" ")));
    }
    options.join(" ")
}

fn json_row(status: &Status) -> Value {
    let rule = |rule: &Rule| {
        let exec = rule.program.as_ref().map(Program::words);
        let choice = rule.media.as_ref().filter(|choice| choice.wants_any());
        json!({
            "match": rule.patterns,
            "follow": rule.follow,
            "media": choice.is_some(),
            "exec": exec,
            "thumbnails_only": choice.is_some_and(|choice| choice.wanted == Wanted::Thumbnails),
            "types": choice.map_or(&[][..], |choice| &choice.kinds),
            "max_file_size": choice.and_then(|choice| choice.max_bytes),
        })
    };
    json!({
        "site": status.watched.site(),
        "board": status.watched.board(),
        "thread": status.watched.thread(),
        "last_success": status.last_success.and_then(zoned_time),
        "last_error": status.last_error,
        "files_held": status.files.held,
        "files_wanted": status.files.wanted,
        "posts_missing": status.posts_missing,
        "dead": status.is_dead,
        "in_doubt": status.is_in_doubt,
        "rules": status.rules.iter().map(rule).collect::<Vec<_>>(),
    })
}

fn table_row(status: &Status) -> Vec<Line> {
    let success = status.last_success.and_then(local_time);
    let files = &status.files;
    let files_style = if files.held < files.wanted { style::RED } else { style::PLAIN };
    let (state, state_style) = match status.state() {
        State::Failing => (label("failing", "сбой"), style::RED),
        State::Dead => (label("dead", "утонул"), style::MAGENTA),
        State::InDoubt => (label("stale answer", "старый ответ"), style::YELLOW),
        State::NotAskedYet => (label("not asked yet", "ещё не запрошен"), style::DIM),
        State::Ok => (label("ok", "в порядке"), style::GREEN),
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
