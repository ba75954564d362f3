//! The Referer, user agent and proxy of the requests to one site.

use url::Url;

use super::{Base, Proxy};

#[derive(Clone, Default)]
pub struct SiteRules {
    /// The site and its mirrors. Their subdomains match too.
    pub bases: Vec<Base>,
    /// Other hosts of the site's pages and files.
    pub other_hosts: Vec<Base>,
    pub user_agent: Option<String>,
    pub proxy: Option<Proxy>,
}

impl SiteRules {
    /// Returns the origin to send as the Referer, or `None` if `url` is not on this site.
    pub(super) fn referer_for(&self, url: &Url) -> Option<String> {
        let is_on = |base: &&Base| {
            let host = url.host_str().unwrap_or("");
            base.url().port() == url.port()
                && is_within(host, base.host().trim_start_matches("www."))
        };
        let base = match self.bases.iter().find(is_on) {
            Some(base) => base,
            None if self.other_hosts.iter().any(|host| is_on(&host)) => self.bases.first()?,
            None => return None,
        };
        Some(format!("{}/", base.url().origin().ascii_serialization()))
    }

    pub fn hosts(&self) -> impl Iterator<Item = &str> {
        self.bases.iter().chain(&self.other_hosts).map(Base::host)
    }
}

/// Returns true if `host` is `domain` or a subdomain of it.
pub(super) fn is_within(host: &str, domain: &str) -> bool {
    host.strip_suffix(domain).is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
}
