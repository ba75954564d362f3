//! Blocks, anti-bot checks and rate limits, and the advice that each gets.

use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::json;

use crate::support::*;
use crate::watch::pass;

fn good() -> Reply {
    thread(&posts(&["tea"]))
}

fn check() -> Reply {
    Reply::new(403, "<html><title>Just a moment...</title>").with("cf-mitigated", "challenge")
}

fn freeze() -> Reply {
    Reply::scripted(|stream| {
        stream.write_all(b"HTTP/1.1 200 OK\r\nContent-Length: 99999\r\n\r\n{\"threads\":")?;
        stream.flush()?;
        std::thread::sleep(Duration::from_secs(4));
        Ok(())
    })
}

fn with_mirror(reply: Reply) -> (Server, User, Server) {
    let (server, user) = serving(reply);
    let (mirror, _) = serving(good());
    user.configure(format!("mirrors = ['{}']", mirror.url));
    (server, user, mirror)
}

/// A thread whose opening post has `count` files, each answered by `reply`.
fn with_files(count: u64, reply: impl Fn(u64) -> Vec<Reply>) -> (Server, User) {
    let files: Vec<_> = (0..count).map(|file| json!({"path": format!("/{file}.jpg")})).collect();
    let (server, user) = serving(thread(&[json!({"num": 100, "files": files})]));
    for file in 0..count {
        server.set_sequence(&format!("/{file}.jpg"), reply(file));
    }
    (server, user)
}

#[test]
fn a_frozen_connection_is_called_a_block_for_pages_and_files() {
    let (_server, user) = serving(freeze());
    user.run("read b 100 --timeout 1").fails(1, "froze").says("--proxy").says("mirror");
    let (_server, user) = with_files(1, |_| vec![freeze()]);
    user.run("download b 100 --timeout 1").fails(1, "froze").says("--proxy");
}

#[test]
fn a_mirror_is_tried_after_a_block_and_only_named_after_a_check() {
    for reply in [freeze(), Reply::new(451, ""), Reply::new(520, ""), Reply::new(524, "")] {
        let (_server, user, _mirror) = with_mirror(reply);
        assert_eq!(user.run("read b 100 --raw --timeout 1").says("; trying").nums(), [100]);
    }
    for reply in [check(), Reply::new(403, "")] {
        let (_server, user, mirror) = with_mirror(reply);
        user.run("read b 100").fails(1, &format!("--domain {}", mirror.url)).says("--cookie");
        assert!(mirror.take_requests().is_empty());
    }
}

