use anyhow::{Result, bail};

use crate::cli::app::App;
use crate::cli::events::Announcer;
use crate::cli::target::{self, ThreadArgs};
use crate::jobs::watch::{self, Options, Watcher};
use crate::lang::tr;
use crate::library::{Next, Watch};
use crate::mistake::mistake;
use crate::settings::Seconds;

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
    /// Name the thread's successor, say that it has none, or go back to `auto`
    #[arg(long, value_name = "NUM|none", requires = "board", value_parser = parse_next)]
    next: Option<Next>,
}

fn parse_next(typed: &str) -> Result<Next, String> {
    match typed {
        "none" => Ok(Next::None),
        "auto" => Ok(Next::Auto),
        _ => match target::post_number(typed) {
            Ok(num @ 1..) => Ok(Next::Thread(num)),
            _ => Err(tr!(
                "give a thread's number, `none` or `auto`",
                "укажите номер треда, `none` или `auto`"
            )),
        },
    }
}

pub fn run(args: Args, app: &App) -> Result<()> {
    let session = &app.session;
    if session.settings.offline {
        return Err(mistake(tr!(
            "`watch` cannot work with --offline",
            "`watch` не работает с --offline"
        )));
    }
    let Args { follow, media, once, next, .. } = args;
    let mut announcer = Announcer::new(app, args.json, args.exec.as_deref())?;
    let mut watcher =
        Watcher::new(session, Options { interval: args.interval.0, once, follow, media })?;
    if let Some(board) = args.board {
        let target = ThreadArgs { board, thread: args.thread }.resolve(app)?;
        let mine = args.mine.iter().map(|num| target::post_number(num)).collect::<Result<_>>()?;
        if next == Some(Next::Thread(target.id.num)) {
            return Err(mistake(tr!(
                "a thread cannot be its own successor",
                "тред не может быть собственным перекатом"
            )));
        }
        let site = session.live_site(target.destination())?;
        let follow = follow || next.is_some_and(|next| next != Next::None);
        let wanted = Watch { follow, media, mine, next, ..Watch::new(site.origin.clone()) };
        watcher.restrict_to(watch::add(session, &site, &target.id, wanted)?, site);
    }
    let summary = watcher.run(&mut announcer)?;
    if summary.threads == 0 {
        app.console.note(&tr!("Nothing is being watched.", "Список отслеживания пуст."));
    }
    if once && summary.failures > 0 {
        bail!(tr!("not every thread could be checked", "проверить удалось не все треды"));
    }
    Ok(())
}
