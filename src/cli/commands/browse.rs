use std::io::{self, IsTerminal};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use anyhow::{Result, ensure};
use serde::Deserialize;

use crate::cli::app::App;
use crate::cli::connect::Wanted;
use crate::cli::failure::{self, usage};
use crate::cli::reading::FilterArgs;
use crate::cli::settings::variable;
use crate::cli::target;
use crate::lang::tr;
use crate::model::ThreadId;
use crate::render::{Overflow, View};
use crate::tui::{Browser, Graphics, Keymap, Look, Route, Runtime, Services, Venue};

const USUAL_REFRESH_SECONDS: u32 = 60;
const SYSTEM_OPENER: &str = match std::env::consts::OS.as_bytes() {
    b"macos" => "open",
    b"windows" => "rundll32 url.dll,FileProtocolHandler",
    _ => "xdg-open",
};

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dvach --demo browse\n  dvach browse pr 123\n\nPress ? inside for the keys."
)]
pub struct Args {
    /// A board or a URL to start at [default: the list of boards]
    #[arg(value_name = "BOARD|URL")]
    board: Option<String>,
    /// The thread to start at
    thread: Option<String>,
    /// Start with pictures off
    #[arg(long)]
    no_pictures: bool,
    #[command(flatten)]
    filter: FilterArgs,
}

/// The `[browse]` table of the config file.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    pictures: Option<bool>,
    graphics: Graphics,
    /// Seconds; 0 is never.
    refresh: Option<u32>,
    opener: Option<String>,
    player: Option<String>,
    keys: Option<Keymap>,
}

impl Config {
    fn opener(&self) -> String {
        self.opener
            .clone()
            .or_else(|| variable("BROWSER"))
            .unwrap_or_else(|| SYSTEM_OPENER.to_owned())
    }

    fn player(&self) -> String {
        self.player.clone().unwrap_or_else(|| self.opener())
    }

    /// For `dvach config`.
    pub fn values(&self) -> [(&'static str, Option<String>); 5] {
        [
            ("browse.pictures", Some(self.pictures.unwrap_or(true).to_string())),
            ("browse.graphics", Some(format!("{:?}", self.graphics).to_lowercase())),
            ("browse.refresh", Some(self.refresh.unwrap_or(USUAL_REFRESH_SECONDS).to_string())),
            ("browse.opener", Some(self.opener())),
            ("browse.player", Some(self.player())),
        ]
    }
}

pub fn run(args: Args, app: &'static App) -> Result<()> {
    let has_terminal = io::stdin().is_terminal() && io::stdout().is_terminal();
    ensure!(
        has_terminal,
        usage(tr!(
            "`browse` needs a terminal; in a pipe, use `read` or `catalog`",
            "для `browse` нужен терминал; в конвейере используйте `read` или `catalog`"
        ))
    );
    let (board, pasted) = args.board.as_deref().map(target::board).transpose()?.unzip();
    let pasted = pasted.flatten();
    let typed = args.thread.as_deref().map(target::post_number).transpose()?;
    let thread = pasted.as_ref().and_then(|address| address.thread).or(typed);
    let site = app.site(Wanted { pasted: pasted.as_ref(), board: board.as_deref(), thread })?;
    let route = match (board, thread) {
        (Some(board), Some(num)) => {
            Route::Thread(ThreadId { board, num }, pasted.and_then(|address| address.post))
        }
        (Some(board), None) => Route::Catalog(board),
        (None, _) => Route::Boards,
    };

    let config = &app.settings.file.browse;
    let usual = app.view();
    let view = View {
        hyperlinks: false,
        overflow: Overflow::Break,
        file_urls: false,
        mask_spoilers: !usual.color,
        ..usual
    };
    let look = Look {
        pictures: config.pictures.unwrap_or(view.color) && !args.no_pictures,
        refresh: Some(Duration::from_secs(config.refresh.unwrap_or(USUAL_REFRESH_SECONDS).into()))
            .filter(|interval| !interval.is_zero()),
        view: view.clone(),
    };
    let services = Services {
        library: app.settings.library.clone(),
        filter: args.filter.filter(app, None),
        view,
        reconnect: Box::new(|origin| app.reconnect(origin)),
        explain: Box::new(|error| {
            app.console.scrub(&format!("{error:#}\n{}", failure::hint(error).unwrap_or_default()))
        }),
        recent: Mutex::default(),
    };
    let words = |line: &str| {
        shlex::split(line).ok_or_else(|| {
            usage(tr!("a quote is not closed in `{line}`", "в `{line}` не закрыта кавычка"))
        })
    };
    let (opener, player) = (words(&config.opener())?, words(&config.player())?);
    let browser = Browser::new(
        route,
        Venue { site, saved: app.settings.offline },
        look,
        config.keys.clone().unwrap_or_default(),
    );
    let runtime =
        Runtime { services: Arc::new(services), graphics: config.graphics, opener, player };
    Ok(runtime.run(browser, |reporter| app.console.divert_warnings(reporter))?)
}
