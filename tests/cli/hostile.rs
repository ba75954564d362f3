//! Every command that makes a request, against servers that mean harm.

use std::time::Duration;

use serde_json::json;

use crate::support::*;

const COMMANDS: [&str; 22] = [
    "boards",
    "catalog b",
    "open b 100",
    "read b 100",
    "post b 100 1",
    "replies b 100 1",
    "search b 100 a",
    "last b 100",
    "download b 100",
    "save b 100",
    "watch b 100 --once",
    "export b 100",
    "read b 100 --recipe wakaba",
    "recipe detect URL",
    "danbooru tags a",
    "danbooru wiki a",
    "danbooru related a",
    "danbooru aliases a",
    "danbooru post 1",
    "danbooru posts a",
    "danbooru download 1 -o x",
    "danbooru grab a",
];

/// Each must fail with `cause`, with its data capped at 400 MB where the system can do that.
fn assert_all_fail(server: &Server, options: &str, cause: &str) {
    for batch in COMMANDS.chunks(8) {
        std::thread::scope(|scope| {
            for command in batch {
                let line = format!("{} {options}", command.replace("URL", &server.url));
                scope.spawn(move || {
                    User::of(&server.url)
                        .run_in_shell("ulimit -d 400000", &line)
                        .fails(1, cause)
                        .hides("panicked")
                });
            }
        });
    }
}

fn serving_all(reply: Reply) -> Server {
    let server = Server::start();
    server.set("*", reply);
    server
}

fn endless(chunk: Vec<u8>, pause: Duration) -> Reply {
    Reply::scripted(move |stream| {
        stream.write_all(b"HTTP/1.1 200 OK\r\n\r\n")?;
        std::iter::repeat(())
            .try_for_each(|()| stream.write_all(&chunk).map(|()| std::thread::sleep(pause)))
    })
}

#[test]
fn a_drip_fed_body_times_out() {
    assert_all_fail(
        &serving_all(endless(vec![b' '], Duration::from_millis(100))),
        "--timeout 1",
        "timed out",
    );
}

#[test]
fn an_endless_body_is_cut_off() {
    assert_all_fail(
        &serving_all(endless(vec![b' '; 1 << 20], Duration::ZERO)),
        "--timeout 100",
        "too large",
    );
}

#[test]
fn a_compression_bomb_is_cut_off() {
    let bomb = Reply::ok(gzip(&vec![b' '; 70 << 20])).with("Content-Encoding", "gzip");
    assert_all_fail(&serving_all(bomb), "--timeout 100", "too large");
}

#[test]
fn millions_of_empty_posts_are_refused() {
    let body = format!(r#"{{"threads":[{{"posts":[{}{{}}]}}]}}"#, "{},".repeat(5_000_000));
    serving(Reply::ok(body))
        .1
        .run_in_shell("ulimit -d 400000", "read b 100")
        .fails(1, "too many values");
}

#[test]
fn redirects_end_and_stay_on_the_web() {
    assert_all_fail(
        &serving_all(Reply::new(302, "").with("Location", "/again")),
        "",
        "redirects too many times",
    );
    assert_all_fail(
        &serving_all(Reply::new(302, "").with("Location", "file:///etc/passwd")),
        "",
        "not an http(s) address",
    );
}

#[test]
fn the_wrong_kind_of_content_is_an_error() {
    assert_all_fail(
        &serving_all(
            Reply::ok(&b"\x89PNG\r\n\x1a\n\0\0"[..]).with("Content-Type", "application/json"),
        ),
        "",
        "error",
    );
}

#[test]
fn a_certificate_has_to_be_trusted() {
    let (server, certificate) = tls::server();
    server.set("*", Reply::ok("[]"));
    assert_all_fail(&server, "", "certificate");
    let user = User::of(&server.url).env("SSL_CERT_FILE", "root.pem");
    assert_eq!(user.write("root.pem", certificate).run("boards --raw").out(), "[]\n");
}

#[test]
fn a_file_that_never_ends_or_only_drips_is_given_up() {
    for (reply, cause) in [
        (endless(vec![1; 1 << 20], Duration::ZERO), "too large"),
        (endless(vec![1], Duration::from_millis(200)), "timed out"),
    ] {
        let (server, user) = serving(thread(&[json!({"num": 100, "files": [{"path": "/a.png"}]})]));
        server.set("/a.png", reply);
        user.run_in_shell("ulimit -d 400000", "download b 100 --timeout 5").fails(1, cause);
        assert!(user.files("").is_empty());
    }
}

#[test]
fn an_absurdly_nested_page_or_answer_is_survived() {
    for body in ["<div><table><td>".repeat(20_000), "[".repeat(50_000) + &"]".repeat(50_000)] {
        let user = User::of(&serving_all(Reply::ok(body)).url);
        for recipe in ["vichan", "futaba", "foolfuuka"] {
            user.run(&format!("read b 1 --recipe {recipe}")).fails(1, "does not fit");
        }
    }
}
