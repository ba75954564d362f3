//! Resolves a command's board, thread and post arguments, whether typed as words or pasted as a
//! URL.

use std::collections::HashMap;

use anyhow::Result;
use clap::Args;

use super::app::App;
use crate::jobs::locator::Locator;
use crate::jobs::{Explanation, fetch};
use crate::lang::{label, tr};
use crate::mistake::mistake;
use crate::model::{ThreadId, parse_post_number};
use crate::net::Base;
use crate::site::{Destination, Site};

#[derive(Args)]
pub struct ThreadArgs {
    #[arg(help = label(
        "A board such as `b`, a thread such as `b/123`, or a thread's URL",
        "Доска вида `b`, тред вида `b/123` или адрес треда"
    ))]
    #[arg(value_name = "BOARD|URL")]
    pub board: String,
    #[arg(help = label(
        "The thread's number, if it is not already given",
        "Номер треда, если он ещё не указан"
    ))]
    pub thread: Option<String>,
}

#[derive(Args)]
pub struct PostArgs {
    #[command(flatten)]
    thread: ThreadArgs,
    #[arg(help = label(
        "The post's number [default: the URL's #anchor]",
        "Номер поста [по умолчанию: якорь адреса после #]"
    ))]
    num: Option<String>,
}

pub struct Target {
    pub id: ThreadId,
    pub locator: Locator,
}

/// The sites opened so far, by the address that the user named, so that each site's software is
/// detected only once.
#[derive(Default)]
pub struct OpenSites(HashMap<Option<Base>, Site>);

impl OpenSites {
    pub fn of(&mut self, target: &Target, app: &App) -> Result<Site> {
        let base = target.locator.base();
        // A site that was opened with a pasted link is valid only for that link's thread.
        if let Some(site) = self.0.get(&base).filter(|site| site.origin.link.is_none()) {
            return Ok(site.clone());
        }
        let site = app.session.site(target.destination())?;
        self.0.insert(base, site.clone());
        Ok(site)
    }
}

pub fn post_number(typed: &str) -> Result<u64> {
    parse_post_number(typed).ok_or_else(|| {
        mistake(tr!("`{typed}` is not a post's number", "`{typed}` — не номер поста"))
    })
}

pub fn missing_thread() -> anyhow::Error {
    mistake(tr!(
        "the thread's number is missing; give it after the board",
        "не хватает номера треда; укажите его после доски"
    ))
}

impl ThreadArgs {
    pub fn is_stdin(&self) -> bool {
        self.board == "-" && self.thread.is_none()
    }

    /// Returns true if the arguments are a board and then something other than a number.
    pub fn has_word_for_thread(&self, app: &App) -> Result<bool> {
        let is_word =
            self.thread.as_deref().is_some_and(|typed| parse_post_number(typed).is_none());
        Ok(is_word && Locator::parse(&self.board, &app.session)?.is_board())
    }

    pub fn resolve(self, app: &App) -> Result<Target> {
        match self.resolve_with(None, app)? {
            (target, Some(extra)) if !target.is_placeholder(&extra) => Err(unexpected(&extra)),
            (target, _) => Ok(target),
        }
    }

    /// Like [`Self::resolve`], but if the first argument names the thread, any number after it is
    /// ignored.
    pub fn resolve_ignoring_number(self, app: &App) -> Result<Target> {
        match self.resolve_with(None, app)? {
            (_, Some(extra)) if parse_post_number(&extra).is_none() => Err(unexpected(&extra)),
            (target, _) => Ok(target),
        }
    }

    /// Resolves the thread for a command that takes one more argument, `last`, and returns that
    /// argument too. If the first argument names the thread, the extra one is in the thread's
    /// position, unless a placeholder (0 or the thread's number) is there.
    pub fn resolve_with(self, last: Option<String>, app: &App) -> Result<(Target, Option<String>)> {
        let locator = Locator::parse(&self.board, &app.session)?;
        let Some(num) = locator.find_thread(&app.session)? else {
            let typed = self.thread.ok_or_else(missing_thread)?;
            let Some(num) = parse_post_number(&typed) else {
                return Err(mistake(tr!(
                    "`{typed}` is not a thread's number",
                    "`{typed}` — не номер треда"
                )));
            };
            return Ok((Target { id: ThreadId::new(&locator.board, num), locator }, last));
        };
        let target = Target { id: ThreadId::new(&locator.board, num), locator };
        match (self.thread, last) {
            (Some(middle), Some(last)) if target.is_placeholder(&middle) => {
                Ok((target, Some(last)))
            }
            (Some(_), Some(last)) => Err(unexpected(&last)),
            (only, _) => Ok((target, only)),
        }
    }
}

impl PostArgs {
    /// Resolves the thread and the post number. If the thread is given as 0, asks the site which
    /// thread has the post. Warns and returns `None` if the site has no such post.
    pub fn resolve(self, app: &App) -> Result<Option<(Target, u64)>> {
        let found = self.resolve_as_typed(app).and_then(|(mut target, num)| {
            if target.id.num == 0 {
                target.id.num = target.locator.thread_holding(num, &app.session)?;
            }
            Ok((target, num))
        });
        match found {
            Err(error) if fetch::is_unknown_post(&error) => {
                let Explanation { message, hints } = app.session.explain(&error);
                app.session.warn(&[vec![message], hints].concat().join("; "));
                Ok(None)
            }
            found => found.map(Some),
        }
    }

    fn resolve_as_typed(self, app: &App) -> Result<(Target, u64)> {
        let after_placeholder = self.num.is_some();
        let (target, typed) = self.thread.resolve_with(self.num, app)?;
        let typed = typed.filter(|typed| after_placeholder || typed != "0");
        match typed.as_deref().map(post_number).transpose()?.or(target.locator.post) {
            Some(num) => Ok((target, num)),
            None => Err(mistake(tr!("give the post's number", "укажите номер поста"))),
        }
    }
}

impl Target {
    pub fn destination(&self) -> Destination<'_> {
        Destination { thread: Some(self.id.num), ..self.locator.destination() }
    }

    fn is_placeholder(&self, typed: &str) -> bool {
        parse_post_number(typed).is_some_and(|num| num == 0 || num == self.id.num)
    }
}

fn unexpected(argument: &str) -> anyhow::Error {
    mistake(tr!(
        "unexpected argument `{argument}`: the first one already names the thread",
        "лишний аргумент `{argument}`: тред уже указан в первом"
    ))
}
