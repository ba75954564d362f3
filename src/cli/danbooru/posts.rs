//! `post` and `posts`, and what the downloading commands share with them.

use anyhow::Result;
use clap::Args;

use super::tags::RawArgs;
use crate::cli::app::App;
use crate::cli::output::{print_json, print_json_array};
use crate::danbooru::{Search, TagFilter};
use crate::jobs::danbooru::Booru;
use crate::lang::tr;
use crate::render::danbooru as render;

#[derive(Args)]
pub struct PostArgs {
    /// The post's id or URL
    #[arg(value_parser = id)]
    id: u64,
    #[command(flatten)]
    form: RawArgs,
}

#[derive(Args)]
pub struct PostsArgs {
    /// A search, such as: cat solo order:score
    #[arg(required = true)]
    tags: Vec<String>,
    /// How many posts
    #[arg(short = 'n', long, default_value_t = 10, value_name = "N")]
    limit: usize,
    #[command(flatten)]
    filter: FilterArgs,
    #[command(flatten)]
    form: RawArgs,
}

#[derive(Args)]
pub struct FilterArgs {
    /// Further tags, applied here: a, -a, ~a, a*, rating:g
    #[arg(long, value_name = "TAGS", allow_hyphen_values = true)]
    pub filter: Option<TagFilter>,
    /// How many pages of 200 posts --filter may scan
    #[arg(long, default_value_t = 25, value_name = "N")]
    pub max_pages: usize,
}

/// `123`, `#123`, or a URL that ends in the number.
pub fn id(typed: &str) -> Result<u64, String> {
    let path = typed.trim().trim_start_matches('#').split(['?', '#']).next().unwrap_or("");
    let last = path.trim_end_matches('/').rsplit('/').next().unwrap_or("");
    last.trim_end_matches(".json")
        .parse()
        .map_err(|_| tr!("expected a number or a URL", "нужен номер или URL"))
}

pub fn post(PostArgs { id, form }: PostArgs, booru: &Booru, app: &App) -> Result<()> {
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
    let found = booru.search(Search {
        tags: tags.join(" "),
        limit,
        filter,
        max_pages,
        ..Search::default()
    })?;
    if form.raw {
        return Ok(print_json_array(found.iter().map(|(raw, _)| raw))?);
    }
    if found.is_empty() {
        app.console.note(&tr!("No posts found.", "Постов не найдено."));
    }
    app.print(render::posts(found.iter().map(|(_, post)| post), &app.view()))
}
