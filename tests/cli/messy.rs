//! The real site bends its own rules, and a hostile one breaks them.

use serde_json::json;

use crate::support::*;

#[test]
fn one_odd_field_never_fails_a_thread() {
    let body = concat!(
        "\u{feff}",
        r#"{"title":7,"posts_count":null,"unique_posters":"many","is_closed":"0","threads":[{"posts":[
        {"num":"100","comment":"lone \ud83d here","files":null,"timestamp":-1e30,"name":null,"subject":[]},
        null,
        {"num":101,"comment":5,"timestamp":99999999999999999999,"files":[7,{},
            {"path":"/stickers/a/1.png","size":0,"type":100},
            {"path":"/b/src/100/17891318313930057455.mp4","size":"12","type":3020556848,"duration_secs":-9e18,"width":0}]},
        {}]}]}"#
    );
    let (_, user) = serving(Reply::ok(body));
    user.run("read b 100")
        .ok()
        .shows("lone \u{fffd} here")
        .shows("1.png (Picture)")
        .shows("(Audio, 12 KB)");
    assert_eq!(user.run("read b 100 --json").nums(), [100, 101, 0]);
    user.run("post b 100 100 --raw").ok().shows(r#""lone \ud83d here""#);
    let opening = user.run("open b 100 --json").json();
    assert_eq!(
        (&opening["title"], &opening["posts_count"], &opening["is_closed"]),
        (&json!("7"), &json!(3), &json!(false))
    );
}

#[test]
fn remote_text_cannot_put_an_escape_sequence_on_the_terminal() {
    let evil = "a&#27;[2J\u{1b}]0;x\u{7}\u{9b}31m\u{202e}\rb";
    let post = json!({
        "num": 100, "name": evil, "trip": evil, "subject": format!("s{evil}"), "date": evil, "tags": evil,
        "comment": format!("{evil}<a href='http://e.org/{evil}'>{evil}</a>[code]{evil}[/code]"),
        "files": [{"path": format!("/{evil}"), "fullname": evil}],
    });
    let (server, user) = serving(thread(&[
        post.clone(),
        json!({"num": 101}),
        json!({"num": 102, "comment": link(100)}),
    ]));
    server.set("/b/catalog.json", Reply::ok(json!({"threads": [post]}).to_string()));
    server.set("/api/mobile/v2/boards", Reply::ok(json!([{"id": evil, "name": evil}]).to_string()));
    for command in ["read b 100", "open b 100", "replies b 100 100", "catalog b", "boards"] {
        let text = user.run(command).out();
        assert!(
            !text.contains(['\x1b', '\x07', '\r', '\u{9b}', '\u{202e}']),
            "{command}: {text:?}"
        );
        user.run(&format!("{command} --color always --hyperlinks always"))
            .ok()
            .hides("\x1b[2J")
            .hides("\x1b]0")
            .hides("\x07");
    }
}

#[test]
fn absurd_nesting_neither_overflows_nor_hangs() {
    let nested = ["<b>", "<div>", "<table><td>", "<blockquote>", "<ul><li>"]
        .map(|tag| tag.repeat(20_000) + "deep");
    let user = reader_of(&nested.each_ref().map(String::as_str));
    assert_eq!(user.run("read b 100 --width 80").out().matches("deep").count(), 5);
    assert_eq!(user.run("read b 100 --json").each("text"), ["deep"; 5]);

    let arrays = format!(
        r#"{{"threads":[{{"posts":[{{"num":100,"x":{}{}}}]}}]}}"#,
        "[".repeat(99_999),
        "]".repeat(99_999)
    );
    serving(Reply::ok(arrays)).1.run("read b 100").ok().shows("№100");
}

#[test]
fn a_huge_post_quoted_thousands_of_times_does_not_hang() {
    let user =
        reader_of(&[&"word ".repeat(200_000), "", &format!("{}<br>", link(100)).repeat(3000)]);
    assert_eq!(
        user.run("post b 100 102 --quotes --censor ^wo").out().matches("│ ██rd").count(),
        3000
    );
}

#[test]
fn names_icons_and_marks_are_read_from_their_html() {
    let post = json!({
        "num": 100, "op": 1, "sticky": 23, "closed": 1, "banned": 1, "email": "mailto:sage", "trip": "!!%adm%!!",
        "name": "Аноним&nbsp;ID:&nbsp;<span id=\"x\">Тихий Кит</span>&nbsp;", "subject": "a&#47;b", "comment": r"x\r\n\ty",
        "icon": "<img src=\"/flags/RU.png\" /><img src=\"/icons/logos/x.png\" title=\"Чай &amp; кофе\">",
    });
    let (_, user) = serving(thread(&[
        post,
        json!({"num": 101, "name": "Аноним&nbsp;ID:&nbsp;Heaven", "icon": "<img src=\"/flags/A1.png\">"}),
    ]));
    assert_eq!(
        user.run("read b 100").out(),
        "№100 #0 Аноним ## admin ID:Тихий Кит [RU] [Чай & кофе] [OP] [sage] [pinned] [closed] [banned]\n  a/b\n  xy\n\n№101 #1 Аноним [sage]\n"
    );
}
