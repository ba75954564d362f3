//! The client, which adds redirects, credentials, pacing and retries to a bare request.

use std::io::Read;
use std::sync::Arc;
use std::time::{Duration, Instant};

use percent_encoding::percent_decode_str;
use reqwest::StatusCode;
use reqwest::header::{COOKIE, HeaderMap, HeaderValue, LOCATION, REFERER, RETRY_AFTER, USER_AGENT};
use url::Url;

use super::challenge::is_challenge;
use super::pace::Ticket;
use super::retry::parse_retry_after;
use super::transport::Transport;
use super::{
    Backoff, Base, CookieJar, Credential, Document, Error, Failure, GuessedExtensions, Local,
    Pacer, Proxy, Request, Response, SiteRules, detour, journal, without_login,
};
use crate::lang::tr;

const MAX_REDIRECTS: usize = 10;
const MAX_ERROR_BODY_BYTES: u64 = 64 * 1024;

/// What happens to a request that no [`Local`] handles.
#[derive(Clone, Copy, PartialEq)]
pub enum Fallback {
    Network,
    /// The response is a 404. This suits a site that is served entirely by [`Local`] handlers.
    NotFound,
    Offline,
}

#[derive(Clone)]
pub struct Options {
    pub user_agent: String,
    /// The time limit for a whole document, or for each wait for data in a streamed response.
    pub timeout: Duration,
    pub proxy: Option<Proxy>,
    pub credentials: Vec<Credential>,
    pub jar: CookieJar,
    /// Per-site rules. The first that matches a URL overrides `user_agent` and `proxy`.
    pub sites: Vec<SiteRules>,
    pub guessed: Option<Arc<GuessedExtensions>>,
    /// Handlers that are tried, in order, before the network.
    pub local: Vec<Local>,
    pub fallback: Fallback,
    /// The pacer is shared by all clients made from these options, since a host's wait binds them
    /// all.
    pub pacer: Arc<Pacer>,
    /// The callback for warnings that come up while a request is still under way.
    pub warn: Arc<dyn Fn(&str) + Send + Sync>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            user_agent: concat!("dvach/", env!("CARGO_PKG_VERSION")).to_owned(),
            timeout: Duration::from_secs(20),
            proxy: None,
            credentials: Vec::new(),
            jar: CookieJar::default(),
            sites: Vec::new(),
            guessed: None,
            local: Vec::new(),
            fallback: Fallback::Network,
            pacer: Arc::default(),
            warn: Arc::new(|_| {}),
        }
    }
}

pub struct Client {
    options: Options,
    transport: Transport,
}

impl Client {
    pub fn new(options: Options) -> Self {
        Self { options, transport: Transport::default() }
    }

