//! The policy around a request: redirects, credentials, pacing and retries.

use std::fmt;
use std::io::Read;
use std::sync::Arc;
use std::time::{Duration, Instant};

use reqwest::StatusCode;
use reqwest::header::{LOCATION, RETRY_AFTER};
use url::Url;

use super::challenge::is_challenge;
use super::pace::Pacer;
use super::retry::parse_retry_after;
use super::transport::Transport;
use super::{Backoff, Credential, Document, Error, Failure, Local, Proxy, Request, Response};
use crate::lang::tr;

const MAX_REDIRECTS: usize = 10;
const MAX_ERROR_BODY_BYTES: u64 = 64 * 1024;

#[derive(Clone)]
pub struct Options {
    pub user_agent: String,
    /// Bounds a whole document, but only each silence of a streamed answer.
    pub timeout: Duration,
    pub proxy: Option<Proxy>,
    pub credentials: Vec<Credential>,
    /// Asked, in order, before the network is.
    pub local: Vec<Local>,
    /// What none of those has is not found: the network is never used.
    pub isolated: bool,
    pub notify: Arc<dyn Fn(Notice) + Send + Sync>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            user_agent: concat!("dvach/", env!("CARGO_PKG_VERSION")).to_owned(),
            timeout: Duration::from_secs(20),
            proxy: None,
            credentials: Vec::new(),
            local: Vec::new(),
            isolated: false,
            notify: Arc::new(|_| {}),
        }
    }
}

/// Something the user should know while a request is still under way.
pub enum Notice {
    Waiting { host: String, pause: Duration },
    TryingMirror { failed: String, mirror: String },
}

impl fmt::Display for Notice {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&match self {
            Self::Waiting { host, pause } => tr!(
                "{host} asks to slow down; waiting {:.0} s",
                "{host} просит не спешить; ждём {:.0} с",
                pause.as_secs_f64()
            ),
            Self::TryingMirror { failed, mirror } => {
                tr!(
                    "{failed} cannot be reached; trying {mirror}",
                    "{failed} недоступен; пробуем {mirror}"
                )
            }
        })
    }
}

pub struct Client {
    options: Options,
    transport: Transport,
    pacer: Pacer,
}

impl Client {
    pub fn new(options: Options) -> Self {
        Self { options, transport: Transport::default(), pacer: Pacer::default() }
    }

    /// A client like this one that asks `local` first.
    pub fn preferring(&self, local: Local) -> Self {
        let mut options = self.options.clone();
        options.local.insert(0, local);
        Self::new(options)
    }

    /// Reads a document whole, trying again after a passing failure.
    pub fn get(&self, request: &Request) -> Result<Document, Error> {
        let mut backoff = Backoff::default();
        loop {
            match self.get_once(request) {
                Err(error) if self.prepare_retry(request, &error, &mut backoff) => {}
                outcome => return outcome,
            }
        }
    }

    pub fn get_once(&self, request: &Request) -> Result<Document, Error> {
        let document = self.follow(request, Some(self.options.timeout))?.into_document()?;
        if is_challenge(&document.headers, &document.body) {
            return Err(document.error(Failure::Challenge));
        }
        Ok(document)
    }

    /// Starts an answer that may take as long as it likes, so long as data keeps coming.
    pub fn stream(&self, request: &Request) -> Result<Response, Error> {
        self.follow(request, None)
    }

    /// Whether to try again after `error`. If so, every request to that host waits first.
    pub fn prepare_retry(&self, request: &Request, error: &Error, backoff: &mut Backoff) -> bool {
        let Some(pause) = backoff.pause_after(&error.failure) else { return false };
        let Ok(url) = Url::parse(&request.url) else { return false };
        if matches!(error.failure, Failure::Status { retry_after: Some(asked), .. } if asked >= pause)
        {
            self.notify(Notice::Waiting { host: url.host_str().unwrap_or("").to_owned(), pause });
        }
        if error.status() == Some(StatusCode::TOO_MANY_REQUESTS) {
            self.pacer.slow_down(&url);
        }
        self.pacer.pause(&url, pause);
        true
    }

    pub(super) fn notify(&self, notice: Notice) {
        (self.options.notify)(notice);
    }

    // Redirects are followed here, not by reqwest, so that each hop gets only its own credentials.
    fn follow(
        &self,
        request: &Request,
        mut time_left: Option<Duration>,
    ) -> Result<Response, Error> {
        let mut url = web_address(Url::parse(&request.url), &request.url)?;
        for _ in 0..=MAX_REDIRECTS {
            let mut headers = request.headers.clone();
            for credential in
                self.options.credentials.iter().filter(|credential| credential.is_for(&url))
            {
                headers.insert(&credential.name, credential.value.clone());
            }
            self.pacer.wait_for_turn(&url, request.gap);
            let started = Instant::now();
            let response = self.transport.send(&url, headers, time_left, &self.options)?;
            time_left = time_left.map(|left| left.saturating_sub(started.elapsed()));
            match response.headers.get(LOCATION) {
                _ if response.status.is_success() || response.is_unchanged() => {
                    return Ok(response);
                }
                Some(location) if response.status.is_redirection() => {
                    let location = String::from_utf8_lossy(location.as_bytes());
                    url = web_address(url.join(&location), &location)?;
                }
                _ => return Err(refusal(response)),
            }
        }
        Err(Error::new(&request.url, Failure::TooManyRedirects))
    }
}

fn web_address(parsed: Result<Url, url::ParseError>, typed: &str) -> Result<Url, Error> {
    let url = parsed.ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    url.ok_or_else(|| Error { address: typed.to_owned(), failure: Failure::BadAddress })
}

fn refusal(mut response: Response) -> Error {
    let mut body = Vec::new();
    // The status is the news; a body that fails to arrive changes nothing.
    let _ = response.body.by_ref().take(MAX_ERROR_BODY_BYTES).read_to_end(&mut body);
    if is_challenge(&response.headers, &body) {
        return response.error(Failure::Challenge);
    }
    let retry_after = response.header(RETRY_AFTER).and_then(parse_retry_after);
    response.error(Failure::Status { status: response.status, body, retry_after })
}
