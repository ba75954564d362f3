//! Every built-in recipe against the same small site, written in each software's own shapes.

use serde_json::{Value, json};

use crate::support::*;

struct Engine {
    name: &'static str,
    /// Route and fixture of the board list, the catalog and the thread.
    boards: Option<(&'static str, &'static str)>,
    catalog: (&'static str, &'static str),
    thread: (&'static str, &'static str),
    file: &'static str,
}

#[rustfmt::skip]
const ENGINES: [Engine; 10] = [
    Engine { name: "yotsuba", boards: Some(("/boards.json", "boards.json")), catalog: ("/b/catalog.json", "catalog.json"),
        thread: ("/b/thread/100.json", "thread.json"), file: "/b/1767258000000.png" },
    Engine { name: "vichan", boards: Some(("/", "home.html")), catalog: ("/b/catalog.json", "catalog.json"),
        thread: ("/b/res/100.json", "thread.json"), file: "/b/src/1767258000000.png" },
    Engine { name: "lynxchan", boards: Some(("/boards.js", "boards.json")), catalog: ("/b/catalog.json", "catalog.json"),
        thread: ("/b/res/100.json", "thread.json"), file: "/.media/abc" },
    Engine { name: "jschan", boards: Some(("/boards.json", "boards.json")), catalog: ("/b/catalog.json", "catalog.json"),
        thread: ("/b/thread/100.json", "thread.json"), file: "/file/abc.png" },
    Engine { name: "foolfuuka", boards: Some(("/_/api/chan/archives/", "boards.json")),
        catalog: ("/_/api/chan/index/?board=b&page=1", "index.json"),
        thread: ("/_/api/chan/thread/?board=b&num=100", "thread.json"), file: "/b/image/1.png" },
    Engine { name: "fuuka", boards: Some(("/", "thread.html")), catalog: ("/b/", "thread.html"),
        thread: ("/b/thread/100", "thread.html"), file: "/data/b/img/1.png" },
    Engine { name: "tinyib", boards: None, catalog: ("/b/catalog.json", "catalog.json"),
        thread: ("/b/res/100.json", "thread.json"), file: "/b/src/1.png" },
    Engine { name: "wakaba", boards: None, catalog: ("/b/wakaba.html", "index.html"),
        thread: ("/b/res/100.html", "thread.html"), file: "/b/src/1767258000000.png" },
    Engine { name: "kusabax", boards: Some(("/", "thread.html")), catalog: ("/b/board.html", "thread.html"),
        thread: ("/b/res/100.html", "thread.html"), file: "/b/src/17672580007.png" },
    Engine { name: "futaba", boards: Some(("/index2.html", "menu.html")), catalog: ("/b/futaba.php?mode=cat", "catalog.html"),
        thread: ("/b/res/100.htm", "thread.html"), file: "/b/src/1767258000000.png" },
];

pub fn fixture_path(name: &str) -> String {
    format!("{}/fixtures/engines/{name}", env!("CARGO_MANIFEST_DIR"))
}

pub fn fixture(name: &str) -> Reply {
    Reply::ok(std::fs::read(fixture_path(name)).unwrap())
}

/// Runs `test` for each engine, on a server that has it below a path prefix.
pub fn for_each(test: impl Fn(&str, &Server, &User, &str) + Sync) {
    let run = |engine: &Engine| {
        let server = Server::start();
        for (route, file) in engine.boards.into_iter().chain([engine.catalog, engine.thread]) {
            server.set(&format!("/chan{route}"), fixture(&format!("{}/{file}", engine.name)));
        }
        let user = User::of(&format!("{}/chan", server.url)).env("DVACH_RECIPE", engine.name);
        test(engine.name, &server, &user, &format!("/chan{}", engine.file));
    };
    std::thread::scope(|scope| {
        for engine in &ENGINES {
            std::thread::Builder::new()
                .name(engine.name.into())
                .spawn_scoped(scope, || run(engine))
                .unwrap();
        }
    });
}

fn has_node(nodes: &Value, kind: &str) -> bool {
    nodes
        .as_array()
        .into_iter()
        .flatten()
        .any(|node| node["type"] == kind || has_node(&node["children"], kind))
}

