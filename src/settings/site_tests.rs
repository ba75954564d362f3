//! Tests of the table of sites that involve real hosts and the defaults. No request is sent: the
//! clients are offline, and are only asked which headers and proxy they would use.

use url::Url;

use super::{Environment, Flags, Settings};
use crate::net::{Request, header};
use crate::site::{Address, Connector, Destination, Site};

const URL_OF_2CH: &str = "https://2ch.hk/b/res/1.html";
const OTHER_URL: &str = "https://other.example/b/res/1.html";
const TEA: &str = "[sites.tea]\ndomain = 'tea.example'\nrecipe = 'vichan'";

/// `words` holds flags in the form `domain=a.example recipe=vichan`.
fn connector(config: &str, words: &str) -> Connector {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("config.toml");
    std::fs::write(&path, config).unwrap();
    let flag = |name: &str| {
        let mut pairs = words.split(' ').filter_map(|word| word.split_once('='));
        Some(pairs.find(|(own, _)| *own == name)?.1.to_owned())
    };
    let flags = Flags {
        config: Some(path),
        domain: flag("domain"),
        recipe: flag("recipe"),
        cookie: flag("cookie").map(Into::into),
        offline: true,
        ..Flags::default()
    };
    let settings = Settings::resolve(&flags, &Environment::blank()).unwrap();
    Connector::new(settings.sites, false, settings.net)
}

/// `typed` is a URL or a short name. An empty one opens the home site.
fn open(connector: &Connector, typed: &str) -> Site {
    let pasted = typed.parse().ok().and_then(|url| Address::parse(&url));
    let site = connector.site_called(typed);
    let destination =
        Destination { pasted: pasted.as_ref(), site: site.as_ref(), ..Destination::default() };
    connector.connect_undetected(destination).unwrap()
}

fn url_on(host: &str) -> Url {
    format!("https://{host}/b/").parse().unwrap()
}

fn header_for(site: &Site, host: &str, name: header::HeaderName) -> Option<String> {
    let headers = site.client.headers_for(&url_on(host), &Request::default());
    Some(headers.get(name)?.to_str().unwrap().to_owned())
}

#[test]
fn each_way_to_name_a_site_leads_to_its_address_and_software() {
    let confining_file = format!("domain = 'a.example'\nrecipe = 'wakaba'\n{TEA}");
    for (config, flags, typed, expected) in [
        ("", "", "", "2ch.su makaba"),
        ("[sites.mine]\ndomain = '2ch.life'", "", "", "2ch.life makaba"),
        ("", "", "4chan", "4chan.org yotsuba"),
        ("", "domain=lainchan", "", "lainchan.org vichan"),
        // An address of 2ch is read on the home site if that may be 2ch.
        ("", "", URL_OF_2CH, "2ch.su makaba"),
        ("", "domain=2ch.org", "2ch", "2ch.org makaba"),
        ("", "domain=http://127.0.0.1:1", "2ch", "127.0.0.1:1 makaba"),
        ("", "domain=a.example", URL_OF_2CH, "a.example makaba"),
        ("", "domain=a.example", "2ch", "2ch.su makaba"),
        ("[sites.2ch]", "domain=a.example", URL_OF_2CH, "2ch.su makaba"),
        ("", "domain=lainchan", URL_OF_2CH, "2ch.hk makaba"),
        (TEA, "domain=tea", URL_OF_2CH, "2ch.hk makaba"),
        // A recipe with no address.
        ("", "recipe=yotsuba", "", "4chan.org yotsuba"),
        ("", "recipe=wakaba", OTHER_URL, "other.example wakaba"),
        (TEA, "recipe=wakaba", "tea", "tea.example wakaba"),
        ("recipe = 'wakaba'", "", OTHER_URL, "other.example wakaba"),
        ("recipe = 'wakaba'", "", "4chan", "4chan.org yotsuba"),
        // A recipe with an address.
        (TEA, "domain=a.example recipe=wakaba", "tea", "a.example wakaba confined"),
        ("", "domain=a.example recipe=wakaba", "2ch", "a.example wakaba confined"),
        (&confining_file, "", OTHER_URL, "a.example wakaba confined"),
        (&confining_file, "", URL_OF_2CH, "a.example wakaba confined"),
        (&confining_file, "", "tea", "tea.example vichan"),
        (&confining_file, "", "2ch", "2ch.su makaba"),
        (&confining_file, "domain=b.example", "", "b.example makaba"),
    ] {
        let origin = open(&connector(config, flags), typed).origin;
        let recipe = origin.recipe.as_deref().unwrap_or("makaba");
        let confined = if origin.confined { " confined" } else { "" };
        let found = format!("{} {recipe}{confined}", origin.base.name());
        assert_eq!(found, expected, "{config} | {flags} | {typed}");
    }
}

