use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;

use crate::cli::app::App;
use crate::cli::options::workers;
use crate::cli::post_input::read_posts;
use crate::cli::progress::Bars;
use crate::cli::target::ThreadArgs;
use crate::content::MediaKind;
use crate::download::{Downloader, NameTemplate};
use crate::jobs::download::{self, NAME_FIELDS, Options, PostFiles, USUAL_WORKERS};
use crate::jobs::fetch;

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
    #[arg(long, value_name = "TEMPLATE", default_value = "{name}.{ext}", value_parser = |text: &str| NameTemplate::new(text, &NAME_FIELDS))]
    name: NameTemplate,
    /// How many files to fetch at once
    #[arg(short, long, default_value_t = USUAL_WORKERS, value_name = "N", value_parser = workers())]
    jobs: u8,
    /// Print the paths and fetch nothing
    #[arg(long)]
    dry_run: bool,
}

pub fn run(args: Args, app: &App) -> Result<()> {
    let session = &app.session;
    let (posts, client, gap) = if args.thread.board == "-" && args.thread.thread.is_none() {
        (read_posts()?, session.connector.client()?, Duration::ZERO)
    } else {
        let target = args.thread.resolve()?;
        let site = session.site(target.destination())?;
        let posts = fetch::thread(session, &site, &target.id)?
            .posts()
            .iter()
            .map(PostFiles::from)
            .collect();
        (posts, site.client, site.source.profile().media_gap)
    };
    let options = Options { folder: args.output, kinds: args.kinds, name: Some(args.name) };
    let plan = download::plan(&posts, &options);
    if args.dry_run {
        for (folder, downloads) in &plan {
            for download in downloads {
                writeln!(io::stdout(), "{}", folder.join(&download.path).display())?;
            }
        }
        return Ok(());
    }
    let bars = Bars::new(app);
    let downloader =
        Downloader { client: &client, workers: args.jobs.into(), gap, progress: &bars };
    let tally = download::run(session, &downloader, &plan, |_, path| bars.print_path(path))?;
    bars.finish(tally, app)
}
