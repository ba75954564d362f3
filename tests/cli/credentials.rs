//! Cookies, keys and passwords reach their own site, and are never shown.

use serde_json::json;

use crate::support::*;

const WITHHELD: &str = "was not sent";

fn sent(server: &Server, header: &str) -> Vec<Option<String>> {
    server.take_requests().iter().map(|request| request.header(header).map(str::to_owned)).collect()
}

fn vichan() -> (Server, User) {
    let server = Server::start();
    server.set("*", crate::engines::fixture("vichan/thread.json"));
    let user = User::of(&server.url);
    (server, user)
}

#[test]
fn a_cookie_with_no_domain_goes_to_makaba_and_no_other_software() {
    let (makaba, user) = serving(thread(&posts(&["a"])));
    user.configure("cookie = 'auth=mine'").run("read b 100").ok().hides(WITHHELD);
    assert_eq!(sent(&makaba, "cookie"), [Some("auth=mine".into())]);

    let (other, _) = vichan();
    for command in [
        "read b 100 --recipe vichan",
        "export b 100 --recipe vichan",
        "watch b 100 --once --recipe vichan",
        "watch --once",
        "read b 100 --recipe auto",
    ] {
        let run = user.run(&format!("{command} --domain {}", other.url)).says("--cookie");
        assert_eq!(run.stderr.matches(WITHHELD).count(), 1, "{command}");
        let cookies = sent(&other, "cookie");
        assert!(!cookies.is_empty() && cookies.iter().all(Option::is_none), "{command}");
    }
}

#[test]
fn a_cookie_goes_to_other_software_when_the_user_says_so() {
    let (server, user) = vichan();
    for (config, flags) in [
        ("cookie = 'auth=mine'\nrecipe = 'vichan'".to_owned(), ""),
        (format!("cookie = 'auth=mine'\ndomain = '{}'", server.url), "--recipe vichan"),
        ("cookie = 'auth=other'".to_owned(), "--recipe vichan --cookie auth=mine"),
    ] {
        user.configure(&config).run(&format!("read b 100 {flags}")).ok().hides(WITHHELD);
        assert_eq!(sent(&server, "cookie"), [Some("auth=mine".into())], "{config}");
    }
    user.configure("cookie = 'auth=mine'\nrecipe = 'vichan'")
        .run("read b 100 --recipe yotsuba")
        .says(WITHHELD);
    assert_eq!(sent(&server, "cookie"), [None]);
}

#[test]
fn a_key_with_no_base_stays_off_other_hosts() {
    let server = Server::start();
    server.set("*", Reply::ok("[]"));
    let user = User::of(&server.url);
    let account = "[danbooru]\nlogin = 'me'\napi_key = 'my-key'";
    // The server is also the proxy, so no request leaves loopback.
    let elsewhere = format!("danbooru tags a --base http://booru.invalid --proxy {}", server.url);
    user.configure(account).run(&elsewhere).ok().says(WITHHELD).says("base = ");
    user.run("danbooru tags a").ok().hides(WITHHELD);
    user.configure(format!("{account}\nbase = 'http://booru.invalid'")).run(&elsewhere).ok();
    let had_key: Vec<_> = sent(&server, "authorization").iter().map(Option::is_some).collect();
    assert_eq!(had_key, [false, true, true]);
}

#[test]
fn a_password_in_an_address_is_sent_but_never_printed_or_stored() {
    let post = json!({"num": 100, "comment": "tea", "files": [{"path": "/b/src/100/1.png"}]});
    let (server, _) = serving(thread(&[post]));
    server.set("/b/src/100/1.png", Reply::ok("picture")).set("/posts.json", Reply::ok("[]"));
    let address = server.url.replace("://", "://me:hunter2@");
    let user = User::of(&address);
    for command in [
        "config",
        "open b 100 --debug",
        "read b 100 --json",
        "save b 100 --media",
        "watch b 100 --once --json",
        "watch --once",
        "export b 100",
        "export b 100 --format md",
        "library list --json",
        "find tea",
        "danbooru posts a --debug",
        &format!("read {address}/b/res/100.html"),
    ] {
        user.run(command).ok().hides("hunter2");
    }
    let logins = sent(&server, "authorization");
    assert!(
        logins.iter().all(|login| login.as_deref() == Some("Basic bWU6aHVudGVyMg==")),
        "{logins:?}"
    );
    for file in user.files("") {
        assert!(
            memchr::memmem::find(&std::fs::read(user.path(&file)).unwrap(), b"hunter2").is_none(),
            "{file}"
        );
    }
    for mistake in
        ["read ADDRESS", "boards a ADDRESS", "danbooru post ADDRESS", "recipe detect ADDRESS/x"]
    {
        user.run(&mistake.replace("ADDRESS", &address)).says("error").hides("hunter2");
    }
}

#[test]
fn debug_tells_of_requests_redirects_retries_and_the_recipe_but_no_secret() {
    let (server, user) =
        serving(Reply::new(302, "").with("Location", "/moved?token=hunter2&page=2"));
    server
        .set_sequence("/moved", vec![Reply::new(503, ""), Reply::ok("hunter3 is no JSON\x1b[2J")]);
    let run = user.run("read b 100 --raw --debug --cookie auth=hunter3").fails(1, "as makaba");
    run.says(&format!("GET {}{THREAD} | cookie: ***", server.url))
        .says("302 from")
        .says("redirected to")
        .says("token=***&page=2")
        .says("trying again in 250 ms")
        .says("*** is no JSON")
        .hides("hunter")
        .hides("\x1b");
    vichan().1.run("read b 100 --recipe vichan --debug").ok().says("as vichan.toml (built in)");
}
