//! Recipes in ChanKit's own format.

use serde_json::json;

use crate::support::*;

const RECIPE: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<plist version="1.0"><dict>
<key>Support</key><dict><key>Title</key><string>teachan</string></dict>
<key>Page</key><dict><key>Threads</key><string>//section/a[@class="open"]/@href</string></dict>
<key>Thread</key><dict>
  <key>Root</key><string>//section[@id="t%@"]/article[1]</string>
  <key>Replies</key><string>//article[@class="reply"]/b/text()</string>
</dict>
<key>Post</key><dict>
  <key>OP</key><string>//article[1]</string>
  <key>Index</key><string>//article[@id="m%d"]</string>
  <key>Subject</key><dict><key>Path</key><string>./h2</string><key>Regex</key><string>(?&lt;=\[)\w+(?=\])</string></dict>
  <key>Comment</key><string>./p</string>
  <key>BanMessage</key><string>(SENT AWAY)</string>
</dict>
</dict></plist>"#;

const PAGE: &str = r#"<section id="t7"><article id="m7"><b>7</b><h2>re [Oolong]</h2><p>How hot?</p></article>
<article class="reply" id="m8"><b>8</b><p>Not boiling.</p></article>
<article class="reply" id="m9"><b>9</b><p>Coffee! (SENT AWAY)</p></article><a class="open" href="res/7">Reply</a></section>"#;

fn site(recipe: &str) -> (Server, User) {
    let (server, user) =
        site_of("tea.plist", &[("/b/res/7", PAGE), ("/b/thread/7/oolong", PAGE), ("/b/", PAGE)]);
    user.write("tea.plist", recipe).write("page.html", PAGE);
    (server, user)
}

#[test]
fn replies_and_threads_are_found_by_their_numbers() {
    let (_server, user) = site(RECIPE);
    assert_eq!(user.run("read b 7 --json").nums(), [7, 8, 9]);
    let posts = user.run("read b 7 --json").json();
    assert_eq!(
        json!([posts[0]["subject"], posts[1]["marks"]["banned"], posts[2]["marks"]["banned"]]),
        json!(["Oolong", false, true])
    );
    assert_eq!(user.run("catalog b --json").each("text"), ["How hot?"]);
    user.run("recipe check tea.plist page.html").ok().shows("a thread of 3 posts");
}

#[test]
fn a_pasted_url_is_the_threads_address() {
    let (server, user) = site(RECIPE);
    assert_eq!(
        user.run(&format!("read {}/b/thread/7/oolong --json", server.url)).nums(),
        [7, 8, 9]
    );
    assert_eq!(server.take_targets(), ["/b/thread/7/oolong"]);
}

#[test]
fn a_faulty_path_gives_no_value_and_only_a_bad_format_string_is_fatal() {
    let (_server, user) = site(&RECIPE.replace("./h2", "./h2["));
    let posts = user.run("read b 7 --json").says("Post.Subject").json();
    assert_eq!(json!([posts[0]["subject"], posts[2]["num"]]), json!([null, 9]));

    let (_server, user) = site(&RECIPE.replace("m%d", "m%q"));
    user.run("read b 7 --json").fails(1, "Post.Index");
}
