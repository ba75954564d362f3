//! Which files `download` takes, and where it puts them: whole threads, repeats and the archive.

use std::time::{Duration, UNIX_EPOCH};

use serde_json::{Value, json};

use crate::support::*;

/// A post with the file `/NUM.jpg`, which `server` serves with the bytes of `jpeg(seed)`.
fn with_picture(server: &Server, num: u64, seed: u64) -> Value {
    let path = format!("/{num}.jpg");
    server.set(&path, Reply::ok(jpeg(seed)));
    json!({"num": num, "files": [{"path": path, "md5": md5(&jpeg(seed))}]})
}

/// A thread whose posts have pictures with these seeds.
fn site_with(seeds: &[u64], has_checksums: bool) -> (Server, User) {
    let server = Server::start();
    let mut all: Vec<_> =
        (100..).zip(seeds).map(|(num, seed)| with_picture(&server, num, *seed)).collect();
    if !has_checksums {
        all.iter_mut().for_each(|post| post["files"][0]["md5"] = Value::Null);
    }
    all[0]["subject"] = json!("Tea/cake");
    all[0]["timestamp"] = json!(1_767_258_000);
    server.set(THREAD, thread(&all));
    server.set("/b/catalog.json", Reply::ok(json!({"threads": [all[0]]}).to_string()));
    let user = User::of(&server.url);
    (server, user)
}

fn pictures(user: &User, folder: &str) -> Vec<String> {
    user.files(folder).into_iter().filter(|name| name.ends_with(".jpg")).collect()
}

#[test]
fn stdin_takes_addresses_and_a_failed_thread_spares_the_rest() {
    let (server, user) = site_with(&[1, 2], true);
    let run = Run::of(user.command("download -"), "b/999\n# a note\nb/100\n\"b 100\"\n");
    assert_eq!(run.says("thread 999").says("threads that failed: 1").code, Some(1));
    assert_eq!(pictures(&user, "b-100"), ["100.jpg", "101.jpg"]);
    assert_eq!(server.count(THREAD), 1);
}

#[test]
fn an_entry_means_its_opening_post_or_with_threads_its_whole_thread() {
    let (_server, user) = site_with(&[1, 2], true);
    let entries = user.run("catalog b --json").out();
    let paths = |flags: &str, input: &str| {
        Run::of(user.command(&format!("download - --dry-run {flags}")), input).paths()
    };
    assert_eq!(paths("", &entries), "b-100/100.jpg\n");
    assert_eq!(paths("--threads", &entries), "b-100/100.jpg\nb-100/101.jpg\n");
    user.run("save b 100").ok();
    assert_eq!(paths("", &user.run("library list --json").out()).lines().count(), 2);
}

#[test]
fn a_name_can_have_the_site_and_the_title_wherever_the_post_comes_from() {
    let (server, user) = site_with(&[1, 2], true);
    let flags = "--dry-run -o d --name {site}/{title}/{post}";
    let folder = format!("d/{}/Tea_cake", server.url["http://".len()..].replace(':', "_"));
    assert!(user.run(&format!("download b 100 {flags}")).paths().starts_with(&folder));
    let reply = user.run("post b 100 101 --json").out();
    let of_stdin = || Run::of(user.command(&format!("download - {flags}")), &reply);
    assert_eq!(of_stdin().paths(), format!("{folder}/101\n"));
    server.set(THREAD, Reply::new(404, ""));
    assert!(of_stdin().says("title is unknown").paths().ends_with("/100/101\n"));
}

#[test]
fn a_file_has_its_posts_time() {
    let (_server, user) = site_with(&[1, 2], true);
    user.run("download b 100").ok();
    let modified = |name| user.path(name).metadata().unwrap().modified().unwrap();
    let posted = UNIX_EPOCH + Duration::from_secs(1_767_258_000);
    assert_eq!(modified("b-100/100.jpg"), posted);
    assert!(modified("b-100/101.jpg") > posted);
}

#[test]
fn the_same_bytes_under_the_same_name_are_one_file() {
    for (has_checksums, seeds, requests) in [(true, &[1, 2, 1, 2], 2), (false, &[1, 2, 1, 2], 4)] {
        let (server, user) = site_with(seeds, has_checksums);
        for _ in 0..2 {
            let paths = user.run("download b 100 -o d --name a.jpg").paths();
            assert!(paths.starts_with("d/a.jpg\n") && paths.lines().count() == 2, "{paths}");
            assert_eq!((pictures(&user, "d").len(), server.count(".jpg")), (2, requests));
        }
    }
}

