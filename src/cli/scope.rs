//! The flags that narrow a command to a part of the library: a site, a board or a series.

use anyhow::Result;
use clap::Args;

use super::app::App;
use super::target;
use crate::jobs::find;
use crate::jobs::locator::Locator;
use crate::lang::{label, tr};
use crate::library::ThreadKey;
use crate::mistake::mistake;

#[derive(Args)]
pub struct ScopeArgs {
    #[arg(help = label(
        "Only this site, by its short name or address",
        "Только этот сайт, по короткому имени или адресу"
    ))]
    #[arg(long, value_name = "SITE")]
    pub site: Option<String>,
    #[arg(help = label("Only this board", "Только эта доска"))]
    #[arg(id = "only_board", long = "board", value_name = "BOARD")]
    pub board: Option<String>,
}

impl ScopeArgs {
    /// Returns the library's name for the site, and the board.
    pub fn resolve(&self, app: &App) -> Result<(Option<String>, Option<String>)> {
        let session = &app.session;
        let locator =
            self.board.as_deref().map(|typed| Locator::parse(typed, session)).transpose()?;
        if let Some(typed) = &self.board
            && locator.as_ref().is_some_and(|locator| !locator.is_board())
        {
            return Err(mistake(tr!(
                "--board takes a board, and `{typed}` is a thread",
                "для --board нужна доска, а `{typed}` — тред"
            )));
        }
        let of_board = locator.as_ref().map(|locator| site_named_by(locator, app)).transpose()?;
        let site = match (of_board.flatten(), &self.site) {
            (Some(_), Some(_)) => {
                return Err(mistake(tr!(
                    "--board names a site already, so leave out --site",
                    "сайт уже указан в --board, поэтому уберите --site"
                )));
            }
            (None, Some(typed)) => Some(find::saved_site_called(session, typed)?),
            (site, None) => site,
        };
        Ok((site, locator.map(|locator| locator.board)))
    }
}

/// Returns the threads in the same series as `typed`, which is a thread's number with or without
/// its board.
pub fn series(typed: &str, app: &App) -> Result<Vec<ThreadKey>> {
    match Locator::parse(typed, &app.session) {
        Ok(locator) if let Some(num) = locator.thread => {
            let mut members = find::series_with(&app.session, Some(&locator.board), num)?;
            if let Some(site) = site_named_by(&locator, app)? {
                members.retain(|key| key.site == site);
            }
            Ok(members)
        }
        _ => find::series_with(&app.session, None, target::post_number(typed)?),
    }
}

/// Returns the library's name for the site, if `locator` is a URL or starts with a short name.
fn site_named_by(locator: &Locator, app: &App) -> Result<Option<String>> {
    if locator.base().is_none() {
        return Ok(None);
    }
    Ok(Some(app.session.connector.connect_undetected(locator.destination())?.name()))
}
