//! Danbooru's searches and addresses, where its server differs from what one would guess.

use serde_json::json;

use crate::danbooru::{big_site, parameter, sent, site};
use crate::support::*;

#[test]
fn a_related_tag_may_be_a_string_and_more_than_100_are_asked_for() {
    let (server, user) = site("*", json!({"related_tags": ["dog", {"tag": "fox"}]}));
    user.run("danbooru related cat -n 100").ok().shows("dog").shows("fox");
    user.run("danbooru related cat -n 101").ok();
    assert_eq!(sent(&server, "limit"), ["", "101"]);
}

#[test]
fn a_page_that_fails_keeps_the_earlier_ones() {
    let (server, user) = site("*", json!("picture"));
    server.handle("/posts.json", |request| match parameter(request, "page") {
        None => Reply::ok(r#"[{"id":9,"file_url":"/9.png"},{"id":8,"file_url":"/8.png"}]"#),
        Some(_) => Reply::new(422, r#"{"success":false,"message":"The database timed out."}"#),
    });
    let run = user.run("danbooru grab cat -o o").says("cut short").says("timed out");
    assert_eq!(run.code, Some(1));
    assert_eq!(user.files("o").iter().filter(|name| name.ends_with(".png")).count(), 2);
}

#[test]
fn safe_covers_both_sides_of_an_or() {
    let (server, user) = site("*", json!([]));
    user.run("danbooru posts cat or dog --safe").ok();
    user.run("danbooru posts 'cat or tea_(drink)' --safe").ok();
    assert_eq!(sent(&server, "tags"), ["(cat or dog) rating:g", "(cat or tea_(drink) ) rating:g"]);
}

#[test]
fn a_filter_takes_metatags_or_refuses_them() {
    let (_server, user) = big_site();
    assert_eq!(
        user.run("danbooru posts cat --filter 'id:>998 or n50' -n 3 --raw").each("id"),
        [1000, 999, 950]
    );
    user.run("danbooru posts cat --filter fav:ann").fails(2, "fav:");
}

#[test]
fn a_short_random_sample_and_a_deleted_post_are_told() {
    let (_server, user) = site("*", json!([{"id": 1, "is_deleted": true, "tag_string": "cat"}]));
    user.run("danbooru posts order:random -n 5").ok().says("got 1 of 5").shows("[deleted] cat");
}

#[test]
fn an_address_is_taken_for_what_it_is() {
    let (server, user) = site("*", json!([]));
    let url = &server.url;
    user.run(&format!("danbooru posts '{url}/posts?page=2&tags=cat+solo'")).ok();
    user.run(&format!("danbooru posts {url}/pools/7")).ok();
    assert_eq!(sent(&server, "tags"), ["cat solo", "ordpool:7"]);
    for path in ["pools/5", "media_assets/5"] {
        user.run(&format!("danbooru download {url}/{path}")).fails(2, "not a post's number or URL");
    }
    user.run("danbooru post https://other.example/posts/5")
        .fails(2, "--base https://other.example");
    assert!(server.take_requests().is_empty());
}

#[test]
fn a_wikis_embedded_post_keeps_its_number() {
    let (_server, user) = site("*", json!([{"title": "tea", "body": "!post #12: a cup"}]));
    user.run("danbooru wiki tea").ok().shows("[Picture #12] a cup");
}
