use std::collections::{BTreeMap, HashMap, HashSet};
use std::time::{Duration, Instant};

use anyhow::{Result, bail, ensure};

use crate::cli::app::App;
use crate::cli::config::Seconds;
use crate::cli::events::Announcer;
use crate::cli::failure::usage;
use crate::cli::target::{self, ThreadArgs};
use crate::lang::tr;
use crate::library::{Key, Library, Listener, Pass, Watch, Watcher};
use crate::site::{Origin, Site};

/// A quiet or failing thread is asked less and less often, down to this many intervals.
const SLOWEST: u32 = 10;
/// How soon a change to the watch list is noticed.
const LONGEST_SLEEP: Duration = Duration::from_secs(10);

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dvach watch pr 123 --follow --media\n  dvach watch --once --json"
)]
pub struct Args {
    /// A board or a thread's URL [default: the whole watch list]
    #[arg(value_name = "BOARD|URL")]
    board: Option<String>,
    /// The thread's number
    thread: Option<String>,
    /// Go on into the thread's successor when it rolls over
    #[arg(long)]
    follow: bool,
    /// Also save the files
    #[arg(long)]
    media: bool,
    /// Seconds between looks at a lively thread
    #[arg(long, default_value = "30", value_name = "S")]
    interval: Seconds,
    /// Make one pass and exit
    #[arg(long)]
    once: bool,
    /// Print one JSON event a line
    #[arg(long)]
    json: bool,
    /// Give each event to this program on its stdin
    #[arg(long, value_name = "PROGRAM")]
    exec: Option<String>,
    /// Mark a post as yours, so that replies to it stand out (repeatable)
    #[arg(long, value_name = "NUM", requires = "board")]
    mine: Vec<String>,
}

struct Turn {
    due: Instant,
    pause: Duration,
}

struct Session<'a> {
    app: &'a App,
    args: &'a Args,
    library: Library,
    announcer: Announcer<'a>,
    sites: HashMap<Origin, Site>,
}

pub fn run(args: Args, app: &App) -> Result<()> {
    ensure!(
        !app.settings.offline,
        usage(tr!("`watch` cannot work with --offline", "`watch` не работает с --offline"))
    );
    let announcer = Announcer::new(app, args.json, args.exec.as_deref())?;
    let mut session =
        Session { app, args: &args, library: app.library()?, announcer, sites: HashMap::new() };
    let named = args
        .board
        .clone()
        .map(|board| session.add(ThreadArgs { board, thread: args.thread.clone() }))
        .transpose()?;
    let (mut turns, mut finished) = (BTreeMap::<Key, Turn>::new(), HashSet::new());
    let mut chain: Vec<Key> = named.iter().cloned().collect();
    loop {
        let mut keys = session.library.watched()?;
        keys.retain(|key| !finished.contains(key) && (named.is_none() || chain.contains(key)));
        let is_due = |key: &&Key| {
            turns.get(*key).is_none_or(|turn| !args.once && turn.due <= Instant::now())
        };
        let due: Vec<_> = keys.iter().filter(is_due).collect();
        if due.is_empty() {
            let next = keys.iter().filter_map(|key| turns.get(key)).map(|turn| turn.due).min();
            let Some(next) = next.filter(|_| !args.once) else { break };
            std::thread::sleep(next.saturating_duration_since(Instant::now()).min(LONGEST_SLEEP));
        }
        for key in due {
            let last_pause = turns.get(key).map(|turn| turn.pause);
            let (pass, shortest) =
                session.look(key, last_pause.is_none() && named.as_ref() == Some(key))?;
            let pause = last_pause
                .filter(|_| !pass.had_news)
                .map_or(shortest, |pause| (pause * 3 / 2).min(shortest * SLOWEST));
            turns.insert(key.clone(), Turn { due: Instant::now() + pause, pause });
            finished.extend(pass.finished.then(|| key.clone()));
            chain.extend(pass.successor.filter(|successor| !chain.contains(successor)));
            if session.announcer.take_unknown_thread() && named.as_ref() == Some(key) {
                session.library.unwatch(key)?;
                bail!(tr!(
                    "{} is not watched: there is no such thread",
                    "{} не отслеживается: такого треда нет",
                    key.id
                ));
            }
        }
    }
    if turns.is_empty() {
        app.console.note(&tr!("Nothing is being watched.", "Список отслеживания пуст."));
    }
    ensure!(
        !(args.once && session.announcer.saw_errors),
        tr!("not every thread could be checked", "проверить удалось не все треды")
    );
    Ok(())
}

impl Session<'_> {
    /// Puts the thread on the list. Options given for it stay with it.
    fn add(&mut self, thread: ThreadArgs) -> Result<Key> {
        let (target, args) = (thread.resolve()?, self.args);
        let mine =
            args.mine.iter().map(|num| target::post_number(num)).collect::<Result<Vec<_>>>()?;
        let site = self.app.live_site(target.wanted())?;
        let key = Key::new(&site.source.profile().name, &target.id);
        self.library.update_watch(&key, |known| {
            let mut watch = Watch {
                origin: site.origin.clone(),
                ..known.unwrap_or_else(|| Watch::new(site.origin.clone()))
            };
            (watch.follow, watch.media) = (watch.follow || args.follow, watch.media || args.media);
            watch
                .mine
                .extend(mine.iter().filter(|num| !watch.mine.contains(num)).collect::<Vec<_>>());
            Some(watch)
        })?;
        self.sites.insert(site.origin.clone(), site);
        Ok(key)
    }

    /// Also returns the shortest pause that the user and the site allow.
    fn look(&mut self, key: &Key, recheck: bool) -> Result<(Pass, Duration)> {
        let interval = self.args.interval.0;
        let (watch, site) = match self.connect(key) {
            Ok(Some(connected)) => connected,
            Ok(None) => return Ok((Pass::default(), interval)),
            Err(error) => {
                return Ok(self
                    .announcer
                    .failed(key, &*error)
                    .map(|()| (Pass::default(), interval))?);
            }
        };
        let watcher = Watcher { library: &self.library, site: &site, key, watch: &watch };
        Ok((
            watcher.look(recheck, &mut self.announcer)?.unwrap_or_default(),
            interval.max(site.source.profile().poll_gap),
        ))
    }

    fn connect(&mut self, key: &Key) -> Result<Option<(Watch, Site)>> {
        let Some(watch) = self.library.watch(key)? else { return Ok(None) };
        if !self.sites.contains_key(&watch.origin) {
            self.sites.insert(watch.origin.clone(), self.app.reconnect(&watch.origin)?);
        }
        let site = self.sites.get(&watch.origin).cloned();
        Ok(site.map(|site| {
            (
                Watch {
                    follow: watch.follow || self.args.follow,
                    media: watch.media || self.args.media,
                    ..watch
                },
                site,
            )
        }))
    }
}

pub fn unwatch(thread: ThreadArgs, app: &App) -> Result<()> {
    let key = app.key_of(&thread.resolve()?)?;
    if !app.library()?.unwatch(&key)? {
        app.console.warn(&tr!(
            "{} of {} was not being watched",
            "{} с {} и не отслеживался",
            key.id,
            key.site
        ));
    }
    Ok(())
}
