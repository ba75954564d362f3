//! Watching threads.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::*;

pub fn events(run: Run) -> Vec<Value> {
    run.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// Each event as `name` or `name number`.
pub fn pass(user: &User, options: &str) -> Vec<String> {
    events(user.run(&format!("watch {options} --once --json"))).iter().map(running::brief).collect()
}

#[test]
fn each_change_is_announced_once_across_restarts() {
    let mut all = posts(&["op", "a", "b", "c"]);
    let (server, user) = serving(thread(&all[..2]));
    assert!(pass(&user, "b 100").is_empty());
    server.set(THREAD, thread(&all[..3]));
    // A save by someone else must not swallow the news.
    user.run("save b 100").ok();
    assert_eq!(pass(&user, ""), ["post 102"]);
    assert!(pass(&user, "").is_empty());

    server.set(THREAD, Reply::new(500, ""));
    assert_eq!(user.run("watch --once").code, Some(1));
    assert_eq!(pass(&user, ""), ["error"]);

    all.remove(1);
    all[0]["closed"] = json!(1);
    server.set(THREAD, thread(&all));
    assert_eq!(pass(&user, ""), ["deleted 101", "post 103", "closed"]);
    server.set(THREAD, Reply::new(404, ""));
    assert_eq!(pass(&user, ""), ["dead"]);
}

#[test]
fn a_dead_thread_is_asked_for_again_and_may_come_back() {
    let all = posts(&["op", "a", "b"]);
    let (server, user) = serving(thread(&all[..1]));
    pass(&user, "b 100");
    server.set(THREAD, Reply::new(404, ""));
    assert_eq!(pass(&user, ""), ["dead"]);
    server.set(THREAD, thread(&all[..2]));
    assert_eq!(pass(&user, ""), ["revived", "post 101"]);

    server.set(THREAD, Reply::new(404, ""));
    assert_eq!(pass(&user, ""), ["dead"]);
    let is_asked = || {
        server.take_requests();
        assert!(pass(&user, "").is_empty());
        !server.take_requests().is_empty()
    };
    assert_eq!([(); 5].map(|()| is_asked()), [true, true, true, false, false]);

    server.set(THREAD, thread(&all));
    user.run("save b 100").ok();
    assert_eq!(pass(&user, ""), ["revived", "post 102"]);
    assert!(is_asked());
}

#[test]
fn a_running_watcher_outlives_a_404_and_confirms_a_death_before_it_exits() {
    let all = posts(&["op", "a"]);
    let gone = Reply::new(404, "");
    let (server, user) = serving(gone.clone());
    server.set_sequence(
        THREAD,
        vec![thread(&all[..1]), gone.clone(), gone.clone(), thread(&all), gone],
    );
    let told = events(user.run("watch b 100 --interval 0.1 --json").ok());
    let names: Vec<_> = told.iter().map(|event| &event["event"]).collect();
    assert_eq!(names, ["dead", "revived", "post", "dead"]);
    assert_eq!(server.take_targets().iter().filter(|target| *target == THREAD).count(), 8);
}

#[test]
fn a_failing_archive_is_no_death() {
    let (server, user) = serving(thread(&posts(&["op"])));
    pass(&user, "b 100");
    server.set(THREAD, Reply::new(404, "")).set("*", Reply::new(500, ""));
    assert_eq!(pass(&user, ""), ["error"]);
    assert_eq!(user.run("library list --json").each("dead"), [false]);
}

#[test]
fn the_status_tells_of_each_watch_even_one_that_was_never_answered() {
    let (server, user) =
        serving(thread(&[json!({"num": 100, "files": [{"path": "/1.jpg"}, {"path": "/2.jpg"}]})]));
    server.set("/1.jpg", Reply::ok(jpeg(1))).set("/b/res/200.json", Reply::new(500, ""));
    pass(&user, "b 100 --media");
    pass(&user, "b 200");
    server.take_requests();
    let rows = user.run("library status --json").json();
    let (held, unanswered) = (&rows[0], &rows[1]);
    assert_eq!([&held["thread"], &held["files_held"], &held["files_wanted"]], [100, 1, 2]);
    assert!(
        held["last_success"].is_string() && held["last_error"].as_str().unwrap().contains("404")
    );
    assert!(
        unanswered["last_success"].is_null()
            && unanswered["last_error"].as_str().unwrap().contains("500")
    );
    user.run("library status").ok().shows("1/2").shows("never");
    user.run("library verify").fails(1, "is missing 1 file");
    assert!(server.take_requests().is_empty());

    server.set("/2.jpg", Reply::ok(jpeg(2)));
    assert_eq!(pass(&user, ""), ["error"]);
    user.run("library verify").ok().shows("never been saved: 1");
    server.set("/b/res/200.json", thread(&[json!({"num": 200})]));
    assert!(pass(&user, "").is_empty());
    assert_eq!(user.run("library status --json").each("last_error"), [Value::Null, Value::Null]);
}

#[test]
fn the_list_remembers_each_threads_site_and_unwatch_removes_one() {
    crate::engines::for_each(|name, server, user, _| {
        user.run("watch b 100 --once").ok().shows("№102");
        user.run("watch b 7 --once").fails(1, "no such thread");
        if !user.run("read b 100").out().contains("4chan") {
            server.take_requests();
            user.run(&format!("watch --once --recipe makaba --domain {}", closed_port())).ok();
            // TinyIB's thread has no page here, so the catalog is asked whether it lives.
            assert_eq!(server.take_requests().len(), if name == "tinyib" { 3 } else { 1 });
        }
        user.run("unwatch b 100").ok();
        user.run("watch").ok().says("Nothing is being watched");
    });
}

#[test]
fn a_running_watcher_asks_conditionally_slows_down_and_rides_out_an_outage() {
    let all = posts(&["op", "news"]);
    let (server, user) = serving(Reply::ok(""));
    let mut replies = vec![thread(&all[..1]).with("ETag", "\"a\"").with("Last-Modified", "then")];
    replies.extend([304, 304, 500, 304, 304].map(|status| Reply::new(status, "")));
    server.set_sequence(THREAD, [replies, vec![thread(&all), Reply::new(404, "")]].concat());
    let mut child = user
        .command("watch b 100 --interval 0.1 --json")
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let lines = BufReader::new(child.stdout.take().unwrap()).lines();
    let names: Vec<_> = lines
        .map(|line| serde_json::from_str::<Value>(&line.unwrap()).unwrap()["event"].clone())
        .collect();
    assert_eq!(
        (names, child.wait().unwrap().code()),
        (vec![json!("error"), json!("post"), json!("dead")], Some(0))
    );
    let mut requests = server.take_requests();
    requests.retain(|request| request.path() == THREAD);
    assert_eq!(
        (requests[1].header("if-none-match"), requests[5].header("if-modified-since")),
        (Some("\"a\""), Some("then"))
    );
    assert!((requests[6].at - requests[5].at).as_millis() >= 500);
}

#[test]
fn a_sites_own_poll_limit_outranks_the_interval_even_across_runs() {
    let server = Server::start();
    server.set("*", crate::engines::fixture("vichan/thread.json"));
    let user = User::of(&server.url);
    user.write(
        "slow.toml",
        user.run("recipe show vichan").out().replace("BumpLimit", "Pacing.Poll = 2\nBumpLimit"),
    );
    pass(&user, "b 100 --recipe slow.toml --interval 0.1");
    pass(&user, "");
    let requests = server.take_requests();
    assert!((requests[1].at - requests[0].at).as_millis() >= 1500);
}

#[cfg(unix)]
#[test]
fn a_program_gets_each_event_on_stdin_and_no_shell_reads_it() {
    let all = posts(&["op", &format!("{} $(touch pwned)", link(100))]);
    let (server, user) = serving(thread(&all[..1]));
    pass(&user, "b 100 --mine '>>100'");
    server.set(THREAD, thread(&all));
    user.run("watch --once --exec /no/such/program").fails(1, "cannot run");
    user.run("watch --once --exec '/usr/bin/tee log;x'")
        .ok()
        .shows("[reply to you]")
        .shows(">>100 (you)");
    let event: Value = serde_json::from_slice(&std::fs::read(user.path("log;x")).unwrap()).unwrap();
    assert_eq!(
        (&event["post"]["num"], &event["reply_to_mine"], user.path("pwned").exists()),
        (&json!(101), &json!(true), false)
    );
}
