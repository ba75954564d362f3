//! The hard contract of the eight reading commands, line by line.

use httpmock::MockServer;
use serde_json::{Value, json};

use crate::support::*;

const URL: &str = "https://2ch.hk/b/res/100.html";

fn site() -> (MockServer, User) {
    let server = MockServer::start();
    let serve = |path: &str, body: Value| {
        server.mock(|when, then| {
            when.method("GET").path(path);
            then.json_body(body);
        });
    };
    serve(
        "/api/mobile/v2/boards",
        json!([
            {"id": "b", "name": "Бред", "category": "Разное"},
            {"id": "pr", "name": "Программирование", "category": "Техника"},
            {"id": "a"},
        ]),
    );
    serve(
        "/b/catalog.json",
        json!({"threads": [
            {"num": 1, "subject": "Коты", "comment": "x", "posts_count": 5, "views": 7, "timestamp": 20},
            {"num": 2, "subject": "", "comment": "про <b>КО</b>Тов", "posts_count": 9, "views": 7, "timestamp": 10},
            {"num": 3, "comment": "<span class=\"кот\">a &amp; b</span>", "posts_count": 9, "timestamp": 30},
        ]}),
    );
    let posts = posts(&[
        "Opening, with a Кот",
        &format!("{}<br>first c++", link(100)),
        "&gt;&gt;101 typed",
        &format!("{} {} кот", link(102), link(100)),
        &link(103),
        &format!("{} {}", link(104), link(105)),
        &link(105),
    ]);
    serve(
        THREAD,
        json!({
            "title": "Коты", "posts_count": "7", "files_count": 2.0, "unique_posters": "3", "is_closed": 1,
            "threads": [{"posts": posts}],
        }),
    );
    let user = User::of(&server.base_url());
    (server, user)
}

#[test]
fn boards_are_matched_by_id_name_or_category_in_any_case() {
    let (_server, user) = site();
    assert_eq!(user.run("boards --raw").each("id"), ["b", "pr", "a"]);
    assert_eq!(user.run("boards PR --raw").each("id"), ["pr"]);
    assert_eq!(user.run("boards бРЕД --raw").each("id"), ["b"]);
    assert_eq!(user.run("boards техн --raw").each("id"), ["pr"]);
    assert_eq!(user.run("boards . --raw").json(), json!([]));
}

#[test]
fn catalog_filters_on_subject_or_plain_text_then_sorts_then_takes() {
    let (_server, user) = site();
    assert_eq!(user.run("catalog b --raw").nums(), [1, 2, 3]);
    assert_eq!(user.run("catalog /b/ кот --raw").nums(), [1, 2]);
    assert_eq!(user.run("catalog b 'a & b' --raw").nums(), [3]);
    assert_eq!(user.run("catalog b --sort date --raw").nums(), [3, 1, 2]);
    assert_eq!(user.run("catalog b --sort posts --raw").nums(), [2, 3, 1]);
    assert_eq!(user.run("catalog b --sort views --raw").nums(), [1, 2, 3]);
    assert_eq!(user.run("catalog b кот --sort posts -n 1 --raw").nums(), [2]);
}

#[test]
fn open_has_exactly_its_keys_and_types() {
    let (_server, user) = site();
    assert_eq!(
        user.run("open b 100 --raw").json(),
        json!({
            "title": "Коты", "board": "b", "thread_id": 100, "posts_count": 7, "files_count": 2,
            "unique_posters": 3, "is_closed": true, "op": {"num": 100, "comment": "Opening, with a Кот"},
        })
    );
}

#[test]
fn open_keeps_an_empty_title_empty() {
    let body = json!({"title": "", "threads": [{"posts": [{"num": 100, "subject": "Коты"}]}]});
    assert_eq!(serving(Reply::ok(body.to_string())).1.run("open b 100 --raw").json()["title"], "");
}

#[test]
fn read_and_last_take_slices() {
    let (_server, user) = site();
    assert_eq!(user.run("read b 100 -n 2 --raw").nums(), [100, 101]);
    assert_eq!(user.run("read b 100 5 --raw").nums(), [105, 106]);
    assert_eq!(user.run("last b 100 -n 2 --raw").nums(), [105, 106]);
    assert_eq!(user.run("last b 100 -n 99 --raw").nums().len(), 7);
}

