//! The errors of a request, and their messages.

use std::error::Error as _;
use std::time::Duration;
use std::{fmt, io};

use reqwest::StatusCode;

use super::{Base, MAX_DOCUMENT_BYTES};
use crate::lang::tr;

#[derive(Debug)]
pub struct Error {
    /// The host and path of the request. The query is left out, since it may hold a token.
    pub address: String,
    pub failure: Failure,
    pub remedies: Box<Remedies>,
}

/// What the user could try instead of a request that failed.
#[derive(Debug, Default)]
pub struct Remedies {
    /// The site's other addresses that were not tried.
    pub mirrors: Vec<Base>,
    /// The site that a redirect or a file's address led to, if the user's cookie was not sent there.
    pub cookieless_site: Option<Base>,
}

#[derive(Debug)]
pub enum Failure {
    BadAddress,
    Unreachable(String),
    Certificate(String),
    TimedOut(Duration),
    /// The response began, and then no data came until the timeout.
    Frozen(Duration),
    /// The connection closed before the response was complete.
    Dropped(String),
    Undecodable(String),
    Status {
        status: StatusCode,
        body: Vec<u8>,
        retry_after: Option<Duration>,
    },
    /// The request was not sent, because the host asked for a wait, of which this much is left.
    Postponed(Duration),
    /// The request was not sent, because of `--offline`.
    Offline,
    /// The request was not sent, because it would like or dislike a post.
    Vote,
    Challenge,
    /// The site redirected to a page of terms, at this path.
    Consent(String),
    TooLarge,
    TooManyRedirects,
}

fn status_in_words(status: StatusCode) -> String {
    match status.canonical_reason() {
        Some(reason) => format!("{} {reason}", status.as_u16()),
        None => status.as_u16().to_string(),
    }
}

pub(super) fn short_address(address: &str) -> String {
    match url::Url::parse(address) {
        Ok(url) if url.has_host() => {
            url[url::Position::BeforeHost..url::Position::AfterPath].to_owned()
        }
        _ => address.to_owned(),
    }
}

impl Error {
    pub fn new(address: &str, failure: Failure) -> Self {
        Self { address: short_address(address), failure, remedies: Box::default() }
    }

    pub fn status(&self) -> Option<StatusCode> {
        match self.failure {
            Failure::Status { status, .. } => Some(status),
            _ => None,
        }
    }

    /// Returns how long the host has asked us to wait.
    pub fn asked_wait(&self) -> Option<Duration> {
        match self.failure {
            Failure::Status { retry_after, .. } => retry_after,
            Failure::Postponed(left) => Some(left),
            _ => None,
        }
    }

    /// Returns true if the host wants fewer requests: it sent 429, 503 or `Retry-After`.
    pub fn is_refusal(&self) -> bool {
        let status = self.status();
        self.asked_wait().is_some()
            || matches!(
                status,
                Some(StatusCode::TOO_MANY_REQUESTS | StatusCode::SERVICE_UNAVAILABLE)
            )
    }

    /// Returns true for a 429 that does not say how long to wait.
    pub(super) fn is_throttled(&self) -> bool {
        self.status() == Some(StatusCode::TOO_MANY_REQUESTS) && self.asked_wait().is_none()
    }

    pub fn is_challenge(&self) -> bool {
        matches!(self.failure, Failure::Challenge)
    }

    pub fn is_not_found(&self) -> bool {
        matches!(self.status(), Some(StatusCode::NOT_FOUND | StatusCode::GONE))
    }

    /// Returns the message with the cause before the address, for a line that may be truncated.
    pub fn cause_first(&self) -> String {
        let address = &self.address;
        match &self.failure {
            Failure::Status { status, retry_after: None, .. } => {
                format!("HTTP {}: {address}", status_in_words(*status))
            }
            Failure::TimedOut(timeout) => tr!(
                "timed out after {} s: {address}",
                "нет ответа за {} с (тайм-аут): {address}",
                timeout.as_secs_f64()
            ),
            _ => self.to_string(),
        }
    }

    /// Returns true if the request did not get through to the site, so that a mirror is worth
    /// trying. 451 is a legal block, and 520 to 524 mean that Cloudflare cannot reach the site.
    pub fn is_unreachable(&self) -> bool {
        use Failure::{Certificate, Dropped, Frozen, Status, TimedOut, Unreachable};
        match &self.failure {
            Status { status, .. } => matches!(status.as_u16(), 451 | 520..=524),
            failure => matches!(
                failure,
                Unreachable(_) | Certificate(_) | TimedOut(_) | Frozen(_) | Dropped(_)
            ),
        }
    }
}

