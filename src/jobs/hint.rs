//! The hints that tell the user what to try after each kind of error.

use std::fmt;
use std::time::Duration;

use crate::lang::tr;
use crate::net::{self, Base, Failure, StatusCode};
use crate::render::local_time;
use crate::site::{Capability, ConnectError};
use crate::{danbooru, download, library, site};

/// An error with hints that only its caller could give.
#[derive(Debug)]
struct Hinted {
    error: anyhow::Error,
    hints: Vec<String>,
}

impl fmt::Display for Hinted {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{:#}", self.error)
    }
}

impl std::error::Error for Hinted {}

/// Adds `hint` to an error, before its usual hints.
pub fn with_hint(error: anyhow::Error, hint: String) -> anyhow::Error {
    let hints = [hint].into_iter().chain(hints(&error)).collect();
    Hinted { error, hints }.into()
}

pub(super) fn hints(error: &anyhow::Error) -> Vec<String> {
    match error.downcast_ref::<Hinted>() {
        Some(hinted) => hinted.hints.clone(),
        None => usual_hint(error)
            .into_iter()
            .chain(request_error(error).and_then(mirror_hint))
            .collect(),
    }
}

pub(super) fn archives_may_help(error: &anyhow::Error) -> bool {
    use site::Error::{Lacks, NoPost, NoThread};
    matches!(
        without_hints(error).downcast_ref(),
        Some(NoThread { .. } | NoPost { .. } | Lacks { what: Capability::PostByNumber, .. })
    )
}

pub(super) fn without_hints(error: &anyhow::Error) -> &anyhow::Error {
    error.downcast_ref::<Hinted>().map_or(error, |hinted| without_hints(&hinted.error))
}

/// Returns true if a site responded, but not as makaba would.
pub(super) fn suggests_other_software(error: &anyhow::Error) -> bool {
    use site::Error::{Malformed, Net, NoBoard, NoThread, WebPage};
    match error.downcast_ref() {
        Some(Net(error)) => error.is_not_found(),
        Some(NoBoard { .. } | NoThread { .. } | WebPage { .. } | Malformed { .. }) => true,
        _ => false,
    }
}

/// Returns the failed request behind an error of a site or a download.
pub(super) fn request_error(error: &anyhow::Error) -> Option<&net::Error> {
    if let Some(error) = error.downcast_ref::<site::Error>() {
        error.request_error()
    } else if let Some(error) = error.downcast_ref::<download::Error>() {
        error.request_error()
    } else {
        error.downcast_ref()
    }
}

fn mirror_hint(error: &net::Error) -> Option<String> {
    let mirrors = &error.remedies.mirrors;
    if mirrors.is_empty()
        || !(error.is_challenge() || error.status() == Some(StatusCode::FORBIDDEN))
    {
        return None;
    }
    let flags: Vec<String> = mirrors.iter().map(domain_flag).collect();
    let flags = flags.join(", ");
    Some(tr!("a mirror may let you in: {flags}", "возможно, пустит зеркало: {flags}"))
}

fn cookieless_hint(site: &Base) -> String {
    let host = site.name();
    let flag = domain_flag(site);
    tr!(
        "the site redirected to {host}, where your cookie is not sent; if you trust that host, use {flag} with a cookie for it",
        "сайт перенаправил на {host}, куда ваша кука не отправляется; если доверяете этому адресу, укажите {flag} и куку для него"
    )
}

fn domain_flag(site: &Base) -> String {
    format!("--domain {}", site.to_string().trim_start_matches("https://"))
}

fn usual_hint(error: &anyhow::Error) -> Option<String> {
    if let Some(error) = error.downcast_ref() {
        site_hint(error)
    } else if let Some(error) = error.downcast_ref() {
        connect_hint(error)
    } else if let Some(error) = error.downcast_ref() {
        library_hint(error)
    } else if let Some(error) = error.downcast_ref() {
        danbooru_hint(error)
    } else if let Some(download::Error::Net(error)) = error.downcast_ref() {
        file_hint(error)
    } else {
        net_hint(error.downcast_ref()?)
    }
}