#[test]
fn the_default_limit_is_twenty() {
    let (server, user) = serving(thread(&posts(&["a"; 30])));
    server.set("/b/catalog.json", Reply::ok(json!({"threads": posts(&["a"; 30])}).to_string()));
    for command in ["read b 100", "last b 100", "search b 100 a", "catalog b"] {
        assert_eq!(user.run(&format!("{command} --raw")).nums().len(), 20, "{command}");
        assert_eq!(user.run(&format!("{command} -n 0 --raw")).json(), json!([]), "{command}");
    }
}

#[test]
fn post_takes_its_number_as_people_type_it_and_lists_replies() {
    let (_server, user) = site();
    for num in ["102", "'>>102'", "№102"] {
        assert_eq!(user.run(&format!("post b 100 {num} --raw")).json()["num"], 102);
    }
    user.run("post b 100 100").ok().shows("Replies: >>101 >>103");
}

#[test]
fn replies_go_by_the_shortest_way_each_once_in_thread_order() {
    let (_server, user) = site();
    assert_eq!(user.run("replies b 100 100 -d 1 --raw").nums(), [101, 103]);
    assert_eq!(user.run("replies b 100 100 -d 2 --raw").nums(), [101, 102, 103, 104]);
    assert_eq!(user.run("replies b 100 100 --raw").nums(), [101, 102, 103, 104, 105]);
    assert_eq!(user.run("replies b 100 105 --raw").nums(), [106]);
    assert_eq!(user.run("replies b 100 100 -d 0 --raw").json(), json!([]));
}

#[test]
fn replies_in_a_circle_never_include_the_post_itself() {
    assert_eq!(
        reader_of(&[&link(101), &link(100)]).run("replies b 100 100 -d 9 --raw").nums(),
        [101]
    );
}

#[test]
fn search_is_literal_on_plain_text_and_ignores_case() {
    let (_server, user) = site();
    assert_eq!(user.run("search b 100 КОТ --raw").nums(), [100, 103]);
    assert_eq!(user.run("search b 100 кот -n 1 --raw").nums(), [100]);
    assert_eq!(user.run("search b 100 C++ --raw").nums(), [101]);
    assert_eq!(user.run("search b 100 '>>101' --raw").nums(), [102]);
    assert_eq!(user.run("search b 100 href --raw").json(), json!([]));
}

#[test]
fn a_soft_miss_warns_in_yellow_and_succeeds() {
    let (_server, user) = site();
    for (command, printed) in
        [("read b 100 7", "[]\n"), ("post b 100 9", "null\n"), ("replies b 100 9", "[]\n")]
    {
        assert_eq!(
            user.run(&format!("{command} --raw --color always")).says("\x1b[33mwarning").out(),
            printed
        );
        assert_eq!(user.run(command).says("warning").out(), "");
    }
}

#[test]
fn a_2ch_url_names_the_thread_but_not_the_site() {
    let (_server, user) = site();
    let raw = |line: String| user.run(&format!("{line} --raw")).out();
    for (command, rest) in [
        ("post", "102"),
        ("replies", "101"),
        ("search", "кот"),
        ("read", "5"),
        ("open", ""),
        ("last", ""),
    ] {
        let expected = raw(format!("{command} b 100 {rest}"));
        assert_eq!(raw(format!("{command} {URL} {rest}")), expected);
        assert_eq!(raw(format!("{command} {URL}#103 0 {rest}")), expected);
    }
    assert_eq!(raw(format!("post {URL}#103")), raw("post b 100 103".into()));
    assert_eq!(raw(format!("replies {URL}#103 0")), raw("replies b 100 103".into()));
    assert_eq!(raw(format!("read {URL}#103")), raw("read b 100".into()));
}

#[test]
fn the_domain_flag_works_on_either_side_and_beats_the_variable() {
    let (server, _) = site();
    let (user, url) = (User::offline(), server.base_url());
    assert_eq!(user.run(&format!("--domain {url} last b 100 -n 1 --raw")).nums(), [106]);
    assert_eq!(user.run(&format!("last b 100 -n 1 --raw --domain {url}/")).nums(), [106]);
}

