//! Sizes, `library prune` and `library keep`.

use serde_json::{Value, json};

use crate::library::LIBRARY;
use crate::media_choice::{fetched_by, with_file};
use crate::support::*;

const DAY: i64 = 86_400;

/// Saves a thread whose opening post is a year old, and whose reply is `days` old. Each has a file,
/// and all the replies have the same one.
fn add_thread(server: &Server, user: &User, board: &str, num: u64, days: i64, is_dead: bool) {
    let mut all = [with_file(server, num, "jpg", None), with_file(server, 1, "jpg", None)];
    let now = jiff::Timestamp::now().as_second();
    all[0]["timestamp"] = json!(now - 365 * DAY);
    all[1]["timestamp"] = json!(now - days * DAY);
    all[1]["num"] = json!(num + 1);
    let route = format!("/{board}/res/{num}.json");
    server.set(&route, thread(&all));
    user.run(&format!("save {board} {num} --media")).ok();
    if is_dead {
        server.set(&route, Reply::new(404, ""));
        user.run(&format!("save {board} {num}")).ok();
    }
}

/// Threads 100 and 300 died long ago, 300 the earlier. 200 died lately, and 400 is old but alive.
fn archivist() -> (Server, User) {
    let server = Server::start();
    let user = User::of(&server.url);
    add_thread(&server, &user, "b", 100, 100, true);
    add_thread(&server, &user, "b", 200, 10, true);
    add_thread(&server, &user, "pr", 300, 200, true);
    add_thread(&server, &user, "b", 400, 300, false);
    (server, user)
}

fn threads(user: &User) -> Vec<u64> {
    let listed = user.run("library list --json").each("thread");
    let mut nums: Vec<_> = listed.iter().filter_map(Value::as_u64).collect();
    nums.sort_unstable();
    nums
}

fn bytes_in(user: &User, folders: &[&str]) -> u64 {
    let folders = folders.iter().map(|folder| format!("{LIBRARY}/{folder}"));
    let paths = folders.flat_map(|folder| {
        user.files(&folder).into_iter().map(move |name| format!("{folder}/{name}"))
    });
    paths.map(|path| user.path(&path).metadata().unwrap().len()).sum()
}

fn media_count(user: &User) -> usize {
    user.files(&format!("{LIBRARY}/media")).len()
}

#[test]
fn the_list_gives_each_threads_size_and_a_total_that_counts_shared_files_once() {
    let (_server, user) = archivist();
    let sum: u64 =
        user.run("library list --json").each("bytes").iter().filter_map(Value::as_u64).sum();
    let on_disk = bytes_in(&user, &["threads", "media"]);
    assert_eq!(sum, on_disk + 3 * 2 * jpeg(1).len() as u64);
    let total = format!("In all: 4 threads, {:.0} KB", on_disk as f64 / 1024.0);
    user.run("library list").ok().shows(&total);
}

#[test]
fn older_than_goes_by_the_last_post_and_spares_live_threads_and_shared_files() {
    let (_server, user) = archivist();
    user.run("library prune --older-than 90d --yes").ok().shows("Pruned 2 threads");
    assert_eq!((threads(&user), media_count(&user)), (vec![200, 400], 6));
    user.run("library verify").ok().shows("All whole");
    assert_eq!(user.run("find tea --json").nums().len(), 4);
}

#[test]
fn max_size_takes_the_oldest_first_and_says_when_it_cannot_be_met() {
    let (_server, user) = archivist();
    let size = bytes_in(&user, &["threads", "media"]);
    user.run(&format!("library prune --max-size {size} --yes")).ok().shows("Nothing to prune");
    user.run(&format!("library prune --max-size {} --yes", size - 1)).ok().hides("warning");
    assert_eq!(threads(&user), [100, 200, 400]);
    user.run("library prune --max-size 1 --yes").ok().says("which is over 1 B");
    assert_eq!(threads(&user), [400]);
}

