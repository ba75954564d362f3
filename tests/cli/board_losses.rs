//! A watched board whose server fails: what is kept, what is reported, and what it costs.

use serde_json::{Value, json};

use crate::board_watch::{CATALOG, board, set_board, set_catalog, set_thread, watched};
use crate::saved_files::held;
use crate::support::*;
use crate::watch::{events, pass};

fn saved(user: &User, num: u64) -> Vec<u64> {
    user.run(&format!("read b {num} --offline --all --json")).nums()
}

fn lose(server: &Server, num: u64) {
    server.set(&format!("/b/res/{num}.json"), Reply::new(404, ""));
}

#[test]
fn a_thread_that_the_catalog_shows_growing_is_requested_whatever_404s_came_before() {
    let (server, user) = board(&[(100, "tea", 1)]);
    pass(&user, "b --all");
    lose(&server, 100);
    for count in 2..20 {
        set_catalog(&server, &[(100, "tea", count)]);
        pass(&user, "");
    }
    set_board(&server, &[(100, "tea", 20)]);
    assert_eq!(pass(&user, "")[..2], ["revived", "post 101"]);
    assert_eq!(saved(&user, 100).len(), 20);
}

#[test]
fn a_listed_thread_that_answers_404_fails_the_check_until_it_leaves_the_catalog() {
    let (server, user) = board(&[(100, "tea", 1), (200, "cups", 1)]);
    pass(&user, "b --all");
    lose(&server, 100);
    set_catalog(&server, &[(100, "tea", 3), (200, "cups", 1)]);
    pass(&user, "");
    assert!(user.run("library status --check").stdout.starts_with("failing: 1 of"));
    set_catalog(&server, &[(200, "cups", 1)]);
    pass(&user, "");
    user.run("library status --check").ok();
}

#[test]
fn a_thread_that_left_the_list_comes_back_with_its_entry_and_repeats_nothing() {
    let (server, user) = board(&[(100, "tea", 2)]);
    pass(&user, "b --all");
    set_catalog(&server, &[]);
    lose(&server, 100);
    let post =
        |num| json!({"num": num, "subject": "tea", "comment": "text", "timestamp": 1_767_258_000});
    server.set("/b/arch/res/100.json", thread(&[post(100), post(101)]));
    assert_eq!(pass(&user, ""), ["dead"]);
    assert_eq!(watched(&user), [Value::Null]);

    set_board(&server, &[(100, "tea", 3)]);
    assert_eq!(pass(&user, ""), ["revived", "post 102"]);
}

#[test]
fn a_thread_that_dies_before_its_first_fetch_leaves_its_opening_post_and_a_count_of_the_rest() {
    let (server, user) = board(&[]);
    set_catalog(&server, &[(100, "tea", 7)]);
    let run = user.run("watch b --all --once --json").ok().says("never received: 6");
    assert_eq!(events(run).iter().map(running::brief).collect::<Vec<_>>(), ["found 100", "dead"]);
    assert_eq!(saved(&user, 100), [100]);
    assert_eq!(user.run("library list --json").each("posts_missing"), [6]);
    assert_eq!(user.run("library status --json").each("posts_missing"), [0, 6]);
    user.run("library list").ok().shows("6 missing");
    user.run("library status").ok().shows("never received: 6");
    user.run("library verify").ok().shows("never received: 6").hides("All whole");

    set_thread(&server, (100, "tea", 7));
    assert_eq!(pass(&user, ""), ["revived"]);
    user.run("library verify").ok().shows("All whole");
}

#[test]
fn a_dead_thread_with_no_rival_successors_searches_again_only_when_a_thread_is_started() {
    let (server, user) = board(&[(100, "green tea", 1)]);
    pass(&user, "b --all --follow");
    lose(&server, 100);
    let searches_after = |threads: &[(u64, &str, u64)]| {
        set_board(&server, threads);
        pass(&user, "");
        let seen = user.files("").into_iter().find(|name| name.ends_with("100.seen")).unwrap();
        let seen: Value =
            serde_json::from_slice(&std::fs::read(user.path(&seen)).unwrap()).unwrap();
        assert_eq!(seen["candidates"], json!([200]));
        seen["search"]["count"].as_u64().unwrap()
    };
    assert_eq!(searches_after(&[(200, "green tea cups", 1)]), 1);
    assert_eq!(searches_after(&[(200, "green tea cups", 2)]), 1);
    assert_eq!(searches_after(&[(200, "green tea cups", 2), (300, "cars", 1)]), 2);
}

