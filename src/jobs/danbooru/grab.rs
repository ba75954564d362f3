//! Downloads the pictures of a search, a pool or a list of posts.

use std::collections::{HashMap, HashSet};
use std::io;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::side_files::SideFile;
use super::{Booru, Picture};
use crate::content::last_segment;
use crate::danbooru::{self, Category, Found, Pool, Post, Raw, Search, TagFilter};
use crate::download::{
    Download, DownloadArchive, Error, NameTemplate, Progress, file_name, split_extension,
    with_distinct_names,
};
use crate::jobs::download::{self, Plan, Tally};
use crate::lang::{self, tr};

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

/// Where the posts come from.
pub enum Wanted {
    Search { tags: String, pool: Option<u64>, max_pages: usize },
    Listed(Vec<Listed>),
}

pub enum Listed {
    Id(u64),
    /// The server's JSON for a post, which saves a request.
    Post(Raw),
}

pub struct Options {
    pub limit: Option<usize>,
    pub filter: Option<TagFilter>,
    pub folder: Option<PathBuf>,
    pub name: Option<NameTemplate>,
    pub original: bool,
    pub side_files: Vec<SideFile>,
    pub workers: u8,
    pub archive: Option<DownloadArchive>,
    /// If true, only the pictures' paths are reported.
    pub is_dry: bool,
}

pub struct Grabbed {
    pub tally: Tally,
    /// Why the posts ended early. Those that had come by then were saved.
    pub failure: Option<danbooru::Error>,
    /// How many listed ids the server does not know.
    pub unknown_ids: usize,
}

/// The posts to download.
#[derive(Default)]
struct Gathered {
    found: Found,
    pool: Option<Pool>,
    /// The name of the folder, if the user gives none.
    title: String,
    unknown_ids: usize,
}

/// Downloads the pictures. `on_file` is called, in order, for each one that is on disk afterwards.
pub fn run(
    booru: &Booru,
    wanted: Wanted,
    mut options: Options,
    progress: &dyn Progress,
    mut on_file: impl FnMut(&Path) -> io::Result<()>,
) -> Result<Grabbed> {
    let gathered = match wanted {
        Wanted::Search { tags, pool, max_pages } => search(booru, tags, pool, max_pages, &options)?,
        Wanted::Listed(listed) => look_up(booru, listed, &options),
    };
    let (plan, posts_by_url) = plan(booru, &gathered, &options)?;
    let mut tally = Tally::default();
    let mut side_failures = Vec::new();
    if options.is_dry {
        for path in download::planned_paths(&plan, options.archive.as_ref()) {
            on_file(&path)?;
        }
    } else {
        let downloader = booru.downloader(options.workers, progress);
        download::run(
            &downloader,
            &plan,
            options.archive.as_mut(),
            &mut tally,
            |download, path| {
                let (raw, post) = posts_by_url[&download.url];
                for side_file in &options.side_files {
                    if let Err(error) = side_file.write(raw, post, path) {
                        let error = Error::Disk(side_file.path_beside(path), error);
                        side_failures.push((download.path.clone(), error));
                    }
                }
                on_file(path)
            },
        )?;
    }
    for (name, error) in side_failures {
        tally.failures.add(name.display(), &error);
    }
    Ok(Grabbed { tally, failure: gathered.found.failure, unknown_ids: gathered.unknown_ids })
}

fn search(
    booru: &Booru,
    tags: String,
    pool_id: Option<u64>,
    max_pages: usize,
    options: &Options,
) -> Result<Gathered> {
    let pool = pool_id.map(|id| booru.api.pool(id)).transpose()?;
    let pool_size = pool.as_ref().map(|pool| pool.post_ids.len());
    let limit = options.limit.or(pool_size).unwrap_or(USUAL_LIMIT);
    let found = booru.search(Search {
        tags: danbooru::within_pool(&tags, pool_id),
        limit,
        filter: options.filter.clone(),
        max_pages,
        thorough: true,
        ..Search::default()
    })?;
    if found.posts.len() >= limit && pool_size.is_none_or(|size| size > limit) {
        warn_of_limit(booru, limit);
    }
    let title = pool.as_ref().map_or(tags, |pool| pool.name.clone());
    Ok(Gathered { found, pool, title, unknown_ids: 0 })
}