#[test]
fn a_redirect_that_leaves_the_cookie_behind_is_named() {
    let envelope = Reply::ok(r#"{"error":{"code":-4,"message":"no"}}"#);
    let page = Reply::ok("<html><title>Just a moment...</title>");
    for reply in [check(), page, Reply::new(403, ""), Reply::new(500, ""), envelope] {
        let (other, _) = serving(reply);
        let moved = Reply::new(302, "").with("Location", &format!("{}{THREAD}", other.url));
        let (_server, user) = serving(moved);
        let advice = format!("--domain {}", other.url);
        user.run("read b 100 --cookie auth=s3cret").fails(1, &advice).hides("--cookie");
        user.run("read b 100").fails(1, "--cookie").hides(&advice);
    }
}

#[test]
fn a_file_host_that_does_not_get_the_cookie_is_named() {
    let other = Server::start();
    other.set("/x.jpg", check());
    let address = format!("{}/x.jpg", other.url);
    let redirected = with_files(9, |_| vec![Reply::new(302, "").with("Location", &address)]);
    let linked = serving(thread(&[json!({"num": 100, "files": [{"path": address}]})]));
    for (_server, user) in [redirected, linked] {
        let advice = format!("--domain {}", other.url);
        user.run("download b 100 --cookie auth=s3cret").fails(1, &advice).hides("--cookie");
    }
}

#[test]
fn danbooru_gets_its_own_cookie_and_no_browsers_name() {
    let server = Server::start();
    server.set("/tags.json", Reply::ok("[]"));
    let user = User::of(&server.url).env("DVACH_COOKIE", "board=1");
    let sent = |line: &str| {
        user.run(line).ok();
        let request = server.take_requests().remove(0);
        let header = |name| request.header(name).unwrap_or("-").split('/').next().unwrap();
        format!("{} {}", header("cookie"), header("user-agent"))
    };
    user.configure("cookie = 'board=2'\nuser_agent = 'Mozilla/5.0'");
    assert_eq!(sent("danbooru tags cat"), "- dvach");
    assert_eq!(sent("danbooru tags cat --cookie a=1 --user-agent Mozilla/5.0"), "a=1 Mozilla");
    user.configure("user_agent = 'my-bot/1'");
    assert_eq!(sent("danbooru tags cat"), "- my-bot");
    user.configure("user_agent = 'my-bot/1'\n[danbooru]\ncookie = 'a=2'\nuser_agent = 'Own/1'");
    assert_eq!(sent("danbooru tags cat"), "a=2 Own");
    user.configure("[danbooru]\nbase = 'booru.example'\ncookie = 'a=2'");
    assert_eq!(sent("danbooru tags cat"), "- dvach");
}

#[test]
fn a_login_that_a_server_echoes_is_hidden_in_base64_too() {
    let encoded = BASE64_STANDARD.encode("me:pa=ss;word");
    let message = format!("bad {encoded} of pa=ss;word");
    let (server, user) =
        serving(Reply::ok(json!({"error": {"code": -4, "message": message}}).to_string()));
    server.set("/tags.json", Reply::new(401, json!({"message": message}).to_string()));
    let address = server.url.replace("://", "://me:pa%3Dss%3Bword@");
    let user = user.env("DVACH_RECIPE", "makaba").env("DVACH_DOMAIN", "");
    let account =
        User::of(&server.url).env("DANBOORU_LOGIN", "me").env("DANBOORU_API_KEY", "pa=ss;word");
    for run in [
        user.run(&format!("read b 100 --domain {address} --debug")),
        user.run(&format!("read {address}/b/res/100.html --debug")),
        account.run("danbooru tags cat --debug"),
    ] {
        run.fails(1, "bad ***").hides(&encoded[..12]).hides("ss;word");
    }
}

#[test]
fn a_429_with_no_stated_wait_pauses_the_host_and_loses_no_file() {
    let (server, user) = with_files(8, |file| {
        let mut replies = vec![Reply::ok(jpeg(file))];
        if file < 4 {
            replies.insert(0, Reply::new(429, ""));
        }
        replies
    });
    user.run("download b 100 -o out").ok().says("waiting 2 s");
    assert_eq!(user.files("out").iter().filter(|name| name.ends_with(".jpg")).count(), 8);
    let requests = server.take_requests();
    let first_file = &requests[1];
    let retry = requests[2..].iter().find(|request| request.path() == first_file.path()).unwrap();
    assert!(retry.at - first_file.at >= Duration::from_secs(2));
}

#[test]
fn a_stated_wait_is_remembered_between_single_passes() {
    let (server, user) = serving(good());
    pass(&user, "b 100");
    server.set(THREAD, Reply::new(429, "").with("Retry-After", "600"));
    assert_eq!(pass(&user, ""), ["error"]);
    server.set(THREAD, good()).take_requests();
    assert_eq!(user.run("watch --once").says("has asked to wait").code, Some(1));
    assert!(server.take_requests().is_empty());

    let waits = format!("{}/waits.json", crate::library::LIBRARY);
    user.write(&waits, json!({"version": 4, "until_ms": {&server.url: 1}}).to_string());
    assert!(pass(&user, "").is_empty());
    assert!(!user.path(&waits).exists());
}

#[test]
fn a_check_on_files_stops_them_all_with_one_message() {
    let page =
        || Reply::ok("<html><title>Just a moment...</title>").with("Content-Type", "text/html");
    for reply in [check, page] {
        for command in ["download b 100", "save b 100 --media", "watch b 100 --media --once"] {
            let (server, user) = with_files(60, |_| vec![reply()]);
            let run = user.run(command);
            assert_eq!((run.code, run.stderr.matches("anti-bot").count()), (Some(1), 1), "{run:?}");
            assert!(server.count(".jpg") <= 4);
            if !command.starts_with("watch") {
                run.says("60 files failed").says("--cookie");
            }
        }
    }
}

#[test]
fn an_export_says_why_it_has_no_thumbnails() {
    let file = json!({"path": "/1.jpg", "thumbnail": "/1s.jpg"});
    let (server, user) = serving(thread(&[json!({"num": 100, "files": [file]})]));
    server.set("/1s.jpg", check());
    user.run("export b 100 -o a.html").ok().says("thumbnails left out: 1").says("anti-bot");
}

#[test]
fn the_newest_hits_of_2ch_are_shown_and_the_rest_counted() {
    let (server, user) = serving(good());
    let hits: Vec<_> = (101..=130).map(|num| json!({"num": num, "parent": 100})).collect();
    server.set("/user/search", Reply::ok(json!({"posts": hits}).to_string()));
    let find = |options: &str| user.run(&format!("find tea --board b --online --json {options}"));
    assert_eq!(find("").says("newest 20 of 30").says("10 older").nums(), Vec::from_iter(111..=130));
    assert_eq!(find("--all").hides("newest").nums().len(), 30);
}

#[test]
fn a_search_whose_later_page_fails_prints_the_earlier_ones() {
    let (server, user) = site_of("foolfuuka", &[]);
    let hit = json!({"num": "101", "subnum": "0", "thread_num": "100", "comment_processed": "tea"});
    let first = json!({"0": {"posts": [hit]}, "meta": {"total_found": 50}});
    let replies = vec![Reply::ok(first.to_string()), Reply::new(500, "")];
    server.set_sequence("/_/api/chan/search/", replies);
    let run = user.run("find tea --board g --online --jsonl --fields num");
    assert_eq!((run.code, &*run.stdout), (Some(1), "{\"num\":101}\n"));
    run.says("incomplete").says("HTTP 500");
}

#[test]
fn a_watcher_says_what_to_do_about_a_check() {
    let check = Reply::new(403, "").with("cf-mitigated", "challenge");
    let (_server, user) = serving(check);
    user.run("watch b 100 --once").says("--cookie");
}

#[test]
fn a_file_that_is_always_refused_does_not_take_every_trial() {
    let files: Vec<_> = (0..8).map(|n| json!({"path": format!("/{n}.jpg")})).collect();
    let (server, user) = serving(thread(&[json!({"num": 100, "files": files})]));
    server.set("/0.jpg", Reply::new(429, ""));
    for n in 1..8 {
        server.set_sequence(&format!("/{n}.jpg"), vec![Reply::new(429, ""), Reply::ok(jpeg(n))]);
    }
    let mut download = user.command("download b 100 -o o");
    download.stderr(std::process::Stdio::null()).stdout(std::process::Stdio::null());
    let mut download = download.spawn().unwrap();
    wait_until(|| user.files("o").iter().any(|name| name.ends_with(".jpg")));
    download.kill().unwrap();
    download.wait().unwrap();
}
