//! `dvach download`: saves the files of a thread, or of the posts and threads on stdin.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use crate::cli::app::App;
use crate::cli::help::examples;
use crate::cli::input::{Input, Item};
use crate::cli::options::{FetchArgs, workers};
use crate::cli::progress::Bars;
use crate::cli::selection::SelectionArgs;
use crate::cli::target::{OpenSites, Target, ThreadArgs};
use crate::cli::{failure, input_item};
use crate::content::MediaKind;
use crate::download::{DownloadArchive, Downloader, NameTemplate};
use crate::jobs::download::{self, NAME_FIELDS, Options, Planner, PostFiles, Tally, USUAL_WORKERS};
use crate::jobs::fetch;
use crate::lang::{label, tr};
use crate::library::ThreadKey;
use crate::model::{Selection, ThreadId};
use crate::net::Client;

#[derive(clap::Args)]
#[command(after_help = examples(&[
    "dvach download b 123 --type video",
    "dvach download b 123 -o cats --name '{post}_{original}.{ext}'",
    "dvach search b 123 кот --all --json | dvach download -",
    "dvach catalog b кот --all --json | dvach download - --threads",
    "dvach watch b 123 --json | dvach download -",
]))]
pub struct Args {
    #[command(flatten)]
    thread: ThreadArgs,
    #[arg(help = label(
        "The folder to save into [default: BOARD-THREAD]",
        "Папка для файлов [по умолчанию: BOARD-THREAD]"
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
        "Names from {site} {board} {thread} {title} {post} {index} {name} {original} {ext} {md5} {date}",
        "Имена из {site} {board} {thread} {title} {post} {index} {name} {original} {ext} {md5} {date}"
    ))]
    #[arg(long, value_name = "TEMPLATE", default_value = "{name}.{ext}", value_parser = |text: &str| NameTemplate::new(text, &NAME_FIELDS))]
    name: NameTemplate,
    #[arg(help = label("How many files to fetch at once", "Сколько файлов качать одновременно"))]
    #[arg(short, long, default_value_t = USUAL_WORKERS, value_name = "N", value_parser = workers())]
    jobs: u8,
    #[arg(help = label(
        "With `-`, take the whole thread of each catalog entry or post",
        "Вместе с `-`: брать весь тред каждой строки каталога или поста"
    ))]
    #[arg(long)]
    threads: bool,
    #[command(flatten)]
    fetch: FetchArgs,
    #[command(flatten)]
    selection: SelectionArgs,
}

struct Run<'a> {
    app: &'a App,
    bars: &'a Bars,
    selection: Selection,
    planner: Planner,
    needs_titles: bool,
    workers: usize,
    is_dry: bool,
    archive: Option<DownloadArchive>,
    sites: OpenSites,
    /// The client for the posts on stdin, once there have been some.
    client: Option<Arc<Client>>,
    /// Every post of a thread may name it, and even a failing thread is requested only once.
    threads_done: HashSet<ThreadKey>,
    /// The titles looked up for the posts on stdin. `None` means that the look-up failed.
    titles: HashMap<ThreadKey, Option<String>>,
    tally: Tally,
    failed_threads: usize,
    /// How many posts on stdin lacked each key that the selection asks about.
    missing_keys: BTreeMap<&'static str, usize>,
}

pub fn run(args: Args, app: &App) -> Result<()> {
    let bars = Bars::new(app);
    let needs_titles = args.name.uses("title");
    let options = Options { folder: args.output, kinds: args.kinds, name: Some(args.name) };
    let mut run = Run {
        app,
        bars: &bars,
        selection: args.selection.selection()?,
        planner: Planner::new(options, &app.session),
        needs_titles,
        workers: args.jobs.into(),
        is_dry: args.fetch.dry_run,
        archive: args.fetch.archive()?,
        sites: OpenSites::default(),
        client: None,
        threads_done: HashSet::new(),
        titles: HashMap::new(),
        tally: Tally::default(),
        failed_threads: 0,
        missing_keys: BTreeMap::new(),
    };
    if args.thread.is_stdin() {
        run.take_stdin(args.threads)?;
    } else {
        run.take_thread(&args.thread.resolve(app)?)?;
    }
    for (key, count) in &run.missing_keys {
        app.session.warn(&tr!(
            "posts on stdin that have no `{key}` to choose by: {count}",
            "постов на входе, у которых нет `{key}` для отбора: {count}"
        ));
    }
    if !run.is_dry {
        bars.finish(run.tally, app)?;
    }
    let failed = run.failed_threads;
    ensure!(
        failed == 0,
        tr!("threads that failed: {failed}", "не удалось обработать тредов: {failed}")
    );
    Ok(())
}

