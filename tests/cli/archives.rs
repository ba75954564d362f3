//! Outside archives. Each test that allows them names its own, so the built-in ones are never asked.

use serde_json::{Value, json};

use crate::queries::fuuka_hits;
use crate::saved_files::held;
use crate::support::*;
use crate::watch::pass;

const KEPT: &str = "/_/api/chan/thread/?board=b&num=100";
const STARTED: u64 = 1_767_258_000;

fn kept_post(num: u64) -> Value {
    let comment = r#"<a href="/b/thread/100/#100" class="backlink">&gt;&gt;100</a><br><span class="greentext">&gt;kept</span>"#;
    json!({"num": num.to_string(), "timestamp": STARTED + num, "comment_processed": comment, "deleted": "0"})
}

fn with_file(mut post: Value, name: &str) -> Value {
    post["media"] = json!({"media_link": format!("/kept/{name}"), "media_filename": "cup.jpg"});
    post
}

fn copy(posts: &[Value]) -> Reply {
    Reply::ok(json!({"100": {"op": posts[0], "posts": posts[1..]}}).to_string())
}

fn own_post(num: u64) -> Value {
    json!({"num": num, "timestamp": STARTED + num, "comment": "own"})
}

fn table(server: &Server) -> String {
    format!("[[archive]]\ndomain = '{}'\nrecipe = 'foolfuuka'\n", server.url)
}

/// A site that has lost thread 100, an archive that has these posts of it, and their reader.
fn archived(posts: &[Value]) -> (Server, Server, User) {
    let (site, user) = serving(Reply::new(404, ""));
    let archive = Server::start();
    archive.set(KEPT, copy(posts)).set("*", Reply::ok(jpeg(1)));
    user.configure(table(&archive));
    (site, archive, user)
}

fn saved(user: &User, key: &str) -> Value {
    user.run("read b 100 --offline --json").each(key).into()
}

#[test]
fn an_archive_is_asked_only_when_allowed_and_only_for_what_the_site_has_lost() {
    let (site, archive, user) = archived(&[kept_post(100)]);
    for command in ["read b 100", "save b 100", "export b 100", "download b 100"] {
        user.run(command).fails(1, "--archives");
    }
    site.set(THREAD, Reply::new(403, ""));
    user.run("read b 100 --archives").fails(1, "403");
    site.set(THREAD, thread(&[own_post(100)]));
    user.run("read b 100 --archives").ok();
    user.run("read b 100 --archives --offline").fails(1, "not in the library");
    assert!(archive.take_requests().is_empty());
}

#[test]
fn every_command_reads_a_lost_thread_from_an_archive_and_says_so() {
    let (_site, archive, user) = archived(&[with_file(kept_post(100), "1.jpg"), kept_post(101)]);
    user.configure(format!("archives = true\n{}", table(&archive)));
    let name = archive.url.trim_start_matches("http://");
    let commands = [
        "open b 100",
        "read b 100",
        "post b 100 101",
        "replies b 100 100",
        "search b 100 kept",
        "last b 100",
        "export b 100",
    ];
    for command in commands {
        user.run(command).ok().shows("kept").says(&format!("comes from the archive {name}"));
    }
    assert_eq!(user.run("read b 100 --json").each("archive"), [name, name]);
    user.run("download b 100").ok().shows("1.jpg");
    assert!(user.files(".local").is_empty());
}

