//! `library import`.

use serde_json::{Value, json};

use crate::library::LIBRARY;
use crate::media_choice::fetched_by;
use crate::support::*;
use crate::takedown::traces;

fn page(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/fixtures/pages/{name}.html", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn post(num: u64) -> Value {
    json!({"num": num, "comment": format!("tea {num}"), "timestamp": 1_700_000_000 + num})
}

fn capture_of(posts: &[Value]) -> String {
    json!({"Board": "b", "current_thread": 100, "threads": [{"posts": posts}]}).to_string()
}

fn capture(nums: &[u64]) -> String {
    capture_of(&nums.iter().copied().map(post).collect::<Vec<_>>())
}

/// A user whose site would count any request.
fn archivist() -> (Server, User) {
    let server = Server::start();
    let user = User::of(&server.url);
    (server, user)
}

/// A user of the default site, whom a dead proxy keeps from reaching it.
fn of_2ch() -> User {
    User::offline().env("DVACH_DOMAIN", "").env("DVACH_PROXY", &closed_port())
}

/// Returns the saved posts' numbers, each with `x` if it is deleted.
fn saved(user: &User, thread: &str) -> String {
    let posts = user.run(&format!("read {thread} --all --offline --json")).json();
    let brief =
        |post: &Value| format!("{}{}", post["num"], if post["deleted"] == true { "x" } else { "" });
    posts.as_array().unwrap().iter().map(brief).collect::<Vec<_>>().join(" ")
}

#[test]
fn the_order_of_captures_does_not_matter_and_a_repeat_changes_nothing() {
    for order in ["a b c", "a c b", "b a c", "b c a", "c a b", "c b a"] {
        let (server, user) = archivist();
        let mut edited = [100, 103, 105, 106].map(post);
        edited[1]["comment"] = json!("edited");
        user.write("a", capture(&[100, 101, 102, 103]));
        user.write("b", gzip(capture(&[100, 102, 103, 104, 105]).as_bytes()));
        user.write("c", capture_of(&edited));
        user.run(&format!("library import {order}")).ok();
        assert_eq!(saved(&user, "b 100"), "100 101x 102x 103 104x 105 106", "{order}");
        let posts = user.run("read b 100 --offline --json").json();
        assert_eq!(
            (&posts[3]["text"], &posts[3]["earlier_texts"]),
            (&json!("edited"), &json!(["tea 103"]))
        );

        let name = user.files(&format!("{LIBRARY}/threads")).remove(0);
        let file = || std::fs::read(user.path(LIBRARY).join("threads").join(&name)).unwrap();
        let before = file();
        user.run("library import c a b").ok().hides("deleted");
        assert_eq!(file(), before, "{order}");
        assert!(server.take_requests().is_empty());
    }
}

#[test]
fn an_older_or_partial_copy_deletes_nothing_and_no_copy_undeletes() {
    let (server, user) = archivist();
    for nums in [[100, 101, 102, 103], [100, 102, 103, 104]] {
        server.set(THREAD, thread(&nums.map(post)));
        user.run("save b 100").ok();
    }
    user.write("older.json", capture(&[100, 101, 103]));
    user.write("filtered.json", user.run("read b 100 --offline --json --after 103").out());
    user.run("library import older.json filtered.json").ok();
    assert_eq!(saved(&user, "b 100"), "100 101x 102 103 104");
    user.write("newer.json", capture(&[100, 101, 102, 103, 104, 105]));
    user.run("library import newer.json").ok().shows("6 posts, 1 new");
    assert_eq!(saved(&user, "b 100"), "100 101x 102 103 104 105");
}

#[test]
fn an_index_page_deletes_nothing_and_an_exports_marks_are_kept() {
    let (_server, user) = archivist();
    let posts = [100, 103].map(post);
    let index = json!({"Board": "b", "threads": [{"posts_count": 4, "posts": posts}]});
    user.write("all", capture(&[100, 101, 102, 103])).write("index", index.to_string());
    user.run("library import all index").ok();
    assert_eq!(saved(&user, "b 100"), "100 101 102 103");
    let mut export = user.run("export b 100 --offline --format json").json();
    export[1]["deleted"] = json!(true);
    user.write("export", export.to_string()).run("library import export").ok();
    assert_eq!(saved(&user, "b 100"), "100 101x 102 103");
}

#[test]
fn old_posts_that_an_import_adds_to_a_watched_thread_are_no_news() {
    let (server, user) = archivist();
    server.set(THREAD, thread(&[100, 102, 103].map(post)));
    user.run("watch b 100 --once").ok();
    user.write("old", capture(&[100, 101, 102])).run("library import old").ok();
    server.set(THREAD, thread(&[100, 102, 103, 104].map(post)));
    assert_eq!(crate::watch::pass(&user, ""), ["post 104"]);
}

