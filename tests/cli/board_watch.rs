//! Watching a board by rule.

use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::*;
use crate::watch::{events, pass};

pub const CATALOG: &str = "/b/catalog.json";

/// Each thread is its number, its subject and how many posts it has.
type Threads<'a> = &'a [(u64, &'a str, u64)];

pub fn set_thread(server: &Server, (num, subject, count): (u64, &str, u64)) {
    let post = |own| json!({"num": own, "subject": subject, "comment": "text", "timestamp": 1_767_258_000});
    let posts: Vec<_> = (num..num + count).map(post).collect();
    server.set(&format!("/b/res/{num}.json"), thread(&posts));
}

pub fn set_catalog(server: &Server, threads: Threads) {
    let entry = |(num, subject, count): &(u64, &str, u64)| json!({"num": num, "subject": subject, "posts_count": count});
    let body = json!({"threads": threads.iter().map(entry).collect::<Vec<_>>()}).to_string();
    let tag = format!("\"{}\"", md5(body.as_bytes()));
    server.handle(CATALOG, move |request| match request.header("if-none-match") == Some(&tag) {
        true => Reply::new(304, ""),
        false => Reply::ok(body.clone()).with("ETag", &tag),
    });
}

pub fn set_board(server: &Server, threads: Threads) {
    set_catalog(server, threads);
    threads.iter().for_each(|thread| set_thread(server, *thread));
}

pub fn board(threads: Threads) -> (Server, User) {
    let server = Server::start();
    set_board(&server, threads);
    let user = User::of(&server.url);
    (server, user)
}

pub fn watched(user: &User) -> Vec<Value> {
    user.run("library status --json").each("thread")
}

#[test]
fn a_rule_finds_threads_now_and_later_and_each_once() {
    let (server, user) = board(&[(100, "Чай", 2), (200, "Cars", 1)]);
    assert_eq!(pass(&user, "b --match ^чай --match tea"), ["found 100"]);
    set_board(&server, &[(100, "Чай", 3), (200, "Cars", 2), (300, "Green TEA", 1)]);
    assert_eq!(pass(&user, ""), ["found 300", "post 102"]);
    assert!(pass(&user, "b").is_empty());
    assert_eq!(user.run("library list --json").each("thread"), [100, 300]);

    // The catalog has not changed, but the rules have.
    assert_eq!(pass(&user, "b --all"), ["found 200"]);
    user.run("library status").ok().shows("--match '^чай' --match 'tea'").shows("--all");
}

#[test]
fn a_rule_tries_the_text_and_the_tag_too() {
    let entries = json!([{"num": 1, "comment": "<b>t</b>ea"}, {"num": 2, "tags": "tea"}, {"num": 3, "name": "tea"}]);
    let (server, user) = site_of("", &[(CATALOG, &json!({"threads": entries}).to_string())]);
    set_thread(&server, (1, "", 1));
    set_thread(&server, (2, "", 1));
    let found = events(user.run("watch b --match tea --once --json").ok());
    assert_eq!(
        json!([found.len(), found[0]["post"]["text"], found[1]["thread"]]),
        json!([2, "tea", 2])
    );
}

#[test]
fn what_is_unwatched_by_hand_is_not_found_again_and_a_dropped_rule_finds_nothing() {
    let (server, user) = board(&[(100, "tea", 1), (200, "tea", 1), (300, "cars", 1)]);
    pass(&user, "b --match tea");
    pass(&user, "b 300");
    user.run("unwatch b 100").ok();
    user.run("unwatch b 300").ok();
    set_board(&server, &[(100, "tea", 2), (200, "tea", 1), (300, "cars", 2)]);
    assert!(pass(&user, "b --all").is_empty());
    assert_eq!(watched(&user), [Value::Null, json!(200)]);

    user.run("unwatch b").ok().says("Still watched on /b/: 1 thread");
    set_board(&server, &[(200, "tea", 2), (400, "tea", 1)]);
    assert_eq!(pass(&user, ""), ["post 201"]);
    user.run("unwatch b").ok().says("had no rule");
    user.run("watch b --once").fails(2, "--match");
}

#[test]
fn a_quiet_board_costs_one_conditional_request_and_a_change_only_its_thread() {
    let mut threads: Vec<_> = (1..=20).map(|index| (index * 100, "tea", 2)).collect();
    let (server, user) = board(&threads);
    pass(&user, "b --all");
    server.take_requests();
    assert!(pass(&user, "").is_empty());
    let [request] = &server.take_requests()[..] else { panic!() };
    assert!(request.path() == CATALOG && request.header("if-none-match").is_some());

    threads[4].2 = 3;
    set_board(&server, &threads);
    assert_eq!(pass(&user, ""), ["post 502"]);
    assert_eq!(server.take_targets(), [CATALOG, "/b/res/500.json"]);
}

#[test]
fn a_thread_that_lags_behind_the_catalog_is_asked_for_again_but_not_for_ever() {
    let (server, user) = board(&[(100, "tea", 1)]);
    pass(&user, "b --all");
    set_catalog(&server, &[(100, "tea", 2)]);
    assert!(pass(&user, "").is_empty());
    set_thread(&server, (100, "tea", 2));
    assert_eq!(pass(&user, ""), ["post 101"]);

    set_catalog(&server, &[(100, "tea", 9)]);
    server.take_requests();
    (0..6).for_each(|_| assert!(pass(&user, "").is_empty()));
    assert_eq!(server.take_targets().iter().filter(|target| *target == THREAD).count(), 4);
}

#[test]
fn a_frozen_catalog_is_caught_by_the_full_check_and_told_of() {
    let (server, user) = board(&[(100, "tea", 1)]);
    pass(&user, "b --all");
    set_thread(&server, (100, "tea", 2));
    server.take_requests();
    let log = std::fs::File::create(user.path("log")).unwrap();
    let mut command = user.command("watch --interval 0.001 --json");
    let mut watcher = command.stdout(log.try_clone().unwrap()).stderr(log).spawn().unwrap();
    let told = || std::fs::read_to_string(user.path("log")).unwrap();
    wait_until(|| told().contains(r#""num":101"#));
    watcher.kill().and_then(|()| watcher.wait()).unwrap();
    assert!(told().contains("the catalog did not show the new posts of /b/100"));
    assert_eq!(server.take_targets().iter().position(|target| target == THREAD), Some(50));
}

#[test]
fn a_failing_catalog_is_an_error_and_its_threads_are_still_polled() {
    let (server, user) = board(&[(100, "tea", 1)]);
    pass(&user, "b --all");
    server.set(CATALOG, Reply::new(404, ""));
    set_thread(&server, (100, "tea", 2));
    let run = user.run("watch b --once --json");
    assert_eq!(run.code, Some(1));
    let told: Vec<_> =
        events(run).iter().map(|event| json!([event["event"], event["thread"]])).collect();
    assert_eq!(told, [json!(["error", null]), json!(["post", 100])]);
    user.run("library status").ok().shows("failing").shows("--all");

    user.run("watch nope --all --once").fails(1, "/nope/ is not watched");
    assert_eq!(watched(&user).len(), 2);
}

#[test]
fn a_thread_that_leaves_the_catalog_is_asked_for_and_comes_off_the_list_when_it_is_over() {
    let (server, user) = board(&[(100, "tea", 1), (200, "tea", 1)]);
    pass(&user, "b --all");
    set_catalog(&server, &[]);
    server.set(THREAD, Reply::new(404, "")).set("/b/res/200.json", Reply::new(404, ""));
    let last_words = [200, 201].map(|num| json!({"num": num, "subject": "tea", "comment": "text"}));
    server.set("/b/arch/res/200.json", thread(&last_words));
    assert_eq!(pass(&user, ""), ["dead", "post 201", "dead"]);
    assert_eq!(watched(&user), [Value::Null, json!(100)]);
    assert_eq!(user.run("read b 200 --offline --json").nums(), [200, 201]);
}

#[test]
fn a_running_watcher_finds_new_threads_and_outlives_the_rule() {
    let (server, user) = board(&[]);
    let log = std::fs::File::create(user.path("log")).unwrap();
    let mut watcher = user
        .command("watch b --all --interval 0.01")
        .stdout(log)
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let has_told = |text: &str| std::fs::read_to_string(user.path("log")).unwrap().contains(text);
    wait_until(|| !server.take_requests().is_empty());
    set_board(&server, &[(100, "Oolong", 1)]);
    wait_until(|| has_told("found /b/100 Oolong") && has_told("№100"));
    user.run("unwatch b").ok();
    set_thread(&server, (100, "Oolong", 2));
    wait_until(|| has_told("№101"));
    watcher.kill().and_then(|()| watcher.wait()).unwrap();
}

#[cfg(unix)]
#[test]
fn each_rule_keeps_its_own_options_and_program() {
    let (server, user) = board(&[(100, "tea", 1), (200, "cars", 1)]);
    let with_file = |num: u64| json!({"num": num, "files": [{"path": format!("/{num}.jpg")}]});
    server.set(THREAD, thread(&[with_file(100)])).set("/b/res/200.json", thread(&[with_file(200)]));
    server.set("/100.jpg", Reply::ok(jpeg(1)));
    let log = user.path("log").display().to_string();
    user.run(&format!(
        "watch b --match tea --media --once --exec '/bin/sh -c \"/bin/cat >>{log}\"'"
    ))
    .ok();
    user.run("watch b --match cars --once").ok();
    assert_eq!(crate::saved_files::held(&user), [jpeg(1)]);

    set_board(&server, &[(100, "tea", 2), (200, "cars", 2), (300, "tea", 1)]);
    user.run("watch --once").ok();
    let told = || {
        let event = |line: &str| serde_json::from_str::<Value>(line).unwrap();
        let brief = |event: Value| format!("{} {}", event["event"], event["num"]);
        std::fs::read_to_string(&log).unwrap().lines().map(event).map(brief).collect::<Vec<_>>()
    };
    assert_eq!(told(), [r#""found" 100"#, r#""found" 300"#, r#""post" 101"#]);

    let other = User::of(&server.url);
    other.run(&user.merge_command()).ok().says("without its --exec");
    set_board(&server, &[(100, "tea", 3), (400, "tea", 1)]);
    assert_eq!(pass(&other, ""), ["found 400", "post 102"]);
    assert_eq!(told().len(), 3);
}

#[cfg(unix)]
#[test]
fn a_rules_program_that_is_gone_holds_up_only_its_own_events() {
    use std::os::unix::fs::symlink;
    let (server, user) = board(&[(100, "tea", 1), (200, "cars", 1)]);
    symlink("/bin/true", user.path("notify")).unwrap();
    pass(&user, "b --match tea --exec ./notify");
    pass(&user, "b --match cars");
    std::fs::remove_file(user.path("notify")).unwrap();
    set_board(&server, &[(100, "tea", 2), (200, "cars", 2), (300, "tea", 1)]);
    assert_eq!(pass(&user, ""), ["error", "post 201", "error"]);
    symlink("/bin/true", user.path("notify")).unwrap();
    assert_eq!(pass(&user, ""), ["post 101", "found 300"]);
}

#[test]
fn damaged_files_of_a_board_are_told_of_and_find_nothing_twice() {
    let (server, user) = board(&[(100, "tea", 1)]);
    pass(&user, "b --all");
    let file = |kind: &str| {
        let name =
            user.files(".local/share/dvach/boards").into_iter().find(|name| name.ends_with(kind));
        format!(".local/share/dvach/boards/{}", name.unwrap())
    };
    user.write(&file(".seen"), "{");
    assert_eq!(user.run("watch --once --json").says("it is rebuilt").out(), "");
    user.write(&file(".json"), "{");
    set_thread(&server, (100, "tea", 2));
    assert_eq!(pass(&user, ""), ["error", "post 101"]);
    assert_eq!(user.run("library verify").says("watch or unwatch /b/ again").code, Some(1));
}

#[test]
fn a_rule_works_on_every_recipe_and_on_the_demo() {
    crate::engines::for_each(|name, server, user, _| {
        assert_eq!(pass(user, "b --match cup"), ["found 100"]);
        server.take_requests();
        assert!(pass(user, "").is_empty());
        let thread_requests =
            server.take_targets().iter().filter(|target| target.contains("100")).count();
        assert_eq!(thread_requests, 0, "{name}");
    });
    assert_eq!(pass(&User::offline(), "--demo b --match cats"), ["found 100"]);
}

#[test]
fn a_mistaken_rule_is_refused_and_not_kept() {
    let (_server, user) = board(&[]);
    user.run("watch b --match '('").fails(2, "unclosed");
    user.run("watch b --match ''").fails(2, "empty");
    user.run("watch b/100 --all").fails(2, "take a board");
    user.run("watch --all").fails(2, "BOARD");
    assert!(watched(&user).is_empty());
}