#[test]
fn a_cookie_goes_only_to_the_hosts_that_the_user_gave_for_it() {
    const HOSTS: [&str; 7] =
        ["2ch.su", "2ch.org", "2ch.life", "2ch.hk", "4chan.org", "a.4cdn.org", "other.example"];
    let both = "cookie = 'file'\n[sites.2ch]\ncookie = 'table'";
    for (config, flags, typed, expected) in [
        ("", "cookie=flag", "", "2ch.su:flag"),
        ("", "cookie=flag", URL_OF_2CH, "2ch.su:flag"),
        ("", "cookie=flag", OTHER_URL, "2ch.su:flag"),
        ("", "cookie=flag recipe=yotsuba", "", "2ch.su:flag"),
        ("cookie = 'file'", "", "", "2ch.su:file"),
        ("cookie = 'file'", "cookie=", "", ""),
        ("cookie = 'file'", "", "4chan", ""),
        ("cookie = 'file'", "", OTHER_URL, ""),
        ("cookie = 'file'", "domain=4chan", "", ""),
        ("cookie = 'file'\nrecipe = 'yotsuba'", "domain=4chan", "", "4chan.org:file"),
        ("cookie = 'file'\nmirrors = ['2ch.org']", "", "", "2ch.su:file 2ch.org:file"),
        ("cookie = 'file'\ndomain = '2ch.su'", "domain=2ch.org", "", ""),
        (both, "", "", "2ch.su:table"),
        (both, "cookie=flag", "", "2ch.su:flag"),
        (both, "domain=2ch.org", "", "2ch.su:table 2ch.org:file"),
        ("[sites.4chan]\ncookie = 'table'", "", "4chan", "4chan.org:table"),
    ] {
        let site = open(&connector(config, flags), typed);
        let sent = |host| Some(format!("{host}:{}", header_for(&site, host, header::COOKIE)?));
        let found: Vec<_> = HOSTS.into_iter().filter_map(sent).collect();
        assert_eq!(found.join(" "), expected, "{config} | {flags} | {typed}");
    }
}

#[test]
fn the_built_in_fallbacks_apply_until_the_user_gives_an_address_or_mirrors() {
    for (config, flags, expected) in [
        ("", "", 3),
        ("", "domain=2ch", 3),
        ("[sites.2ch]", "", 3),
        ("", "domain=2ch.su", 0),
        ("mirrors = []", "", 0),
        ("[sites.2ch]\nmirrors = ['2ch.hk']", "", 0),
    ] {
        let found = connector(config, flags).sites.home.fallbacks.len();
        assert_eq!(found, expected, "{config} | {flags}");
    }
}

#[test]
fn a_tables_user_agent_and_proxy_follow_its_site() {
    let config = "[sites.2ch]\nuser_agent = 'Own'\nproxy = 'proxy.example'";
    for (flags, typed, host, applies) in [
        ("", "", "2ch.su", true),
        ("", "", "2ch.life", true),
        ("", "", "other.example", true),
        ("domain=2ch.hk", "", "2ch.hk", true),
        ("", "4chan", "2ch.su", true),
        ("", "4chan", "4chan.org", false),
        ("", OTHER_URL, "other.example", false),
    ] {
        let site = open(&connector(config, flags), typed);
        let has_agent = header_for(&site, host, header::USER_AGENT).as_deref() == Some("Own");
        let has_proxy = site.client.proxy_for(&url_on(host)).is_some();
        assert_eq!((has_agent, has_proxy), (applies, applies), "{flags} | {typed} | {host}");
    }
}
