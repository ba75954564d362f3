//! The board and thread that a command is about, typed as words or pasted as a URL.

use anyhow::Result;
use clap::Args;
use url::Url;

use super::app::App;
use crate::jobs::{Explanation, fetch};
use crate::lang::tr;
use crate::mistake::mistake;
use crate::model::{ThreadId, parse_board, parse_post_number, parse_thread};
use crate::net::Base;
use crate::site::recipe::Registry;
use crate::site::{Address, Destination};

#[derive(Args)]
pub struct ThreadArgs {
    /// A board such as `b`, a thread such as `b/123`, or a thread's URL
    #[arg(value_name = "BOARD|URL")]
    pub board: String,
    /// The thread's number, if it is not already given
    pub thread: Option<String>,
}

#[derive(Args)]
pub struct PostArgs {
    #[command(flatten)]
    thread: ThreadArgs,
    /// The post's number [default: the URL's #anchor]
    num: Option<String>,
}

/// What one word names: `b`, `b/123`, `b/123#456`, any of those after `4chan/`, or a URL.
#[derive(Clone)]
pub struct Place {
    pub board: String,
    pub thread: Option<u64>,
    pub post: Option<u64>,
    pasted: Option<Address>,
    /// The site whose short name it starts with.
    site: Option<Base>,
}

pub struct Target {
    pub id: ThreadId,
    pub place: Place,
}

impl Place {
    pub fn parse(typed: &str, app: &App) -> Result<Self> {
        let connector = &app.session.connector;
        if typed.contains("://") {
            let address =
                web_address(typed).map(|url| connector.read_url(&url)).transpose()?.flatten();
            let Some(address) = address else {
                return Err(mistake(tr!(
                    "`{typed}` is not the URL of a board or a thread",
                    "`{typed}` — не адрес доски или треда"
                )));
            };
            let Address { board, thread, post, .. } = address.clone();
            return Ok(Self { board, thread, post, pasted: Some(address), site: None });
        }
        let with_site = split_off_site(typed);
        if let Some((name, place)) = &with_site
            && let Some(site) = connector.site_called(name)
        {
            return Ok(Self { site: Some(site), ..place.clone() });
        }
        match (Self::of_this_site(typed), with_site) {
            (Some(place), _) => Ok(place),
            (None, Some((name, _))) => Err(mistake(tr!(
                "`{typed}` is not a board or a thread, and no site is called `{name}`; see `dvach sites`",
                "`{typed}` — не доска и не тред, а сайта `{name}` нет; см. `dvach sites`"
            ))),
            (None, None) => Err(mistake(tr!(
                "`{typed}` is not a board's name, a thread such as b/123, or a URL",
                "`{typed}` — не имя доски, не тред вида b/123 и не URL"
            ))),
        }
    }

    fn of_this_site(typed: &str) -> Option<Self> {
        if let Some((id, post)) = parse_thread(typed) {
            return Some(Self {
                board: id.board,
                thread: Some(id.num),
                post,
                pasted: None,
                site: None,
            });
        }
        let board = parse_board(typed.trim().trim_start_matches(">>>"))?;
        Some(Self { board, thread: None, post: None, pasted: None, site: None })
    }

    pub fn destination(&self) -> Destination<'_> {
        Destination {
            pasted: self.pasted.as_ref(),
            site: self.site.as_ref(),
            board: Some(&self.board),
            thread: None,
        }
    }

    /// The site that it names, if it names one.
    pub fn base(&self) -> Option<Base> {
        self.site.clone().or_else(|| Some(self.pasted.as_ref()?.base()))
    }

    pub fn is_board(&self) -> bool {
        self.thread.is_none() && self.post.is_none()
    }

    pub fn names_site(&self) -> bool {
        self.site.is_some()
    }

    /// The thread that it names. For the address of a post alone, the site is asked.
    pub fn find_thread(&self, app: &App) -> Result<Option<u64>> {
        match (self.thread, self.post) {
            (None, Some(post)) => self.thread_holding(post, app).map(Some),
            (thread, _) => Ok(thread),
        }
    }

    fn thread_holding(&self, post: u64, app: &App) -> Result<u64> {
        let site = app.session.site(self.destination())?;
        fetch::thread_holding(&app.session, &site, &self.board, post)
    }
}