#[test]
fn options_added_to_a_rule_apply_to_its_threads_and_outlive_it() {
    let (server, user) = board(&[(100, "tea", 1)]);
    let with_file = |num: u64| {
        server.set(&format!("/{num}.jpg"), Reply::ok(jpeg(num)));
        json!({"num": num, "files": [{"path": format!("/{num}.jpg")}]})
    };
    let all = [100, 101, 102].map(with_file);
    let grow = |count: usize| {
        set_catalog(&server, &[(100, "tea", count as u64)]);
        server.set(THREAD, thread(&all[..count]));
    };
    grow(1);
    pass(&user, "b --all");
    pass(&user, "b --all --media");
    grow(2);
    pass(&user, "");
    assert_eq!(held(&user).len(), 2);

    user.run("unwatch b").ok();
    grow(3);
    pass(&user, "");
    assert_eq!(held(&user).len(), 3);
}

#[test]
fn a_file_is_fetched_while_its_thread_is_quiet_and_its_error_is_then_forgotten() {
    let (server, user) = board(&[(100, "tea", 1)]);
    server.set(THREAD, thread(&[json!({"num": 100, "files": [{"path": "/1.jpg"}]})]));
    server.set("/1.jpg", Reply::new(500, ""));
    pass(&user, "b --all --media");
    assert_eq!(user.run("library status --check").shows("failing: 1 of 2").code, Some(1));
    server.set("/1.jpg", Reply::ok(jpeg(1))).take_requests();
    pass(&user, "");
    assert_eq!(server.take_targets(), [CATALOG, "/1.jpg"]);
    assert_eq!(user.run("library status --json").each("last_error"), [Value::Null, Value::Null]);
}

#[test]
fn the_check_is_one_line_and_fails_unless_something_has_succeeded_lately() {
    let (_server, user) = board(&[]);
    let check = |options: &str| {
        let run = user.run(&format!("library status --check {options}"));
        assert_eq!((run.stdout.lines().count(), &*run.stderr), (1, ""));
        (run.code.unwrap(), run.stdout.split(':').next().unwrap().to_owned())
    };
    assert_eq!(check(""), (1, "stalled".into()));
    pass(&user, "b --all");
    assert_eq!(check("--max-age 2d"), (0, "ok".into()));
    wait_until(|| check("--max-age 1s") == (1, "stalled".into()));
    user.run("library status --check --max-age soon").fails(2, "15m");
}

#[test]
fn a_refused_catalog_is_followed_by_no_request_for_its_threads() {
    for status in [429, 503] {
        let (server, user) = board(&[(100, "tea", 1), (200, "tea", 1)]);
        pass(&user, "b --all");
        server.set(CATALOG, Reply::new(status, "")).take_requests();
        assert_eq!(pass(&user, ""), ["error"]);
        assert_eq!(server.count("/res/"), 0);
    }
}

#[test]
fn a_refused_thread_ends_the_pass_but_cannot_starve_the_others() {
    let (server, user) = board(&[(100, "tea", 1), (200, "tea", 1)]);
    pass(&user, "b --all");
    set_board(&server, &[(100, "tea", 2), (200, "tea", 2)]);
    server.set(THREAD, Reply::new(503, ""));
    assert_eq!(pass(&user, ""), ["error"]);
    assert_eq!(user.run("library list --json").each("posts_missing"), [1, 1]);
    assert_eq!(pass(&user, ""), ["post 201", "error"]);
}

