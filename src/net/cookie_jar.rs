//! A browser's cookies, from `cookies.txt` or its own database. They are only read, and never updated.

use url::Url;

use super::Secret;
use super::site_rules::is_within;

#[derive(Clone, Default)]
pub struct CookieJar(Vec<Cookie>);

#[derive(Clone)]
pub struct Cookie {
    pub domain: String,
    pub includes_subdomains: bool,
    pub path: String,
    pub is_secure: bool,
    /// The expiry as a Unix time. `None` for a session cookie.
    pub expires_at: Option<i64>,
    pub name: String,
    pub value: Secret,
}

impl CookieJar {
    /// Parses the Netscape format. Also returns the numbers of the malformed lines.
    pub fn parse(text: &str) -> (Self, Vec<usize>) {
        let mut jar = Self::default();
        let mut bad_lines = Vec::new();
        for (number, line) in (1_usize..).zip(text.lines()) {
            let line = line.strip_prefix("#HttpOnly_").unwrap_or(line);
            if line.trim().is_empty() || line.starts_with('#') {
                continue;
            }
            match Cookie::parse(line).filter(Cookie::fits_a_header) {
                Some(cookie) => jar.0.push(cookie),
                None => bad_lines.push(number),
            }
        }
        (jar, bad_lines)
    }

    /// Adds a cookie, unless it would spoil the header that it shares with the others.
    pub fn push(&mut self, cookie: Cookie) {
        if cookie.fits_a_header() {
            self.0.push(cookie);
        }
    }

    pub fn add(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    /// Returns only the cookies of these hosts and their subdomains. A browser's file also holds
    /// the logins of other sites, which a URL in a post or a redirect must not be able to use.
    pub fn of_hosts(&self, hosts: &[&str]) -> Self {
        let is_theirs = |cookie: &&Cookie| {
            hosts.iter().any(|host| cookie.is_for_host(host) || is_within(&cookie.domain, host))
        };
        Self(self.0.iter().filter(is_theirs).cloned().collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn has_only_expired(&self) -> bool {
        !self.is_empty() && self.0.iter().all(Cookie::has_expired)
    }

    /// Returns the values that look like keys, and so must be hidden in messages. A browser has many
    /// that are ordinary words, so outside `hosts` only a long one counts.
    pub fn secrets(&self, hosts: &[&str]) -> Vec<Secret> {
        let is_key = |cookie: &&Cookie| {
            let is_theirs = hosts.iter().any(|host| cookie.is_for_host(host));
            cookie.value.expose().len() >= if is_theirs { 10 } else { 32 }
        };
        self.0.iter().filter(is_key).map(|cookie| cookie.value.clone()).collect()
    }

    /// Returns the `Cookie` header `given`, extended with the cookies for `url` that it lacks.
    pub(super) fn header_for(&self, url: &Url, given: &str) -> String {
        let mut pairs: Vec<_> = given
            .split(';')
            .map(str::trim)
            .filter(|pair| !pair.is_empty())
            .map(str::to_owned)
            .collect();
        for cookie in self.0.iter().filter(|cookie| cookie.is_for(url)) {
            if !pairs.iter().any(|pair| pair.split('=').next() == Some(&cookie.name)) {
                pairs.push(format!("{}={}", cookie.name, cookie.value.expose()));
            }
        }
        pairs.join("; ")
    }
}

impl Cookie {
    fn parse(line: &str) -> Option<Self> {
        // An editor may have turned the tabs into spaces.
        let fields: Vec<_> = if line.contains('\t') {
            line.splitn(7, '\t').collect()
        } else {
            line.split_whitespace().collect()
        };
        let ([domain, subdomains, path, secure, expiry, name], value) =
            fields.split_first_chunk()?;
        let flag = |field: &str| field.to_lowercase().parse::<bool>().ok();
        let expiry = if expiry.is_empty() { 0.0 } else { expiry.parse::<f64>().ok()? };
        let value = value.join(" ");
        Some(Self {
            domain: domain.trim_start_matches('.').split(':').next()?.to_lowercase(),
            includes_subdomains: flag(subdomains)?,
            path: (*path).to_owned(),
            is_secure: flag(secure)?,
            expires_at: Some(expiry as i64).filter(|time| *time > 0),
            name: (*name).to_owned(),
            value: value.into(),
        })
    }

    fn fits_a_header(&self) -> bool {
        !self.name.contains(char::is_control) && !self.value.expose().contains(char::is_control)
    }

    fn is_for(&self, url: &Url) -> bool {
        let is_below_path = url
            .path()
            .strip_prefix(self.path.trim_end_matches('/'))
            .is_some_and(|rest| rest.is_empty() || rest.starts_with('/'));
        self.is_for_host(url.host_str().unwrap_or(""))
            && is_below_path
            && (!self.is_secure || url.scheme() == "https")
            && !self.has_expired()
    }

    fn is_for_host(&self, host: &str) -> bool {
        host == self.domain || (self.includes_subdomains && is_within(host, &self.domain))
    }

    fn has_expired(&self) -> bool {
        self.expires_at.is_some_and(|time| time < jiff::Timestamp::now().as_second())
    }
}

#[cfg(test)]
mod tests {
    use super::CookieJar;

    #[test]
    fn each_cookie_goes_only_where_its_line_says() {
        let (jar, _) = CookieJar::parse(
            "# Netscape HTTP Cookie File\n\n\
             #HttpOnly_.a.example\tTRUE\t/\tFALSE\t0\twide\t1\n\
             a.example\tFALSE\t/\tTRUE\t4102444800\tsafe\t2\n\
             a.example FALSE /b FALSE 0 board 3\n\
             a.example\tFALSE\t/\tFALSE\t1000\told\t4\n\
             b.example\tFALSE\t/\tFALSE\t0\tempty\t\n",
        );
        for (url, expected) in [
            ("https://a.example/b/res/1.json", "wide=1; safe=2; board=3"),
            ("http://a.example/bo/", "wide=1"),
            ("https://cdn.a.example/b/", "wide=1"),
            ("https://nota.example/", ""),
            ("https://b.example/", "empty="),
        ] {
            assert_eq!(jar.header_for(&url.parse().unwrap(), ""), expected);
        }
        assert_eq!(jar.header_for(&"http://a.example/".parse().unwrap(), "wide=own"), "wide=own");
        assert_eq!(
            jar.of_hosts(&["a.example"]).header_for(&"http://b.example/".parse().unwrap(), ""),
            ""
        );
        assert_eq!(CookieJar::parse("# x\n[{\"name\": \"a\"}]").1, [2]);
    }
}
