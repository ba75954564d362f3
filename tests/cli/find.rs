//! Searching the library.

use serde_json::json;

use crate::library::LIBRARY;
use crate::support::*;

fn librarian() -> (Server, User) {
    let mut posts = posts(&[
        "Ёжики любят яблоки, а ещё они очень долго спят зимой под листьями",
        "ёжик ёжику друг",
        "The borrow checker was running",
        "checker borrow, in C++ and C#",
        "plain c, 猫が好きです",
    ]);
    posts[1]["timestamp"] = json!(1_767_258_000);
    let (server, user) = serving(thread(&posts));
    user.run("save b 100").ok();
    (server, user)
}

#[test]
fn word_forms_phrases_exclusions_and_prefixes() {
    let (_server, user) = librarian();
    for (query, expected) in [
        ("ежиков", &[101, 100][..]),
        ("'ежиков -яблоко'", &[101]),
        ("'-яблоко ежиков'", &[101]),
        ("ежиков друг -n 5", &[101]),
        ("runs", &[102]),
        ("'\"borrow checker\"'", &[102]),
        ("'runni*'", &[102]),
        ("'ябл*' ёж*", &[100]),
        ("c++", &[103]),
        ("c", &[104]),
        ("好き", &[104]),
        ("ежик --since 2026-01-01", &[101]),
        ("ежик -n 1 --board /b/", &[101]),
        ("ежик --board pr", &[]),
        ("ежик --deleted", &[]),
    ] {
        assert_eq!(user.run(&format!("find --json {query}")).nums(), expected, "{query}");
    }
}

#[test]
fn nothing_typed_is_a_syntax_error() {
    let (_server, user) = librarian();
    for query in
        ["\"", "*", "-", "a AND", "NEAR(", "words:x", "a -", "-a", "\"\"*", "^x)", "%;--", "", "😀"]
    {
        user.run(&format!("find -- '{query}'")).ok().hides("error");
    }
}

#[test]
fn a_hit_shows_a_highlighted_snippet_and_its_address() {
    let (server, user) = librarian();
    user.run("find яблоко --censor люб").ok().shows("███ят");
    user.run("find яблоко --color always")
        .ok()
        .shows("любят \x1b[38;5;16;48;5;11mяблоки\x1b[0m")
        .shows(&format!("{}/b/res/100.html#100", server.url));
}

#[test]
fn the_index_mends_itself_when_missing_damaged_or_stale() {
    let (server, user) = librarian();
    let index = user.path(LIBRARY).join("index.sqlite");
    let old = std::fs::read(&index).unwrap();
    server.set(THREAD, thread(&posts(&["Ёжики ушли"])));
    // An answer that ends so early is believed only the second time.
    user.run("save b 100").ok();
    user.run("save b 100").ok();
    let half_rotten = [&old[..old.len() / 2], &vec![0xFF; old.len() / 2]].concat();
    for content in
        [Some(&old[..]), Some(b"rubbish"), Some(b""), Some(&old[..5000]), Some(&half_rotten), None]
    {
        content
            .map_or_else(|| std::fs::remove_file(&index), |content| std::fs::write(&index, content))
            .unwrap();
        assert_eq!(user.run("find ушли --json").nums(), [100]);
        assert_eq!(user.run("find ежик --deleted --json").nums(), [101]);
    }
    user.run("library reindex").ok().shows("1 thread");
    user.run("--demo save b 150").ok();
    user.run("library remove b 100").ok();
    assert_eq!(user.run("find ушли --json").json(), json!([]));
}

#[test]
fn file_names_model_numbers_and_signs_are_found_however_they_are_typed() {
    let mut all =
        posts(&["взял 950xl", "взял 950 XL", "пишу на С++", "пишу на C++", "с маслом", ""]);
    all[5]["files"] = json!([{"path": "/17.jpg", "fullname": "red-kettle.jpg"}]);
    let (_server, user) = serving(thread(&all));
    user.run("save b 100").ok();
    let found = |query: &str| {
        let mut nums = user.run(&format!("find '{query}' --json")).nums();
        nums.sort_unstable();
        nums
    };
    assert_eq!(["950", "950xl", "950 XL"].map(found), [[100, 101]; 3]);
    assert_eq!(["С++", "c++"].map(found), [[102, 103]; 2]);
    assert_eq!(["red-kettle.jpg", "kettle", "17.jpg"].map(found), [[105]; 3]);
    user.run("find kettle").ok().shows("▪ red-kettle.jpg");
}

#[cfg(unix)]
#[test]
fn a_search_needs_no_room_for_the_index() {
    let (_server, user) = librarian();
    std::fs::remove_file(user.path(LIBRARY).join("index.sqlite")).unwrap();
    assert_eq!(user.run_with_file_limit(0, "find друг --json").nums(), [101]);
}
