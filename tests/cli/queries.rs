//! Asking a site for posts by their words or number, and for its archive.

use serde_json::{Value, json};

use crate::engines::fixture;
use crate::support::*;

const SEARCH: &str = "/user/search?json=1";
const FUUKA_SEARCH: &str = "/_/api/chan/search/";

fn hits(count: u64) -> String {
    let post = |num| json!({"num": num, "parent": if num == 100 { 0 } else { 100 }, "comment": "случай", "timestamp": num});
    json!({"posts": (100..100 + count).map(post).collect::<Vec<_>>()}).to_string()
}

pub fn fuuka_hits(nums: &[u64], board: &str, total: u64) -> Reply {
    let post = |num: &u64| json!({"num": num.to_string(), "thread_num": "7", "comment_processed": "tea", "board": {"shortname": board}});
    let posts: Vec<_> = nums.iter().map(post).collect();
    Reply::ok(
        json!({"0": {"posts": posts}, "meta": {"total_found": total, "max_results": "4"}})
            .to_string(),
    )
}

#[test]
fn makabas_search_is_one_post_of_a_form_and_writes_nothing() {
    let (server, user) = site_of("", &[(SEARCH, &hits(3))]);
    let found = user.run("find чай --board b --online --json -n 3").hides("warning").json();
    assert_eq!(
        json!([found[0]["index"], found[1]["index"], found[1]["thread"], found[3]]),
        json!([0, null, 100, null])
    );
    let [request] = &server.take_requests()[..] else { panic!() };
    assert_eq!(request.method, "POST");
    assert!(
        request.body.contains("name=\"board\"\r\n\r\nb\r\n")
            && request.body.contains("name=\"text\"\r\n\r\nчай\r\n")
    );
    user.run("find чай --board b --online")
        .ok()
        .shows("/b/100 №101 1970")
        .shows("/b/res/100.html#101");
    assert!(user.files("").is_empty());
}

