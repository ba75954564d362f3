//! What a site's answer may and may not do to a saved thread.

use serde_json::{Value, json};

use crate::library::saved;
use crate::support::*;
use crate::watch::pass;

fn dated(posts: &[Value], minute: u32) -> Reply {
    thread(posts).with("Last-Modified", &format!("Thu, 01 Jan 2026 10:{minute:02}:00 GMT"))
}

#[test]
fn a_short_answer_deletes_nothing_until_it_is_repeated() {
    let all = posts(&["op", "a", "b"]);
    let (server, user) = serving(thread(&all));
    user.run("save b 100").ok();
    server.set_sequence(
        THREAD,
        vec![thread(&all[..1]), thread(&all), thread(&all[..1]), thread(&all[..2])],
    );
    for _ in 0..4 {
        user.run("save b 100").ok();
        assert_eq!(saved(&user).each("deleted"), [false; 3]);
    }
    user.run("save b 100").ok().shows("1 deleted").hides("old copy");
    assert_eq!(saved(&user).each("deleted"), [false, false, true]);
}

#[test]
fn last_modified_settles_a_short_answer_either_way() {
    let all = posts(&["op", "a"]);
    let (server, user) = serving(dated(&all, 30));
    user.run("save b 100").ok();
    server.set(THREAD, dated(&all[..1], 10));
    for _ in 0..3 {
        user.run("save b 100").ok().says("may be an old copy").shows("0 deleted");
    }
    server.set(THREAD, dated(&all[..1], 40));
    user.run("save b 100").ok().shows("1 deleted");
}

#[test]
fn a_watcher_in_doubt_asks_for_the_whole_answer() {
    let all = posts(&["op", "a"]);
    let (server, user) = serving(thread(&all));
    pass(&user, "b 100");
    server.handle(THREAD, move |request| match request.header("if-none-match") {
        Some(_) => Reply::new(304, ""),
        None => thread(&all[..1]).with("ETag", "\"short\""),
    });
    assert!(pass(&user, "").is_empty());
    assert_eq!(user.run("library status --json").each("in_doubt"), [true]);
    assert_eq!(pass(&user, ""), ["deleted 101"]);
}

#[test]
fn a_stub_never_blanks_a_post() {
    let (server, user) = serving(thread(&posts(&["op", "a"])));
    user.run("save b 100").ok();
    for stubs in [&[json!({"num": 100})][..], &[json!({"num": 100}), json!({"num": 101})]] {
        server.set(THREAD, thread(stubs));
        user.run("save b 100").ok();
        user.run("save b 100").ok();
        assert_eq!(saved(&user).each("text"), ["op", "a"]);
        assert_eq!(saved(&user).each("deleted"), [false; 2]);
    }
}

#[test]
fn what_an_endless_thread_sheds_is_pruned_and_what_it_loses_is_deleted() {
    let mut all = posts(&["op", "a", "b", "c", "d", "e"]);
    all[0]["endless"] = json!(1);
    let (server, user) = serving(thread(&all[..5]));
    pass(&user, "b 100");
    server.set(THREAD, thread(&[0, 2, 4, 5].map(|index| all[index].clone())));
    assert_eq!(pass(&user, ""), ["deleted 103", "post 105"]);
    assert_eq!(saved(&user).each("pruned"), [false, true, false, false, false, false]);
    user.run("post b 100 101 --offline").ok().shows("[pruned]").hides("[deleted]");
}

#[test]
fn each_softwares_own_mark_makes_a_thread_endless() {
    for (recipe, mark) in
        [("vichan", json!({"cyclical": "1"})), ("yotsuba", json!({"sticky_cap": 2}))]
    {
        let answer = |replies: [u64; 2]| {
            let mut opening = mark.clone();
            opening["no"] = json!(100);
            let [one, two] = replies.map(|num| json!({"no": num, "com": "a"}));
            Reply::ok(json!({"posts": [opening, one, two]}).to_string())
        };
        let server = Server::start();
        server.set_sequence("*", vec![answer([101, 102]), answer([102, 103])]);
        let user = User::of(&server.url).env("DVACH_RECIPE", recipe);
        user.run("save b 100").ok();
        user.run("save b 100").ok().shows("0 deleted, 0 edited, 1 pruned");
    }
}

#[test]
fn another_thread_under_the_same_number_changes_nothing() {
    let opening =
        |comment: &str, time: u64| json!({"num": 100, "comment": comment, "timestamp": time});
    let (server, user) =
        serving(thread(&[opening("cats", 1_000), json!({"num": 101, "comment": "meow"})]));
    pass(&user, "b 100");
    server.set(THREAD, thread(&[opening("cars", 2_000), json!({"num": 102, "comment": "vroom"})]));
    user.run("save b 100").fails(1, "another thread").says("--library");
    assert_eq!(pass(&user, ""), ["dead", "error"]);
    assert_eq!(saved(&user).each("text"), ["cats", "meow"]);
}

#[test]
fn a_posts_history_is_shown_with_its_time_zone() {
    let mut all = posts(&["op", "gone", "typo"]);
    let (server, user) = serving(thread(&all));
    let user = user.env("TZ", "MSK-3");
    let start = jiff::Timestamp::now().as_second();
    user.run("save b 100").ok();
    all[2]["comment"] = json!("fixed");
    all.remove(1);
    server.set(THREAD, thread(&all));
    user.run("save b 100").ok();

    let is_now = |time: &Value| {
        time.as_str().is_some_and(|time| {
            time.ends_with("+03:00")
                && time.parse::<jiff::Timestamp>().unwrap().as_second() >= start
        })
    };
    let known = |key| saved(&user).each(key).iter().map(is_now).collect::<Vec<_>>();
    assert_eq!(known("first_seen_at"), [true; 3]);
    assert_eq!(known("deleted_at"), [false, true, false]);
    assert_eq!(known("edited_at"), [false, false, true]);
    for format in ["html", "md"] {
        let run = user.run(&format!("export b 100 --format {format}")).ok();
        run.shows("first seen 20").shows("found deleted 20").shows("edited 20").shows("+03:00");
    }
}
