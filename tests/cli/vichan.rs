//! vichan and its forks, which differ in many small ways.

use serde_json::{Value, json};

use crate::support::*;

fn thread_of(post: Value) -> (Server, User) {
    site_of("vichan", &[(THREAD, &json!({"posts": [post]}).to_string())])
}

fn file_line(stem: &str, thumbnail: &str) -> String {
    format!(
        r#"<p class="fileinfo">File: <a href="/b/src/{stem}.jpg">{stem}.jpg</a> <span>(2 KB, 30x20, <a download="a &amp; &lt;b&gt;.jpg">a…</a>)</span></p>
        <a href="/b/src/{stem}.jpg"><img class="post-image" src="{thumbnail}"></a>"#
    )
}

fn intro(num: u64) -> String {
    format!(
        r#"<p class="intro" id="{num}"><time datetime="2026-01-01T09:00:000">01/01/26</time><span class="poster_id">ab12</span></p>"#
    )
}

fn index_page(threads: &[u64]) -> String {
    let thread = |num: &u64| {
        format!(
            r#"<div id="thread_{num}"><div class="post op">{}<div class="body">tea</div></div>
        <span class="omitted">7 posts and 2 image replies omitted.</span></div>"#,
            intro(*num)
        )
    };
    threads.iter().map(thread).collect()
}

