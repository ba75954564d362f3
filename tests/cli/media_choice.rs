//! `--media=…`, `--type` and `--max-file-size`.

use serde_json::{Value, json};

use crate::support::*;

/// A post with one file and its thumbnail. The site states the file's size in kilobytes, or none.
pub fn with_file(server: &Server, num: u64, extension: &str, kilobytes: Option<u64>) -> Value {
    let (path, thumbnail) = (format!("/{num}.{extension}"), format!("/{num}s.jpg"));
    server.set(&path, Reply::ok(jpeg(num))).set(&thumbnail, Reply::ok(jpeg(num + 5000)));
    let file = json!({"path": path, "thumbnail": thumbnail, "size": kilobytes});
    json!({"num": num, "comment": "tea", "files": [file]})
}

/// A board whose thread has a small picture, and a video that is said to be large.
fn site() -> (Server, User, Vec<Value>) {
    let server = Server::start();
    let all =
        vec![with_file(&server, 100, "jpg", Some(1)), with_file(&server, 101, "webm", Some(9000))];
    publish(&server, &all);
    let user = User::of(&server.url);
    (server, user, all)
}

fn publish(server: &Server, all: &[Value]) {
    let entry = json!({"num": 100, "comment": "tea", "posts_count": all.len()});
    server.set(THREAD, thread(all));
    server.set("/b/catalog.json", Reply::ok(json!({"threads": [entry]}).to_string()));
}

/// Runs a command, and returns the names of the files that it requested.
pub fn fetched_by(server: &Server, user: &User, line: &str) -> String {
    server.take_requests();
    user.run(line).ok();
    let mut targets = server.take_targets();
    targets.retain(|target| !target.contains(".json") && !target.contains("/api/"));
    targets.sort();
    targets.join(" ").replace('/', "")
}

#[test]
fn each_choice_fetches_its_files_and_leaves_none_missing() {
    for (flags, expected) in [
        ("--media", "100.jpg 100s.jpg 101.webm 101s.jpg"),
        ("--media=thumbnails", "100s.jpg 101s.jpg"),
        ("--media=none", ""),
        ("--type video", "101.webm 101s.jpg"),
        ("--media=thumbnails --type image", "100s.jpg"),
        ("--media --max-file-size 1M", "100.jpg 100s.jpg 101s.jpg"),
    ] {
        for command in ["save b 100", "watch b 100 --once", "watch b --all --once"] {
            let (server, user, _) = site();
            let line = format!("{command} {flags}");
            assert_eq!(fetched_by(&server, &user, &line), expected, "{line}");
            assert_eq!(fetched_by(&server, &user, "library repair"), "", "{line}");
            user.run("library verify").ok().shows("All whole");
            let status = || user.run("library status --json");
            assert_eq!(status().each("files_held"), status().each("files_wanted"), "{line}");
        }
    }
}

#[test]
fn a_watch_remembers_its_choice_until_another_replaces_it() {
    for watch in ["watch b 100 --once", "watch b --all --once"] {
        let (server, user, mut all) = site();
        user.run(&format!("{watch} --media=thumbnails")).ok();
        let mut after_a_post = |line: &str| {
            all.push(with_file(&server, 100 + all.len() as u64, "jpg", None));
            publish(&server, &all);
            fetched_by(&server, &user, line)
        };
        assert_eq!(after_a_post(watch), "102s.jpg");
        assert_eq!(after_a_post(&format!("{watch} --media=none")), "");
        assert_eq!(after_a_post("watch --once"), "");
        let wider = after_a_post(&format!("{watch} --type video"));
        assert_eq!(wider, "101.webm");
    }
}

#[test]
fn turning_files_off_ends_the_retries_of_one_that_fails() {
    let (server, user, _) = site();
    server.set("/101.webm", Reply::new(500, ""));
    assert_eq!(user.run("save b 100 --media").code, Some(1));
    user.run("save b 100 --media=none").ok();
    assert_eq!(fetched_by(&server, &user, "save b 100"), "");
    user.run("library verify").ok().shows("All whole: 1 thread, 2 posts, 3 files");
}

#[test]
fn a_threads_own_choice_overrides_its_rules() {
    let (server, user, _) = site();
    user.run("watch b 100 --once --media=none").ok();
    assert_eq!(fetched_by(&server, &user, "watch b --all --once --media"), "");
}

#[test]
fn two_rules_take_what_either_wants_and_status_shows_each() {
    let (server, user, _) = site();
    user.run("watch b --match te --once --type video --max-file-size 1M").ok();
    assert_eq!(
        fetched_by(&server, &user, "watch b --match ea --once --media=thumbnails"),
        "100.jpg 100s.jpg"
    );
    user.run("library status")
        .ok()
        .shows("--media --type video --max-file-size 1M")
        .shows("=thumbnails");
}

#[test]
fn a_file_that_is_larger_than_stated_is_abandoned_once_until_the_limit_rises() {
    let server = Server::start();
    server.set(THREAD, thread(&[with_file(&server, 100, "jpg", None)]));
    let user = User::of(&server.url);
    let limited = "save b 100 --max-file-size 100";
    assert_eq!(fetched_by(&server, &user, limited), "100.jpg 100s.jpg");
    user.run("library verify").ok().shows("All whole: 1 thread, 1 post, 1 file");
    assert_eq!(fetched_by(&server, &user, limited), "");
    assert_eq!(fetched_by(&server, &user, "save b 100 --max-file-size 1K"), "100.jpg");
}

#[test]
fn media_before_the_thread_takes_no_value_and_nonsense_is_a_mistake() {
    let (_server, user, _) = site();
    user.run("save --media b 100").ok().shows("fetched 2 files");
    user.run("save b 100 --media=none --type video").fails(2, "nothing for --type");
    user.run("save b 100 --media=some").fails(2, "none, thumbnails, all");
    user.run("watch b 100 --max-file-size big").fails(2, "20M");
}
