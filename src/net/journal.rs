//! Logs each request and response for `--debug`. No credential's value is ever logged.

use std::time::Duration;

use reqwest::header::{self, HeaderName};
use url::{Position, Url};

use super::{Request, Response};

const SHOWN_HEADERS: [HeaderName; 9] = [
    header::CONTENT_TYPE,
    header::CONTENT_LENGTH,
    header::CONTENT_RANGE,
    header::ETAG,
    header::LAST_MODIFIED,
    header::AGE,
    header::RETRY_AFTER,
    header::SERVER,
    HeaderName::from_static("cf-mitigated"),
];
/// A query parameter's value is hidden if its name contains one of these words.
const SECRET_WORDS: [&str; 7] = ["token", "key", "auth", "pass", "secret", "sig", "session"];

pub fn request(url: &Url, request: &Request) {
    let method = if request.form.is_empty() { "GET" } else { "POST" };
    log::debug!("{method} {}{}", address(url), list(request.headers.iter()));
}

pub fn response(response: &Response, took: Duration) {
    log::debug!(
        "{} from {} in {} ms{}",
        response.status.as_u16(),
        address(&response.url),
        took.as_millis(),
        list(response.headers.iter().filter(|(name, _)| SHOWN_HEADERS.contains(name))),
    );
}

pub fn redirect(url: &Url) {
    log::debug!("redirected to {}", address(url));
}

fn address(url: &Url) -> String {
    let mut address =
        format!("{}://{}", url.scheme(), &url[Position::BeforeHost..Position::AfterPath]);
    for (index, pair) in url.query().iter().flat_map(|query| query.split('&')).enumerate() {
        address.push(if index == 0 { '?' } else { '&' });
        let name = pair.split('=').next().unwrap_or(pair);
        if SECRET_WORDS.iter().any(|word| name.to_lowercase().contains(word)) {
            address.extend([name, "=***"]);
        } else {
            address.push_str(pair);
        }
    }
    address
}

fn list<'a>(headers: impl Iterator<Item = (&'a HeaderName, &'a header::HeaderValue)>) -> String {
    let mut list = String::new();
    for (name, value) in headers {
        let value = if value.is_sensitive() { "***" } else { value.to_str().unwrap_or("?") };
        list += &format!(" | {name}: {value}");
    }
    list
}
