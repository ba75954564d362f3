//! The whole library as a site.

use serde_json::{Value, json};

use crate::library::thread_file;
use crate::media_choice::with_file;
use crate::support::*;
use crate::takedown::sha256;

fn export(user: &User, options: &str) -> Value {
    let done = user.run(&format!("export --all -o out --json {options}")).json();
    json!([done["written"], done["unchanged"]])
}

fn page(user: &User, ending: &str) -> String {
    let name = user.files("out").into_iter().find(|name| name.ends_with(ending)).unwrap();
    std::fs::read_to_string(user.path("out").join(name)).unwrap()
}

/// Follows every relative link of every page, as a browser would. Returns how many there are.
fn follow_all_links(user: &User) -> usize {
    let mut followed = 0;
    for name in user.files("out").iter().filter(|name| name.ends_with(".html")) {
        let own = url::Url::from_file_path(user.path("out").join(name)).unwrap();
        let text = std::fs::read_to_string(own.to_file_path().unwrap()).unwrap();
        assert!(!text.contains("src=\"http"), "{name}");
        let links = ["href=\"", "src=\""].into_iter().flat_map(|start| text.split(start).skip(1));
        for link in links.map(|rest| own.join(rest.split('"').next().unwrap()).unwrap()) {
            if link.scheme() == "file" {
                let target = std::fs::read(link.to_file_path().unwrap())
                    .unwrap_or_else(|_| panic!("{link}"));
                let id = link.fragment().map(|id| format!("id=\"{id}\"")).unwrap_or_default();
                assert!(String::from_utf8_lossy(&target).contains(&id), "{link}");
                followed += 1;
            }
        }
    }
    followed
}

#[test]
fn the_index_has_sites_boards_and_series_and_every_link_works_offline() {
    let (server, user) = serving(thread(&posts(&["<script>alert(1)</script>tea"])));
    for command in
        ["save b 100", "--demo save b 100 --media", "--demo watch pr 200 --follow --once"]
    {
        user.run(command).ok();
    }
    server.take_requests();
    user.run("export --all -o out").ok().shows("index.html").says("--media copies them");
    assert_eq!(export(&user, "--media"), json!([2, 18]));
    assert!(server.take_requests().is_empty());
    assert!(follow_all_links(&user) > 30);

    let index = page(&user, "index.html");
    assert!(index.contains("<h2>demo.invalid</h2>") && index.contains("in\u{a0}a\u{a0}series"));
    assert!(index.contains("/thumbs/") && !index.contains("<script"));
    assert!(!page(&user, "b/threads.js").contains("<script"));
    assert!(page(&user, "invalid/b/100-gallery.html").contains("100.html#p100"));
    assert!(page(&user, "200.html").contains("/pr/260.html\">Next"));
    assert!(page(&user, "invalid/b/100.html").contains("href=\"../../../files/"));
}

#[test]
fn a_second_run_rewrites_only_what_changed_and_what_links_to_it() {
    let (server, user) = serving(Reply::ok(""));
    let link = r#"<a href="/b/res/200.html#201" data-num="201">&gt;&gt;201</a>"#;
    let pasted = format!("{}/b/res/200.html", server.url);
    server.set(THREAD, thread(&posts(&[link, &pasted])));
    for num in [200, 300] {
        server.set(
            &format!("/b/res/{num}.json"),
            thread(&[json!({"num": num}), json!({"num": num + 1})]),
        );
    }
    user.run("save b 100").ok();
    user.run("save b 300").ok();
    assert_eq!(export(&user, ""), json!([7, 0]));
    assert_eq!(export(&user, ""), json!([0, 7]));

    user.run("save b 200").ok();
    assert_eq!(export(&user, ""), json!([6, 2]));
    let linking = page(&user, "100.html");
    assert!(linking.contains("/b/200.html#p201\"") && linking.contains("/b/200.html\" rel"));
    assert!(follow_all_links(&user) > 5);

    user.run("library remove b 300").ok();
    user.run("export --all -o out").ok().says("left in the folder: 1; --prune");
}

#[test]
fn a_damaged_thread_is_an_error_and_another_sites_index_is_not_written_over() {
    let user = reader_of(&["tea"]);
    user.run("save b 100").ok();
    export(&user, "");
    std::fs::write(thread_file(&user), "{").unwrap();
    assert_eq!(user.run("export --all -o out --prune").says("library repair").code, Some(1));
    assert!(page(&user, "100.html").contains("tea"));

    user.write("mine/index.html", "home").run("export --all -o mine").fails(1, "is not dvach's");
    assert_eq!(user.files("mine"), ["index.html"]);
    user.run("export --all").fails(2, "--output");
}

