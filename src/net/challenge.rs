//! Recognises anti-bot pages, so that the error can name the cause. Nothing here tries to pass one.

use reqwest::header::HeaderMap;

/// How the titles of anti-bot pages begin. The dots matter, since a thread can be called
/// "Проверка".
const TITLES: [&str; 5] =
    ["just a moment", "проверка...", "проверка…", "attention required! | cloudflare", "ddos-guard"];

pub fn is_challenge(headers: &HeaderMap, body: &[u8]) -> bool {
    headers.contains_key("cf-mitigated")
        || (looks_like_html(body)
            && title(body).is_some_and(|title| TITLES.iter().any(|known| title.starts_with(known))))
}

/// Returns true if `body` starts like a web page.
pub fn looks_like_html(body: &[u8]) -> bool {
    let start = body.strip_prefix(b"\xef\xbb\xbf").unwrap_or(body).trim_ascii_start();
    ["<!doctype html", "<html", "<head", "<body", "<title", "<script", "<meta", "<h1", "<div"]
        .iter()
        .any(|tag| {
            start.get(..tag.len()).is_some_and(|start| start.eq_ignore_ascii_case(tag.as_bytes()))
        })
}

fn title(body: &[u8]) -> Option<String> {
    let head = String::from_utf8_lossy(&body[..body.len().min(16 * 1024)]).to_lowercase();
    let (_, rest) = head.split_once("<title")?.1.split_once('>')?;
    Some(rest.split_once('<')?.0.trim().to_owned())
}
