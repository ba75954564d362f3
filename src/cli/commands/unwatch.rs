use anyhow::Result;

use crate::cli::app::App;
use crate::cli::target::ThreadArgs;
use crate::jobs::watch;
use crate::lang::tr;

pub fn run(thread: ThreadArgs, app: &App) -> Result<()> {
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
