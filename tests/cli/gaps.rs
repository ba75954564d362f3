//! A recipe that misses what a page plainly has says so.

use serde_json::{Value, json};

use crate::support::*;

fn vichan(posts: Value) -> (Server, User) {
    site_of("vichan", &[(THREAD, &json!({"posts": posts}).to_string())])
}

#[test]
fn uploads_that_the_recipe_misses_are_a_warning_and_fail_its_check() {
    let posts =
        json!([{"no": 100, "time": 1_767_258_000, "uploads": ["/b/src/1767258000001.jpg"]}]);
    let (_server, user) = vichan(posts.clone());
    for command in ["read b 100 --raw", "download b 100", "save b 100"] {
        user.run(command)
            .ok()
            .says("recipe vichan.toml (built in), Image.URL: the page has uploads");
    }
    user.write("page.json", json!({"posts": posts}).to_string());
    let check =
        user.run("recipe check vichan page.json").says("Image.URL").hides("Nothing is broken");
    assert_eq!(check.code, Some(1));
}

#[test]
fn an_upload_or_a_date_in_a_comment_is_no_gap() {
    let comment = "see https://other.example/b/src/1767258000001.jpg of 2026-01-01 12:00";
    let (_server, user) = vichan(json!([{"no": 100, "com": comment}]));
    assert_eq!(user.run("read b 100").ok().stderr, "");
}

#[test]
fn dates_that_the_recipe_misses_or_cannot_read_are_a_warning() {
    let (_server, user) = vichan(json!([{"no": 100, "posted": "2026-01-01 12:00"}]));
    user.run("read b 100").ok().says("Post.Date: the page has dates");

    let page = r#"<form id="delform"><label><input type="checkbox" value="100"> 1 Brumaire 12:00</label><blockquote>tea</blockquote></form>"#;
    let (_server, user) = site_of("wakaba", &[("/b/res/100.html", page)]);
    user.run("read b 100").ok().says("no format reads the date `1 Brumaire 12:00`");
}

#[test]
fn replies_that_are_dropped_for_want_of_a_number_are_a_warning() {
    let (_server, user) = vichan(json!([{"no": 100}, {"number": 101}, {"number": 102}]));
    user.run("read b 100").ok().says("most replies are left out");
}

#[test]
fn a_file_that_the_recipe_stops_finding_is_not_taken_for_removed() {
    let (server, user) = vichan(json!([{"no": 100, "tim": "1767258000001", "ext": ".jpg"}]));
    user.run("save b 100").ok();
    let forked = json!({"posts": [{"no": 100, "uploads": ["/b/src/1767258000001.jpg"]}]});
    server.set(THREAD, Reply::ok(forked.to_string()));
    user.run("save b 100").ok().says("Image.URL");
    let post = user.run("post b 100 100 --offline --json").json();
    assert_eq!(of_files(&post, "removed", &server), json!([false]));
}

#[test]
fn another_softwares_catalog_is_not_read_as_makabas() {
    let (_server, user) =
        site_of("", &[("/b/catalog.json", r#"{"threads":[{"id":"1"},{"id":"2"}]}"#)]);
    user.run("catalog b --raw").fails(1, "not makaba's catalog").says("--recipe");
}

#[test]
fn a_redirect_to_a_disclaimer_hints_at_the_cookie() {
    for (recipe, page) in
        [("lynxchan", "/.static/pages/disclaimer.html"), ("makaba", "/terms?back=1")]
    {
        let (server, user) = site_of(recipe, &[]);
        server.set(THREAD, Reply::new(302, "").with("Location", page));
        user.run("read b 100").fails(1, page.split('?').next().unwrap()).says("--cookie");
    }
}