#[test]
fn raw_is_the_servers_own_bytes_and_never_coloured() {
    let post = r#"{"z":1.50,"num":100,"big":123456789012345678901234567890,"comment":"\u041a\/"}"#;
    let (_, user) = serving(Reply::ok(format!(r#"{{"threads":[{{"posts":[{post}]}}]}}"#)));
    assert_eq!(user.run("read b 100 --raw --color always").out(), format!("[{post}]\n"));
}

#[test]
fn each_command_makes_one_request_and_writes_nothing() {
    let (server, user) = serving(thread(&posts(&["a https://youtu.be/abc"])));
    server
        .set("/api/mobile/v2/boards", Reply::ok("[]"))
        .set("/b/catalog.json", Reply::ok(r#"{"threads":[]}"#));
    let commands = [
        "open b 100",
        "read b 100",
        "post b 100 100",
        "replies b 100 100",
        "search b 100 a",
        "last b 100",
    ];
    for command in commands.iter().chain(&["boards", "catalog b"]) {
        for form in ["", "--raw", "--json"] {
            user.run(&format!("{command} {form}")).ok();
            assert_eq!(server.take_targets().len(), 1, "{command} {form}");
        }
    }
    assert_eq!(std::fs::read_dir(user.path("")).unwrap().count(), 0);
}

#[test]
fn usage_errors_exit_two_before_any_request() {
    let (server, user) = serving(thread(&posts(&["a"])));
    for line in [
        "read b",
        "read b x",
        "read b 100 x",
        "read b 100 -n -1",
        "post b 100",
        "search b 100",
        "catalog b --sort x",
        "read .. 100",
        "read b 100 --raw --json",
        "boards --timeout 0",
        "boards --domain ftp://x",
        "nonsense",
        &format!("post {URL}"),
        &format!("post {URL} 7 8"),
        &format!("open {URL} x"),
    ] {
        user.run(line).fails(2, "error");
    }
    assert!(server.take_targets().is_empty());
}

#[test]
fn replies_to_a_post_that_is_gone_are_still_listed() {
    let user = reader_of(&["op", &link(99), &link(101)]);
    assert_eq!(user.run("replies b 100 99 --raw").says("99 was not found").nums(), [101, 102]);
    assert_eq!(user.run("replies b 100 99 -d 1 --raw").nums(), [101]);
    user.run("replies b 100 99 --tree").ok().shows("№99\n│\n└─ №101");
}

#[test]
fn a_thread_with_no_posts_is_a_soft_miss_but_a_bad_answer_to_the_library() {
    let (server, user) = serving(thread(&[]));
    server.set("/b/thread/100.json", Reply::ok(r#"{"posts":[]}"#));
    for software in ["makaba", "yotsuba"] {
        for (command, printed) in [
            ("read b 100", "[]\n"),
            ("last b 100", "[]\n"),
            ("search b 100 a", "[]\n"),
            ("replies b 100 100", "[]\n"),
            ("post b 100 100", "null\n"),
        ] {
            let line = format!("{command} --recipe {software}");
            assert_eq!(user.run(&format!("{line} --raw")).says("has no posts").out(), printed);
            assert_eq!(user.run(&line).out(), "");
        }
    }
    user.run("open b 100").fails(1, "no posts");
    user.run("save b 100").fails(1, "no posts");
}

#[test]
fn a_subject_or_title_is_text_with_entities() {
    let post = json!({"num": 100, "subject": "Vec<T> &amp; <b>", "comment": "x"});
    let (server, user) = serving(Reply::ok(
        json!({"title": "A<i> &lt;3", "threads": [{"posts": [post]}]}).to_string(),
    ));
    server.set("/b/catalog.json", Reply::ok(json!({"threads": [post]}).to_string()));
    server.set(
        "/b/thread/100.json",
        Reply::ok(json!({"posts": [{"no": 100, "sub": post["subject"]}]}).to_string()),
    );
    assert_eq!(user.run("catalog b 'vec<t> &' --raw").nums(), [100]);
    user.run("open b 100").ok().shows("/b/ A<i> <3").shows("Vec<T> & <b>");
    user.run("read b 100 --recipe yotsuba").ok().shows("Vec<T> & <b>");
}

#[test]
fn a_pipe_gets_no_text_of_a_post_that_was_not_selected() {
    let user = reader_of(&["alpha", &link(100), &link(100), &link(101)]);
    user.run("last b 100 -n 2").ok().hides("alpha");
    user.run("read b 100").ok().shows(">>100 (OP) │ alpha");
    for flags in ["--quotes", "--no-quotes --quotes", "--color always"] {
        user.run(&format!("last b 100 -n 2 {flags}")).ok().shows("alpha");
    }
    let numbers = |flags: &str| {
        let text = user.run(&format!("replies b 100 100 {flags}")).out();
        text.split('№').skip(1).map(|post| post[..3].parse().unwrap()).collect::<Vec<u64>>()
    };
    assert_eq!(numbers(""), [101, 102, 103]);
    assert_eq!([numbers("--tree"), numbers("--color always")], [[100, 101, 103, 102]; 2]);
}
