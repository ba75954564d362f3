//! Saving, reading offline, and losing nothing.

use std::time::Duration;

use serde_json::{Value, json};

use crate::support::*;

pub const LIBRARY: &str = ".local/share/dvach";

pub fn thread_file(user: &User) -> std::path::PathBuf {
    let name = user
        .files(LIBRARY)
        .into_iter()
        .find(|name| name.starts_with("threads") && name.ends_with("100.json"));
    user.path(LIBRARY).join(name.unwrap())
}

pub fn journal_file(user: &User) -> std::path::PathBuf {
    thread_file(user).with_extension("files")
}

pub fn saved(user: &User) -> Run {
    user.run("read b 100 -n 9999 --offline --json")
}

#[test]
fn a_vanished_post_stays_in_place_and_an_edited_one_keeps_its_text() {
    let mut all = posts(&["op", "gone", "typo", "new"]);
    let (server, user) = serving(thread(&all[..3]));
    user.run("save b 100").ok().shows("3 new");
    all[2]["comment"] = json!("fixed");
    server.set(THREAD, thread(&[all[0].clone(), all[2].clone(), all[3].clone()]));
    user.run("save b 100").ok().shows("4 posts (1 new, 1 deleted, 1 edited)");
    assert_eq!(saved(&user).each("deleted"), [false, true, false, false]);
    assert_eq!(saved(&user).each("earlier_texts")[2], json!(["typo"]));
    assert_eq!(user.run("find typo --json").nums(), [102]);

    server.set(THREAD, thread(&all));
    user.run("save b 100").ok();
    assert_eq!(saved(&user).each("deleted"), [false; 4]);
}

#[test]
fn only_a_404_changes_a_copy_and_then_the_error_points_to_it() {
    let (server, user) = serving(thread(&posts(&["op", "a"])));
    user.run("save b 100").ok();
    let before = std::fs::read(thread_file(&user)).unwrap();
    let bad = [
        "<html><title>Just a moment...</title>",
        "",
        r#"{"threads":[{"posts":[{"num":100}"#,
        r#"{"threads":[{"posts":[]}]}"#,
        r#"{"threads":[{"posts":[{"num":7}]}]}"#,
    ];
    for reply in bad.map(Reply::ok).into_iter().chain([Reply::new(500, "")]) {
        server.set(THREAD, reply);
        user.run("save b 100").fails(1, "error");
        assert!(std::fs::read(thread_file(&user)).unwrap() == before);
    }
    server.set(THREAD, Reply::new(404, ""));
    user.run("save b 100").ok().says("dead");
    assert_eq!(user.run("library list --json").each("dead"), [true]);
    assert_eq!(saved(&user).each("deleted"), [false; 2]);
    user.run("read b 100").fails(1, "you have a saved copy; add --offline");
    user.run("save b 7").fails(1, "not found").hides("saved copy");
}

#[test]
fn a_cut_web_page_deletes_nothing() {
    let page = std::fs::read(crate::engines::fixture_path("wakaba/thread.html")).unwrap();
    let server = Server::start();
    server.set_sequence("*", vec![Reply::ok(page.clone()), Reply::ok(&page[..page.len() / 2])]);
    let user = User::of(&server.url).env("DVACH_RECIPE", "wakaba");
    user.run("save b 100").ok();
    user.run("save b 100").fails(1, "cut short");
    assert_eq!(saved(&user).each("deleted"), [false; 3]);
}

