//! Damage, conflict copies and other libraries.

use std::fs;
use std::path::PathBuf;

use serde_json::json;

use crate::library::{LIBRARY, journal_file, saved, thread_file};
use crate::saved_files::{gallery, held, pictured};
use crate::support::*;
use crate::watch::pass;

fn file_ending(user: &User, end: &str) -> PathBuf {
    user.path(LIBRARY).join(user.files(LIBRARY).iter().find(|name| name.ends_with(end)).unwrap())
}

fn stored_picture(user: &User, num: u64) -> PathBuf {
    let paths = user.files(LIBRARY).into_iter().map(|name| user.path(LIBRARY).join(name));
    paths.into_iter().find(|path| fs::read(path).unwrap() == jpeg(num)).unwrap()
}

#[test]
fn a_damaged_thread_is_set_aside_and_salvaged_by_save_watch_or_repair() {
    type Damage = fn(&mut Vec<u8>);
    let damages: [(Damage, &[u64]); 3] = [
        (|bytes| bytes.truncate(bytes.len() - 20), &[100, 101]),
        (|bytes| bytes[..100].fill(0), &[100, 101, 102]),
        (
            |bytes| {
                let second_line = bytes.iter().position(|byte| *byte == b'\n').unwrap();
                bytes[second_line + 9] = b'"';
            },
            &[101, 102],
        ),
    ];
    for (damage, whole) in damages {
        for command in ["save b 100", "watch b 100 --once", "library repair"] {
            let all = posts(&["op", "only here", "b", "c"]);
            let (server, user) = serving(thread(&all[..3]));
            user.run("save b 100").ok();
            let mut bytes = fs::read(thread_file(&user)).unwrap();
            damage(&mut bytes);
            fs::write(thread_file(&user), &bytes).unwrap();
            user.run("read b 100 --offline").fails(1, "library repair");

            server.set(THREAD, thread(&[0, 2, 3].map(|index| all[index].clone())));
            user.run(command).ok().says("salvaged");
            if command == "library repair" {
                assert_eq!(saved(&user).nums(), whole);
                user.run("save b 100").ok();
            }
            assert_eq!(saved(&user).each("text"), ["op", "only here", "b", "c"]);
            let aside = format!("{LIBRARY}/aside");
            assert_eq!(fs::read(user.path(&aside).join(&user.files(&aside)[0])).unwrap(), bytes);
            user.run("library verify").ok().shows("Set aside").hides("All whole");
        }
    }
}

#[test]
fn a_damaged_or_missing_file_is_fetched_again_by_save_watch_or_repair() {
    for command in ["save b 100", "watch --once", "library repair"] {
        let (_server, user, _) = gallery(2);
        pass(&user, "b 100 --media");
        fs::write(stored_picture(&user, 100), "rot").unwrap();
        fs::remove_file(stored_picture(&user, 101)).unwrap();
        user.run("library verify").fails(1, "damaged").says("library repair");
        user.run(command).ok().says("fetched again");
        assert_eq!(held(&user), [100, 101].map(jpeg));
        user.run("library verify").ok().shows("All whole");
    }
}

#[test]
fn repair_finds_rot_that_kept_its_size_and_date_and_fetches_nothing_offline() {
    let (server, user, _) = gallery(1);
    user.run("save b 100 --media").ok();
    let path = stored_picture(&user, 100);
    let date = path.metadata().unwrap().modified().unwrap();
    fs::write(&path, jpeg(7)).unwrap();
    fs::File::options().write(true).open(&path).unwrap().set_modified(date).unwrap();
    server.take_requests();
    user.run("library repair --offline").fails(1, "is missing 1 file");
    assert!(server.take_requests().is_empty());
    user.run("library repair").ok().shows("Fetched 1 file");
    assert_eq!(held(&user), [jpeg(100)]);
}

#[test]
fn a_damaged_record_of_announcements_is_rebuilt_and_loses_no_news() {
    for command in ["save b 100", "library repair", "library path"] {
        let all = posts(&["op", "a", "b"]);
        let (server, user) = serving(thread(&all[..2]));
        pass(&user, "b 100");
        fs::write(file_ending(&user, ".seen"), "{\"vers").unwrap();
        server.set(THREAD, thread(&all));
        user.run(command).ok();
        assert_eq!(pass(&user, ""), ["post 102"]);
    }
}

