//! Exporting a thread.

use scraper::{Html, Selector};
use serde_json::json;

use crate::support::*;

fn attributes(page: &str, selector: &str, name: &str) -> Vec<String> {
    let page = Html::parse_document(page);
    page.select(&Selector::parse(selector).unwrap())
        .map(|element| element.attr(name).unwrap_or("").to_owned())
        .collect()
}

#[test]
fn the_page_holds_its_thumbnails_and_its_links_work() {
    let user = User::offline();
    assert_eq!(user.run("--demo export b 100 -o my#.html --media").out(), "my#.html\n");
    let page = std::fs::read_to_string(user.path("my#.html")).unwrap();
    let sources = attributes(&page, "[src], link, script", "src");
    assert!(
        sources.len() == 3
            && sources.iter().all(|source| source.starts_with("data:image/png;base64,"))
    );
    let ids = attributes(&page, "article", "id");
    assert!(
        attributes(&page, "a.reply", "href").iter().all(|href| ids.contains(&href[1..].to_owned()))
    );
    assert_eq!(attributes(&page, "#p104 .replies a", "href"), ["#p107"]);
    assert!(attributes(&page, "#p107 a.reply", "data-quote")[0].contains("за ░░░"));
    assert_eq!(attributes(&page, "#p100 figure > a", "href"), ["my%23_files/cat.png"]);
    assert_eq!(user.files("my#_files").len(), 3);
}

#[test]
fn remote_text_stays_text_and_deleted_posts_are_marked() {
    let evil = "&lt;script&gt;x&lt;/script&gt;\"&gt;&lt;img src=x&gt;![a](http:b)";
    let post = json!({
        "num": 100, "name": evil, "subject": format!("s{evil}"), "files": [{"path": "/a.svg", "thumbnail": "/a.svg", "fullname": evil}],
        "comment": format!("{evil}<script>x</script><a href='javascript:x' onclick='x'>a</a><img src='http://127.0.0.1:1/i.png'>"),
    });
    let (server, user) =
        serving(thread(&[post.clone(), json!({"num": 101, "comment": link(100)})]));
    server.set("/a.svg", Reply::ok("<svg onload='x'/>"));
    user.run("save b 100").ok();
    server.set(THREAD, thread(&[post, json!({"num": 102})]));
    let page = user.run("export b 100").out();
    assert!(attributes(&page, "script, img, [onclick]", "").is_empty());
    assert!(attributes(&page, "a", "href").iter().all(|href| href.starts_with(['#', 'h'])));
    assert_eq!(attributes(&page, "article.deleted", "id"), ["p101"]);
    user.run("export b 100 --format md")
        .ok()
        .hides("<script")
        .hides("<img")
        .hides("![")
        .hides("javascript");
}

#[test]
fn the_format_follows_the_extension_and_a_dead_thread_comes_from_the_library() {
    let (server, user) = serving(thread(&posts(&["<b>op</b>"])));
    user.run("save b 100").ok();
    server.set(THREAD, Reply::new(404, ""));
    for (name, expected) in
        [("a.md", "\n**op**\n"), ("a.JSON", "[{\"num\":100,"), ("a.txt", "<b>op</b>")]
    {
        user.run(&format!("export b 100 -o {name}")).ok().says("saved copy");
        assert!(std::fs::read_to_string(user.path(name)).unwrap().contains(expected), "{name}");
    }
}
