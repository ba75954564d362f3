//! The address of a site.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::str::FromStr;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde::{Deserialize, Serialize};
use url::Url;

use super::Secret;
use crate::lang::tr;

/// Scheme, host and an optional path prefix, with no trailing slash.
///
/// A login typed inside the address is stored separately. It is never shown, serialized or
/// compared, and reaches the site only as a [`super::Credential`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Base {
    url: Url,
    login: Option<Box<Login>>,
}

#[derive(Clone, Debug)]
pub struct Login {
    pub name: Secret,
    pub password: Secret,
}

impl Base {
    /// Returns the site at the root of the host of `url`.
    pub fn of(url: &Url) -> Self {
        Self::at(url, "")
    }

    /// Returns the site that is installed at `path` on the host of `url`.
    pub fn at(url: &Url, path: &str) -> Self {
        let decode =
            |part: &str| Secret::from(percent_decode_str(part).decode_utf8_lossy().into_owned());
        let login = match (url.username(), url.password()) {
            ("", None) => None,
            (name, password) => Some(Box::new(Login {
                name: decode(name),
                password: decode(password.unwrap_or("")),
            })),
        };
        let mut url = without_login(url.clone());
        url.set_path(path.trim_end_matches('/'));
        url.set_query(None);
        url.set_fragment(None);
        Self { url, login }
    }

    pub fn login(&self) -> Option<&Login> {
        self.login.as_deref()
    }

    pub fn url(&self) -> &Url {
        &self.url
    }

    pub fn host(&self) -> &str {
        self.url.host_str().unwrap_or("")
    }

    pub fn is_loopback(&self) -> bool {
        super::transport::is_loopback(&self.url)
    }

    /// Returns the address without its scheme, which is how messages name the site.
    pub fn name(&self) -> &str {
        self.url[url::Position::BeforeHost..].trim_end_matches('/')
    }

    /// Returns the URL of a path below the base. An absolute URL is returned unchanged.
    pub fn join(&self, path: &str) -> String {
        if has_web_scheme(path) {
            path.to_owned()
        } else if path.starts_with("//") {
            format!("{}:{path}", self.url.scheme())
        } else {
            format!("{self}/{}", path.trim_start_matches('/'))
        }
    }
}

fn has_web_scheme(address: &str) -> bool {
    let starts_with = |scheme: &str| {
        address.get(..scheme.len()).is_some_and(|start| start.eq_ignore_ascii_case(scheme))
    };
    starts_with("http://") || starts_with("https://")
}

impl FromStr for Base {
    type Err = String;

    fn from_str(domain: &str) -> Result<Self, String> {
        let domain = domain.trim();
        let address =
            if has_web_scheme(domain) { domain.to_owned() } else { format!("https://{domain}") };
        let expected = |cause: &dyn fmt::Display| {
            tr!(
                "not a site's address ({cause}); write it as 2ch.su or http://127.0.0.1:8080",
                "это не адрес сайта ({cause}); пишите 2ch.su или http://127.0.0.1:8080"
            )
        };
        let url = Url::parse(&address).map_err(|error| expected(&error))?;
        if url.query().is_some() || url.fragment().is_some() || address.matches("://").count() > 1 {
            return Err(expected(&tr!("only a host and a path fit", "нужны только хост и путь")));
        }
        Ok(Self::at(&url, url.path()))
    }
}

impl PartialEq for Base {
    fn eq(&self, other: &Self) -> bool {
        self.url == other.url
    }
}

impl Eq for Base {}

impl Hash for Base {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.url.hash(state);
    }
}

impl TryFrom<String> for Base {
    type Error = String;

    fn try_from(domain: String) -> Result<Self, String> {
        domain.parse()
    }
}

impl From<Base> for String {
    fn from(base: Base) -> Self {
        base.to_string()
    }
}

impl fmt::Display for Base {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.url.as_str().trim_end_matches('/'))
    }
}

pub fn without_login(mut url: Url) -> Url {
    // The setters fail only for a URL that cannot have a login.
    let _ = url.set_username("");
    let _ = url.set_password(None);
    url
}

/// Percent-encodes `text` for use as one path segment or one query value.
pub fn encode_segment(text: &str) -> impl fmt::Display {
    const RESERVED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');
    utf8_percent_encode(text, RESERVED)
}

#[cfg(test)]
mod tests {
    use super::Base;

    #[test]
    fn a_bare_domain_gets_https_and_a_trailing_slash_is_harmless() {
        let join = |domain: &str| domain.parse::<Base>().unwrap().join("/b/catalog.json");
        assert_eq!(join("2ch.su"), "https://2ch.su/b/catalog.json");
        assert_eq!(join("httpchan.org:81/"), "https://httpchan.org:81/b/catalog.json");
        assert_eq!(join("http://127.0.0.1:80/x/"), "http://127.0.0.1/x/b/catalog.json");
    }

    #[test]
    fn what_is_no_web_address_is_refused() {
        for domain in ["", "ftp://a.org", "a b", "a.org/?x"] {
            assert!(domain.parse::<Base>().is_err(), "{domain}");
        }
    }
}