fn connect_hint(error: &ConnectError) -> Option<String> {
    match error {
        ConnectError::Net(error) => net_hint(error),
        ConnectError::Unsupported { .. } => Some(tr!(
            "name a recipe with --recipe NAME (see `dvach recipe list`), or write one (see docs/recipes.md)",
            "укажите рецепт: --recipe ИМЯ (см. `dvach recipe list`) или напишите свой (см. docs/recipes.md)"
        )),
        ConnectError::Mistake(_) | ConnectError::Recipe(_) => None,
    }
}

fn library_hint(error: &library::Error) -> Option<String> {
    match error {
        library::Error::Damaged { .. } => Some(tr!(
            "`dvach library repair` sets it aside and salvages what is whole",
            "`dvach library repair` отложит его и спасёт то, что уцелело"
        )),
        library::Error::AnotherThread => Some(tr!(
            "to keep both, save the new one with another --library",
            "чтобы сохранить оба, укажите для нового другую --library"
        )),
        _ => None,
    }
}

fn site_hint(error: &site::Error) -> Option<String> {
    use site::Error::*;
    Some(match error {
        Net(error) => return net_hint(error),
        MaybeGated(error) if let Some(site) = &error.remedies.cookieless_site => {
            cookieless_hint(site)
        }
        Refused { cookieless_site: Some(site), code: Some(-4 | -42 | 403), .. } => {
            cookieless_hint(site)
        }
        MaybeGated(_) | Refused { code: Some(-4 | -42 | 403), .. } => tr!(
            "this board may open only with a cookie from your browser: --cookie 'usercode_auth=…'",
            "возможно, доска открывается только с кукой из браузера: --cookie 'usercode_auth=…'"
        ),
        NoPost { .. } | Lacks { what: Capability::Archive | Capability::Search, .. } => {
            return None;
        }
        NoBoard { .. } | OtherBoards { .. } | Refused { code: Some(-2 | -41), .. } => {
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
        Archive { cause, .. } => return site_hint(cause),
        Library(error) => return library_hint(error.downcast_ref()?),
        Lacks { .. } => tr!(
            "name the board and thread yourself, or paste a URL",
            "укажите доску и тред сами или вставьте URL"
        ),
        WebPage { .. } => tr!(
            "it may be an anti-bot page or a block: see what a browser shows, and check --domain",
            "возможно, это проверка на бота или блокировка: откройте сайт в браузере и проверьте --domain"
        ),
        Malformed { .. } | NoPosts { .. } => {
            tr!("check --domain, or try again later", "проверьте --domain или повторите позже")
        }
    })
}

/// Formats the local time at which a wait that a site asked for ends.
pub(super) fn time_to_return(wait: Duration) -> Option<String> {
    // The time is shown in minutes, so it is rounded up.
    let end = jiff::Timestamp::now()
        .as_second()
        .saturating_add_unsigned(wait.as_secs())
        .saturating_add(60);
    let time = local_time(end)?;
    Some(tr!("try again at {time}", "повторите в {time}"))
}

fn wants_cookie(error: &net::Error) -> bool {
    error.status() == Some(StatusCode::FORBIDDEN)
        || matches!(
            error.failure,
            Failure::Challenge | Failure::Consent(_) | Failure::TooManyRedirects
        )
}

/// Returns true if a request failed in a way that waiting will not mend.
pub(super) fn is_block(error: &anyhow::Error) -> bool {
    request_error(without_hints(error)).is_some_and(|error| {
        wants_cookie(error)
            || matches!(error.failure, Failure::Frozen(_))
            || error.status() == Some(StatusCode::UNAVAILABLE_FOR_LEGAL_REASONS)
    })
}

/// Like [`net_hint`], for a file, which may be on a host of its own.
pub(super) fn file_hint(error: &net::Error) -> Option<String> {
    if wants_cookie(error)
        && let Some(site) = &error.remedies.cookieless_site
    {
        return Some(file_host_hint(site));
    }
    net_hint(error)
}

fn file_host_hint(site: &Base) -> String {
    let host = site.name();
    let flag = domain_flag(site);
    tr!(
        "your cookie is not sent to {host}, which has the files; if the site has moved there, use {flag}, or else try --proxy",
        "ваша кука не отправляется на {host}, где лежат файлы; если сайт переехал туда, укажите {flag}, а иначе попробуйте --proxy"
    )
}

fn net_hint(error: &net::Error) -> Option<String> {
    if let Some(wait) = error.asked_wait() {
        return time_to_return(wait);
    }
    if wants_cookie(error)
        && let Some(site) = &error.remedies.cookieless_site
    {
        return Some(cookieless_hint(site));
    }
    Some(match &error.failure {
        Failure::Unreachable(_) | Failure::Dropped(_) => tr!(
            "check your connection and the site's address, or try a mirror or --proxy",
            "проверьте соединение и адрес сайта или попробуйте зеркало либо --proxy"
        ),
        Failure::Certificate(_) => tr!(
            "check the address and your clock; SSL_CERT_FILE names other roots to trust",
            "проверьте адрес и часы; другие корневые сертификаты задаёт SSL_CERT_FILE"
        ),
        Failure::TimedOut(_) => tr!(
            "try again, or allow longer with --timeout; if the site is blocked, try --proxy or a mirror",
            "повторите или увеличьте --timeout; если сайт заблокирован, попробуйте --proxy или зеркало"
        ),
        Failure::Frozen(_) => tr!(
            "this is how Russian providers block Cloudflare, and then no --timeout helps: try --proxy, or a mirror with --domain",
            "так российские провайдеры блокируют Cloudflare, и тогда --timeout не поможет: попробуйте --proxy или зеркало через --domain"
        ),
        Failure::Status { status, .. } if *status == StatusCode::UNAVAILABLE_FOR_LEGAL_REASONS => {
            tr!(
                "it is blocked where you are; try --proxy, or a mirror with --domain",
                "там, где вы находитесь, он заблокирован; попробуйте --proxy или зеркало через --domain"
            )
        }
        Failure::TooManyRedirects => tr!(
            "an anti-bot check does this until it gets its cookie; see --cookie",
            "так ведёт себя проверка на бота, пока не получит свою куку; см. --cookie"
        ),
        Failure::Consent(_) => tr!(
            "accept them in a browser, then give its cookie with --cookie, or with `cookies` in the config",
            "примите их в браузере и передайте его куку через --cookie или `cookies` в настройках"
        ),
        Failure::Challenge => tr!(
            "pass the check in a browser, then give its cookie and user agent with --cookie and --user-agent",
            "пройдите проверку в браузере и передайте его куку и User-Agent через --cookie и --user-agent"
        ),
        Failure::Status { status, .. } if status.as_u16() == 429 => tr!(
            "the site limits how often it is asked; try again in a few minutes",
            "сайт ограничивает частоту запросов; повторите через несколько минут"
        ),
        Failure::Status { status, .. } if status.is_server_error() => {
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

fn danbooru_hint(error: &danbooru::Error) -> Option<String> {
    let danbooru::Error::Net { error, class, .. } = error else {
        return Some(tr!("check --base", "проверьте --base"));
    };
    Some(match (error.status().map_or(0, |status| status.as_u16()), class.as_str()) {
        (422, "PostQuery::Error") => tr!(
            "a search takes only one order: or limit:",
            "в запросе может быть только один order: или limit:"
        ),
        (422, _) => tr!(
            "search with two tags and give the rest to --filter, or log in with a higher account",
            "ищите по двум тегам, а остальные передайте в --filter, либо войдите с аккаунтом выше"
        ),
        (410, _) => tr!(
            "only the default order can be read to any depth: drop order:",
            "на любую глубину читается только обычный порядок: уберите order:"
        ),
        (500, "ActiveRecord::QueryCanceled" | "Rack::Timeout::RequestTimeoutException") => tr!(
            "the search timed out: narrow it with a rarer tag or age:<1y",
            "поиск не уложился во время: сузьте его редким тегом или age:<1y"
        ),
        (401, _) | (403, "User::PrivilegeError" | "Pundit::NotAuthorizedError") => {
            tr!(
                "check DANBOORU_LOGIN and DANBOORU_API_KEY",
                "проверьте DANBOORU_LOGIN и DANBOORU_API_KEY"
            )
        }
        _ if wants_cookie(error)
            && let Some(site) = &error.remedies.cookieless_site =>
        {
            cookieless_hint(site).replace("--domain", "--base")
        }
        (404, _) => tr!("check the id, and --base", "проверьте номер и --base"),
        _ => return net_hint(error),
    })
}
