//! Link previews.

use std::sync::Barrier;

use serde_json::json;

use crate::support::*;

fn reader(comment: &str) -> (Server, User) {
    let (server, user) = serving(thread(&posts(&[comment])));
    let user = ["YOUTUBE", "VIMEO", "X", "INSTAGRAM"].iter().fold(user, |user, service| {
        user.env(&format!("DVACH_OEMBED_{service}"), &format!("{}/{service}", server.url))
    });
    (server, user.env("DVACH_COOKIE", "auth=1"))
}

#[test]
fn links_are_recognised_but_looked_up_only_when_asked() {
    let (server, user) = reader("https://youtu.be/abc?t=90");
    let links = &user.run("post b 100 100 --json").json()["links"];
    let mut link = links[0].clone();
    let thumbnails = link.as_object_mut().unwrap().remove("thumbnails").unwrap();
    assert_eq!(
        link,
        json!({"url": "https://youtu.be/abc?t=90", "service": "youtube", "id": "abc", "start_secs": 90,
            "canonical_url": "https://www.youtube.com/watch?v=abc",
            "embed_url": "https://www.youtube.com/embed/abc"})
    );
    assert_eq!(
        thumbnails[2],
        json!({"url": "https://i.ytimg.com/vi/abc/hqdefault.jpg", "width": 480, "height": 360})
    );
    assert_eq!(server.take_targets(), [THREAD]);
}

#[test]
fn each_link_is_looked_up_once_without_the_cookie() {
    let (server, user) = reader(
        "https://youtu.be/abc https://youtube.com/watch?v=abc https://vimeo.com/1 https://x.com/a/status/2 https://instagram.com/p/3",
    );
    server.set("/YOUTUBE", Reply::ok(r#"{"title":"Cats\u001b","author_name":"Ann"}"#));
    server.set("/VIMEO", Reply::ok(r#"{"title":"Dogs","duration":200}"#));
    server.set(
        "/X",
        Reply::ok(r#"{"html":"<blockquote><p>Hi &amp; bye</p>&mdash; a</blockquote>"}"#),
    );
    let run = user
        .run("read b 100 --links")
        .ok()
        .shows("YouTube: Cats · Ann")
        .shows("Vimeo: Dogs · 3:20");
    run.shows("X: Hi & bye").shows("Instagram: dead link");
    let requests = server.take_requests();
    assert_eq!(requests.len(), 5);
    assert!(
        requests[1..].iter().all(|request| request.header("cookie").is_none()
            && request.target.ends_with("&format=json"))
    );

    let links = &user.run("post b 100 100 --links --json").json()["links"];
    assert_eq!((&links[2]["duration_secs"], &links[4]["status"]), (&json!(200), &json!("dead")));
}

#[test]
fn look_ups_run_side_by_side_and_a_failed_one_fails_nothing() {
    let (server, user) = reader("https://youtu.be/a https://youtu.be/b https://vimeo.com/1");
    let both = Barrier::new(2);
    server.handle("/YOUTUBE", move |_| {
        both.wait();
        Reply::ok(r#"{"title":"t"}"#)
    });
    server.set("/VIMEO", Reply::new(500, ""));
    let post = user.run("post b 100 100 --links --json").json();
    assert_eq!(
        [0, 1, 2].map(|index| post["links"][index]["status"].clone()),
        ["ok", "ok", "failed"]
    );
}

#[test]
fn a_video_has_its_thumbnail_and_youtubes_401_is_no_dead_link() {
    let (server, user) =
        reader("https://youtu.be/a 「https://vimeo.com/1/2f」と https://github.com/a");
    server.set("/YOUTUBE", Reply::new(401, ""));
    server.set("/VIMEO", Reply::ok(r#"{"title":"Dogs","thumbnail_url":"https://e.org/1.jpg"}"#));
    user.run("read b 100 --links")
        .ok()
        .shows("embedding is off")
        .shows("Dogs · https://e.org/1.jpg")
        .hides("dead");
    assert!(server.take_targets().iter().any(|target| target.contains("vimeo.com%2F1%2F2f&")));
    let links = &user.run("post b 100 100 --links --json").json()["links"];
    assert_eq!([&links[0]["status"], &links[1]["thumbnail_url"]], ["ok", "https://e.org/1.jpg"]);
    assert_eq!(
        links[2],
        json!({"url": "https://github.com/a", "service": "github", "id": null, "start_secs": null})
    );
}

#[test]
fn an_unlisted_video_keeps_its_key_and_a_post_has_no_player() {
    let (_server, user) = reader(
        "https://vimeo.com/1/2f https://player.vimeo.com/video/1?h=2f https://x.com/a/status/2",
    );
    let links = &user.run("post b 100 100 --json").json()["links"];
    for link in [&links[0], &links[1]] {
        assert_eq!(link["canonical_url"], "https://vimeo.com/1/2f");
        assert_eq!(link["embed_url"], "https://player.vimeo.com/video/1?h=2f");
    }
    assert!(links[2].get("embed_url").is_none());
}

#[test]
fn boards_and_search_engines_are_named() {
    let hosts = ["2ch.su", "boards.4chan.org", "arhivach.vc", "docs.google.com", "ya.ru"];
    let (_server, user) = reader(&hosts.map(|host| format!("https://{host}/a")).join(" "));
    let post = user.run("post b 100 100 --json").json();
    let services = [0, 1, 2, 3, 4].map(|index| post["links"][index]["service"].clone());
    assert_eq!(services, ["2ch", "4chan", "arhivach", "google", "yandex"]);
}

#[test]
fn a_link_alone_on_its_line_has_its_card_there_and_the_others_follow_the_post() {
    let (server, user) =
        reader("first<br>https://youtu.be/a<br>https://vimeo.com/1 is good<br>last");
    server.set("/YOUTUBE", Reply::ok(r#"{"title":"Cats"}"#));
    server.set("/VIMEO", Reply::ok(r#"{"title":"Dogs"}"#));
    let shown = user.run("read b 100 --links").out();
    assert_eq!(
        Vec::from_iter(shown.lines().skip(1).map(str::trim)),
        [
            "first",
            "https://youtu.be/a",
            "▶ YouTube: Cats",
            "https://vimeo.com/1 is good",
            "last",
            "▶ Vimeo: Dogs"
        ]
    );
}

#[test]
fn an_address_is_shown_decoded_and_stays_exact_in_json_and_in_the_hyperlink() {
    let url = "https://e.org/%D0%A7%D0%B0%D0%B9";
    let (_server, user) = reader(&format!(r#"{url} <a href="{url}">tea</a>"#));
    user.run("read b 100").ok().shows("https://e.org/Чай tea <https://e.org/Чай>");
    user.run("read b 100 --hyperlinks always").ok().shows(&format!("{url}\x1b\\e.org/Чай"));
    assert_eq!(user.run("post b 100 100 --json").json()["links"][0]["url"], url);
}