#[test]
fn one_bad_file_breaks_no_listing() {
    let (server, user) = serving(thread(&posts(&["tea"])));
    server.set("/b/res/200.json", thread(&[json!({"num": 200, "comment": "tea"})]));
    pass(&user, "b 100");
    pass(&user, "b 200");
    for name in
        user.files(LIBRARY).iter().filter(|name| name.contains("/100.") || *name == "library.json")
    {
        user.write(&format!("{LIBRARY}/{name}"), "\0\0");
    }
    assert_eq!(user.run("library list --json").says("damaged").each("thread"), [200]);
    assert_eq!(user.run("catalog b --offline --json").says("damaged").nums(), [200]);
    assert_eq!(user.run("find tea --json").says("damaged").nums(), [200]);
    assert_eq!(user.run("library status --json").each("thread"), [100, 200]);
    user.run("library repair").fails(1, "watch or unwatch /b/100 again");
    pass(&user, "b 100");
    user.run("library verify").ok().shows("2 threads");
}

#[test]
fn a_conflict_copy_is_reported_spared_and_folded_in() {
    for name in [
        "100.sync-conflict-20260201-101010-ABCDEFG.json",
        "100 (conflicted copy).json",
        "100.json.conflict1",
        "100.json..path1",
    ] {
        let (server, user, all) = gallery(2);
        server.set(THREAD, thread(&[all[0].clone(), json!({"num": 102, "comment": "ours"})]));
        user.run("save b 100").ok();
        let path = thread_file(&user);
        let ours = fs::read(&path).unwrap();
        fs::remove_file(&path).unwrap();
        server.set(THREAD, thread(&all));
        user.run("save b 100 --media").ok();
        user.run("library repair").ok();
        fs::rename(&path, path.with_file_name(name)).unwrap();
        fs::write(&path, ours).unwrap();

        server.set("/b/res/200.json", thread(&[json!({"num": 200, "files": all[1]["files"]})]));
        user.run("save b 200 --media").ok();
        user.run("library remove b 200").ok();
        user.run("library verify").fails(1, "conflict copy");
        user.run("library repair --offline").ok().shows("folded in: 1").shows("All whole");
        assert_eq!(
            (saved(&user).nums(), held(&user)),
            (vec![100, 101, 102], [100, 101].map(jpeg).into())
        );
    }
}

#[test]
fn a_thread_and_its_watch_come_back_when_a_sync_tool_has_renamed_both_sides() {
    let all = posts(&["op", "ours", "theirs"]);
    let (server, user) = serving(Reply::ok(""));
    for (reply, mark) in [(1, "conflict1"), (2, "conflict2")] {
        server.set(THREAD, thread(&[all[0].clone(), all[reply].clone()]));
        pass(&user, "b 100");
        for name in user.files(LIBRARY).iter().filter(|name| name.ends_with("100.json")) {
            let path = user.path(LIBRARY).join(name);
            fs::rename(&path, path.with_added_extension(mark)).unwrap();
        }
    }
    let strangers = ["100.json.bak", "100.json.conflict1.1a2b3c4d.partial"]
        .map(|name| format!("{LIBRARY}/threads/chan.example/b/{name}"));
    for name in &strangers {
        user.write(name, "{");
    }
    user.run("library verify").fails(1, "100.json.conflict2 is a conflict copy");
    user.run("library repair --offline").ok().shows("folded in: 4").shows("All whole");
    assert_eq!(saved(&user).each("text"), ["op", "ours", "theirs"]);
    assert_eq!(user.run("library status --json").each("thread"), [100]);
    assert!(strangers.iter().all(|name| user.path(name).exists()));
}

/// Saves the thread with one post, and then each further post by itself.
fn journaled(comments: &[&str]) -> (Server, User) {
    let (server, user) = serving(Reply::ok(""));
    for count in 1..=comments.len() {
        server.set(THREAD, thread(&posts(&comments[..count])));
        user.run("save b 100").ok();
    }
    (server, user)
}