#[test]
fn a_repost_takes_the_name_of_a_first_copy_that_failed() {
    let (server, user) = site_with(&[1, 1], true);
    server.set("/100.jpg", Reply::new(404, ""));
    let line = "download b 100 -o d --name a.jpg";
    assert_eq!(user.run(line).code, Some(1));
    assert_eq!(user.run(line).paths(), "d/a.jpg\n");
    assert_eq!(pictures(&user, "d"), ["a.jpg"]);
}

#[test]
fn different_bytes_are_two_files_even_if_the_site_gives_one_checksum_for_both() {
    let server = Server::start();
    let mut all = [with_picture(&server, 100, 1), with_picture(&server, 101, 2)];
    all.iter_mut().for_each(|post| post["files"][0]["md5"] = json!("0".repeat(32)));
    server.set(THREAD, thread(&all));
    let user = User::of(&server.url);
    user.run("download b 100 -o d --name {md5}.jpg").ok();
    assert_eq!(pictures(&user, "d").len(), 2);
}

#[test]
fn the_archive_skips_what_was_fetched_even_after_it_is_deleted() {
    for has_checksums in [true, false] {
        let (server, user) = site_with(&[1, 2], has_checksums);
        let line = "download b 100 --download-archive seen.txt";
        user.run(&format!("{line} --dry-run")).ok();
        assert!(!user.path("seen.txt").exists());
        user.run(line).ok();
        let recorded = std::fs::read_to_string(user.path("seen.txt")).unwrap();
        assert!(recorded.starts_with(&format!("{} {}/100.jpg\n", md5(&jpeg(1)), server.url)));

        std::fs::remove_file(user.path("b-100/100.jpg")).unwrap();
        assert_eq!(user.run(line).says("Skipped 1 file").paths(), "b-100/101.jpg\n");
        assert_eq!(user.run(&format!("{line} -o other --dry-run")).out(), "");
        assert_eq!(server.count(".jpg"), 2);
        assert_eq!(std::fs::read_to_string(user.path("seen.txt")).unwrap(), recorded);
    }
}

#[test]
fn the_archive_skips_a_repost_and_does_not_record_a_failure() {
    let (server, user) = site_with(&[1, 1, 2], true);
    server.set("/102.jpg", Reply::new(404, ""));
    user.write("seen.txt", "cut short");
    let line = "download b 100 --download-archive seen.txt";
    assert_eq!(user.run(line).code, Some(1));
    server.set("/102.jpg", Reply::ok(jpeg(2)));
    user.run(line).ok();
    assert_eq!(pictures(&user, "b-100"), ["100.jpg", "102.jpg"]);
    assert_eq!(std::fs::read_to_string(user.path("seen.txt")).unwrap().lines().count(), 3);
}

#[test]
fn an_archive_that_cannot_be_written_stops_the_command_before_any_request() {
    let (server, user) = site_with(&[1], true);
    user.write("file", "");
    user.run("download b 100 --download-archive file/seen").fails(1, "download archive");
    assert!(server.take_requests().is_empty());
    user.run("download b 100 -o new --download-archive new/seen").ok();
    assert_eq!(user.files("new"), ["100.jpg", "seen"]);
}

#[test]
fn download_dir_holds_the_usual_folders() {
    let (_server, user) = site_with(&[1], true);
    user.configure("download_dir = '~/pictures'");
    user.run("download b 100").ok();
    user.run("download b 100 -o here").ok();
    assert_eq!(pictures(&user, ""), ["here/100.jpg", "pictures/b-100/100.jpg"]);
}

#[test]
fn a_malformed_post_on_stdin_spares_those_before_it() {
    let (_server, user) = site_with(&[1, 2, 3], true);
    let posts = user.run("read b 100 --json").out().replace("]\n", r#",{"num": 1}]"#);
    assert_eq!(Run::of(user.command("download -"), &posts).says("--json form").code, Some(1));
    assert_eq!(pictures(&user, "b-100").len(), 3);
}

#[test]
fn posts_on_stdin_that_lack_the_key_to_choose_by_are_told_of() {
    let (_server, user) = site_with(&[1], true);
    let posts = user.run("read b 100 --fields num,files").out();
    for (flag, key) in [
        ("--since 2020-01-01", "timestamp"),
        ("--poster a", "name"),
        ("--has link", "links"),
        ("--no-deleted", "deleted"),
        ("--min-replies 1", "replies"),
    ] {
        let download = |posts: &str| Run::of(user.command(&format!("download - {flag}")), posts);
        download(&posts).ok().says(&format!("no `{key}` to choose by: 1"));
        download(&user.run("read b 100 --json").out()).ok().hides("to choose by");
    }
}
