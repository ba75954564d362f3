//! A saved post's files: fetching them, and getting them out again.

use std::process::Stdio;
use std::sync::{Arc, Barrier};

use serde_json::{Value, json};

use crate::library::{LIBRARY, saved};
use crate::support::*;
use crate::watch::pass;

/// A post whose one picture the server now has.
pub fn pictured(server: &Server, num: u64) -> Value {
    let (path, thumbnail) = (format!("/b/src/100/{num}.jpg"), format!("/b/thumb/100/{num}s.jpg"));
    server.set(&path, Reply::ok(jpeg(num))).set(&thumbnail, Reply::ok(jpeg(num + 1000)));
    json!({"num": num, "comment": "look", "files": [{"path": path, "thumbnail": thumbnail, "md5": md5(&jpeg(num))}]})
}

/// The posts from 100 on, each with a picture.
pub fn gallery(count: u64) -> (Server, User, Vec<Value>) {
    let (server, user) = serving(Reply::ok(""));
    let all: Vec<_> = (100..100 + count).map(|num| pictured(&server, num)).collect();
    server.set(THREAD, thread(&all));
    (server, user, all)
}

/// The content of each file that can be got out of the library.
pub fn held(user: &User) -> Vec<Vec<u8>> {
    let paths = user.run("download b 100 --offline").stdout;
    let files = paths.lines().map(|path| std::fs::read(user.path(path)).unwrap()).collect();
    std::fs::remove_dir_all(user.path("b-100")).unwrap();
    files
}

/// Answers only when the test reaches the barrier.
fn held_back(num: u64, barrier: &Arc<Barrier>) -> impl Fn(&server::Request) -> Reply + use<> {
    let barrier = barrier.clone();
    move |_| {
        barrier.wait();
        Reply::ok(jpeg(num))
    }
}

#[test]
fn files_outlive_the_move_to_the_archive_a_new_path_and_a_moderator() {
    let (server, user, mut all) = gallery(3);
    user.run("save b 100 --media").ok().shows("fetched 3 files");
    all[1]["files"][0]["path"] = json!("/mirror/101.jpg");
    all[2]["files"] = json!([]);
    let dated = "/b/arch/2026-02-01/res/100.json";
    server.set(THREAD, Reply::new(404, "")).set(dated, thread(&all));
    server.set("/b/arch/res/100.json", Reply::new(302, "").with("Location", dated));
    user.run("save b 100 --media").ok().shows("fetched 0 files");

    server.take_requests();
    assert_eq!(held(&user), [100, 101, 102].map(jpeg));
    assert_eq!(saved(&user).each("files")[2][0]["removed"], true);
    user.run("post b 100 102 --offline").ok().shows("removed)");
    for mode in ["--offline", ""] {
        user.run(&format!("export b 100 {mode} --media -o e.html")).ok();
        assert_eq!(
            std::fs::read_to_string(user.path("e.html")).unwrap().matches("<img").count(),
            3
        );
        assert_eq!(std::fs::read(user.path("e_files/102.jpg")).unwrap(), jpeg(102));
        std::fs::remove_dir_all(user.path("e_files")).unwrap();
    }
    assert!(!server.take_targets().iter().any(|target| target.ends_with(".jpg")));
}

#[test]
fn a_killed_save_keeps_each_finished_file_and_a_plain_save_gets_the_rest() {
    let (server, user, _) = gallery(6);
    server.handle("/b/src/100/100.jpg", held_back(100, &Arc::new(Barrier::new(2))));
    let mut child = user.command("save b 100 --media").stdout(Stdio::null()).spawn().unwrap();
    wait_until(|| user.run("download b 100 --offline -o early").stdout.lines().count() == 5);
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!(held(&user).len(), 5);
    user.run("library verify").fails(1, "is missing 1 file");

    pictured(&server, 100);
    server.set(THREAD, Reply::new(404, ""));
    user.run("save b 100").ok().says("dead").shows("Fetched 1 file");
    user.run("library verify").ok().shows("All whole");
}

#[test]
fn a_missing_file_is_retried_with_backoff_whatever_the_thread_answers() {
    let (server, user, all) = gallery(2);
    server.set(THREAD, thread(&all).with("ETag", "\"a\""));
    for num in [100, 101] {
        server.set(&format!("/b/src/100/{num}.jpg"), Reply::new(500, ""));
    }
    assert!(pass(&user, "b 100").is_empty());
    server.set(THREAD, Reply::new(304, ""));
    assert_eq!(pass(&user, "b 100 --media"), ["error", "error"]);
    server.take_requests();
    assert_eq!(pass(&user, ""), ["error", "error"]);
    assert_eq!(server.take_requests()[0].header("if-none-match"), Some("\"a\""));

    pictured(&server, 100);
    server.set(THREAD, Reply::new(404, ""));
    assert_eq!(pass(&user, ""), ["dead", "error"]);
    assert_eq!(held(&user), [jpeg(100)]);
    server.take_requests();
    assert!(pass(&user, "").is_empty());
    assert!(!server.take_targets().iter().any(|target| target.ends_with(".jpg")));
}

