use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use serde::Deserialize;
use serde_json::Value;

use crate::cli::app::App;
use crate::cli::saving::{Batch, workers};
use crate::cli::target::ThreadArgs;
use crate::content::MediaKind;
use crate::download::{self, Job, NameTemplate, split_extension};
use crate::lang::tr;
use crate::library::usual_folder;
use crate::model::{Attachment, Post};

const FIELDS: [&str; 9] =
    ["board", "thread", "post", "index", "name", "original", "ext", "md5", "date"];

#[derive(clap::Args)]
#[command(after_help = "Examples:
  dvach download b 123 --type video
  dvach download b 123 -o cats --name '{post}_{original}.{ext}'
  dvach search b 123 кот --json | dvach download -")]
pub struct Args {
    #[command(flatten)]
    thread: ThreadArgs,
    /// The folder to save into [default: ./BOARD-THREAD]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Only files of this kind (repeatable)
    #[arg(long = "type", value_name = "KIND", value_delimiter = ',')]
    kinds: Vec<MediaKind>,
    /// Names from {board} {thread} {post} {index} {name} {original} {ext} {md5} {date}
    #[arg(long, value_name = "TEMPLATE", default_value = "{name}.{ext}", value_parser = |text: &str| NameTemplate::new(text, &FIELDS))]
    name: NameTemplate,
    /// How many files to fetch at once
    #[arg(short, long, default_value_t = 4, value_name = "N", value_parser = workers())]
    jobs: u8,
    /// Print the paths and fetch nothing
    #[arg(long)]
    dry_run: bool,
}

/// The part of a post in the `--json` form that downloading needs.
#[derive(Deserialize)]
struct Carrier {
    #[serde(default)]
    board: String,
    #[serde(default)]
    thread: u64,
    #[serde(default)]
    num: u64,
    timestamp: Option<i64>,
    files: Vec<Attachment>,
}

pub fn run(args: Args, app: &App) -> Result<()> {
    let (posts, client, gap) = if args.thread.board == "-" && args.thread.thread.is_none() {
        let complaint = || {
            tr!(
                "stdin does not hold posts in the --json form",
                "на входе нет постов в формате --json"
            )
        };
        (read_posts().with_context(complaint)?, app.client()?, Default::default())
    } else {
        let target = args.thread.resolve()?;
        let site = app.site(target.wanted())?;
        let posts = site.source.thread(&target.id)?.posts().iter().map(Carrier::from).collect();
        (posts, site.client, site.source.profile().media_gap)
    };

    let mut folders: BTreeMap<PathBuf, Vec<Job>> = BTreeMap::new();
    for post in &posts {
        let folder = args.output.clone().unwrap_or_else(|| usual_folder(&post.board, post.thread));
        let files = (1..).zip(post.files.iter().cloned().map(Attachment::completed));
        let wanted =
            files.filter(|(_, file)| args.kinds.is_empty() || args.kinds.contains(&file.kind()));
        folders
            .entry(folder)
            .or_default()
            .extend(wanted.map(|(index, file)| post.job(index, file, &args.name)));
    }
    let mut batch = Batch::new(app, &client, args.jobs, gap);
    for (folder, jobs) in folders {
        let jobs = download::with_distinct_names(jobs);
        if args.dry_run {
            jobs.iter().try_for_each(|job| {
                writeln!(io::stdout(), "{}", folder.join(&job.path).display())
            })?;
        } else {
            batch.save(&folder, &jobs, |_, _| Ok(()))?;
        }
    }
    if args.dry_run { Ok(()) } else { batch.finish() }
}

/// Arrays of posts or single ones, one after another. `open` and `watch` wrap theirs.
fn read_posts() -> Result<Vec<Carrier>> {
    let mut posts = Vec::new();
    for value in serde_json::Deserializer::from_reader(io::stdin().lock()).into_iter() {
        let items = match value? {
            Value::Array(items) => items,
            one => vec![one],
        };
        for item in &items {
            let post =
                item.get("op").or(item.get("post")).filter(|post| post.is_object()).unwrap_or(item);
            if !post.is_null() && post.get("event").is_none() {
                let post = Carrier::deserialize(post)?;
                anyhow::ensure!(
                    post.files.iter().all(|file| !file.url.is_empty()),
                    tr!("a file has no `url`", "у файла нет `url`")
                );
                posts.push(post);
            }
        }
    }
    Ok(posts)
}

impl From<&Post> for Carrier {
    fn from(post: &Post) -> Self {
        let thread = &post.place.thread;
        Self {
            board: thread.board.clone(),
            thread: thread.num,
            num: post.num,
            timestamp: post.timestamp,
            files: post.files.clone(),
        }
    }
}

impl Carrier {
    fn job(&self, index: usize, file: Attachment, template: &NameTemplate) -> Job {
        let (name, extension) = split_extension(&file.name);
        let path = template.path(|field| match field {
            "board" => self.board.clone(),
            "thread" => self.thread.to_string(),
            "post" => self.num.to_string(),
            "index" => index.to_string(),
            "original" => split_extension(file.display_name()).0.to_owned(),
            "ext" => extension.or(file.usual_extension()).unwrap_or("").to_owned(),
            "md5" if let Some(md5) = &file.md5 => md5.clone(),
            "date" => crate::render::units::utc_date(self.timestamp.unwrap_or(0)),
            _ => name.to_owned(),
        });
        Job { url: file.url, path, md5: file.md5, size_hint: file.size_bytes }
    }
}