#[test]
fn an_archive_that_fails_challenges_or_has_another_thread_is_passed_over() {
    let (_site, good, user) = archived(&[kept_post(100)]);
    let answers = [
        (Reply::new(403, "").with("cf-mitigated", "challenge"), "anti-bot"),
        (Reply::new(429, "").with("Retry-After", "600"), "429"),
        (Reply::ok("<html>For sale</html>"), "does not fit"),
        (copy(&[kept_post(5)]), "another thread"),
    ];
    for (answer, cause) in answers {
        let bad = Server::start();
        bad.set("*", answer);
        user.configure(table(&bad) + &table(&good));
        user.run("read b 100 --archives").ok().shows("kept").says("is passed over").says(cause);
    }
    good.set(KEPT, Reply::ok(r#"{"error":"Thread not found."}"#));
    user.configure(table(&good));
    user.run("read b 100 --archives")
        .fails(1, "no outside archive gave it; asked: 127.0.0.1")
        .hides("passed over");
}

#[test]
fn an_archive_keeps_only_its_boards_and_its_site_and_gets_no_cookie_of_another() {
    let (site, archive, user) = archived(&[kept_post(100)]);
    for limit in ["boards = ['a']", "site = '4chan'"] {
        user.configure(table(&archive) + limit);
        user.run("read b 100 --archives").fails(1, "no outside archive is known to keep /b/");
    }
    assert!(archive.take_requests().is_empty());

    // Even one that shares the site's host.
    site.set(&format!("/old{KEPT}"), copy(&[kept_post(100)]));
    let url = &site.url;
    user.configure(format!(
        "[[archive]]\ndomain = '{url}/old'\nrecipe = 'foolfuuka'\nboards = ['/b/']\nsite = '{url}'"
    ));
    site.take_requests();
    user.run("read b 100 --archives --cookie a=1").ok();
    let cookies: Vec<_> =
        site.take_requests().iter().map(|request| request.header("cookie").is_some()).collect();
    assert_eq!(cookies, [true, true, false]);

    user.configure("[[archive]]\ndomain = 'tea.example'")
        .run("config")
        .fails(2, "line 1: [[archive]] needs a `recipe`");
}

#[test]
fn a_save_fills_in_what_was_deleted_unseen_and_replaces_nothing() {
    let mut last_deleted = kept_post(104);
    last_deleted["deleted"] = json!("1");
    let kept = [
        kept_post(100),
        with_file(kept_post(101), "1.jpg"),
        with_file(kept_post(102), "2.jpg"),
        kept_post(103),
        last_deleted,
    ];
    let (site, archive, user) = archived(&kept);
    archive.set("/kept/2.jpg", Reply::ok(jpeg(2)));
    site.set(THREAD, thread(&[own_post(100), own_post(102)]));
    user.run("save b 100 --archives --media").ok().shows("2 posts and 1 file from");
    // Post 103 may be merely newer than the site's answer.
    assert_eq!(saved(&user, "num"), json!([100, 101, 102, 104]));
    assert_eq!(saved(&user, "deleted"), json!([false, true, false, true]));
    assert_eq!(saved(&user, "text"), json!(["own", ">>100\n>kept", "own", ">>100\n>kept"]));
    assert!(saved(&user, "content")[1].to_string().contains(r#""type":"quote""#));
    assert_eq!(saved(&user, "files")[2][0]["removed"], true);
    assert_eq!(held(&user).len(), 2);
    assert_eq!(
        user.run("find kept --json").each("archive").iter().filter(|name| name.is_string()).count(),
        2
    );

    user.run("save b 100 --archives")
        .ok()
        .shows("(0 new, 0 deleted, 0 edited); 0 posts and 0 files");
    site.set(THREAD, thread(&[100, 101, 102, 103].map(own_post)));
    user.run("save b 100").ok().shows("1 new, 0 deleted, 0 edited");
    assert_eq!(saved(&user, "text")[1], "own");
    assert_eq!(saved(&user, "archive")[1], Value::Null);
    user.run("library verify").ok().shows("All whole");
}

#[test]
fn a_lost_thread_is_saved_under_its_site_and_gives_way_if_the_site_has_it_again() {
    let (site, _archive, user) = archived(&[kept_post(100), kept_post(101)]);
    let report = user.run("save b 100 --archives --json").json();
    assert_eq!(json!([report["gone"], report["filled_posts"]]), json!([true, 2]));
    let row = &user.run("library list --json").json()[0];
    assert_eq!(
        json!([row["site"], row["dead"]]),
        json!([site.url.trim_start_matches("http://"), true])
    );

    site.set(THREAD, thread(&[100, 101].map(own_post)));
    user.run("save b 100").ok().shows("0 edited");
    assert_eq!(saved(&user, "text"), json!(["own", "own"]));
}

#[test]
fn a_dead_threads_last_posts_and_unfetched_files_come_from_an_archive() {
    let (site, archive, user) =
        archived(&[with_file(kept_post(100), "other-name.jpg"), kept_post(101)]);
    let mut opening = own_post(100);
    opening["files"] = json!([{"path": "/b/src/1.jpg"}]);
    site.set(THREAD, thread(&[opening]));
    pass(&user, "b 100");
    site.set(THREAD, Reply::new(404, ""));
    assert_eq!(pass(&user, "--archives"), ["post 101", "dead"]);
    assert!(pass(&user, "--archives").is_empty());
    assert_eq!(archive.take_targets(), [KEPT]);

    user.run("save b 100 --media").ok();
    let post = user.run("post b 100 100 --offline --json").json();
    assert_eq!(of_files(&post, "url", &site), json!(["/b/src/1.jpg"]));
    user.run("download b 100 --offline -o o").ok();
    assert_eq!(std::fs::read(user.path("o/1.jpg")).unwrap(), jpeg(1));
    assert_eq!(saved(&user, "deleted"), json!([false, false]));
}

#[test]
fn an_older_thread_of_the_same_number_is_not_mixed_in() {
    let mut opening = kept_post(100);
    opening["timestamp"] = json!(1_000_000_000);
    let (site, _archive, user) = archived(&[opening, kept_post(101)]);
    site.set(THREAD, thread(&[own_post(100), own_post(102)]));
    user.run("save b 100 --archives").ok().says("is passed over");
    assert_eq!(saved(&user, "num"), json!([100, 102]));
}

#[test]
fn an_archive_stands_in_for_a_search_and_a_look_up_that_the_site_lacks() {
    let (_site, archive, user) = archived(&[kept_post(100), kept_post(101)]);
    archive.set("/_/api/chan/search/", fuuka_hits(&[8], "b", 1));
    archive.set("/_/api/chan/post/", Reply::ok(r#"{"num":"101","thread_num":"100"}"#));
    let run = |command: &str| user.run(&format!("{command} --recipe vichan --archives --json"));
    assert_eq!(run("find tea --board b --online").says("the hits of the archive").nums(), [8]);
    assert_eq!(run("post b 0 101").json()["thread"], 100);
}

fn arhivach_page(first: u64) -> String {
    let post = |num: u64, class: &str, inside: &str| {
        format!(
            r##"<div class="post {class}" postid="{num}"><span class="post_time">01/01/26 Чтв 12:00:00</span>{inside}</div>"##
        )
    };
    let file = "<div class=\"post_image_block\" title=\"2 Кб, 30 x 20\ncup.png\n1.png\"><a><img src=\"/t/a.jpg\"></a><a class=\"img_filename\" href=\"/storage/a.png\">c…</a></div>";
    let reply = format!(
        r##"<div class="post_comment_body"><a href="#{first}" data-thread="{first}" data-num="{first}">&gt;&gt;{first}</a><br>milk</div>"##
    );
    let opening = post(first, "", &format!(r#"{file}<div class="post_comment_body">tea</div>"#));
    format!(
        r#"<html><div class="thread_inner">{opening}{}</div></html>"#,
        post(first + 1, "post_deleted", &reply)
    )
}

#[test]
fn a_pasted_address_of_arhivach_is_read_by_its_own_number() {
    let (server, _) = site_of(
        "",
        &[("/thread/7/", &arhivach_page(100)), ("/thread/8/", "<html><h3>Blocked</h3>")],
    );
    let user = User::offline();
    let url = format!("{}/thread/7/", server.url);
    let posts = user.run(&format!("read {url} --json")).hides("warning").json();
    assert_eq!(
        json!([posts[0]["timestamp"], posts[0]["replies"], posts[1]["deleted"]]),
        json!([STARTED, [101], true])
    );
    assert_eq!(posts[1]["content"][0]["children"][0]["scope"], "same_thread");
    let file = &posts[0]["files"][0];
    assert_eq!(
        json!([file["original_name"], file["size_bytes"], file["height"]]),
        json!(["cup.png", 2048, 20])
    );
    user.run(&format!("save {url}")).ok();
    user.run(&format!("save {url}")).ok().shows("0 new");
    User::of(&server.url).run("read - 8 --recipe arhivach").fails(1, "Blocked");
}

#[test]
fn arhivach_is_asked_by_the_2ch_address_and_its_answer_is_checked() {
    let (_site, archive, user) = archived(&[kept_post(100)]);
    user.configure(table(&archive).replace("foolfuuka", "arhivach"));
    archive.set("/ajax/", Reply::new(302, "").with("Location", "/thread/7/"));
    archive.set("/thread/7/", Reply::ok(arhivach_page(100)));
    let urls = user.run("read b 100 --archives --json").each("url");
    assert_eq!(urls[1], format!("{}/thread/7/#101", archive.url));
    assert_eq!(
        archive.take_targets()[0],
        "/ajax/?act=locate_thread&url=https://2ch.hk/b/res/100.html"
    );

    archive.set("/thread/7/", Reply::ok(arhivach_page(500)));
    user.run("read b 100 --archives").fails(1, "no outside archive gave it");
}