#[test]
fn html_gives_files_with_or_without_a_wrapper_and_times_and_ids() {
    for (open, close) in [(r#"<div class="files "><div class="file">"#, "</div></div>"), ("", "")] {
        let page = format!(
            r#"<div id="thread_100">{open}{}{close}<div class="post op new">{}<div class="body">tea</div></div>
            <div class="postcontainer"><div class="post reply" id="reply_101">{}{open}{}{close}
            <iframe src="https://video.example/embed/1"></iframe><div class="body">milk</div></div></div></div>"#,
            file_line("11", "/b/thumb/11.webp"),
            intro(100),
            intro(101),
            file_line("12", "/static/spoiler.png"),
        );
        let (server, user) = site_of("vichan", &[("/b/res/100.html", &page)]);
        let posts = user.run("read b 100 --json").hides("warning").json();
        assert_eq!(
            (&posts[1]["timestamp"], &posts[1]["poster_id"]),
            (&json!(1_767_258_000), &json!("ab12"))
        );
        assert_eq!(of_files(&posts[0], "thumbnail_url", &server), json!(["/b/thumb/11.webp"]));
        assert_eq!(of_files(&posts[0], "original_name", &server), json!(["a & <b>.jpg"]));
        assert_eq!(of_files(&posts[1], "url", &server), json!(["/b/src/12.jpg"]));
        assert_eq!(of_files(&posts[1], "spoiler", &server), json!([true]));
        assert_eq!(posts[0]["text"], "tea");
        assert_eq!(posts[1]["text"], "https://video.example/embed/1\nmilk");
    }
}

#[test]
fn json_may_have_an_array_of_files_and_a_player() {
    let files = json!([
        {"file_path": "/b/src/1.jpg", "thumb_path": "/b/thumb/1.webp", "filename": "a<b>", "ext": ".jpg"},
        {"file_path": "/b/src/2.pdf", "thumb_path": "/static/file.png"},
        {"file_path": "/b/src/deleted"},
    ]);
    let embed = r#"<iframe width="200" src="https://video.example/e?a=1&amp;b"></iframe>"#;
    let (server, user) = thread_of(json!({"no": 100, "files": files, "embed": embed}));
    let post = user.run("post b 100 100 --json").json();
    assert_eq!(of_files(&post, "thumbnail_url", &server), json!(["/b/thumb/1.webp", null]));
    assert_eq!(of_files(&post, "original_name", &server), json!(["a<b>.jpg", null]));
    assert_eq!(post["links"][0]["url"], "https://video.example/e?a=1&b");
}

#[test]
fn stock_json_gives_no_thumbnail_for_a_spoiler_or_a_document() {
    let extra = json!([{"tim": "2", "ext": ".txt"}, {"tim": "3", "ext": ".webm"}]);
    let (server, user) = thread_of(json!({
        "no": 100, "tim": "1", "ext": ".jpg", "w": 300, "tn_w": 128, "tn_h": 128, "extra_files": extra,
    }));
    let post = user.run("post b 100 100 --json").json();
    assert_eq!(of_files(&post, "thumbnail_url", &server), json!([null, null, "/b/thumb/3.jpg"]));
    assert_eq!(of_files(&post, "spoiler", &server), json!([true, false, false]));
}

#[test]
fn a_thumbnails_extension_is_found_by_trying_and_then_remembered() {
    let posts: Vec<_> =
        (100..120).map(|no| json!({"no": no, "tim": no.to_string(), "ext": ".jpg"})).collect();
    let (server, user) = site_of("vichan", &[(THREAD, &json!({"posts": posts}).to_string())]);
    server.handle("*", |request| match request.path().ends_with(".webp") {
        true => Reply::ok(jpeg(1)),
        false => Reply::new(404, ""),
    });
    let page = user.run("export b 100 --format html").out();
    assert_eq!(page.matches("data:image/").count(), 20);
    let misses = server.take_targets().iter().filter(|target| target.ends_with(".png")).count();
    assert!((1..=8).contains(&misses), "{misses}");
}

#[test]
fn an_old_file_of_8kun_is_in_its_boards_folder() {
    let (server, user) = thread_of(json!({"no": 100, "tim": "1", "ext": ".gif", "fpath": 0}));
    assert_eq!(
        of_files(&user.run("post b 100 100 --json").json(), "url", &server),
        json!(["/b/src/1.gif"])
    );
}

#[test]
fn an_entry_counts_omitted_files_and_its_address_has_its_slug() {
    let entry = json!({"no": 100, "replies": 9, "images": 1, "omitted_images": 4, "semantic_url": "tea-time"});
    let (server, user) =
        site_of("vichan", &[("/b/catalog.json", &json!([{"threads": [entry]}]).to_string())]);
    let entry = &user.run("catalog b --json").json()[0];
    assert_eq!((&entry["posts_count"], &entry["files_count"]), (&json!(10), &json!(5)));
    assert_eq!(entry["url"], format!("{}/b/res/100-tea-time.html#100", server.url));
}

#[test]
fn a_page_with_a_slug_is_read_and_watched_by_its_pasted_address() {
    let (server, user) = site_of("vichan", &[("/b/res/100-tea.html", &index_page(&[100]))]);
    user.run(&format!("watch {}/b/res/100-tea.html --once", server.url)).ok().shows("tea");
    server.take_requests();
    user.run("watch --once").ok().hides("dead");
    assert_eq!(server.take_targets().last().unwrap(), "/b/res/100-tea.html");
}

#[test]
fn the_html_catalog_is_read_at_either_address() {
    let inside = r#"<div class="replies"><strong>R: 4 / I: 2</strong><p class="intro"><span class="subject">Tea</span></p>How hot?</div>"#;
    let picture = r#"<img src="/b/thumb/1.png" class="b thread-image" id="img-100">"#;
    let vichan = format!(
        r#"<div id="Grid"><div class="mix" data-id="100" data-reply="4" data-time="1767258000">
        <div class="thread grid-li"><a href="/b/res/100.html">{picture}</a>{inside}</div></div></div>"#
    );
    let tinyboard =
        format!(r#"<a href="/b/res/100.html"><div class="thread">{picture}{inside}</div></a>"#);
    for (route, page) in [("/b/catalog.html", vichan), ("/b/catalog", tinyboard)] {
        let (server, user) = site_of("vichan", &[(route, &page)]);
        let entry = &user.run("catalog b --json").hides("warning").json()[0];
        let thumbnail = format!("{}/b/thumb/1.png", server.url);
        assert_eq!(
            json!([
                entry["num"],
                entry["subject"],
                entry["text"],
                entry["posts_count"],
                entry["thumbnail_url"]
            ]),
            json!([100, "Tea", "How hot?", 5, thumbnail]),
        );
        assert!(!server.take_targets().contains(&"/b/2.html".to_owned()));
    }
}

#[test]
fn with_no_catalog_the_index_pages_are_read_to_the_last() {
    let (_server, user) = site_of(
        "vichan",
        &[("/b/index.html", &index_page(&[3, 1])), ("/b/2.html", &index_page(&[1, 2]))],
    );
    assert_eq!(user.run("catalog b --json").nums(), [3, 1, 2]);
    assert_eq!(user.run("catalog b --json").each("files_count"), [2, 2, 2]);
}
