//! What differs between Unix and Windows: file names, open files, paths and programs.

use std::fs::{self, File};
use std::process::Stdio;
use std::time::Duration;

use serde_json::json;

use crate::library::{LIBRARY, saved, thread_file};
use crate::support::*;
use crate::watch::pass;

/// Serves thread 100 on every board. Its post has files with these names, and each file differs.
fn site_with_files(names: &[&str]) -> (Server, User) {
    let server = Server::start();
    let mut files = Vec::new();
    for (seed, name) in (0..).zip(names) {
        let path = format!("/{seed}/{name}");
        server.set(&path, Reply::ok(jpeg(seed)));
        files.push(json!({"path": path, "name": name}));
    }
    server.handle("*", move |request| {
        thread(&[json!({"num": 100, "comment": request.path(), "files": files})])
    });
    let user = User::of(&server.url);
    (server, user)
}

fn downloaded(user: &User, line: &str) -> Vec<Vec<u8>> {
    let mut contents: Vec<_> =
        user.run(line).out().lines().map(|path| fs::read(user.path(path)).unwrap()).collect();
    contents.sort();
    contents
}

#[test]
fn files_with_reserved_names_or_names_that_differ_in_case_are_all_kept() {
    let (_server, user) = site_with_files(&["CON.jpg", "nul", "a.jpg.", "A.jpg", "a.JPG"]);
    assert_eq!(downloaded(&user, "download b 100"), [0, 1, 2, 3, 4].map(jpeg));
    user.run("download b 100").ok().says("5 already there");
}

#[test]
fn boards_with_reserved_names_or_names_that_differ_in_case_are_kept_apart() {
    let (_server, user) = site_with_files(&[]);
    let boards = ["B", "b", "con"];
    for board in boards {
        pass(&user, &format!("{board} 100"));
    }
    assert_eq!(user.run("library status --json").each("board"), boards);
    for board in boards {
        let texts = user.run(&format!("read {board} 100 --offline --json")).each("text");
        assert_eq!(texts, [format!("/{board}/res/100.json")]);
    }
    user.run("download con 100").ok();
    user.run("library verify").ok().shows("All whole: 3 threads");
}

#[test]
fn a_board_folder_that_an_earlier_release_named_with_capitals_stays_in_use() {
    let (_server, user) = site_with_files(&[]);
    user.run("save Tea 100").ok();
    let encoded = thread_file(&user).parent().unwrap().to_owned();
    fs::rename(&encoded, encoded.with_file_name("Tea")).unwrap();
    user.run("save Tea 100").ok();
    assert_eq!(user.run("read Tea 100 --offline --json").nums(), [100]);
    assert!(!encoded.exists());
}

#[test]
fn paths_may_be_longer_than_260_characters() {
    let (_server, user) = site_with_files(&["a.jpg"]);
    let deep = ["Очень длинное имя папки"; 12].join("/");
    assert_eq!(downloaded(&user, &format!("download b 100 -o '{deep}'")), [jpeg(0)]);
    let user = user.env("DVACH_LIBRARY", &format!("{deep}/library"));
    user.run("save b 100 --media").ok().hides("warning");
    assert_eq!(user.run("find res --json").hides("warning").nums(), [100]);
    user.run("library verify").ok().shows("1 post, 1 file");
}

#[test]
fn a_file_is_replaced_although_another_process_has_it_open_for_a_moment() {
    let (server, user) = serving(thread(&posts(&["op"])));
    user.run("save b 100").ok();
    let open = File::open(thread_file(&user)).unwrap();
    // A post this long does not fit in the journal, so the thread's file has to be replaced.
    server.set(THREAD, thread(&posts(&["op", &"tea ".repeat(50_000)])));
    let mut save = user.command("save b 100").stderr(Stdio::null()).spawn().unwrap();
    let is_renaming = || user.files(LIBRARY).iter().any(|name| name.contains(".dvach-tmp-"));
    wait_until(|| is_renaming() || save.try_wait().unwrap().is_some());
    std::thread::sleep(Duration::from_millis(100));
    drop(open);
    assert!(save.wait().unwrap().success());
    assert!(thread_file(&user).metadata().unwrap().len() > 200_000);
    assert_eq!(saved(&user).nums(), [100, 101]);
}

#[test]
fn a_programs_path_and_arguments_may_have_spaces_and_the_systems_separator() {
    let (server, user) = serving(thread(&posts(&["op"])));
    let program = user.install_as("My Tools/helper");
    let folder = user.path("Мои файлы").join("new");
    let line =
        format!(r#""{}" --demo download b 100 -o "{}""#, program.display(), folder.display());
    pass(&user, "b 100");
    server.set(THREAD, thread(&posts(&["op", "Ёлка"])));
    let mut watch = user.command("watch --once --exec");
    watch.arg(line);
    Run::of(watch, "").ok().shows("Ёлка").says("Saved");
    assert!(user.files("Мои файлы/new").iter().any(|name| name.ends_with(".png")));
}

#[test]
fn the_systems_verifier_refuses_an_unknown_certificate() {
    let (server, _certificate) = tls::server();
    User::of(&server.url).run("boards").fails(1, "certificate");
}

#[cfg(windows)]
#[test]
fn the_config_and_the_library_are_in_appdata() {
    let user = User::offline().env("DVACH_LIBRARY", "");
    user.configure("timeout = 7").run("config").ok().shows("timeout           7\n");
    user.run("--demo save b 100").ok();
    assert!(user.path(".config/dvach/library.json").exists());
}
