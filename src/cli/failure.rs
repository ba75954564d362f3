//! Every error's hint and exit code.

use std::process::ExitCode;
use std::{fmt, io};

use super::connect;
use super::console::Console;
use super::settings::Settings;
use crate::lang::tr;
use crate::net::{self, Failure};
use crate::{library, site};

/// A mistake in how dvach was called or configured.
#[derive(Debug)]
struct Usage(String);

pub fn usage(message: String) -> anyhow::Error {
    Usage(message).into()
}

impl fmt::Display for Usage {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for Usage {}

/// An error with a hint that only its caller could give.
#[derive(Debug)]
pub struct Hinted {
    error: anyhow::Error,
    hint: String,
}

impl Hinted {
    #[expect(clippy::new_ret_no_self, reason = "it is only ever passed on as an error")]
    pub fn new(error: anyhow::Error, hint: String) -> anyhow::Error {
        Self { error, hint }.into()
    }

    /// `first`, and then the error's usual hint.
    pub fn first(error: anyhow::Error, first: String) -> anyhow::Error {
        let usual = hint(&error).unwrap_or_default();
        Self::new(error, format!("{first}\n{usual}"))
    }
}

impl fmt::Display for Hinted {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{:#}", self.error)
    }
}

impl std::error::Error for Hinted {}

/// An unknown site is taken for makaba. If its answer is not what makaba's would be, say so.
pub fn suspect_other_software(error: anyhow::Error, settings: &Settings) -> anyhow::Error {
    use site::Error::{Malformed, Net, NoBoard, NoThread, WebPage};
    let is_odd = match error.downcast_ref() {
        Some(Net(error)) => error.is_not_found(),
        other => matches!(
            other,
            Some(NoBoard { .. } | NoThread { .. } | WebPage { .. } | Malformed { .. })
        ),
    };
    let is_guess = || {
        settings.recipe.is_none()
            && !settings.demo
            && !site::is_2ch(settings.site.host())
            && matches!(connect::shelf().for_site(&settings.site), Ok(None))
    };
    if !is_odd || !is_guess() {
        return error;
    }
    let other = tr!(
        "if the site is not a 2ch, try --recipe auto",
        "если сайт не на движке Двача, попробуйте --recipe auto"
    );
    let hints: Vec<_> = hint(&error).into_iter().chain([other]).collect();
    Hinted::new(error, hints.join("\n"))
}

pub fn report(error: &anyhow::Error, console: &Console) -> ExitCode {
    if error
        .downcast_ref::<io::Error>()
        .is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
    {
        return ExitCode::SUCCESS;
    }
    console.error(&format!("{error:#}"));
    hint(error).unwrap_or_default().lines().for_each(|hint| console.hint(hint));
    ExitCode::from(if error.is::<Usage>() { 2 } else { 1 })
}

pub fn hint(error: &anyhow::Error) -> Option<String> {
    if let Some(Hinted { hint, .. }) = error.downcast_ref() {
        return Some(hint.clone());
    }
    match error.downcast_ref() {
        Some(error) => site_hint(error),
        None if let Some(library::Error::Damaged { .. }) = error.downcast_ref() => Some(tr!(
            "restore it from a backup, or drop it with `dvach library remove`",
            "восстановите его из копии или удалите: `dvach library remove`"
        )),
        None if let Some(error) = error.downcast_ref() => super::danbooru::hint(error),
        None => net_hint(error.downcast_ref()?),
    }
}

fn site_hint(error: &site::Error) -> Option<String> {
    use site::Error::*;
    Some(match error {
        Net(error) => return net_hint(error),
        MaybeGated(_) | Refused { code: Some(-4 | -42 | 403), .. } => tr!(
            "this board may open only with a cookie from your browser: --cookie 'usercode_auth=…'",
            "возможно, доска открывается только с кукой из браузера: --cookie 'usercode_auth=…'"
        ),
        NoBoard { .. } | Refused { code: Some(-2 | -41), .. } => {
            tr!("`dvach boards` lists the boards", "список досок покажет `dvach boards`")
        }
        NoThread { id, .. } => tr!(
            "it may have expired; `dvach catalog {}` lists the live ones",
            "возможно, он утонул; живые треды покажет `dvach catalog {}`",
            id.board
        ),
        Refused { code: Some(-22), .. } => {
            tr!("wait a little and try again", "подождите немного и повторите")
        }
        Refused { .. } => tr!(
            "check the board and the number, or try again later",
            "проверьте доску и номер или повторите позже"
        ),
        Recipe(_) | Misfit { .. } => tr!(
            "save the page and run `dvach recipe check RECIPE PAGE` to see what the recipe reads",
            "сохраните страницу и запустите `dvach recipe check РЕЦЕПТ СТРАНИЦА`: он покажет, что читает рецепт"
        ),
        NotSaved { .. } => tr!(
            "`dvach library list` shows what is",
            "что в ней есть, покажет `dvach library list`"
        ),
        Library(_) => return None,
        Lacks { .. } => tr!(
            "name the board and thread yourself, or paste a URL",
            "укажите доску и тред сами или вставьте URL"
        ),
        WebPage { .. } => tr!(
            "it may be an anti-bot page or a block: see what a browser shows, and check --domain",
            "возможно, это проверка на бота или блокировка: откройте сайт в браузере и проверьте --domain"
        ),
        Malformed { .. } => {
            tr!("check --domain, or try again later", "проверьте --domain или повторите позже")
        }
    })
}

pub fn net_hint(error: &net::Error) -> Option<String> {
    Some(match &error.failure {
        Failure::Unreachable(_) | Failure::Dropped(_) => tr!(
            "check your connection and the site's address, or try a mirror or --proxy",
            "проверьте соединение и адрес сайта или попробуйте зеркало либо --proxy"
        ),
        Failure::Certificate(_) => tr!(
            "check the address and your clock; SSL_CERT_FILE names other roots to trust",
            "проверьте адрес и часы; другие корневые сертификаты задаёт SSL_CERT_FILE"
        ),
        Failure::TimedOut(_) => {
            tr!("try again, or allow longer with --timeout", "повторите или увеличьте --timeout")
        }
        Failure::TooManyRedirects => tr!(
            "an anti-bot check does this until it gets its cookie; see --cookie",
            "так ведёт себя проверка на бота, пока не получит свою куку; см. --cookie"
        ),
        Failure::Challenge => tr!(
            "pass the check in a browser, then give its cookie and user agent with --cookie and --user-agent",
            "пройдите проверку в браузере и передайте его куку и User-Agent через --cookie и --user-agent"
        ),
        Failure::Status { status, .. } if status.as_u16() == 429 || status.is_server_error() => {
            tr!(
                "the site is busy or down; try again later",
                "сайт перегружен или лежит; повторите позже"
            )
        }
        Failure::Status { status, .. } if status.as_u16() == 403 => tr!(
            "the site refuses this client or address; your own --cookie or --proxy may help",
            "сайт не пускает этот клиент или адрес; могут помочь свои --cookie или --proxy"
        ),
        _ => return None,
    })
}
