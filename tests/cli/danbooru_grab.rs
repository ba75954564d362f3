//! `danbooru grab`: its side files, stdin and limit, and how it differs from `download`.

use serde_json::{Value, json};

use crate::danbooru::{big_site, site};
use crate::support::*;

fn post(id: u64, tags: &str) -> Value {
    json!({"id": id, "rating": "g", "tag_string": tags, "file_url": format!("/{id}.jpg"),
        "created_at": "2026-01-01T04:00:00.000-05:00"})
}

/// A site whose search finds post 1, and which also has post 2.
fn small_site() -> (Server, User) {
    let (server, user) = site("/posts.json", json!([post(1, "long_hair smile")]));
    for id in [1, 2] {
        server.set(&format!("/posts/{id}.json"), Reply::ok(post(id, "cat").to_string()));
        server.set(&format!("/{id}.jpg"), Reply::ok(jpeg(id)));
    }
    (server, user)
}

#[test]
fn a_rerun_refreshes_the_caption_and_the_metadata_without_fetching_the_picture() {
    let (server, user) = small_site();
    let line = "danbooru grab a --caption --metadata --download-archive seen";
    let read = |name| std::fs::read_to_string(user.path(name)).unwrap();
    user.run(line).ok().hides("limit");
    assert_eq!(read("a/danbooru_1.txt"), "long hair, smile\n");
    let modified = user.path("a/danbooru_1.jpg").metadata().unwrap().modified().unwrap();
    assert_eq!(modified.duration_since(std::time::UNIX_EPOCH).unwrap().as_secs(), 1_767_258_000);

    server.set("/posts.json", Reply::ok(json!([post(1, "hat")]).to_string()));
    user.run(line).ok();
    assert_eq!(read("a/danbooru_1.txt"), "hat\n");
    assert_eq!(read("a/danbooru_1.json"), format!("{}\n", post(1, "hat")));
    assert_eq!(server.count(".jpg"), 1);
}

#[test]
fn a_side_file_never_replaces_its_picture() {
    let (_server, user) = small_site();
    let run = user.run("danbooru grab a --caption --name {id}.txt").says("picture itself");
    assert_eq!((run.code, std::fs::read(user.path("a/1.txt")).unwrap()), (Some(1), jpeg(1)));
    user.run("danbooru grab a --caption --tags-file").fails(2, "cannot be used with");
}

#[test]
fn a_dry_run_prints_the_paths_and_writes_nothing() {
    let (server, user) = small_site();
    assert_eq!(user.run("danbooru grab a --caption --dry-run").paths(), "a/danbooru_1.jpg\n");
    assert_eq!((server.count(".jpg"), user.path("a").exists()), (0, false));
}

#[test]
fn stdin_takes_ids_urls_and_posts() {
    let (server, user) = small_site();
    let grab = |input: &str| Run::of(user.command("danbooru grab - --dry-run"), input);
    for (input, requests) in [
        ("1 #2\n1\n".to_owned(), 2),
        (format!("[1, \"{}/posts/2\"]", server.url), 2),
        (format!("[{}]\n{{\"id\": 2, \"file_url\": \"/2.jpg\"}}", post(1, "cat")), 1),
    ] {
        assert_eq!(grab(&input).paths(), "danbooru/danbooru_1.jpg\ndanbooru/danbooru_2.jpg\n");
        assert_eq!(server.take_requests().len(), requests, "{input}");
    }
    grab("tea").fails(2, "`tea` is not");
    grab("{\"num\": 1}").fails(1, "--raw form");
}

#[test]
fn an_unknown_id_spares_the_rest_and_a_failing_server_is_asked_no_more() {
    let (server, user) = small_site();
    let run = Run::of(user.command("danbooru grab -"), "9\n2\n").says("posts not found: 1");
    assert_eq!((run.code, user.path("danbooru/danbooru_2.jpg").exists()), (Some(1), true));

    server.set("/posts/9.json", Reply::new(500, ""));
    server.take_requests();
    Run::of(user.command("danbooru grab -"), "9\n1\n").fails(1, "cut short");
    assert_eq!(server.count("/posts/1.json"), 0);
}

#[test]
fn safe_and_filter_apply_to_stdin() {
    let (_server, user) = small_site();
    let mut explicit = post(3, "cat");
    explicit["rating"] = json!("e");
    let input = json!([post(1, "dog"), post(2, "cat"), explicit]).to_string();
    let run = Run::of(user.command("danbooru grab - --dry-run --safe --filter cat"), &input);
    assert_eq!(run.says("post 3 is skipped").paths(), "danbooru/danbooru_2.jpg\n");
}

#[test]
fn stopping_at_the_limit_is_told_but_the_end_of_a_pool_is_not() {
    let (_server, user) = big_site();
    user.run("danbooru grab cat --dry-run").ok().says("limit of 100 posts");
    user.run("danbooru grab --pool 7 -n 1 --dry-run").ok().says("limit of 1 post");
    user.run("danbooru grab --pool 7 --dry-run").ok().hides("limit");
}

#[test]
fn download_writes_a_stand_in_with_a_warning_and_grab_rejects_it() {
    let stand_in = json!({"id": 1, "file_url": "/1.png", "file_size": 123_456});
    let (server, user) = site("/posts/1.json", stand_in);
    server.set("/1.png", Reply::ok(*b"\x89PNG\r\n\x1a\nFAKE"));
    user.run("danbooru download 1 -o a.png").ok().says("written as it came");
    assert!(std::fs::read(user.path("a.png")).unwrap().ends_with(b"FAKE"));
    Run::of(user.command("danbooru grab -"), "1").fails(1, "does not match");
}

#[test]
fn download_warns_of_a_wrong_size_even_if_the_checksum_is_right() {
    let post = json!({"id": 1, "file_url": "/1.jpg", "file_size": 9999, "md5": md5(&jpeg(1))});
    let (server, user) = site("/posts/1.json", post);
    server.set("/1.jpg", Reply::ok(jpeg(1)));
    user.run("danbooru download 1 -o a.jpg").ok().says("not the size");
}
