//! `dvach unwatch`: removes a thread, or a board's rules, from the watch list.

use anyhow::Result;

use crate::cli::app::App;
use crate::cli::target::ThreadArgs;
use crate::jobs::locator::Locator;
use crate::jobs::watch;
use crate::lang::{self, tr};

pub fn run(thread: ThreadArgs, app: &App) -> Result<()> {
    let locator = Locator::parse(&thread.board, &app.session)?;
    if thread.thread.is_none() && locator.is_board() {
        return drop_rules(&locator, app);
    }
    let target = thread.resolve(app)?;
    let key = app.session.key_of(target.destination(), &target.id)?;
    if !watch::remove(&app.session, &key)? {
        app.session.warn(&tr!(
            "{} of {} was not being watched",
            "{} с {} и не отслеживался",
            key.id,
            key.site
        ));
    }
    Ok(())
}

fn drop_rules(locator: &Locator, app: &App) -> Result<()> {
    let key = app.session.board_key_of(locator.destination(), &locator.board)?;
    let board = &key.board;
    match watch::remove_rules(&app.session, &key)? {
        None => app.session.warn(&tr!(
            "/{board}/ of {} had no rule; to unwatch a thread, give its number",
            "у /{board}/ с {} и не было правила; чтобы снять тред, укажите его номер",
            key.site
        )),
        Some(0) => {}
        Some(count) => {
            let threads = lang::THREADS.count(count);
            app.console.note(&tr!(
                "Still watched on /{board}/: {threads}.",
                "В /{board}/ по-прежнему отслеживается: {threads}."
            ));
        }
    }
    Ok(())
}
