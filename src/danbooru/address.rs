//! Recognises which page of a Danbooru site a pasted URL points to.

use url::Url;

use crate::net::Base;

#[derive(Debug, PartialEq)]
pub enum Page {
    Post(u64),
    Pool(u64),
    Search(String),
    Other,
}

impl Page {
    pub fn at(url: &Url) -> Self {
        let path = url.path().trim_end_matches(".json");
        let segments: Vec<_> = path.split('/').filter(|segment| !segment.is_empty()).collect();
        let tags =
            url.query_pairs().find(|(name, _)| name == "tags").map(|(_, tags)| tags.into_owned());
        match segments[..] {
            [.., "posts", id] | ["post", "show", id, ..] if let Ok(id) = id.parse() => {
                Self::Post(id)
            }
            [.., "pools", id] | ["pool", "show", id] if let Ok(id) = id.parse() => Self::Pool(id),
            [.., "posts"] => Self::Search(tags.unwrap_or_default()),
            [] if let Some(tags) = tags => Self::Search(tags),
            _ => Self::Other,
        }
    }
}

/// Returns true if the ids in `url` are valid on `site`. All hosts under donmai.us share their ids,
/// except the test server. A site on loopback counts as one of those hosts.
pub fn is_of_site(url: &Url, site: &Base) -> bool {
    let is_danbooru = |host: &str| {
        (host == "donmai.us" || host.ends_with(".donmai.us")) && !host.starts_with("test")
    };
    let host = url.host_str().unwrap_or("");
    let is_same = host.trim_start_matches("www.") == site.host().trim_start_matches("www.")
        && url.port() == site.url().port();
    is_same || (is_danbooru(host) && (is_danbooru(site.host()) || site.is_loopback()))
}
