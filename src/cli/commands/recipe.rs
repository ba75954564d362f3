//! `dvach recipe`: lists, shows, detects and tests recipes.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use clap::Subcommand;

use crate::cli::app::App;
use crate::cli::help::examples;

use crate::content::one_line;
use crate::lang::{label, tr};

use crate::render::{Fit, Line, Table, style};
use crate::site::Detection;
use crate::site::recipe::{self, Evaluation, Stage};

#[derive(Subcommand)]
#[command(after_help = examples(&[
    "dvach recipe show wakaba > mine.toml",
    "dvach recipe check mine.toml thread.html",
]))]
pub enum Command {
    #[command(about = label(
        "List the recipes and the sites they know",
        "Показать рецепты и известные им сайты"
    ))]
    List,
    #[command(about = label("Print a recipe's text", "Вывести текст рецепта"))]
    Show {
        #[arg(help = label("The recipe's name", "Имя рецепта"))]
        name: String,
    },
    #[command(about = label(
        "Tell which recipe fits a page, and how that was found",
        "Сказать, какой рецепт подходит к странице и почему"
    ))]
    Detect {
        #[arg(help = label("A page's address, or a saved page", "Адрес или сохранённая страница"))]
        #[arg(value_name = "URL|FILE")]
        page: String,
    },
    #[command(about = label(
        "Find a recipe's mistakes, and show all it reads from a saved page",
        "Найти ошибки рецепта и показать всё, что он читает с сохранённой страницы"
    ))]
    Check {
        #[arg(help = recipe_help())]
        recipe: String,
        #[arg(help = page_help())]
        page: Option<PathBuf>,
    },
    #[command(about = label(
        "Print what one key, such as Post.Subject, reads from a saved page",
        "Вывести, что читает с сохранённой страницы один ключ, например Post.Subject"
    ))]
    Eval {
        #[arg(help = recipe_help())]
        recipe: String,
        #[arg(help = label("The key, with its table", "Ключ вместе с его таблицей"))]
        key: String,
        #[arg(help = page_help())]
        page: PathBuf,
        #[arg(help = label("The value for %@ in the key's path", "Значение для %@ в пути ключа"))]
        #[arg(long, value_name = "V", allow_hyphen_values = true)]
        var: Option<String>,
    },
}

fn recipe_help() -> &'static str {
    label("The recipe's name or file", "Имя или файл рецепта")
}

fn page_help() -> &'static str {
    label("A saved page", "Сохранённая страница")
}

pub fn run(command: Command, app: &App) -> Result<()> {
    let connector = &app.session.connector;
    match command {
        Command::List => app.print(list(app)),
        Command::Show { name } => app.print_text(&connector.recipe(&name)?.text),
        Command::Detect { page } => detect(&page, app),
        Command::Check { recipe, page } => check(&recipe, page.as_deref(), app),
        Command::Eval { recipe, key, page, var } => {
            let Evaluation { value, flaws } =
                recipe::evaluate(connector.recipe(&recipe)?, &key, &read(&page)?, var)?;
            for flaw in flaws {
                app.session.warn(&flaw.to_string());
            }
            if value.is_none() {
                app.session.warn(&tr!(
                    "{key} has no value on this page",
                    "у {key} нет значения на этой странице"
                ));
            }
            app.print_text(&value.unwrap_or_default())
        }
    }
}

fn read(page: &Path) -> Result<Vec<u8>> {
    let name = page.display();
    let bytes = std::fs::read(page)
        .with_context(|| tr!("cannot read {name}", "не удалось прочитать {name}"))?;
    if bytes.trim_ascii().is_empty() {
        bail!(tr!("{name} is empty", "файл {name} пуст"));
    }
    Ok(bytes)
}

fn list(app: &App) -> Vec<Line> {
    let titles = [label("Recipe", "Рецепт"), label("From", "Откуда"), label("Sites", "Сайты")];
    let mut table = Table { fit: Fit::Wrap, ..Table::with_header(&titles, &[]) };
    for recipe in app.session.connector.recipes().all() {
        match recipe.and_then(|recipe| Ok((recipe.sites()?, recipe))) {
            Ok((sites, recipe)) => {
                let hosts: Vec<_> =
                    sites.iter().filter_map(|site| site.hosts.first().cloned()).collect();
                let from = if Path::new(&recipe.origin).is_file() {
                    &recipe.origin
                } else {
                    label("built in", "встроен")
                };
                table.rows.push(vec![
                    Line::new(&recipe.name, style::NUMBER),
                    Line::new(from, style::DIM),
                    Line::plain(&hosts.join(", ")),
                ]);
            }
            Err(fault) => app.session.warn(&fault.to_string()),
        }
    }
    table.lines(app.view().width)
}

fn detect(page: &str, app: &App) -> Result<()> {
    let connector = &app.session.connector;
    let Detection { name, stage } = match url::Url::parse(page) {
        Ok(url) if url.has_host() => connector.identify_url(&url)?,
        _ => connector.identify_page(page, &read(Path::new(page))?, None)?,
    };
    let how = match stage {
        Stage::Site => label("the host is among its sites", "хост есть в списке его сайтов"),
        Stage::Title => {
            label("the page names the software's title", "на странице есть название движка")
        }
        Stage::Identifier => label("its identifier matches", "совпал идентификатор"),
    };
    app.print_text(&tr!("{name} (stage {}: {how})", "{name} (шаг {}: {how})", stage as u8))
}

fn check(name: &str, page: Option<&Path>, app: &App) -> Result<()> {
    let recipe = app.session.connector.recipe(name)?;
    let report = recipe::check(recipe, page.map(read).transpose()?.as_deref());
    let mut lines = Vec::new();
    for (title, values) in report.sections.iter().filter(|(_, values)| !values.is_empty()) {
        lines.push(Line::new(title, style::BOLD));
        lines.extend(values.iter().map(|(key, value)| {
            let line = Line::new(&format!("  {key:25}"), style::DIM);
            line.and(&value.as_deref().map_or("—".to_owned(), one_line), style::PLAIN)
                .truncated(app.view().width)
        }));
    }
    lines.extend(report.verdict.map(|verdict| {
        Line::plain(&tr!("The page reads as {verdict}.", "На странице: {verdict}."))
    }));
    let faults: Vec<_> = report.faults.iter().map(ToString::to_string).chain(report.gaps).collect();
    if faults.is_empty() {
        lines.push(Line::new(label("Nothing is broken.", "Ошибок нет."), style::GREEN));
    }
    app.print(lines)?;
    for (key, meant) in &report.typos {
        app.session.warn(&tr!(
            "{key} is not a key; did you mean {meant}?",
            "ключа {key} нет; может быть, {meant}?"
        ));
    }
    if !faults.is_empty() {
        bail!(faults.join("\n"));
    }
    Ok(())
}
