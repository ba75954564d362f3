//! Fetches the bytes of one file. It resumes and retries, and rejects an empty response or a web
//! page.

use std::io::Read;
use std::time::{Duration, Instant};

use super::partial::{Partial, Version};
use super::{Download, Downloader, Error};
use crate::net::{Backoff, Failure, Request, Response, StatusCode, header, looks_like_html};

/// The size limit for a response without Content-Length. It is raised if the site said that the
/// file is large.
const MAX_UNANNOUNCED_BYTES: u64 = 256 << 20;
/// When resuming with no ETag, Last-Modified or checksum, this many bytes are fetched again and
/// compared, to detect a changed file.
const OVERLAP_BYTES: u64 = 256;
/// Fewer bytes than this in [`STALL_TIME`] is a stall.
const STALL_BYTES: u64 = 160;
const STALL_TIME: Duration = Duration::from_secs(10);
const SNIFFED_BYTES: usize = 32;

impl Downloader<'_> {
    /// Downloads into `partial`, retrying after network errors. A try that makes resumable progress
    /// resets the backoff.
    pub(super) fn fetch(&self, download: &Download, partial: &mut Partial) -> Result<(), Error> {
        // Range offsets count the bytes on the wire, so the response must not be compressed.
        let request = Request::for_file(&download.url)
            .paced(self.gap)
            .header(header::ACCEPT_ENCODING, Some("identity"));
        let mut backoff = Backoff::default();
        let mut furthest = partial.length();
        loop {
            let outcome = self
                .start(download, &request, partial)
                .and_then(|response| self.receive(download, response, partial));
            if partial.resumable().is_some() && partial.length() > furthest + STALL_BYTES {
                backoff = Backoff::default();
                furthest = partial.length();
            }
            match outcome {
                Err(Error::Net(error))
                    if self.client.prepare_retry(&request, &error, &mut backoff) => {}
                outcome => return outcome,
            }
        }
    }

    /// Sends the request, with a Range header if `partial` can be resumed, and otherwise empties
    /// `partial`. The next byte of the returned response is the next that `partial` needs.
    fn start(
        &self,
        download: &Download,
        request: &Request,
        partial: &mut Partial,
    ) -> Result<Response, Error> {
        let response = match partial.resumable().cloned() {
            None => self.client.stream(request)?,
            Some(version) => {
                let strong_etag =
                    version.validators.etag.as_deref().filter(|etag| !etag.starts_with("W/"));
                let validator = strong_etag.or(version.validators.last_modified.as_deref());
                let overlap = if validator.is_some() || download.checksum().is_some() {
                    0
                } else {
                    OVERLAP_BYTES.min(partial.length() / 2)
                };
                let from = partial.length() - overlap;
                let ranged = request
                    .clone()
                    .header(header::RANGE, Some(&format!("bytes={from}-")))
                    .header(header::IF_RANGE, validator);
                match self.client.stream(&ranged) {
                    Ok(whole) if whole.status != StatusCode::PARTIAL_CONTENT => whole,
                    Ok(mut rest) => {
                        if continues(&mut rest, &version, from, &partial.tail(overlap)?) {
                            return Ok(rest);
                        }
                        self.client.stream(request)?
                    }
                    Err(error) if error.status() == Some(StatusCode::RANGE_NOT_SATISFIABLE) => {
                        self.client.stream(request)?
                    }
                    Err(error) => return Err(error.into()),
                }
            }
        };
        if response.status == StatusCode::PARTIAL_CONTENT {
            return Err(response
                .error(Failure::Status {
                    status: response.status,
                    body: Vec::new(),
                    retry_after: None,
                })
                .into());
        }
        partial.restart(
            response
                .content_length()
                .map(|total| Version { total, validators: response.validators() }),
        )?;
        Ok(response)
    }

    fn receive(
        &self,
        download: &Download,
        mut response: Response,
        partial: &mut Partial,
    ) -> Result<(), Error> {
        let total = partial.resumable().map(|version| version.total).or(response.content_length());
        let limit = total.unwrap_or(
            MAX_UNANNOUNCED_BYTES.max(download.size.unwrap_or(0).saturating_mul(2).min(8 << 30)),
        );
        let mut buffer = vec![0; 128 * 1024];
        let mut checkpoint = (partial.length(), Instant::now());
        let mut sniffed = partial.length() > 0;
        loop {
            let count = response.read(&mut buffer)?;
            partial.append(&buffer[..count])?;
            if !sniffed && (count == 0 || partial.length() >= SNIFFED_BYTES as u64) {
                sniffed = true;
                if is_web_page(&response, &partial.tail(partial.length())?) {
                    partial.restart(None)?;
                    return Err(Error::WebPage);
                }
            }
            let known_size = total.unwrap_or(partial.length());
            if download.max_bytes.is_some_and(|max_bytes| known_size > max_bytes) {
                partial.restart(None)?;
                return Err(Error::TooLarge(known_size));
            }
            match partial.length() {
                0 => return Err(Error::Empty),
                length if length > limit => return Err(Error::Endless),
                length if count == 0 && total.is_some_and(|total| length < total) => {
                    return Err(response
                        .error(Failure::Dropped(format!("{length} / {limit}")))
                        .into());
                }
                _ if count == 0 => return Ok(()),
                length if length >= checkpoint.0 + STALL_BYTES => {
                    checkpoint = (length, Instant::now())
                }
                _ if checkpoint.1.elapsed() > STALL_TIME.max(response.timeout()) => {
                    return Err(response
                        .error(Failure::TimedOut(STALL_TIME.max(response.timeout())))
                        .into());
                }
                _ => {}
            }
            self.progress.advanced(download, partial.length(), total);
        }
    }
}

/// Returns true if a 206 response is the rest of `version` from offset `from`, and starts with the
/// bytes in `overlap`. Those bytes are consumed.
fn continues(response: &mut Response, version: &Version, from: u64, overlap: &[u8]) -> bool {
    let range = response.header(header::CONTENT_RANGE).unwrap_or("");
    let then = &version.validators;
    let now = response.validators();
    let agree = |then: &Option<String>, now: &Option<String>| now.is_none() || then == now;
    let mut repeated = vec![0; overlap.len()];
    range.starts_with(&format!("bytes {from}-"))
        && range.ends_with(&format!("/{}", version.total))
        && agree(&then.etag, &now.etag)
        && agree(&then.last_modified, &now.last_modified)
        && response.body.read_exact(&mut repeated).is_ok()
        && repeated == overlap
}

/// Returns true if the response is an HTML page. Some hosts label real pictures as HTML, so
/// Content-Type alone is not enough.
fn is_web_page(response: &Response, start: &[u8]) -> bool {
    let labelled =
        response.header(header::CONTENT_TYPE).is_some_and(|kind| kind.starts_with("text/html"));
    let is_text = || {
        start.iter().take(SNIFFED_BYTES).all(|byte| *byte >= b' ' || byte.is_ascii_whitespace())
            && start.first().is_some_and(u8::is_ascii)
    };
    looks_like_html(start) || (labelled && is_text())
}
