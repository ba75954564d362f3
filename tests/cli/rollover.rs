//! Following threads into their successors.

use serde_json::{Value, json};

use crate::support::*;
use crate::watch::{events, pass};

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
            &[("Cats", ""), ("Anything", "SAME")][..],
            Some((201, json!(["announced", "similar_text"]))),
        ),
        ("ПЕРЕКАТ &gt;&gt;200", &[("Cats", "")], None),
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

fn watched(user: &User) -> Vec<Value> {
    user.run("library status --json").each("thread")
}

#[test]
fn better_evidence_corrects_the_series() {
    let (server, user) = rolling("bye", &[("Tea thread #8", "")]);
    assert_eq!(pass(&user, "b 100 --follow"), ["closed", "rollover 200", "post 200"]);
    let real = json!({"num": 300, "subject": "Tea thread #8", "comment": "Previous: &gt;&gt;100"});
    let catalog = json!({"threads": [{"num": 200, "subject": "Tea thread #8"}, real]});
    server
        .set("/b/catalog.json", Reply::ok(catalog.to_string()))
        .set("/b/res/300.json", thread(&[real]));
    let told = events(user.run("watch --once --json").ok());
    assert_eq!([&told[0]["to"], &told[0]["replaces"], &told[1]["num"]], [300, 200, 300]);
    assert_eq!(watched(&user), [100, 300]);
    assert_eq!(user.run("export b 100 --series --format json").nums(), [100, 101, 300]);
    assert_eq!(user.run("library list --json").each("series"), [100, 100, 200]);
}

#[test]
fn the_users_word_overrules_the_evidence_and_is_remembered() {
    let (_server, user) = rolling("bye", &[("Tea thread #8", ""), ("Cats", "")]);
    pass(&user, "b 100 --follow");
    assert_eq!(pass(&user, "b 100 --next 201"), ["rollover 201", "post 201"]);
    assert!(pass(&user, "b 100 --follow").is_empty());
    assert_eq!(watched(&user), [100, 201]);

    user.run("watch b 100 --next none --once").ok().shows("no longer leads to 201");
    assert!(pass(&user, "").is_empty());
    assert_eq!(watched(&user), [100]);
    assert!(user.run("library list --json").each("next").iter().all(Value::is_null));

    assert_eq!(pass(&user, "b 100 --next auto")[0], "rollover 200");
    user.run("watch b 100 --next 100").fails(2, "its own successor");
    user.run("watch b 100 --next soon").fails(2, "none");
}

#[test]
fn a_thread_that_the_user_watches_stays_on_the_list_when_it_is_no_successor() {
    let (_server, user) = rolling("bye", &[("Tea thread #8", "")]);
    pass(&user, "b 100 --follow");
    pass(&user, "b 200");
    pass(&user, "b 100 --next none");
    pass(&user, "");
    assert_eq!(watched(&user), [100, 200]);
    assert_eq!(user.run("library list --json").each("series"), [100, 200]);
}
