//! What each software does beyond the small site of `engines`.

use serde_json::{Value, json};

use crate::engines::fixture;
use crate::support::*;
use crate::watch::pass;

fn labelled(num: u64, date: &str) -> String {
    format!(
        r#"<label><input type="checkbox" name="delete[]" value="{num}"> <span class="postername">Ann</span> {date}</label>"#
    )
}

#[test]
fn tinyib_is_read_from_its_pages_when_it_has_no_json() {
    let date = "26/01/01(Thu)09:00:00";
    let page = format!(
        r##"<form id="delform"><div id="posts"><div class="op"><span class="filesize">File: <a href="../src/1767258000001.png">1767258000001.png</a>&ndash;(954B, 30x20, a, b.png)</span>
        <div id="thumbfile100"><img src="../thumb/1767258000001s.png"></div>{}<div class="message">tea</div></div>
        <table><tr><td class="reply">{}<span class="filesize"><a href="#">YouTube</a></span>
        <div id="expand101">%3Ciframe%20src%3D%22https%3A%2F%2Fvideo.example%2F1%22%3E</div><div class="message">milk</div></td></tr></table><hr></div></form>"##,
        labelled(100, date),
        labelled(101, date),
    );
    let (server, user) = site_of("tinyib", &[("/b/res/100.html", &page), ("/b/index.html", &page)]);
    let posts = user.run("read b 100 --json").hides("warning").json();
    assert_eq!(of_files(&posts[0], "url", &server), json!(["/b/src/1767258000001.png"]));
    assert_eq!(of_files(&posts[0], "original_name", &server), json!(["a, b.png"]));
    assert_eq!(
        json!([posts[1]["timestamp"], posts[1]["text"], posts[1]["files"]]),
        json!([1_767_258_000, "https://video.example/1\nmilk", []])
    );
    assert_eq!(user.run("catalog b --json").each("posts_count"), [2]);
}

