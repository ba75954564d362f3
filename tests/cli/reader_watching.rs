//! Tests of the reader's background watcher, and of a thread that dies or whose site fails.

use serde_json::json;

use crate::support::pty::Pty;
use crate::support::*;
use crate::watch::pass;

const CATALOG: &str = "/b/catalog.json";

fn with_successor(server: &Server) {
    let next = json!({"num": 200, "subject": "Tea thread #8", "comment": "Old: https://2ch.su/b/res/100.html"});
    server.set(CATALOG, Reply::ok(json!({"threads": [next]}).to_string()));
    server.set("/b/res/200.json", thread(&[next]));
}

fn tea(closed: u8) -> Reply {
    thread(&[
        json!({"num": 100, "subject": "Tea thread #7", "closed": closed}),
        json!({"num": 101, "comment": "oolong"}),
    ])
}

#[test]
fn a_reply_in_the_background_is_saved_announced_and_still_reported_by_the_watch_command() {
    let (server, user) = serving(thread(&posts(&["op"])));
    user.configure(
        "[browse]\nrefresh = 1\nnotify = 'terminal'\nnotifier = '/bin/sh -c \"echo $0 > told\"'",
    );
    let mut pty = Pty::start(&user, "browse b 100", 80, 24);
    pty.sees("№100").send("Mw").sees("Watching /b/100").send("H").sees("History");
    pass(&user, "");
    server.set(THREAD, thread(&posts(&["op", &link(100), "other"])));
    pty.sees("1 to you · 2 unread")
        .wait(|pty| pty.wrote("\x1b]9;dvach: 1 reply to you in /b/100\x1b\\\x07"));
    wait_until(|| {
        std::fs::read_to_string(user.path("told"))
            .is_ok_and(|told| told == "1 reply to you in /b/100\n")
    });
    assert_eq!(user.run("--offline read b 100 --json").nums(), [100, 101, 102]);
    assert_eq!(pass(&user, ""), ["post 101", "post 102"]);
    pty.send("U").sees("new posts").loses("unread");
}

#[test]
fn a_thread_watched_in_the_reader_is_followed_into_its_successor() {
    let (server, user) = serving(tea(0));
    user.configure("browse.refresh = 1");
    let mut pty = Pty::start(&user, "browse b 100", 80, 24);
    pty.sees("oolong").send("w").sees("Watching /b/100").send("W");
    with_successor(&server);
    server.set(THREAD, tea(1));
    pty.sees("/b/100 rolls over into 200").sees("+1 /b/200 Tea thread #8");
}

#[test]
fn a_boards_rule_finds_threads_while_the_reader_is_at_home() {
    let (server, user) = serving(tea(0));
    server.set(CATALOG, Reply::ok(json!({"threads": [{"num": 100}]}).to_string()));
    user.configure("browse.refresh = 1").run("watch b --match thread.#8 --once").ok();
    let mut pty = Pty::start(&user, "browse", 80, 24);
    pty.sees("Watched boards").sees("/b/ thread.#8");
    with_successor(&server);
    pty.sees("+1 /b/200 Tea thread #8");
}

#[test]
fn a_thread_that_dies_on_screen_keeps_its_posts_can_be_saved_and_offers_its_successor() {
    let (server, user) = serving(tea(0));
    user.configure("browse.refresh = 1");
    let mut pty = Pty::start(&user, "browse b 100", 80, 24);
    pty.sees("oolong");
    with_successor(&server);
    server.set(THREAD, Reply::new(404, ""));
    pty.sees("[dead]").sees("gone from the site").sees("oolong");
    pty.send("S").sees("Saved /b/100 from memory");
    assert_eq!(user.run("--offline read b 100 --json").nums(), [100, 101]);
    user.run("library list").shows("dead");
    pty.send(">").sees("/b/200 Tea thread #8").send("\r").sees("№200");

    server.set(THREAD, tea(0));
    pty.send("q").sees("The thread is back.").loses("[dead]");
}

#[test]
fn when_its_site_fails_a_saved_thread_opens_with_the_cause_first() {
    let (server, user) = serving(tea(0));
    user.run("save b 100").ok();
    server.set(THREAD, Reply::new(403, ""));
    let mut pty = Pty::start(&user, "browse b 100", 50, 24);
    pty.sees("oolong").sees("\n HTTP 403 Forbidden:").sees("This is the saved copy.");
    server.set(THREAD, tea(0));
    pty.send("R").loses("saved copy");
}

#[test]
fn a_favourite_that_cannot_be_written_shows_the_error() {
    let user = User::offline().env("DVACH_LIBRARY", "file/library");
    user.write("file", "");
    Pty::start(&user, "--demo browse b", 80, 24)
        .sees("Котов тред")
        .send("*")
        .sees("Not a directory");
}
