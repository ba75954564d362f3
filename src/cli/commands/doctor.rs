//! `dvach doctor`: tests a site step by step and prints the result of each step.

use anyhow::{Result, ensure};
use serde_json::{Value, json};

use crate::cli::app::App;
use crate::cli::help::examples;
use crate::cli::json_output::JsonArgs;
use crate::cli::output::Output;
use crate::jobs::doctor::{self, Finding, Step};
use crate::jobs::locator::Locator;
use crate::lang::{label, tr};
use crate::mistake::mistake;
use crate::render::{Line, View, style};

#[derive(clap::Args)]
#[command(after_help = examples(&[
    "dvach doctor",
    "dvach doctor 4chan/po",
    "dvach doctor b --domain some.chan --recipe auto",
]))]
pub struct Args {
    #[arg(help = label(
        "The board to try [default: the first of the site's list]",
        "Какую доску проверить [по умолчанию: первую в списке сайта]"
    ))]
    #[arg(value_name = "BOARD|URL")]
    board: Option<String>,
    #[command(flatten)]
    json: JsonArgs,
}

pub fn run(args: Args, app: &App) -> Result<()> {
    if app.session.settings.offline {
        return Err(mistake(tr!(
            "`doctor` cannot work with --offline",
            "`doctor` не работает с --offline"
        )));
    }
    let json = args.json.output(&["step", "status", "message", "hints"])?;
    let locator =
        args.board.as_deref().map(|typed| Locator::parse(typed, &app.session)).transpose()?;
    let view = app.view();
    let mut output = Output::new(&view, false);
    let mut rows = Vec::new();
    let mut printed = Ok(());
    let mut has_failed = false;
    doctor::examine(
        &app.session,
        locator.as_ref().map(Locator::destination).unwrap_or_default(),
        &mut |step, finding| {
            has_failed |= matches!(finding, Finding::Fails(_));
            if json.is_some() {
                rows.push(json_row(step, &finding));
            } else if printed.is_ok() {
                printed = output.lines(lines(step, &finding, &view)).and_then(|()| output.flush());
            }
        },
    );
    printed?;
    if let Some(json) = json {
        json.print_all(&rows)?;
    }
    ensure!(!has_failed, tr!("not everything works", "работает не всё"));
    Ok(())
}

/// Returns a step's name for JSON, and its translated label.
fn names(step: Step) -> (&'static str, &'static str) {
    match step {
        Step::Software => ("software", label("software", "движок")),
        Step::Boards => ("boards", label("boards", "доски")),
        Step::Catalog => ("catalog", label("catalog", "каталог")),
        Step::Thread => ("thread", label("thread", "тред")),
        Step::Thumbnail => ("thumbnail", label("thumbnail", "миниатюра")),
        Step::File => ("file", label("file", "файл")),
    }
}

fn json_row(step: Step, finding: &Finding) -> Value {
    let (status, message, hints) = match finding {
        Finding::Works(words) => ("ok", words, &[][..]),
        Finding::Fails(explanation) => ("failed", &explanation.message, &explanation.hints[..]),
        Finding::NotTried(reason) => ("skipped", reason, &[][..]),
    };
    json!({"step": names(step).0, "status": status, "message": message, "hints": hints})
}

fn lines(step: Step, finding: &Finding, view: &View) -> Vec<Line> {
    let (verdict, verdict_style, mut texts) = match finding {
        Finding::Works(words) => (label("ok", "есть"), style::GREEN, vec![Line::plain(words)]),
        Finding::Fails(explanation) => {
            (label("FAILED", "СБОЙ"), style::ALERT, vec![Line::plain(&explanation.message)])
        }
        Finding::NotTried(reason) => {
            (label("skipped", "пропуск"), style::YELLOW, vec![Line::plain(reason)])
        }
    };
    if let Finding::Fails(explanation) = finding {
        texts.extend(explanation.hints.iter().map(|hint| Line::new(hint, style::CYAN)));
    }
    let mut margin = Line::new(&format!("{verdict:8}"), verdict_style)
        .and(&format!("{:11}", names(step).1), style::BOLD);
    let indent = margin.width();
    let mut lines = Vec::new();
    for line in texts
        .into_iter()
        .flat_map(|text| view.wrap(text, view.width.saturating_sub(indent).max(20)))
    {
        lines.push(line.prefixed(&margin));
        margin = Line::plain(&" ".repeat(indent));
    }
    lines
}
