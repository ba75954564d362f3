//! dvach's own schema.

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
    assert_eq!(
        user.run("--demo open b 100 --json").json()["op"]["replies"],
        serde_json::json!([101, 111])
    );
}
