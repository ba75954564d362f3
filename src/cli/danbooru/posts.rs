//! `danbooru post` and `danbooru posts`, and the filter options that `grab` shares with them.

use anyhow::Result;
use clap::Args;

use super::tags::RawArgs;
use crate::cli::app::App;
use crate::cli::json_output::{JsonOutput, print_json};
use crate::danbooru::{self, Found, Search, TagFilter};
use crate::jobs::danbooru::Booru;
use crate::lang::{label, tr};
use crate::render::danbooru as render;

#[derive(Args)]
pub struct PostArgs {
    #[arg(help = label("The post's id or URL", "Номер или адрес поста"))]
    id: String,
    #[command(flatten)]
    form: RawArgs,
}

#[derive(Args)]
pub struct PostsArgs {
    #[arg(help = label(
        "A search, such as `cat solo order:score`, or the URL of a search or a pool",
        "Запрос вида `cat solo order:score`, адрес поиска или подборки"
    ))]
    #[arg(required = true)]
    tags: Vec<String>,
    #[arg(help = label("How many posts", "Сколько постов"))]
    #[arg(short = 'n', long, default_value_t = 10, value_name = "N")]
    limit: usize,
    #[command(flatten)]
    filter: FilterArgs,
    #[command(flatten)]
    form: RawArgs,
}

#[derive(Args)]
pub struct FilterArgs {
    #[arg(help = label(
        "Further tags, applied here: a, -a, ~a, a*, a or b, rating:g, width:>1000",
        "Ещё теги, проверяются на месте: a, -a, ~a, a*, a or b, rating:g, width:>1000"
    ))]
    #[arg(long, value_name = "TAGS", allow_hyphen_values = true)]
    pub filter: Option<TagFilter>,
    #[arg(help = label(
        "How many pages of 200 posts --filter may scan",
        "Сколько страниц по 200 постов может просмотреть --filter"
    ))]
    #[arg(long, default_value_t = 25, value_name = "N")]
    pub max_pages: usize,
}

/// Wraps the error of a search that failed after some of its pages had been fetched.
pub fn cut_short(failure: danbooru::Error) -> anyhow::Error {
    anyhow::Error::from(failure).context(tr!("the search was cut short", "поиск прерван"))
}

pub fn post(PostArgs { id, form }: PostArgs, booru: &Booru, app: &App) -> Result<()> {
    let id = booru.post_id(&id)?;
    let (raw, post) = booru.post(id)?;
    if form.raw {
        return Ok(print_json(&raw)?);
    }
    app.print(render::post(id, &post, |url| booru.api.base.join(url), &app.view()))
}

pub fn posts(
    PostsArgs { tags, limit, filter, form }: PostsArgs,
    booru: &Booru,
    app: &App,
) -> Result<()> {
    let FilterArgs { filter, max_pages } = filter;
    let (tags, pool) = booru.read_search(&tags)?;
    let tags = danbooru::within_pool(&tags, pool);
    let Found { posts, failure, .. } =
        booru.search(Search { tags, limit, filter, max_pages, ..Search::default() })?;
    if form.raw {
        JsonOutput::default().print_all(posts.iter().map(|(raw, _)| raw))?;
    } else if posts.is_empty() {
        app.console.note(&tr!("No posts found.", "Постов не найдено."));
    } else {
        app.print(render::posts(posts.iter().map(|(_, post)| post), &app.view()))?;
    }
    failure.map_or(Ok(()), |failure| Err(cut_short(failure)))
}
