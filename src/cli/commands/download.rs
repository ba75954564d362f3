//! `dvach download`: saves the files of a thread, or of the posts on stdin.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Result;

use crate::cli::app::App;
use crate::cli::help::examples;
use crate::cli::options::workers;
use crate::cli::post_input::PostInput;
use crate::cli::progress::Bars;
use crate::cli::target::ThreadArgs;
use crate::content::MediaKind;
use crate::download::{Downloader, NameTemplate};
use crate::jobs::download::{self, NAME_FIELDS, Options, Planner, PostFiles, Tally, USUAL_WORKERS};
use crate::jobs::{Session, fetch};
use crate::lang::label;

#[derive(clap::Args)]
#[command(after_help = examples(&[
    "dvach download b 123 --type video",
    "dvach download b 123 -o cats --name '{post}_{original}.{ext}'",
    "dvach search b 123 кот --json | dvach download -",
    "dvach watch b 123 --json | dvach download -",
]))]
pub struct Args {
    #[command(flatten)]
    thread: ThreadArgs,
    #[arg(help = label(
        "The folder to save into [default: ./BOARD-THREAD]",
        "Папка для файлов [по умолчанию: ./BOARD-THREAD]"
    ))]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    #[arg(help = label(
        "Only files of this kind (repeatable)",
        "Только файлы этого вида (можно повторять)"
    ))]
    #[arg(long = "type", value_name = "KIND", value_delimiter = ',')]
    kinds: Vec<MediaKind>,
    #[arg(help = label(
        "Names from {board} {thread} {post} {index} {name} {original} {ext} {md5} {date}",
        "Имена из {board} {thread} {post} {index} {name} {original} {ext} {md5} {date}"
    ))]
    #[arg(long, value_name = "TEMPLATE", default_value = "{name}.{ext}", value_parser = |text: &str| NameTemplate::new(text, &NAME_FIELDS))]
    name: NameTemplate,
    #[arg(help = label("How many files to fetch at once", "Сколько файлов качать одновременно"))]
    #[arg(short, long, default_value_t = USUAL_WORKERS, value_name = "N", value_parser = workers())]
    jobs: u8,
    #[arg(help = label("Print the paths and fetch nothing", "Вывести пути и ничего не качать"))]
    #[arg(long)]
    dry_run: bool,
}

struct Run<'a> {
    planner: Planner,
    downloader: Downloader<'a>,
    bars: &'a Bars,
    is_dry: bool,
    tally: Tally,
}

pub fn run(args: Args, app: &App) -> Result<()> {
    let session = &app.session;
    let bars = Bars::new(app);
    let planner =
        Planner::new(Options { folder: args.output, kinds: args.kinds, name: Some(args.name) });
    let start = |downloader| Run {
        planner,
        downloader: Downloader { workers: args.jobs.into(), ..downloader },
        bars: &bars,
        is_dry: args.dry_run,
        tally: Tally::default(),
    };
    let client;
    let site;
    let mut run;
    if args.thread.board == "-" && args.thread.thread.is_none() {
        client = download::client_of_any_site(session)?;
        run = start(download::downloader_of_any_site(session, &client, &bars));
        run.take_stdin(session)?;
    } else {
        let target = args.thread.resolve(app)?;
        site = session.site(target.destination())?;
        let thread = fetch::thread(session, &site, &target.id)?;
        run = start(download::downloader(session, &site, &bars));
        run.take(&thread.posts().iter().map(PostFiles::from).collect::<Vec<_>>())?;
    }
    if args.dry_run {
        return Ok(());
    }
    let tally = run.tally;
    bars.finish(tally, app)
}

impl Run<'_> {
    fn take_stdin(&mut self, session: &Session) -> Result<()> {
        let mut input = PostInput::start();
        while let Some(posts) = input.next_batch()? {
            if session.settings.offline {
                download::offer_saved_files(session, &posts)?;
            }
            let told = self.tally.failures.lines().len();
            self.take(&posts)?;
            // When `watch` feeds stdin, the final summary may be days away, so warn at once.
            if input.is_open() {
                for failure in &self.tally.failures.lines()[told..] {
                    session.warn(failure);
                }
            }
        }
        Ok(())
    }

    fn take(&mut self, posts: &[PostFiles]) -> io::Result<()> {
        let plan = self.planner.plan(posts);
        if !self.is_dry {
            return download::run(&self.downloader, &plan, &mut self.tally, |_, path| {
                self.bars.print_path(path)
            });
        }
        for (folder, downloads) in &plan {
            for download in downloads {
                writeln!(io::stdout(), "{}", folder.join(&download.path).display())?;
            }
        }
        Ok(())
    }
}