#[test]
fn all_eight_commands_answer_offline_on_every_software() {
    crate::engines::for_each(|_, server, user, _| {
        user.run("save b 100").ok();
        let commands = [
            "open b 100",
            "read b 100",
            "post b 100 101",
            "replies b 100 100",
            "search b 100 milk",
            "last b 100",
        ];
        // Only the library knows when it first saw a post.
        let first_seen = regex::Regex::new(r#""first_seen_at":"[^"]+""#).unwrap();
        let run = |options: &str| {
            let outputs = commands.map(|command| user.run(&format!("{command} {options}")).out());
            outputs.map(|output| {
                first_seen.replace_all(&output, r#""first_seen_at":null"#).into_owned()
            })
        };
        let live = [run("--json"), run("--raw")];
        server.take_requests();
        assert_eq!([run("--json --offline"), run("--raw --offline")], live);
        assert_eq!(user.run("boards --offline --json").each("id"), ["b"]);
        assert_eq!(user.run("catalog b --offline --json").nums(), [100]);
        assert_eq!(user.run("find коты --json").nums(), [102]);
        user.run("read b 7 --offline").fails(1, "not in the library");
        assert!(server.take_requests().is_empty());
    });
}

#[test]
fn media_is_stored_once_and_goes_with_its_last_thread() {
    let (server, user) =
        serving(thread(&[json!({"num": 100, "files": [{"path": "/a.png"}, {"path": "/b.jpg"}]})]));
    server
        .set("/b/res/200.json", thread(&[json!({"num": 200, "files": [{"path": "/c.png"}]})]))
        .set("*", Reply::ok("same"));
    let media = || user.files(&format!("{LIBRARY}/media"));
    ["100", "200", "100"]
        .iter()
        .for_each(|num| drop(user.run(&format!("save b {num} --media")).ok()));
    assert_eq!((media().len(), server.take_targets().len()), (1, 6));
    assert_eq!(user.run("download b 100 --offline").paths(), "b-100/a.png\nb-100/b.jpg\n");
    user.run("library remove b 100").ok();
    user.run("library verify").ok().shows("1 thread, 1 post, 1 file");
    user.write(&format!("{LIBRARY}/media/{}", media()[0]), "rot")
        .run("library verify")
        .fails(1, "damaged");
    user.run("library remove b 200").ok();
    assert!(media().is_empty() && server.take_targets().is_empty());
    user.run("library remove b 200").fails(1, "not in the library");
}

#[test]
fn a_newer_file_is_refused_untouched() {
    let (_server, user) = serving(thread(&posts(&["op"])));
    user.run("save b 100").ok();
    let text = std::fs::read_to_string(thread_file(&user)).unwrap();
    let newer = text.replacen("\"version\":4", "\"version\":5", 1);
    std::fs::write(thread_file(&user), &newer).unwrap();
    for command in [
        "save b 100",
        "read b 100 --offline",
        "library verify",
        "library repair",
        "library remove b 100",
    ] {
        user.run(command).fails(1, "newer");
    }
    user.run("find op").ok().says("newer");
    assert_eq!(std::fs::read_to_string(thread_file(&user)).unwrap(), newer);
    user.write(&format!("{LIBRARY}/library.json"), r#"{"version":5}"#)
        .run("library list")
        .fails(1, "newer");
}

#[test]
fn a_newer_journal_is_refused_untouched() {
    let (server, user) = serving(long_thread(1));
    user.run("save b 100").ok();
    let newer = "{\"version\":5,\"anything\":[]}\n";
    std::fs::write(journal_file(&user), newer).unwrap();
    server.set(THREAD, long_thread(2));
    for command in ["save b 100", "library verify", "library repair", "library remove b 100"] {
        user.run(command).fails(1, "newer");
    }
    assert_eq!(std::fs::read_to_string(journal_file(&user)).unwrap(), newer);
}

#[test]
fn a_new_post_and_its_file_are_appended_and_the_end_of_the_thread_folds_them_in() {
    let mut all = posts(&vec![&*"слово ".repeat(50); 700]);
    // 2ch puts the thread's bump time in every post.
    let bumped = |all: &[Value]| {
        let mut bumped = all.to_vec();
        for post in &mut bumped {
            post["lasthit"] = json!(all.len());
        }
        thread(&bumped)
    };
    let (server, user) = serving(bumped(&all));
    user.run("save b 100").ok();
    let index = user.path(LIBRARY).join("index.sqlite");
    let large_files =
        || [thread_file(&user), index.clone()].map(|path| std::fs::read(path).unwrap());
    let before = large_files();
    all.push(crate::saved_files::pictured(&server, 800));
    server.set(THREAD, bumped(&all));
    user.run("save b 100 --media").ok();
    assert!(large_files() == before);
    assert!(journal_file(&user).metadata().unwrap().len() < 3000);

    let assert_all_is_seen = || {
        assert_eq!(user.run("library list --json").each("posts"), [701]);
        assert_eq!(user.run("find look --json").nums(), [800]);
        assert_eq!(user.run("find слово -n 999 --json").nums().len(), 700);
        assert_eq!(crate::saved_files::held(&user), [jpeg(800)]);
    };
    assert_all_is_seen();
    server.set(THREAD, Reply::new(404, ""));
    user.run("save b 100").ok();
    assert!(!journal_file(&user).exists());
    assert_all_is_seen();
}

#[test]
fn the_folder_comes_from_flag_variable_or_platform() {
    let user = User::offline();
    user.run("library path").ok().shows(LIBRARY);
    let user = user.env("DVACH_LIBRARY", "a");
    assert_eq!(
        [user.run("library path").out(), user.run("library path --library b").out()],
        ["a\n", "b\n"]
    );
}

fn long_thread(length: usize) -> Reply {
    thread(&posts(&vec![&*"слово ".repeat(50); length]))
}

#[test]
fn a_kill_at_any_moment_leaves_the_old_state_or_the_new() {
    let (server, user) = serving(long_thread(300));
    let started = std::time::Instant::now();
    user.run("save b 100").ok();
    let (span, mut dice, mut length) = (started.elapsed(), fastrand::Rng::with_seed(7), 300);
    for round in 1..=15 {
        server.set(THREAD, long_thread(300 + round));
        let mut child =
            user.command("save b 100").stdout(std::process::Stdio::null()).spawn().unwrap();
        std::thread::sleep(span.mul_f64(dice.f64()));
        child.kill().and_then(|()| child.wait()).unwrap();
        let now = user.run("read b 100 -n 999 --offline --raw").nums().len();
        assert!(now == length || now == 300 + round);
        length = now;
    }
    user.run("library verify").ok();
    assert_eq!(user.run("find слово -n 999 --json").nums().len(), length);
}

#[cfg(unix)]
#[test]
fn a_kill_in_the_middle_of_a_rewrite_leaves_the_old_state() {
    let (server, user) = serving(long_thread(20));
    user.run("save b 100").ok();
    server.set(THREAD, long_thread(30));
    user.run("save b 100").ok();
    let journal = std::fs::read(journal_file(&user)).unwrap();
    server.set(THREAD, long_thread(400));
    for blocks in [0, 1, 50, 500] {
        assert!(user.kill_during_write(blocks, "save b 100"));
        assert!(std::fs::read(journal_file(&user)).unwrap() == journal);
        assert_eq!(saved(&user).nums().len(), 30);
        user.run("library verify").ok();
    }
    user.run("save b 100").ok();
    assert_eq!(user.run("find слово -n 999 --json").nums().len(), 400);
}

#[cfg(unix)]
#[test]
fn a_kill_in_the_middle_of_an_append_leaves_the_old_state() {
    for blocks in [5, 6, 50] {
        let (server, user) = serving(long_thread(2));
        user.run("save b 100").ok();
        server.set(THREAD, long_thread(3));
        user.run("save b 100").ok();
        server.set(THREAD, long_thread(60));
        let run = user.run_in_shell(&format!("ulimit -c 0; ulimit -f {blocks}"), "save b 100");
        assert_eq!((run.code, journal_file(&user).metadata().unwrap().len()), (None, blocks * 512));
        assert_eq!(saved(&user).nums().len(), 3);
        user.run("library verify").ok().shows("All whole");
        user.run("save b 100").ok().hides("damaged");
        assert_eq!(user.run("find слово -n 999 --json").nums().len(), 60);
    }
}

#[cfg(unix)]
#[test]
fn a_full_disk_leaves_the_old_state() {
    let (server, user) = serving(long_thread(2));
    user.run("save b 100").ok();
    let files = user.files(LIBRARY);
    server.set(THREAD, long_thread(400));
    user.run_with_file_limit(20, "save b 100").fails(1, "100.json");
    assert_eq!((saved(&user).nums(), user.files(LIBRARY)), (vec![100, 101], files));

    server.set(THREAD, long_thread(50));
    user.run_with_file_limit(20, "save b 100").fails(1, "100.files");
    assert_eq!(saved(&user).nums(), [100, 101]);
    user.run("save b 100").ok().shows("48 new");
    user.run("library verify").ok().shows("All whole");
}

#[test]
fn a_watcher_a_save_and_a_search_at_once_lose_nothing() {
    let (server, user) = serving(long_thread(1));
    user.run("watch b 100 --once").ok();
    // Each answer has one post that no other answer has, so a lost update would show.
    let served = std::sync::atomic::AtomicU64::new(100);
    server.handle(THREAD, move |_| {
        let num = served.fetch_add(1, std::sync::atomic::Ordering::SeqCst) + 1;
        std::thread::sleep(Duration::from_millis(num % 7));
        thread(&[json!({"num": 100, "comment": "слово"}), json!({"num": num, "comment": "слово"})])
    });
    std::thread::scope(|scope| {
        for command in ["watch --once", "save b 100", "save b 100", "find слово"] {
            let user = &user;
            scope
                .spawn(move || (0..10).for_each(|_| drop(user.run(command).ok().hides("damaged"))));
        }
    });
    user.run("library verify").ok().shows("31 posts");
    assert_eq!(user.run("find слово -n 99 --json").nums().len(), 31);
}

#[test]
#[ignore = "needs DVACH_SAMPLES"]
fn the_two_real_captures_of_one_thread_merge_with_39_deleted() {
    let early = sample("2ch/2017_mobi_thread_287.json");
    let late = sample("2ch/2017_mobi_thread_737.json");
    let server = Server::start();
    server.set_sequence("*", vec![Reply::ok(early), Reply::ok(late)]);
    let user = User::of(&server.url);
    user.run("save mobi 1153568").ok();
    user.run("save mobi 1153568").ok().shows("776 posts").shows("39 deleted");
    let posts: Vec<Value> =
        serde_json::from_value(user.run("read mobi 1153568 -n 999 --offline --json").json())
            .unwrap();
    assert!(posts.is_sorted_by_key(|post| post["num"].as_u64()));
}

#[test]
fn no_lock_file_outlasts_its_use_and_old_ones_are_cleared() {
    let (_server, user, _) = crate::saved_files::gallery(1);
    let locks = || {
        let names = user.files(&format!("{LIBRARY}/locks")).into_iter();
        names.filter(|name| name != "index" && name != "media").count()
    };
    user.run("watch b 100 --media --once").ok();
    assert_eq!(locks(), 0);
    for command in ["library repair", "library remove b 100"] {
        user.write(&format!("{LIBRARY}/locks/chan.example/b/7.cursor"), "");
        user.run(command).ok();
        assert_eq!(locks(), 0);
    }
}

/// A small disk in memory, mounted at a folder until it is dropped.
#[cfg(target_os = "linux")]
struct SmallDisk(std::path::PathBuf);

#[cfg(target_os = "linux")]
impl SmallDisk {
    /// Returns `None` if this user may not mount one.
    fn mount(folder: std::path::PathBuf) -> Option<Self> {
        std::fs::create_dir(&folder).unwrap();
        let mut mount = std::process::Command::new("mount");
        mount.args(["-t", "tmpfs", "-o", "size=1m,nr_inodes=200", "tmpfs"]).arg(&folder);
        if mount.output().ok()?.status.success() { Some(Self(folder)) } else { None }
    }

    /// Uses up the bytes and the inodes.
    fn fill(&self) {
        assert!(std::fs::write(self.0.join("filler"), vec![1; 2 << 20]).is_err());
        assert!((0..200).any(|num| std::fs::write(self.0.join(num.to_string()), "").is_err()));
    }
}

#[cfg(target_os = "linux")]
impl Drop for SmallDisk {
    fn drop(&mut self) {
        let _ = std::process::Command::new("umount").arg(&self.0).status();
    }
}

#[cfg(target_os = "linux")]
#[test]
fn find_and_remove_work_on_a_full_disk() {
    let (server, user) = serving(long_thread(30));
    server.set("/b/catalog.json", Reply::ok(json!({"threads": posts(&["op"])}).to_string()));
    let Some(disk) = SmallDisk::mount(user.path(".local")) else {
        return eprintln!("skipped: mounting a tmpfs needs root");
    };
    user.run("watch b --all --once").ok();
    let files = user.files(LIBRARY);
    user.run("library status --check").ok();
    assert_eq!(user.files(LIBRARY), files);

    disk.fill();
    assert_eq!(user.run("library status --check").shows("No space left").code, Some(1));
    assert_eq!(user.run("find слово -n 99 --json").nums().len(), 30);
    user.run("library remove b 100").ok();
    user.run("library status --check").ok();
    server.take_requests();
    user.run("watch --once").ok();
    assert_eq!(server.take_targets(), ["/b/catalog.json"]);
}
