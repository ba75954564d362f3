//! The request and response types.

use std::io::Read;
use std::sync::Arc;
use std::time::{Duration, Instant};

use reqwest::StatusCode;
use reqwest::header::{self, HeaderMap, HeaderName, HeaderValue};
use url::Url;

use super::{Base, Error, Failure, Validators};

/// The size limit of a document that is read into memory, after decompression.
pub const MAX_DOCUMENT_BYTES: u64 = 64 << 20;

/// A GET request, or a POST if it has a form.
#[derive(Clone, Debug, Default)]
pub struct Request {
    pub url: String,
    pub headers: HeaderMap,
    /// The least time between two requests to this host.
    pub gap: Duration,
    /// True for a file's request, which also follows a page with a meta refresh to the file.
    pub is_for_file: bool,
    /// The fields of a search that the site accepts only as a POST. Nothing else is ever posted.
    pub form: Vec<(&'static str, String)>,
}

impl Request {
    pub fn new(url: impl Into<String>) -> Self {
        Self { url: url.into(), ..Self::default() }
    }

    pub fn for_file(url: impl Into<String>) -> Self {
        Self { is_for_file: true, ..Self::new(url) }
    }

    pub fn paced(self, gap: Duration) -> Self {
        Self { gap, ..self }
    }

    pub fn header(mut self, name: HeaderName, value: Option<&str>) -> Self {
        if let Some(value) = value.and_then(|value| HeaderValue::from_bytes(value.as_bytes()).ok())
        {
            self.headers.insert(name, value);
        }
        self
    }

    /// Makes the request conditional, so that the server sends 304 if `validators` still match.
    pub fn unless_unchanged(self, validators: &Validators) -> Self {
        self.header(header::IF_NONE_MATCH, validators.etag.as_deref())
            .header(header::IF_MODIFIED_SINCE, validators.last_modified.as_deref())
    }
}

/// A response. By default its body has not been read yet.
pub struct Response<Body = Box<dyn Read + Send>> {
    /// The final URL, after redirects.
    pub url: Url,
    pub status: StatusCode,
    pub headers: HeaderMap,
    pub body: Body,
    pub(super) timeout: Duration,
    /// The site that a redirect led to, if the user's cookie was not sent there.
    pub cookieless_site: Option<Base>,
}

/// A response whose whole body is in memory.
pub type Document = Response<Arc<Vec<u8>>>;

impl<Body> Response<Body> {
    pub fn header(&self, name: HeaderName) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }

    pub fn content_length(&self) -> Option<u64> {
        self.header(header::CONTENT_LENGTH)?.parse().ok()
    }

    pub fn validators(&self) -> Validators {
        Validators {
            etag: self.header(header::ETAG).map(str::to_owned),
            last_modified: self.header(header::LAST_MODIFIED).map(str::to_owned),
        }
    }

    pub fn timeout(&self) -> Duration {
        self.timeout
    }

    pub fn is_unchanged(&self) -> bool {
        self.status == StatusCode::NOT_MODIFIED
    }

    /// Returns the host and path of the response, for messages.
    pub fn address(&self) -> String {
        super::error::short_address(self.url.as_str())
    }

    pub fn error(&self, failure: Failure) -> Error {
        let mut error = Error::new(self.url.as_str(), failure);
        error.remedies.cookieless_site.clone_from(&self.cookieless_site);
        error
    }
}

impl Document {
    /// Returns the start of the body, for `--debug` to show what kind of response it is.
    pub fn beginning(&self) -> String {
        const SHOWN_BYTES: usize = 400;
        format!("{:?}", String::from_utf8_lossy(&self.body[..self.body.len().min(SHOWN_BYTES)]))
    }
}

impl Response {
    /// Reads what has arrived into `buffer`. Returns the number of bytes, which is 0 at the end.
    pub fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Error> {
        let started = Instant::now();
        self.body.read(buffer).map_err(|error| {
            self.error(match Failure::from_read(&error, self.timeout) {
                // A response that is only slow was still arriving shortly before its deadline.
                Failure::TimedOut(timeout) if started.elapsed() > timeout / 2 => {
                    Failure::Frozen(timeout)
                }
                failure => failure,
            })
        })
    }

    pub(super) fn into_document(mut self) -> Result<Document, Error> {
        let announced = self.content_length().unwrap_or(0);
        if announced > MAX_DOCUMENT_BYTES {
            return Err(self.error(Failure::TooLarge));
        }
        let mut body = Vec::with_capacity(usize::try_from(announced).unwrap_or(0));
        let mut buffer = vec![0; 64 * 1024];
        while let count @ 1.. = self.read(&mut buffer)? {
            body.extend_from_slice(&buffer[..count]);
            if body.len() as u64 > MAX_DOCUMENT_BYTES {
                return Err(self.error(Failure::TooLarge));
            }
        }
        let Self { url, status, headers, timeout, cookieless_site, .. } = self;
        Ok(Document { url, status, headers, body: body.into(), timeout, cookieless_site })
    }
}
