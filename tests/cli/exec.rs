//! `watch --exec` under signals, and with a program that is missing.

use std::os::unix::fs::symlink;
use std::os::unix::process::CommandExt;
use std::process::Command;

use serde_json::{Value, json};

use crate::board_watch::{board, set_board};
use crate::saved_files::held;
use crate::support::running::Running;
use crate::support::*;
use crate::watch::pass;

/// Logs each event's line. On post 102 it writes its process id, and waits for the file `go`.
const HOOK: &str = r#"read -r line
case $line in *'"num":102'*) echo $$ > busy; until [ -e go ]; do /bin/sleep 0.01; done; esac
printf '%s\n' "$line" >> told
"#;
const EXEC: &str = "--exec '/bin/sh hook'";

fn told(user: &User) -> Vec<Value> {
    let text = std::fs::read_to_string(user.path("told")).unwrap();
    text.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()["num"].clone()).collect()
}

fn signal(name: &str, target: &str) {
    let script = format!("kill -{name} {target}");
    assert!(Command::new("/bin/sh").args(["-c", &script]).status().unwrap().success());
}

#[test]
fn a_signal_during_an_event_neither_loses_nor_repeats_one() {
    for (name, hits_program) in [("INT", false), ("TERM", false), ("HUP", false), ("TERM", true)] {
        let all = posts(&["a"; 5]);
        let (server, user) = serving(thread(&all[..1]));
        pass(user.write("hook", HOOK), "b 100");
        server.set(THREAD, thread(&all));
        let mut watcher = user.command(&format!("watch {EXEC} --json"));
        let mut watcher =
            watcher.process_group(0).stdout(std::process::Stdio::null()).spawn().unwrap();
        let program = || std::fs::read_to_string(user.path("busy")).unwrap_or_default();
        wait_until(|| program().ends_with('\n'));

        signal(name, &format!("-{}", watcher.id()));
        if hits_program {
            signal(name, &program());
        }
        user.write("go", "");
        assert_eq!(watcher.wait().unwrap().code(), Some(0), "{name}");
        assert_eq!(told(&user).len(), if hits_program { 1 } else { 2 }, "{name}");
        pass(&user, EXEC);
        assert_eq!(told(&user), [101, 102, 103, 104], "{name}");
    }
}

#[test]
fn a_watcher_under_nohup_outlives_a_hang_up() {
    let all = posts(&["a"; 2]);
    let (server, user) = serving(thread(&all[..1]));
    let mut shell = user.program("/bin/sh");
    let script = "trap '' HUP; echo $$ > pid; exec \"$0\" watch b 100 --json --interval 0.02";
    shell.args(["-c", script, env!("CARGO_BIN_EXE_dvach")]);
    let watcher = Running::of(shell);
    server.wait_for(THREAD, 1);
    signal("HUP", &std::fs::read_to_string(user.path("pid")).unwrap());
    server.set(THREAD, thread(&all));
    watcher.tells("post 101");
}

#[test]
fn a_missing_program_stops_neither_saving_nor_files_and_the_status_says_so_until_it_is_back() {
    let (server, user) = board(&[(100, "tea", 1), (200, "tea", 1)]);
    symlink("/bin/true", user.path("notify")).unwrap();
    pass(&user, "b --all --media --exec ./notify");
    std::fs::remove_file(user.path("notify")).unwrap();
    set_board(&server, &[(100, "tea", 2), (200, "tea", 2)]);
    let opening = json!({"num": 100, "subject": "tea", "comment": "text"});
    server.set(THREAD, thread(&[opening, json!({"num": 101, "files": [{"path": "/1.jpg"}]})]));
    server.set("/1.jpg", Reply::ok(jpeg(1)));

    assert_eq!(pass(&user, "b --exec ./notify"), ["error", "error"]);
    assert_eq!(held(&user), [jpeg(1)]);
    assert_eq!(user.run("library list --json").each("posts"), [2, 2]);
    user.run("library status --check").shows("failing: 2 of 3").shows("cannot run");
    symlink("/bin/true", user.path("notify")).unwrap();
    assert_eq!(pass(&user, ""), ["post 101", "post 201"]);
    user.run("library status --check").ok();
}

#[test]
fn one_missing_program_does_not_make_another_repeat_an_event() {
    let (server, user) = board(&[(100, "tea", 1)]);
    pass(user.write("hook", HOOK), &format!("b --all {EXEC}"));
    set_board(&server, &[(100, "tea", 2)]);
    pass(&user, "--exec ./missing");
    pass(&user, "");
    assert_eq!(told(&user).iter().filter(|num| **num == 101).count(), 1);
}

#[test]
fn a_new_rule_leaves_a_thread_the_program_of_a_removed_one() {
    let (server, user) = board(&[(100, "tea", 1)]);
    pass(user.write("hook", HOOK), &format!("b --all {EXEC}"));
    user.run("unwatch b").ok();
    set_board(&server, &[(100, "tea", 2)]);
    pass(&user, "b --match tea");
    assert_eq!(told(&user), [100, 101]);
}

#[test]
fn a_closed_stdout_repeats_no_event_and_loses_no_rollover() {
    let (server, user) = board(&[(100, "Tea thread #1", 1), (200, "Tea thread #2", 1)]);
    pass(user.write("hook", HOOK), &format!("b --match '#1' --follow {EXEC}"));
    let opening = json!({"num": 100, "subject": "Tea thread #1", "comment": "text", "closed": 1});
    set_board(&server, &[(100, "Tea thread #1", 2), (200, "Tea thread #2", 1)]);
    server.set(THREAD, thread(&[opening, json!({"num": 101})]));
    // Each run ends after one event, when it fails to print it.
    for _ in 0..2 {
        let closed = std::io::pipe().unwrap().1;
        user.command("watch --once --json").stdout(closed).status().unwrap();
    }
    assert_eq!(told(&user), [json!(100), json!(101), Value::Null]);
    assert_eq!(pass(&user, ""), ["rollover 200", "post 200"]);
}