#[test]
fn all_eight_commands_work_on_every_recipe() {
    let list = User::offline().run("recipe list").out();
    assert_eq!(list.matches("built in").count(), ENGINES.len() + ["arhivach"].len());
    for_each(|name, server, user, file| {
        if matches!(name, "tinyib" | "wakaba") {
            user.run("boards").fails(1, "has no board list");
        } else {
            let boards = user.run("boards --json").json();
            assert_eq!(
                (boards.as_array().unwrap().len(), &boards[0]["id"], &boards[0]["name"]),
                (1, &json!("b"), &json!("Random"))
            );
        }
        let catalog = user.run("catalog b cup --json").json();
        assert_eq!((&catalog[0]["num"], &catalog[0]["posts_count"]), (&json!(100), &json!(3)));
        assert!(catalog[0]["thumbnail_url"].as_str().unwrap().starts_with(&server.url));

        let opening = user.run("open b 100 --json").json();
        assert_eq!(
            (&opening["title"], &opening["posts_count"], &opening["op"]["name"]),
            (&json!("Tea & cats"), &json!(3), &json!("Ann"))
        );
        let picture = &opening["op"]["files"][0];
        assert_eq!(picture["url"], format!("{}{file}", server.url));
        assert_eq!((&picture["mime"], &picture["size_bytes"]), (&json!("image/png"), &json!(2048)));

        assert_eq!(
            user.run("read b 100 --json").each("timestamp"),
            [1_767_258_000, 1_767_258_060, 1_767_258_120]
        );
        let post = user.run("post b 100 101 --json").json();
        assert_eq!(
            (&post["replies_to"], &post["replies"], &post["files"]),
            (&json!([100]), &json!([102]), &json!([]))
        );
        let lines: Vec<_> = post["text"]
            .as_str()
            .unwrap()
            .lines()
            .filter(|line| !line.is_empty())
            .skip(1)
            .collect();
        assert_eq!(lines, [">a cup", "I take milk"]);
        assert!(has_node(&post["content"], "quote") && has_node(&post["content"], "post_link"));
        assert_eq!(has_node(&post["content"], "spoiler"), name != "futaba");

        assert_eq!(user.run("replies b 100 100 --json").nums(), [101, 102]);
        assert_eq!(user.run("search b 100 КОТОМ --json").nums(), [102]);
        user.run("last b 100 -n 1 --quotes").ok().shows("№102 #2").shows(">>101 │ I take");
        user.run("open b 7").fails(1, "thread 7 was not found");
    });
}

#[test]
fn raw_is_the_engines_own_object_or_else_our_form() {
    for_each(|name, _, user, _| {
        let raw = user.run("post b 100 101 --raw").json();
        match std::fs::read(fixture_path(&format!("{name}/thread.json"))) {
            Ok(source) => assert!(
                serde_json::from_slice::<Value>(&source)
                    .unwrap()
                    .to_string()
                    .contains(&raw.to_string())
            ),
            Err(_) => assert_eq!(raw, user.run("post b 100 101 --json").json()),
        }
    });
}

#[test]
fn a_page_that_does_not_fit_is_an_error_and_never_an_empty_thread() {
    for_each(|_, server, user, _| {
        for body in ["<html><p>Welcome</p>", r#"{"posts":[{}],"threads":[{}]}"#] {
            server.set("*", Reply::ok(body));
            user.run("read x 1 --json").fails(1, "does not fit");
            user.run("catalog x --json").fails(1, "does not fit");
        }
    });
}

#[test]
fn each_fixture_is_detected_and_each_recipe_checks_clean() {
    for engine in &ENGINES {
        let page = fixture_path(&format!("{}/{}", engine.name, engine.thread.1));
        User::offline().run(&format!("recipe detect '{page}'")).ok().shows(engine.name);
        User::offline()
            .run(&format!("recipe check {} '{page}'", engine.name))
            .ok()
            .shows("a thread of 3 posts")
            .hides("warning");
    }
}

#[test]
fn yotsuba_credits_its_source_and_keeps_a_second_between_requests() {
    let server = Server::start();
    server.set_sequence("*", vec![Reply::new(503, ""), fixture("yotsuba/thread.json")]);
    User::of(&server.url)
        .run("read b 100 --recipe yotsuba")
        .ok()
        .shows("Data from 4chan: https://www.4chan.org");
    let requests = server.take_requests();
    assert!((requests[1].at - requests[0].at).as_millis() >= 900);
}

#[test]
fn openib_lines_and_file_store_are_understood() {
    let com = r#"<p class="body-line ltr">a</p><p class="body-line empty"></p><p class="body-line ltr quote">&gt;b</p><p class="body-line ltr">c</p>"#;
    let post = json!({"no": 100, "com": com, "fpath": 1, "tim": "f00", "ext": ".gif", "extra_files": [{"tim": "1", "ext": "deleted"}]});
    let (server, user) = serving(Reply::ok(json!({"posts": [post]}).to_string()));
    let post = user.run("post b 100 100 --json --recipe vichan").json();
    assert_eq!((&post["text"], post["files"].as_array().unwrap().len()), (&json!("a\n\n>b\nc"), 1));
    assert_eq!(
        post["files"][0]["thumbnail_url"],
        format!("{}/file_store/thumb/f00.gif", server.url)
    );
}

#[test]
fn foolfuukas_missing_thread_is_not_found_despite_its_200() {
    let server = Server::start();
    server.set("*", Reply::ok(r#"{"error":"Thread not found."}"#));
    User::of(&server.url).run("read b 1 --recipe foolfuuka").fails(1, "was not found");
}
