//! Sends one request and returns its response, with no redirects, retries or pacing.

use std::collections::HashMap;
use std::io::Read;
use std::str::FromStr;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use reqwest::StatusCode;
use reqwest::blocking::{self, multipart::Form};
use reqwest::header::{CONTENT_LENGTH, HeaderMap};
use serde::Deserialize;
use url::{Host, Url};

use super::{Base, Error, Failure, Fallback, Options, Request, Response};
use crate::lang::tr;

/// A handler that responds without the network. It returns the length and body for a URL, or `None`
/// to pass. A form's fields are given to it as the URL's query.
pub type Local = Arc<dyn Fn(&Url) -> Option<(u64, Box<dyn Read + Send>)> + Send + Sync>;

#[derive(Clone, PartialEq, Eq, Hash, Deserialize)]
#[serde(try_from = "String")]
pub struct Proxy(Url);

impl Proxy {
    /// Returns the proxy's address, which may have a login.
    pub fn base(&self) -> Base {
        Base::of(&self.0)
    }
}

impl FromStr for Proxy {
    type Err = String;

    fn from_str(address: &str) -> Result<Self, String> {
        let address =
            if address.contains("://") { address.to_owned() } else { format!("http://{address}") };
        let schemes = ["http", "https", "socks4", "socks4a", "socks5", "socks5h"];
        match Url::parse(&address) {
            Ok(url) if url.has_host() && schemes.contains(&url.scheme()) => Ok(Self(url)),
            // The address is not repeated, since it may hold a password.
            _ => Err(tr!(
                "a proxy is written as http://host:port or socks5h://host:port",
                "прокси записывается как http://хост:порт или socks5h://хост:порт"
            )),
        }
    }
}

impl TryFrom<String> for Proxy {
    type Error = String;

    fn try_from(address: String) -> Result<Self, String> {
        address.parse()
    }
}

impl std::fmt::Display for Proxy {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let login =
            if self.0.username().is_empty() && self.0.password().is_none() { "" } else { "***@" };
        let host = &self.0[url::Position::BeforeHost..url::Position::AfterPort];
        write!(formatter, "{}://{login}{host}", self.0.scheme())
    }
}

/// Connection pools, each made when first needed. There are several because loading root
/// certificates takes longer than a whole plain request, and proxy variables must not apply to
/// loopback.
#[derive(Default)]
pub struct Transport {
    pools: Mutex<HashMap<PoolKey, blocking::Client>>,
}

/// Requests share a connection pool if they agree on all of these.
#[derive(PartialEq, Eq, Hash)]
struct PoolKey {
    is_loopback: bool,
    needs_certificates: bool,
    proxy: Option<Proxy>,
}

impl Transport {
    /// Each wait for data is limited by the options' timeout, and the whole request by `deadline`.
    pub fn send(
        &self,
        url: &Url,
        request: Request,
        deadline: Option<Duration>,
        proxy: Option<&Proxy>,
        options: &Options,
    ) -> Result<Response, Error> {
        let url = url.clone();
        let timeout = options.timeout;
        let mut local_url = url.clone();
        for (name, value) in &request.form {
            local_url.query_pairs_mut().append_pair(name, value);
        }
        let local = options.local.iter().find_map(|local| local(&local_url));
        if local.is_none() && options.fallback == Fallback::Offline {
            return Err(Error::new(url.as_str(), Failure::Offline));
        }
        if local.is_some() || options.fallback == Fallback::NotFound {
            let status = if local.is_some() { StatusCode::OK } else { StatusCode::NOT_FOUND };
            let (length, body) = local.unwrap_or_else(|| (0, Box::new(std::io::empty())));
            let headers = HeaderMap::from_iter([(CONTENT_LENGTH, length.into())]);
            return Ok(Response { url, status, headers, body, timeout, cookieless_site: None });
        }
        let fail = |error: &reqwest::Error| {
            Error::new(url.as_str(), Failure::from_reqwest(error, timeout))
        };
        let pool = self.pool(&url, proxy, timeout).map_err(|error| fail(&error))?;
        let mut builder = if request.form.is_empty() {
            pool.get(url.clone())
        } else {
            let add_field = |form: Form, (name, value)| form.text(name, value);
            pool.post(url.clone()).multipart(request.form.into_iter().fold(Form::new(), add_field))
        };
        if let Some(deadline) = deadline {
            builder = builder.timeout(deadline);
        }
        let mut response = builder.headers(request.headers).send().map_err(|error| fail(&error))?;
        let status = response.status();
        let headers = std::mem::take(response.headers_mut());
        Ok(Response {
            url,
            status,
            headers,
            body: Box::new(response),
            timeout,
            cookieless_site: None,
        })
    }

    fn pool(
        &self,
        url: &Url,
        proxy: Option<&Proxy>,
        timeout: Duration,
    ) -> reqwest::Result<blocking::Client> {
        let is_loopback = is_loopback(url);
        let has_secure_proxy = proxy.is_some_and(|proxy| proxy.0.scheme() == "https");
        let needs_certificates = !is_loopback || url.scheme() != "http" || has_secure_proxy;
        let key = PoolKey { is_loopback, needs_certificates, proxy: proxy.cloned() };
        let mut pools = self.pools.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(pool) = pools.get(&key) {
            return Ok(pool.clone());
        }
        // Installing fails only if a provider is already installed.
        let _ = rustls::crypto::aws_lc_rs::default_provider().install_default();
        let mut builder = blocking::Client::builder()
            .timeout(timeout)
            .redirect(reqwest::redirect::Policy::none());
        if !needs_certificates {
            builder = builder.tls_certs_only([]);
        }
        let pool = match proxy {
            Some(proxy) => builder.proxy(reqwest::Proxy::all(proxy.0.clone())?).build()?,
            None if is_loopback => builder.no_proxy().build()?,
            None => builder.build()?,
        };
        pools.insert(key, pool.clone());
        Ok(pool)
    }
}

pub fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        Some(Host::Domain(name)) => name == "localhost" || name.ends_with(".localhost"),
        None => false,
    }
}
