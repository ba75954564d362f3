//! `dvach doctor`.

use crate::engines::{fixture, for_each};
use crate::support::*;

#[test]
fn the_demo_passes_every_step() {
    let steps = User::offline().run("--demo doctor --json").json();
    let steps: Vec<_> = steps
        .as_array()
        .unwrap()
        .iter()
        .map(|row| format!("{} {}", row["step"], row["status"]))
        .collect();
    let names = ["software", "boards", "catalog", "thread", "thumbnail", "file"];
    assert_eq!(steps, names.map(|name| format!(r#""{name}" "ok""#)));
}

#[test]
fn each_recipe_is_tried_with_a_handful_of_requests_and_only_the_start_of_a_file() {
    for_each(|name, server, user, file| {
        server.set("*", Reply::ok(jpeg(1)));
        if name == "tinyib" {
            user.run("doctor").shows("dvach doctor BOARD");
            server.take_requests();
        }
        user.run("doctor b").ok().shows("3 posts").hides("FAILED").hides("skipped");
        let requests = server.take_requests();
        let last = requests.last().unwrap();
        assert_eq!((last.path(), last.header("range")), (file, Some("bytes=0-1023")));
        assert!(requests.len() <= 5, "{requests:#?}");
    });
}

#[test]
fn a_failed_step_gives_its_likely_cause_and_exit_1() {
    let (server, user) = site_of("vichan", &[]);
    server
        .set("/b/catalog.json", fixture("vichan/catalog.json"))
        .set(THREAD, fixture("vichan/thread.json"));
    server.set("/b/src/1767258000000.png", Reply::ok("<!DOCTYPE html><html>Log in</html>"));
    let run = user.run("doctor b --width 200");
    assert_eq!(run.code, Some(1));
    run.shows("ok      thread")
        .shows("FAILED  thumbnail")
        .shows("in another place than the recipe says")
        .shows("FAILED  file")
        .shows("may want a cookie");

    let run = User::offline().run("doctor").shows("FAILED  boards").hides("catalog");
    assert_eq!(run.code, Some(1));
}
