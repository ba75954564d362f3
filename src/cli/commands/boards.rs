//! `dvach boards`: lists the site's boards.

use anyhow::Result;

use crate::cli::app::App;
use crate::cli::help::examples;
use crate::cli::options::FormArgs;
use crate::lang::{label, tr};
use crate::model::Query;
use crate::render::json::BOARD_KEYS;
use crate::render::{Line, View, lists, style};
use crate::site::Destination;

#[derive(clap::Args)]
#[command(after_help = examples(&["dvach boards", "dvach boards игры --raw | jq -r '.[].id'"]))]
pub struct Args {
    #[arg(help = label(
        "Keep the boards whose id, name or category contains this",
        "Оставить доски с этим текстом в коде, названии или категории"
    ))]
    query: Option<Query>,
    #[command(flatten)]
    form: FormArgs,
}

pub fn run(Args { query, form }: Args, app: &App) -> Result<()> {
    let (form, json) = form.resolve(BOARD_KEYS)?;
    let source = app.session.site(Destination::default())?.source;
    let all = source.boards()?;
    let boards: Vec<_> = all
        .iter()
        .filter(|board| query.as_ref().is_none_or(|query| board.matches(query)))
        .collect();
    if let Some(form) = form {
        return Ok(json.print_all(boards.iter().map(|board| form.board(board)))?);
    }
    if boards.is_empty() {
        app.console.note(&tr!("No boards found.", "Досок не найдено."));
        return Ok(());
    }
    let view = View { highlight: query, ..app.view() };
    let mut output = app.output(&view);
    output.lines(lists::boards(&boards, &view))?;
    output.lines(source.profile().attribution.map(|credit| Line::new(&credit, style::DIM)))?;
    Ok(output.flush()?)
}
