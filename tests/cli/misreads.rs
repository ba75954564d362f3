//! Pages that could be misread in silence, and catalogs of several boards.

use serde_json::{Value, json};

use crate::support::*;

fn entry(num: u64, bumped: u64) -> Value {
    json!({"no": num, "com": "tea", "replies": 1, "last_modified": bumped})
}

fn catalog(entries: &[Value]) -> String {
    json!([{"page": 0, "threads": entries}]).to_string()
}

fn two_boards() -> (Server, User) {
    let (a, b) = (catalog(&[entry(1, 50), entry(2, 40)]), catalog(&[entry(1, 30), entry(3, 20)]));
    site_of("vichan", &[("/a/catalog.json", &a), ("/b/catalog.json", &b)])
}

#[test]
fn an_overboards_threads_and_files_are_on_their_own_boards() {
    let thread = json!({"no": 7, "com": "tea", "board": "hobby", "tim": "12", "ext": ".jpg"});
    let (server, user) = site_of("vichan", &[("/all/catalog.json", &catalog(&[thread]))]);
    let entry = &user.run("catalog all --json").json()[0];
    assert_eq!(entry["board"], "hobby");
    assert!(entry["url"].as_str().unwrap().contains("/hobby/res/7.html"));
    assert_eq!(of_files(entry, "url", &server), json!(["/hobby/src/12.jpg"]));
    user.run("catalog all").ok().shows("hobby/7");
    user.run("watch all --all --once").fails(1, "such as /hobby/");
}

#[test]
fn an_overboards_page_tells_the_boards_by_its_links() {
    let card =
        r#"<div class="mix"><a href="/hobby/res/7.html"><img src="/hobby/thumb/1.png"></a></div>"#;
    let index = r#"<div id="thread_7"><div class="post op"><p class="intro" id="7">
        <a class="post_no" href="/hobby/res/7.html#7">No.</a></p></div></div>"#;
    for page in [("/all/catalog.html", card), ("/all/index.html", index)] {
        let (_server, user) = site_of("vichan", &[page]);
        assert_eq!(user.run("catalog all --json").each("board"), ["hobby"]);
    }
}

