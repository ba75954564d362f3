//! The board and thread that a command is about, typed as words or pasted as a URL.

use anyhow::Result;
use clap::Args;
use url::Url;

use crate::lang::tr;
use crate::mistake::mistake;
use crate::model::{ThreadId, parse_board, parse_post_number, parse_thread};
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

/// What one word names: `b`, `b/123`, `b/123#456` or a URL.
pub struct Place {
    pub board: String,
    pub thread: Option<u64>,
    pub post: Option<u64>,
    pasted: Option<Address>,
}

pub struct Target {
    pub id: ThreadId,
    place: Place,
}

impl Place {
    pub fn parse(typed: &str) -> Result<Self> {
        if typed.contains("://") {
            let url = Url::parse(typed).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
            let Some(address) = url.as_ref().and_then(Address::parse) else {
                return Err(mistake(tr!(
                    "`{typed}` is not the URL of a board or a thread",
                    "`{typed}` — не адрес доски или треда"
                )));
            };
            return Ok(Self {
                board: address.board.clone(),
                thread: address.thread,
                post: address.post,
                pasted: Some(address),
            });
        }
        if let Some((id, post)) = parse_thread(typed) {
            return Ok(Self { board: id.board, thread: Some(id.num), post, pasted: None });
        }
        match parse_board(typed.trim().trim_start_matches(">>>")) {
            Some(board) => Ok(Self { board, thread: None, post: None, pasted: None }),
            None => Err(mistake(tr!(
                "`{typed}` is not a board's name, a thread such as b/123, or a URL",
                "`{typed}` — не имя доски, не тред вида b/123 и не URL"
            ))),
        }
    }

    pub fn destination(&self) -> Destination<'_> {
        Destination { pasted: self.pasted.as_ref(), board: Some(&self.board), thread: None }
    }
}

pub fn names_thread(word: &str) -> bool {
    Place::parse(word).is_ok_and(|place| place.thread.is_some())
}

/// Only with a slash, since a bare word is more likely a mistyped command.
pub fn names_board(word: &str) -> bool {
    word.contains('/') && Place::parse(word).is_ok_and(|place| place.thread.is_none())
}

pub fn post_number(typed: &str) -> Result<u64> {
    parse_post_number(typed).ok_or_else(|| {
        mistake(tr!("`{typed}` is not a post's number", "`{typed}` — не номер поста"))
    })
}

impl ThreadArgs {
    pub fn resolve(self) -> Result<Target> {
        match self.resolve_with(None)? {
            (target, Some(extra)) if !target.is_placeholder(&extra) => Err(unexpected(&extra)),
            (target, _) => Ok(target),
        }
    }

    /// Like [`Self::resolve`], but any number may follow a word that names the thread. That word wins.
    pub fn resolve_ignoring_number(self) -> Result<Target> {
        match self.resolve_with(None)? {
            (_, Some(extra)) if parse_post_number(&extra).is_none() => Err(unexpected(&extra)),
            (target, _) => Ok(target),
        }
    }

    /// For a command that takes one more argument, `last`. When the first word names the thread,
    /// that argument moves up into the thread's place, unless a placeholder stands there.
    pub fn resolve_with(self, last: Option<String>) -> Result<(Target, Option<String>)> {
        let place = Place::parse(&self.board)?;
        let Some(num) = place.thread else {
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
    pub fn resolve(self) -> Result<(Target, u64)> {
        let after_placeholder = self.num.is_some();
        let (target, typed) = self.thread.resolve_with(self.num)?;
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
