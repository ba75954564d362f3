//! Keeps cookies and keys out of messages, and sends each only to its own sites.

use std::fmt;

use base64::prelude::{BASE64_STANDARD, Engine};
use reqwest::header::{AUTHORIZATION, COOKIE, HeaderName, HeaderValue};
use serde::Deserialize;
use url::Url;

use super::{Base, encode_segment};

/// Text that has no `Display` and hides from `Debug`.
#[derive(Clone, Deserialize)]
#[serde(transparent)]
pub struct Secret(String);

impl Secret {
    /// Returns `text` with the secret replaced by stars. This is needed because servers echo what
    /// they are sent.
    fn scrub(&self, text: &str) -> String {
        const SHORTEST_RECOGNISABLE: usize = 4;
        if self.expose().len() < SHORTEST_RECOGNISABLE {
            return text.to_owned();
        }
        text.replace(self.expose(), "***")
    }

    /// Takes the secret for a `Cookie` header, and returns each value in it.
    pub fn cookie_values(&self) -> impl Iterator<Item = Self> {
        let pairs = self.0.split(';');
        pairs.map(|pair| Self(pair.split_once('=').map_or(pair, |(_, value)| value).to_owned()))
    }

    /// Takes the secret for the password of `login`, and returns the forms in which a server may
    /// echo it: in the base64 of Basic authentication, with or without padding, in that base64 as
    /// part of a URL, and as it is.
    pub fn forms_of_password(&self, login: &str) -> [Self; 3] {
        let base64 = basic_pair(login, self).trim_end_matches('=').to_owned();
        let in_url = encode_segment(&base64).to_string();
        [Self(base64), Self(in_url), self.clone()]
    }

    pub fn is_empty(&self) -> bool {
        self.0.trim().is_empty()
    }

    pub fn expose(&self) -> &str {
        self.0.trim()
    }
}

impl From<String> for Secret {
    fn from(text: String) -> Self {
        Self(text)
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("***")
    }
}

fn basic_pair(login: &str, password: &Secret) -> String {
    BASE64_STANDARD.encode(format!("{login}:{}", password.expose()))
}

/// Returns `text` with the login of every URL in it replaced by stars.
pub fn hide_logins(text: &str) -> String {
    let mut parts = text.split("://");
    let mut hidden = parts.next().unwrap_or("").to_owned();
    for part in parts {
        hidden.push_str("://");
        let authority = part.split(|c: char| c.is_whitespace() || c == '/').next().unwrap_or("");
        match authority.rfind('@') {
            Some(end) => hidden.extend(["***", &part[end..]]),
            None => hidden.push_str(part),
        }
    }
    hidden
}

/// Returns `text` with all `secrets` and the logins of URLs replaced by stars.
pub fn scrub(text: &str, secrets: &[Secret]) -> String {
    secrets.iter().fold(hide_logins(text), |text, secret| secret.scrub(&text))
}

/// A secret header, and the only sites that it may be sent to.
#[derive(Clone, Debug)]
pub struct Credential {
    pub(super) name: HeaderName,
    pub(super) value: HeaderValue,
    sites: Vec<Base>,
}

impl Credential {
    /// Returns `None` if the cookie has characters that are invalid in a header.
    pub fn cookie(cookie: &Secret, sites: Vec<Base>) -> Option<Self> {
        Self::new(COOKIE, cookie.expose(), sites)
    }

    pub fn basic(login: &str, key: &Secret, site: Base) -> Option<Self> {
        Self::new(AUTHORIZATION, &format!("Basic {}", basic_pair(login, key)), vec![site])
    }

    /// Returns Basic authentication for the login inside a site's address, if it has one.
    pub fn of_address(site: &Base) -> Option<Self> {
        let login = site.login()?;
        Self::basic(login.name.expose(), &login.password, site.clone())
    }

    fn new(name: HeaderName, value: &str, sites: Vec<Base>) -> Option<Self> {
        let mut value = HeaderValue::from_bytes(value.as_bytes()).ok()?;
        value.set_sensitive(true);
        Some(Self { name, value, sites })
    }

    /// Returns true if `url` has the origin of one of the sites, or differs only by using https.
    pub(super) fn is_for(&self, url: &Url) -> bool {
        self.sites.iter().map(Base::url).any(|site| {
            site.host() == url.host()
                && site.port() == url.port()
                && (site.scheme() == url.scheme() || url.scheme() == "https")
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_login_is_starred_out_of_any_address_in_a_text() {
        let text = "`http://me:p@ss@a.example/x@y` and socks5://k@b.example, c@d.example";
        assert_eq!(
            hide_logins(text),
            "`http://***@a.example/x@y` and socks5://***@b.example, c@d.example"
        );
    }

    #[test]
    fn a_passwords_base64_is_starred_out_of_a_url() {
        let secrets = Secret::from("???>>>".to_owned()).forms_of_password("me");
        assert_eq!(scrub("/in?as=bWU6Pz8%2FPj4%2B", &secrets), "/in?as=***");
    }

    #[test]
    fn a_cookie_is_for_its_own_origin_only() {
        let sites = vec!["a.example".parse().unwrap()];
        let cookie = Credential::cookie(&"k=v".to_owned().into(), sites).unwrap();
        let is_for = |url: &str| cookie.is_for(&url.parse().unwrap());
        assert!(is_for("https://a.example/b/"));
        for other in ["http://a.example/", "https://a.example:8443/", "https://cdn.a.example/"] {
            assert!(!is_for(other), "{other}");
        }
    }
}