impl Run<'_> {
    fn take_stdin(&mut self, whole_threads: bool) -> Result<()> {
        let mut input = Input::start();
        while let Some(items) = input.next_batch().with_context(input_item::not_the_json_form)? {
            let told = self.tally.failures.lines().len();
            self.take_items(&items, whole_threads)?;
            // When `watch` feeds stdin, the final summary may be days away, so warn at once.
            if input.is_open() {
                for failure in &self.tally.failures.lines()[told..] {
                    self.app.session.warn(failure);
                }
            }
        }
        Ok(())
    }

    /// Downloads the posts among `items` together, and then each thread that the others name. A
    /// malformed post ends the input, after the items before it.
    fn take_items(&mut self, items: &[Item], whole_threads: bool) -> Result<()> {
        let mut posts = Vec::new();
        let mut others = Vec::new();
        let mut outcome = Ok(());
        for item in items {
            if whole_threads {
                others.push(item);
                continue;
            }
            let post = match input_item::post_in(item) {
                Ok(Some(post)) => post,
                Ok(None) => {
                    others.push(item);
                    continue;
                }
                Err(malformed) => {
                    outcome = Err(malformed);
                    break;
                }
            };
            for key in post.missing_keys(&self.selection) {
                *self.missing_keys.entry(key).or_default() += 1;
            }
            if let Some(mut post) = post.into_files(&self.selection) {
                if self.needs_titles && post.title.is_none() && !post.files.is_empty() {
                    post.title = self.title_for(&post, item);
                }
                posts.push(post);
            }
        }
        self.take_posts(&posts)?;
        for item in others {
            let Some(target) = input_item::thread_in(item, self.app).transpose() else { continue };
            let outcome = target.and_then(|target| self.take_thread(&target));
            if !failure::warn_and_go_on(outcome, self.app)? {
                self.failed_threads += 1;
            }
        }
        outcome
    }

    /// Returns the title of a post's thread, which its JSON does not give.
    fn title_for(&mut self, post: &PostFiles, item: &Item) -> Option<String> {
        let id = ThreadId::new(&post.board, post.thread);
        let key = ThreadKey::new(post.site.as_deref().unwrap_or_default(), &id);
        if !self.titles.contains_key(&key) {
            let title = self.look_up_title(item).inspect_err(|error| {
                self.app.session.warn(&tr!(
                    "{id} is named by its number, since its title is unknown: {error:#}",
                    "вместо заголовка {id} взят его номер: {error:#}"
                ));
            });
            self.titles.insert(key.clone(), title.ok());
        }
        self.titles[&key].clone()
    }

    fn look_up_title(&mut self, item: &Item) -> Result<String> {
        let target =
            input_item::thread_in(item, self.app)?.with_context(input_item::not_the_json_form)?;
        let site = self.sites.of(&target, self.app)?;
        Ok(download::title_of(&fetch::fullest(&self.app.session, &site, &target.id, None)?.thread))
    }

    /// Downloads the files of posts that may be from any site.
    fn take_posts(&mut self, posts: &[PostFiles]) -> Result<()> {
        if posts.is_empty() {
            return Ok(());
        }
        let session = &self.app.session;
        // The site may have lost a file that the library holds. Online, a library is not required.
        let offered = download::offer_saved_files(session, posts);
        if session.settings.offline {
            offered?;
        }
        let client = match &self.client {
            Some(client) => client.clone(),
            None => self.client.insert(download::client_of_any_site(session)?).clone(),
        };
        self.download(posts, download::downloader_of_any_site(session, &client, self.bars))
    }

    fn take_thread(&mut self, target: &Target) -> Result<()> {
        let session = &self.app.session;
        let site = self.sites.of(target, self.app)?;
        if !self.threads_done.insert(ThreadKey::new(&site.name(), &target.id)) {
            return Ok(());
        }
        let thread = fetch::for_selection(session, &site, &target.id, &self.selection)?;
        let name = Some(site.name());
        let title = Some(download::title_of(&thread));
        let chosen = thread.posts().iter().filter(|post| self.selection.accepts_in(&thread, post));
        let posts: Vec<PostFiles> = chosen
            .map(|post| PostFiles { site: name.clone(), title: title.clone(), ..post.into() })
            .collect();
        self.download(&posts, download::downloader(session, &site, self.bars))
    }

    fn download(&mut self, posts: &[PostFiles], downloader: Downloader) -> Result<()> {
        let plan = self.planner.plan(posts);
        if self.is_dry {
            for path in download::planned_paths(&plan, self.archive.as_ref()) {
                self.bars.print_path(&path)?;
            }
            return Ok(());
        }
        let downloader = Downloader { workers: self.workers, ..downloader };
        download::run(&downloader, &plan, self.archive.as_mut(), &mut self.tally, |_, path| {
            self.bars.print_path(path)
        })?;
        Ok(())
    }
}
