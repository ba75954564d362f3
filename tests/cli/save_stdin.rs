//! `save -`.

use serde_json::json;

use crate::engines::fixture;
use crate::support::*;
use crate::watch::events;

#[test]
fn it_takes_catalog_entries_and_posts_and_saves_each_thread_once() {
    let (server, user) = serving(thread(&posts(&["tea", "milk"])));
    server.set("/b/catalog.json", Reply::ok(json!({"threads": [{"num": 100}]}).to_string()));
    let input = ["catalog b", "read b 100", "open b 100", "post b 100 7"]
        .map(|command| user.run(&format!("{command} --json")).out());
    server.take_requests();
    let saved = events(Run::of(user.command("save - --json"), &input.concat()).ok());
    assert_eq!(json!([saved.len(), saved[0]["thread"], saved[0]["new"]]), json!([1, 100, 2]));
    assert_eq!(server.take_targets(), [THREAD]);
}

#[test]
fn an_entry_is_saved_from_the_site_that_it_came_from() {
    let tea = Server::start();
    tea.set(THREAD, fixture("vichan/thread.json"))
        .set("/b/catalog.json", fixture("vichan/catalog.json"));
    let (home, user) = serving(thread(&posts(&["home"])));
    user.configure(format!("[sites.tea]\ndomain = '{}'\nrecipe = 'vichan'", tea.url));
    let entries = user.run("catalog tea/b --json").out();
    Run::of(user.command("save -"), &entries).ok().shows("3 posts");
    assert!(home.take_requests().is_empty());
}

#[test]
fn it_takes_an_address_a_line_and_one_failure_spares_the_rest() {
    let user = User::offline();
    let lines = "\u{feff}b/100\r\n\r\nb/999\r\nwhat is this\r\n\"https://2ch.su/pr/res/200.html\"\r\npr 260\r\n";
    let utf16: Vec<_> = lines.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let run = Run::of(user.command("--demo save -"), &utf16)
        .says("thread 999")
        .says("what is this")
        .says("not in full: 2");
    assert_eq!(run.code, Some(1));
    assert_eq!(user.run("library list --json").each("thread"), [100, 200, 260]);
}

#[test]
fn what_names_no_thread_is_told() {
    let user = User::offline();
    let save = |input: &str| Run::of(user.command("--demo save -"), input);
    save("[]").ok().says("names no thread");
    save(&user.run("--demo catalog b --raw").out()).fails(1, "--json form");
    save("[{").fails(1, "--json form");
}

#[test]
fn an_item_without_a_url_is_saved_from_the_site_that_it_names() {
    let (home, user) = serving(thread(&posts(&["home"])));
    let (tea, _) = serving(thread(&posts(&["op", "away"])));
    tea.set("/b/catalog.json", Reply::ok(json!({"threads": []}).to_string()));
    user.configure(format!("[sites.tea]\ndomain = '{}'", tea.url));
    let unsaved = user.run("read tea/b/100 --fields site,board,thread").out();
    Run::of(user.command("save -"), &unsaved).ok().shows("2 posts");

    user.run("watch tea/b/100 --once").ok();
    user.run("watch tea/b --all --once").ok();
    // With no table for the site, only the saved thread's URL says that it is served over HTTP.
    user.configure("");
    tea.set("/b/res/100.html", Reply::ok(r#"<html><a href="/makaba/">"#));
    let rows = user.run("library status --jsonl").out();
    assert_eq!(rows.lines().count(), 2);
    Run::of(user.command("save -"), &rows).ok().shows("2 posts");
    assert!(home.take_requests().is_empty());
}