/// Requests the posts of which only an id is listed. An unknown id is skipped with a warning, and
/// any other failure ends the requests.
fn look_up(booru: &Booru, listed: Vec<Listed>, options: &Options) -> Gathered {
    let mut gathered = Gathered { title: "danbooru".to_owned(), ..Gathered::default() };
    let mut requested = HashSet::new();
    for item in listed {
        if options.limit == Some(gathered.found.posts.len()) {
            warn_of_limit(booru, gathered.found.posts.len());
            break;
        }
        let response = match item {
            Listed::Post(raw) => Ok(raw),
            Listed::Id(id) if requested.insert(id) => booru.api.post(id),
            Listed::Id(_) => continue,
        };
        let raw = match response {
            Ok(raw) => raw,
            Err(danbooru::Error::Net { error, .. }) if error.is_not_found() => {
                booru.session.warn(&error.to_string());
                gathered.unknown_ids += 1;
                continue;
            }
            Err(failure) => {
                gathered.found.failure = Some(failure);
                break;
            }
        };
        let post = Post::read(&raw);
        if booru.safe && !post.is_safe() {
            warn_of_skipping(booru, &post, &tr!("--safe is on", "включён --safe"));
        } else if options.filter.as_ref().is_none_or(|filter| filter.accepts(&post)) {
            gathered.found.posts.push((raw, post));
        }
    }
    gathered
}

fn warn_of_limit(booru: &Booru, limit: usize) {
    let posts = lang::POSTS.count(limit);
    booru.session.warn(&tr!(
        "stopped at the limit of {posts}, and there may be more; -n raises it",
        "достигнут предел ({posts}), а постов может быть больше; предел задаёт -n"
    ));
}

fn warn_of_skipping(booru: &Booru, post: &Post, reason: &str) {
    let id = post.id.map_or("?".to_owned(), |id| id.to_string());
    booru.session.warn(&tr!("post {id} is skipped; {reason}", "пост {id} пропущен; {reason}"));
}

/// Each post with its JSON, by the URL of its picture.
type PostsByUrl<'p> = HashMap<String, &'p (Raw, Post)>;

fn plan<'p>(
    booru: &Booru,
    gathered: &'p Gathered,
    options: &Options,
) -> Result<(Plan, PostsByUrl<'p>)> {
    let pool = gathered.pool.as_ref();
    let usual_name = if pool.is_some() { "{index}_{id}.{ext}" } else { "danbooru_{id}.{ext}" };
    let usual = NameTemplate::new(usual_name, &NAME_FIELDS).map_err(anyhow::Error::msg)?;
    let template = options.name.as_ref().unwrap_or(&usual);

    let mut downloads = Vec::new();
    let mut posts_by_url = HashMap::new();
    for (index, found @ (_, post)) in in_reading_order(&gathered.found.posts, pool) {
        let Some(picture) = booru.picture_of(post, options.original) else {
            warn_of_skipping(booru, post, &post.why_hidden());
            continue;
        };
        let path = template.path(|field| name_field(field, post, index, &picture));
        let created_at = post.created_at.as_deref().and_then(|time| time.parse().ok());
        let modified = created_at.map(jiff::Timestamp::as_second);
        posts_by_url.insert(picture.download.url.clone(), found);
        downloads.push(Download { path, modified, ..picture.download });
    }
    let usual_folder = || booru.session.settings.download_dir.join(file_name(&gathered.title));
    let folder = options.folder.clone().unwrap_or_else(usual_folder);
    Ok((Plan::from([(folder, with_distinct_names(downloads))]), posts_by_url))
}

/// Numbers the posts from 1. A pool supplies its own numbers, since hidden posts leave gaps.
fn in_reading_order<'p>(
    posts: &'p [(Raw, Post)],
    pool: Option<&Pool>,
) -> Vec<(usize, &'p (Raw, Post))> {
    let pages: HashMap<u64, usize> =
        pool.iter().flat_map(|pool| pool.post_ids.iter().copied().zip(1..)).collect();
    let mut numbered = Vec::new();
    for (place, found @ (_, post)) in (1..).zip(posts) {
        let page = post.id.and_then(|id| pages.get(&id).copied());
        numbered.push((page.unwrap_or(place), found));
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
