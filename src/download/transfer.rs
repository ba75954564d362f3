//! Moving one file's bytes: resuming, retrying, and refusing what is no file.

use std::io::Read;
use std::time::{Duration, Instant};

use super::partial::{Partial, Version};
use super::{Download, Downloader, Error};
use crate::net::{Backoff, Failure, Request, Response, StatusCode, header, looks_like_html};

/// For an answer of unstated length, unless the site said that the file is larger.
const MAX_UNANNOUNCED_BYTES: u64 = 256 << 20;
/// With nothing else to tell a changed file by, this much is fetched again and compared.
const OVERLAP_BYTES: u64 = 256;
/// Fewer bytes than this in [`STALL_TIME`] is a stall.
const STALL_BYTES: u64 = 160;
const STALL_TIME: Duration = Duration::from_secs(10);
const SNIFFED_BYTES: usize = 32;

impl Downloader<'_> {
    /// Fills `partial`, trying again for as long as each try gets further.
    pub(super) fn fetch(&self, download: &Download, partial: &mut Partial) -> Result<(), Error> {
        // Ranges count the bytes on the wire, so those must be the file's own.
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

    /// An answer whose next byte is the next that `partial` needs.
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

/// Whether a 206 is the rest of `version` from `from` on, beginning with the bytes in `overlap`.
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

/// Hosts mislabel real pictures as HTML too, so the label alone is not enough.
fn is_web_page(response: &Response, start: &[u8]) -> bool {
    let labelled =
        response.header(header::CONTENT_TYPE).is_some_and(|kind| kind.starts_with("text/html"));
    let is_text = || {
        start.iter().take(SNIFFED_BYTES).all(|byte| *byte >= b' ' || byte.is_ascii_whitespace())
            && start.first().is_some_and(u8::is_ascii)
    };
    looks_like_html(start) || (labelled && is_text())
}
