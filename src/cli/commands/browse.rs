use std::io::{self, IsTerminal};

use anyhow::Result;

use crate::cli::app::App;
use crate::cli::options::FilterArgs;
use crate::cli::target;
use crate::lang::tr;
use crate::mistake::mistake;
use crate::model::ThreadId;
use crate::site::Destination;
use crate::tui::{self, Browser, Preferences, Start};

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

pub fn run(args: Args, app: &App) -> Result<()> {
    if !io::stdin().is_terminal() || !io::stdout().is_terminal() {
        return Err(mistake(tr!(
            "`browse` needs a terminal; in a pipe, use `read` or `catalog`",
            "для `browse` нужен терминал; в конвейере используйте `read` или `catalog`"
        )));
    }
    let (board, pasted) = args.board.as_deref().map(target::board).transpose()?.unzip();
    let pasted = pasted.flatten();
    let typed = args.thread.as_deref().map(target::post_number).transpose()?;
    let thread = pasted.as_ref().and_then(|address| address.thread).or(typed);
    let site = app.session.site(Destination {
        pasted: pasted.as_ref(),
        board: board.as_deref(),
        thread,
    })?;
    let start = match (board, thread) {
        (Some(board), Some(num)) => {
            Start::Thread(ThreadId { board, num }, pasted.and_then(|address| address.post))
        }
        (Some(board), None) => Start::Catalog(board),
        (None, _) => Start::Boards,
    };
    let mut preferences =
        Preferences::new(&app.session.settings.browse, app.view(), args.filter.filter(app, None));
    if args.no_pictures {
        preferences.pictures = false;
    }
    tui::run(app.session.clone(), Browser::new(start, site, preferences, app.keymap.clone()))
}
