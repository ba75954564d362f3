//! The commands about tags: `tags`, `wiki`, `related` and `aliases`.

use anyhow::Result;
use clap::Args;

use crate::cli::app::App;
use crate::cli::json_output::print_json;
use crate::danbooru::{self, Alias, Category, MOST_ROWS, Raw, Related, Tag, WikiPage};
use crate::jobs::danbooru::Booru;
use crate::lang::{label, tr};
use crate::render::danbooru as render;

#[derive(Args)]
pub struct RawArgs {
    #[arg(help = label("Print the server's own JSON", "Вывести JSON сервера как есть"))]
    #[arg(long)]
    pub raw: bool,
}

#[derive(Args)]
pub struct TagsArgs {
    #[arg(help = label("A whole name, or a pattern with *", "Полное имя или шаблон со звёздочкой"))]
    #[arg(value_parser = not_blank)]
    query: String,
    #[arg(help = label("How many tags", "Сколько тегов"))]
    #[arg(short = 'n', long, default_value_t = 20, value_name = "N")]
    limit: usize,
    #[arg(help = label(
        "Only this category, by word or number",
        "Только эта категория, словом или числом"
    ))]
    #[arg(short, long, ignore_case = true)]
    category: Option<Category>,
    #[command(flatten)]
    form: RawArgs,
}

#[derive(Args)]
pub struct WikiArgs {
    #[arg(help = label("The page's title", "Название страницы"))]
    #[arg(required = true, value_parser = not_blank)]
    title: Vec<String>,
    #[command(flatten)]
    form: RawArgs,
}

#[derive(Args)]
pub struct RelatedArgs {
    #[arg(help = label("A tag or a search", "Тег или запрос"))]
    #[arg(required = true, value_parser = not_blank)]
    query: Vec<String>,
    #[arg(help = label("How many tags in each list", "Сколько тегов в каждом списке"))]
    #[arg(short = 'n', long, default_value_t = 20, value_name = "N")]
    limit: usize,
    #[command(flatten)]
    form: RawArgs,
}

#[derive(Args)]
pub struct AliasesArgs {
    #[arg(help = label("An old name, or a pattern with *", "Старое имя или шаблон со звёздочкой"))]
    #[arg(value_parser = not_blank)]
    query: String,
    #[arg(help = label("How many aliases", "Сколько синонимов"))]
    #[arg(short = 'n', long, default_value_t = 10, value_name = "N")]
    limit: usize,
    #[command(flatten)]
    form: RawArgs,
}

/// Rejects a blank query, for which the server would return everything.
fn not_blank(text: &str) -> Result<String, String> {
    if text.trim().is_empty() {
        return Err(tr!("it must not be empty", "не может быть пустым"));
    }
    Ok(text.to_owned())
}

/// Calls `fetch`, allowing for two quirks of the server: it treats a limit of 0 as 1, and silently
/// caps a large one.
fn rows(
    limit: usize,
    app: &App,
    fetch: impl FnOnce() -> danbooru::Result<Vec<Raw>>,
) -> Result<Vec<Raw>> {
    let rows = if limit == 0 { Vec::new() } else { fetch()? };
    warn_if_capped(limit, rows.len(), app);
    Ok(rows)
}

fn warn_if_capped(limit: usize, given: usize, app: &App) {
    if limit > MOST_ROWS && given == MOST_ROWS {
        app.session.warn(&tr!(
            "the server gives {MOST_ROWS} rows at most",
            "сервер отдаёт не больше {MOST_ROWS} строк"
        ));
    }
}

pub fn tags(
    TagsArgs { query, limit, category, form }: TagsArgs,
    booru: &Booru,
    app: &App,
) -> Result<()> {
    let found = rows(limit, app, || booru.api.tags(&query, category, limit))?;
    if found.is_empty() && limit > 0 {
        app.console.note(&tr!("No tags found.", "Тегов не найдено."));
        if !query.contains('*') {
            app.console.hint(&tr!(
                "without * the whole name must match; try '*{query}*'",
                "без * имя должно совпасть целиком; попробуйте '*{query}*'"
            ));
        }
    }
    if form.raw {
        return Ok(print_json(&found)?);
    }
    let tags: Vec<_> = found.iter().filter_map(|raw| Tag::read((&**raw).into())).collect();
    app.print(render::tags(&tags, &app.view()))
}

pub fn wiki(WikiArgs { title, form }: WikiArgs, booru: &Booru, app: &App) -> Result<()> {
    let title = title.join(" ");
    let page = booru.api.wiki(&title)?;
    if page.is_none() {
        app.session.warn(&tr!("no wiki page is called `{title}`", "вики-страницы `{title}` нет"));
    }
    if form.raw {
        return Ok(print_json(&page)?);
    }
    let view = app.view();
    app.print(
        page.map(|page| render::wiki(&WikiPage::read(&page), &booru.api.base.to_string(), &view))
            .unwrap_or_default(),
    )
}

pub fn related(
    RelatedArgs { query, limit, form }: RelatedArgs,
    booru: &Booru,
    app: &App,
) -> Result<()> {
    let answer = booru.api.related(&query.join(" "), limit)?;
    if form.raw {
        return Ok(print_json(&answer)?);
    }
    let mut related = Related::read(&answer);
    if related.wiki_page_tags.is_empty() && related.related_tags.is_empty() {
        app.console.note(&tr!("No related tags found.", "Связанных тегов не найдено."));
    }
    warn_if_capped(limit, related.related_tags.len(), app);
    related.wiki_page_tags.truncate(limit);
    related.related_tags.truncate(limit);
    app.print(render::related(&related, &app.view()))
}

pub fn aliases(
    AliasesArgs { query, limit, form }: AliasesArgs,
    booru: &Booru,
    app: &App,
) -> Result<()> {
    let found = rows(limit, app, || booru.api.aliases(&query, limit))?;
    if form.raw {
        return Ok(print_json(&found)?);
    }
    if found.is_empty() {
        app.console.note(&tr!(
            "No aliases found. Only old names are searched.",
            "Алиасов не найдено. Поиск идёт только по старым именам."
        ));
    }
    app.print(render::aliases(
        &found.iter().map(|raw| Alias::read(raw)).collect::<Vec<_>>(),
        &app.view(),
    ))
}
