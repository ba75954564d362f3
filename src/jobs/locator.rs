//! Parses a typed word that names a board, a thread or a post, on this site or another.

use anyhow::Result;
use url::Url;

use super::{Session, fetch};
use crate::lang::tr;
use crate::mistake::mistake;
use crate::model::{parse_board, parse_thread};
use crate::net::Base;
use crate::site::recipe::Registry;
use crate::site::{Address, Destination};

/// A parsed `b`, `b/123` or `b/123#456`, any of those after a site's name such as `4chan/`, or a
/// URL.
#[derive(Clone)]
pub struct Locator {
    pub board: String,
    pub thread: Option<u64>,
    pub post: Option<u64>,
    pasted: Option<Address>,
    /// The site whose short name the word starts with.
    site: Option<Base>,
}

impl Locator {
    pub fn parse(typed: &str, session: &Session) -> Result<Self> {
        let connector = &session.connector;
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
        if let Some((name, locator)) = &with_site
            && let Some(site) = connector.site_called(name)
        {
            return Ok(Self { site: Some(site), ..locator.clone() });
        }
        match (Self::of_this_site(typed), with_site) {
            (Some(locator), _) => Ok(locator),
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

    /// Names a board of the site that the library calls `site`.
    pub fn on_site(site: &str, board: &str, session: &Session) -> Result<Self> {
        let site = Some(site_address(site, session)?);
        Ok(Self { board: board.to_owned(), thread: None, post: None, pasted: None, site })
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
        let board = parse_board(&typed.trim().trim_start_matches(">>>").replace("/,/", ","))?;
        Some(Self { board, thread: None, post: None, pasted: None, site: None })
    }

    pub fn destination(&self) -> Destination<'_> {
        Destination {
            pasted: self.pasted.as_ref(),
            site: self.site.as_ref(),
            // A merged catalog is named `a,b`.
            board: self.board.split(',').next(),
            thread: None,
        }
    }

    /// Returns the address of the site that the word names, if it names one.
    pub fn base(&self) -> Option<Base> {
        self.site.clone().or_else(|| Some(self.pasted.as_ref()?.base()))
    }

    pub fn is_board(&self) -> bool {
        self.thread.is_none() && self.post.is_none()
    }

    /// Returns the thread that the word names. If its URL names only a post, the site is asked.
    pub fn find_thread(&self, session: &Session) -> Result<Option<u64>> {
        match (self.thread, self.post) {
            (None, Some(post)) => self.thread_holding(post, session).map(Some),
            (thread, _) => Ok(thread),
        }
    }

    pub fn thread_holding(&self, post: u64, session: &Session) -> Result<u64> {
        let site = session.site(self.destination())?;
        fetch::thread_holding(session, &site, &self.board, post)
    }
}

/// Parses a site's short name or its address.
pub fn site_address(typed: &str, session: &Session) -> Result<Base> {
    match session.connector.site_called(typed) {
        Some(base) => Ok(base),
        None => typed.parse().map_err(mistake),
    }
}

fn web_address(typed: &str) -> Option<Url> {
    Url::parse(typed).ok().filter(|url| matches!(url.scheme(), "http" | "https"))
}

/// Splits off a leading word that may be a site's name. `b/123` is a thread even if a site is
/// called `b`, but a single digit may be a board: 4chan has `3`.
fn split_off_site(typed: &str) -> Option<(&str, Locator)> {
    let (name, rest) = typed.trim().split_once('/')?;
    let locator = Locator::of_this_site(rest)?;
    let is_thread_number =
        locator.thread.is_none() && locator.board.len() > 1 && locator.board.parse::<u64>().is_ok();
    if name.is_empty() || is_thread_number { None } else { Some((name, locator)) }
}

/// Returns whether a word names a thread or a board, or `None` for neither. Only its form is used,
/// since the settings are not read yet.
fn is_thread(word: &str) -> Option<bool> {
    if word.contains("://") {
        let address = Registry::new(None).read_url(&web_address(word)?)?;
        return Some(address.thread.or(address.post).is_some());
    }
    let locator = Locator::of_this_site(word).or_else(|| Some(split_off_site(word)?.1))?;
    Some(locator.thread.is_some())
}

pub fn names_thread(word: &str) -> bool {
    is_thread(word) == Some(true)
}

/// Returns true if a word names a board and has a slash. A bare word is more likely a mistyped
/// command.
pub fn names_board(word: &str) -> bool {
    word.contains('/') && is_thread(word) == Some(false)
}
