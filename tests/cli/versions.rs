//! Libraries that earlier releases wrote.

use serde_json::json;

use crate::library::LIBRARY;
use crate::support::*;
use crate::watch::pass;

/// A user with their own copy of a committed library.
fn owner_of(fixture: &str) -> User {
    let user = User::offline();
    let source = format!("{}/fixtures/{fixture}", env!("CARGO_MANIFEST_DIR"));
    // Under Wine the path has no drive yet, and would get that of the user's home.
    let source = std::path::absolute(source).unwrap().display().to_string();
    for name in user.files(&source) {
        user.write(
            &format!("{LIBRARY}/{name}"),
            std::fs::read(format!("{source}/{name}")).unwrap(),
        );
    }
    user
}

#[test]
fn the_version_1_library_opens_whole() {
    assert_holds_version_1(&owner_of("library-v1"));
}

fn assert_holds_version_1(user: &User) {
    user.run("library verify").ok().shows("All whole: 4 threads, 14 posts, 1 file");
    assert_eq!(user.run("library list --json").each("series"), [100, 100, 200, 200]);
    let posts = user.run("read b 100 --offline --json --domain 2ch.life").json();
    assert_eq!(
        (&posts[1]["deleted"], &posts[2]["earlier_texts"], &posts[0]["replies"]),
        (&json!(true), &json!(["Чай астыл."]), &json!([101]))
    );
    assert_eq!(user.run("read b 100 --offline --raw --domain 2ch.org").nums(), [100, 101, 102]);
    assert_eq!(user.run("find milk --json").each("replies_to"), [json!([100])]);
    user.run("export pr 200 --demo --offline --series")
        .ok()
        .shows("data:image/png")
        .shows("id=\"p262\"");
    assert_eq!(user.run("library status --json").each("thread"), [200, 260]);
    assert!(pass(user, "--demo").is_empty());
}

#[test]
fn a_kill_at_any_moment_of_the_migration_loses_nothing() {
    let commands = ["watch --demo --once", "library repair --offline"];
    let started = std::time::Instant::now();
    owner_of("library-v1").run(commands[0]).ok();
    let span = started.elapsed();
    for step in 0..12 {
        let user = owner_of("library-v1");
        let mut command = user.command(commands[step % 2]);
        let mut child = command.stdout(std::process::Stdio::null()).spawn().unwrap();
        std::thread::sleep(span.mul_f64(step as f64 / 10.0));
        child.kill().and_then(|()| child.wait()).unwrap();
        assert_holds_version_1(&user);
        let migrated = user.path(LIBRARY).join("threads/demo.invalid/pr/200.json");
        assert!(std::fs::read(migrated).unwrap().starts_with(b"{\"version\":4"));
        assert_holds_version_1(&user);
    }
}

#[cfg(unix)]
#[test]
fn a_kill_in_the_middle_of_each_write_of_the_migration_loses_nothing() {
    for command in ["watch --demo --once", "library repair --offline"] {
        let mut kills = 0;
        loop {
            let user = owner_of("library-v1");
            if !user.kill_during_write(kills, command) {
                break;
            }
            assert_holds_version_1(&user);
            kills += 1;
        }
        assert!(kills > 2, "`{command}` was killed only {kills} times");
    }
}

#[test]
fn the_version_2_library_opens_whole() {
    let user = owner_of("library-v2").env("DVACH_DOMAIN", "chan.example");
    let read = || user.run("read b 100 --offline --json");
    assert_eq!(read().nums(), Vec::from_iter(100..=106));
    let posts = read().json();
    assert_eq!(
        [&posts[1]["pruned"], &posts[2]["files"][0]["removed"], &posts[3]["deleted"]],
        [true; 3]
    );
    assert_eq!(posts[2]["earlier_texts"], json!(["Чай астыл."]));
    assert!(posts[3]["deleted_at"].as_str().unwrap().starts_with("2026-12-21T"));
    // Its last save was killed: one file is only in the journal, and one never came.
    assert_eq!(crate::saved_files::held(&user), [100, 102, 105].map(jpeg));
    user.run("library verify").fails(1, "is missing 1 file");

    assert_eq!(user.run("library list --json").each("series"), [100, 200, 300, 200, 200]);
    assert_eq!(user.run("library status --json").each("dead"), [true, false, false]);
    assert_eq!(user.run("read b 300 --offline --json").each("deleted"), [false; 2]);
    assert!(pass(&user, "pr 200 --demo").is_empty());
    pass(&user, "pr 200 --demo --next none");
    assert_eq!(user.run("library status --json").each("thread"), [200, 200]);
}

