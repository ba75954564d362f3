//! `post` and `posts`, and what the downloading commands share with them.

use anyhow::{Result, ensure};
use clap::Args;

use super::Session;
use super::look_up::RawArgs;
use crate::cli::output::{print_json, print_json_array};
use crate::danbooru::{Post, Raw, Search, TagFilter};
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
    /// A search, such as 'cat order:score'
    tags: String,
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
    filter: Option<TagFilter>,
    /// How many pages of 200 posts --filter may scan
    #[arg(long, default_value_t = 25, value_name = "N")]
    max_pages: usize,
}

/// `123`, `#123`, or a URL that ends in the number.
pub fn id(typed: &str) -> Result<u64, String> {
    let path = typed.trim().trim_start_matches('#').split(['?', '#']).next().unwrap_or("");
    let last = path.trim_end_matches('/').rsplit('/').next().unwrap_or("");
    last.trim_end_matches(".json")
        .parse()
        .map_err(|_| tr!("expected a number or a URL", "нужен номер или URL"))
}

impl Session<'_> {
    pub fn post(&self, id: u64) -> Result<(Raw, Post)> {
        let raw = self.site.post(id)?;
        let post = Post::read(&raw);
        let rating = post.rating_name();
        ensure!(
            !self.safe || post.is_safe(),
            tr!(
                "post {id} is rated {rating}, and --safe is on",
                "у поста {id} рейтинг {rating}, а включён --safe"
            )
        );
        Ok((raw, post))
    }

    pub fn search(
        &self,
        tags: String,
        limit: usize,
        filter: FilterArgs,
        thorough: bool,
    ) -> Result<Vec<(Raw, Post)>> {
        let FilterArgs { filter, max_pages } = filter;
        let found = self.site.posts(&Search {
            tags,
            limit,
            safe: self.safe,
            filter,
            max_pages,
            thorough,
        })?;
        if let Some(pages) = found.stopped_after {
            self.app.console.warn(&tr!(
                "stopped after scanning {pages} pages; see --max-pages",
                "просмотрено страниц: {pages}; дальше — с --max-pages"
            ));
        }
        Ok(found.posts)
    }
}

pub fn post(PostArgs { id, form }: PostArgs, session: &Session) -> Result<()> {
    let (raw, post) = session.post(id)?;
    if form.raw {
        return Ok(print_json(&raw)?);
    }
    session.app.print(render::post(
        id,
        &post,
        |url| session.site.base.join(url),
        &session.app.view(),
    ))
}

pub fn posts(PostsArgs { tags, limit, filter, form }: PostsArgs, session: &Session) -> Result<()> {
    let found = session.search(tags, limit, filter, false)?;
    if form.raw {
        return Ok(print_json_array(found.iter().map(|(raw, _)| raw))?);
    }
    if found.is_empty() {
        session.app.console.note(&tr!("No posts found.", "Постов не найдено."));
    }
    session.app.print(render::posts(found.iter().map(|(_, post)| post), &session.app.view()))
}
