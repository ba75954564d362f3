//! `grab`: a whole search or pool.

use std::collections::HashMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::Session;
use super::posts::FilterArgs;
use crate::cli::saving::Batch;
use crate::content::last_segment;
use crate::danbooru::{Category, Post};
use crate::download::{self, Job, NameTemplate, file_name};
use crate::lang::tr;

const FIELDS: [&str; 11] = [
    "id",
    "post",
    "index",
    "name",
    "ext",
    "md5",
    "date",
    "rating",
    "artist",
    "character",
    "copyright",
];

#[derive(clap::Args)]
pub struct Args {
    /// A search, such as 'cat solo'
    #[arg(required_unless_present = "pool")]
    tags: Option<String>,
    /// How many posts [default: 100, or the whole pool]
    #[arg(short = 'n', long, value_name = "N")]
    limit: Option<usize>,
    /// The folder to save into [default: named after the search or pool]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// The originals, not the smaller samples
    #[arg(long)]
    original: bool,
    /// Names from {id} {index} {name} {ext} {md5} {date} {rating} {artist} {character} {copyright}
    #[arg(long, value_name = "TEMPLATE", value_parser = |text: &str| NameTemplate::new(text, &FIELDS))]
    name: Option<NameTemplate>,
    /// Write each picture's tags beside it, one a line
    #[arg(long)]
    tags_file: bool,
    /// A pool's id or URL
    #[arg(long, value_name = "ID", value_parser = super::posts::id)]
    pool: Option<u64>,
    /// How many files to fetch at once
    #[arg(short, long, default_value_t = 8, value_name = "N", value_parser = crate::cli::saving::workers())]
    jobs: u8,
    #[command(flatten)]
    filter: FilterArgs,
}

pub fn run(args: Args, session: &Session) -> Result<()> {
    let tags = args.tags.unwrap_or_default();
    let pool = args.pool.map(|id| session.site.pool(id)).transpose()?;
    let folder = args
        .output
        .unwrap_or_else(|| file_name(pool.as_ref().map_or(&tags, |pool| &pool.name)).into());
    let search = args
        .pool
        .map_or_else(|| tags.clone(), |id| format!("ordpool:{id} {tags}").trim_end().to_owned());
    let limit = args.limit.or(pool.as_ref().map(|pool| pool.post_ids.len())).unwrap_or(100);
    let posts = session.search(search, limit, args.filter, true)?;

    // Page numbers come from the pool itself, since hidden posts leave gaps.
    let pages: HashMap<_, _> =
        pool.iter().flat_map(|pool| pool.post_ids.iter().copied().zip(1..)).collect();
    let mut posts: Vec<(usize, &Post)> = (1..)
        .zip(&posts)
        .map(|(place, (_, post))| {
            (post.id.and_then(|id| pages.get(&id).copied()).unwrap_or(place), post)
        })
        .collect();
    posts.sort_by_key(|(index, _)| *index);
    let usual = if pool.is_some() { "{index}_{id}.{ext}" } else { "danbooru_{id}.{ext}" };
    let template = args
        .name
        .map_or_else(|| NameTemplate::new(usual, &FIELDS), Ok)
        .map_err(anyhow::Error::msg)?;

    let (mut jobs, mut posts_by_url) = (Vec::new(), HashMap::new());
    for (index, post) in posts {
        let Some((job, extension)) = super::download::job(post, args.original, session) else {
            let id = post.id.map_or("?".to_owned(), |id| id.to_string());
            session.app.console.warn(&tr!(
                "post {id} is skipped; {}",
                "пост {id} пропущен; {}",
                post.why_hidden()
            ));
            continue;
        };
        posts_by_url.insert(job.url.clone(), post);
        jobs.push(Job {
            path: template.path(|field| value(field, post, index, &job, &extension)),
            ..job
        });
    }
    let mut batch = Batch::new(session.app, &session.site.client, args.jobs, Default::default());
    batch.save(&folder, &download::with_distinct_names(jobs), |job, picture| {
        posts_by_url
            .get(&job.url)
            .filter(|_| args.tags_file)
            .map_or(Ok(()), |post| write_tags(post, picture))
    })?;
    batch.finish()
}

fn value(field: &str, post: &Post, index: usize, job: &Job, extension: &str) -> String {
    let category = Category::ALL.into_iter().find(|category| category.name() == field);
    match field {
        "index" => format!("{index:04}"),
        "ext" => extension.to_owned(),
        "rating" => post.rating.clone(),
        "name" => download::split_extension(last_segment(&job.url)).0.to_owned(),
        "md5" if let Some(md5) = &post.md5 => md5.clone(),
        "date" => post.created_at.iter().flat_map(|time| time.chars().take(10)).collect(),
        _ if let Some(category) = category => {
            post.tags_of(category).next().unwrap_or("unknown").to_owned()
        }
        _ => post.id.unwrap_or(0).to_string(),
    }
}

/// A file that is already there may have been edited, and stays.
fn write_tags(post: &Post, picture: &Path) -> io::Result<()> {
    let path = picture.with_extension("txt");
    if path.symlink_metadata().is_ok() {
        return Ok(());
    }
    let mut file = crate::atomic::temporary_beside(&path)?;
    post.tags().try_for_each(|tag| writeln!(file, "{tag}"))?;
    Ok(file.persist_noclobber(path).map(drop)?)
}