#[test]
fn a_board_a_site_and_keep_narrow_it() {
    let (_server, user) = archivist();
    user.run("library prune --max-size 0 --yes --site other.example").ok().says("nothing from");
    user.run("library prune --max-size 0 --yes --board b/100").fails(2, "is a thread");
    user.run("library keep b 100").ok();
    user.run("library prune --max-size 0 --yes --board b").ok();
    assert_eq!(threads(&user), [100, 300, 400]);
    user.run("library list").ok().shows("dead kept");
    user.run("library keep b 100 --undo").ok();
    user.run("library prune --older-than 1d --yes").ok();
    assert_eq!(threads(&user), [400]);
    user.run("library keep b 100").fails(1, "not in the library");
}

#[test]
fn nothing_goes_without_consent() {
    let (_server, user) = archivist();
    user.run("library prune --older-than 90d --dry-run --yes")
        .ok()
        .shows("/pr/300")
        .shows("To go: 2 threads");
    assert_eq!(user.run("library prune --older-than 90d").says("add --yes").code, Some(2));
    user.run("library prune").fails(2, "--older-than").says("--max-size");
    assert_eq!(threads(&user).len(), 4);
}

#[cfg(unix)]
#[test]
fn on_a_terminal_it_asks_and_spares_what_changed_while_it_waited() {
    let (_server, user) = archivist();
    let ask = || {
        let mut pty = pty::Pty::start(&user, "library prune --older-than 90d", 100, 24);
        pty.sees("[y/N]");
        pty
    };
    assert_eq!(ask().send("\r").sees("nothing was removed").exit_code(), 1);
    let mut waiting = ask();
    user.run("library keep b 100").ok();
    assert_eq!(waiting.send("y\r").sees("were spared: 1").exit_code(), 0);
    assert_eq!(threads(&user), [100, 200, 400]);
}

#[test]
fn media_only_keeps_text_and_thumbnails_and_the_files_are_not_fetched_again() {
    let (server, user) = archivist();
    user.run("library prune --older-than 90d --media-only --yes")
        .ok()
        .shows("full files of 2 threads");
    assert_eq!((threads(&user).len(), media_count(&user)), (4, 8));
    for line in ["save b 100 --media", "watch b 100 --once --media", "library repair"] {
        assert_eq!(fetched_by(&server, &user, line), "", "{line}");
    }
    user.run("library verify").ok().shows("All whole");
    user.run("export b 100 --offline").ok().shows("data:image/jpeg");
    user.run("library prune --older-than 90d --media-only").ok().shows("Nothing to prune");
}

#[test]
fn a_kill_before_the_media_is_deleted_leaves_a_whole_library_and_the_next_run_finishes() {
    for (flags, finisher, left) in
        [("", "library prune --older-than 90d", 6), ("--media-only", "library repair", 8)]
    {
        let (_server, user) = archivist();
        // A download holds this lock, and the prune has to wait for it before it deletes media.
        let download = std::fs::File::open(user.path(LIBRARY).join("locks/media")).unwrap();
        download.lock_shared().unwrap();
        let mut command = user.command(&format!("library prune --older-than 90d --yes {flags}"));
        let mut prune = command.stdout(std::process::Stdio::null()).spawn().unwrap();
        let preview = format!("library prune --older-than 90d --dry-run {flags}");
        wait_until(|| user.run(&preview).stdout.contains("Nothing to prune"));
        prune.kill().and_then(|()| prune.wait()).unwrap();
        drop(download);

        user.run("library verify").ok().shows("All whole");
        assert_eq!(media_count(&user), 10);
        user.run(finisher).ok();
        assert_eq!(media_count(&user), left);
    }
}

#[test]
fn a_pruned_thread_leaves_the_watch_list() {
    let (_server, user) = archivist();
    user.run("watch b 100 --once").ok();
    user.run("library prune --older-than 90d --yes").ok();
    assert_eq!(user.run("library status --json").json(), json!([]));
}