#[test]
fn a_version_2_journal_may_have_cut_lines_anywhere_and_is_folded_whole() {
    let user = owner_of("library-v2").env("DVACH_DOMAIN", "chan.example");
    let path = user.path(LIBRARY).join("threads/chan.example/b/100.files");
    let journal = std::fs::read(&path).unwrap();
    std::fs::write(&path, [&journal[..40], &journal[..]].concat()).unwrap();
    user.run("library repair --offline").fails(1, "is missing 1 file").hides("damaged");
    assert_eq!(crate::saved_files::held(&user), [100, 102, 105].map(jpeg));
}

#[test]
fn a_version_2_rule_goes_on_and_remembers_what_was_found_and_unwatched() {
    let threads = [(100, "Чай", 3), (200, "Кофе", 2), (300, "Чай в походе", 3), (400, "Чай", 1)];
    let post = |num: u64, text| json!({"num": num, "comment": text, "timestamp": 1797800000 + num});
    let proxy = Server::start();
    let mut catalog = Vec::new();
    for (num, text, count) in threads {
        let posts: Vec<_> = (num..num + count).map(|num| post(num, text)).collect();
        proxy.set(&format!("http://chan.example/b/res/{num}.json"), thread(&posts));
        catalog.push(json!({"num": num, "comment": text, "posts_count": count}));
    }
    let catalog = json!({"threads": catalog}).to_string();
    proxy.set("http://chan.example/b/catalog.json", Reply::ok(catalog));

    // The rule matches "чай". It has found 100 and 300, and the user has unwatched 300.
    let user = owner_of("library-v2-rules")
        .env("DVACH_DOMAIN", "http://chan.example")
        .env("DVACH_PROXY", &proxy.url);
    assert_eq!(pass(&user, ""), ["found 400", "post 102"]);
    assert!(pass(&user, "").is_empty());
    let watched = user.run("library status --json").each("thread");
    assert_eq!(watched, [json!(null), json!(100), json!(400)]);
    user.run("library verify").ok().shows("All whole: 3 threads, 6 posts");
}

#[test]
fn the_version_3_library_opens_whole() {
    let user = owner_of("library-v3").env("DVACH_DOMAIN", "chan.example");
    // Thread 100 has an edit, a deletion, two posts and a file only in its journal, whose last entry
    // is cut. The second round reads what the repair has folded.
    for _ in 0..2 {
        let read = || user.run("read b 100 --offline --json");
        assert_eq!(read().each("deleted"), [false, false, true, false, false]);
        assert_eq!(read().each("earlier_texts")[1], json!(["Вода закипила."]));
        assert_eq!(user.run("find пиала --json").nums(), [104]);
        assert_eq!(crate::saved_files::held(&user), [100, 103].map(jpeg));
        assert_eq!(user.run("library list --json").each("posts")[0], 5);
        user.run("library verify").ok().shows("6 posts, 2 files");
        user.run("library repair --offline").ok().hides("damaged");
    }
}

#[test]
fn the_version_4_library_opens_whole() {
    let user = owner_of("library-v4").env("DVACH_DOMAIN", "chan.example");
    // Thread 100 was imported from a page. Its post 101 is taken down, and it is marked to be kept.
    assert_eq!(user.run("read b 100 --offline --json").nums(), [100, 102]);
    assert_eq!(user.run("find green --json").nums(), [100]);
    let listed = user.run("library list --json").json();
    assert_eq!((&listed[0]["posts"], &listed[0]["kept"]), (&json!(2), &json!(true)));
    // The demo's thread is watched for videos only, of which it has none.
    assert!(pass(&user, "--demo").is_empty());
    user.run("library verify").ok().shows("All whole: 2 threads").shows("0 files");
}