impl Failure {
    pub(super) fn from_reqwest(error: &reqwest::Error, timeout: Duration) -> Self {
        let causes: Vec<_> =
            std::iter::successors(error.source(), |&cause| cause.source()).collect();
        let cause = causes.last().map_or_else(String::new, ToString::to_string);
        let is_network = |cause: &&(dyn std::error::Error + 'static)| {
            cause.downcast_ref::<reqwest::Error>().is_some_and(|inner| !inner.is_decode())
                || cause.downcast_ref::<io::Error>().is_some_and(|inner| {
                    use io::ErrorKind::{ConnectionAborted, ConnectionReset, UnexpectedEof};
                    matches!(inner.kind(), UnexpectedEof | ConnectionReset | ConnectionAborted)
                })
        };
        if error.is_timeout() {
            Self::TimedOut(timeout)
        } else if cause.contains("certificate") {
            Self::Certificate(cause)
        } else if error.is_connect() || error.is_builder() {
            Self::Unreachable(cause)
        } else if error.is_decode() && !causes.iter().any(is_network) {
            Self::Undecodable(cause)
        } else {
            Self::Dropped(cause)
        }
    }

    pub(super) fn from_read(error: &io::Error, timeout: Duration) -> Self {
        match error.get_ref().and_then(|inner| inner.downcast_ref()) {
            Some(error) => Self::from_reqwest(error, timeout),
            None if error.kind() == io::ErrorKind::TimedOut => Self::TimedOut(timeout),
            None => Self::Dropped(error.to_string()),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let address = &self.address;
        let host = address.split('/').next().unwrap_or(address);
        formatter.write_str(&match &self.failure {
            Failure::BadAddress => {
                tr!("{address} is not an http(s) address", "{address} — не адрес http(s)")
            }
            Failure::Unreachable(cause) => {
                tr!(
                    "could not connect to {host}: {cause}",
                    "не удалось соединиться с {host}: {cause}"
                )
            }
            Failure::Certificate(cause) => tr!(
                "the certificate of {host} is not trusted: {cause}",
                "сертификату {host} нельзя доверять: {cause}"
            ),
            Failure::TimedOut(timeout) => tr!(
                "{address} timed out after {} s",
                "{address} не ответил за {} с (тайм-аут)",
                timeout.as_secs_f64()
            ),
            Failure::Frozen(timeout) => tr!(
                "the connection to {host} froze part-way, and timed out after {} s",
                "соединение с {host} зависло на полпути; тайм-аут {} с",
                timeout.as_secs_f64()
            ),
            Failure::Dropped(cause) => {
                tr!(
                    "the connection to {host} was dropped: {cause}",
                    "соединение с {host} оборвалось: {cause}"
                )
            }
            Failure::Undecodable(cause) => tr!(
                "the answer from {address} could not be decompressed: {cause}",
                "не удалось распаковать ответ {address}: {cause}"
            ),
            Failure::Status { status, retry_after, .. } => {
                let status = status_in_words(*status);
                match retry_after.map(whole_seconds) {
                    Some(wait) => tr!(
                        "{address} answered HTTP {status} and asks to wait {wait} s",
                        "{address} ответил HTTP {status} и просит подождать {wait} с"
                    ),
                    None => {
                        tr!("{address} answered HTTP {status}", "{address} ответил HTTP {status}")
                    }
                }
            }
            Failure::Postponed(left) => tr!(
                "{host} has asked to wait, and {} s are left",
                "{host} просил подождать, осталось {} с",
                whole_seconds(*left)
            ),
            Failure::Offline => {
                tr!("{address} is not in the library", "{address} нет в библиотеке")
            }
            Failure::Vote => tr!(
                "{address} would cast a vote, and dvach only reads",
                "{address} засчитал бы голос, а dvach только читает"
            ),
            Failure::Consent(path) => tr!(
                "{host} redirects to {path}, and wants its terms accepted first",
                "{host} перенаправляет на {path} и требует сначала принять свои условия"
            ),
            Failure::Challenge => {
                tr!("{host} answered with an anti-bot check", "{host} ответил проверкой на бота")
            }
            Failure::TooLarge => tr!(
                "the answer from {address} is too large: over {} MiB",
                "ответ {address} слишком велик: больше {} МиБ",
                MAX_DOCUMENT_BYTES >> 20
            ),
            Failure::TooManyRedirects => {
                tr!(
                    "{address} redirects too many times",
                    "{address} слишком много раз перенаправляет"
                )
            }
        })
    }
}

fn whole_seconds(wait: Duration) -> u64 {
    wait.as_secs_f64().ceil() as u64
}

impl std::error::Error for Error {}
