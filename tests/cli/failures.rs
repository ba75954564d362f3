//! Each way a site can fail gets its name, a hint and exit code 1.

use std::time::Duration;

use crate::support::*;

fn read(reply: Reply) -> Run {
    serving(reply).1.run("read b 100 --raw --timeout 2")
}

#[test]
fn a_failure_is_a_red_line_on_stderr() {
    serving(Reply::new(404, ""))
        .1
        .run("read b 100 --color always")
        .fails(1, "\x1b[31merror: /b/ thread 100 was not found");
}

#[test]
fn an_unknown_board_is_named() {
    User::of(&Server::start().url)
        .run("catalog zz --raw")
        .fails(1, "board /zz/ was not found")
        .says("hint");
}

#[test]
fn an_error_envelope_shows_its_message_on_every_endpoint() {
    let server = Server::start();
    server.set(
        "*",
        Reply::ok(r#"{"result":0,"error":{"code":-3,"message":"Тред не существует.\u001b[2J"}}"#),
    );
    for command in ["boards", "catalog b", "open b 100"] {
        User::of(&server.url)
            .run(command)
            .fails(1, "error -3: Тред не существует.")
            .says("hint")
            .hides("\x1b");
    }
}

#[test]
fn an_anti_bot_page_is_named_whatever_its_status() {
    for reply in [
        Reply::ok("<!DOCTYPE html><title>Проверка...</title>"),
        Reply::new(403, "<html><head><title>Just a moment...</title>"),
        Reply::new(503, "").with("cf-mitigated", "challenge"),
    ] {
        read(reply).fails(1, "anti-bot").says("--cookie");
    }
}

#[test]
fn a_500_hints_at_a_gated_board() {
    read(Reply::new(500, "")).fails(1, "HTTP 500").says("usercode_auth");
}

#[test]
fn answers_that_hold_no_thread_are_parse_failures() {
    for body in [
        "",
        "{",
        "{}",
        "[]",
        "null",
        r#"{"threads":[]}"#,
        r#"{"threads":[{}]}"#,
        r#"{"threads":7}"#,
    ] {
        read(Reply::ok(body)).fails(1, "could not parse");
    }
    read(Reply::ok("<html>hello")).fails(1, "a web page instead of JSON");
    let server = Server::start();
    server.set("*", Reply::ok("{}"));
    User::of(&server.url).run("catalog b").fails(1, "could not parse");
    User::of(&server.url).run("boards").fails(1, "could not parse");
}

#[test]
fn no_connection_is_named() {
    User::offline().run("boards --raw").fails(1, "could not connect to 127.0.0.1").says("hint");
}

#[test]
fn silence_times_out() {
    read(Reply::scripted(|_| {
        std::thread::sleep(Duration::from_secs(30));
        Ok(())
    }))
    .fails(1, "timed out after 2 s")
    .says("--timeout");
}

#[test]
fn more_than_64_mib_is_refused_whether_announced_or_compressed() {
    read(Reply::scripted(|stream| {
        stream.write_all(b"HTTP/1.1 200 OK\r\nContent-Length: 99999999999\r\n\r\n")
    }))
    .fails(1, "over 64 MiB");
    let bomb = Reply::ok(gzip(&vec![b' '; 65 << 20])).with("Content-Encoding", "gzip");
    serving(bomb).1.run("read b 100").fails(1, "over 64 MiB");
}