#[test]
fn a_makaba_catalog_with_nothing_in_it_warns() {
    let (server, user) = serving(Reply::ok(""));
    server.set("/b/catalog.json", Reply::ok(r#"{"threads":[{"num":1},{"num":2,"com":"tea"}]}"#));
    user.run("catalog b").ok().says("subject, text or post count");
    server.set("/a/catalog.json", Reply::ok(r#"{"threads":[{"num":1},{"num":2}]}"#));
    assert_eq!(user.run("catalog a,b").ok().stderr.matches("warning").count(), 1);
}

#[test]
fn catalogs_merge_by_bump_and_a_failing_board_spoils_only_the_exit_code() {
    let (_server, user) = two_boards();
    assert_eq!(user.run("catalog b,a,b --json").each("board"), ["a", "a", "b", "b"]);
    user.run("catalog /a/,/b/").ok().shows("a/1").shows("b/1");
    assert_eq!(user.run("catalog none,b").shows("b/3").says("/none/").code, Some(1));
    user.run("catalog a,").fails(2, "a list of boards");
    user.run("catalog a,b --archived").fails(2, "one board");
}

#[cfg(unix)]
#[test]
fn the_reader_opens_and_hides_a_merged_catalogs_threads_on_their_own_boards() {
    let (server, user) = two_boards();
    let thread = json!({"posts": [{"no": 1, "com": "oolong"}]}).to_string();
    server.set("/b/res/1.json", Reply::ok(thread));
    let mut reader = pty::Pty::start(&user, "browse a,b", 80, 30);
    reader.sees("№1 /b/").send("x").loses("№1 /a/").sees("№1 /b/");
    reader.send("j\r").sees("oolong");
}

#[test]
fn crystal_cafes_catalog_is_read_and_one_with_nothing_in_it_warns() {
    let card = |num: u64, inside: &str| {
        format!(
            r#"<a href="/b/res/{num}.html"><div class="thread"><img src="/b/thumb/">{inside}</div></a>"#
        )
    };
    let inside = r#"<div class="subject">Tea</div><div class="replies">
        <span class="reply-count">4 replies</span><br/> How hot?</div>"#;
    let (server, user) = site_of("vichan", &[("/b/catalog", &card(1, inside))]);
    let fields = "--fields subject,text,posts_count";
    let entries = user.run(&format!("catalog b --json {fields}")).hides("warning").json();
    assert_eq!(entries, json!([{"subject": "Tea", "text": "How hot?", "posts_count": 5}]));
    user.run("catalog b --json").hides("/thumb/");
    server.set("/b/catalog", Reply::ok(card(1, "<p>Tea") + &card(2, "<p>Cake")));
    user.run("catalog b").ok().says("no subject, text or reply count");
}

#[test]
fn an_old_page_of_arhivach_gives_its_files_and_dates() {
    let post = |num: u64, date: &str, click: &str| {
        format!(
            r##"<div class="post" postid="{num}"><span class="post_time">{date}</span>
            <div class="post_image_block"><iframe src="javascript:write('<img src=\'http://i.example/t.png\'>')"></iframe>
            <a href="#" onclick="{click}" class="img_filename">1.png</a></div></div>"##
        )
    };
    let page = post(7, "Вск 01 Фев 2026 04:27:32", "return link_go('http://i.example/1.png');")
        + &post(8, "2026-02-01 04:27:32", "");
    let (server, user) = site_of("arhivach", &[("/thread/7/", &page)]);
    let run = user.run(&format!("read {}/thread/7/ --json", server.url));
    let posts = run.says("the page's own address").json();
    assert_eq!([&posts[0]["timestamp"], &posts[1]["timestamp"]], [1769909252, 1769909252]);
    assert_eq!(of_files(&posts[0], "url", &server), json!(["/1.png"]));
    assert_eq!(of_files(&posts[0], "thumbnail_url", &server), json!(["/t.png"]));
    assert_eq!(posts[1]["files"], json!([]));
}

#[test]
fn an_exif_table_is_not_text() {
    let comment = r#"cup<br><br><span class="abbr">[Click <a href="javascript:void(0)">here</a>]</span><br><table class="exif"><tr><td>Acme</td></tr></table>"#;
    let thread = json!({"posts": [{"no": 1, "com": comment}]}).to_string();
    let (_server, user) = site_of("yotsuba", &[("/p/thread/1.json", &thread)]);
    assert_eq!(user.run("read p 1 --json").each("text"), ["cup"]);
}

#[test]
fn a_video_that_an_archive_stores_as_web_is_saved_as_webm() {
    for link in ["/7.webm", "/7.web"] {
        let opening = json!({"num": "1", "media": {"media_link": link}});
        let thread = json!({"1": {"op": opening}}).to_string();
        let (_server, user) =
            site_of("foolfuuka", &[("/_/api/chan/thread/", &thread), ("/7.web", "video")]);
        assert!(user.run("download b 1 -o o").paths().trim_end().ends_with(".webm"), "{link}");
    }
}

#[test]
fn a_thread_that_is_redirected_to_an_archive_folder_is_archived() {
    let thread = json!({"posts": [{"no": 1, "com": "tea"}]}).to_string();
    for (target, is_archived) in [("/b/archive/res/1.json", true), ("/b/res/1/archive", false)] {
        let (server, user) = site_of("vichan", &[(target, &thread)]);
        server.set("/b/res/1.json", Reply::new(301, "").with("Location", target));
        let warnings = user.run("read b 1").ok().stderr;
        assert_eq!(warnings.contains("the site's archive"), is_archived, "{target}");
    }
}

#[test]
fn detection_says_that_an_empty_file_is_empty() {
    User::offline().write("a.html", "\n").run("recipe detect a.html").fails(1, "a.html is empty");
}

/// Today's markup has unquoted attributes, and no paragraph in a comment.
const FUUKA: &str = r##"<html><link href=/media/fuuka.css rel=stylesheet><form><div class=content>
<div class=comment id=p100><span class="fileinfo"> File: 2 KB, 40x30, cup, blue.png </span>
[<a href=/ck/image/____________________-w>View same</a>]<br>
<a href=/data/1.png><img class=thumb src=/data/1s.jpg></a>
<label><span class=filetitle>Tea</span><span class=postername> Anonymous </span>
<span class=posttime title=1767258000000>Thu</span></label><blockquote> How hot? </blockquote></div>
<table><tr><td class="comment reply" id=p101><img alt="[DELETED]">
<span class="fileinfo">File: 1 KB, 4x3, a.jpg</span>
<a href=https://i.4cdn.org/ck/2.jpg><img class=thumb src=/data/2s.jpg></a>
<blockquote><p><a class=backlink href="#p100">&gt;&gt;100</a><br>Warm.</p></blockquote></table>
<table><tr><td class="subreply reply" id=p101_1><blockquote>Late.</blockquote></table>
<br class=newthr><hr></div></form></html>"##;

#[test]
fn fuuka_is_detected_and_read() {
    let server = Server::start();
    server.set("/ck/thread/100", Reply::ok(FUUKA)).set("/ck/", Reply::ok(FUUKA));
    let user = User::of(&server.url);
    user.write("page.html", FUUKA).run("recipe detect page.html").ok().shows("fuuka");
    let user = user.env("DVACH_RECIPE", "fuuka");
    let posts = user.run("read ck 100 --json").hides("warning").json();
    let (opening, file) = (&posts[0], &posts[0]["files"][0]);
    assert_eq!(
        json!([opening["subject"], opening["text"], opening["timestamp"], opening["replies"]]),
        json!(["Tea", "How hot?", 1767258000, [101]])
    );
    assert_eq!(
        json!([file["original_name"], file["width"], file["md5"]]),
        json!(["cup, blue.png", 40, "f".repeat(30) + "fb"])
    );
    assert_eq!(
        json!([posts[1]["deleted"], posts[1]["files"], posts[2]["subnum"]]),
        json!([true, [], 1])
    );
    assert_eq!(user.run("catalog ck --json").each("posts_count"), [3]);
}
