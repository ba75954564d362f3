//! Retries, the archive, cookies, proxies and mirrors.

use std::io::{Read, Write};
use std::net::TcpListener;

use crate::support::*;

fn good() -> Reply {
    thread(&posts(&["hello"]))
}

#[test]
fn passing_failures_are_retried() {
    let cut = Reply::scripted(|stream| {
        stream.write_all(b"HTTP/1.1 200 OK\r\nContent-Length: 99\r\n\r\n{")
    });
    let statuses = [408, 429, 502, 503, 504, 520, 522, 524].map(|status| Reply::new(status, ""));
    for failure in statuses.into_iter().chain([Reply::scripted(|_| Ok(())), cut]) {
        let (server, user) = serving(good());
        server.set_sequence(THREAD, vec![failure, good()]);
        assert_eq!(user.run("read b 100 --raw").nums(), [100]);
        assert_eq!(server.take_targets().len(), 2);
    }
}

#[test]
fn retries_give_up_after_four_tries_and_other_statuses_get_one() {
    for (status, tries) in [(503, 4), (500, 1), (403, 1)] {
        let (server, user) = serving(Reply::new(status, ""));
        user.run("read b 100").fails(1, &format!("HTTP {status}"));
        assert_eq!(server.take_targets().len(), tries);
    }
}

#[test]
fn retry_after_is_obeyed_aloud_up_to_thirty_seconds() {
    let (server, user) = serving(good());
    server.set_sequence(THREAD, vec![Reply::new(429, "").with("Retry-After", "1"), good()]);
    user.run("read b 100 --raw").ok().says("waiting 1 s");
    let requests = server.take_requests();
    assert!((requests[1].at - requests[0].at).as_millis() >= 1000);

    server.set(THREAD, Reply::new(429, "").with("Retry-After", "600"));
    user.run("read b 100").fails(1, "asks to wait 600 s");
}

#[test]
fn a_missing_thread_is_sought_in_the_archive() {
    let (server, user) = serving(Reply::new(404, ""));
    let post = serde_json::json!({"num": 100, "files": [{"path": "/b/src/100/1.png"}, {"path": "../src/100/2.png"}]});
    server.set(
        "/b/arch/res/100.json",
        Reply::new(302, "").with("Location", "/b/arch/2020-01-02/res/100.json"),
    );
    server.set("/b/arch/2020-01-02/res/100.json", thread(&[post]));
    let run = user.run("read b 100").ok().says("archive");
    run.shows("/b/arch/2020-01-02/src/100/1.png").shows("/b/arch/2020-01-02/src/100/2.png");

    let oldest =
        r#"{"thread":[[{"num":"100","name":"Аноним","image":"src/1.jpg"}],[{"num":"101"}]]}"#;
    server.set(
        "/b/arch/res/100.json",
        Reply::new(302, "").with("Location", "/b/arch/wakaba/res/100.json"),
    );
    server.set("/b/arch/wakaba/res/100.json", Reply::ok(oldest));
    user.run("read b 100").ok().shows("▪ 1.jpg").shows("/b/arch/wakaba/src/1.jpg").shows("№101");

    server.set("/b/arch/res/100.json", Reply::ok("<html>Доска не существует"));
    user.run("read b 100").fails(1, "HTTP 404");
}

#[test]
fn compressed_answers_are_read_and_the_user_agent_can_be_set() {
    let body = gzip(br#"{"threads":[{"posts":[{"num":100}]}]}"#);
    let (server, user) = serving(Reply::ok(body).with("Content-Encoding", "gzip"));
    assert_eq!(user.run("read b 100 --raw").nums(), [100]);
    user.run("read b 100 --user-agent Mine/1").ok();
    let requests = server.take_requests();
    assert!(requests[0].header("accept-encoding").unwrap().contains("gzip"));
    assert!(requests[0].header("user-agent").unwrap().starts_with("dvach/"));
    assert_eq!(requests[1].header("user-agent"), Some("Mine/1"));
}

#[test]
fn a_cookie_does_not_follow_a_redirect_to_another_site() {
    let (other, _) = serving(good());
    let (server, user) =
        serving(Reply::new(302, "").with("Location", &format!("{}{THREAD}", other.url)));
    user.env("DVACH_COOKIE", "auth=s3cret").run("read b 100").ok();
    assert_eq!(server.take_requests()[0].header("cookie"), Some("auth=s3cret"));
    assert_eq!(other.take_requests()[0].header("cookie"), None);
}

#[test]
fn a_cookie_never_appears_in_output() {
    let (_, user) = serving(Reply::ok(r#"{"error":{"code":-4,"message":"bad key s3cret"}}"#));
    let user = user.env("DVACH_COOKIE", "auth=s3cret");
    user.run("read b 100").fails(1, "bad key ***").hides("s3cret");
    user.run("read --help").ok().hides("s3cret");
    user.run("read b 100 --cookie 'auth=s3cret\nx'").fails(2, "cookie").hides("s3cret");
    user.run("read b 100 --proxy gopher://me:s3cret@x").fails(2, "--proxy").hides("s3cret");
}

#[test]
fn a_listed_mirror_takes_over_and_gets_the_cookie() {
    let (mirror, _) = serving(good());
    let user = User::offline();
    user.configure(format!("mirrors = ['{}', '{}']\ncookie = 'auth=1'", closed_port(), mirror.url));
    user.run("open b 100").ok().says("trying").shows(&format!("{}/b/res/100.html", mirror.url));
    assert_eq!(mirror.take_requests()[0].header("cookie"), Some("auth=1"));
}

#[test]
fn an_http_proxy_is_used_when_named_but_variables_skip_loopback() {
    let (server, user) = serving(good());
    let proxy = Server::start();
    proxy.set("*", good());
    let user = user.env("http_proxy", &proxy.url).env("ALL_PROXY", &proxy.url);
    user.run("read b 100").ok();
    assert_eq!((server.take_targets().len(), proxy.take_targets().len()), (1, 0));
    user.run(&format!("read b 100 --proxy {}", proxy.url)).ok();
    assert_eq!(proxy.take_targets(), [format!("{}{THREAD}", server.url)]);
    user.run("read b 100 --domain http://chan.invalid").ok();
    assert_eq!(proxy.take_targets(), [format!("http://chan.invalid{THREAD}")]);
}

#[test]
fn a_socks_proxy_is_spoken_to() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let proxy = format!("socks5h://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        let mut stream = listener.accept().unwrap().0;
        let answers: [&[u8]; 3] = [
            &[5, 0],
            &[5, 0, 0, 1, 0, 0, 0, 0, 0, 0],
            b"HTTP/1.1 200 OK\r\n\r\n[{\"id\":\"via\"}]",
        ];
        for answer in answers {
            assert!(stream.read(&mut [0; 4096]).unwrap() > 0);
            stream.write_all(answer).unwrap();
        }
    });
    let run = User::of("http://chan.invalid").run(&format!("boards --raw --proxy {proxy}"));
    assert_eq!(run.each("id"), ["via"]);
}
