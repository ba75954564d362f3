//! dvach's own schema.

use serde_json::{Value, json};

use crate::support::*;

#[test]
fn a_post_and_a_catalog_entry_have_the_documented_shape() {
    let pretty = |line| serde_json::to_string_pretty(&User::offline().run(line).json()).unwrap();
    insta::assert_snapshot!("json_post", pretty("--demo post b 150 150 --json --censor guide"));
    insta::assert_snapshot!("json_entry", pretty("--demo catalog pr -n 1 --json --preview 20"));
}

#[test]
fn json_selects_what_raw_selects() {
    let user = User::offline();
    for command in [
        "read b 100 3 -n 4",
        "last b 100 -n 2",
        "search b 100 кот",
        "replies b 100 100",
        "catalog b --sort posts",
    ] {
        let nums = |form| user.run(&format!("--demo {command} {form}")).nums();
        assert!(!nums("--json").is_empty());
        assert_eq!(nums("--json"), nums("--raw"));
    }
    assert_eq!(user.run("--demo boards --json").each("id"), ["b", "pr", "tr"]);
    assert_eq!(user.run("--demo open b 100 --json").json()["op"]["replies"], json!([101, 111]));
}

/// Each command that prints an array, for a user with something in the library.
const LISTS: [&str; 11] = [
    "boards",
    "catalog b",
    "read b 100",
    "last b 100",
    "search b 100 кот",
    "replies b 100 100",
    "find кот",
    "library list",
    "library status",
    "sites",
    "doctor b",
];

fn watcher() -> User {
    let user = User::offline();
    user.run("--demo watch b 100 --once").ok();
    user
}

#[test]
fn jsonl_prints_the_items_of_the_array_one_a_line() {
    let user = watcher();
    for command in LISTS {
        let lines = user.run(&format!("--demo {command} --jsonl")).out();
        let items: Vec<Value> =
            lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        assert!(!items.is_empty(), "{command}");
        assert_eq!(json!(items), user.run(&format!("--demo {command} --json")).json(), "{command}");
    }
    assert_eq!(user.run("--demo search b 100 нетнет --jsonl").out(), "");
    assert_eq!(user.run("--demo post b 100 7 --jsonl").out(), "");
}

#[test]
fn fields_keeps_the_listed_keys_in_their_order() {
    let user = User::offline();
    let expected = "{\"replies\":[101,111],\"num\":100,\"subnum\":null}";
    let printed =
        |line: &str| user.run(&format!("--demo {line} --fields replies,num,subnum")).out();
    assert_eq!(printed("read b 100 -n 1"), format!("[{expected}]\n"));
    assert_eq!(printed("read b 100 -n 1 --jsonl"), format!("{expected}\n"));
    assert_eq!(printed("post b 100 100 --json"), format!("{expected}\n"));
    user.run("read b 100 --raw --fields num").fails(2, "cannot be used with");
}

#[test]
fn an_unknown_field_lists_exactly_the_keys_that_the_command_prints() {
    let user = watcher();
    for command in LISTS.into_iter().chain(["open b 100", "post b 100 100"]) {
        let error = user.run(&format!("--demo {command} --fields tea")).fails(2, "`tea`").stderr;
        let listed = error.trim_end().split_once("there are: ").unwrap().1.split(", ");
        let usual = listed.filter(|key| !["subnum", "archive", "preview"].contains(key));
        let lines = user.run(&format!("--demo {command} --jsonl")).out();
        let first: Value = serde_json::from_str(lines.lines().next().unwrap()).unwrap();
        assert!(usual.eq(first.as_object().unwrap().keys()), "{command}: {error}");
    }
}

#[test]
fn every_post_names_its_site_as_the_library_does() {
    let user = watcher();
    let site = &user.run("library list --json").each("site")[0];
    for command in
        ["read b 100 --json", "catalog b --json", "find кот --json", "export b 100 --format json"]
    {
        assert_eq!(user.run(&format!("--demo {command}")).each("site")[0], *site, "{command}");
    }
}

#[test]
fn a_thumbnail_has_its_size() {
    let mut all = posts(&["with", "without"]);
    let file =
        json!({"path": "/1.jpg", "width": 800, "height": 600, "tn_width": 200, "tn_height": 150});
    all[1]["files"] = json!([file]);
    all[0]["files"] = json!([file]);
    all[0]["files"][0]["thumbnail"] = json!("/1s.jpg");
    let (_server, user) = serving(thread(&all));
    let read = user.run("read b 100 --json").json();
    let size = |of: &Value| json!([of["thumbnail_width"], of["thumbnail_height"]]);
    assert_eq!([&read[0], &read[0]["files"][0]].map(size), [json!([200, 150]), json!([200, 150])]);
    // A picture with no thumbnail represents its post itself.
    assert_eq!(
        [&read[1], &read[1]["files"][0]].map(size),
        [json!([800, 600]), json!([null, null])]
    );
}
