//! Extracts parts of a URL, and shortens URLs for display.

pub fn leading_number(text: &str) -> Option<u64> {
    text[..text.bytes().take_while(u8::is_ascii_digit).count()].parse().ok()
}

/// Returns the last segment of the URL's path, still percent-encoded.
pub fn last_segment(url: &str) -> &str {
    url.split(['?', '#']).next().and_then(|path| path.rsplit('/').next()).unwrap_or("")
}

/// Tracking parameters, which identify who shared a link and do not affect where it leads.
const TRACKERS: [&str; 12] = [
    "fbclid",
    "gclid",
    "yclid",
    "ysclid",
    "msclkid",
    "igsh",
    "igshid",
    "si",
    "feature",
    "ref_src",
    "share_id",
    "_openstat",
];

/// Shortens `url` for display by dropping the scheme, `www.`, a trailing slash and tracking
/// parameters. The result is for reading, not for copying.
pub fn short_url(url: &str) -> String {
    let rest = url.split_once("://").map_or(url, |(_, rest)| rest);
    let rest = rest.strip_prefix("www.").unwrap_or(rest);
    let (rest, anchor) = rest.split_at(rest.find('#').unwrap_or(rest.len()));
    let (path, query) = rest.split_once('?').unwrap_or((rest, ""));
    let is_on_x = super::Service::of(url) == Some(super::Service::X);
    let is_telling = |pair: &&str| {
        let name = pair.split('=').next().unwrap_or(pair);
        let is_tracker = name.starts_with("utm_")
            || TRACKERS.contains(&name)
            || (is_on_x && matches!(name, "s" | "t"));
        !pair.is_empty() && !is_tracker
    };
    match query.split('&').filter(is_telling).collect::<Vec<_>>().join("&") {
        query if query.is_empty() => format!("{}{anchor}", path.trim_end_matches('/')),
        query => format!("{path}?{query}{anchor}"),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_short_address_keeps_only_what_tells_where_it_leads() {
        for (url, short) in [
            ("https://www.e.org/a/?utm_source=x&fbclid=1", "e.org/a"),
            ("https://youtu.be/abc?si=Zz&t=90#c", "youtu.be/abc?t=90#c"),
            ("https://x.com/a/status/1?s=20&t=Zz", "x.com/a/status/1"),
            ("http://e.org/?s=tea", "e.org/?s=tea"),
        ] {
            assert_eq!(super::short_url(url), short);
        }
    }
}
