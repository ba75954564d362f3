//! The flags that choose posts, on every command that has them.

use serde_json::json;

use crate::support::*;

const NEW_YEAR: i64 = 1_767_225_600;
const DAY: i64 = 86_400;

/// A saved thread with a post a day from 1 January 2026, whose post 103 has since been deleted.
/// Each post has one file named after it, except the last.
fn librarian() -> (Server, User) {
    let replies = [format!("tea {}", link(101)), format!("tea {} https://e.org/", link(101))];
    let mut all = posts(&["tea", "tea", &replies[0], "tea", &replies[1], "tea"]);
    let server = Server::start();
    for (day, extension) in (0..).zip(["jpg", "webm", "mp3", "jpg", "zip"]) {
        let path = format!("/{}.{extension}", 100 + day);
        server.set(&path, Reply::ok(jpeg(day as u64)));
        all[day]["files"] = json!([{"path": path, "md5": md5(&jpeg(day as u64))}]);
        all[day]["timestamp"] = json!(NEW_YEAR + day as i64 * DAY + 3600);
    }
    all[1]["name"] = json!("Алиса");
    all[2]["trip"] = json!("!alice");
    all[4]["name"] = json!("Bob&nbsp;ID:&nbsp;Alice Cat");
    let user = User::of(&server.url);
    server.set(THREAD, thread(&all));
    user.run("save b 100").ok();
    all.remove(3);
    server.set(THREAD, thread(&all));
    user.run("save b 100").ok();
    (server, user)
}

fn choices() -> Vec<(String, Vec<u64>)> {
    let [first, second] = [0, 1].map(|seed| md5(&jpeg(seed)).to_uppercase());
    let choices = [
        ("--since 2026-01-03", vec![102, 103, 104]),
        ("--until 2026-01-02", vec![100, 101]),
        ("--until 2026-01-02T00:30", vec![100]),
        ("--since 2026-01-02T01:00:00Z --until 2026-01-02T01:00:00Z", vec![101]),
        ("--since 12h", vec![]),
        ("--until 1d --has audio", vec![102]),
        ("--poster алиса", vec![101]),
        ("--poster ALICE", vec![102, 104]),
        (&format!("--md5 {first} --md5 {second}"), vec![100, 101]),
        ("--has image", vec![100, 103]),
        ("--has video", vec![101]),
        ("--has file,link", vec![104]),
        ("--deleted", vec![103]),
        ("--deleted --no-deleted --has image", vec![100]),
        ("--min-replies 2", vec![101]),
    ];
    choices.into_iter().map(|(flags, nums)| (flags.to_owned(), nums)).collect()
}

#[test]
fn each_flag_chooses_the_same_posts_on_every_command() {
    let (_server, user) = librarian();
    let posts = user.run("--offline read b 100 --jsonl").out();
    for (flags, expected) in choices() {
        for command in ["read b 100", "last b 100", "search b 100 tea", "find", "find tea"] {
            let mut nums = user.run(&format!("--offline {command} {flags} --json")).nums();
            nums.sort_unstable();
            assert_eq!(nums, expected, "{command} {flags}");
        }
        let download = format!("--dry-run -o d --name {{post}} {flags}");
        let of_thread = user.run(&format!("--offline download b 100 {download}"));
        let of_stdin = Run::of(user.command(&format!("download - {download}")), &posts);
        let paths: String = expected.iter().map(|num| format!("d/{num}\n")).collect();
        assert_eq!([of_thread.paths(), of_stdin.paths()], [&*paths; 2], "download {flags}");
    }
}

#[test]
fn the_limit_counts_only_chosen_posts() {
    let (_server, user) = librarian();
    assert_eq!(user.run("read b 100 --poster alice -n 1 --raw").nums(), [102]);
    assert_eq!(user.run("last b 100 --has file -n 1 --raw").nums(), [104]);
}

#[test]
fn deleted_posts_come_from_the_saved_copy_and_its_absence_is_told() {
    let (server, user) = librarian();
    assert_eq!(user.run("read b 100 --deleted --json").nums(), [103]);
    User::of(&server.url).run("read b 100 --deleted").ok().says("not in the library");
}

#[test]
fn a_condition_that_the_site_cannot_answer_is_told() {
    let mut all = posts(&["tea"]);
    all[0]["files"] = json!([{"path": "/1.jpg"}]);
    let (_server, user) = serving(thread(&all));
    user.run("read b 100 --since 7d").ok().says("have no dates");
    user.run(&format!("read b 100 --md5 {}", "0".repeat(32))).ok().says("no checksums");
}

#[test]
fn min_replies_shows_the_count_and_the_replies() {
    let (_server, user) = librarian();
    let run = user.run("read b 100 --min-replies 2").ok();
    run.shows("[2 replies]").shows("Replies: >>102 >>104").hides("hidden");
}

#[test]
fn a_bad_value_is_a_mistake() {
    for (flags, cause) in [
        ("--since soon", "2026-01-31"),
        ("--until 2026-02-30", "2026-01-31"),
        ("--since 2026-02-01 --until 2026-01-01", "after --until"),
        ("--md5 abc", "32 hexadecimal"),
        ("--has tea", "image, video, audio, file, link"),
    ] {
        User::offline().run(&format!("read b 100 {flags}")).fails(2, cause);
    }
    User::offline().run("open b 100 --has video").fails(2, "use `read`");
}