#[test]
fn each_generation_of_saved_page_names_its_own_site_and_board() {
    for (name, site, thread) in [
        ("2ch-2014", "2ch", "2ch/b/100"),
        ("2ch-2016", "2ch", "2ch/b/100"),
        ("2ch-today", "2ch", "2ch/b/100"),
        ("4chan", "4chan.org", "4chan/po/100"),
    ] {
        let user = of_2ch();
        user.write("saved/page.html", page(name));
        user.run("library import saved --board other").ok();
        let posts = user.run(&format!("read {thread} --offline --json")).json();
        let opening = &posts[0];
        assert_eq!(
            json!([opening["site"], opening["subject"], opening["text"], opening["timestamp"]]),
            json!([site, "Tea", "green tea", 1767258000]),
            "{name}"
        );
        assert_eq!(opening["replies"][0], 101, "{name}");
        assert_eq!(opening["files"][0]["name"], "1.jpg", "{name}");
        assert!(opening.get("archive").is_none());
    }
}

#[test]
fn the_sites_own_version_replaces_a_pages_and_is_no_edit() {
    let (server, user) = archivist();
    user.write("page.html", page("2ch-2016"));
    user.run("library import page.html").ok();
    let opening = json!({"num": 100, "comment": "green <b>tea</b>", "timestamp": 1767258000});
    server.set(THREAD, thread(&[opening, post(103)]));
    user.run("save b 100").ok();
    user.run("library import page.html").ok().shows("0 new");
    assert_eq!(saved(&user, "b 100"), "100 101x 102x 103");
    assert_eq!(user.run("read b 100 --offline --raw").each("comment")[0], "green <b>tea</b>");
    assert_eq!(user.run("read b 100 --offline --json").each("earlier_texts")[0], json!([]));
}

#[test]
fn the_flags_supply_what_a_file_does_not_tell() {
    let user = of_2ch();
    let opening = json!({"no": 7, "resto": 0, "com": "tea", "time": 1, "last_modified": 1});
    user.write("7.json", json!({"posts": [opening]}).to_string());
    user.run("library import 7.json --board tech").fails(1, "give --domain");
    user.run("library import 7.json --domain chan.example").fails(1, "give --board");
    user.run("library import 7.json --domain chan.example --board tech")
        .ok()
        .shows("chan.example /tech/7");
    user.write("8.json", json!({"posts": [{"no": 8, "com": "tea"}]}).to_string());
    user.run("library import 8.json --board po").fails(1, "not a single thread");
    user.run("library import 8.json --board po --recipe yotsuba").ok().shows("4chan.org /po/8");
}

#[test]
fn an_export_comes_back_as_it_was() {
    let (server, user) = archivist();
    let markup = format!(
        "{}<br><span class=\"unkfunc\">&gt;a &lt;quote&gt;</span><br><br><b>bold</b> \
         <span class=\"spoiler\">secret</span> <a href=\"https://e.example/?a&amp;b\">link</a>",
        link(100)
    );
    let mut all = vec![post(100), post(101), post(102), post(103)];
    all[0]["files"] = json!([{"path": "/1.jpg", "md5": md5(b"1"), "fullname": "cup.jpg"}]);
    server.set(THREAD, thread(&all));
    user.run("save b 100").ok();
    all[1]["comment"] = json!(markup);
    all.remove(2);
    server.set(THREAD, thread(&all));
    user.run("save b 100").ok();
    let export = || user.run("export b 100 --offline --format json").out();
    let original = export();
    user.write("export.json", &original).write("posts.jsonl", user.run("find --all --jsonl").out());

    user.run("library import export.json").ok();
    assert_eq!(export(), original);
    for file in ["export.json", "posts.jsonl"] {
        user.run("library remove b 100").ok();
        user.run(&format!("library import {file} --domain other.example")).ok();
        assert_eq!(export(), original, "{file}");
    }
}