#[test]
fn a_tinyib_thread_dies_with_its_page_though_its_json_stays() {
    let (server, user) = site_of("tinyib", &[("/b/res/100.html", "page")]);
    server
        .set(THREAD, fixture("tinyib/thread.json"))
        .set("/b/catalog.json", Reply::ok(r#"{"threads":[]}"#));
    pass(&user, "b 100");
    server.set("/b/res/100.html", Reply::new(404, ""));
    assert_eq!(pass(&user, ""), ["dead"]);
}

#[test]
fn tinyibs_json_counts_all_files_and_keeps_a_player_in_place_of_one() {
    let entry = json!({"id": 1, "file": "<iframe src=\"//video.example/1\"></iframe>", "file_hex": "YouTube", "replies": 4, "images": 3});
    let (_server, user) =
        site_of("tinyib", &[("/b/catalog.json", &json!({"threads": [entry]}).to_string())]);
    let entry = &user.run("catalog b --json").json()[0];
    assert_eq!(
        json!([entry["files_count"], entry["files"], entry["text"]]),
        json!([3, [], "http://video.example/1"])
    );
}

#[test]
fn wakaba_may_have_a_wrapper_russian_dates_and_a_deleted_file() {
    let page = format!(
        r#"<form id="delform"><div id="thread-100">{}<blockquote>tea</blockquote><table><tr><td class="reply x">{}
        <span class="filesize"><a href="/b/src/1767258000001.png">1767258000001.png</a> -(<em>0 B, 30x20</em>)</span>
        <blockquote>milk</blockquote></td></tr></table></div><hr></form>"#,
        labelled(100, "Чт 01 января 2026 09:00:00"),
        labelled(101, "Пт 01 мая 2026 09:00:00"),
    );
    let (_server, user) =
        site_of("wakaba", &[("/b/res/100.html", &page), ("/b/wakaba.html", &page)]);
    let read = || user.run("read b 100 --json").hides("warning");
    assert_eq!(read().each("timestamp"), [1_767_258_000, 1_777_626_000]);
    assert_eq!(read().each("files"), [json!([]), json!([])]);
    assert_eq!(user.run("catalog b --json").each("posts_count"), [2]);
}

#[test]
fn lynxchan_keeps_blank_lines_and_knows_spoilers_code_and_posters() {
    let thread = json!({
        "threadId": 100, "uniquePosters": 7, "markdown": "one\r<br>\r<br><span class=\"inlineCode\">two</span>",
        "files": [{"path": "/.media/a.png", "thumb": "/spoiler.png"}],
    });
    let catalog = r#"[{"threadId":5},{"threadId":9},{"threadId":7}]"#;
    let (server, user) =
        site_of("lynxchan", &[(THREAD, &thread.to_string()), ("/b/catalog.json", catalog)]);
    let opened = user.run("open b 100 --json").shows(r#""type":"code""#).json();
    assert_eq!(
        (&opened["op"]["text"], &opened["unique_posters"]),
        (&json!("one\n\ntwo"), &json!(7))
    );
    assert_eq!(of_files(&opened["op"], "spoiler", &server), json!([true]));
    assert_eq!(user.run("catalog b --sort date --json").nums(), [9, 7, 5]);
}

#[test]
fn jschan_may_hide_all_of_a_posts_files() {
    let thread = json!({"postId": 100, "spoiler": true, "files": [{"filename": "a.png"}, {"filename": "b.png"}]});
    let (server, user) = site_of("jschan", &[("/b/thread/100.json", &thread.to_string())]);
    assert_eq!(
        of_files(&user.run("post b 100 100 --json").json(), "spoiler", &server),
        json!([true, true])
    );
}

fn archive(opening: Value, replies: Value) -> (Server, User) {
    let thread = json!({"100": {"op": opening, "posts": replies}}).to_string();
    site_of(
        "foolfuuka",
        &[("/_/api/chan/thread/?board=b&num=100", &thread), ("/_/api/chan/index/", &thread)],
    )
}

#[test]
fn a_post_written_on_an_archive_is_not_the_post_whose_number_it_shares() {
    let link = r#"<a href="/b/thread/100/#100_1" class="backlink">&gt;&gt;100,1</a>"#;
    let (_server, user) = archive(
        json!({"num": "100", "subnum": "0", "comment_processed": "real"}),
        json!({
            "100_1": {"num": "100", "subnum": "1", "comment_processed": "ghost"},
            "100_2": {"num": "100", "subnum": "2", "comment_processed": link},
        }),
    );
    user.run("save b 100").ok();
    for flags in ["", "--offline"] {
        let posts = || user.run(&format!("read b 100 --json {flags}"));
        assert_eq!(posts().each("subnum"), [Value::Null, json!(1), json!(2)]);
        assert_eq!(posts().each("replies")[0], json!([]));
    }
    user.run("read b 100 --quotes").ok().shows("№100,2").shows(">>100,1\n");
}

#[test]
fn foolfuuka_keeps_math_and_finds_a_file_behind_a_refresh_page() {
    let math = r#"<script type="math/tex">a &lt; b</script>"#;
    let media = json!({"media_link": null, "remote_media_link": "/b/redirect/1.jpg"});
    let (server, user) =
        archive(json!({"num": "100", "comment_processed": math, "media": media}), json!({}));
    let refresh = Reply::ok(r#"<html><meta http-equiv="Refresh" content="0; url=/1.jpg">"#);
    server
        .set("/b/redirect/1.jpg", refresh.with("Content-Type", "text/html"))
        .set("/1.jpg", Reply::ok(jpeg(1)));
    assert_eq!(user.run("read b 100 --json").each("text"), ["a < b"]);
    user.run("download b 100 -o o").ok();
    assert_eq!(std::fs::read(user.path("o/1.jpg")).unwrap(), jpeg(1));
}

#[test]
fn foolfuukas_own_words_explain_a_refusal() {
    let (server, user) = site_of("foolfuuka", &[]);
    for status in [200, 422] {
        server.set("*", Reply::new(status, r#"{"error":"No board was selected."}"#));
        user.run("catalog x").fails(1, "No board was selected.");
        user.run("read x 1").fails(1, "No board was selected.");
    }
}

#[test]
fn a_recipes_own_shapes_of_address_are_understood() {
    let (server, user) = archive(json!({"num": "100"}), json!({"101": {"num": "101"}}));
    server
        .set("/_/api/chan/post/?board=b&num=101", Reply::ok(r#"{"num":"101","thread_num":"100"}"#));
    for path in ["last50/100/", "last/50/100/", "post/101/"] {
        assert_eq!(user.run(&format!("read {}/b/{path} --json", server.url)).nums(), [100, 101]);
    }
    assert_eq!(user.run(&format!("post {}/b/post/101/ --json", server.url)).json()["num"], 101);
    assert_eq!(user.run(&format!("catalog {}/b/page/2/ --json", server.url)).nums(), [100]);
}

#[test]
fn yotsuba_has_board_flags_and_flash_files_under_their_own_names() {
    let post = json!({"no": 100, "flag_name": "Tea &amp; Co", "tim": 1, "ext": ".swf", "filename": "a b#&amp;"});
    let (server, user) =
        site_of("yotsuba", &[("/f/thread/100.json", &json!({"posts": [post]}).to_string())]);
    let post = user.run("post f 100 100 --json").json();
    assert_eq!(post["icon"], "Tea & Co");
    assert_eq!(of_files(&post, "url", &server), json!(["/f/a%20b%23%26.swf"]));
    assert_eq!(of_files(&post, "thumbnail_url", &server), json!([null]));
}

#[test]
fn a_followed_yotsuba_thread_sinks_at_its_own_boards_bump_limit() {
    let thread =
        json!({"posts": [{"no": 100, "sub": "Tea #1"}, {"no": 101}, {"no": 102}]}).to_string();
    for (limit, is_successor_sought) in [(2, true), (300, false)] {
        let boards = json!({"boards": [{"board": "b", "bump_limit": limit}]}).to_string();
        let (server, user) = site_of(
            "yotsuba",
            &[
                ("/b/thread/100.json", &thread),
                ("/boards.json", &boards),
                ("/b/catalog.json", "[]"),
            ],
        );
        pass(&user, "b 100 --follow");
        assert_eq!(
            server.take_targets().contains(&"/b/catalog.json".to_owned()),
            is_successor_sought
        );
    }
}

#[test]
fn every_staff_tripcode_of_2ch_is_a_role() {
    let posts = ["!!%adm%!!", "!!%Inquisitor%!!", "!!%coder%!!", "!!own"]
        .map(|trip| json!({"num": 100, "trip": trip}));
    let (_server, user) = serving(thread(&posts));
    assert_eq!(
        user.run("read b 100 --json").each("staff"),
        [json!("admin"), json!("inquisitor"), json!("coder"), Value::Null]
    );
}

#[test]
fn makaba_is_detected_by_its_json_and_its_pages() {
    let user = User::offline();
    for page in [
        r#"{"current_thread":100,"threads":[]}"#,
        r#"<article class="post__message">tea</article>"#,
    ] {
        user.write("page", page).run("recipe detect page").ok().shows("makaba");
    }
}

#[test]
fn the_sites_origin_is_the_referer_of_its_pages_and_files_and_of_nothing_else() {
    let other = Server::start();
    other.set("*", Reply::ok(jpeg(2)));
    let files = json!([{"path": "/b/src/1.jpg"}, {"path": "/b/src/2.jpg"}]);
    let (server, user) = serving(thread(&[json!({"num": 100, "files": files})]));
    server.set("/b/src/1.jpg", Reply::ok(jpeg(1)));
    server
        .set("/b/src/2.jpg", Reply::new(302, "").with("Location", &format!("{}/2.jpg", other.url)));
    user.run("download b 100").ok();
    let referers = |server: &Server| -> Vec<_> {
        server
            .take_requests()
            .iter()
            .map(|request| request.header("referer").map(str::to_owned))
            .collect()
    };
    assert_eq!(referers(&server), vec![Some(format!("{}/", server.url)); 3]);
    assert_eq!(referers(&other), [None]);
}
