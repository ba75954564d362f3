//! `dvach browse`: starts the full-screen reader.

use std::io::{self, IsTerminal};

use anyhow::Result;

use crate::cli::app::App;
use crate::cli::debug;
use crate::cli::help::examples;
use crate::cli::options::FilterArgs;
use crate::cli::target;
use crate::jobs::locator::Locator;
use crate::lang::{label, tr};
use crate::mistake::mistake;
use crate::model::ThreadId;
use crate::site::Destination;
use crate::tui::{self, Preferences, Setup, Start};

#[derive(clap::Args)]
#[command(after_help = examples(&[
    "dvach --demo browse",
    "dvach browse pr",
    "dvach browse pr/123",
    "dvach https://2ch.su/pr/res/123.html",
]) + label("\n\nPress ? inside for the keys.", "\n\nСписок клавиш откроет ? внутри."))]
pub struct Args {
    #[arg(help = label(
        "A board, a thread such as `b/123`, or a URL to start at [default: home, or the list of boards]",
        "С чего начать: доска, тред вида `b/123` или адрес [по умолчанию: главная или список досок]"
    ))]
    #[arg(value_name = "BOARD|URL")]
    board: Option<String>,
    #[arg(help = label("The thread to start at", "С какого треда начать"))]
    thread: Option<String>,
    #[arg(help = label("Start with pictures off", "Запустить без картинок"))]
    #[arg(long)]
    no_pictures: bool,
    #[command(flatten)]
    filter: FilterArgs,
}

pub fn run(args: Args, app: &App) -> Result<()> {
    if !io::stdin().is_terminal() || !io::stdout().is_terminal() {
        return Err(mistake(tr!(
            "`browse` needs a terminal; in a pipe, use `read` or `catalog`",
            "для `browse` нужен терминал; в конвейере используйте `read` или `catalog`"
        )));
    }
    let locator =
        args.board.as_deref().map(|typed| Locator::parse(typed, &app.session)).transpose()?;
    let typed = args.thread.as_deref().map(target::post_number).transpose()?;
    let (start, destination) = match &locator {
        None => (None, Destination::default()),
        Some(locator) => {
            let thread = locator.find_thread(&app.session)?.or(typed);
            let start = match thread {
                Some(num) => Start::Thread(ThreadId::new(&locator.board, num), locator.post),
                None => Start::Catalog(locator.board.clone()),
            };
            (Some(start), Destination { thread, ..locator.destination() })
        }
    };
    let site = app.session.site(destination)?;
    if log::max_level() >= log::Level::Debug && io::stderr().is_terminal() {
        app.session.warn(&tr!(
            "--debug would spoil the screen; send it to a file with 2>FILE",
            "--debug испортит экран; направьте его в файл: 2>ФАЙЛ"
        ));
        debug::stop();
    }
    let mut view = app.view();
    let filter = args.filter.filter(app, None, &mut view)?;
    let mut preferences = Preferences::new(&app.session.settings.browse, view, filter);
    if args.no_pictures {
        preferences.pictures = false;
    }
    tui::run(app.session.clone(), Setup { start, site, preferences, keymap: app.keymap.clone() })
}