#[test]
fn one_404_does_not_drop_a_rule_that_came_from_another_library() {
    let (server, old) = board(&[(100, "tea", 1)]);
    pass(&old, "b --all");
    let user = User::of(&server.url);
    user.run(&old.merge_command()).ok();
    server.set(CATALOG, Reply::new(404, ""));
    assert_eq!(pass(&user, "b --all"), ["error"]);
    assert_eq!(watched(&user), [Value::Null, json!(100)]);
}

#[test]
fn threads_that_seek_successors_share_one_request_for_the_catalog_even_if_it_fails() {
    for options in
        [&["b --all --follow"][..], &["b 100 --follow", "b 200 --follow", "b 300 --follow"]]
    {
        let (server, user) = board(&[(100, "tea", 1), (200, "cars", 1), (300, "cats", 1)]);
        options.iter().for_each(|options| drop(pass(&user, options)));
        [100, 200, 300].into_iter().for_each(|num| lose(&server, num));
        for reply in [Reply::new(500, ""), Reply::ok(r#"{"threads": []}"#)] {
            server.set(CATALOG, reply).take_requests();
            pass(&user, "");
            assert_eq!(server.count(CATALOG), 1);
        }
    }
}

#[test]
fn a_rollover_neither_brings_back_an_unwatched_thread_nor_repeats_a_saved_one() {
    for (start, unwatches) in [("b --all --follow", true), ("b 200", true), ("b 200", false)] {
        let (server, user) = board(&[(100, "Tea thread #1", 1), (200, "Tea thread #2", 2)]);
        pass(&user, start);
        pass(&user, "b 100 --follow");
        if unwatches {
            user.run("unwatch b 200").ok();
        }
        set_catalog(&server, &[(200, "Tea thread #2", 2)]);
        lose(&server, 100);
        assert_eq!(pass(&user, ""), ["dead", "rollover 200"]);
        assert_eq!(watched(&user).contains(&json!(200)), !unwatches);
        assert_eq!(user.run("library list --json").each("series"), [100, 100]);
    }
}

#[test]
fn a_site_that_fails_everywhere_is_asked_for_one_thread_a_pass() {
    let (server, user) = board(&[(100, "tea", 1), (200, "tea", 1), (300, "tea", 1)]);
    pass(&user, "b --all");
    for route in [CATALOG, THREAD, "/b/res/200.json", "/b/res/300.json"] {
        server.set(route, Reply::new(403, ""));
    }
    for thread in [THREAD, "/b/res/200.json", "/b/res/300.json", THREAD] {
        server.take_requests();
        pass(&user, "");
        assert_eq!(server.take_targets(), [CATALOG, thread]);
    }
}

#[test]
fn a_catalog_that_is_always_refused_does_not_hold_up_a_thread_watched_by_hand() {
    let (server, user) = board(&[(100, "tea", 1)]);
    pass(&user, "b --match cars");
    pass(&user, "b 100");
    set_thread(&server, (100, "tea", 2));
    server.set(CATALOG, Reply::new(503, ""));
    assert_eq!(pass(&user, ""), ["error"]);
    assert_eq!(pass(&user, ""), ["post 101", "error"]);
}

#[test]
fn a_running_watcher_goes_on_beside_a_thread_that_is_always_refused() {
    let (server, user) = board(&[(100, "tea", 1), (200, "tea", 1)]);
    pass(&user, "b 100");
    pass(&user, "b 200");
    server.set(THREAD, Reply::new(503, ""));
    let watcher = running::Running::watch(&user, "");
    server.wait_for(THREAD, 9);
    set_thread(&server, (200, "tea", 2));
    watcher.tells("post 201");
    assert_eq!(watcher.stderr().matches("is refusing requests").count(), 1);
}

#[test]
fn a_refused_request_for_new_posts_is_not_followed_by_one_for_the_whole_thread() {
    let (server, user) = board(&[(100, "tea", 1)]);
    server.set("/api/mobile/v2/after/b/100/100", Reply::new(429, "").with("Retry-After", "600"));
    let watcher = running::Running::watch(&user, "b 100");
    watcher.tells("error");
    assert!(watcher.events()[0]["message"].as_str().unwrap().contains("/after/"));
}
