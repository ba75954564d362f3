//! Recognises two interstitial pages: a meta refresh to a file, and a page that wants consent.

use std::io::{Cursor, Read};
use std::sync::LazyLock;

use regex::Regex;
use url::Url;

use super::challenge::is_challenge;
use super::{Error, Failure, Response, header};

const CONSENT_PAGES: [&str; 9] =
    ["disclaimer", "terms", "tos", "consent", "agree", "agreement", "rules", "warning", "splash"];
const LONGEST_REFRESH_PAGE_BYTES: u64 = 64 * 1024;

/// Returns true if a redirect from `asked` to `target` leads to a page that must be accepted first.
pub fn is_consent_page(asked: &Url, target: &Url) -> bool {
    let name =
        target.path().rsplit('/').find(|segment| !segment.is_empty()).unwrap_or("").to_lowercase();
    let first_word = name.split(|c: char| !c.is_alphanumeric()).next().unwrap_or("");
    // A board may have such a name, and so may a thread's slug.
    let is_thread = target.path().contains("/thread/") || target.path().contains("/res/");
    CONSENT_PAGES.contains(&first_word)
        && !is_thread
        && !asked.path().to_lowercase().contains(first_word)
}

/// Returns the target of an immediate meta refresh, if the response is a web page that has one. The
/// body can still be read from its start afterwards. Fails if the page is an anti-bot check.
pub fn refresh_target(response: &mut Response) -> Result<Option<String>, Error> {
    static REFRESH: LazyLock<Option<Regex>> = LazyLock::new(|| {
        Regex::new(r#"(?i)<meta\s[^>]*content\s*=\s*["']\s*[0-2]\s*;\s*url\s*=\s*'?([^"'>]+)"#).ok()
    });
    if !response.header(header::CONTENT_TYPE).is_some_and(|kind| kind.starts_with("text/html")) {
        return Ok(None);
    }
    let mut start = Vec::new();
    let mut rest = std::mem::replace(&mut response.body, Box::new(std::io::empty()));
    // A read error is ignored here, since the next reader of the body meets it again.
    let _ = rest.by_ref().take(LONGEST_REFRESH_PAGE_BYTES).read_to_end(&mut start);
    if is_challenge(&response.headers, &start) {
        return Err(response.error(Failure::Challenge));
    }
    let page = String::from_utf8_lossy(&start);
    let found = REFRESH.as_ref().and_then(|refresh| refresh.captures(&page));
    let target = found.map(|found| found[1].trim().replace("&amp;", "&"));
    response.body = Box::new(Cursor::new(start).chain(rest));
    Ok(target)
}
