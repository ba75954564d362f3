//! Where a listing starts and stops, and telling a pipe of what it did not get.

use serde_json::json;

use crate::support::*;

fn reader() -> (Server, User) {
    let all = posts(&["tea"; 30]);
    let (server, user) = serving(thread(&all));
    server.set("/b/catalog.json", Reply::ok(json!({"threads": all}).to_string()));
    (server, user)
}

#[test]
fn the_default_limit_is_announced_in_a_pipe_with_the_total() {
    let (_server, user) = reader();
    user.run("save b 100").ok();
    let finds = ["find", "find tea", "find --min-replies 0"];
    for command in
        ["catalog b", "read b 100", "last b 100", "search b 100 tea"].iter().chain(&finds)
    {
        for form in ["", "--json", "--jsonl"] {
            user.run(&format!("{command} {form}")).ok().says("20 of 30; add --all");
        }
        for flags in ["--json -n 20", "--json --all", "--has file"] {
            assert_eq!(user.run(&format!("{command} {flags}")).ok().stderr.find("--all"), None);
        }
    }
    user.run("read b 100 5 --json").ok().says("20 of 25");
    user.run("read b 100 10 --json").ok().hides("--all");
}

#[test]
fn raw_stays_silent() {
    let (_server, user) = reader();
    for command in ["catalog b", "read b 100", "last b 100", "search b 100 tea"] {
        assert_eq!(user.run(&format!("{command} --raw")).ok().stderr, "");
    }
}

#[test]
fn after_gives_the_later_posts_and_is_silent_without_any() {
    let (_server, user) = reader();
    assert_eq!(user.run("read b 100 --after 127 --json").nums(), [128, 129]);
    assert_eq!(user.run("read b 100 --after 5 -n 1 --raw").nums(), [100]);
    for (flags, printed) in [("129", ""), ("999 --jsonl", ""), ("129 --json", "[]\n")] {
        let run = user.run(&format!("read b 100 --after {flags}")).ok();
        assert_eq!((&*run.stdout, &*run.stderr), (printed, ""));
    }
    user.run("read b 100 3 --after 101").fails(2, "not both");
}

#[test]
fn a_threads_own_number_after_its_url_is_a_position_only_if_the_thread_is_that_long() {
    let line = "read https://2ch.example/b/res/100.html 100 -n 1 --raw";
    assert_eq!(reader_of(&["tea"; 30]).run(line).hides("warning").nums(), [100]);
    assert_eq!(reader_of(&["tea"; 101]).run(line).nums(), [200]);
    assert!(reader_of(&["tea"]).run("read b 100 100 --raw").says("past the end").nums().is_empty());
}

#[test]
fn a_missing_argument_is_reported_as_missing() {
    let user = User::offline();
    user.run("search b tea").fails(2, "the thread's number is missing").hides("tea");
    user.run("search b 100").fails(2, "give the text");
    user.run("read b").fails(2, "the thread's number is missing");
    user.run("post b 100").fails(2, "give the post's number");
    user.run("search b green tea").fails(2, "`green` is not a thread's number");
}
