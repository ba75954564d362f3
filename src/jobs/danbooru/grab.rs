//! Downloads every picture of a search or a pool.

use std::collections::HashMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::{Booru, Picture};
use crate::content::last_segment;
use crate::danbooru::{self, Category, Found, Pool, Post, Raw, Search, TagFilter};
use crate::download::{
    Download, Error, NameTemplate, Progress, file_name, split_extension, with_distinct_names,
};
use crate::jobs::download::{self, Plan, Tally};
use crate::lang::tr;

pub const NAME_FIELDS: [&str; 11] = [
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
const USUAL_LIMIT: usize = 100;

pub struct Options {
    pub tags: String,
    pub pool: Option<u64>,
    pub limit: Option<usize>,
    pub filter: Option<TagFilter>,
    pub max_pages: usize,
    pub folder: Option<PathBuf>,
    pub name: Option<NameTemplate>,
    pub original: bool,
    /// Write each picture's tags beside it.
    pub tags_file: bool,
    pub workers: u8,
}

pub struct Grabbed {
    pub tally: Tally,
    /// Why the search ended early. The posts of its earlier pages were saved.
    pub failure: Option<danbooru::Error>,
}

/// Downloads the pictures. `on_file` is called, in order, for each one that is on disk afterwards.
pub fn run(
    booru: &Booru,
    options: Options,
    progress: &dyn Progress,
    mut on_file: impl FnMut(&Path) -> io::Result<()>,
) -> Result<Grabbed> {
    let pool = options.pool.map(|id| booru.api.pool(id)).transpose()?;
    let Found { posts, failure, .. } = booru.search(search_for(&options, pool.as_ref()))?;
    let usual_name = if pool.is_some() { "{index}_{id}.{ext}" } else { "danbooru_{id}.{ext}" };
    let template = match options.name {
        Some(template) => template,
        None => NameTemplate::new(usual_name, &NAME_FIELDS).map_err(anyhow::Error::msg)?,
    };

    let mut downloads = Vec::new();
    let mut posts_by_url = HashMap::new();
    for (index, post) in in_reading_order(&posts, pool.as_ref()) {
        let Some(picture) = booru.picture_of(post, options.original) else {
            let id = post.id.map_or("?".to_owned(), |id| id.to_string());
            booru.session.warn(&tr!(
                "post {id} is skipped; {}",
                "пост {id} пропущен; {}",
                post.why_hidden()
            ));
            continue;
        };
        let path = template.path(|field| name_field(field, post, index, &picture));
        posts_by_url.insert(picture.download.url.clone(), post);
        downloads.push(Download { path, ..picture.download });
    }

    let title = pool.as_ref().map_or(&options.tags, |pool| &pool.name);
    let folder = options
        .folder
        .unwrap_or_else(|| booru.session.settings.download_dir.join(file_name(title)));
    let plan = Plan::from([(folder, with_distinct_names(downloads))]);
    let downloader = booru.downloader(options.workers, progress);
    let mut tag_failures = Vec::new();
    let mut tally = Tally::default();
    download::run(&downloader, &plan, None, &mut tally, |download, path| {
        if options.tags_file
            && let Some(post) = posts_by_url.get(&download.url)
            && let Err(error) = write_tags(post, path)
        {
            tag_failures
                .push((download.path.clone(), Error::Disk(path.with_extension("txt"), error)));
        }
        on_file(path)
    })?;
    for (name, error) in tag_failures {
        tally.failures.add(name.display(), &error);
    }
    Ok(Grabbed { tally, failure })
}

fn search_for(options: &Options, pool: Option<&Pool>) -> Search {
    Search {
        tags: danbooru::within_pool(&options.tags, options.pool),
        limit: options.limit.or(pool.map(|pool| pool.post_ids.len())).unwrap_or(USUAL_LIMIT),
        filter: options.filter.clone(),
        max_pages: options.max_pages,
        thorough: true,
        ..Search::default()
    }
}

/// Numbers the posts from 1. A pool supplies its own numbers, since hidden posts leave gaps.
fn in_reading_order<'p>(posts: &'p [(Raw, Post)], pool: Option<&Pool>) -> Vec<(usize, &'p Post)> {
    let pages: HashMap<u64, usize> =
        pool.iter().flat_map(|pool| pool.post_ids.iter().copied().zip(1..)).collect();
    let mut numbered = Vec::new();
    for (place, (_, post)) in (1..).zip(posts) {
        let page = post.id.and_then(|id| pages.get(&id).copied());
        numbered.push((page.unwrap_or(place), post));
    }
    numbered.sort_by_key(|(number, _)| *number);
    numbered
}

fn name_field(field: &str, post: &Post, index: usize, picture: &Picture) -> String {
    let category = Category::ALL.into_iter().find(|category| category.name() == field);
    match field {
        "index" => format!("{index:04}"),
        "ext" => picture.extension.clone(),
        "rating" => post.rating.clone(),
        "name" => split_extension(last_segment(&picture.download.url)).0.to_owned(),
        "md5" if let Some(md5) = &post.md5 => md5.clone(),
        "date" => post.created_at.iter().flat_map(|time| time.chars().take(10)).collect(),
        _ if let Some(category) = category => {
            post.tags_of(category).next().unwrap_or("unknown").to_owned()
        }
        _ => post.id.unwrap_or(0).to_string(),
    }
}

/// Writes a picture's tags file. An existing one is kept, since the user may have edited it.
fn write_tags(post: &Post, picture: &Path) -> io::Result<()> {
    let path = picture.with_extension("txt");
    if path.symlink_metadata().is_ok() {
        return Ok(());
    }
    let mut file = crate::atomic::temporary_beside(&path)?;
    for tag in post.tags() {
        writeln!(file, "{tag}")?;
    }
    crate::atomic::put_unless_taken(&mut file.into_temp_path(), &path)
}
