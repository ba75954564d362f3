use std::collections::HashMap;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use crate::cli::app::App;
use crate::cli::saving::Batch;
use crate::cli::target::{Target, ThreadArgs};
use crate::download::{self, Job, file_name};
use crate::lang::tr;
use crate::library::{Key, Record, Shelved, job_for};
use crate::model::{Attachment, Thread};
use crate::net::encode_segment;
use crate::render::export::{self, Export};
use crate::render::json::PostJson;
use crate::site::{self, Site};

/// A larger "thumbnail" is the whole picture, and is not worth embedding.
const MAX_THUMBNAIL_BYTES: u64 = 512 * 1024;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dvach export b 123 -o cats.html --media\n  dvach export pr 456 --offline --series --format md"
)]
pub struct Args {
    #[command(flatten)]
    thread: ThreadArgs,
    /// The file to write [default: stdout]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The format [default: by the file's extension, else html]
    #[arg(long)]
    format: Option<Format>,
    /// Save the full files in a folder beside it, and link to those
    #[arg(long)]
    media: bool,
    /// Include the other saved threads of its series
    #[arg(long)]
    series: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    #[value(alias = "htm")]
    Html,
    #[value(alias = "markdown")]
    Md,
    Json,
}

pub fn run(args: Args, app: &App) -> Result<()> {
    let target = args.thread.resolve()?;
    let by_extension =
        || clap::ValueEnum::from_str(args.output.as_ref()?.extension()?.to_str()?, true).ok();
    let format = args.format.or_else(by_extension).unwrap_or(Format::Html);
    let usual_name =
        PathBuf::from(file_name(&format!("{}-{}.html", target.id.board, target.id.num)));
    // A page full of pictures is no use on a screen.
    let output = args.output.or_else(|| {
        (format == Format::Html && io::stdout().is_terminal()).then(|| usual_name.clone())
    });

    let (site, shelved) = (app.site(target.wanted())?, Shelved::default());
    let threads = gather(&target, &site, args.series, &shelved, app)?;
    let client = site.client.preferring(shelved.local());
    let (profile, view) = (site.source.profile(), app.view());
    let batch = Batch::new(app, &client, 4, profile.media_gap);
    let attachments = || threads.iter().flat_map(Thread::posts).flat_map(|post| &post.files);
    let mut export = Export {
        threads: &threads,
        view: &view,
        attribution: profile.attribution,
        thumbnails: HashMap::new(),
        files: HashMap::new(),
    };
    if format == Format::Html {
        export.thumbnails = thumbnails(attachments(), &batch)?;
    }
    let mut failures = Vec::new();
    if args.media {
        export.files = save_files(
            attachments(),
            output.as_ref().unwrap_or(&usual_name),
            &batch,
            &mut failures,
        )?;
    }
    drop(batch);

    let document = match format {
        Format::Html => export::html(&export),
        Format::Md => export::markdown(&export),
        Format::Json => {
            let posts = threads.iter().flat_map(|thread| {
                thread.posts().iter().map(|post| PostJson::new(post, Some(thread), &view))
            });
            serde_json::to_string(&posts.collect::<Vec<_>>())? + "\n"
        }
    };
    match output.filter(|path| path != Path::new("-")) {
        Some(path) => {
            write(&path, document.as_bytes()).with_context(|| {
                tr!("cannot write {}", "не удалось записать {}", path.display())
            })?;
            writeln!(io::stdout(), "{}", path.display())?;
        }
        None => io::stdout().write_all(document.as_bytes())?,
    }
    if failures.is_empty() { Ok(()) } else { bail!(failures.join("\n")) }
}

fn write(path: &Path, content: &[u8]) -> io::Result<()> {
    // Renaming over a device or a link to one would replace it.
    match path.symlink_metadata().is_ok_and(|found| !found.is_file()) {
        true => std::fs::write(path, content),
        false => crate::atomic::replace(path, content),
    }
}

/// The thread with all that the site and the library know of it, amid its series if that is wanted.
fn gather(
    target: &Target,
    site: &Site,
    series: bool,
    shelved: &Shelved,
    app: &App,
) -> Result<Vec<Thread>> {
    let (library, key) = (app.library()?, Key::new(&site.source.profile().name, &target.id));
    let mut records = vec![match site.source.thread(&target.id) {
        Ok(live) if !app.settings.offline => Some(library.merged(&key.site, &live)?),
        Ok(_) => library.load(&key)?,
        Err(site::Error::NoThread { id, .. }) if library.has(&key) => {
            app.console.warn(&tr!(
                "{id} is gone from the site; exporting the saved copy",
                "{id} пропал с сайта; берём сохранённую копию"
            ));
            library.load(&key)?
        }
        Err(error) => return Err(app.mention_saved_copy(error, &key)),
    }];
    for other in series
        .then(|| library.series(&key))
        .transpose()?
        .iter()
        .flatten()
        .filter(|other| **other != key)
    {
        records.push(library.load(other)?);
    }
    let records =
        records.into_iter().flatten().inspect(|record| shelved.add(&library, &record.head));
    let mut threads: Vec<_> = records.filter_map(Record::into_thread).collect();
    threads.sort_by_key(|thread| thread.id().num);
    Ok(threads)
}

/// One that cannot be had is left out: the page still names its file.
fn thumbnails<'a>(
    files: impl Iterator<Item = &'a Attachment>,
    batch: &Batch,
) -> Result<HashMap<String, Vec<u8>>> {
    let small = files.filter(|file| {
        file.thumbnail_url.is_some()
            || file.size_bytes.is_some_and(|size| size <= MAX_THUMBNAIL_BYTES)
    });
    let jobs = small.filter_map(Attachment::preview_url).map(|url| Job {
        url: url.to_owned(),
        path: "thumbnail".into(),
        ..Job::default()
    });
    let (folder, mut pictures) = (tempfile::tempdir()?, HashMap::new());
    batch.quietly(
        folder.path(),
        &download::with_distinct_names(jobs.collect()),
        |job, outcome| {
            let saved =
                outcome.ok().filter(|saved| saved.fetched_bytes <= Some(MAX_THUMBNAIL_BYTES));
            pictures.extend(
                saved
                    .and_then(|saved| std::fs::read(saved.path).ok())
                    .map(|bytes| (job.url.clone(), bytes)),
            );
        },
    )?;
    Ok(pictures)
}

/// Saves into `NAME_files` beside the document, and returns each file's address relative to it.
fn save_files<'a>(
    files: impl Iterator<Item = &'a Attachment>,
    document: &Path,
    batch: &Batch,
    failures: &mut Vec<String>,
) -> Result<HashMap<String, String>> {
    let folder = format!("{}_files", document.file_stem().unwrap_or_default().to_string_lossy());
    let mut addresses = HashMap::new();
    batch.quietly(
        &document.with_file_name(&folder),
        &download::with_distinct_names(files.map(job_for).collect()),
        |job, outcome| match outcome {
            Ok(saved) => {
                let name = saved.path.file_name().unwrap_or_default().to_string_lossy();
                addresses.insert(
                    job.url.clone(),
                    format!("{}/{}", encode_segment(&folder), encode_segment(&name)),
                );
            }
            Err(error) => failures.push(format!("{}: {error}", job.path.display())),
        },
    )?;
    Ok(addresses)
}