    /// Fetches a whole document, retrying after a temporary failure.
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
        let document = self.find(request, Some(self.options.timeout))?.into_document()?;
        if is_challenge(&document.headers, &document.body) {
            return Err(document.error(Failure::Challenge));
        }
        Ok(document)
    }

    /// Returns a response to stream. Its body may take any time, as long as data keeps arriving.
    pub fn stream(&self, request: &Request) -> Result<Response, Error> {
        self.find(request, None)
    }

    /// Returns true if the request should be retried. If so, all requests to that host pause first.
    pub fn prepare_retry(&self, request: &Request, error: &Error, backoff: &mut Backoff) -> bool {
        let Ok(url) = Url::parse(&request.url) else { return false };
        let pacer = &self.options.pacer;
        if error.is_throttled() {
            return backoff.count_throttled_try(request.is_for_file);
        }
        let Some(pause) = backoff.pause_after(&error.failure) else {
            let Some(wait) = error.asked_wait() else { return false };
            // Block the host, so that no other request is sent during the wait that it asked for.
            pacer.close(&url, wait);
            return pacer.is_patient() && backoff.count_patient_try();
        };
        log::debug!("trying again in {} ms, since {error}", pause.as_millis());
        if error.asked_wait().is_some_and(|asked| asked >= pause) {
            self.warn_of_wait(&url, pause);
        }
        pacer.pause(&url, pause);
        true
    }

    pub fn warn(&self, message: &str) {
        (self.options.warn)(message);
    }

    fn warn_of_wait(&self, url: &Url, wait: Duration) {
        let host = url.host_str().unwrap_or("");
        let seconds = wait.as_secs_f64();
        self.warn(&tr!(
            "{host} asks to slow down; waiting {seconds:.0} s",
            "{host} просит не спешить; ждём {seconds:.0} с"
        ));
    }

    fn wait_for_turn(&self, url: &Url, gap: Duration) -> Result<Ticket<'_>, Error> {
        let pacer = &self.options.pacer;
        if let Some(pause) = pacer.announce_throttle(url) {
            self.warn_of_wait(url, pause);
        }
        loop {
            let left = match pacer.wait_for_turn(url, gap) {
                Ok(ticket) => return Ok(ticket),
                Err(left) => left,
            };
            if !pacer.is_patient() {
                return Err(Error::new(url.as_str(), Failure::Postponed(left)));
            }
            self.warn_of_wait(url, left);
            std::thread::sleep(left);
        }
    }

    /// Sends one request without following redirects. A 429 or a `Retry-After` applies to the
    /// whole host.
    fn send(
        &self,
        url: &Url,
        request: &Request,
        time_left: Option<Duration>,
        ticket: Ticket,
    ) -> Result<Response, Error> {
        let request = Request { headers: self.headers_for(url, request), ..request.clone() };
        let proxy = self.proxy_for(url);
        journal::request(url, &request);
        let started = Instant::now();
        let sent = self.transport.send(url, request, time_left, proxy, &self.options);
        let mut response = sent.inspect_err(|error| log::debug!("no answer: {error}"))?;
        response.url = without_login(response.url);
        journal::response(&response, started.elapsed());
        match asked_wait(&response) {
            Some(wait) => self.options.pacer.obey(url, wait),
            None if response.status == StatusCode::TOO_MANY_REQUESTS => ticket.throttled(),
            None => ticket.accepted(),
        }
        Ok(response)
    }

    fn rules_for(&self, url: &Url) -> Option<&SiteRules> {
        self.options.sites.iter().find(|site| site.referer_for(url).is_some())
    }

    pub(crate) fn proxy_for(&self, url: &Url) -> Option<&Proxy> {
        self.rules_for(url).and_then(|site| site.proxy.as_ref()).or(self.options.proxy.as_ref())
    }

    /// Returns the request's headers plus the credentials, user agent and Referer for `url`.
    pub(crate) fn headers_for(&self, url: &Url, request: &Request) -> HeaderMap {
        let site = self.rules_for(url);
        let mut headers = request.headers.clone();
        for credential in
            self.options.credentials.iter().filter(|credential| credential.is_for(url))
        {
            headers.insert(&credential.name, credential.value.clone());
        }
        if !self.options.jar.is_empty() {
            let given = headers.get(COOKIE).map(|given| String::from_utf8_lossy(given.as_bytes()));
            let cookies = self.options.jar.header_for(url, &given.unwrap_or_default());
            if !cookies.is_empty()
                && let Ok(mut value) = HeaderValue::from_bytes(cookies.as_bytes())
            {
                value.set_sensitive(true);
                headers.insert(COOKIE, value);
            }
        }
        let user_agent =
            site.and_then(|site| site.user_agent.as_ref()).unwrap_or(&self.options.user_agent);
        Request { headers, ..Request::default() }
            .header(USER_AGENT, Some(user_agent))
            .header(REFERER, site.and_then(|site| site.referer_for(url)).as_deref())
            .headers
    }

    /// Sends the request. If the URL's extension is a guess, the others are tried after a 404.
    fn find(&self, request: &Request, time_left: Option<Duration>) -> Result<Response, Error> {
        let url = web_address(Url::parse(&request.url), &request.url)?;
        let Some(guessed) = &self.options.guessed else {
            return self.follow(url, request, time_left);
        };
        let candidates = guessed.candidates(&url);
        if candidates.is_empty() || self.is_local(&url) {
            return self.follow(url, request, time_left);
        }
        let mut failure = Failure::BadAddress;
        for candidate in candidates {
            match self.follow(candidate.clone(), request, time_left) {
                Err(error) if error.is_not_found() => failure = error.failure,
                outcome => return outcome.inspect(|_| guessed.remember(&url, &candidate)),
            }
        }
        Err(Error::new(url.as_str(), failure))
    }

    /// Follows redirects here, not in reqwest, so that each hop gets only its own credentials.
    fn follow(
        &self,
        asked: Url,
        request: &Request,
        mut time_left: Option<Duration>,
    ) -> Result<Response, Error> {
        let mut url = asked.clone();
        let mut request = request.clone();
        for _ in 0..=MAX_REDIRECTS {
            self.check_permitted(&url, &request)?;
            let ticket = self.wait_for_turn(&url, request.gap)?;
            let started = Instant::now();
            let mut response = self.send(&url, &request, time_left, ticket)?;
            time_left = time_left.map(|left| left.saturating_sub(started.elapsed()));
            response.cookieless_site = self.cookieless_site(&asked, &url, &request);
            let location = match next_address(&mut response, &request) {
                Ok(Some(location)) => location,
                Ok(None) => return Ok(response),
                Err(error) => {
                    if request.is_for_file && error.is_challenge() {
                        self.options.pacer.note_challenge(&asked);
                    }
                    return Err(error);
                }
            };
            url = web_address(url.join(&location), &location)?;
            journal::redirect(&url);
            // A search may move to another host, but its form must not reach an endpoint that
            // writes.
            if url.path() != asked.path() {
                request.form.clear();
            }
            if detour::is_consent_page(&asked, &url) {
                return Err(response.error(Failure::Consent(url.path().to_owned())));
            }
        }
        let mut error = Error::new(&request.url, Failure::TooManyRedirects);
        error.remedies.cookieless_site = self.cookieless_site(&asked, &url, &request);
        Err(error)
    }

    fn check_permitted(&self, url: &Url, request: &Request) -> Result<(), Error> {
        if casts_a_vote(url) {
            return Err(Error::new(url.as_str(), Failure::Vote));
        }
        // A host that has met one file's request with a check would meet the others' too.
        if request.is_for_file && self.options.pacer.was_challenged(url) && !self.is_local(url) {
            return Err(Error::new(url.as_str(), Failure::Challenge));
        }
        Ok(())
    }

    fn is_local(&self, url: &Url) -> bool {
        self.options.local.iter().any(|local| local(url).is_some())
    }

    /// Returns the site at `url`, if the user's cookie is not sent there: a redirect from `asked` has
    /// left it behind, or a file is on another host than its page.
    fn cookieless_site(&self, asked: &Url, url: &Url, request: &Request) -> Option<Base> {
        let has_cookie = |url: &Url| self.headers_for(url, request).contains_key(COOKIE);
        let is_left_behind = asked.origin() != url.origin() && has_cookie(asked);
        let is_for_pages_only = request.is_for_file
            && self.options.credentials.iter().any(|credential| credential.name == COOKIE);
        if (is_left_behind || is_for_pages_only) && !has_cookie(url) {
            return Some(Base::of(url));
        }
        None
    }
}