/// Thread 100 started in January, and has a video, an edit, a deleted post and a removed file.
/// Thread 200 started in February and is dead. /pr/ has thread 300.
fn publisher() -> User {
    const JANUARY: i64 = 1_767_300_000;
    let server = Server::start();
    let user = User::of(&server.url);
    let mut all: Vec<_> = [(100, "jpg"), (101, "webm"), (102, "jpg"), (103, "jpg")]
        .map(|(num, extension)| with_file(&server, num, extension, None))
        .into();
    all[0]["timestamp"] = json!(JANUARY);
    all[0]["comment"] = json!("Зелёный<br>ЧАЙ <span class=\"spoiler\">butler</span>");
    all[2]["comment"] = json!("offence");
    all[3]["comment"] = json!("address");
    server.set(THREAD, thread(&all));
    user.run("save b 100 --media").ok();
    all[3] = json!({"num": 103, "comment": "redacted"});
    all.remove(2);
    server.set(THREAD, thread(&all));
    for (board, num) in [("b", 200), ("pr", 300)] {
        let opening = json!({"num": num, "comment": "later", "timestamp": JANUARY + 40 * 86_400});
        let replies = vec![thread(&[opening]), Reply::new(404, "")];
        server.set_sequence(&format!("/{board}/res/{num}.json"), replies);
    }
    for thread in ["b 100", "b 200", "b 200", "pr 300"] {
        user.run(&format!("save {thread}")).ok();
    }
    user
}

fn thread_pages(user: &User) -> Vec<u64> {
    let number = |name: &String| name.rsplit('/').next()?.strip_suffix(".html")?.parse().ok();
    user.files("out").iter().filter_map(number).collect()
}

#[test]
fn a_board_has_pages_by_month_and_a_list_for_its_filter() {
    let user = publisher();
    export(&user, "");
    follow_all_links(&user);
    let january = page(&user, "b/2026-01.html");
    assert!(january.contains("\"100.html\">Зелёный</a>") && !january.contains("200.html"));
    assert!(january.contains("<p>ЧАЙ ░░░</p>") && january.contains("/thumbs/"));
    assert!(page(&user, "b/2026-02.html").contains("dead"));
    assert!(page(&user, "b/threads.js").contains("\"butler зеленый чай\""));

    let thread = page(&user, "100.html");
    assert_eq!(thread.matches("▶ video").count(), 1);
    assert!(!thread.contains("<script") && !thread.contains("is dead"));
    assert!(page(&user, "200.html").contains("This thread is dead"));
    user.run("export b 200 --offline").ok().shows("This thread is dead").hides("<script");
}

#[test]
fn no_deleted_leaves_out_all_that_moderators_removed() {
    let user = publisher();
    export(&user, "--media");
    assert_eq!(user.files("out/files").len(), 4);
    assert!(page(&user, "100-gallery.html").contains("№102 [deleted]"));
    export(&user, "--media --no-deleted --prune");
    follow_all_links(&user);
    assert_eq!((user.files("out/files").len(), user.files("out/thumbs").len()), (2, 2));
    let alone = user.run("export b 100 --offline --no-deleted").out();
    for page in [page(&user, "100.html"), page(&user, "100-gallery.html"), alone] {
        assert!(
            ["offence", "address", "102", "103.jpg"].iter().all(|it| !page
                .split("<body>")
                .last()
                .unwrap()
                .contains(it))
        );
    }
}

#[test]
fn a_site_a_board_a_series_and_a_selection_narrow_it() {
    let user = publisher();
    user.run("--demo watch pr 200 --follow --once").ok();
    for (options, expected) in [
        ("--site demo.invalid", vec![200, 260]),
        ("--board b", vec![100, 200]),
        ("--series pr/260", vec![200, 260]),
        ("--series b 200", vec![200]),
        ("--has video", vec![100]),
        ("--since 2026-02-01 --board b", vec![200]),
    ] {
        export(&user, &format!("--prune {options}"));
        assert_eq!(thread_pages(&user), expected, "{options}");
        follow_all_links(&user);
    }
    user.run("export --all -o out b 100").fails(2, "only with --series");
    user.run("export --all -o out --series b/999").fails(1, "not in the library");
    user.run("export b 100 --board b").fails(2, "need --all");
    user.run("export b 100 --prune").fails(2, "--all");
}

#[test]
fn prune_deletes_only_what_an_export_wrote() {
    let user = publisher();
    export(&user, "--media");
    let own_page = user.files("out").into_iter().find(|name| name.ends_with("100.html")).unwrap();
    let mut foreign = vec![
        "CNAME".to_owned(),
        format!("files/{}.jpg", sha256(b"mine")),
        own_page.replace("100.html", "999.html"),
        "thumbs/logo.png".to_owned(),
    ];
    for name in &foreign {
        user.write(&format!("out/{name}"), "mine");
    }
    foreign.push(own_page.replace("100.html", "100 copy.html"));
    user.write(&format!("out/{}", foreign[4]), page(&user, "100.html"));
    foreign.push("index.html".to_owned());
    foreign.sort();

    user.run("export --all -o out --board typo --prune").fails(1, "would delete every page");
    user.run("export --all -o out --library typo --prune").fails(1, "would delete every page");
    // A run that does not prune must not lose track of the copies that it stops linking to.
    export(&user, "--no-deleted");
    export(&user, "--since 2099-01-01 --prune");
    assert_eq!(user.files("out"), foreign);
}

#[test]
fn a_posted_file_that_could_run_scripts_is_published_as_plain_bytes() {
    let (server, user) = serving(Reply::ok(""));
    let post = json!({"num": 100, "files": [{"path": "/1.svg"}]});
    server.set(THREAD, thread(&[post])).set("/1.svg", Reply::ok("<svg><script/></svg>"));
    user.run("save b 100 --media").ok();
    export(&user, "--media");
    assert!(user.files("out/files")[0].ends_with(".bin"));
    follow_all_links(&user);
}