fn web_address(typed: &str) -> Option<Url> {
    Url::parse(typed).ok().filter(|url| matches!(url.scheme(), "http" | "https"))
}

/// The word that may be a site's name, and the rest. `b/123` is a thread even if a site is called
/// `b`, but 4chan has a board called `3`.
fn split_off_site(typed: &str) -> Option<(&str, Place)> {
    let (name, rest) = typed.trim().split_once('/')?;
    let place = Place::of_this_site(rest)?;
    let is_thread_number =
        place.thread.is_none() && place.board.len() > 1 && place.board.parse::<u64>().is_ok();
    if name.is_empty() || is_thread_number { None } else { Some((name, place)) }
}

/// By its form alone, since the settings are not read yet. `None` if it names neither.
fn is_thread(word: &str) -> Option<bool> {
    if word.contains("://") {
        let address = Registry::new(None).read_url(&web_address(word)?)?;
        return Some(address.thread.or(address.post).is_some());
    }
    let place = Place::of_this_site(word).or_else(|| Some(split_off_site(word)?.1))?;
    Some(place.thread.is_some())
}

pub fn names_thread(word: &str) -> bool {
    is_thread(word) == Some(true)
}

/// Only with a slash, since a bare word is more likely a mistyped command.
pub fn names_board(word: &str) -> bool {
    word.contains('/') && is_thread(word) == Some(false)
}

pub fn post_number(typed: &str) -> Result<u64> {
    parse_post_number(typed).ok_or_else(|| {
        mistake(tr!("`{typed}` is not a post's number", "`{typed}` — не номер поста"))
    })
}

impl ThreadArgs {
    pub fn resolve(self, app: &App) -> Result<Target> {
        match self.resolve_with(None, app)? {
            (target, Some(extra)) if !target.is_placeholder(&extra) => Err(unexpected(&extra)),
            (target, _) => Ok(target),
        }
    }

    /// Like [`Self::resolve`], but any number may follow a word that names the thread. That word wins.
    pub fn resolve_ignoring_number(self, app: &App) -> Result<Target> {
        match self.resolve_with(None, app)? {
            (_, Some(extra)) if parse_post_number(&extra).is_none() => Err(unexpected(&extra)),
            (target, _) => Ok(target),
        }
    }

    /// For a command that takes one more argument, `last`. When the first word names the thread,
    /// that argument moves up into the thread's place, unless a placeholder stands there.
    pub fn resolve_with(self, last: Option<String>, app: &App) -> Result<(Target, Option<String>)> {
        let place = Place::parse(&self.board, app)?;
        let Some(num) = place.find_thread(app)? else {
            let Some(typed) = self.thread else {
                return Err(mistake(tr!(
                    "give the thread's number after the board",
                    "после доски укажите номер треда"
                )));
            };
            return Ok((
                Target { id: ThreadId::new(&place.board, post_number(&typed)?), place },
                last,
            ));
        };
        let target = Target { id: ThreadId::new(&place.board, num), place };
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
    /// With 0 for the thread, the site is asked for it. `None`, after a warning, if it has no such post.
    pub fn resolve(self, app: &App) -> Result<Option<(Target, u64)>> {
        let found = self.resolve_as_typed(app).and_then(|(mut target, num)| {
            if target.id.num == 0 {
                target.id.num = target.place.thread_holding(num, app)?;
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
        match typed.as_deref().map(post_number).transpose()?.or(target.place.post) {
            Some(num) => Ok((target, num)),
            None => Err(mistake(tr!("give the post's number", "укажите номер поста"))),
        }
    }
}

impl Target {
    pub fn destination(&self) -> Destination<'_> {
        Destination { thread: Some(self.id.num), ..self.place.destination() }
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