#[test]
fn damage_in_a_journal_is_reported_set_aside_and_salvaged() {
    let damages = [
        ("\"base\"", "\0\0\0", &["op", "a", "b", "c"][..]),
        ("\"comment\":\"b\"", "\0\0\0", &["op", "a", "c"]),
        ("\"comment\":\"c\"", "\0\0\0", &["op", "a", "b"]),
        ("]}\n", "\0\0\0", &["op", "a", "b", "c"]),
    ];
    for (text, rot, whole) in damages {
        let (_server, user) = journaled(&["op", "a", "b", "c"]);
        let damaged = fs::read_to_string(journal_file(&user)).unwrap().replacen(text, rot, 1);
        fs::write(journal_file(&user), &damaged).unwrap();
        user.run("library verify").fails(1, "100.files is damaged");
        user.run("library repair").ok().says("salvaged").shows("Set aside");
        assert_eq!(saved(&user).each("text"), whole);
        assert_eq!(fs::read_to_string(file_ending(&user, ".files")).unwrap(), damaged);
    }
}

#[test]
fn a_journals_posts_outlive_the_loss_of_their_threads_file() {
    for remains in [Some("\0\0"), None] {
        let (_server, user) = journaled(&["op", "a", "b"]);
        let path = thread_file(&user);
        remains.map_or_else(|| fs::remove_file(&path), |rot| fs::write(&path, rot)).unwrap();
        user.run("library verify").fails(1, "100.");
        user.run("library repair").ok();
        assert_eq!(saved(&user).each("text"), ["a", "b"]);
        user.run("save b 100").ok();
        assert_eq!(saved(&user).each("text"), ["op", "a", "b"]);
    }
}

#[test]
fn another_machines_journal_is_merged_as_a_conflict_copy_or_with_its_library() {
    for command in ["library repair", "library merge other"] {
        let all = posts(&["op", "theirs", "ours"]);
        let (server, user) = journaled(&["op"]);
        for name in user.files(LIBRARY) {
            user.write(&format!("other/{name}"), fs::read(user.path(LIBRARY).join(name)).unwrap());
        }
        server.set(THREAD, thread(&all[..2]));
        user.run("save b 100 --library other").ok();
        server.set(THREAD, thread(&[all[0].clone(), all[2].clone()]));
        user.run("save b 100").ok();
        if command == "library repair" {
            let ours = journal_file(&user);
            let theirs = user.path("other").join(ours.strip_prefix(user.path(LIBRARY)).unwrap());
            fs::rename(theirs, ours.with_added_extension("conflict1")).unwrap();
            user.run("library verify").fails(1, "conflict copy");
        }
        user.run(command).ok();
        assert_eq!(saved(&user).each("text"), ["op", "theirs", "ours"]);
    }
}

#[test]
fn merging_another_library_loses_no_post_text_file_or_watch() {
    let (server, user, mut all) = gallery(2);
    user.run("save b 100 --media").ok();
    all[0]["comment"] = json!("edited");
    all[1] = pictured(&server, 102);
    server.set(THREAD, thread(&all));
    pass(&user, "b 100 --media --library other");
    user.run("--demo save b 150 --library other").ok();
    let theirs = || {
        user.files("other")
            .iter()
            .map(|name| fs::read(user.path("other").join(name)).unwrap())
            .collect::<Vec<_>>()
    };
    let before = theirs();

    user.run("library merge other").ok().shows("2 threads (1 watched)");
    user.run("library merge other").ok().shows("gained 0 posts");
    assert!(theirs() == before);
    fs::remove_dir_all(user.path("other")).unwrap();
    assert_eq!(held(&user), [100, 101, 102].map(jpeg));
    assert_eq!(saved(&user).each("earlier_texts")[0], json!(["look"]));
    user.run("library verify").ok().shows("All whole: 2 threads");
    assert!(pass(&user, "").iter().all(|event| event.ends_with(" 101")));

    user.run(&format!("library merge {LIBRARY}")).fails(2, "itself");
    user.run("library merge nowhere").fails(1, "holds no library");
}
