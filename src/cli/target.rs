//! The board and thread that a command is about, typed as words or pasted as a URL.

use anyhow::Result;
use clap::Args;
use url::Url;

use crate::lang::tr;
use crate::mistake::mistake;
use crate::model::{ThreadId, parse_board, parse_post_number};
use crate::site::Address;
use crate::site::Destination;

#[derive(Args)]
pub struct ThreadArgs {
    /// A board such as `b` or `/b/`, or a thread's URL
    #[arg(value_name = "BOARD|URL")]
    pub board: String,
    /// The thread's number; leave it out after a URL
    pub thread: Option<String>,
}

#[derive(Args)]
pub struct PostArgs {
    #[command(flatten)]
    thread: ThreadArgs,
    /// The post's number [default: the URL's #anchor]
    num: Option<String>,
}

pub struct Target {
    pub id: ThreadId,
    pub pasted: Option<Address>,
}

/// A board's name, and the URL it came from if it was pasted.
pub fn board(typed: &str) -> Result<(String, Option<Address>)> {
    if !typed.contains("://") {
        let not_a_board = || {
            mistake(tr!(
                "`{typed}` is not a board's name or a URL",
                "`{typed}` — не имя доски и не URL"
            ))
        };
        return Ok((parse_board(typed).ok_or_else(not_a_board)?, None));
    }
    let url = Url::parse(typed).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    let address = url.as_ref().and_then(Address::parse).ok_or_else(|| {
        mistake(tr!(
            "`{typed}` is not the URL of a board or a thread",
            "`{typed}` — не адрес доски или треда"
        ))
    })?;
    Ok((address.board.clone(), Some(address)))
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

    /// For a command that takes one more argument, `last`. After a URL that argument moves up
    /// into the thread's place, unless a placeholder stands there.
    pub fn resolve_with(self, last: Option<String>) -> Result<(Target, Option<String>)> {
        let (board, pasted) = board(&self.board)?;
        let Some(num) = pasted.as_ref().and_then(|address| address.thread) else {
            let missing = || {
                mistake(tr!(
                    "give the thread's number after the board",
                    "после доски укажите номер треда"
                ))
            };
            let num = post_number(&self.thread.ok_or_else(missing)?)?;
            return Ok((Target { id: ThreadId { board, num }, pasted }, last));
        };
        let target = Target { id: ThreadId { board, num }, pasted };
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
        let anchor = target.pasted.as_ref().and_then(|address| address.post);
        let missing = || mistake(tr!("give the post's number", "укажите номер поста"));
        let num = typed.as_deref().map(post_number).transpose()?.or(anchor).ok_or_else(missing)?;
        Ok((target, num))
    }
}

impl Target {
    pub fn destination(&self) -> Destination<'_> {
        Destination {
            pasted: self.pasted.as_ref(),
            board: Some(&self.id.board),
            thread: Some(self.id.num),
        }
    }

    fn is_placeholder(&self, typed: &str) -> bool {
        parse_post_number(typed).is_some_and(|num| num == 0 || num == self.id.num)
    }
}

fn unexpected(argument: &str) -> anyhow::Error {
    mistake(tr!(
        "unexpected argument `{argument}`: the URL already names the thread",
        "лишний аргумент `{argument}`: тред уже указан в URL"
    ))
}
