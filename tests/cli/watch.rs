//! Watching threads and following their rollovers.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::*;

fn events(run: Run) -> Vec<Value> {
    run.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// Each event as `name` or `name number`.
fn pass(user: &User, options: &str) -> Vec<String> {
    let brief = |event: &Value| {
        format!(
            "{} {}",
            event["event"].as_str().unwrap(),
            event.get("num").or(event.get("to")).map_or(String::new(), Value::to_string)
        )
    };
    events(user.run(&format!("watch {options} --once --json")))
        .iter()
        .map(|event| brief(event).trim_end().to_owned())
        .collect()
}

#[test]
fn each_change_is_announced_once_across_restarts() {
    let mut all = posts(&["op", "a", "b", "c"]);
    let (server, user) = serving(thread(&all[..2]));
    assert!(pass(&user, "b 100").is_empty());
    server.set(THREAD, thread(&all[..3]));
    // A save by someone else must not swallow the news.
    user.run("save b 100").ok();
    assert_eq!(pass(&user, ""), ["post 102"]);
    assert!(pass(&user, "").is_empty());

    server.set(THREAD, Reply::new(500, ""));
    assert_eq!(user.run("watch --once").code, Some(1));
    assert_eq!(pass(&user, ""), ["error"]);

    all.remove(1);
    all[0]["closed"] = json!(1);
    server.set(THREAD, thread(&all));
    assert_eq!(pass(&user, ""), ["deleted 101", "post 103", "closed"]);
    server.set(THREAD, Reply::new(404, ""));
    assert_eq!(pass(&user, ""), ["dead"]);
    server.take_requests();
    assert!(pass(&user, "").is_empty() && server.take_requests().is_empty());
}

#[test]
fn the_list_remembers_each_threads_site_and_unwatch_removes_one() {
    crate::engines::for_each(|_, server, user, _| {
        user.run("watch b 100 --once").ok().shows("№102");
        user.run("watch b 7 --once").fails(1, "no such thread");
        if !user.run("read b 100").out().contains("4chan") {
            server.take_requests();
            user.run(&format!("watch --once --recipe makaba --domain {}", closed_port())).ok();
            assert_eq!(server.take_requests().len(), 1);
        }
        user.run("unwatch b 100").ok();
        user.run("watch").ok().says("Nothing is being watched");
    });
}

#[test]
fn a_running_watcher_asks_conditionally_slows_down_and_rides_out_an_outage() {
    let all = posts(&["op", "news"]);
    let (server, user) = serving(Reply::ok(""));
    let mut replies = vec![thread(&all[..1]).with("ETag", "\"a\"").with("Last-Modified", "then")];
    replies.extend([304, 304, 500, 304, 304].map(|status| Reply::new(status, "")));
    server.set_sequence(THREAD, [replies, vec![thread(&all), Reply::new(404, "")]].concat());
    let mut child = user
        .command("watch b 100 --interval 0.1 --json")
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let lines = BufReader::new(child.stdout.take().unwrap()).lines();
    let names: Vec<_> = lines
        .map(|line| serde_json::from_str::<Value>(&line.unwrap()).unwrap()["event"].clone())
        .collect();
    assert_eq!(
        (names, child.wait().unwrap().code()),
        (vec![json!("error"), json!("post"), json!("dead")], Some(0))
    );
    let requests = server.take_requests();
    assert_eq!(
        (requests[1].header("if-none-match"), requests[5].header("if-modified-since")),
        (Some("\"a\""), Some("then"))
    );
    assert!((requests[6].at - requests[5].at).as_millis() >= 500);
}

#[test]
fn a_sites_own_poll_limit_outranks_the_interval_even_across_runs() {
    let server = Server::start();
    server.set("*", crate::engines::fixture("vichan/thread.json"));
    let user = User::of(&server.url);
    user.write(
        "slow.toml",
        user.run("recipe show vichan").out().replace("BumpLimit", "Pacing.Poll = 2\nBumpLimit"),
    );
    pass(&user, "b 100 --recipe slow.toml --interval 0.1");
    pass(&user, "");
    let requests = server.take_requests();
    assert!((requests[1].at - requests[0].at).as_millis() >= 1500);
}

#[cfg(unix)]
#[test]
fn a_program_gets_each_event_on_stdin_and_no_shell_reads_it() {
    let all = posts(&["op", &format!("{} $(touch pwned)", link(100))]);
    let (server, user) = serving(thread(&all[..1]));
    pass(&user, "b 100 --mine '>>100'");
    server.set(THREAD, thread(&all));
    user.run("watch --once --exec /no/such/program").fails(1, "cannot run");
    user.run("watch --once --exec '/usr/bin/tee log;x'")
        .ok()
        .shows("[reply to you]")
        .shows(">>100 (you)");
    let event: Value = serde_json::from_slice(&std::fs::read(user.path("log;x")).unwrap()).unwrap();
    assert_eq!(
        (&event["post"]["num"], &event["reply_to_mine"], user.path("pwned").exists()),
        (&json!(101), &json!(true), false)
    );
}

/// A closed "Tea thread #7" whose last post is `last`, beside these newer threads.
fn rolling(last: &str, newer: &[(&str, &str)]) -> (Server, User) {
    let opening = "Green, black and oolong: all about brewing leaves at home";
    let (server, user) = serving(thread(&[
        json!({"num": 100, "subject": "Tea thread #7", "comment": opening, "closed": 1}),
        json!({"num": 101, "comment": last}),
    ]));
    let mut entries = vec![json!({"num": 50, "subject": "Tea thread #8"})];
    for (num, (subject, comment)) in (200..).zip(newer) {
        entries.push(
            json!({"num": num, "subject": subject, "comment": comment.replace("SAME", opening)}),
        );
        server.set(&format!("/b/res/{num}.json"), thread(&entries[entries.len() - 1..]));
    }
    server.set("/b/catalog.json", Reply::ok(json!({"threads": entries}).to_string()));
    (server, user)
}

#[test]
fn only_a_clear_winner_is_followed() {
    for (last, newer, expected) in [
        (
            "ПЕРЕКАТ &gt;&gt;201",
            &[("Cats", ""), ("Anything", "")][..],
            Some((201, json!(["announced"]))),
        ),
        (
            "bye",
            &[("Tea thread #8: oolong edition", ""), ("Coffee thread #8", "")],
            Some((200, json!(["next_number"]))),
        ),
        (
            "bye",
            &[("Leaves", "SAME. Old: https://2ch.su/b/res/100.html")],
            Some((200, json!(["links_back", "similar_text"]))),
        ),
        (
            "new thread &gt;&gt;200",
            &[("Troll", ""), ("Tea thread #8", "SAME &gt;&gt;100")],
            Some((201, json!(["links_back", "next_number", "similar_text"]))),
        ),
        ("bye", &[("Tea thread #8", "SAME"), ("Tea thread #8", "SAME")], None),
        ("look at &gt;&gt;200", &[("Cats", "")], None),
    ] {
        let (_server, user) = rolling(last, newer);
        let run = user.run("watch b 100 --follow --once --json").ok();
        assert_eq!(run.stderr.contains("Candidates:\n  200"), expected.is_none(), "{newer:?}");
        let rollover = events(run).into_iter().find(|event| event["event"] == "rollover");
        assert_eq!(
            rollover.map(|event| (event["to"].as_u64().unwrap(), event["reasons"].clone())),
            expected
        );
    }
}

#[test]
fn a_late_successor_is_found_and_the_chain_is_one_series() {
    let (server, user) = rolling("bye", &[]);
    assert_eq!(pass(&user, "b 100 --follow"), ["closed"]);
    server.set(THREAD, Reply::new(404, ""));
    assert_eq!(pass(&user, ""), ["dead"]);

    let [second, third] = [(200, 8), (300, 9)].map(|(num, part)| json!({"num": num, "subject": format!("Tea thread #{part}"), "comment": "brewing", "closed": num == 200}));
    server.set("/b/catalog.json", Reply::ok(json!({"threads": [third, second]}).to_string()));
    server.set("/b/res/200.json", thread(&[second])).set("/b/res/300.json", thread(&[third]));
    assert_eq!(pass(&user, ""), ["rollover 200", "post 200", "closed", "rollover 300", "post 300"]);
    assert!(pass(&user, "").is_empty());

    user.run("--demo save pr 200").ok();
    assert_eq!(user.run("library list --json").each("series"), [100, 100, 100, 200]);
    assert_eq!(user.run("find brew --series 300 --json").nums().len(), 3);
    assert_eq!(user.run("export b 200 --series --format json").nums(), [100, 101, 200, 300]);
}

#[test]
fn a_thread_near_its_bump_limit_is_followed_and_still_watched() {
    let (server, user) = rolling("", &[("Tea thread #8", "")]);
    let mut all = posts(&["a"; 10]);
    all[0]["subject"] = json!("Tea thread #7");
    let serve = |count: usize| {
        server.set(
            THREAD,
            Reply::ok(
                json!({"board": {"bump_limit": 10}, "threads": [{"posts": all[..count]}]})
                    .to_string(),
            ),
        )
    };
    serve(8);
    assert!(pass(&user, "b 100 --follow").is_empty());
    serve(9);
    assert_eq!(pass(&user, "b 100"), ["post 108", "rollover 200", "post 200"]);
    serve(10);
    assert_eq!(pass(&user, "b 100"), ["post 109"]);
}
