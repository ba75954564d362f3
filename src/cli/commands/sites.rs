//! `dvach sites`: lists the sites that have a short name.

use anyhow::Result;
use serde::Serialize;

use crate::cli::app::App;
use crate::cli::help::examples;
use crate::cli::json_output::JsonArgs;
use crate::lang::label;
use crate::render::{Line, Table, style};
use crate::site::{Directory, ListedSite};

#[derive(clap::Args)]
#[command(after_help = examples(&[
    "dvach sites",
    "dvach catalog 4chan/po",
    "dvach boards --domain lainchan",
]))]
pub struct Args {
    #[command(flatten)]
    json: JsonArgs,
}

#[derive(Serialize)]
struct Row {
    name: String,
    domain: String,
    recipe: Option<String>,
    anti_bot: bool,
    configured: bool,
}

pub fn run(args: Args, app: &App) -> Result<()> {
    let json = args.json.output(&["name", "domain", "recipe", "anti_bot", "configured"])?;
    let rows = rows(app);
    if let Some(json) = json {
        return Ok(json.print_all(&rows)?);
    }
    let titles = [
        label("Name", "Имя"),
        label("Site", "Сайт"),
        label("Recipe", "Рецепт"),
        label("Notes", "Заметки"),
    ];
    let mut table = Table::with_header(&titles, &[]);
    for row in &rows {
        let mut notes = Line::default();
        if row.configured {
            notes.push_word(label("in your config", "из настроек"), style::GREEN);
        }
        if row.anti_bot {
            notes.push_word(label("anti-bot check", "проверка на бота"), style::YELLOW);
        }
        table.rows.push(vec![
            Line::new(&row.name, style::NUMBER),
            Line::plain(&row.domain),
            Line::new(row.recipe.as_deref().unwrap_or("—"), style::DIM),
            notes,
        ]);
    }
    app.print(table.lines(app.view().width))
}

/// Returns the user's own sites, then the listed ones. A user's site replaces a listed site of the
/// same name.
fn rows(app: &App) -> Vec<Row> {
    let connector = &app.session.connector;
    let directory = Directory { recipes: &connector.recipes(), own: &connector.sites.own };
    let listed = directory.listed(|fault| app.session.warn(&fault.to_string()));
    let mut rows = Vec::new();
    for own in directory.own {
        let same = listed.iter().find(|site| own.is_at(&site.base));
        rows.push(Row {
            name: own.name.clone(),
            domain: own.base.name().to_owned(),
            recipe: own.recipe.clone().or(same.map(|site| site.recipe.clone())),
            anti_bot: same.is_some_and(|site| site.is_guarded),
            configured: true,
        });
    }
    for ListedSite { name, base, recipe, is_guarded } in listed {
        if !rows.iter().any(|row| row.name.eq_ignore_ascii_case(&name)) {
            let domain = base.name().to_owned();
            rows.push(Row {
                name,
                domain,
                recipe: Some(recipe),
                anti_bot: is_guarded,
                configured: false,
            });
        }
    }
    rows
}