#[test]
fn makabas_cap_and_refusals_are_told() {
    let (server, user) = site_of("", &[(SEARCH, &hits(100))]);
    let find = || user.run("find чай --board b --online --json");
    find().ok().says("at most 100 hits");
    server.set(SEARCH, Reply::ok(r#"{"posts":null}"#));
    assert_eq!(find().out(), "[]\n");
    server.set(SEARCH, Reply::ok(r#"{"result":0,"error":{"code":-23,"message":"Too short."}}"#));
    find().fails(1, "Too short.");
    for odd in ["<html>Results</html>", "{}", r#"{"posts":[{"id":1}]}"#] {
        server.set(SEARCH, Reply::ok(odd));
        find().fails(1, "/user/search");
    }
    user.run("find чай --online").fails(2, "--board");
}

#[test]
fn no_redirect_can_make_dvach_vote_or_post_a_form_elsewhere() {
    let (server, user) =
        serving(Reply::new(302, "").with("Location", "/api/li%6Be/?board=b&num=1"));
    user.run("read b 100").fails(1, "would cast a vote");
    assert_eq!(server.take_targets(), [THREAD]);

    server
        .set(SEARCH, Reply::new(307, "").with("Location", "/user/posting"))
        .set("*", Reply::ok("<html>"));
    user.run("find tea --board b --online").fails(1, "web page");
    let methods: Vec<_> =
        server.take_requests().into_iter().map(|request| request.method).collect();
    assert_eq!(methods, ["POST", "GET"]);
}

#[test]
fn foolfuukas_search_is_paged_paced_and_capped() {
    let (server, user) = site_of("foolfuuka", &[]);
    server.set_sequence(
        FUUKA_SEARCH,
        vec![fuuka_hits(&[19, 18], "g", 9), fuuka_hits(&[17, 16], "g", 9)],
    );
    assert_eq!(
        user.run("find 'a&b c' --board g --online --json").says("at most 4 hits").nums(),
        [19, 18, 17, 16]
    );
    let [first, second] = &server.take_requests()[..] else { panic!() };
    assert_eq!(second.target, format!("{FUUKA_SEARCH}?boards=g&text=a%26b%20c&page=2"));
    assert!((second.at - first.at).as_millis() >= 2900);

    // Only the second page has a post that the selection accepts.
    let signed = json!({"num": "17", "thread_num": "7", "trip": "!x", "board": {"shortname": "g"}});
    let page = json!({"0": {"posts": [signed]}, "meta": {"total_found": 3}});
    server.set_sequence(
        FUUKA_SEARCH,
        vec![fuuka_hits(&[19, 18], "g", 3), Reply::ok(page.to_string())],
    );
    assert_eq!(user.run("find tea --board g --online --json -n 1 --poster !x").nums(), [17]);

    server.set(FUUKA_SEARCH, Reply::ok(r#"{"error":"No results found."}"#));
    assert_eq!(user.run("find tea --board g --online --json").out(), "[]\n");
    server.set(FUUKA_SEARCH, Reply::ok(r#"{"error":"The search backend is unavailable."}"#));
    user.run("find tea --board g --online").fails(1, "backend is unavailable");
    server.set(FUUKA_SEARCH, fuuka_hits(&[1], "a", 1));
    user.run("find tea --board g --online").fails(1, "answered for other boards");
}

#[test]
fn a_site_with_no_search_has_its_catalog_searched_and_says_so() {
    let (server, user) = site_of("vichan", &[]);
    server.set("/b/catalog.json", fixture("vichan/catalog.json"));
    let find = |query: &str| {
        user.run(&format!("find {query} --board b --online --json"))
            .says("only the opening posts")
            .nums()
    };
    assert_eq!((find("cup TEA"), find("cup milk")), (vec![100], vec![]));
}

#[test]
fn a_post_is_found_by_its_number_alone() {
    let (server, user) = serving(thread(&posts(&["op", "tea", ">>101"])));
    let answer = |num: u64, body: Value| {
        server.set(&format!("/api/mobile/v2/post/b/{num}"), Reply::ok(body.to_string()))
    };
    answer(100, json!({"post": {"num": 100, "parent": 0}}));
    answer(101, json!({"post": {"num": 101, "parent": 100}}));
    answer(7, json!({"result": 0, "error": {"code": -31, "message": "No."}}));
    answer(8, json!({"post": {"num": 101, "parent": 100}}));
    assert_eq!(user.run("post b 0 100 --json").json()["text"], "op");
    assert_eq!(user.run("post b 0 101 --json").json()["replies"], json!([102]));
    assert_eq!(user.run("replies b 0 101 --raw").nums(), [102]);
    assert_eq!(
        user.run("post b 0 7 --raw").says("post 7 was not found").says("--archives").out(),
        "null\n"
    );
    user.run("post b 0 8").fails(1, "does not hold post 8");
    user.run("post b 0 9").fails(1, "no way to find a post by its number");
    user.run("post b 0 9 --recipe vichan").fails(1, "no way to find a post by its number");
}

fn set_makaba_archive(server: &Server, pages: u64) {
    server.handle("*", move |request| {
        let name = request.path().trim_start_matches("/b/arch/").trim_end_matches(".json");
        let page = name.parse().unwrap_or(pages - 1);
        let row = |num: u64| json!({"thread": num, "date": "2026-01-01", "subject": format!("Tea &amp; {num}")});
        let rows = [row(page * 10 + 1), row(page * 10 + 2)];
        Reply::ok(json!({"page": page, "pages": (0..pages).collect::<Vec<_>>(), "threads": rows}).to_string())
    });
}

#[test]
fn makabas_archive_is_read_backwards_and_only_as_far_as_needed() {
    let (server, user) = site_of("", &[]);
    set_makaba_archive(&server, 4);
    assert_eq!(user.run("catalog b --archived -n 3 --json").nums(), [32, 31, 22]);
    assert_eq!(server.take_targets(), ["/b/arch/index.json", "/b/arch/2.json"]);
    let found = user.run("catalog b '& 12' --archived --json").hides("warning").json();
    assert_eq!(found[0]["url"], format!("{}/b/arch/2026-01-01/res/12.html#12", server.url));
    assert_eq!(user.run("catalog b --archived -n 1 --raw").each("thread"), [32]);

    set_makaba_archive(&server, 99);
    assert_eq!(
        user.run("catalog b --archived --all --json").says("newest 50 pages").nums().len(),
        100
    );
    server.set("*", Reply::ok(r#"{"page":2,"pages":[0,1,2],"threads":[{"thread":1}]}"#));
    user.run("catalog b --archived").ok().says("repeats a page");
    server.set("*", Reply::new(404, ""));
    user.run("catalog b --archived").fails(1, "has no archive of that board");
}

#[test]
fn lynxchans_archive_starts_at_whichever_end_is_newest() {
    for (pages, requests) in [([[1, 2], [3, 4], [5, 6]], 3), ([[6, 5], [4, 3], [2, 1]], 2)] {
        let (server, user) = site_of("lynxchan", &[]);
        for (number, nums) in (1..).zip(pages) {
            let rows = nums.map(|num| json!({"boardUri": "b", "threadId": num, "message": "a <b>\nc", "creation": "2026-01-01T09:00:00.000Z"}));
            let page = json!({"status": "ok", "data": {"pages": 3, "threads": rows}});
            server.set(
                &format!("/archives.js?json=1&boards=b&page={number}"),
                Reply::ok(page.to_string()),
            );
        }
        assert_eq!(user.run("catalog b --archived -n 3 --json").nums(), [6, 5, 4]);
        assert_eq!(server.take_requests().len(), requests);
        let entry = &user.run("catalog b --archived -n 1 --json").json()[0];
        assert_eq!(json!([entry["text"], entry["timestamp"]]), json!(["a <b>\nc", 1_767_258_000]));
    }
}

#[test]
fn yotsubas_archive_has_only_numbers_and_others_have_none() {
    let (_server, user) =
        site_of("yotsuba", &[("/b/archive.json", "[5,9,7]"), ("/c/archive.json", r#"[{"no":1}]"#)]);
    assert_eq!(user.run("catalog b --archived --json").nums(), [9, 7, 5]);
    user.run("catalog b tea --archived").ok().says("only numbers");
    user.run("catalog c --archived").fails(1, "does not fit");
    user.run("catalog b --archived --recipe wakaba").fails(1, "has no archive");
}

#[test]
fn the_demo_answers_every_query() {
    let user = User::offline();
    assert_eq!(user.run("--demo find УРОНИЛ --board b --online --json").nums(), [100]);
    assert_eq!(user.run("--demo post b 0 153 --json").json()["thread"], 150);
    assert_eq!(user.run("--demo catalog b --archived --json").nums(), [40]);
    user.run("--demo save b 40").ok();
    user.run("--demo save b 100").ok();
    assert_eq!(user.run("--demo catalog b --archived --offline --json").nums(), [40]);
    assert_eq!(user.run("--demo post b 0 41 --offline --json").json()["thread"], 40);
    assert_eq!(user.run("--demo read b 70 --archives --json").nums(), [70, 71]);
    user.run("--demo save b 150 --archives")
        .ok()
        .shows("1 post and 0 files from archive.demo.invalid");
}
