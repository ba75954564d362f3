//! A wait that a server asks for binds every request to it.

use std::process::Stdio;

use serde_json::json;

use crate::support::*;

fn slow_down(seconds: &str) -> Reply {
    Reply::new(429, "").with("Retry-After", seconds)
}

fn hundred_files(reply: Reply) -> (Server, User) {
    let files: Vec<_> = (0..100).map(|n| json!({"path": format!("/{n}.png")})).collect();
    let (server, user) = serving(thread(&[json!({"num": 100, "files": files})]));
    server.set("*", reply);
    (server, user)
}

#[test]
fn a_long_wait_stops_every_worker_and_says_when_to_come_back() {
    for command in ["download b 100", "save b 100 --media", "export b 100 --media -o a.md"] {
        let (server, user) = hundred_files(slow_down("60"));
        let run =
            user.run(command).says("100 files failed").says("wait 60 s").says("hint: try again at");
        assert!(run.code == Some(1) && run.stderr.lines().count() < 10, "{run:?}");
        assert!(server.take_requests().len() <= 5, "{command}");
    }
}

#[test]
fn short_waits_that_never_end_stop_the_command_too() {
    let (server, user) = hundred_files(slow_down("1"));
    user.run("download b 100").fails(1, "not asked for");
    assert!(server.take_requests().len() <= 17);
}

#[test]
fn an_absurd_wait_is_no_panic() {
    for seconds in ["18446744073709551615", "1e300", "Fri, 31 Dec 9999 23:59:59 GMT"] {
        serving(slow_down(seconds)).1.run("read b 100").fails(1, "asks to wait");
    }
}

#[test]
fn a_watcher_leaves_that_host_alone_and_goes_on_with_the_others() {
    let (busy, user) = serving(thread(&posts(&["op"])));
    busy.set("/b/res/200.json", thread(&[json!({"num": 200})]));
    let (calm, _) = serving(thread(&posts(&["op"])));
    for thread in ["b 100", "b 200", &format!("b 100 --domain {}", calm.url)] {
        user.run(&format!("watch {thread} --once")).ok();
    }
    busy.set(THREAD, slow_down("60")).take_requests();
    let mut watcher = user.command("watch --interval 0.02 --json");
    let mut watcher = watcher.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let mut polls = 0;
    wait_until(|| {
        polls += calm.take_requests().len();
        polls > 8
    });
    watcher.kill().unwrap();
    let events = String::from_utf8(watcher.wait_with_output().unwrap().stdout).unwrap();
    assert_eq!(busy.take_targets(), [THREAD]);
    assert!(events.lines().count() == 1 && events.contains("wait 60 s"), "{events}");
}

#[cfg(unix)]
#[test]
fn the_reader_sits_a_long_wait_out() {
    let (server, user) = serving(slow_down("600"));
    let mut reader = pty::Pty::start(&user, "browse b 100", 100, 20);
    reader
        .sees("asks to slow down; waiting 600 s")
        .send("?")
        .sees("Keys")
        .send("?R")
        .sees("asks to slow down");
    assert_eq!(server.take_targets(), [THREAD]);
}

#[test]
fn a_failing_archive_is_reported_as_that_and_kills_no_saved_thread() {
    let (server, user) = serving(thread(&posts(&["op"])));
    user.run("save b 100").ok();
    server.set(THREAD, Reply::new(404, ""));
    for (reply, cause) in [
        (Reply::new(500, ""), "HTTP 500"),
        (Reply::ok("<html><title>Just a moment...</title>"), "anti-bot"),
        (Reply::ok(r#"{"threads":[{"posts":[{"num":1"#), "could not parse"),
        (Reply::ok(r#"{"error":{"code":-1,"message":"База недоступна"}}"#), "База недоступна"),
    ] {
        server.set("/b/arch/res/100.json", reply);
        user.run("read b 100").fails(1, cause).says("archive").hides("was not found");
        user.run("save b 100").fails(1, cause);
    }
    assert_eq!(user.run("library list --json").each("dead"), [false]);
}