#[test]
fn a_slow_file_holds_up_no_poll() {
    let (server, user, _) = gallery(1);
    let barrier = Arc::new(Barrier::new(2));
    server.handle("/b/src/100/100.jpg", held_back(100, &barrier));
    let mut child =
        user.command("watch b 100 --media --interval 0.1").stdout(Stdio::null()).spawn().unwrap();
    let mut polls = 0;
    wait_until(|| {
        polls += server.take_targets().iter().filter(|target| *target == THREAD).count();
        polls > 2
    });
    barrier.wait();
    wait_until(|| user.run("library status --json").each("files_held") == [1]);
    child.kill().and_then(|()| child.wait()).unwrap();
}

#[test]
fn posts_on_stdin_get_their_files_from_the_library() {
    let (server, user, _) = gallery(1);
    user.run("save b 100 --media").ok();
    let hits = user.run("find look --json").out().replace(&server.url, &closed_port());
    server.take_requests();
    assert_eq!(Run::of(user.command("download - --offline"), &hits).paths(), "b-100/100.jpg\n");
    assert_eq!(Run::of(user.command("download - -o online"), &hits).paths(), "online/100.jpg\n");
    let unsaved = json!({"files": [{"url": format!("{}/b/src/100/100.jpg", server.url)}]});
    Run::of(user.command("download - --offline"), &unsaved.to_string())
        .fails(1, "not in the library");
    assert!(server.take_requests().is_empty());
}

#[test]
fn a_library_that_lacks_a_thumbnail_is_not_called_all_whole() {
    let (server, user, _) = gallery(1);
    server.set("/b/thumb/100/100s.jpg", Reply::new(404, ""));
    user.run("save b 100 --media").ok().says("thumbnails");
    user.run("library verify").ok().hides("All whole").shows("Thumbnails missing: 1");
}

/// Saves thread `num` with its files, each of which has `content` and is said to have the checksum
/// of `promised`. Returns how many requests were made for them.
fn save_files(server: &Server, user: &User, num: u64, files: &[(u64, u64)]) -> usize {
    let files = files.iter().enumerate().map(|(index, (content, promised))| {
        let path = format!("/b/src/{num}/{index}.jpg");
        server.set(&path, Reply::ok(jpeg(*content)));
        json!({"path": path, "md5": md5(&jpeg(*promised)), "size": 1})
    });
    let post = json!({"num": num, "files": Value::from_iter(files)});
    server.set(&format!("/b/res/{num}.json"), thread(&[post])).take_requests();
    user.run(&format!("save b {num} --media")).ok();
    server.count("/src/")
}

#[test]
fn a_held_file_is_not_fetched_again_for_any_thread_of_its_site() {
    let (server, user) = serving(Reply::ok(""));
    assert_eq!(save_files(&server, &user, 200, &[(1, 1), (1, 1)]), 1);
    assert_eq!(save_files(&server, &user, 300, &[(1, 1), (2, 2)]), 1);
    let checksums = format!("{LIBRARY}/checksums");
    std::fs::remove_dir_all(user.path(&checksums)).unwrap();
    assert_eq!(save_files(&server, &user, 100, &[(2, 2)]), 0);

    let other_site = Server::start();
    let library = user.path(LIBRARY).display().to_string();
    let other_user = User::of(&other_site.url).env("DVACH_LIBRARY", &library);
    assert_eq!(save_files(&other_site, &other_user, 400, &[(2, 2)]), 1);
    other_user.run("library remove b 400").ok();

    user.run("library remove b 200").ok();
    user.run("library remove b 300").ok();
    assert_eq!(held(&user), [jpeg(2)]);
    user.run("library remove b 100").ok();
    assert!(user.files(&checksums).is_empty());
}

#[test]
fn a_file_is_not_reused_if_it_is_damaged_or_never_had_the_sites_checksum() {
    let (server, user) = serving(Reply::ok(""));
    save_files(&server, &user, 200, &[(1, 1)]);
    let media = format!("{LIBRARY}/media");
    user.write(&format!("{media}/{}", user.files(&media)[0]), "rot");
    save_files(&server, &user, 300, &[(7, 2)]);
    assert_eq!(save_files(&server, &user, 100, &[(1, 1), (2, 2)]), 2);
    assert_eq!(held(&user), [1, 2].map(jpeg));
}

#[test]
fn a_file_that_the_site_has_lost_for_good_is_counted_and_fails_no_check() {
    let (server, user, all) = gallery(2);
    server.set("/b/src/100/101.jpg", Reply::new(404, ""));
    assert_eq!(pass(&user, "b 100 --media"), ["error"]);
    server.set(THREAD, thread(&[all[0].clone(), json!({"num": 102})]));
    for _ in 0..6 {
        user.run("save b 100 --media");
    }
    let status = user.run("library status --json").json();
    assert_eq!([&status[0]["files_held"], &status[0]["files_wanted"]], [1, 2]);
    user.run("library status --check").ok();
}
