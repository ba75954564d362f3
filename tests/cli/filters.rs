//! Hiding posts and threads.

use serde_json::json;

use crate::support::*;

fn reader() -> User {
    let mut posts = posts(&[
        "op",
        "buy SPAM",
        &link(101),
        &link(102),
        &format!("{} {} {}", link(100), link(101), link(103)),
        "fine",
    ]);
    posts[5]["name"] = json!("Bob&nbsp;ID:&nbsp;Loud Cat");
    posts[5]["trip"] = json!("!abc");
    serving(thread(&posts)).1
}

#[test]
fn hide_drops_matches_and_positions_still_count_them() {
    let user = reader();
    assert_eq!(user.run("read b 100 1 -n 2 --hide spam --json").each("index"), [2, 3]);
    user.run("read b 100 --hide spam").ok().shows("№102 #2").shows("1 post hidden").hides("SPAM");
    assert_eq!(user.run("last b 100 -n 1 --hide fine --raw").nums(), [104]);
    assert_eq!(user.run("post b 100 101 --hide spam --raw").json(), json!(null));
}

#[test]
fn hide_replies_spreads_recursively() {
    assert_eq!(reader().run("read b 100 --hide spam --hide-replies --raw").nums(), [100, 105]);
}

#[test]
fn min_replies_keeps_much_answered_posts() {
    assert_eq!(reader().run("read b 100 --min-replies 2 --raw").nums(), [101]);
}

#[test]
fn catalog_entries_are_hidden_by_subject_or_text() {
    let user = User::offline();
    assert_eq!(user.run("--demo catalog b --hide sampler --raw").nums(), [100]);
    user.run("--demo catalog b --hide уронил").ok().shows("1 thread hidden");
}

#[test]
fn config_rules_apply_to_people_and_leave_raw_alone() {
    let user = reader();
    for (rule, gone) in [
        ("name = '^bob$'", 105),
        ("trip = 'abc'", 105),
        ("poster_id = 'loud'", 105),
        ("mass_replies = 3", 104),
    ] {
        user.configure(format!("[[filter]]\n{rule}\nboard = 'b'"));
        user.run("read b 100").ok().shows("1 post hidden").hides(&format!("№{gone}"));
        user.run("read b 100 --no-filters").ok().hides("hidden");
        assert_eq!(user.run("read b 100 --raw").nums().len(), 6);
        user.configure(format!("[[filter]]\n{rule}\nboard = 'pr'"))
            .run("read b 100")
            .ok()
            .hides("hidden");
    }
}

#[test]
fn a_rule_can_name_a_file_or_a_country() {
    let mut posts = posts(&["op", "file", "flag"]);
    posts[1]["files"] = json!([{"path": "/1.jpg", "fullname": "Ad.jpg", "md5": "aB".repeat(16)}]);
    posts[2]["icon"] = json!(r#"<img src="/flags/NZ.png">"#);
    let (_server, user) = serving(thread(&posts));
    for (rule, gone) in [
        (format!("md5 = '{}'", "Ab".repeat(16)), 101),
        ("file_name = '^ad\\.'".to_owned(), 101),
        ("country = 'nz'".to_owned(), 102),
    ] {
        user.configure(format!("[[filter]]\n{rule}"));
        user.run("read b 100").ok().shows("1 post hidden").hides(&format!("№{gone}"));
    }
}

#[test]
fn a_highlighting_rule_marks_posts_and_threads_and_hides_nothing() {
    let user = reader();
    user.configure("[[filter]]\ntext = 'fine|уронил'\naction = 'highlight'");
    let shown = user.run("read b 100").ok().hides("hidden").out();
    let marked: Vec<_> = shown.lines().filter(|line| line.contains("[highlighted]")).collect();
    assert!(matches!(marked[..], [header] if header.starts_with("№105")), "{shown}");
    user.run("--demo catalog b").ok().shows("[highlighted]");
    user.run("read b 100 --no-filters").ok().hides("highlighted");
}

#[test]
fn a_rule_that_makes_no_sense_is_a_mistake() {
    for (rule, cause) in [
        ("md5 = 'abc'", "32 hexadecimal"),
        ("text = 'a'\naction = 'paint'", "`hide` or `highlight`"),
        ("text = 'a'\naction = 'highlight'\nhide_replies = true", "cannot have `hide_replies`"),
        ("board = 'b'\naction = 'highlight'", "no condition"),
    ] {
        reader().configure(format!("[[filter]]\n{rule}")).run("read b 100").fails(2, cause);
    }
}

#[test]
fn a_bad_pattern_is_shown_with_its_fault() {
    reader().run("read b 100 --hide ''").fails(2, "empty pattern");
    reader().run("read b 100 --hide 'ab(c'").fails(2, "    ab(c\n      ^");
    reader().run("read b 100 --censor '^ab(c'").fails(2, "    ^ab(c\n       ^");
}