/// Returns where a response leads, or `None` if it is the answer itself. Fails if it is a refusal.
fn next_address(response: &mut Response, request: &Request) -> Result<Option<String>, Error> {
    let status = response.status;
    match response.headers.get(LOCATION) {
        _ if status.is_success() && request.is_for_file => detour::refresh_target(response),
        _ if status.is_success() || response.is_unchanged() => Ok(None),
        Some(location) if status.is_redirection() => {
            Ok(Some(String::from_utf8_lossy(location.as_bytes()).into_owned()))
        }
        _ => Err(refusal(response)),
    }
}

fn web_address(parsed: Result<Url, url::ParseError>, typed: &str) -> Result<Url, Error> {
    let url = parsed.ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    url.ok_or_else(|| Error { address: typed.to_owned(), ..Error::new(typed, Failure::BadAddress) })
}

/// Returns true for 2ch's like and dislike endpoints. A plain GET casts a vote there, so a redirect
/// or a file's URL could otherwise vote in the user's name.
fn casts_a_vote(url: &Url) -> bool {
    let path = percent_decode_str(url.path()).decode_utf8_lossy().to_lowercase();
    let segments: Vec<_> = path.split('/').filter(|segment| !segment.is_empty()).collect();
    matches!(segments[..], [.., "api", "like" | "dislike"])
}

/// Returns the `Retry-After` of an error response. On any other response the header is ignored.
fn asked_wait(response: &Response) -> Option<Duration> {
    if response.status.as_u16() < 400 {
        return None;
    }
    response.header(RETRY_AFTER).and_then(parse_retry_after)
}

fn refusal(response: &mut Response) -> Error {
    let mut body = Vec::new();
    // The status is what matters, so a failure to read the body is ignored.
    let _ = response.body.by_ref().take(MAX_ERROR_BODY_BYTES).read_to_end(&mut body);
    if is_challenge(&response.headers, &body) {
        return response.error(Failure::Challenge);
    }
    let retry_after = asked_wait(response);
    response.error(Failure::Status { status: response.status, body, retry_after })
}