#[test]
fn media_beside_a_page_is_matched_by_checksum_or_name() {
    let (server, user) = archivist();
    let mut all = [100, 101, 102, 103, 104].map(post);
    all[3]["files"] =
        json!([{"path": "/src/4.jpg", "thumbnail": "/notes.txt", "md5": md5(&jpeg(4))}]);
    all[4]["files"] = json!([{"path": "/src/5.jpg", "fullname": "image.jpg", "size": 1}]);
    all[0]["files"] = json!([{"path": "/src/1.jpg", "thumbnail": "/thumb/1.jpg"}]);
    all[1]["files"] = json!([{"path": "/src/2.jpg", "md5": md5(&jpeg(2))}]);
    all[2]["files"] = json!([{"path": "/src/3.jpg", "md5": md5(&jpeg(3))}]);
    user.write("b/res/100.json", capture_of(&all));
    user.write("b/src/1.jpg", jpeg(1)).write("b/thumb/1.jpg", jpeg(11));
    user.write("b/res/100_files/renamed.jpg", jpeg(2)).write("b/src/3.jpg", &jpeg(3)[..99]);
    user.write("b/src/4.jpg", jpeg(44)).write("b/notes.txt", "mine").write("b/image.jpg", jpeg(55));
    let run = user.run("library import b");
    run.ok().shows("4 files taken in").says("3.jpg is left out").says("4.jpg does not have");
    assert_eq!(crate::saved_files::held(&user), [1, 2, 44].map(jpeg));
    user.run("library verify").ok().shows("All whole");
    assert!(user.path("b/src/1.jpg").exists());

    server.set(THREAD, thread(&all)).set("/src/3.jpg", Reply::ok(jpeg(3)));
    server.set("/src/5.jpg", Reply::ok(jpeg(5)));
    let fetched = fetched_by(&server, &user, "save b 100 --media");
    assert!(fetched.contains("3.jpg") && !fetched.contains("1.jpg") && !fetched.contains("2.jpg"));
}

#[test]
fn a_browsers_own_folder_gives_the_thumbnails() {
    let user = of_2ch();
    user.write("2ch-today.html", page("2ch-today")).write("2ch-today_files/1s.jpg", jpeg(1));
    user.run("library import 2ch-today.html").ok().shows("1 file taken in");
    user.run("export b 100 --offline").ok().shows("data:image/jpeg");
}

#[test]
fn what_was_taken_down_stays_out() {
    let (_server, user) = archivist();
    let mut all = [100, 101].map(post);
    all[0]["files"] = json!([{"path": "/1.jpg", "thumbnail": "/1s.jpg"}]);
    user.write("100.json", capture_of(&all));
    user.run("library import 100.json").ok();
    user.run("library remove b 100 --post 101").ok();
    user.run(&format!("library remove --file {}", md5(&jpeg(1)))).ok();
    user.write("1.jpg", jpeg(1)).write("1s.jpg", jpeg(2));
    for _ in 0..2 {
        user.run("library import 100.json").ok().shows("1 post, 0 new");
        for trace in [b"tea 101".to_vec(), jpeg(1), jpeg(2)] {
            assert_eq!(traces(&user, trace), [""; 0]);
        }
    }
}

#[test]
fn a_bad_file_is_named_and_the_rest_go_on() {
    let (_server, user) = archivist();
    let mut other = post(100);
    other["timestamp"] = json!(1_000_000);
    let index = json!({"Board": "b", "threads": [{"posts": [post(1)]}, {"posts": [post(2)]}]});
    user.write("in/a-cut.json", &capture(&[100])[..30]).write("in/b-empty.html", "");
    user.write("in/c-index.json", index.to_string()).write("in/d-good.json", capture(&[100, 101]));
    user.write("in/e-other.json", capture_of(&[other])).write("in/f.html", "<p>Hello");
    user.write("in/g.json.gz", &gzip(capture(&[100]).as_bytes())[..20]).write("in/notes.txt", "x");
    user.write("in/h.json", r#"[{"num": 1, "text": "cut by --fields"}]"#).write("none/a.txt", "");
    let run = user.run("library import missing none in");
    assert_eq!(run.code, Some(1));
    run.shows("d-good.json")
        .says("missing: ")
        .says("none: it has no HTML or JSON files")
        .says("a-cut.json: it is not valid JSON")
        .says("b-empty.html: it is empty")
        .says("c-index.json: it is not a single thread")
        .says("e-other.json: the library has another thread")
        .says("f.html: it is not a thread")
        .says("g.json.gz: ")
        .says("h.json: it is not a whole export")
        .hides("notes.txt");
    assert_eq!(saved(&user, "b 100"), "100 101");
}

#[test]
#[ignore = "needs DVACH_SAMPLES"]
fn two_real_captures_give_the_same_thread_in_either_order() {
    let mut threads = Vec::new();
    for order in ["287 737", "737 287"] {
        let user = of_2ch();
        for posts in ["287", "737"] {
            user.write(posts, sample(&format!("2ch/2017_mobi_thread_{posts}.json")));
        }
        user.run(&format!("library import {order}")).ok();
        let listed = user.run("library list --json").json();
        assert_eq!((&listed[0]["posts"], &listed[0]["deleted_posts"]), (&json!(776), &json!(39)));
        let fields = "num,text,deleted,earlier_texts,files";
        threads.push(
            user.run(&format!("read mobi 1153568 --all --offline --json --fields {fields}")).json(),
        );
    }
    assert_eq!(threads[0], threads[1]);
}
